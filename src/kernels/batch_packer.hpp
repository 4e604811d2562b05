// Rounds the factors of some patches to a Batch, in the layout of kernels/layout.hpp.
//
// Vectors are written whole and in ascending order, so each overwrites what the one before spilled.
#pragma once

#include "kernels/layout.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

template <class V, class Stored>
class BatchPacker {
 public:
  BatchPacker(const Batch &batch, const BatchSource &source)
      : program_(*batch.program),
        lanes_(batch.lanes),
        is_cholesky_(batch.is_cholesky),
        layout_(batch),
        source_(source) {}

  /// Returns Batch::unit.
  double run(std::byte *start) {
    const int sides = layout_.panel_bytes == 0 ? 0 : layout_.opposite == layout_.panels ? 1 : 2;
    const double *const panels[2] = {source_.panels, source_.opposite_panels};
    V largest = V::all(Layout::kScaled && !is_cholesky_ ? 1e-30 : 1);
    for (int s = 0; s < sides && Layout::kScaled && !is_cholesky_; ++s)
      largest = largest_below_heads(panels[s], largest);
    const double unit = largest.largest() / kLargestWord;
    to_ = start;
    for (Offset i = 0; i < program_.interior; ++i, to_ += layout_.scale_bytes) {
      __builtin_memcpy(to_, source_.scale_bits + i * V::kWidth, V::kWidth * sizeof(std::uint16_t));
    }
    for (int s = 0; s < sides; ++s) put_panels(panels[s], unit);
    for (Index k = 0; k < program_.n_couplings; ++k) {
      from_ = source_.entries + Offset{program_.coupling_entries[k]} * V::kWidth;
      put<typename Layout::Head>(1, layout_.head_bytes);
    }
    if (program_.boundary > 0) __builtin_memcpy(start + layout_.slots, source_.slots, layout_.bytes - layout_.slots);
    __builtin_memset(start + layout_.bytes, 0, Layout::kSpareBytes);
    return unit;
  }

 private:
  using Layout = BatchLayout<V, Stored>;

  V largest_below_heads(const double *from, V largest) const {
    for (Index p = 0; p < program_.n_panels; ++p) {
      const PatchPanel panel = program_.panels[p];
      from += Layout::head_entries(panel.width) * V::kWidth;
      for (Index k = 0; k < panel.width * panel.rows; ++k, from += V::kWidth)
        largest = V::load(from).size().max(largest);
    }
    return largest;
  }

  void put_panels(const double *panels, double unit) {
    from_ = panels;
    for (Index p = 0; p < program_.n_panels; ++p) {
      const PatchPanel panel = program_.panels[p];
      put<typename Layout::Head>(Layout::head_entries(panel.width), layout_.head_bytes);
      if constexpr (Layout::kScaled) {
        put_diffused(panel, 1 / unit);
      } else {
        put<Stored>(panel.width * panel.rows, layout_.word_bytes);
      }
    }
  }

  template <class To>
  void put(Index n, Offset bytes) {
    for (Index k = 0; k < n; ++k, from_ += V::kWidth, to_ += bytes) V::load(from_).template narrow<To>(to_);
  }

  /// Carries each rounding error on to the next entry of its column. Columns then keep their sums, so the factor stays
  /// accurate on smooth vectors, which the solve amplifies most.
  void put_diffused(PatchPanel panel, double per_unit) {
    std::int32_t carried[kPatchPanelWidth][V::kWidth] = {};
    DigitWriter<V, Stored> writer(to_);
    const Offset row_size = panel.width * V::kWidth;
    const V most = V::all(kLargestWord);
    for (Index r = 0; r < panel.rows; r += Layout::kRowsPerWord) {
      for (int c = 0; c < panel.width; ++c) {
        std::int32_t wanted[Layout::kRowsPerWord][V::kWidth] = {};
        for (int k = 0; k < Layout::kRowsPerWord && r + k < panel.rows; ++k) {
          const V words = V::load(from_ + (r + k) * row_size + c * V::kWidth) * V::all(per_unit);
          (-(-words.max(-most)).max(-most)).template narrow<std::int32_t>(reinterpret_cast<std::byte *>(wanted[k]));
        }
        for (int lane = 0; lane < lanes_; ++lane) {
          std::int32_t error = carried[c][lane];
          for (const auto &row : wanted) error = writer.put(row[lane] + error);
          carried[c][lane] = error;
        }
      }
    }
    from_ += panel.rows * row_size;
    to_ = writer.end();
  }

  const PatchProgram program_;
  const int lanes_;
  const bool is_cholesky_;
  const Layout layout_;
  const BatchSource source_;
  const double *from_ = nullptr;
  std::byte *to_ = nullptr;
};

template <class V>
__attribute__((flatten)) double pack_lanes(const Batch &batch, const BatchSource &source, std::byte *to) {
  double unit = 1;
  with_stored_type(batch.storage, [&](auto stored) { unit = BatchPacker<V, decltype(stored)>(batch, source).run(to); });
  return unit;
}

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
