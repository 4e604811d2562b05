// Block algebra on matrix views.
#pragma once

#include <algorithm>

#include "kernels/kernels.hpp"

namespace phif {

template <class T>
void set_zero(MatrixView<T> a) {
  if (a.stride == a.rows) {
    std::fill_n(a.data, Offset{a.rows} * a.cols, T{0});
    return;
  }
  for (Index j = 0; j < a.cols; ++j) std::fill_n(a.data + j * a.stride, a.rows, T{0});
}

template <class T>
void set_identity(MatrixView<T> a) {
  set_zero(a);
  for (Index j = 0; j < std::min(a.rows, a.cols); ++j) a(j, j) = 1;
}

template <class From, class To>
void copy(MatrixView<From> from, MatrixView<To> to) {
  for (Index j = 0; j < from.cols; ++j) {
    for (Index i = 0; i < from.rows; ++i) to(i, j) = static_cast<To>(from(i, j));
  }
}

template <class From, class To>
void copy_transposed(MatrixView<From> from, MatrixView<To> to) {
  constexpr Index kTile = 4;
  Index j = 0;
  for (; j + kTile <= from.cols; j += kTile) {
    for (Index i = 0; i < from.rows; ++i) {
      for (Index c = 0; c < kTile; ++c) to(j + c, i) = static_cast<To>(from(i, j + c));
    }
  }
  for (; j < from.cols; ++j) {
    for (Index i = 0; i < from.rows; ++i) to(j, i) = static_cast<To>(from(i, j));
  }
}

template <class T>
void add(MatrixView<T> from, MatrixView<T> to) {
  for (Index j = 0; j < from.cols; ++j) {
    for (Index i = 0; i < from.rows; ++i) to(i, j) += from(i, j);
  }
}

/// Products and factorizations, with a count of their flops.
class Algebra {
 public:
  explicit Algebra(const Kernels &kernels) : kernels_(kernels) {}

  template <class T>
  using Shape = typename Product<T>::Shape;

  /// C = A B, C = A B^T, C -= A B and C -= A B^T.
  template <class T>
  void set_ab(MatrixView<T> a, MatrixView<T> b, MatrixView<T> c, Shape<T> shape = Shape<T>::full) {
    multiply<T>({a, b, c, false, false, shape});
  }
  template <class T>
  void set_abt(MatrixView<T> a, MatrixView<T> b, MatrixView<T> c, Shape<T> shape = Shape<T>::full) {
    multiply<T>({a, b, c, true, false, shape});
  }
  template <class T>
  void subtract_ab(MatrixView<T> a, MatrixView<T> b, MatrixView<T> c) {
    multiply<T>({a, b, c, false, true, Shape<T>::full});
  }
  template <class T>
  void subtract_abt(MatrixView<T> a, MatrixView<T> b, MatrixView<T> c, Shape<T> shape = Shape<T>::full) {
    multiply<T>({a, b, c, true, true, shape});
  }

  /// Any of those, with the kernel for small matrices or with BLAS.
  template <class T>
  void multiply(const Product<T> &product);

  /// Turns the first `pivots` columns of the stack [A; B; I], of n + m + n rows and n columns, into [L; B inv(U);
  /// inv(U)], where A = L U and the two diagonals have the same sizes. The upper side does the same for A^T. Reads the
  /// lower triangles, keeps the order, and stops at a pivot that fails the rule.
  template <class T>
  PivotReport factor_stack(const BySide<MatrixView<T>> &stack, Sides sides, Index pivots, PivotRule rule);

  const Kernels &kernels() const { return kernels_; }
  void count_flops(double flops) { flops_ += flops; }
  double flops() const { return flops_; }

 private:
  const Kernels &kernels_;
  double flops_ = 0;
};

}  // namespace phif
