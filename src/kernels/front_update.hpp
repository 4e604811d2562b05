// The products in the front of a patch that shares its pattern with no other. Neighbouring columns fill the registers.
#pragma once

#include "kernels/simd.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

/// Computes F_ij - sum_k F_ik G_jk for i >= j, a strip of columns j at a time. F and G are the two sides of a front:
/// lower triangles that are packed by rows.
template <class R>
class FrontUpdate {
 public:
  static constexpr Index kStrip = 8;

  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): strip_ is filled before each use
  FrontUpdate(double *f, double *g, Index size) : f_(f), g_(g), size_(size) {}

  /// Overwrites the strip from column j, up to column `end` at most. The sum is over the columns before it.
  void in_place(Index j, Index end) { in_place(j, least(kStrip, end - j), j); }

  /// Adds the columns after the pivots to another packed triangle, in which map[i] is the place of row pivots + i.
  void add_to(double *parent, const Local *map, Index pivots) {
    const Index last_part = (pivots - 1) / kDepth * kDepth;
    for (Index j = pivots; j < size_; j += kStrip) {
      const Index width = least(kStrip, size_ - j);
      in_place(j, width, last_part);
      const Local *const columns = map + (j - pivots);
      const bool is_run = columns[width - 1] - columns[0] == kStrip - 1;
      multiply(j, width, last_part, pivots, [&](Index i, Index n, const double *product) {
        const double *const own = row(f_, i) + j;
        double *const to = row(parent, map[i - pivots]);
        if (n < kStrip) {
          for (Index c = 0; c < n; ++c) to[columns[c]] += own[c] - product[c];
        } else if (is_run) {
          double *const run = to + columns[0];
          for (int c = 0; c < kStrip; c += kWidth)
            R::store(run + c, R::load(run + c) + (R::load(own + c) - R::load(product + c)));
        } else {
          for (int c = 0; c < kStrip; ++c) to[columns[c]] += own[c] - product[c];
        }
      });
    }
  }

 private:
  using Vector = typename R::Vector;
  static constexpr int kWidth = R::kWidth;
  static constexpr int kParts = kStrip / kWidth;
  static constexpr int kRows = 8 / kParts;  // of a tile: eight sums hide the latency of a product
  static constexpr Index kDepth = 32;

  static Index least(Index a, Index b) { return a < b ? a : b; }
  static double *row(double *packed, Offset i) { return packed + i * (i + 1) / 2; }

  void in_place(Index j, Index width, Index depth) {
    for (Index k = 0; k < depth; k += kDepth) {
      multiply(j, width, k, least(k + kDepth, depth), [&](Index i, Index n, const double *product) {
        double *const own = row(f_, i) + j;
        if (n < kStrip) {
          for (Index c = 0; c < n; ++c) own[c] -= product[c];
        } else {
          for (int c = 0; c < kStrip; c += kWidth) R::store(own + c, R::load(own + c) - R::load(product + c));
        }
      });
    }
  }

  /// Calls take(i, n, sums) for each row i >= j, with the sums over k in [first, end) for its n columns in the strip.
  template <class Take>
  void multiply(Index j, Index width, Index first, Index end, Take take) {
    for (Index c = 0; c < kStrip; ++c) {
      const double *const from = row(g_, j + least(c, width - 1)) + first;
      for (Index k = 0; k < end - first; ++k) strip_[k][c] = from[k];
    }
    for (Index i = j; i < size_; i += kRows) {
      const double *left[kRows];
      Vector sums[kRows][kParts];
      for (int r = 0; r < kRows; ++r) {
        left[r] = row(f_, least(i + r, size_ - 1)) + first;
        for (Vector &sum : sums[r]) sum = R::all(0);
      }
      for (Offset k = 0; k < end - first; ++k) {
        for (int r = 0; r < kRows; ++r) {
          for (int p = 0; p < kParts; ++p)
            sums[r][p] = R::fma(R::all(left[r][k]), R::load(strip_[k] + p * kWidth), sums[r][p]);
        }
      }
      alignas(64) double tile[kRows][kStrip];
      for (int r = 0; r < kRows; ++r) {
        for (int p = 0; p < kParts; ++p) R::store(tile[r] + p * kWidth, sums[r][p]);
      }
      const Index rows = least(kRows, size_ - i);
#pragma GCC unroll 1
      for (Index r = 0; r < rows; ++r) take(i + r, least(width, i + r + 1 - j), tile[r]);
    }
  }

  double *const f_;
  double *const g_;
  const Index size_;
  alignas(64) double strip_[kDepth][kStrip];  // of G, transposed
};

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
