// Finds where to make a singular matrix regular without changing the solution of a consistent system.
#pragma once

#include "sparse/matrix.hpp"

namespace phif {

/// What the user says is null.
struct NullSpace {
  bool has_constant = false;
  std::vector<const double *> vectors;  // by local row
};

struct Pins {
  List<Index> rows;  // on this rank
  Index total = 0;   // on all ranks
};

/// Collective. Chooses one row per null vector, such that no null vector vanishes on all of them. Raising the diagonal
/// there gives a regular matrix, whose solution is the one that is zero in those rows.
/// Declared vectors that the matrix does not annihilate are ignored. The constant on each connected part is always
/// tried.
Pins choose_pins(const Matrix &matrix, const NullSpace &declared);

}  // namespace phif
