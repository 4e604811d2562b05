// Applies a Record or its transpose.
//
// The arithmetic is in double whatever the storage. In float the apply would be linear only to 1e-7, and GMRES would
// report convergence with an error of that size.
#pragma once

#include "kernels/record_reader.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): arrays of registers
namespace phif {

/// One vector, with rows in the lanes of V.
template <class V, class Stored>
class RecordSweep {
 public:
  RecordSweep(const Record &record, const SweepVectors &vectors)
      : record_(record),
        is_striped_(vectors.is_striped),
        slots_(vectors.slots),
        height_((record.rows + kTileSize - 1) / kTileSize * kTileSize),
        by_row_(vectors.scratch),
        by_column_(vectors.scratch + height_) {}

  void forward() const {
    RecordReader<V, Stored, Direction::forward> reader(record_, is_striped_);
    for (Index i = 0; i < height_; i += V::kWidth) V::zero().store(by_row_ + i);
    for_sized_panels(reader, [&](Index column, auto width) {
      constexpr int W = decltype(width)::value;
      V x[W];
      for (int c = 0; c < W; ++c) x[c] = V::all(slots_[reader.source(column + c)]);
      reader.for_tiles(column, W, [&](Index row, auto tile) {
        for (int i = 0; i < kTileSize; i += V::kWidth) {
          V sum = tile.at(0, i) * x[0];
          for (int c = 1; c < W; ++c) sum = sum.plus(tile.at(c, i), x[c]);
          (V::load(by_row_ + row + i) + tile.times_unit(sum)).store(by_row_ + row + i);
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
    RecordReader<V, Stored, Direction::backward> reader(record_, is_striped_);
    for (Index i = height_ - kTileSize; i < height_; i += V::kWidth) V::zero().store(by_row_ + i);
    reader.for_targets([&](Index i, Offset slot) { by_row_[i] = slots_[slot]; });
    for_sized_panels(reader, [&](Index column, auto width) {
      constexpr int W = decltype(width)::value;
      V sums[W];
      for (V &sum : sums) sum = V::zero();
      reader.for_tiles(column, W, [&](Index row, auto tile) {
        for (int i = 0; i < kTileSize; i += V::kWidth) {
          const V x = tile.times_unit(V::load(by_row_ + row + i));
          for (int c = W; c-- > 0;) sums[c] = sums[c].plus(tile.at(c, i), x);
        }
      });
      for (int c = 0; c < W; ++c) by_column_[column + c] = sums[c].sum();
    });
    for (Index j = 0; j < record_.cols; ++j) {
      double &source = slots_[reader.source(j)];
      source = record_.kind == Record::Kind::update ? source - by_column_[j] : by_column_[j];
    }
  }

 private:
  /// Calls visit(first column, Constant<width>).
  template <class Reader, class Visit>
  static void for_sized_panels(const Reader &reader, Visit visit) {
    reader.for_panels(
        [&](Index column, int width) { with_width<kTileSize>(width, [&](auto w) { visit(column, w); }); });
  }

  const Record record_;
  const bool is_striped_;
  double *const slots_;
  const Index height_;
  double *const by_row_;
  double *const by_column_;
};

/// Many vectors, in the lanes of M. A tile is decoded with V, and then serves them all.
template <class V, class M, class Stored>
class RecordProduct {
 public:
  RecordProduct(const Record &record, const SweepVectors &vectors)
      : record_(record),
        is_striped_(vectors.is_striped),
        is_update_(record.kind == Record::Kind::update),
        step_(vectors.step),
        slots_(vectors.slots),
        spare_(vectors.scratch),
        by_column_(vectors.scratch + step_) {}

  void forward() const {
    RecordReader<V, Stored, Direction::forward> reader(record_, is_striped_);
    clear(by_column_ + record_.cols * step_, kAtOnce);
    for_sources(reader, [&](double *source, double *own) {
      (is_update_ ? -M::load(source) : M::load(source)).store(own);
      if (!is_update_) M::zero().store(source);
    });
    for_decoded(reader, [&](const double *tile, double *const *rows, double *const *columns, int width) {
      for (int i = 0; i < kTileSize; i += kAtOnce) {
        width > kAtOnce ? add_product<1, kTileSize, kTileSize>(tile + i, columns, rows + i)
                        : add_product<1, kTileSize, kAtOnce>(tile + i, columns, rows + i);
      }
    });
  }

  void backward() const {
    RecordReader<V, Stored, Direction::backward> reader(record_, is_striped_);
    clear(spare_, record_.cols + kAtOnce);
    for_decoded(reader, [&](const double *tile, double *const *rows, double *const *columns, int width) {
      for (int c = 0; c < width; c += kAtOnce)
        add_product<kTileSize, 1, kTileSize>(tile + c * kTileSize, rows, columns + c);
    });
    for_sources(reader, [&](double *source, const double *own) {
      (is_update_ ? M::load(source) - M::load(own) : M::load(own)).store(source);
    });
  }

 private:
  static constexpr int kAtOnce = 4;

  void clear(double *first, Offset rows) const {
    for (Offset k = 0; k < rows * step_; k += M::kWidth) M::zero().store(first + k);
  }

  template <class Reader, class Visit>
  void for_sources(const Reader &reader, Visit visit) const {
    for (Index j = 0; j < record_.cols; ++j) {
      for (Offset v = 0; v < step_; v += M::kWidth)
        visit(slots_ + reader.source(j) * step_ + v, by_column_ + j * step_ + v);
    }
  }

  /// Calls visit(a tile by columns, the vectors of its rows, those of its columns, its width).
  template <class Reader, class Visit>
  void for_decoded(Reader &reader, Visit visit) const {
    alignas(64) double decoded[kTileSize * kTileSize] = {};
    double *rows[kTileSize];
    double *columns[kTileSize];
    reader.for_targets([&](Index /*row*/, Offset slot) {
      for (Offset v = 0; v < step_; v += kVectorsAtOnce) prefetch_line<V, 2>(slots_ + slot * step_ + v);
    });
    reader.for_panels([&](Index column, int width) {
      for (int c = 0; c < kTileSize; ++c) columns[c] = by_column_ + (column + c) * step_;
      reader.for_tiles(column, width, [&](Index row, auto tile) {
        for (int c = 0; c < kTileSize && c < width; ++c) {
          for (int i = 0; i < kTileSize; i += V::kWidth)
            tile.times_unit(tile.at(c, i)).store(decoded + c * kTileSize + i);
        }
        for (int i = 0; i < kTileSize; ++i)
          rows[i] = row + i < record_.rows ? slots_ + reader.target(row + i) * step_ : spare_;
        visit(decoded, rows, columns, width);
      });
    });
  }

  /// out[k] += entries[k * Across + j * Along] in[j], for kAtOnce values of k and N of j.
  template <int Across, int Along, int N>
  void add_product(const double *entries, double *const *in, double *const *out) const {
    for (Offset v = 0; v < step_; v += M::kWidth) {
      __asm__ volatile("" : "+r"(entries));  // or GCC hoists the broadcasts, and spills them all
      M sums[kAtOnce];
      for (int k = 0; k < kAtOnce; ++k) sums[k] = M::load(out[k] + v);
#pragma GCC unroll 8
      for (Offset j = 0; j < N; ++j) {
        const M x = M::load(in[j] + v);
        for (int k = 0; k < kAtOnce; ++k) sums[k] = sums[k].plus(M::all(entries[k * Across + j * Along]), x);
      }
      for (int k = 0; k < kAtOnce; ++k) sums[k].store(out[k] + v);
    }
  }

  const Record record_;
  const bool is_striped_;
  const bool is_update_;
  const Offset step_;
  double *const slots_;
  double *const spare_;  // stands in for the rows past the last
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
  using Two = Lanes<R, 2>;
  with_stored_type(record.storage, [&](auto stored) {
    using Stored = decltype(stored);
    if (vectors.step == 1) return run_record<RecordSweep<V, Stored>>(record, direction, vectors);
    if constexpr (Two::kWidth > kVectorsAtOnce) {
      if (vectors.step % Two::kWidth != 0) return run_record<RecordProduct<V, V, Stored>>(record, direction, vectors);
    }
    run_record<RecordProduct<V, Two, Stored>>(record, direction, vectors);
  });
}

}  // namespace phif
// NOLINTEND(modernize-avoid-c-arrays)
