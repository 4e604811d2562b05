// Turns an assignment of rows to leaves into interiors and separators, from the matrix's real couplings.
#pragma once

#include "sparse/matrix.hpp"
#include "symbolic/groups.hpp"

namespace phif {

/// Of two coupled vertices in different leaves, one yields: it becomes a separator, and the rank of the other holds
/// their entry. So any assignment gives a valid plan, whatever the stencil or the boundary conditions.
/// All arrays are by vertex.
struct Separators {
  Array<Code> leaves;
  List<char> is_hub;
  List<std::uint8_t> cut_levels;  // of a separator, the highest across which it yields; zero for an interior
  List<char> is_deferred;   // or empty: an interior row that is left out of its patch, to be eliminated with pivoting
  Code core_end = 0;        // this rank's leaves before this one are the blocks of a dense core, and have no patch
  bool is_lattice = false;  // the leaves are those of a grid

  /// A hub yields, or it would make separators of all its neighbours.
  bool yields(Index vertex, Index other) const {
    if (leaves[vertex] == leaves[other]) return false;
    return is_hub[vertex] != is_hub[other] ? is_hub[vertex] != 0 : leaves[vertex] < leaves[other];
  }
};

/// Collective. Vertices with far more neighbours than the others have.
List<char> find_hubs(const Pattern &pattern);

/// Collective.
Separators find_separators(const Pattern &pattern, const Tree &tree, LocalCuts cuts, List<char> is_hub);

}  // namespace phif
