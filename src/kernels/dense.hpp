// Block algebra on matrix views.
#pragma once

#include <algorithm>
#include <cstring>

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

/// Of four rows and columns.
template <class From, class To>
void transpose_tile(const From *from, Offset from_stride, To *to, Offset to_stride) {
  for (Offset i = 0; i < 4; ++i) {
    for (Offset j = 0; j < 4; ++j) to[j + i * to_stride] = static_cast<To>(from[i + j * from_stride]);
  }
}

/// The same in registers that every processor has.
inline void transpose_tile(const float *from, Offset from_stride, float *to, Offset to_stride) {
  using Four = float __attribute__((vector_size(16)));
  std::array<Four, 4> in{};
  for (Offset j = 0; j < 4; ++j) std::memcpy(&in[j], from + j * from_stride, sizeof(Four));
  for (int turn = 0; turn < 2; ++turn) {
    const auto [a, b, c, d] = in;
    in = {Four{a[0], c[0], a[1], c[1]}, Four{a[2], c[2], a[3], c[3]}, Four{b[0], d[0], b[1], d[1]},
          Four{b[2], d[2], b[3], d[3]}};
  }
  for (Offset i = 0; i < 4; ++i) std::memcpy(to + i * to_stride, &in[i], sizeof(Four));
}

/// Calls visit(i) for pieces of N that cover `size`, which is at least N. The last overlaps the one before, so that a
/// short loop needs no remainder.
template <Index N, class Visit>
void for_pieces(Index size, Visit visit) {
  for (Index i = 0; i < size - N; i += N) visit(i);
  visit(size - N);
}

/// The two must not overlap.
template <class From, class To>
void copy(MatrixView<From> from, MatrixView<To> to) {
  constexpr Index kPiece = 32 / sizeof(To);
  if (std::is_same_v<From, To> && from.rows >= kPiece) {
    for (Index j = 0; j < from.cols; ++j) {
      for_pieces<kPiece>(from.rows, [&](Index i) { std::memcpy(&to(i, j), &from(i, j), kPiece * sizeof(To)); });
    }
    return;
  }
  for (Index j = 0; j < from.cols; ++j) {
    for (Index i = 0; i < from.rows; ++i) to(i, j) = static_cast<To>(from(i, j));
  }
}

template <class From, class To>
void copy_transposed(MatrixView<From> from, MatrixView<To> to) {
  constexpr Index kTile = 4;
  if (std::min(from.rows, from.cols) < kTile) {
    for (Index j = 0; j < from.cols; ++j) {
      for (Index i = 0; i < from.rows; ++i) to(j, i) = static_cast<To>(from(i, j));
    }
    return;
  }
  for_pieces<kTile>(from.cols, [&](Index j) {
    for_pieces<kTile>(from.rows, [&](Index i) { transpose_tile(&from(i, j), from.stride, &to(j, i), to.stride); });
  });
}

/// Asks for the start of a block whose columns are consecutive. A product that runs meanwhile hides the wait.
template <class T>
void prefetch(MatrixView<T> a) {
  constexpr Offset kMostLines = 128;  // that a core can have under way
  constexpr Offset kLine = 64 / sizeof(T);
  for (Offset k = 0; k < std::min(a.stride * a.cols, kMostLines * kLine); k += kLine) {
    __builtin_prefetch(a.data + k, 0, 2);
    __asm__ volatile("");  // or GCC drops the calls of this function
  }
}

template <class T>
void add(MatrixView<T> from, MatrixView<T> to) {
  for (Index j = 0; j < from.cols; ++j) {
    for (Index i = 0; i < from.rows; ++i) to(i, j) += from(i, j);
  }
}

/// Products and factorizations. The open Team shares the large ones, and counts the flops.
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

  /// Overwrites a symmetric matrix, given by its lower triangle, with its eigenvectors. Returns the eigenvalues,
  /// ascending.
  std::vector<double> eigenvectors(MatrixView<double> a) const;

  const Kernels &kernels() const { return kernels_; }

 private:
  const Kernels &kernels_;
};

}  // namespace phif
