#include "kernels/record_packer.hpp"

#include <cmath>
#include <numeric>

#include "base/assert.hpp"
#include "base/failure.hpp"
#include "base/scale.hpp"
#include "kernels/dense.hpp"
#include "kernels/layout.hpp"
#include "kernels/tuning.hpp"

namespace phif {
namespace {

template <class Stored, class T>
PackedRecord pack_fully(Record record, const RecordHeader &header, MatrixView<T> matrix, bool transposed,
                        const RecordRoom &room) {
  const FullLayout<void, Stored> layout(record);
  std::byte *const start = room(layout.bytes(), layout.spare_bytes());
  std::memcpy(start, header.sources, record.cols * layout.kSlotBytes);
  const Offset down = transposed ? matrix.stride : 1;
  std::byte *to = start + layout.tile(0, 0);
  for (Index column = 0; column < record.cols; column += kTileSize) {
    const Index end = column + layout.width(column);
    for (Index row = layout.first_row(column); row < record.rows; row += kTileSize) {
      const auto put = [&](Index height, Offset step) {
        for (Index j = column; j < end; ++j, to += height * sizeof(Stored)) {
          const T *const from = transposed ? &matrix(j, row) : &matrix(row, j);
          std::array<Stored, kTileSize> values{};
          for (Index i = 0; i < height; ++i) values[i] = static_cast<Stored>(from[i * step]);
          std::memcpy(to, values.data(), height * sizeof(Stored));
        }
      };
      // Constant arguments make the usual cases straight code.
      row + kTileSize > record.rows ? put(record.rows - row, down) : put(kTileSize, transposed ? down : 1);
    }
  }
  std::memcpy(to, header.targets, record.rows * layout.kSlotBytes);
  std::memset(start + layout.bytes(), 0, layout.spare_bytes());
  record.data = start;
  record.bytes = layout.bytes();
  return {record, layout.entries()};
}

/// Packs in the SparingLayout.
class TilePacker {
 public:
  template <class T>
  TilePacker(const Record &record, const RecordHeader &header, MatrixView<T> matrix, bool transposed)
      : record_(record),
        header_(header),
        panels_(Layout(record).panels()),
        entries_(Offset{panels_} * kTileSize * (record.rows + 1)),
        sizes_(Offset{panels_} * (record.rows + 1)) {
    const MatrixView<float> rows{entries_.data(), panels_ * kTileSize, record.rows + 1, Offset{panels_} * kTileSize};
    for (Index i = 0; i < record.rows; ++i) std::fill_n(&rows(rows.rows - kTileSize, i), kTileSize, 0.0F);
    set_zero(rows.col_range(record.rows, 1));
    const MatrixView<float> used = rows.block(0, 0, record.cols, record.rows);
    transposed ? copy(matrix, used) : copy_transposed(matrix, used);
  }

  PackedRecord run(const RecordRoom &room) {
    measure();
    order_rows();
    const Layout layout(record_);
    const Offset tile_bytes = choose_tiles(layout);
    record_.tiles = count(labels_);
    const Offset first_tile = layout.first_tile(record_.tiles);
    record_.bytes = first_tile + tile_bytes + record_.rows * Layout::kSlotBytes;
    std::byte *const start = room(record_.bytes, 0);
    record_.data = start;

    std::memcpy(start, header_.sources, record_.cols * Layout::kSlotBytes);
    std::memcpy(start + layout.counts(0), counts_.data(), bytes_of(counts_));
    for (Index k = 0; k < record_.tiles; ++k) write<void>(start + layout.label(k), labels_[k]);
    std::fill(start + layout.label(record_.tiles), start + first_tile, std::byte{0});
    std::byte *const to =
        record_.storage.is_masked ? write_tiles<true>(start + first_tile) : write_tiles<false>(start + first_tile);
    for (Index i = 0; i < record_.rows; ++i) write<void>(to + i * Layout::kSlotBytes, header_.targets[order_[i]]);
    return {record_, stored_};
  }

 private:
  using Layout = SparingLayout<void>;
  using Words = std::array<std::array<std::int32_t, kTileSize>, kTileSize>;
  enum Need { kFloat, kSixteenBits, kEightBits, kNothing, kNeeds };

  float size_of(Index row, Index panel) const { return sizes_[Offset{row} * panels_ + panel]; }
  int need(float size) const {
    return static_cast<int>(size <= wide_) + static_cast<int>(size <= narrow_) + static_cast<int>(size <= negligible_);
  }

  /// The sizes of floats are in the order of their bits, with NaN the largest.
  void measure() {
    using Four = VectorOf<std::int32_t, 4>::Type;
    const auto larger = [](Four a, Four b) { return a > b ? a : b; };
    std::int32_t largest = 0;
    for (Offset k = 0; k < static_cast<Offset>(sizes_.size()); ++k) {
      Four most = larger(read<void, Four>(entries_.data(), 2 * k) & INT32_MAX,
                         read<void, Four>(entries_.data(), 2 * k + 1) & INT32_MAX);
      most = larger(most, Four{most[2], most[3], most[0], most[1]});
      most = larger(most, Four{most[1], most[0], most[3], most[2]});
      write<void>(&sizes_[k], most[0]);
      largest = std::max(largest, most[0]);
    }
    const float size = read<void, float>(&largest);
    if (!std::isfinite(size)) throw Failure(Cause::small_pivot, "the factor has overflowed");
    negligible_ = std::max(static_cast<float>(header_.resolution * size), kLeastSize);
    narrow_ = std::max(static_cast<float>(kEightBitRange * header_.resolution * size), kLeastSize);
    wide_ = header_.resolution > 0 ? kSixteenBitRange * negligible_ : HUGE_VALF;
  }

  /// Puts the rows of an update together that have like needs in like panels, and leaves out those without any.
  void order_rows() {
    const Index rows = record_.rows;
    order_.resize(rows + kTileSize, rows);
    if (record_.kind != Record::Kind::update) return std::iota(order_.begin(), order_.begin() + rows, 0);
    constexpr int kParts = 4;
    constexpr int kKeys = kNeeds * kNeeds * kNeeds * kNeeds;
    std::array<Index, kKeys + 1> starts{};
    List<std::uint8_t> keys(rows);
    for (Index row = 0; row < rows; ++row) {
      int key = 0;
      for (Index part = 0, panel = 0; part < kParts; ++part) {
        float size = 0;
        for (; panel * kParts < (part + 1) * panels_; ++panel) size = std::max(size, size_of(row, panel));
        key = key * kNeeds + need(size);
      }
      keys[row] = static_cast<std::uint8_t>(key);
      ++starts[key + 1];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    record_.rows = std::clamp<Index>(round_up(starts[kKeys - 1], kTileSize), 1, rows);
    for (Index row = 0; row < rows; ++row) order_[starts[keys[row]]++] = row;
  }

  /// Returns their bytes.
  Offset choose_tiles(const Layout &layout) {
    const Index height = (record_.rows + kTileSize - 1) / kTileSize;
    PHIF_ASSERT(height <= UINT16_MAX);
    Offset bytes = 0;
    List<float> sizes(height);
    labels_.reserve(Offset{height} * panels_);
    for (Index panel = 0; panel < panels_; ++panel) {
      for (Index tile = 0; tile < height; ++tile) {
        float size = 0;
        for (int i = 0; i < kTileSize; ++i) size = std::max(size, size_of(order_[tile * kTileSize + i], panel));
        sizes[tile] = size;
      }
      const auto list = [&](Need wanted) {
        const Index before = count(labels_);
        for (Index tile = 0; tile < height; ++tile) {
          if (need(sizes[tile]) != wanted) continue;
          const auto rounded_up = static_cast<std::uint16_t>(to_scale_bits(sizes[tile] / kLargestWord) + 1);
          labels_.push_back({static_cast<std::uint16_t>(tile), wanted == kFloat ? to_scale_bits(1) : rounded_up});
        }
        return static_cast<std::uint16_t>(count(labels_) - before);
      };
      const Layout::TileCounts counts{list(kFloat), list(kSixteenBits), list(kEightBits)};
      counts_.push_back(counts);
      const Index width = layout.width(panel * kTileSize);
      bytes += counts.floats * Layout::tile_bytes<float>(width);
      bytes += counts.wide * Layout::tile_bytes<Digit<2, false>>(width);
      bytes += counts.narrow * Layout::tile_bytes<Digit<1, false>>(width);
      stored_ += Offset{counts.floats + counts.wide + counts.narrow} * width * kTileSize;
    }
    return bytes;
  }

  /// Returns their end.
  template <bool Masked>
  std::byte *write_tiles(std::byte *to) const {
    const Layout::TileLabel *label = labels_.data();
    for (Index panel = 0; panel < panels_; ++panel) {
      for (Index k = 0; k < counts_[panel].floats; ++k) to = write_floats(panel, *label++, to);
      for (Index k = 0; k < counts_[panel].wide; ++k) to = write_digits<Digit<2, Masked>>(panel, *label++, to);
      for (Index k = 0; k < counts_[panel].narrow; ++k) to = write_digits<Digit<1, Masked>>(panel, *label++, to);
    }
    return to;
  }

  Index width_of(Index panel) const { return Layout(record_).width(panel * kTileSize); }
  const float *row_of(Index panel, Layout::TileLabel label, int i) const {
    return &entries_[(Offset{order_[label.number * kTileSize + i]} * panels_ + panel) * kTileSize];
  }

  std::byte *write_floats(Index panel, Layout::TileLabel label, std::byte *to) const {
    std::array<float, Offset{kTileSize} * kTileSize> tile;  // NOLINT(*-member-init): filled at once
    for (int i = 0; i < kTileSize; ++i) {
      for (int c = 0; c < kTileSize; ++c) tile[c * kTileSize + i] = row_of(panel, label, i)[c];
    }
    const Offset bytes = Layout::tile_bytes<float>(width_of(panel));
    std::memcpy(to, tile.data(), bytes);
    return to + bytes;
  }

  template <class Stored>
  std::byte *write_digits(Index panel, Layout::TileLabel label, std::byte *to) const {
    const auto per_unit = static_cast<float>(1 / from_scale_bits(label.unit_bits));
    Words words;  // NOLINT(*-member-init): filled at once
    for (int i = 0; i < kTileSize; ++i) {
      const float *const from = row_of(panel, label, i);
      for (int c = 0; c < kTileSize; ++c) words[i][c] = static_cast<std::int32_t>(from[c] * per_unit);
    }
    DigitWriter<void, Stored> writer(to);
    for (int c = 0, width = width_of(panel); c < width; c += kPerWord<Stored>) {
      for (const auto &row : words) {
        for (int k = 0; k < kPerWord<Stored>; ++k) writer.put(row[c + k]);
      }
    }
    return writer.end();
  }

  static constexpr float kLeastSize = 1e-25F;  // whose unit a float can invert

  Record record_;
  const RecordHeader header_;
  const Index panels_;
  Array<float> entries_;  // by rows of whole panels, and then a row of zeros
  Array<float> sizes_;    // the largest in each of their panels
  float negligible_ = 0;  // the largest size of a tile that is left out
  float narrow_ = 0;      // and of one in 8 bits
  float wide_ = 0;        // and of one in 16
  List<Index> order_;     // of the rows, which the row of zeros fills up
  List<Layout::TileCounts> counts_;
  List<Layout::TileLabel> labels_;
  Offset stored_ = 0;
};

}  // namespace

template <class T>
PackedRecord pack_record(const RecordHeader &header, MatrixView<T> matrix, bool transposed, const RecordRoom &room) {
  PHIF_ASSERT(header.kind == Record::Kind::update || matrix.rows == matrix.cols);
  Record record{nullptr, 0, matrix.rows, matrix.cols, 0, header.kind, header.storage};
  if (transposed) std::swap(record.rows, record.cols);
  if (header.storage.precision == Precision::half) return TilePacker(record, header, matrix, transposed).run(room);
  return (header.storage.precision == Precision::full ? pack_fully<double, T>
                                                      : pack_fully<float, T>)(record, header, matrix, transposed, room);
}

template PackedRecord pack_record(const RecordHeader &, MatrixView<float>, bool, const RecordRoom &);
template PackedRecord pack_record(const RecordHeader &, MatrixView<double>, bool, const RecordRoom &);

}  // namespace phif
