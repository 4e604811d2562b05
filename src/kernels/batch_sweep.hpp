// Substitution with the factors of a Batch, with one patch in each lane of V.
//
// Idle lanes compute on their neighbours' bytes. Lanes never mix, and only the live ones are written out.
#pragma once

#include "kernels/batch_passes.hpp"
#include "kernels/patch_rows.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

template <class V, class Stored>
class BatchSweep {
 public:
  BatchSweep(const Batch &batch, Direction direction, const SweepVectors &vectors)
      : batch_(batch),
        program_(*batch.program),
        layout_(batch),
        passes_(batch, direction, vectors.next, vectors.is_striped),
        vectors_(vectors),
        unit_(V::all(batch.unit)) {}

  void run() const {
    prefetch_program<V>(batch_, vectors_);
    passes_.is_forward ? start_forward() : start_backward();
    if (passes_.goes_up) go_up();
    if (passes_.goes_down) go_down();
    passes_.is_forward ? finish_forward() : finish_backward();
  }

 private:
  using Layout = BatchLayout<V, Stored>;
  static constexpr int kRowsPerWord = Layout::kRowsPerWord;

  void start_forward() const {
    prefetch<V, Direction::forward>(batch_.data, layout_.panels, vectors_.is_striped);
    const auto first_row = [&](int lane) { return vectors_.in + batch_.first_row[lane]; };
    gather_rows<V>(
        program_, first_row, [&](Index i) { return scale(i); }, unknown(0));
    for (Index i = 0; i < program_.boundary; ++i) V::zero().store(unknown(program_.interior + i));
  }

  void start_backward() const {
    prefetch<V, Direction::backward>(batch_.data + layout_.slots, layout_.bytes - layout_.slots, vectors_.is_striped);
    for_boundary([](double &slot, double &own) { own = slot; });
    for (Index i = 0; i < program_.interior && passes_.goes_up; ++i) V::zero().store(unknown(i));
    for (Index k = program_.n_couplings; k-- > 0;)
      couple(k, program_.couplings[k].boundary, program_.couplings[k].interior);
  }

  void go_up() const {
    PanelCursor at{passes_.up, program_.panel_rows, 0};
    for (Index p = 0; p < program_.n_panels; ++p) {
      const PatchPanel panel = program_.panels[p];
      with_width<kPatchPanelWidth>(panel.width, [&](auto w) { forward_panel<w.value>(panel.rows, at); });
    }
  }

  void go_down() const {
    for (Index i = 0; i < kRowsAtOnce; ++i) V::zero().store(unknown(program_.interior + program_.boundary + i));
    PanelCursor at{passes_.down, program_.panel_rows + program_.n_panel_rows, program_.interior};
    for (Index p = program_.n_panels; p-- > 0;) {
      const PatchPanel panel = program_.panels[p];
      with_width<kPatchPanelWidth>(panel.width, [&](auto w) { backward_panel<w.value>(panel.rows, at); });
    }
  }

  void finish_forward() const {
    for (Index k = 0; k < program_.n_couplings; ++k)
      couple(k, program_.couplings[k].interior, program_.couplings[k].boundary);
    prefetch<V, Direction::forward>(batch_.data + layout_.slots, layout_.bytes - layout_.slots, vectors_.is_striped);
    for_boundary([](double &slot, double &own) { slot += own; });
  }

  void finish_backward() const {
    prefetch<V, Direction::backward>(batch_.data, layout_.panels, vectors_.is_striped);
    const auto first_row = [&](int lane) { return vectors_.out + batch_.first_row[lane]; };
    scatter_rows<V>(
        program_, first_row, [&](Index i) { return scale(i); }, unknown(0), batch_.lanes);
  }

  void couple(Index k, Local from, Local to) const {
    const V value = V::template widen<typename Layout::Head>(batch_.data + layout_.couplings + k * layout_.head_bytes);
    V::load(unknown(to)).minus(value, V::load(unknown(from))).store(unknown(to));
  }

  double *unknown(Offset local) const { return vectors_.scratch + local * V::kWidth; }
  double *waiting(Offset local) const { return vectors_.interiors + local * V::kWidth; }
  V scale(Index row) const { return V::from_top_bits(batch_.data + row * layout_.scale_bytes); }
  V head(const std::byte *block, int i, int j) const {
    return V::template widen<typename Layout::Head>(block + layout_.in_head(i, j));
  }
  /// In row k of those that share these words.
  V entry(const std::byte *words, int k, int j) const {
    return read_words<V, Stored>(words + j * layout_.word_bytes, k);
  }
  template <Direction D, class T, int Numbers>
  void prefetch_numbers(const std::byte *now) const {
    prefetch<V, D>(now + (D == Direction::forward ? passes_.up_shift : passes_.down_shift),
                   Offset{Numbers} * V::kWidth * sizeof(T), vectors_.is_striped);
  }

  /// A patch's rows lie in short runs, which the hardware does not prefetch. Called for each i, this covers them.
  void prefetch_row(const double *vector, const Batch &batch, Offset i) const {
    if (!vectors_.is_large || i >= batch.program->interior) return;
    const double *const row = vector + batch.program->offsets[i];
    prefetch_line<V, 2>(row + batch.first_row[i % V::kWidth]);
    if constexpr (V::kWidth > 4) prefetch_line<V, 2>(row + batch.first_row[(i + 4) % V::kWidth]);
  }

  template <class Visit>
  void for_boundary(Visit visit) const {
    const std::byte *slots = batch_.data + layout_.slots;
    for (int l = 0; l < batch_.lanes; ++l, slots += program_.boundary * sizeof(Index)) {
      for (Index i = 0; i < program_.boundary; ++i) {
        visit(vectors_.slots[read<V, Index>(slots, i)], unknown(program_.interior + i)[l]);
      }
    }
  }

  template <int W>
  void forward_panel(Index rows, PanelCursor &at) const {
    prefetch_numbers<Direction::forward, typename Layout::Head, Layout::head_entries(W)>(at.data);
    V y[W];
    for (int i = 0; i < W; ++i) {
      V sum = V::load(unknown(at.column + i));
      for (int j = 0; j < i; ++j) sum = sum.minus(head(at.data, i, j), y[j]);
      y[i] = sum * head(at.data, i, i);
      (passes_.is_forward ? y[i] : V::load(waiting(at.column + i)) + y[i]).store(waiting(at.column + i));
      prefetch_ahead<V, Direction::forward>(waiting(at.column + i));
      if (passes_.is_forward && vectors_.next != nullptr) prefetch_row(vectors_.in, *vectors_.next, at.column + i);
    }
    if constexpr (Layout::kScaled) {
      for (V &value : y) value = value * unit_;
    }
    const std::byte *data = at.data + layout_.in_head(W, 0);
    for (Offset r = 0; r < rows; r += kRowsPerWord, data += W * layout_.word_bytes) {
      prefetch_numbers<Direction::forward, Stored, W * kRowsPerWord>(data);
      for (int k = 0; k < kRowsPerWord; ++k) {
        double *x = unknown(at.rows[r + k]);
        V sum = V::load(x);
        for (int j = 0; j < W; ++j) sum = sum.minus(entry(data, k, j), y[j]);
        sum.store(x);
      }
    }
    at = {data, at.rows + Layout::listed_rows(rows), at.column + W};
  }

  template <int W>
  void backward_panel(Index rows, PanelCursor &at) const {
    const std::byte *data = at.data;
    const Local *list = at.rows - Layout::listed_rows(rows);
    constexpr int kChains = W < 3 ? kRowsPerWord : 1;  // or each product would wait for the last
    V sums[W * kChains];
    for (V &sum : sums) sum = V::zero();
    for (Offset r = Layout::stored_rows(rows); (r -= kRowsPerWord) >= 0;) {
      data -= W * layout_.word_bytes;
      prefetch_numbers<Direction::backward, Stored, W * kRowsPerWord>(data);
      for (int k = kRowsPerWord; k-- > 0;) {
        const V x = V::load(unknown(list[r + k]));
        V *const chain = sums + k % kChains * W;
        for (int j = W; j-- > 0;) chain[j] = chain[j].plus(entry(data, k, j), x);
      }
    }
    for (int j = W; j < W * kChains; ++j) sums[j % W] = sums[j % W] + sums[j];
    at = {data - layout_.in_head(W, 0), list, at.column - W};
    prefetch_numbers<Direction::backward, typename Layout::Head, Layout::head_entries(W)>(at.data);
    V x[W];
    for (int j = W - 1; j >= 0; --j) {
      prefetch_ahead<V, Direction::backward>(waiting(at.column + j));
      if (!passes_.is_forward) prefetch_row(vectors_.out, batch_, at.column + j);
      const V y = V::load(waiting(at.column + j));
      V sum = Layout::kScaled ? y.minus(sums[j], unit_) : y - sums[j];
      for (int i = W - 1; i > j; --i) sum = sum.minus(head(at.data, i, j), x[i]);
      x[j] = sum * head(at.data, j, j);
      x[j].store(unknown(at.column + j));
    }
  }

  const Batch batch_;
  const PatchProgram program_;
  const Layout layout_;
  const BatchPasses<V, Stored> passes_;
  const SweepVectors vectors_;
  const V unit_;
};

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
