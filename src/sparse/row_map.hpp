// The row operations that turn a matrix, as given, into the one that is factored.
#pragma once

#include "sparse/structure.hpp"

namespace phif {

/// inv(A) = (I - R) inv(S) W (I - C). C and R eliminate the Dirichlet rows d: c_id = a_id / a_dd and
/// r_di = a_di / a_dd, which is zero unless the row is held by a penalty. W is diagonal.
class RowMap {
 public:
  /// Of row i to the Dirichlet row d at `vertex`: c_id on the lower side, and r_di on the upper.
  struct Coupling {
    Index row;
    Index vertex;
    BySide<double> values;
  };

  /// Collective. `weights` is by row, or empty for ones. `fixed` is the diagonal of the Dirichlet rows that S has in
  /// its pattern.
  RowMap(const Pattern &pattern, Array<double> weights, List<Coupling> couplings, List<Entry> fixed);

  /// Collective. What comes before inv(S), from x to y, and what comes after it. If the upper side goes first, they are
  /// the parts of inv(A)^T.
  void before(Side first, const double *x, double *y);
  void after(Side first, double *y);

  /// A penalty makes a right-hand side huge, and a compressed factor would leak a share of that into other rows. So
  /// these two go around inv(S): the first hides those rows of y, and the second solves for them from x.
  void hide_fixed_rows(double *y) const;
  void solve_fixed_rows(Side first, const double *x, double *y) const;

  /// This rank's share of log |det W|.
  double log_determinant() const;

 private:
  double weight(Index row) const { return weights_.empty() ? 1 : weights_[row]; }

  List<Coupling> couplings_;  // here `vertex` is a position in known_
  List<Entry> fixed_;
  Index rows_;
  Array<double> weights_;
  List<double> known_;  // a vector, in the Dirichlet rows that our rows refer to
  Transfer fetch_;
  BySide<bool> is_coupled_;  // on any rank
};

}  // namespace phif
