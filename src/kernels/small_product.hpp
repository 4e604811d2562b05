// A Product with a short side, where BLAS spends its time on packing and dispatch.
#pragma once

#include <cstdlib>

#include "kernels/simd.hpp"
#include "kernels/tuning.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

template <class R>
class SmallProduct {
  using T = typename R::Scalar;
  using Vector = typename R::Vector;
  using Shape = typename Product<T>::Shape;

 public:
  static constexpr Offset kFarStride = kFarBytes / sizeof(T);

  static bool should_pack_b(const Product<T> &p) {
    return p.transpose_b && p.b.stride >= kFarStride && p.c.rows >= kPackedStrips * kTallest * kWidth;
  }

  /// `block` is kBlockBytes of room to pack B in, or null to read it where it lies.
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): strip_ is filled before each use
  SmallProduct(const Product<T> &product, T *block) : p_(product), block_(block) {}

  __attribute__((noinline)) void run() {
    const Index block_width = block_ != nullptr ? kBlockWidth : p_.c.cols;
    for (first_j_ = 0; first_j_ < p_.c.cols; first_j_ = end_j_) {
      end_j_ = least(first_j_ + block_width, p_.c.cols);
      first_k_ = 0;
      do {
        if (block_ != nullptr) pack_b();
        for (Index i = p_.shape == Shape::lower_c ? first_j_ : 0; i < p_.c.rows; i += rows_) {
          const Index left = p_.c.rows - i;
          // Two strips of two vectors are faster than one of three and one of one.
          rows_ = left <= 3 * kWidth ? left : left <= 4 * kWidth ? 2 * kWidth : 3 * kWidth;
          rows_ > 2 * kWidth ? strip<3>(i) : rows_ > kWidth ? strip<2>(i) : strip<1>(i);
        }
        first_k_ += kDepth;
      } while (first_k_ < p_.a.cols);
    }
  }

 private:
  static constexpr Index kWidth = R::kWidth;
  static constexpr int kTallest = 3;              // vectors in a strip
  static constexpr int kColumns = R::kCount / 4;  // of a tile, whose sums then take three quarters of the registers
  static constexpr Index kDepth = kStripBytes / (kTallest * sizeof(Vector));
  static constexpr Index kBlockWidth = kBlockBytes / (kDepth * sizeof(T)) / kColumns * kColumns;
  static constexpr Offset kLine = 64 / sizeof(T);

  /// The entries of B for a tile, and the steps from row to row and from column to column.
  struct Panel {
    const T *data;
    Offset down;
    Offset across;
  };

  static Index least(Index a, Index b) { return a < b ? a : b; }

  /// Puts the entries of B for each tile next to each other.
  void pack_b() {
    const Index width = end_j_ - first_j_;
    for (Index k = 0; k < least(kDepth, p_.a.cols - first_k_); ++k) {
      const T *const from = p_.b.data + first_j_ + (first_k_ + k) * p_.b.stride;
      T *const to = block_ + k * kColumns;
      Offset j = 0;
      for (; j + kColumns <= width; j += kColumns) {
        __builtin_prefetch(from + j + 4 * p_.b.stride);
        __builtin_memcpy(to + j * kDepth, from + j, kColumns * sizeof(T));
      }
      for (int c = 0; c < kColumns && j + c < width; ++c) to[j * kDepth + c] = from[j + c];
    }
  }

  Panel panel(Index j) const {
    if (block_ != nullptr) return {block_ + Offset{j - first_j_} * kDepth, kColumns, 1};
    if (p_.transpose_b) return {p_.b.data + j + first_k_ * p_.b.stride, p_.b.stride, 1};
    return {p_.b.data + first_k_ + j * p_.b.stride, 1, p_.b.stride};
  }

  /// Asks for some columns of the strip of A from row i. The hardware does not foresee steps as long as theirs.
  void prefetch_strip(Index i, Index first, Index end) const {
    for (Index k = first; k < end; ++k) {
      for (Offset r = 0; r <= kTallest * kWidth; r += kLine)
        __builtin_prefetch(p_.a.data + i + r + k * p_.a.stride, 0, 2);
    }
    __asm__ volatile("");  // or GCC drops the calls of a function that only prefetches
  }

  /// N vectors of rows of C, from row i.
  template <int N>
  void strip(Index i) {
    const Index end_k = least(p_.shape == Shape::lower_a ? least(i + rows_, p_.a.cols) : p_.a.cols, first_k_ + kDepth);
    const Index last_rows = rows_ - (N - 1) * kWidth;
    for (Index k = first_k_; k < end_k; ++k) {
      const T *from = p_.a.data + i + k * p_.a.stride;
      Vector *to = strip_ + (k - first_k_) * kTallest;
      for (int v = 0; v < N - 1; ++v) to[v] = R::load(from + v * kWidth);
      to[N - 1] = R::load_first(from + (N - 1) * kWidth, last_rows);
    }
    const Index cols = p_.shape == Shape::lower_c ? least(i + rows_, end_j_) : end_j_;
    const bool looks_ahead = p_.a.stride >= kFarStride && i + rows_ < p_.c.rows;
    const Index share = looks_ahead ? (end_k - first_k_) * kColumns / (cols - first_j_) + 1 : 0;
    for (Index j = first_j_, ahead = first_k_; j < cols; j += kColumns, ahead += share) {
      prefetch_strip(i + rows_, ahead, least(ahead + share, end_k));
      const Index depth = (p_.shape == Shape::upper_b ? least(end_k, j + kColumns) : end_k) - first_k_;
      if (depth <= 0 && first_k_ > 0) continue;
      const Index above = p_.shape == Shape::lower_c && j > i ? (j - i) / kWidth : 0;  // vectors above the diagonal
      with_width<N>(N - above, [&](auto n) {
        with_width<kColumns>(least(kColumns, cols - j), [&](auto w) {
          tile<decltype(n)::value, w.value>(strip_ + above, i + above * kWidth, last_rows, j, depth);
        });
      });
    }
  }

  template <int N, int C>
  void tile(const Vector *a, Index i, Index last_rows, Index j, Index depth) {
    T *const corner = p_.c.data + i + j * p_.c.stride;
    const Offset stride = p_.c.stride;
    Vector sums[C][N];
    for (int c = 0; c < C; ++c) {
      for (int v = 0; v < N; ++v) sums[c][v] = R::all(0);
      for (int v = 0; v < N * kWidth; v += kLine) __builtin_prefetch(corner + c * stride + v);
    }
    auto [b, down, across] = panel(j);
    for (Index k = 0; k < depth; ++k, a += kTallest, b += down) {
      for (int c = 0; c < C; ++c) {
        const Vector factor = R::all(b[c * across]);
        for (int v = 0; v < N; ++v) sums[c][v] = R::fma(a[v], factor, sums[c][v]);
      }
    }
    // All loads come before all stores: a load waits long for a partial store that it overlaps.
    if (p_.subtract || first_k_ > 0) {
      const Vector sign = R::all(p_.subtract ? -1 : 1);
#pragma GCC unroll 8
      for (int c = 0; c < C; ++c) {
        const T *from = corner + c * stride;
        for (int v = 0; v < N - 1; ++v) sums[c][v] = R::fma(sign, sums[c][v], R::load(from + v * kWidth));
        sums[c][N - 1] = R::fma(sign, sums[c][N - 1], R::load_first(from + (N - 1) * kWidth, last_rows));
      }
    }
#pragma GCC unroll 8
    for (int c = 0; c < C; ++c) {
      T *to = corner + c * stride;
      for (int v = 0; v < N - 1; ++v) R::store(to + v * kWidth, sums[c][v]);
      R::store_first(to + (N - 1) * kWidth, sums[c][N - 1], last_rows);
    }
  }

  const Product<T> p_;
  T *const block_;
  Index first_j_ = 0;  // of the current block of columns
  Index end_j_ = 0;
  Index first_k_ = 0;
  Index rows_ = 0;  // of the current strip
  Vector strip_[kTallest * kDepth];
};

/// The block is too large for the stack, which cannot grow once `ulimit -v` is reached.
template <class R>
void multiply_small(const Product<typename R::Scalar> &product) {
  void *const block = SmallProduct<R>::should_pack_b(product) ? std::aligned_alloc(64, kBlockBytes) : nullptr;
  SmallProduct<R>(product, static_cast<typename R::Scalar *>(block)).run();
  if (block != nullptr) std::free(block);
}

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
