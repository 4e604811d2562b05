// Block-Jacobi scaling: X_g A_gg Y_g = I for each group g of the active matrix.
#pragma once

#include "numeric/front.hpp"

namespace phif {

template <class T>
class BlockScaling {
 public:
  struct Scaling {
    Dense<T> matrices;           // Y on the lower side, and X^T on the upper
    bool triangular = true;      // both are upper triangular
    bool complete = true;        // false for a singular block, part of which is left as it is
    double log_determinant = 0;  // of either
  };

  /// Collective. Scales the groups that ranks share. The others wait until they are asked for.
  BlockScaling(Context &context, ActiveMatrix<T> &active);

  const Scaling &of(Index g);

 private:
  void scale(Index g, const BySide<MatrixView<T>> &diagonal);
  void scale_shared_groups();

  Context &context_;
  ActiveMatrix<T> &active_;
  Front<T> front_;
  List<Scaling> scalings_;  // by group
};

}  // namespace phif
