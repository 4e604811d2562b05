// Rounds computed blocks to their storage, in the layouts of kernels/layout.hpp.
//
// Vectors are written whole and in ascending order, so each overwrites what the one before spilled.
#pragma once

#include "kernels/layout.hpp"
#include "kernels/simd.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

template <class V, class Stored>
class BatchPacker {
 public:
  BatchPacker(const Batch &batch, const BatchSource &source)
      : program_(*batch.program), lanes_(batch.lanes), layout_(program_, lanes_), source_(source) {}

  /// Returns Batch::unit.
  double run(std::byte *start) {
    const double unit = (Layout::kScaled && !source_.is_cholesky ? largest_below_heads() : 1) / kLargestShort;
    to_ = start;
    for (Offset i = 0; i < program_.interior; ++i, to_ += layout_.scale_bytes) {
      __builtin_memcpy(to_, source_.scale_bits + i * V::kWidth, V::kWidth * sizeof(std::uint16_t));
    }
    from_ = source_.panels;
    for (Index p = 0; p < program_.n_panels; ++p) {
      const PatchPanel panel = program_.panels[p];
      put<typename Layout::Head>(Layout::head_entries(panel.width), layout_.head_bytes);
      if constexpr (Layout::kScaled) {
        with_width<kPatchPanelWidth>(panel.width, [&](auto w) { put_diffused<w.value>(panel.rows, V::all(1 / unit)); });
      } else {
        put<Stored>(panel.width * panel.rows, layout_.entry_bytes);
      }
    }
    if (program_.boundary > 0) __builtin_memcpy(start + layout_.slots, source_.slots, layout_.bytes - layout_.slots);
    return unit;
  }

 private:
  using Layout = BatchLayout<V, Stored>;

  double largest_below_heads() const {
    V largest = V::all(1e-30);
    const double *from = source_.panels;
    for (Index p = 0; p < program_.n_panels; ++p) {
      const PatchPanel panel = program_.panels[p];
      from += Layout::head_entries(panel.width) * V::kWidth;
      for (Index k = 0; k < panel.width * panel.rows; ++k, from += V::kWidth)
        largest = V::load(from).size().max(largest);
    }
    return largest.largest();
  }

  template <class To>
  void put(Index n, Offset bytes) {
    for (Index k = 0; k < n; ++k, from_ += V::kWidth, to_ += bytes) V::load(from_).template narrow<To>(to_);
  }

  /// Carries each rounding error on to the next entry of its column. Columns then keep their sums, so the factor stays
  /// accurate on smooth vectors, which the solve amplifies most.
  template <int W>
  void put_diffused(Index rows, V per_unit) {
    V carried[W];
    for (V &error : carried) error = V::zero();
    for (Index r = 0; r < rows; ++r) {
      for (int c = 0; c < W; ++c, from_ += V::kWidth, to_ += layout_.entry_bytes) {
        const V wanted = carried[c].plus(V::load(from_), per_unit);
        const V rounded = wanted.nearest_short();
        rounded.template narrow<Stored>(to_);
        carried[c] = wanted - rounded;
      }
    }
  }

  const PatchProgram program_;
  const int lanes_;
  const Layout layout_;
  const BatchSource source_;
  const double *from_ = nullptr;
  std::byte *to_ = nullptr;
};

template <class V>
__attribute__((flatten)) double pack_lanes(const Batch &batch, const BatchSource &source, std::byte *to) {
  double unit = 1;
  with_stored_type(batch.precision,
                   [&](auto stored) { unit = BatchPacker<V, decltype(stored)>(batch, source).run(to); });
  return unit;
}

/// From a matrix of T.
template <class V, class Stored, class T>
class RecordPacker {
 public:
  RecordPacker(const Record &record, const RecordSource<T> &source)
      : record_(record), layout_(record), source_(source), height_((record.rows / kBlockRows + 1) * kBlockRows) {}

  void run(std::byte *start) const {
    __builtin_memcpy(start, source_.sources, record_.cols * Layout::kSlotBytes);
    for (Index column = 0; column < record_.cols; column += kRecordPanelWidth) {
      const Index width = layout_.width(column);
      const Index first = layout_.first_row(column);
      load_panel(column, width, first);
      V multipliers[kRecordPanelWidth];
      for (int c = 0; c < width && Layout::kScaled; ++c) {
        const auto scale = static_cast<float>(largest(c, first) / kLargestShort);
        write<V>(start + layout_.scales(column) + c * Layout::kScaleBytes, scale);
        multipliers[c] = V::all(__builtin_isnormal(scale) ? 1.0 / scale : 0);
      }
      std::byte *to = start + layout_.block(column, first);
      for (Index row = first; row < record_.rows; row += kBlockRows) {
        const Index height = record_.rows - row < kBlockRows ? record_.rows - row : kBlockRows;
        for (int c = 0; c < width; ++c, to += height * Layout::kEntryBytes) {
          for (int i = 0; i < kBlockRows; i += V::kWidth) {
            V value = entries(row + i, c);
            if constexpr (Layout::kScaled) value = (value * multipliers[c]).nearest_short();
            value.template narrow<Stored>(to + i * Layout::kEntryBytes);
          }
        }
      }
    }
    __builtin_memcpy(start + layout_.targets(), source_.targets, record_.rows * Layout::kSlotBytes);
  }

 private:
  using Layout = RecordLayout<V, Stored>;

  T *column_of(int c) const { return source_.scratch + c * height_; }
  V entries(Index row, int c) const {
    return V::template widen<T>(reinterpret_cast<const std::byte *>(column_of(c) + row));
  }

  /// Into the scratch, with zeros below.
  void load_panel(Index column, Index width, Index first) const {
    for (int c = 0; c < width; ++c) {
      T *const to = column_of(c);
      const T *const from = source_.entries + (column + c) * source_.column_step;
      __builtin_memset(to + height_ - kBlockRows, 0, kBlockRows * sizeof(T));
      if (source_.row_step == 1) {
        __builtin_memcpy(to + first, from + first, (record_.rows - first) * sizeof(T));
      } else {
        for (Index i = first; i < record_.rows; ++i) to[i] = from[i * source_.row_step];
      }
    }
  }

  double largest(int c, Index first) const {
    V most = V::zero();
    for (Index row = first; row < record_.rows; row += V::kWidth) most = entries(row, c).size().max(most);
    return most.largest();
  }

  const Record record_;
  const Layout layout_;
  const RecordSource<T> source_;
  const Offset height_;
};

template <class V, class T>
void pack_record(const Record &record, const RecordSource<T> &source, std::byte *to) {
  with_stored_type(record.precision,
                   [&](auto stored) { RecordPacker<V, decltype(stored), T>(record, source).run(to); });
}

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
