// The order in which a patch's interior is eliminated, and the structure of its factor.
#pragma once

#include <vector>

#include "base/patch_program.hpp"

namespace phif {

/// The rows of a patch's interior. Columns from `interior` on are the boundary.
struct PatchGraph {
  Index interior = 0;
  Index boundary = 0;
  std::vector<Index> starts{0};
  std::vector<Index> columns;
  std::vector<Index> partners{};  // or empty: the neighbour that must be eliminated before each row, or -1
};

/// In the numbering of the elimination, which is a postorder of its tree. The boundary keeps its numbers.
struct PatchOrder {
  std::vector<Local> positions;             // of the graph's vertices
  std::vector<std::vector<Local>> columns;  // the rows of L below the diagonal, ascending
};

/// Greedy approximate minimum fill, counting the boundary.
PatchOrder order_patch(const PatchGraph &graph);

}  // namespace phif
