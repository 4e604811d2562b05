// Block-Jacobi scaling: X_g A_gg Y_g = I for each group g of the active matrix.
#pragma once

#include "numeric/active_matrix.hpp"
#include "numeric/context.hpp"

namespace phif {

template <class T>
struct BlockScaling {
  Dense<T> matrices;           // Y on the lower side, and X^T on the upper
  bool triangular = true;      // both are upper triangular
  bool complete = true;        // false for a singular block, part of which is left as it is
  double log_determinant = 0;  // of either
};

/// Collective. By group: the scalings of those that are wanted, and of those that ranks share.
template <class T>
List<BlockScaling<T>> scale_blocks(Context &context, ActiveMatrix<T> &active, const List<char> &is_wanted);

}  // namespace phif
