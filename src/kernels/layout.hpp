// Where each byte of a Batch and of a Record lies. Packing and sweeping both ask here.
//
// A vector may reach past the numbers that it is for. It then reads other finite numbers of the same block, or the
// zeros that are kept spare after it. V only keeps the versions' copies apart.
#pragma once

#include "kernels/digits.hpp"

namespace phif {

/// Calls body(zero of the stored type).
template <class Body>
inline void with_stored_type(Storage storage, Body body) {
  if (storage.precision == Precision::full) return body(double{});
  if (storage.precision == Precision::single) return body(float{});
  storage.is_masked ? body(Digit<2, true>{}) : body(Digit<2, false>{});
}

/// With the lanes innermost: the scale of each interior row (base/scale.hpp), then the panels. If there are
/// couplings, the other side's panels follow for LU, and then the couplings' values. Last come the slots of the
/// boundary, patch after patch. A panel is its head by rows, with the diagonal inverted, then the rows below. Integers
/// lie in pairs of rows, which share their words.
template <class V, class Stored>
struct BatchLayout {
  using Head = std::conditional_t<std::is_same_v<Stored, double>, double, float>;
  static constexpr bool kScaled = kIsDigit<Stored>;  // the rows below count in Batch::unit
  static constexpr int kRowsPerWord = kPerWord<Stored>;
  static constexpr Offset kLaneBytes = kRowsPerWord * sizeof(Stored);

  explicit BatchLayout(const Batch &batch)
      : scale_bytes(batch.lanes * Offset{sizeof(std::uint16_t)}),
        head_bytes(batch.lanes * Offset{sizeof(Head)}),
        word_bytes(batch.lanes * kLaneBytes),
        panel_bytes(batch.is_inverted
                        ? 0
                        : batch.program->head_entries * head_bytes +
                              (kScaled ? batch.program->body_pairs : batch.program->body_entries) * word_bytes),
        panels(batch.program->interior * scale_bytes),
        opposite(panels + (batch.program->n_couplings > 0 && !batch.is_cholesky ? panel_bytes : 0)),
        couplings(opposite + panel_bytes),
        slots(couplings + batch.program->n_couplings * head_bytes),
        bytes(slots + batch.program->boundary * (batch.lanes * Offset{sizeof(Index)})) {}

  static constexpr Offset kSpareBytes = kRowsAtOnce * kPatchPanelWidth * sizeof(double);
  static_assert(kSpareBytes >= kMostLanes * sizeof(double));

  static constexpr Index listed_rows(Index rows) { return (rows + kRowsAtOnce - 1) & -kRowsAtOnce; }
  static constexpr Index stored_rows(Index rows) { return (rows + kRowsPerWord - 1) & -kRowsPerWord; }
  static constexpr int head_entries(int width) { return width * (width + 1) / 2; }
  Offset in_head(int i, int j) const { return (head_entries(i) + j) * head_bytes; }
  /// From the end of a head to the words of a row.
  Offset in_body(int width, Offset row) const { return (row >> kRowsPerWord / 2) * width * word_bytes; }

  Offset scale_bytes;
  Offset head_bytes;
  Offset word_bytes;
  Offset panel_bytes;  // of all the panels of one side
  Offset panels;
  Offset opposite;
  Offset couplings;  // each is a Head
  Offset slots;
  Offset bytes;
};

/// The next panel of a sweep.
struct PanelCursor {
  const std::byte *data;
  const Local *rows;
  Offset column;
};

/// A record starts with its source slots, and ends with its target slots. Between them are panels of kTileSize columns,
/// or what is left, and each of those is cut into tiles of kTileSize rows.
template <class V>
struct RecordLayout {
  static constexpr Offset kSlotBytes = sizeof(Index);

  explicit RecordLayout(const Record &record) : rows(record.rows), cols(record.cols) {}

  Index panels() const { return (cols + kTileSize - 1) / kTileSize; }
  Index width(Index column) const { return cols - column < kTileSize ? cols - column : kTileSize; }

  Index rows;
  Index cols;
};

/// For floating point. A tile lies by columns, and the last of a panel has only the rows that are left. The panels of a
/// `lower` record start at their diagonal tile.
template <class V, class Stored>
struct FullLayout : RecordLayout<V> {
  using RecordLayout<V>::rows, RecordLayout<V>::cols, RecordLayout<V>::kSlotBytes;
  static constexpr Offset kEntryBytes = sizeof(Stored);

  explicit FullLayout(const Record &record) : RecordLayout<V>(record), is_lower(record.kind == Record::Kind::lower) {}

  Index first_row(Index column) const { return is_lower ? column : 0; }
  /// `column` is the first of a panel, and `row` of a tile.
  Offset tile(Offset column, Offset row) const {
    const Offset before = column * rows - (is_lower ? column * (column - kTileSize) / 2 : 0);
    return cols * kSlotBytes + (before + this->width(column) * (row - first_row(column))) * kEntryBytes;
  }
  Offset targets() const { return tile((this->panels() - 1) * kTileSize, rows); }
  Offset bytes() const { return targets() + rows * kSlotBytes; }
  Offset spare_bytes() const { return rows * kSlotBytes < kTileSize * kEntryBytes ? kTileSize * kEntryBytes : 0; }
  Offset entries() const { return (targets() - cols * kSlotBytes) / kEntryBytes; }

  bool is_lower;
};

/// For integers. Each tile has its own unit, and 16 bits, 8 bits or none, as its size calls for; one that needs more is
/// in float. After the sources come a TileCounts for each panel, a TileLabel for each tile, and the tiles. The wider
/// ones come first in their panel. A tile has a word for each row, then the same for the next columns. It is filled up
/// with zeros.
template <class V>
struct SparingLayout : RecordLayout<V> {
  struct TileCounts {
    std::uint16_t floats;
    std::uint16_t wide;
    std::uint16_t narrow;
  };
  struct TileLabel {
    std::uint16_t number;     // from the top of the panel
    std::uint16_t unit_bits;  // see base/scale.hpp
  };

  using RecordLayout<V>::RecordLayout;

  Offset counts(Index panel) const { return this->cols * this->kSlotBytes + panel * Offset{sizeof(TileCounts)}; }
  Offset label(Offset tile) const { return counts(this->panels()) + tile * Offset{sizeof(TileLabel)}; }
  Offset first_tile(Offset tiles) const { return (label(tiles) + kLayerBytes - 1) & -kLayerBytes; }

  template <class Stored>
  static constexpr Offset in_tile(int column, int row) {
    return column / kPerWord<Stored> * kLayerBytes + row * kWordBytes;
  }
  template <class Stored>
  static constexpr Offset tile_bytes(int width) {
    return in_tile<Stored>(width + kPerWord<Stored> - 1, 0);
  }

 private:
  static constexpr Offset kLayerBytes = kTileSize * kWordBytes;
};

}  // namespace phif
