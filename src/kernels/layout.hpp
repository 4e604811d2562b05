// Where each byte of a Batch and of a Record lies. Packing and sweeping both ask here.
//
// Neither has gaps or padding, so a vector may reach past the numbers that it is for. It then reads other finite
// numbers of the same block, or the zeros that are kept spare after it. V only keeps the versions' copies apart.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/tuning.hpp"

namespace phif {

/// Calls body(zero of the stored type).
template <class Body>
inline void with_stored_type(Precision precision, Body body) {
  if (precision == Precision::full) return body(double{});
  if (precision == Precision::single) return body(float{});
  body(std::int16_t{});
}

/// Into the first-level cache, or with a `Locality` of 2 into the second.
template <class V, int Locality = 3>
inline void prefetch_line(const void *address) {
  __builtin_prefetch(address, 0, Locality);
  __asm__ volatile("");  // or GCC drops the calls of a function that only prefetches
}

/// The factor is one stream, up or down. Down, every address must descend, or the hardware's prefetch loses a fifth.
template <class V, Direction D>
inline void prefetch(const std::byte *now, Offset bytes) {
  for (Offset line = 0; line < bytes; line += 64) {
    prefetch_line<V>(D == Direction::forward ? now + line + kPrefetchBytes : now + bytes - line - kPrefetchBytes);
  }
}

/// With the lanes innermost: the scale of each interior row (base/scale.hpp), then the panels. Last come the slots of
/// the boundary, patch after patch. A panel is its head by rows, with the diagonal inverted, then the rows below.
template <class V, class Stored>
struct BatchLayout {
  using Head = std::conditional_t<std::is_same_v<Stored, double>, double, float>;
  static constexpr bool kScaled = std::is_integral_v<Stored>;  // the rows below count in Batch::unit

  BatchLayout(const PatchProgram &program, Offset lanes)
      : scale_bytes(lanes * Offset{sizeof(std::uint16_t)}),
        head_bytes(lanes * Offset{sizeof(Head)}),
        entry_bytes(lanes * Offset{sizeof(Stored)}),
        panels(program.interior * scale_bytes),
        slots(panels + program.head_entries * head_bytes + program.body_entries * entry_bytes),
        bytes(slots + program.boundary * lanes * Offset{sizeof(Index)}) {}

  static constexpr Offset kSpareBytes = kRowsAtOnce * kPatchPanelWidth * sizeof(double);
  static_assert(kSpareBytes >= kMostLanes * sizeof(double));

  static constexpr Index listed_rows(Index rows) { return (rows + kRowsAtOnce - 1) & -kRowsAtOnce; }
  static constexpr int head_entries(int width) { return width * (width + 1) / 2; }
  Offset in_head(int i, int j) const { return (head_entries(i) + j) * head_bytes; }

  Offset scale_bytes;
  Offset head_bytes;
  Offset entry_bytes;
  Offset panels;
  Offset slots;
  Offset bytes;
};

/// The next panel of a sweep.
struct PanelCursor {
  const std::byte *data;
  const Local *rows;
  Offset column;
};

/// The tables of the next batch, unless they are this one's.
template <class V>
inline void prefetch_program(const Batch &batch, const SweepVectors &vectors) {
  if (vectors.next == nullptr || vectors.next->program == batch.program) return;
  const PatchProgram &next = *vectors.next->program;
  const auto ask = [](const auto *table, Index size) {
    for (Index k = 0; k < size; k += 64 / sizeof(*table)) prefetch_line<V, 2>(table + k);
  };
  ask(next.offsets, next.interior);
  ask(next.positions, next.interior);
  ask(next.panels, next.n_panels);
  ask(next.panel_rows, next.n_panel_rows);
}

/// The source slots, the panels, and the target slots. A panel has kRecordPanelWidth columns, or what is left. It
/// holds a float scale for each if they are integers, then blocks of kBlockRows rows, or what is left, by columns.
/// The panels of a `lower` record start at their diagonal block.
template <class V, class Stored>
class RecordLayout {
 public:
  static constexpr bool kScaled = std::is_integral_v<Stored>;
  static constexpr Offset kScaleBytes = kScaled ? sizeof(float) : 0;
  static constexpr Offset kEntryBytes = sizeof(Stored);
  static constexpr Offset kSlotBytes = sizeof(Index);

  explicit RecordLayout(const Record &record)
      : rows_(record.rows), cols_(record.cols), is_lower_(record.kind == Record::Kind::lower) {}

  Index width(Index column) const { return cols_ - column < kRecordPanelWidth ? cols_ - column : kRecordPanelWidth; }
  Index last_column() const { return (cols_ - 1) / kRecordPanelWidth * kRecordPanelWidth; }
  Index first_row(Index column) const { return is_lower_ ? column : 0; }

  /// `column` is the first of a panel, and `row` of a block.
  Offset scales(Index column) const {
    return cols_ * kSlotBytes + column * kScaleBytes + entries_before(column) * kEntryBytes;
  }
  Offset block(Index column, Index row) const {
    return scales(column) + width(column) * (kScaleBytes + (row - first_row(column)) * kEntryBytes);
  }
  Offset targets() const { return block(last_column(), rows_); }
  Offset bytes() const { return targets() + rows_ * kSlotBytes; }
  Offset spare_bytes() const { return rows_ * kSlotBytes < kBlockRows * kEntryBytes ? kBlockRows * kEntryBytes : 0; }
  Offset entries() const { return (targets() - cols_ * (kSlotBytes + kScaleBytes)) / kEntryBytes; }

 private:
  Offset entries_before(Offset column) const {
    return column * rows_ - (is_lower_ ? column * (column - kRecordPanelWidth) / 2 : 0);
  }

  Index rows_;
  Index cols_;
  bool is_lower_;
};

}  // namespace phif
