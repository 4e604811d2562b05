#include "kernels/pivoting.hpp"

#include <cmath>
#include <numeric>

namespace phif {
namespace {

constexpr Index kPanel = 32;

/// A blocked, right-looking LU. Columns from `end_` on are put off, and no longer updated.
template <class T>
class PivotSearch {
 public:
  PivotSearch(Algebra &algebra, MatrixView<T> front, PivotRule rule)
      : algebra_(algebra), a_(front), rule_(rule), end_(front.cols) {
    order_.unknowns.lower.resize(front.cols);
    std::iota(order_.unknowns.lower.begin(), order_.unknowns.lower.end(), 0);
    order_.unknowns.upper = order_.unknowns.lower;
  }

  PivotOrder run() {
    for (Index &k = order_.pivots; k < end_;) {
      const Index first = k;
      const Index panel_end = std::min(first + kPanel, end_);
      for (Index live = panel_end; k < live;) {
        eliminate(first, k, live) ? static_cast<void>(++k) : swap_columns(k, --live);
      }
      update_rest(first, k, panel_end);
      for (Index j = panel_end; j-- > k;) swap_columns(j, --end_);
    }
    return std::move(order_);
  }

 private:
  Index largest(Index column, Index first, Index end) const {
    const T *x = &a_(0, column);
    return static_cast<Index>(std::max_element(x + first, x + end, [](T p, T q) { return std::abs(p) < std::abs(q); }) -
                              x);
  }

  /// Returns false if column k has no pivot. Otherwise updates the panel, which is columns [first, live).
  bool eliminate(Index first, Index k, Index live) {
    const Index row = largest(k, k, a_.cols);
    const T pivot = a_(row, k);
    if (!(std::abs(pivot) > rule_.tiny)) return false;
    if (a_.rows > a_.cols && std::abs(a_(largest(k, a_.cols, a_.rows), k)) > rule_.growth * std::abs(pivot))
      return false;
    for (Index j = first; j < end_; ++j) std::swap(a_(k, j), a_(row, j));
    std::swap(order_.unknowns.lower[k], order_.unknowns.lower[row]);
    for (Index i = k + 1; i < a_.rows; ++i) a_(i, k) /= pivot;
    for (Index j = k + 1; j < live; ++j) subtract_column(k, j, a_.rows);
    return true;
  }

  /// Column j -= l_k u_kj, in the rows from k + 1 to `end`.
  void subtract_column(Index k, Index j, Index end) {
    const T u = a_(k, j);
    const T *l = &a_(0, k);
    T *column = &a_(0, j);
    for (Index i = k + 1; i < end; ++i) column[i] -= l[i] * u;
  }

  /// With the pivots [first, last), the columns from `from` on.
  void update_rest(Index first, Index last, Index from) {
    for (Index j = from; j < end_; ++j) {
      for (Index k = first; k < last; ++k) subtract_column(k, j, last);
    }
    const Index rows = a_.rows - last;
    algebra_.subtract_ab(a_.block(last, first, rows, last - first), a_.block(first, from, last - first, end_ - from),
                         a_.block(last, from, rows, end_ - from));
  }

  void swap_columns(Index i, Index j) {
    if (i == j) return;
    std::swap_ranges(&a_(0, i), &a_(0, i) + a_.rows, &a_(0, j));
    std::swap(order_.unknowns.upper[i], order_.unknowns.upper[j]);
  }

  Algebra &algebra_;
  MatrixView<T> a_;
  PivotRule rule_;
  Index end_;
  PivotOrder order_;
};

}  // namespace

template <class T>
PivotOrder choose_pivots(Algebra &algebra, MatrixView<T> front, PivotRule rule) {
  return PivotSearch<T>(algebra, front, rule).run();
}

template PivotOrder choose_pivots(Algebra &, MatrixView<float>, PivotRule);
template PivotOrder choose_pivots(Algebra &, MatrixView<double>, PivotRule);

}  // namespace phif
