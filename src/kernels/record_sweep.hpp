// Applies a Record or its transpose. The backward sweep reads memory in the reverse order of the forward one.
//
// The arithmetic is in double whatever the storage. In float the apply would be linear only to 1e-7, and GMRES would
// report convergence with an error of that size.
#pragma once

#include "kernels/layout.hpp"
#include "kernels/simd.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

/// Walks the panels and blocks of a record, and prefetches.
template <class V, class Stored, Direction D>
class RecordReader {
 public:
  using Layout = RecordLayout<V, Stored>;
  static constexpr bool kForward = D == Direction::forward;

  explicit RecordReader(const Record &record)
      : data_(record.data),
        rows_(record.rows),
        cols_(record.cols),
        layout_(record),
        targets_(data_ + layout_.targets()) {}

  Offset source(Index j) const { return read<V, Index>(data_, j); }
  Offset target(Index i) const { return read<V, Index>(targets_, i); }
  double scale(Index column, int c) const {
    return Layout::kScaled ? read<V, float>(data_ + layout_.scales(column), c) : 1;
  }
  /// V::kWidth rows of column c, from row i of a block.
  static V entries(const std::byte *block, Offset height, int c, int i) {
    return V::template widen<Stored>(block + (c * height + i) * Layout::kEntryBytes);
  }

  /// Calls visit(row, its slot), and keeps memory busy meanwhile.
  template <class Visit>
  void for_targets(Visit visit) const {
    const std::byte *ahead = kForward ? targets_ + rows_ * Layout::kSlotBytes : targets_;
    Index row = 0;
    for (; row + kBlockRows <= rows_; row += kBlockRows, ahead += kForward ? kBytesPerGather : -kBytesPerGather) {
      prefetch<V, D>(ahead, kBytesPerGather);
      for (int i = 0; i < kBlockRows; ++i) visit(row + i, target(row + i));
    }
#pragma GCC unroll 1
    for (; row < rows_; ++row) visit(row, target(row));
  }

  /// Calls visit(first column, width).
  template <class Visit>
  void for_panels(Visit visit) const {
    prefetch<V, D>(kForward ? data_ : targets_, (kForward ? cols_ : rows_) * Layout::kSlotBytes);
    const Index last = layout_.last_column();
    for (Index k = 0; k <= last; k += kRecordPanelWidth) {
      const Index column = kForward ? k : last - k;
      visit(column, layout_.width(column));
    }
    prefetch<V, D>(kForward ? targets_ : data_, (kForward ? rows_ : cols_) * Layout::kSlotBytes);
  }

  /// Calls visit(first column, Constant<width>).
  template <class Visit>
  void for_sized_panels(Visit visit) const {
    for_panels(
        [&](Index column, int width) { with_width<kRecordPanelWidth>(width, [&](auto w) { visit(column, w); }); });
  }

  /// Calls visit(block, first row, height).
  template <class Visit>
  void for_blocks(Index column, int width, Visit visit) const {
    const Offset block_bytes = width * kBlockRows * Layout::kEntryBytes;
    const Index first = layout_.first_row(column);
    const Index end = rows_ / kBlockRows * kBlockRows;
    const auto run = [&](const std::byte *block, Index row, Index height) {
      prefetch<V, D>(block, block_bytes);
      visit(block, row, height);
    };
    const std::byte *at = data_ + layout_.block(column, kForward ? first : end);
    if constexpr (Layout::kScaled) prefetch<V, D>(data_ + layout_.scales(column), 1);
    if constexpr (kForward) {
      for (Index row = first; row < end; row += kBlockRows, at += block_bytes) run(at, row, kBlockRows);
    }
    if (end < rows_) run(at, end, rows_ - end);
    if constexpr (!kForward) {
      for (Index row = end - kBlockRows; row >= first; row -= kBlockRows) run(at -= block_bytes, row, kBlockRows);
    }
  }

 private:
  const std::byte *const data_;
  const Index rows_;
  const Index cols_;
  const Layout layout_;
  const std::byte *const targets_;
};

/// One vector, with rows in the lanes of V.
template <class V, class Stored>
class RecordSweep {
 public:
  RecordSweep(const Record &record, const SweepVectors &vectors)
      : record_(record),
        slots_(vectors.slots),
        height_((record.rows + kBlockRows - 1) / kBlockRows * kBlockRows),
        by_row_(vectors.scratch),
        by_column_(vectors.scratch + height_) {}

  void forward() const {
    const RecordReader<V, Stored, Direction::forward> reader(record_);
    for (Index i = 0; i < height_; i += V::kWidth) V::zero().store(by_row_ + i);
    reader.for_sized_panels([&](Index column, auto width) {
      constexpr int W = decltype(width)::value;
      V x[W];
      for (int c = 0; c < W; ++c) x[c] = V::all(slots_[reader.source(column + c)] * reader.scale(column, c));
      reader.for_blocks(column, W, [&](const std::byte *block, Index row, Index height) {
        for (int i = 0; i < kBlockRows; i += V::kWidth) {
          V sum = V::load(by_row_ + row + i);
          for (int c = 0; c < W; ++c) sum = sum.plus(reader.entries(block, height, c, i), x[c]);
          sum.store(by_row_ + row + i);
        }
      });
    });
    if (record_.kind == Record::Kind::update) {
      reader.for_targets([&](Index i, Offset slot) { slots_[slot] -= by_row_[i]; });
    } else {
      reader.for_targets([&](Index i, Offset slot) { slots_[slot] = by_row_[i]; });
    }
  }

  void backward() const {
    const RecordReader<V, Stored, Direction::backward> reader(record_);
    for (Index i = height_ - kBlockRows; i < height_; i += V::kWidth) V::zero().store(by_row_ + i);
    reader.for_targets([&](Index i, Offset slot) { by_row_[i] = slots_[slot]; });
    reader.for_sized_panels([&](Index column, auto width) {
      constexpr int W = decltype(width)::value;
      V sums[W];
      for (V &sum : sums) sum = V::zero();
      reader.for_blocks(column, W, [&](const std::byte *block, Index row, Index height) {
        for (int i = 0; i < kBlockRows; i += V::kWidth) {
          const V x = V::load(by_row_ + row + i);
          for (int c = W; c-- > 0;) sums[c] = sums[c].plus(reader.entries(block, height, c, i), x);
        }
      });
      for (int c = 0; c < W; ++c) by_column_[column + c] = sums[c].sum() * reader.scale(column, c);
    });
    for (Index j = 0; j < record_.cols; ++j) {
      double &source = slots_[reader.source(j)];
      source = record_.kind == Record::Kind::update ? source - by_column_[j] : by_column_[j];
    }
  }

 private:
  const Record record_;
  double *const slots_;
  const Index height_;
  double *const by_row_;
  double *const by_column_;
};

/// Many vectors, in the lanes of M. A block is decoded with V, and then serves them all.
template <class V, class M, class Stored>
class RecordProduct {
 public:
  RecordProduct(const Record &record, const SweepVectors &vectors)
      : record_(record),
        is_update_(record.kind == Record::Kind::update),
        step_(vectors.step),
        slots_(vectors.slots),
        by_column_(vectors.scratch) {}

  void forward() const {
    const RecordReader<V, Stored, Direction::forward> reader(record_);
    for (Index j = 0; j < record_.cols; ++j) {
      for (Offset v = 0; v < step_; v += M::kWidth) {
        double *source = slots_ + reader.source(j) * step_ + v;
        (is_update_ ? -M::load(source) : M::load(source)).store(by_column_ + j * step_ + v);
        if (!is_update_) M::zero().store(source);
      }
    }
    reader.for_panels([&](Index column, int width) {
      for (Offset v = 0; v < step_; v += M::kWidth) {
        M x[W];
        for (int c = 0; c < W; ++c)
          x[c] =
              c >= width ? M::zero() : M::load(by_column_ + (column + c) * step_ + v) * M::all(reader.scale(column, c));
        for_rows(reader, column, width, [&](double *target, const double *entries) {
          M sum = M::load(target + v);
          for (int c = 0; c < W; ++c) sum = sum.plus(M::all(entries[c * kBlockRows]), x[c]);
          sum.store(target + v);
        });
      }
    });
  }

  void backward() const {
    const RecordReader<V, Stored, Direction::backward> reader(record_);
    reader.for_panels([&](Index column, int width) {
      for (Offset v = 0; v < step_; v += M::kWidth) {
        M sums[W];
        for (M &sum : sums) sum = M::zero();
        for_rows(reader, column, width, [&](const double *target, const double *entries) {
          const M x = M::load(target + v);
          for (int c = 0; c < W; ++c) sums[c] = sums[c].plus(M::all(entries[c * kBlockRows]), x);
        });
        for (int c = 0; c < W; ++c) {
          if (c < width) (sums[c] * M::all(reader.scale(column, c))).store(by_column_ + (column + c) * step_ + v);
        }
      }
    });
    for (Index j = 0; j < record_.cols; ++j) {
      for (Offset v = 0; v < step_; v += M::kWidth) {
        double *source = slots_ + reader.source(j) * step_ + v;
        const M sum = M::load(by_column_ + j * step_ + v);
        (is_update_ ? M::load(source) - sum : sum).store(source);
      }
    }
  }

 private:
  static constexpr int W = kRecordPanelWidth;  // a narrower panel is filled up with zeros

  /// Calls visit(a row's slot, its entries at a stride of kBlockRows).
  template <class Reader, class Visit>
  void for_rows(const Reader &reader, Index column, int width, Visit visit) const {
    alignas(64) double decoded[W * kBlockRows];
    for (int k = width * kBlockRows; k < W * kBlockRows; k += V::kWidth) V::zero().store(decoded + k);
    reader.for_blocks(column, width, [&](const std::byte *block, Index row, Index height) {
      for (int c = 0; c < width; ++c) {
        for (int i = 0; i < kBlockRows; i += V::kWidth)
          reader.entries(block, height, c, i).store(decoded + c * kBlockRows + i);
      }
#pragma GCC unroll 1
      for (Index i = 0; i < height; ++i) visit(slots_ + reader.target(row + i) * step_, decoded + i);
    });
  }

  const Record record_;
  const bool is_update_;
  const Offset step_;
  double *const slots_;
  double *const by_column_;
};

template <class Sweep>
__attribute__((flatten, noinline)) void run_record(const Record &record, Direction direction,
                                                   const SweepVectors &vectors) {
  const Sweep sweep(record, vectors);
  direction == Direction::forward ? sweep.forward() : sweep.backward();
}

template <class R>
void sweep_record(const Record &record, Direction direction, const SweepVectors &vectors) {
  using V = Lanes<R>;
  using Widest = Lanes<R, R::kCount / 16>;  // a panel's worth of them must fit the registers
  with_stored_type(record.precision, [&](auto stored) {
    using Stored = decltype(stored);
    if (vectors.step == 1) return run_record<RecordSweep<V, Stored>>(record, direction, vectors);
    if constexpr (Widest::kWidth > kVectorsAtOnce) {
      if (vectors.step % Widest::kWidth != 0)
        return run_record<RecordProduct<V, V, Stored>>(record, direction, vectors);
    }
    run_record<RecordProduct<V, Widest, Stored>>(record, direction, vectors);
  });
}

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
