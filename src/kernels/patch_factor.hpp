// Multifrontal Cholesky or LU of several patches at once: every number is a V.
#pragma once

#include "kernels/front_update.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

/// S is the number of sides. The algebra is that of Cholesky, with the second operand of each product from the other
/// side. If V has one lane, the products run in the registers `Wide`.
template <class V, class Wide, int S>
class PatchFactorization {
 public:
  PatchFactorization(const FrontProgram &program, const PatchArrays &arrays, PivotRule rule)
      : rest_(program), arrays_(arrays), rule_(rule) {}

  PivotReport run() {
    for (Index f = 0; f < rest_.n_fronts && report_.failed < 0; ++f) {
      front_ = rest_.fronts[f];
      for (int s = 0; s < S; ++s) assemble(s);
      factor_columns();
      for (int s = 0; s < S; ++s) {
        update_parent(s);
        write_panels(s);
      }
      advance();
    }
    return report_;
  }

 private:
  static constexpr int kLanes = V::kWidth;
  static constexpr int kTile = V::kCount >= 32   ? 4
                               : V::kCount >= 16 ? 3
                                                 : 2;  // its sums and operands fit the registers

  static double *row(double *packed, Offset i) { return packed + i * (i + 1) / 2 * kLanes; }
  static V get(const double *row, Offset j) { return V::load(row + j * kLanes); }
  static void put(double *row, Offset j, V value) { value.store(row + j * kLanes); }
  static void clear(double *packed, Index size) {
    for (double *at = packed, *end = row(packed, size); at < end; at += kLanes) V::zero().store(at);
  }

  static int other(int s) { return S - 1 - s; }
  double *matrix(int s) const { return arrays_.workspace[s] + Offset{front_.start} * kLanes; }
  double *parent(int s) const { return arrays_.workspace[s] + Offset{front_.parent_start} * kLanes; }

  void assemble(int s) {
    double *const own = matrix(s);
    if (front_.is_leaf) clear(own, front_.size);
    if (front_.is_first) clear(parent(s), front_.parent_size);
    for (Index e = 0; e < front_.entries; ++e) {
      put(own, rest_.entry_places[e], get(own, rest_.entry_places[e]) + get(arrays_.entries[s], e));
    }
    arrays_.entries[s] += Offset{front_.entries} * kLanes;
  }

  void advance() {
    rest_.entry_places += front_.entries;
    rest_.parent_rows += front_.size - front_.pivots;
    for (Index p = 0; p < front_.panels; ++p) rest_.panel_rows += rest_.panels++->rows;
    first_pivot_ += front_.pivots;
  }

  FrontUpdate<Wide> update(int s) const { return {matrix(s), matrix(other(s)), front_.size}; }

  void factor_columns() {
    Index done = 0;
    for (Index j = 0; j < front_.pivots; ++j) {
      if constexpr (kLanes == 1) {
        if (j == done + FrontUpdate<Wide>::kStrip) {
          for (int s = 0; s < S; ++s) update(s).in_place(j, front_.pivots);
          done = j;
        }
      }
      factor_column(done, j);
    }
  }

  /// Finishes column j in R rows from `first`, and returns the larger of `largest` and their sizes.
  template <int R>
  V solve_rows(int s, Index first, Index done, Index j, V largest) {
    const double *pivot_row = row(matrix(other(s)), j);
    double *rows[R];
    V sums[R];
    for (int r = 0; r < R; ++r) sums[r] = get(rows[r] = row(matrix(s), first + r), j);
    for (Index k = done; k < j; ++k) {
      for (int r = 0; r < R; ++r) sums[r] = sums[r].minus(get(rows[r], k), get(pivot_row, k));
    }
    for (int r = 0; r < R; ++r) {
      put(rows[r], j, sums[r] * get(pivot_row, j));
      if constexpr (S == 2) largest = largest.max(sums[r].size());
    }
    return largest;
  }

  /// The columns before `done` have been subtracted already. The diagonal is held inverted. Each side gets the root of
  /// the pivot's size, and the upper one its sign.
  void factor_column(Index done, Index j) {
    double *const lower = row(matrix(0), j);
    double *const upper = row(matrix(S - 1), j);
    V pivot = get(lower, j);
    for (Index k = done; k < j; ++k) pivot = pivot.minus(get(lower, k), get(upper, k));
    if constexpr (S == 1) pivot = pinned(pivot, j);
    const V inverse = pivot.size().inverse_root();
    put(lower, j, inverse);
    if constexpr (S == 2) put(upper, j, inverse.times_sign_of(pivot));
    V largest = V::zero();
    for (int s = 0; s < S; ++s) {
      Index i = j + 1;
      for (; i + 6 <= front_.size; i += 6) largest = solve_rows<6>(s, i, done, j, largest);
      for (; i + 2 <= front_.size; i += 2) largest = solve_rows<2>(s, i, done, j, largest);
      if (i < front_.size) largest = solve_rows<1>(s, i, done, j, largest);
    }
    if constexpr (S == 2) drop_if_unstable(pivot.size(), largest, j);
    put(arrays_.inverses, first_pivot_ + j, get(lower, j));
  }

  V pinned(V pivot, Index j) {
    if (pivot.all_above(V::all(rule_.tiny))) return pivot;
    double values[kLanes];
    pivot.store(values);
    for (int l = 0; l < kLanes; ++l) {
      if (values[l] > rule_.tiny) continue;
      if (values[l] >= rule_.lowest) {
        ++report_.pinned;
      } else if (report_.failed < 0) {
        report_ = {report_.pinned, first_pivot_ + j, l, values[l]};
      }
      values[l] = 1;
    }
    return V::load(values);
  }

  /// Makes a pivot that breaks the rule infinite: its column and its inverse become zero.
  void drop_if_unstable(V size, V largest, Index j) {
    const V bound = (largest * V::all(1 / rule_.growth)).max(V::all(rule_.tiny));
    if (size.all_above(bound) && V::all(__builtin_inf()).all_above(size)) return;
    double sizes[kLanes];
    double bounds[kLanes];
    size.store(sizes);
    bound.store(bounds);
    for (int l = 0; l < kLanes; ++l) {
      if (sizes[l] > bounds[l] && sizes[l] < __builtin_inf()) continue;
      for (int s = 0; s < S; ++s) {
        for (Index i = j; i < front_.size; ++i) row(matrix(s), i)[j * kLanes + l] = 0;
      }
    }
  }

  /// parent += F - L U on R rows from i and C columns from j, which count from the first row below the pivots.
  template <int R, int C, bool OnDiagonal>
  void update_tile(int s, Index i, Index j) {
    const Index pivots = front_.pivots;
    const double *left[R];
    const double *right[C];
    for (int r = 0; r < R; ++r) left[r] = row(matrix(s), pivots + i + r);
    for (int c = 0; c < C; ++c) right[c] = row(matrix(other(s)), pivots + j + c);
    V sums[R][C];
    for (int r = 0; r < R; ++r) {
      for (int c = 0; c < (OnDiagonal ? r + 1 : C); ++c) sums[r][c] = get(left[r], pivots + j + c);
    }
    for (Index k = 0; k < pivots; ++k) {
      for (int r = 0; r < R; ++r) {
        const V factor = get(left[r], k);
        for (int c = 0; c < (OnDiagonal ? r + 1 : C); ++c) sums[r][c] = sums[r][c].minus(factor, get(right[c], k));
      }
    }
    const Local *map = rest_.parent_rows;
    for (int r = 0; r < R; ++r) {
      double *target = row(parent(s), map[i + r]);
      for (int c = 0; c < (OnDiagonal ? r + 1 : C); ++c) put(target, map[j + c], get(target, map[j + c]) + sums[r][c]);
    }
  }

  template <int R>
  void update_rows(int s, Index i) {
    for (Index j = 0; j < i; j += kTile) update_tile<R, kTile, false>(s, i, j);
    update_tile<R, R, true>(s, i, i);
  }

  void update_parent(int s) {
    if constexpr (kLanes == 1) {
      update(s).add_to(parent(s), rest_.parent_rows, front_.pivots);
    } else {
      const Index rows = front_.size - front_.pivots;
      Index i = 0;
      for (; i + kTile <= rows; i += kTile) update_rows<kTile>(s, i);
      if (i < rows) with_width<kTile - 1>(rows - i, [&](auto w) { update_rows<w.value>(s, i); });
    }
  }

  template <int W>
  static void write_panel(double *own, Index column, const Local *rows, Index n_rows, double *to) {
    for (int i = 0; i < W; ++i) {
      for (int j = 0; j <= i; ++j, to += kLanes) get(row(own, column + i), column + j).store(to);
    }
    for (Index r = 0; r < n_rows; ++r) {
      const double *from = row(own, rows[r]);
      for (int j = 0; j < W; ++j, to += kLanes) get(from, column + j).store(to);
    }
  }

  void write_panels(int s) const {
    const Local *rows = rest_.panel_rows;
    for (Index p = 0, column = 0; p < front_.panels; ++p) {
      const FrontPanel panel = rest_.panels[p];
      double *const to = arrays_.panels[s] + Offset{panel.start} * kLanes;
      with_width<kPatchPanelWidth>(panel.width,
                                   [&](auto w) { write_panel<w.value>(matrix(s), column, rows, panel.rows, to); });
      rows += panel.rows;
      column += panel.width;
    }
  }

  FrontProgram rest_;   // its lists advance as they are used
  PatchArrays arrays_;  // so do its entries
  const PivotRule rule_;
  PivotReport report_{0, -1, 0, 0, 1};
  PatchFront front_{};
  Index first_pivot_ = 0;
};

template <class V, class Wide>
__attribute__((flatten)) PivotReport factor_patches(const FrontProgram &program, const PatchArrays &arrays,
                                                    PivotRule rule) {
  return arrays.sides == 2 ? PatchFactorization<V, Wide, 2>(program, arrays, rule).run()
                           : PatchFactorization<V, Wide, 1>(program, arrays, rule).run();
}

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
