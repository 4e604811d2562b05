// Substitution with the factors of a Batch on many vectors, which lie in the lanes of M. A turn takes one patch, and as
// many vectors as M holds.
#pragma once

#include "kernels/batch_passes.hpp"
#include "kernels/patch_rows.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

template <class M, class Stored>
class BatchProduct {
 public:
  BatchProduct(const Batch &batch, Direction direction, const SweepVectors &vectors)
      : batch_(batch),
        program_(*batch.program),
        layout_(batch),
        passes_(batch, direction, vectors.next, vectors.is_striped),
        vectors_(vectors),
        groups_((vectors.count + M::kWidth - 1) / M::kWidth),
        turns_(groups_ * batch.lanes),
        lines_per_row_(layout_.bytes / (kLineBytes * turns_ * program_.interior) + 1) {}

  void run() const {
    prefetch_program<M>(batch_, vectors_);
    for (int k = 0; k < turns_; ++k) {
      const Turn turn = open(passes_.is_forward ? k : turns_ - 1 - k);
      passes_.is_forward ? start_forward(turn) : start_backward(turn);
      if (passes_.goes_up) go_up(turn);
      if (passes_.goes_down) go_down(turn);
      passes_.is_forward ? finish_forward(turn) : scatter(turn);
    }
  }

 private:
  using Layout = BatchLayout<M, Stored>;
  using Head = typename Layout::Head;

  struct Turn {
    Offset lane;
    Offset first_vector;
    double *waiting;

    // What it prefetches: its share of the next batch, and the rows that are read next or written last.
    const std::byte *factor_ahead;
    const double *vectors_ahead;
    const PatchProgram *rows_ahead;
    Offset stride_ahead;
  };

  Turn open(int number) const {
    const int lane = number / groups_;
    const Offset first = number % groups_ * M::kWidth;
    const Offset share = lines_per_row_ * kLineBytes * program_.interior;
    double *const waiting = vectors_.interiors + Offset{number} * program_.interior * M::kWidth;
    if (!passes_.is_forward) {
      return {lane,
              first,
              waiting,
              batch_.data - (turns_ - number) * share,
              vectors_.out + batch_.first_row[lane] + first * vectors_.out_stride,
              &program_,
              vectors_.out_stride};
    }
    const int next = (number + 1) % turns_;
    const Batch &batch = next == 0 && vectors_.next != nullptr ? *vectors_.next : batch_;
    const double *const in =
        vectors_.in + batch.first_row[next / groups_] + next % groups_ * M::kWidth * vectors_.in_stride;
    return {lane, first, waiting, batch_.data + layout_.bytes + number * share, in, batch.program, vectors_.in_stride};
  }

  void start_forward(const Turn &turn) const {
    gather(turn);
    for (Index i = 0; i < program_.boundary; ++i) M::zero().store(unknown(program_.interior + i));
  }

  void start_backward(const Turn &turn) const {
    for_boundary(turn, [](const double *slot, double *own) { M::load(slot).store(own); });
    for (Index i = 0; i < program_.interior && passes_.goes_up; ++i) M::zero().store(unknown(i));
    for (Index k = 0; k < program_.n_couplings; ++k)
      couple(turn, k, program_.couplings[k].boundary, program_.couplings[k].interior);
  }

  void go_up(const Turn &turn) const {
    PanelCursor at{passes_.up, program_.panel_rows, 0};
    for (Index p = 0; p < program_.n_panels; ++p) {
      const PatchPanel panel = program_.panels[p];
      with_width<kPatchPanelWidth>(panel.width, [&](auto w) { forward_panel<w.value>(turn, panel.rows, at); });
    }
  }

  void go_down(const Turn &turn) const {
    PanelCursor at{passes_.down, program_.panel_rows + program_.n_panel_rows, program_.interior};
    for (Index p = program_.n_panels; p-- > 0;) {
      const PatchPanel panel = program_.panels[p];
      with_width<kPatchPanelWidth>(panel.width, [&](auto w) { backward_panel<w.value>(turn, panel.rows, at); });
    }
  }

  void finish_forward(const Turn &turn) const {
    for (Index k = 0; k < program_.n_couplings; ++k)
      couple(turn, k, program_.couplings[k].interior, program_.couplings[k].boundary);
    for_boundary(turn, [](double *slot, const double *own) { (M::load(slot) + M::load(own)).store(slot); });
  }

  void couple(const Turn &turn, Index k, Local from, Local to) const {
    const M value = M::all(read<M, Head>(batch_.data + layout_.couplings + k * layout_.head_bytes, turn.lane));
    M::load(unknown(to)).minus(value, M::load(unknown(from))).store(unknown(to));
  }

  /// Called for each interior unknown, this covers them.
  template <Direction D>
  void prefetch_share(const Turn &turn, Offset i) const {
    prefetch_ahead<M, D>(turn.waiting + i * M::kWidth);
    for (Offset k = 0; k < lines_per_row_; ++k)
      prefetch_line<M, 2>(turn.factor_ahead + (i * lines_per_row_ + k) * kLineBytes);
    if (i >= turn.rows_ahead->interior) return;
    for (int v = 0; v < M::kWidth; v += 4)
      prefetch_line<M, 2>(turn.vectors_ahead + turn.rows_ahead->offsets[i] + (v + (i & 3)) * turn.stride_ahead);
  }

  double *unknown(Offset local) const { return vectors_.scratch + local * M::kWidth; }
  M scale(const Turn &turn, Index row) const {
    return M::all(with_top_bits<M>(read<M, std::uint16_t>(batch_.data + row * layout_.scale_bytes, turn.lane)));
  }
  M head(const Turn &turn, const std::byte *block, int i, int j) const {
    return M::all(read<M, Head>(block + layout_.in_head(i, j), turn.lane));
  }
  /// Of the turn's patch, in row r.
  template <int W>
  const std::byte *words(const Turn &turn, const std::byte *body, Offset r) const {
    return body + layout_.in_body(W, r) + turn.lane * Layout::kLaneBytes;
  }
  M entry(const std::byte *words, Offset r, int j) const {
    return M::all(read_word<M, Stored>(words + j * layout_.word_bytes, r & (Layout::kRowsPerWord - 1)));
  }

  template <class Visit>
  void for_boundary(const Turn &turn, Visit visit) const {
    const std::byte *const slots = batch_.data + layout_.slots + turn.lane * program_.boundary * sizeof(Index);
    for (Index i = 0; i < program_.boundary; ++i)
      visit(vectors_.slots + read<M, Index>(slots, i) * vectors_.step + turn.first_vector,
            unknown(program_.interior + i));
  }

  /// Idle lanes repeat the first vector.
  void gather(const Turn &turn) const {
    const auto first_row = [&](int v) {
      const Offset vector = turn.first_vector + v < vectors_.count ? turn.first_vector + v : 0;
      return vectors_.in + batch_.first_row[turn.lane] + vector * vectors_.in_stride;
    };
    gather_rows<M>(
        program_, first_row, [&](Index i) { return scale(turn, i); }, unknown(0));
  }

  void scatter(const Turn &turn) const {
    const auto first_row = [&](int v) {
      return vectors_.out + batch_.first_row[turn.lane] + (turn.first_vector + v) * vectors_.out_stride;
    };
    scatter_rows<M>(
        program_, first_row, [&](Index i) { return scale(turn, i); }, unknown(0), vectors_.count - turn.first_vector);
  }

  template <int W>
  void forward_panel(const Turn &turn, Index rows, PanelCursor &at) const {
    M y[W];
    for (int i = 0; i < W; ++i) {
      M sum = M::load(unknown(at.column + i));
      for (int j = 0; j < i; ++j) sum = sum.minus(head(turn, at.data, i, j), y[j]);
      y[i] = sum * head(turn, at.data, i, i);
      double *const waiting = turn.waiting + (at.column + i) * M::kWidth;
      (passes_.is_forward ? y[i] : M::load(waiting) + y[i]).store(waiting);
      prefetch_share<Direction::forward>(turn, at.column + i);
    }
    for (int i = 0; i < W && Layout::kScaled; ++i) y[i] = y[i] * M::all(batch_.unit);
    const std::byte *const body = at.data + layout_.in_head(W, 0);
    for (Offset r = 0; r < rows; ++r) {
      double *const x = unknown(at.rows[r]);
      M sum = M::load(x);
      for (int j = 0; j < W; ++j) sum = sum.minus(entry(words<W>(turn, body, r), r, j), y[j]);
      sum.store(x);
    }
    at = {body + layout_.in_body(W, Layout::stored_rows(rows)), at.rows + Layout::listed_rows(rows), at.column + W};
  }

  template <int W>
  void backward_panel(const Turn &turn, Index rows, PanelCursor &at) const {
    const std::byte *const body = at.data - layout_.in_body(W, Layout::stored_rows(rows));
    at = {body - layout_.in_head(W, 0), at.rows - Layout::listed_rows(rows), at.column - W};
    M sums[W];
    for (M &sum : sums) sum = M::zero();
    for (Offset r = rows; r-- > 0;) {
      const M x = M::load(unknown(at.rows[r]));
      for (int j = 0; j < W; ++j) sums[j] = sums[j].plus(entry(words<W>(turn, body, r), r, j), x);
    }
    M x[W];
    for (int j = W; j-- > 0;) {
      prefetch_share<Direction::backward>(turn, at.column + j);
      const M y = M::load(turn.waiting + (at.column + j) * M::kWidth);
      M sum = Layout::kScaled ? y.minus(sums[j], M::all(batch_.unit)) : y - sums[j];
      for (int i = W - 1; i > j; --i) sum = sum.minus(head(turn, at.data, i, j), x[i]);
      x[j] = sum * head(turn, at.data, j, j);
      x[j].store(unknown(at.column + j));
    }
  }

  const Batch batch_;
  const PatchProgram program_;
  const Layout layout_;
  const BatchPasses<M, Stored> passes_;
  const SweepVectors vectors_;
  const int groups_;  // of vectors
  const int turns_;
  const Offset lines_per_row_;
};

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
