// Substitution with the factors of a Batch.
//
// A batch with fewer than kLanes patches is stored without gaps, so the idle lanes compute on their neighbours' bytes.
// Lanes never mix, and only the live ones are written out.
#pragma once

#include "kernels/stream.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

/// `Full` makes the number of lanes a constant.
template <class V, class Stored, bool Full>
class BatchSweep {
 public:
  BatchSweep(const Batch &batch, const SweepVectors &vectors)
      : batch_(batch),
        program_(*batch.program),
        vectors_(vectors),
        x_(vectors.scratch),
        boundary_(x_ + Offset{program_.interior} * kLanes),
        slots_(batch.data + batch.bytes - program_.boundary * lanes() * Offset{sizeof(Index)}) {}

  void forward() {
    prefetch<V, Direction::forward>(batch_.data, program_.interior * scale_bytes());
    gather_rows();
    for (Index i = 0; i < program_.boundary; ++i) V::zero().store(boundary_ + Offset{i} * kLanes);
    Cursor at{batch_.data + program_.interior * scale_bytes(), program_.panel_rows, 0};
    for (Index p = 0; p < program_.n_panels; ++p) {
      const PatchPanel panel = program_.panels[p];
      with_width<kPanelWidth>(panel.width, [&](auto w) { forward_panel<w.value>(panel.rows, at); });
    }
    prefetch<V, Direction::forward>(slots_, batch_.data + batch_.bytes - slots_);
    for (Offset i = 0; i < program_.boundary; ++i) {
      for (int l = 0; l < lanes(); ++l) vectors_.slots[slot(i, l)] += boundary_[i * kLanes + l];
    }
  }

  void backward() {
    prefetch<V, Direction::backward>(slots_, batch_.data + batch_.bytes - slots_);
    for (Offset i = program_.boundary; i-- > 0;) {
      for (int l = 0; l < lanes(); ++l) boundary_[i * kLanes + l] = vectors_.slots[slot(i, l)];
    }
    Cursor at{slots_, program_.panel_rows + program_.n_panel_rows, program_.interior};
    for (Index p = program_.n_panels; p-- > 0;) {
      const PatchPanel panel = program_.panels[p];
      with_width<kPanelWidth>(panel.width, [&](auto w) { backward_panel<w.value>(panel.rows, at); });
    }
    prefetch<V, Direction::backward>(batch_.data, program_.interior * scale_bytes());
    scatter_rows();
  }

 private:
  using Head = std::conditional_t<sizeof(Stored) == sizeof(double), double, float>;
  static constexpr bool kScaled = sizeof(Stored) == 2;

  struct Cursor {
    const std::byte *data;
    const Local *rows;
    Offset column;
  };

  int lanes() const { return Full ? kLanes : batch_.lanes; }
  Offset scale_bytes() const { return lanes() * Offset{sizeof(std::uint16_t)}; }
  Offset head_bytes() const { return lanes() * Offset{sizeof(Head)}; }
  Offset entry_bytes() const { return lanes() * Offset{sizeof(Stored)}; }
  Index slot(Offset i, int lane) const { return read<V, Index>(slots_, i * lanes() + lane); }
  double *unknown(Offset local) const { return x_ + local * kLanes; }
  double *waiting(Offset local) const { return vectors_.interiors + batch_.first_value + local * lanes(); }
  V head(const std::byte *block, int i, int j) const {
    return V::widen(block + (i * (i + 1) / 2 + j) * head_bytes(), Head{});
  }

  void gather_rows() const {
    const double *in[kLanes];
    for (int l = 0; l < kLanes; ++l) in[l] = vectors_.in + batch_.first_row[l];
    for (Index i = 0; i < program_.interior; ++i) {
      const Index offset = program_.offsets[i];
      const V value = V::of(in[0][offset], in[1][offset], in[2][offset], in[3][offset]);
      (value * V::from_top_bits(batch_.data + i * scale_bytes())).store(unknown(program_.positions[i]));
    }
  }

  void scatter_rows() const {
    double *out[kLanes];
    for (int l = 0; l < kLanes; ++l) out[l] = vectors_.out + batch_.first_row[l];
    for (Index i = program_.interior; i-- > 0;) {
      const Index offset = program_.offsets[i];
      double values[kLanes];
      (V::load(unknown(program_.positions[i])) * V::from_top_bits(batch_.data + i * scale_bytes())).store(values);
      for (int l = 0; l < lanes(); ++l) out[l][offset] = values[l];
    }
  }

  template <int W>
  void forward_panel(Index rows, Cursor &at) const {
    prefetch<V, Direction::forward>(at.data, W * (W + 1) / 2 * head_bytes());
    V y[W];
    for (int i = 0; i < W; ++i) {
      V sum = V::load(unknown(at.column + i));
      for (int j = 0; j < i; ++j) sum = sum.minus(head(at.data, i, j), y[j]);
      y[i] = sum * head(at.data, i, i);
      y[i].store(waiting(at.column + i));
    }
    if constexpr (kScaled) {
      for (int j = 0; j < W; ++j) y[j] = y[j] * V::all(batch_.unit);
    }
    const std::byte *data = at.data + W * (W + 1) / 2 * head_bytes();
    for (Index r = 0; r < rows; ++r, data += W * entry_bytes()) {
      prefetch<V, Direction::forward>(data, W * entry_bytes());
      double *x = unknown(at.rows[r]);
      V sum = V::load(x);
      for (int j = 0; j < W; ++j) sum = sum.minus(V::widen(data + j * entry_bytes(), Stored{}), y[j]);
      sum.store(x);
    }
    at = {data, at.rows + rows, at.column + W};
  }

  template <int W>
  void backward_panel(Index rows, Cursor &at) const {
    const std::byte *data = at.data;
    const Local *list = at.rows - rows;
    V sums[W];
    for (int j = 0; j < W; ++j) sums[j] = V::zero();
    const auto add_row = [&](V *to, Index r) {
      data -= W * entry_bytes();
      const V x = V::load(unknown(list[r]));
      for (int j = 0; j < W; ++j) to[j] = to[j].plus(V::widen(data + j * entry_bytes(), Stored{}), x);
    };
    Index r = rows;
    if constexpr (W <= 2) {  // two sums, to hide the latency of each
      V others[W];
      for (V &sum : others) sum = V::zero();
      for (; r >= 2; r -= 2) {
        add_row(sums, r - 1);
        add_row(others, r - 2);
        prefetch<V, Direction::backward>(data, 2 * W * entry_bytes());
      }
      for (int j = 0; j < W; ++j) sums[j] = sums[j] + others[j];
    }
    while (r-- > 0) {
      add_row(sums, r);
      prefetch<V, Direction::backward>(data, W * entry_bytes());
    }
    at = {data - W * (W + 1) / 2 * head_bytes(), list, at.column - W};
    prefetch<V, Direction::backward>(at.data, W * (W + 1) / 2 * head_bytes());
    V x[W];
    for (int j = W - 1; j >= 0; --j) {
      V sum = V::load(waiting(at.column + j)).minus(sums[j], V::all(kScaled ? batch_.unit : 1));
      for (int i = j + 1; i < W; ++i) sum = sum.minus(head(at.data, i, j), x[i]);
      x[j] = sum * head(at.data, j, j);
      x[j].store(unknown(at.column + j));
    }
  }

  const Batch batch_;
  const PatchProgram program_;
  const SweepVectors vectors_;
  double *const x_;
  double *const boundary_;
  const std::byte *const slots_;
};

template <class V, class Stored, bool Full>
__attribute__((flatten, noinline)) void sweep_lanes(const Batch &batch, Direction direction,
                                                    const SweepVectors &vectors) {
  BatchSweep<V, Stored, Full> sweep(batch, vectors);
  direction == Direction::forward ? sweep.forward() : sweep.backward();
}

template <class V>
void sweep_batch(const Batch &batch, Direction direction, const SweepVectors &vectors) {
  with_stored_type(batch.precision, [&](auto stored) {
    if (batch.lanes == kLanes) return sweep_lanes<V, decltype(stored), true>(batch, direction, vectors);
    sweep_lanes<V, decltype(stored), false>(batch, direction, vectors);
  });
}

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
