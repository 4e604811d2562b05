#include "kernels/dense.hpp"

#include <cmath>
#include <numeric>

#include "base/array.hpp"
#include "base/assert.hpp"
#include "kernels/lapack.hpp"
#include "kernels/tuning.hpp"

namespace phif {
namespace {

constexpr Index kStripWidth = 4;

auto small_kernel(const Kernels &kernels, float /*type*/) { return kernels.multiply_single; }
auto small_kernel(const Kernels &kernels, double /*type*/) { return kernels.multiply_double; }

/// Recursive, so that nearly all the work is in products. LAPACK can neither pin a pivot nor keep the order.
template <class T>
class StackFactorization {
 public:
  StackFactorization(Algebra &algebra, const BySide<MatrixView<T>> &stack, Sides sides, PivotRule rule)
      : algebra_(algebra), stack_(stack), sides_(sides), rule_(rule), identity_(stack.lower.rows - stack.lower.cols) {}

  PivotReport run(Index pivots) {
    factor_columns(0, pivots);
    return report_;
  }

 private:
  void factor_columns(Index first, Index end) {
    if (end - first <= kStripWidth) return factor_strip(first, end);
    const Index middle = first + round_up((end - first) / 2, kStripWidth);
    factor_columns(first, middle);
    if (report_.failed >= 0) return;
    for (const Side side : sides_) {
      algebra_.subtract_abt(stack_[side].block(middle, first, identity_, middle - first),
                            stack_[other(side)].block(middle, first, end - middle, middle - first),
                            stack_[side].block(middle, middle, identity_, end - middle), Product<T>::Shape::lower_c);
    }
    factor_columns(middle, end);
  }

  void factor_strip(Index first, Index end) {
    for (Index j = first; j < end; ++j) {
      const Index rows = identity_ + j + 1;
      for (const Side side : sides_) {
        T *column = &stack_[side](0, j);
        for (Index k = first; k < j; ++k) {
          const T *earlier = &stack_[side](0, k);
          const T factor = stack_[other(side)](j, k);
          for (Index i = j; i < rows; ++i) column[i] -= factor * earlier[i];
        }
      }
      T &pivot = stack_.lower(j, j);
      if (!(sides_.are_two() ? is_stable(j) : is_positive_or_pinned(pivot))) {
        report_.failed = j;
        report_.value = pivot;
        return;
      }
      report_.least = std::min<double>(report_.least, std::abs(pivot));
      const T root = 1 / std::sqrt(std::abs(pivot));
      const BySide<T> inverse{std::copysign(root, pivot), root};
      for (const Side side : sides_) {
        T *column = &stack_[side](0, j);
        const T scale = inverse[side];
        for (Index i = j; i < rows; ++i) column[i] *= scale;
      }
    }
  }

  bool is_positive_or_pinned(T &pivot) {
    if (pivot > rule_.tiny) return true;
    if (!(pivot >= rule_.lowest)) return false;
    ++report_.pinned;
    pivot = 1;
    return true;
  }

  bool is_stable(Index j) const {
    const T *column = &stack_.lower(0, j);
    const auto bound = static_cast<T>(rule_.growth * std::abs(column[j]));
    T excess = 0;
    for (Index i = j; i < identity_; ++i) excess = std::abs(column[i]) <= bound ? excess : 1;
    return std::abs(column[j]) > rule_.tiny && std::isfinite(column[j]) && excess == 0;
  }

  Algebra &algebra_;
  const BySide<MatrixView<T>> stack_;
  const Sides sides_;
  const PivotRule rule_;
  const Index identity_;  // the first row of I, whose row i is zero before column i
  PivotReport report_;
};

}  // namespace

template <class T>
void Algebra::multiply(const Product<T> &product) {
  const MatrixView<T> c = product.c;
  PHIF_ASSERT(product.a.rows == c.rows && (product.transpose_b ? product.b.rows : product.b.cols) == c.cols);
  PHIF_ASSERT(product.a.cols == (product.transpose_b ? product.b.cols : product.b.rows));
  if (c.rows == 0 || c.cols == 0 || (product.subtract && product.a.cols == 0)) return;
  flops_ += (product.shape == Product<T>::Shape::full ? 2.0 : 1.0) * c.rows * c.cols * product.a.cols;
  const auto small = small_kernel(kernels_, T{});
  if (small != nullptr && std::min({c.rows, c.cols, product.a.cols}) < kernels_.blas_size) return small(product);
  lapack::multiply(product);
}

template <class T>
PivotReport Algebra::factor_stack(const BySide<MatrixView<T>> &stack, Sides sides, Index pivots, PivotRule rule) {
  PHIF_ASSERT(pivots <= stack.lower.cols && 2 * stack.lower.cols <= stack.lower.rows);
  return StackFactorization<T>(*this, {stack.lower, stack[sides.stored(Side::upper)]}, sides, rule).run(pivots);
}

std::vector<double> Algebra::eigenvectors(MatrixView<double> a) const {
  const Index n = a.rows;
  if (n == 0 || n > kLargestEigenproblem) return lapack::eigenvectors(a);
  const Index stride = round_up(n, kTileSize);
  Array<double> room(Offset{stride} * (2 * stride + 3));
  const MatrixView<double> padded{room.data(), stride, stride, stride};
  double *const values = &padded(0, stride);
  set_zero(padded);
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) padded(i, j) = padded(j, i) = a(i, j);
  }
  if (!kernels_.eigenvectors({n, stride, padded.data, values, values + stride})) return lapack::eigenvectors(a);

  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index i, Index j) { return values[i] < values[j]; });
  std::vector<double> ascending(n);
  for (Index j = 0; j < n; ++j) {
    ascending[j] = values[order[j]];
    std::copy_n(&padded(0, order[j]), n, &a(0, j));
  }
  return ascending;
}

template void Algebra::multiply(const Product<float> &);
template void Algebra::multiply(const Product<double> &);
template PivotReport Algebra::factor_stack(const BySide<MatrixView<float>> &, Sides, Index, PivotRule);
template PivotReport Algebra::factor_stack(const BySide<MatrixView<double>> &, Sides, Index, PivotRule);

}  // namespace phif
