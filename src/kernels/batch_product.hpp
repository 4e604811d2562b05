// Substitution with the factors of a Batch on many vectors, which lie in the lanes of M. A pass takes one patch, and as
// many vectors as M holds.
#pragma once

#include "kernels/layout.hpp"
#include "kernels/patch_rows.hpp"
#include "kernels/prefetch.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

template <class M, class Stored>
class BatchProduct {
 public:
  BatchProduct(const Batch &batch, const SweepVectors &vectors)
      : batch_(batch),
        program_(*batch.program),
        layout_(program_, batch.lanes),
        vectors_(vectors),
        groups_((vectors.count + M::kWidth - 1) / M::kWidth),
        passes_(groups_ * batch.lanes),
        lines_per_row_(layout_.bytes / (kLineBytes * passes_ * program_.interior) + 1) {}

  void forward() const {
    prefetch_program<M>(batch_, vectors_);
    for (int number = 0; number < passes_; ++number) {
      const Pass pass = open(number, Direction::forward);
      gather(pass);
      for (Index i = 0; i < program_.boundary; ++i) M::zero().store(unknown(program_.interior + i));
      PanelCursor at{batch_.data + layout_.panels, program_.panel_rows, 0};
      for (Index p = 0; p < program_.n_panels; ++p) {
        const PatchPanel panel = program_.panels[p];
        with_width<kPatchPanelWidth>(panel.width, [&](auto w) { forward_panel<w.value>(pass, panel.rows, at); });
      }
      for_boundary(pass, [](double *slot, const double *own) { (M::load(slot) + M::load(own)).store(slot); });
    }
  }

  void backward() const {
    prefetch_program<M>(batch_, vectors_);
    for (int number = passes_; number-- > 0;) {
      const Pass pass = open(number, Direction::backward);
      for_boundary(pass, [](const double *slot, double *own) { M::load(slot).store(own); });
      PanelCursor at{batch_.data + layout_.slots, program_.panel_rows + program_.n_panel_rows, program_.interior};
      for (Index p = program_.n_panels; p-- > 0;) {
        const PatchPanel panel = program_.panels[p];
        with_width<kPatchPanelWidth>(panel.width, [&](auto w) { backward_panel<w.value>(pass, panel.rows, at); });
      }
      scatter(pass);
    }
  }

 private:
  using Layout = BatchLayout<M, Stored>;
  using Head = typename Layout::Head;

  struct Pass {
    Offset lane;
    Offset first_vector;
    double *waiting;

    // What it prefetches: its share of the next batch, and the rows that are read next or written last.
    const std::byte *factor_ahead;
    const double *vectors_ahead;
    const PatchProgram *rows_ahead;
    Offset stride_ahead;
  };

  Pass open(int number, Direction direction) const {
    const int lane = number / groups_;
    const Offset first = number % groups_ * M::kWidth;
    const Offset share = lines_per_row_ * kLineBytes * program_.interior;
    double *const waiting = vectors_.interiors + Offset{number} * program_.interior * M::kWidth;
    if (direction == Direction::backward) {
      return {lane,
              first,
              waiting,
              batch_.data - (passes_ - number) * share,
              vectors_.out + batch_.first_row[lane] + first * vectors_.out_stride,
              &program_,
              vectors_.out_stride};
    }
    const int next = (number + 1) % passes_;
    const Batch &batch = next == 0 && vectors_.next != nullptr ? *vectors_.next : batch_;
    const double *const in =
        vectors_.in + batch.first_row[next / groups_] + next % groups_ * M::kWidth * vectors_.in_stride;
    return {lane, first, waiting, batch_.data + layout_.bytes + number * share, in, batch.program, vectors_.in_stride};
  }

  /// Called for each interior unknown, this covers them.
  template <Direction D>
  void prefetch_share(const Pass &pass, Offset i) const {
    prefetch_ahead<M, D>(pass.waiting + i * M::kWidth);
    for (Offset k = 0; k < lines_per_row_; ++k)
      prefetch_line<M, 2>(pass.factor_ahead + (i * lines_per_row_ + k) * kLineBytes);
    if (i >= pass.rows_ahead->interior) return;
    for (int v = 0; v < M::kWidth; v += 4)
      prefetch_line<M, 2>(pass.vectors_ahead + pass.rows_ahead->offsets[i] + (v + (i & 3)) * pass.stride_ahead);
  }

  double *unknown(Offset local) const { return vectors_.scratch + local * M::kWidth; }
  M scale(const Pass &pass, Index row) const {
    return M::all(with_top_bits<M>(read<M, std::uint16_t>(batch_.data + row * layout_.scale_bytes, pass.lane)));
  }
  M head(const Pass &pass, const std::byte *block, int i, int j) const {
    return M::all(read<M, Head>(block + layout_.in_head(i, j), pass.lane));
  }
  /// Of the pass's patch, in row r.
  template <int W>
  const std::byte *words(const Pass &pass, const std::byte *body, Offset r) const {
    return body + layout_.in_body(W, r) + pass.lane * Layout::kLaneBytes;
  }
  M entry(const std::byte *words, Offset r, int j) const {
    return M::all(read_word<M, Stored>(words + j * layout_.word_bytes, r & (Layout::kRowsPerWord - 1)));
  }

  template <class Visit>
  void for_boundary(const Pass &pass, Visit visit) const {
    const std::byte *const slots = batch_.data + layout_.slots + pass.lane * program_.boundary * sizeof(Index);
    for (Index i = 0; i < program_.boundary; ++i)
      visit(vectors_.slots + read<M, Index>(slots, i) * vectors_.step + pass.first_vector,
            unknown(program_.interior + i));
  }

  /// Idle lanes repeat the first vector.
  void gather(const Pass &pass) const {
    const auto first_row = [&](int v) {
      const Offset vector = pass.first_vector + v < vectors_.count ? pass.first_vector + v : 0;
      return vectors_.in + batch_.first_row[pass.lane] + vector * vectors_.in_stride;
    };
    gather_rows<M>(
        program_, first_row, [&](Index i) { return scale(pass, i); }, unknown(0));
  }

  void scatter(const Pass &pass) const {
    const auto first_row = [&](int v) {
      return vectors_.out + batch_.first_row[pass.lane] + (pass.first_vector + v) * vectors_.out_stride;
    };
    scatter_rows<M>(
        program_, first_row, [&](Index i) { return scale(pass, i); }, unknown(0), vectors_.count - pass.first_vector);
  }

  template <int W>
  void forward_panel(const Pass &pass, Index rows, PanelCursor &at) const {
    M y[W];
    for (int i = 0; i < W; ++i) {
      M sum = M::load(unknown(at.column + i));
      for (int j = 0; j < i; ++j) sum = sum.minus(head(pass, at.data, i, j), y[j]);
      y[i] = sum * head(pass, at.data, i, i);
      y[i].store(pass.waiting + (at.column + i) * M::kWidth);
      prefetch_share<Direction::forward>(pass, at.column + i);
    }
    for (int i = 0; i < W && Layout::kScaled; ++i) y[i] = y[i] * M::all(batch_.unit);
    const std::byte *const body = at.data + layout_.in_head(W, 0);
    for (Offset r = 0; r < rows; ++r) {
      double *const x = unknown(at.rows[r]);
      M sum = M::load(x);
      for (int j = 0; j < W; ++j) sum = sum.minus(entry(words<W>(pass, body, r), r, j), y[j]);
      sum.store(x);
    }
    at = {body + layout_.in_body(W, Layout::stored_rows(rows)), at.rows + Layout::listed_rows(rows), at.column + W};
  }

  template <int W>
  void backward_panel(const Pass &pass, Index rows, PanelCursor &at) const {
    const std::byte *const body = at.data - layout_.in_body(W, Layout::stored_rows(rows));
    at = {body - layout_.in_head(W, 0), at.rows - Layout::listed_rows(rows), at.column - W};
    M sums[W];
    for (M &sum : sums) sum = M::zero();
    for (Offset r = rows; r-- > 0;) {
      const M x = M::load(unknown(at.rows[r]));
      for (int j = 0; j < W; ++j) sums[j] = sums[j].plus(entry(words<W>(pass, body, r), r, j), x);
    }
    M x[W];
    for (int j = W; j-- > 0;) {
      prefetch_share<Direction::backward>(pass, at.column + j);
      const M y = M::load(pass.waiting + (at.column + j) * M::kWidth);
      M sum = Layout::kScaled ? y.minus(sums[j], M::all(batch_.unit)) : y - sums[j];
      for (int i = W - 1; i > j; --i) sum = sum.minus(head(pass, at.data, i, j), x[i]);
      x[j] = sum * head(pass, at.data, j, j);
      x[j].store(unknown(at.column + j));
    }
  }

  const Batch batch_;
  const PatchProgram program_;
  const Layout layout_;
  const SweepVectors vectors_;
  const int groups_;  // of vectors
  const int passes_;
  const Offset lines_per_row_;
};

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
