// Eigenvectors of a symmetric matrix that fits the cache: Householder's reduction, then implicit QL steps.
//
// At these sizes LAPACK spends its time on short BLAS calls and on scalar code. Here every loop runs over whole
// vectors: what lies past the active block is multiplied by zeros.
#pragma once

#include "kernels/simd.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

template <class V>
class Eigensolver {
 public:
  explicit Eigensolver(const Eigenproblem &problem)
      : n_(problem.n),
        stride_(problem.stride),
        a_(problem.matrix),
        diagonal_(problem.values),
        transposed_q_(problem.work),
        beside_(transposed_q_ + stride_ * stride_),
        product_(beside_ + stride_) {}

  bool run() {
    for (Index k = n_; k-- > 0;) reduce(k);
    form_q();
    return diagonalize();
  }

 private:
  static constexpr int kColumns = 4;
  static constexpr int kMostSteps = 40;  // for one eigenvalue, which usually takes two

  double *column(double *matrix, Offset j) const { return matrix + j * stride_; }
  static Index whole(Index k) { return (k + kTileSize - 1) / kTileSize * kTileSize; }

  static double dot(const double *x, const double *y, Index k) {
    V sum = V::zero();
    for (Index i = 0; i < k; i += V::kWidth) sum = sum.plus(V::load(x + i), V::load(y + i));
    return sum.sum();
  }

  /// product_ = M v on the leading k rows and columns, and zero below.
  void multiply(double *matrix, const double *v, Index k) const {
    for (Index i = 0; i < whole(k); i += V::kWidth) V::zero().store(product_ + i);
    for (Index j = 0; j < k; j += kColumns) {
      V factors[kColumns];
      for (int c = 0; c < kColumns; ++c) factors[c] = V::all(v[j + c]);
      for (Index i = 0; i < k; i += V::kWidth) {
        V sum = V::load(column(matrix, j) + i) * factors[0];
        for (int c = 1; c < kColumns; ++c) sum = sum.plus(V::load(column(matrix, j + c) + i), factors[c]);
        (V::load(product_ + i) + sum).store(product_ + i);
      }
    }
    for (Index i = k; i < whole(k); ++i) product_[i] = 0;
  }

  /// M -= p v^T, and v p^T too if it is symmetric.
  template <bool Symmetric>
  void subtract(double *matrix, const double *p, const double *v, Index k) const {
    for (Index j = 0; j < k; j += kColumns) {
      V v_j[kColumns];
      V p_j[kColumns];
      for (int c = 0; c < kColumns; ++c) {
        v_j[c] = V::all(v[j + c]);
        p_j[c] = V::all(p[j + c]);
      }
      double *const first = column(matrix, j);
      for (Offset i = 0, stride = stride_; i < k; i += V::kWidth) {
        const V p_i = V::load(p + i);
        const V v_i = V::load(v + i);
        for (int c = 0; c < kColumns; ++c) {
          const V entries = V::load(first + c * stride + i).minus(p_i, v_j[c]);
          (Symmetric ? entries.minus(v_i, p_j[c]) : entries).store(first + c * stride + i);
        }
      }
    }
  }

  /// Clears column k above its neighbour of the diagonal with H = I - v v^T, and leaves v there.
  void reduce(Index k) const {
    double *const v = column(a_, k);
    diagonal_[k] = v[k];
    for (Index i = k; i < whole(k); ++i) v[i] = 0;
    if (k == 0) return;
    const double norm = __builtin_sqrt(dot(v, v, k));
    beside_[k - 1] = -__builtin_copysign(norm, v[k - 1]);
    v[k - 1] -= beside_[k - 1];
    const double half_square = norm * __builtin_fabs(v[k - 1]);
    const V scale = V::all(half_square > 1e-280 ? 1 / __builtin_sqrt(half_square) : 0);
    for (Index i = 0; i < k; i += V::kWidth) (V::load(v + i) * scale).store(v + i);
    multiply(a_, v, k);
    const V along = V::all(dot(product_, v, k) / 2);
    for (Index i = 0; i < k; i += V::kWidth) V::load(product_ + i).minus(along, V::load(v + i)).store(product_ + i);
    subtract<true>(a_, product_, v, k);
  }

  void form_q() const {
    for (Offset i = 0; i < stride_ * stride_; i += V::kWidth) V::zero().store(transposed_q_ + i);
    for (Index k = 0; k < n_; ++k) {
      multiply(transposed_q_, column(a_, k), k);
      subtract<false>(transposed_q_, product_, column(a_, k), k);
      column(transposed_q_, k)[k] = 1;
    }
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) column(a_, j)[i] = column(transposed_q_, i)[j];
    }
  }

  bool diagonalize() const {
    beside_[n_ - 1] = 0;
    double norm = 0;
    for (Index i = 0; i < n_; ++i) {
      const double size = __builtin_fabs(diagonal_[i]) + __builtin_fabs(beside_[i]);
      if (!(size < 1e100)) return false;
      norm = size > norm ? size : norm;
    }
    if (norm < 1e-100) return false;  // squares would underflow
    for (Index first = 0, steps = 0; first < n_;) {
      Index last = first;
      while (__builtin_fabs(beside_[last]) > norm * 0x1p-53) ++last;
      if (last == first) {
        ++first;
        steps = 0;
      } else {
        if (++steps > kMostSteps) return false;
        chase(first, last);
      }
    }
    return true;
  }

  /// One QL step on an unreduced block, with Wilkinson's shift.
  void chase(Index first, Index last) const {
    double *const d = diagonal_;
    double *const e = beside_;
    const double gap = (d[first + 1] - d[first]) / (2 * e[first]);
    double lead = d[last] - d[first] + e[first] / (gap + __builtin_copysign(__builtin_sqrt(gap * gap + 1), gap));
    double sine = 1;
    double cosine = 1;
    double moved = 0;  // from one diagonal entry to the next
    for (Index i = last; i-- > first;) {
      const double bulge = sine * e[i];
      const double rest = cosine * e[i];
      const double square = bulge * bulge + lead * lead;
      const bool vanishes = square < 1e-280;
      e[i + 1] = __builtin_sqrt(square);
      const double inverse = vanishes ? 0 : e[i + 1] * (1 / square);  // the division need not wait for the root
      sine = bulge * inverse;
      cosine = vanishes ? 1 : lead * inverse;
      const double below = d[i + 1] - moved;
      const double turn = (d[i] - below) * sine + 2 * cosine * rest;
      moved = sine * turn;
      d[i + 1] = below + moved;
      lead = cosine * turn - rest;
      rotate(column(a_, i), column(a_, i + 1), V::all(cosine), V::all(sine));
    }
    d[first] -= moved;
    e[first] = lead;
    e[last] = 0;
  }

  void rotate(double *left, double *right, V cosine, V sine) const {
    for (Index i = 0, n = n_; i < n; i += V::kWidth) {
      const V x = V::load(left + i);
      const V y = V::load(right + i);
      (x * cosine).minus(y, sine).store(left + i);
      (y * cosine).plus(x, sine).store(right + i);
    }
  }

  const Index n_;
  const Offset stride_;
  double *const a_;
  double *const diagonal_;
  double *const transposed_q_;
  double *const beside_;  // entry i joins i and i + 1
  double *const product_;
};

template <class V>
bool find_eigenvectors(const Eigenproblem &problem) {
  return Eigensolver<V>(problem).run();
}

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
