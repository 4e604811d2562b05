// Substitution with a Batch of one patch, with the columns of a panel in the lanes of V.
//
// A row of a panel is then one product, whatever its width. Going up, each unknown collects a sum in each lane,
// and these are added up when its turn comes. Lanes past the width, and rows past the last, meet zeros or spare
// unknowns.
#pragma once

#include "kernels/batch_passes.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

template <class V, class One, class Stored>
class LoneSweep {
  static_assert(V::kWidth == kPatchPanelWidth && One::kWidth == 1);

 public:
  LoneSweep(const Batch &batch, Direction direction, const SweepVectors &vectors)
      : batch_(batch),
        program_(*batch.program),
        layout_(batch),
        passes_(batch, direction, vectors.next, kIsStriped),
        vectors_(vectors),
        x_(sums(program_.interior + program_.boundary + kRowsAtOnce)) {}

  void run() const {
    passes_.is_forward ? start_forward() : start_backward();
    prefetch_program<V>(batch_, vectors_);
    if (passes_.goes_up) go_up();
    if (passes_.goes_down) go_down();
    passes_.is_forward ? finish_forward() : finish_backward();
  }

 private:
  using Layout = BatchLayout<V, Stored>;
  using Head = typename Layout::Head;

  static constexpr bool kIsStriped = false;  // with so few bytes in a row, the addresses cost more than they save

  void start_forward() const {
    prefetch<V, Direction::forward>(batch_.data, layout_.panels, kIsStriped);
    const double *const in = vectors_.in + batch_.first_row[0];
    for (Index i = 0; i < program_.interior; ++i)
      V::of(in[program_.offsets[i]] * scale(i), 0, 0, 0).store(sums(program_.positions[i]));
  }

  void start_backward() const {
    prefetch<V, Direction::backward>(batch_.data + layout_.slots, layout_.bytes - layout_.slots, kIsStriped);
    for (Index i = 0; i < program_.boundary; ++i) x_[program_.interior + i] = slot(i);
    for (Index i = 0; i < program_.interior && passes_.goes_up; ++i) V::zero().store(sums(i));
    for (Index k = program_.n_couplings; k-- > 0;)
      *sums(program_.couplings[k].interior) -= coupling(k) * x_[program_.couplings[k].boundary];
  }

  void go_up() const {
    for (Index i = 0; i < program_.boundary + kRowsAtOnce; ++i) V::zero().store(sums(program_.interior + i));
    PanelCursor at{passes_.up, program_.panel_rows, 0};
    for (Index p = 0; p < program_.n_panels; ++p) {
      const PatchPanel panel = program_.panels[p];
      if (passes_.is_forward && vectors_.next != nullptr) prefetch_rows(vectors_.in, *vectors_.next, p);
      with_width<kPatchPanelWidth>(panel.width, [&](auto w) { forward_panel<w.value>(panel.rows, at); });
    }
  }

  void go_down() const {
    for (Index i = 0; i < kRowsAtOnce; ++i) x_[program_.interior + program_.boundary + i] = 0;
    PanelCursor at{passes_.down, program_.panel_rows + program_.n_panel_rows, program_.interior};
    for (Index p = program_.n_panels; p-- > 0;) {
      const PatchPanel panel = program_.panels[p];
      if (!passes_.is_forward) prefetch_rows(vectors_.out, batch_, p);
      with_width<kPatchPanelWidth>(panel.width, [&](auto w) { backward_panel<w.value>(panel.rows, at); });
    }
  }

  void finish_forward() const {
    for (Index k = 0; k < program_.n_couplings; ++k)
      *sums(program_.couplings[k].boundary) -= coupling(k) * x_[program_.couplings[k].interior];
    prefetch<V, Direction::forward>(batch_.data + layout_.slots, layout_.bytes - layout_.slots, kIsStriped);
    for (Index i = 0; i < program_.boundary; ++i) slot(i) += V::load(sums(program_.interior + i)).sum();
  }

  void finish_backward() const {
    prefetch<V, Direction::backward>(batch_.data, layout_.panels, kIsStriped);
    double *const out = vectors_.out + batch_.first_row[0];
    for (Index i = 0; i < program_.interior; ++i) out[program_.offsets[i]] = x_[program_.positions[i]] * scale(i);
  }

  double coupling(Index k) const { return read<V, Head>(batch_.data + layout_.couplings, k); }
  double *sums(Offset local) const { return vectors_.scratch + local * V::kWidth; }
  double &slot(Index i) const { return vectors_.slots[read<V, Index>(batch_.data + layout_.slots, i)]; }
  double scale(Index row) const { return One::from_top_bits(batch_.data + row * layout_.scale_bytes)[0]; }
  double head(const std::byte *block, int i, int j) const { return read<V, Head>(block + layout_.in_head(i, j)); }
  template <int W>
  V row(const std::byte *words, int k) const {
    return read_words<V, Stored>(words + layout_.in_body(W, k), k % Layout::kRowsPerWord);
  }
  double in_units(double value) const { return Layout::kScaled ? value * batch_.unit : value; }

  /// A patch's rows are scattered, and it has about half as many panels.
  static void prefetch_rows(const double *vector, const Batch &batch, Index panel) {
    if (2 * panel + 1 >= batch.program->interior) return;
    for (int k = 0; k < 2; ++k)
      prefetch_line<V, 2>(vector + batch.first_row[0] + batch.program->offsets[2 * panel + k]);
  }

  template <int W>
  void forward_panel(Index rows, PanelCursor &at) const {
    prefetch<V, Direction::forward>(at.data + passes_.up_shift, layout_.in_head(W, 0), kIsStriped);
    double y[V::kWidth] = {};
    for (int i = 0; i < W; ++i) {
      double sum = V::load(sums(at.column + i)).sum();
      for (int j = 0; j < i; ++j) sum -= head(at.data, i, j) * y[j];
      y[i] = sum * head(at.data, i, i);
      double &waiting = vectors_.interiors[at.column + i];
      waiting = passes_.is_forward ? y[i] : waiting + y[i];
    }
    for (int i = 0; i < W; ++i) y[i] = in_units(y[i]);
    const V factors = V::of(y[0], y[1], y[2], y[3]);
    const std::byte *const body = at.data + layout_.in_head(W, 0);
    Offset r = 0;
    for (; r < rows; r += kRowsAtOnce) {
      const std::byte *const words = body + layout_.in_body(W, r);
      prefetch<V, Direction::forward>(words + passes_.up_shift, layout_.in_body(W, kRowsAtOnce), kIsStriped);
      for (int k = 0; k < kRowsAtOnce; ++k) {
        double *const to = sums(at.rows[r + k]);
        V::load(to).minus(row<W>(words, k), factors).store(to);
      }
    }
    at = {body + layout_.in_body(W, Layout::stored_rows(rows)), at.rows + r, at.column + W};
  }

  template <int W>
  void backward_panel(Index rows, PanelCursor &at) const {
    const std::byte *const body = at.data - layout_.in_body(W, Layout::stored_rows(rows));
    at = {body - layout_.in_head(W, 0), at.rows - Layout::listed_rows(rows), at.column - W};
    V parts[kRowsAtOnce];
    for (V &part : parts) part = V::zero();
    for (Offset r = Layout::listed_rows(rows); (r -= kRowsAtOnce) >= 0;) {
      const std::byte *const words = body + layout_.in_body(W, r);
      prefetch<V, Direction::backward>(words + passes_.down_shift, layout_.in_body(W, kRowsAtOnce), kIsStriped);
      for (int k = kRowsAtOnce; k-- > 0;) {
        parts[k] = parts[k].plus(row<W>(words, k), V::all(x_[at.rows[r + k]]));
      }
    }
    prefetch<V, Direction::backward>(at.data + passes_.down_shift, layout_.in_head(W, 0), kIsStriped);
    const V below = (parts[0] + parts[1]) + (parts[2] + parts[3]);
    double x[W];
    for (int j = W; j-- > 0;) {
      double sum = vectors_.interiors[at.column + j] - in_units(below[j]);
      for (int i = W - 1; i > j; --i) sum -= head(at.data, i, j) * x[i];
      x_[at.column + j] = x[j] = sum * head(at.data, j, j);
    }
  }

  const Batch batch_;
  const PatchProgram program_;
  const Layout layout_;
  const BatchPasses<V, Stored> passes_;
  const SweepVectors vectors_;
  double *const x_;  // the results of the pass down
};

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
