#include "kernels/dense.hpp"

#include <cmath>
#include <numeric>

#include "base/array.hpp"
#include "base/assert.hpp"
#include "base/team.hpp"
#include "kernels/lapack.hpp"
#include "kernels/tuning.hpp"

namespace phif {
namespace {

constexpr Index kStripWidth = 4;

auto small_kernel(const Kernels &kernels, float /*type*/) { return kernels.multiply_single; }
auto small_kernel(const Kernels &kernels, double /*type*/) { return kernels.multiply_double; }

template <class T>
void multiply_alone(const Kernels &kernels, const Product<T> &product) {
  const MatrixView<T> c = product.c;
  if (c.rows == 0 || c.cols == 0) return;
  const auto small = small_kernel(kernels, T{});
  if (small != nullptr && std::min({c.rows, c.cols, product.a.cols}) < kernels.blas_size) return small(product);
  lapack::multiply(product);
}

/// The product that gives one block of C.
template <class T>
Product<T> block_of(const Product<T> &p, Index row, Index col, Index rows, Index cols) {
  const MatrixView<T> b = p.transpose_b ? p.b.row_range(col, cols) : p.b.col_range(col, cols);
  return {p.a.row_range(row, rows), b, p.c.block(row, col, rows, cols), p.transpose_b, p.subtract, p.shape};
}

/// Computes the k-th of `pieces` slabs of C, which take about equal work. A triangular factor stays whole.
template <class T>
void multiply_slab(const Kernels &kernels, const Product<T> &p, Index pieces, Index k) {
  using Shape = typename Product<T>::Shape;
  const Index rows = p.c.rows;
  const Index cols = p.c.cols;
  const bool by_columns = p.shape == Shape::lower_a || (p.shape == Shape::full && cols > rows);
  const Index length = by_columns ? cols : rows;
  const double triangle = p.shape == Shape::lower_c ? std::min(rows, cols) : 0;  // its rows count half
  const auto start = [&](Index slab) {
    const double work = (length - triangle / 2) * slab / pieces;
    const double place = work < triangle / 2 ? std::sqrt(2 * work * triangle) : work + triangle / 2;
    return slab == pieces ? length : std::min(length, kTileSize * static_cast<Index>(std::lround(place / kTileSize)));
  };
  const Index first = start(k);
  const Index size = start(k + 1) - first;
  if (by_columns) return multiply_alone(kernels, block_of(p, 0, first, rows, size));
  if (p.shape != Shape::lower_c) return multiply_alone(kernels, block_of(p, first, 0, size, cols));
  Product<T> left = block_of(p, first, 0, size, std::min(first, cols));
  left.shape = Shape::full;
  multiply_alone(kernels, left);
  if (first < cols) multiply_alone(kernels, block_of(p, first, first, size, std::min(size, cols - first)));
}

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
  const double flops = (product.shape == Product<T>::Shape::full ? 2.0 : 1.0) * c.rows * c.cols * product.a.cols;
  const Index pieces = flops < 2 * kThreadFlops ? 1 : Team::pieces(flops, kThreadFlops);
  parallel_for_if(pieces > 1, pieces, [&](Index k) {
    Team::count_flops(flops / pieces);
    pieces > 1 ? multiply_slab(kernels_, product, pieces, k) : multiply_alone(kernels_, product);
  });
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
