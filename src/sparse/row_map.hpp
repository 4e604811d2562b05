// The row operations that turn a matrix, as given, into the one that is factored.
#pragma once

#include "sparse/structure.hpp"

namespace phif {

/// M = W (I - C). C removes the columns of Dirichlet rows, which hold only a diagonal: c_id = a_id / a_dd.
/// W is diagonal. With S = M A, inv(A) = inv(S) M.
class RowMap {
 public:
  /// Collective. `weights` is by row, or empty for ones. The couplings are C, with the vertices of `pattern`.
  RowMap(const Pattern &pattern, Array<double> weights, List<Entry> couplings);

  /// Collective. y = M x, and x = M^T x.
  void apply(const double *x, double *y);
  void apply_transposed(double *x);

  /// This rank's share of log |det M|.
  double log_determinant() const;

 private:
  /// Here `vertex` is a position in known_.
  List<Entry> couplings_;
  Index rows_;
  Array<double> weights_;
  List<double> known_;  // the right-hand side in the Dirichlet rows that our rows refer to
  Transfer fetch_;
};

}  // namespace phif
