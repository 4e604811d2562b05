// The box of grid points that holds one rank's rows: given by a DMDA, or recognized in the pattern.
#pragma once

#include <optional>

#include "sparse/matrix.hpp"
#include "symbolic/lattice.hpp"

namespace phif {

/// The rows run through it in natural order: components fastest, then x, y, z.
struct GridBlock {
  Point size{1, 1, 1};
  int dof = 1;
  Point parity{};     // 1 along each axis on which an odd number of blocks come before this one
  Index skipped = 0;  // rows at its start that belong to the rank before; it may end early too
  bool is_given = true;

  int dim() const { return size[2] > 1 ? 3 : 2; }
};

GridBlock given_block(const Geometry &geometry, int rank);

/// Looks for a grid whose natural order is that of the global rows, however they are shared out. Not collective.
std::optional<GridBlock> recognize_block(const Pattern &pattern, const List<char> &is_hub);

/// Whether points couple only to their nearest neighbours along the axes, which may be periodic. Judges by a sample.
bool is_star(const Pattern &pattern, const List<char> &is_hub, const GridBlock &block);

}  // namespace phif
