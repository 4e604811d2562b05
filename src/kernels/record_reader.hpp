// Walks the panels and tiles of a Record, and prefetches. Backward is the reverse order of forward.
#pragma once

#include "kernels/layout.hpp"
#include "kernels/prefetch.hpp"

namespace phif {

/// What all storages share.
template <class V, Direction D, class Layout>
class SlotReader {
 public:
  Offset source(Index j) const { return read<V, Index>(data_, j); }
  Offset target(Index i) const { return read<V, Index>(targets_, i); }

  /// Calls visit(row, its slot).
  template <class Visit>
  void for_targets(Visit visit) const {
    Index row = 0;
    for (; row + kTileSize <= layout_.rows; row += kTileSize) {
      for (int i = 0; i < kTileSize; ++i) visit(row + i, target(row + i));
    }
#pragma GCC unroll 1
    for (; row < layout_.rows; ++row) visit(row, target(row));
  }

 protected:
  static constexpr bool kForward = D == Direction::forward;

  SlotReader(const Record &record, bool is_striped)
      : layout_(record),
        data_(record.data),
        targets_(data_ + record.bytes - record.rows * Layout::kSlotBytes),
        is_striped_(is_striped) {}

  /// Calls visit(first column, width). The tiles start after `before` bytes.
  template <class Visit>
  void for_panels_after(Offset before, Visit visit) const {
    const Offset after = layout_.rows * Layout::kSlotBytes;
    prefetch<V, D>(kForward ? data_ : targets_, kForward ? before : after, this->is_striped_);
    const Index last = (layout_.panels() - 1) * kTileSize;
    for (Index k = 0; k <= last; k += kTileSize) {
      const Index column = kForward ? k : last - k;
      visit(column, layout_.width(column));
    }
    prefetch<V, D>(kForward ? targets_ : data_, kForward ? after : before, this->is_striped_);
  }

  const Layout layout_;
  const std::byte *const data_;
  const std::byte *const targets_;
  const bool is_striped_;  // see SweepVectors
};

/// for_panels() calls visit(first column, width), which must call for_tiles() once. That calls visit(first row, tile).
/// A tile's at(c, i) is V::kWidth rows of column c, from row i. Past the record's last row they are any finite numbers.
template <class V, class Stored, Direction D>
class RecordReader : public SlotReader<V, D, FullLayout<V, Stored>> {
  using Base = SlotReader<V, D, FullLayout<V, Stored>>;
  using Base::data_, Base::kForward, Base::layout_;

 public:
  struct Tile {
    V at(int c, int i) const { return V::template widen<Stored>(entries + (c * height + i) * sizeof(Stored)); }
    static V times_unit(V x) { return x; }

    const std::byte *entries;
    Offset height;
  };

  RecordReader(const Record &record, bool is_striped) : Base(record, is_striped) {}

  template <class Visit>
  void for_panels(Visit visit) const {
    this->for_panels_after(layout_.tile(0, 0), visit);
  }

  template <class Visit>
  void for_tiles(Index column, int width, Visit visit) const {
    const Offset tile_bytes = width * kTileSize * Offset{sizeof(Stored)};
    const Index first = layout_.first_row(column);
    const Index end = layout_.rows / kTileSize * kTileSize;
    const auto run = [&](const std::byte *entries, Index row, Index height) {
      prefetch<V, D>(entries, tile_bytes, this->is_striped_);
      visit(row, Tile{entries, height});
    };
    const std::byte *at = data_ + layout_.tile(column, kForward ? first : end);
    if constexpr (kForward) {
      for (Index row = first; row < end; row += kTileSize, at += tile_bytes) run(at, row, kTileSize);
    }
    if (end < layout_.rows) run(at, end, layout_.rows - end);
    if constexpr (!kForward) {
      for (Index row = end - kTileSize; row >= first; row -= kTileSize) run(at -= tile_bytes, row, kTileSize);
    }
  }
};

template <class V, bool Masked, Direction D>
class RecordReader<V, Digit<2, Masked>, D> : public SlotReader<V, D, SparingLayout<V>> {
  using Layout = SparingLayout<V>;
  using Base = SlotReader<V, D, Layout>;
  using Base::data_, Base::kForward, Base::layout_;

 public:
  template <class Stored>
  struct Tile {
    V at(int c, int i) const {
      return read_words<V, Stored>(words + Layout::template in_tile<Stored>(c, i), c % kPerWord<Stored>);
    }
    V times_unit(V x) const { return x * unit; }

    const std::byte *words;
    V unit;
  };

  RecordReader(const Record &record, bool is_striped)
      : Base(record, is_striped),
        first_tile_(layout_.first_tile(record.tiles)),
        label_(data_ + layout_.label(kForward ? 0 : record.tiles)),
        tile_(kForward ? data_ + first_tile_ : this->targets_) {}

  template <class Visit>
  void for_panels(Visit visit) const {
    this->for_panels_after(first_tile_, visit);
  }

  template <class Visit>
  void for_tiles(Index column, int width, Visit visit) {
    const auto counts = read<V, typename Layout::TileCounts>(data_ + layout_.counts(column / kTileSize));
    if constexpr (kForward) for_next<float>(counts.floats, width, visit);
    if constexpr (kForward) for_next<Digit<2, Masked>>(counts.wide, width, visit);
    for_next<Digit<1, Masked>>(counts.narrow, width, visit);
    if constexpr (!kForward) for_next<Digit<2, Masked>>(counts.wide, width, visit);
    if constexpr (!kForward) for_next<float>(counts.floats, width, visit);
  }

 private:
  using Label = typename Layout::TileLabel;

  /// Moves a cursor over one item, and returns the item's start.
  static const std::byte *pass(const std::byte *&cursor, Offset bytes) {
    return kForward ? (cursor += bytes) - bytes : cursor -= bytes;
  }

  template <class Stored, class Visit>
  void for_next(Index tiles, int width, Visit visit) {
    const Offset bytes = Layout::template tile_bytes<Stored>(width);
    for (Index k = 0; k < tiles; ++k) {
      const auto label = read<V, Label>(pass(label_, sizeof(Label)));
      const std::byte *const words = pass(tile_, bytes);
      prefetch<V, D>(words, bytes, this->is_striped_);
      visit(label.number * kTileSize, Tile<Stored>{words, V::all(with_top_bits<V>(label.unit_bits))});
    }
  }

  const Offset first_tile_;
  const std::byte *label_;
  const std::byte *tile_;
};

}  // namespace phif
