// Connected parts of a matrix on which the constant is a null vector: sealed pockets, islands, or a whole Neumann
// problem.
#pragma once

#include "sparse/matrix.hpp"

namespace phif {

/// Collective. The row with the largest diagonal of each part whose rows all sum to zero, if it is on this rank. Parts
/// that hold one of the `pinned` rows are left out, and so are single rows.
List<Index> stiffest_rows_of_floating_parts(const Matrix &matrix, const List<Index> &pinned);

}  // namespace phif
