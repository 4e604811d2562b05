// Factors one group's diagonal block, together with its couplings.
#pragma once

#include "kernels/pivoting.hpp"
#include "numeric/active_matrix.hpp"
#include "numeric/context.hpp"

namespace phif {

/// Finds X A Y = I for a diagonal block A, with X = inv(L) and Y = inv(U). The planned order is tried first. Where LU
/// cannot follow it, rows and columns are permuted, and those without a stable pivot come last and stay as they are.
/// Views are in that order, and valid until the next factor().
template <class T>
class Front {
 public:
  using Link = typename ActiveMatrix<T>::Link;

  Front(Context &context, ActiveMatrix<T> &active);

  /// `diagonal` is that of the group with these slots, and `links` are the couplings to take along. Throws Failure if
  /// Cholesky meets a negative pivot.
  void factor(const BySide<MatrixView<T>> &diagonal, const std::vector<Index> &slots, const std::vector<Link> &links);

  Index pivots() const { return order_.pivots; }
  bool is_permuted() const { return !order_.unknowns.lower.empty(); }
  /// The old place of the i-th row on the lower side, or of the i-th column on the upper.
  Index unknown(Side side, Index i) const { return is_permuted() ? order_.unknowns[side][i] : i; }

  /// Y on the lower side, and X^T on the upper. It is upper triangular, and the identity past the pivots.
  MatrixView<T> inverse(Side side) const { return stack_[side].row_range(n_ + m_, n_); }
  /// The rows without a pivot, then those of the links: their couplings to the pivots, times inverse().
  MatrixView<T> coupling(Side side) const { return stack_[side].block(pivots(), 0, n_ + m_ - pivots(), pivots()); }
  /// The same rows of the Schur complement, in the columns without a pivot.
  MatrixView<T> remainder(Side side) const {
    return stack_[side].block(pivots(), pivots(), n_ + m_ - pivots(), n_ - pivots());
  }

 private:
  void load(const BySide<MatrixView<T>> &diagonal, const std::vector<Link> &links, const BySide<MatrixView<T>> &to);
  PivotReport factor_with_pivoting(const BySide<MatrixView<T>> &diagonal, const std::vector<Link> &links);

  Context &context_;
  ActiveMatrix<T> &active_;
  Sides sides_;
  Scratch<T> stack_room_;
  Scratch<T> copy_room_;
  BySide<MatrixView<T>> stack_;  // [A; B; I] before, and [L; B Y; Y] after; on the upper side, the same of A^T
  Index n_ = 0;
  Index m_ = 0;  // rows of B
  PivotOrder order_;
};

}  // namespace phif
