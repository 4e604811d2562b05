#include "numeric/front.hpp"

#include "base/assert.hpp"

namespace phif {

template <class T>
Front<T>::Front(Context &context, ActiveMatrix<T> &active)
    : context_(context), active_(active), sides_(context.sides), stack_room_(context.pool), copy_room_(context.pool) {}

/// [A; B], with only the lower triangle of A.
template <class T>
void Front<T>::load(const BySide<MatrixView<T>> &diagonal, const std::vector<Link> &links,
                    const BySide<MatrixView<T>> &to) {
  std::vector<Index> starts{0, n_};
  starts.reserve(links.size() + 2);
  for (const Link link : links) starts.push_back(starts.back() + active_.extent(link));
  parallel_for_if(static_cast<double>(n_) * m_ >= tuning::kSharedEntries, count(links) + 1, [&](Index k) {
    for (const Side side : sides_) {
      const MatrixView<T> rows = to[side].row_range(starts[k], starts[k + 1] - starts[k]);
      k == 0 ? copy(diagonal[side], rows) : active_.copy_block(links[k - 1], links[k - 1].group, side, rows);
    }
  });
}

template <class T>
void Front<T>::factor(const BySide<MatrixView<T>> &diagonal, const std::vector<Index> &slots,
                      const std::vector<Link> &links) {
  n_ = count(slots);
  PHIF_ASSERT(diagonal.lower.rows == n_);
  m_ = 0;
  for (const Link link : links) m_ += active_.extent(link);
  order_ = {{}, n_};
  stack_ = stack_room_.matrices(2 * n_ + m_, n_, sides_);
  load(diagonal, links, stack_);
  for (const Side side : sides_) set_identity(inverse(side));
  PivotReport report = context_.algebra.factor_stack(stack_, sides_, n_, context_.pivot_rule<T>());
  if (report.failed >= 0 && sides_.are_two()) report = factor_with_pivoting(diagonal, links);
  context_.check(report, [&] { return context_.factor.slot_rows[slots[unknown(Side::lower, report.failed)]]; });
}

/// Pivoting only finds the order. The factorization is then that of the planned order, on the permuted front.
template <class T>
PivotReport Front<T>::factor_with_pivoting(const BySide<MatrixView<T>> &diagonal, const std::vector<Link> &links) {
  const BySide<MatrixView<T>> whole = copy_room_.matrices(n_ + m_, n_, sides_);
  load(diagonal, links, whole);
  for (const Side side : sides_) {
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < j; ++i) whole[side](i, j) = whole[other(side)](j, i);
    }
  }
  const MatrixView<T> work = stack_.lower.row_range(0, n_ + m_);
  copy(whole.lower, work);
  order_ = choose_pivots(context_.algebra, work, context_.pivot_rule<T>());

  for (const Side side : sides_) {
    for (Index j = 0; j < n_; ++j) {
      const T *from = &whole[side](0, unknown(other(side), j));
      for (Index i = 0; i < n_; ++i) stack_[side](i, j) = from[unknown(side, i)];
      std::copy_n(from + n_, m_, &stack_[side](n_, j));
    }
    set_identity(inverse(side));
  }
  constexpr PivotRule kAnyPivot{0, 0, std::numeric_limits<double>::infinity()};
  const PivotReport report = context_.algebra.factor_stack(stack_, sides_, pivots(), kAnyPivot);
  for (const Side side : sides_) {
    context_.algebra.subtract_abt(coupling(side), coupling(other(side)).row_range(0, n_ - pivots()), remainder(side));
  }
  return report;
}

template class Front<float>;
template class Front<double>;

}  // namespace phif
