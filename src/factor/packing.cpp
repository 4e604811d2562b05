#include "factor/packing.hpp"

#include <cmath>
#include <cstring>

#include "kernels/stream.hpp"

namespace phif {
namespace {

constexpr int kLargestInteger = 32767;

template <class Stored, class T>
Stored rounded(T value) {
  if constexpr (std::is_integral_v<Stored>) {
    const auto nearest = static_cast<int>(value + std::copysign(T{0.5}, value));
    return static_cast<Stored>(std::clamp(nearest, -kLargestInteger, kLargestInteger));
  }
  return static_cast<Stored>(value);
}

/// Writes to memory of any alignment.
class Packer {
 public:
  /// `spare` zeros follow the bytes.
  Packer(Factor &factor, Pool &pool, Side side, Offset bytes, Offset spare = 0) {
    const auto lifetime = side == Side::lower ? Pool::Lifetime::factor : Pool::Lifetime::upper_factor;
    factor.arena.push_back(pool.allocate(bytes + spare, lifetime));
    factor.bytes += bytes;
    start_ = at_ = factor.arena.back().get();
    std::memset(start_ + bytes, 0, spare);
  }

  template <class T>
  void put(const T *values, Offset n) {
    if (n > 0) std::memcpy(at_, values, n * sizeof(T));
    at_ += n * sizeof(T);
  }

  /// n times kLanes values, of which the first `lanes` are kept.
  template <class Stored, class T>
  const T *put_lanes(const T *values, Index n, int lanes) {
    for (Index k = 0; k < n; ++k, values += kLanes) {
      std::array<Stored, kLanes> stored{};
      for (int lane = 0; lane < kLanes; ++lane) stored[lane] = rounded<Stored>(values[lane]);
      lanes == kLanes ? put(stored.data(), kLanes) : put(stored.data(), lanes);
    }
    return values;
  }

  const std::byte *start() const { return start_; }

 private:
  std::byte *start_;
  std::byte *at_;
};

/// Rounds to 16 bits, and carries each error on to the next entry of its column. Columns then keep their sums, so
/// the factor stays accurate on smooth vectors, which the solve amplifies most.
const double *put_diffused(Packer &packer, const double *values, PatchPanel panel, int lanes, double unit) {
  std::array<std::array<double, kLanes>, kPanelWidth> carried{};
  for (Index row = 0; row < panel.rows; ++row) {
    for (Index column = 0; column < panel.width; ++column, values += kLanes) {
      std::array<std::int16_t, kLanes> stored{};
      for (int lane = 0; lane < kLanes; ++lane) {
        const double wanted = values[lane] * (1 / unit) + carried[column][lane];
        stored[lane] = rounded<std::int16_t>(wanted);
        carried[column][lane] = wanted - stored[lane];
      }
      lanes == kLanes ? packer.put(stored.data(), kLanes) : packer.put(stored.data(), lanes);
    }
  }
  return values;
}

double largest_below_diagonal(const PatchShape &shape, const double *panels) {
  double largest = 0;
  for (const PatchPanel panel : shape.panels) {
    panels += panel.width * (panel.width + 1) / 2 * kLanes;
    for (Index k = 0; k < panel.width * panel.rows * kLanes; ++k) largest = std::max(largest, std::abs(*panels++));
  }
  return largest;
}

template <class Stored>
void pack_batch(Factor &factor, Pool &pool, Side side, Batch &batch, const BatchPlan &plan,
                const std::uint16_t *scale_bits, const double *panels) {
  using Head = std::conditional_t<std::is_same_v<Stored, double>, double, float>;
  const PatchShape &shape = *plan.shape;
  batch.bytes =
      static_cast<Offset>(plan.lanes * (shape.program.interior * sizeof(std::uint16_t) +
                                        shape.head_entries * sizeof(Head) + shape.body_entries * sizeof(Stored))) +
      bytes_of(plan.boundary);
  Packer packer(factor, pool, side, batch.bytes,
                (kLanes - plan.lanes) * Offset{sizeof(double)});  // for idle lanes to read
  for (Offset row = 0; row < shape.program.interior; ++row) packer.put(scale_bits + row * kLanes, plan.lanes);
  for (const PatchPanel panel : shape.panels) {
    panels = packer.put_lanes<Head>(panels, panel.width * (panel.width + 1) / 2, plan.lanes);
    panels = std::is_integral_v<Stored> ? put_diffused(packer, panels, panel, plan.lanes, batch.unit)
                                        : packer.put_lanes<Stored>(panels, panel.width * panel.rows, plan.lanes);
  }
  packer.put(plan.boundary.data(), count(plan.boundary));
  batch.data = packer.start();
}

/// Up to kPanelWidth columns of a record, from one of its rows on, padded with zeros to whole vectors.
template <class T>
MatrixView<T> load_panel(MatrixView<T> matrix, bool transposed, const Record &record, Index column,
                         std::vector<T> &room) {
  const Index first = record.kind == Record::Kind::lower ? column : 0;
  const Index rows = record.rows - first;
  const Index height = round_up(rows, kLanes);
  const MatrixView<T> panel{room.data(), height, std::min(kPanelWidth, record.cols - column), height};
  for (Index c = 0; c < panel.cols; ++c) {
    const T *from = transposed ? &matrix(column + c, first) : &matrix(first, column + c);
    if (transposed) {
      for (Index i = 0; i < rows; ++i) panel(i, c) = from[i * matrix.stride];
    } else {
      std::copy_n(from, rows, &panel(0, c));
    }
    for (Index i = rows; i < height; ++i) panel(i, c) = 0;
  }
  return panel;
}

/// Writes the column's scale, and divides the column by it.
template <class T>
void normalize(Packer &packer, T *column, Index rows) {
  std::array<T, kLanes> largest{};
  for (Index i = 0; i < rows; i += kLanes) {
    for (int lane = 0; lane < kLanes; ++lane) largest[lane] = std::max(largest[lane], std::abs(column[i + lane]));
  }
  const auto scale = static_cast<float>(*std::max_element(largest.begin(), largest.end()) / kLargestInteger);
  packer.put(&scale, 1);
  const T multiplier = std::isnormal(scale) ? 1 / static_cast<T>(scale) : 0;
  for (Index i = 0; i < rows; ++i) column[i] *= multiplier;
}

template <class Stored, class T>
void pack_record(Factor &factor, Pool &pool, Side side, Record &record, const RecordHeader &header,
                 MatrixView<T> matrix, bool transposed) {
  Offset entries = 0;
  for (Index column = 0; column < record.cols; column += kPanelWidth) {
    const Index height = round_up(record.rows, kLanes) - (record.kind == Record::Kind::lower ? column : 0);
    entries += Offset{height} * std::min(kPanelWidth, record.cols - column);
  }
  factor.entries += entries;
  record.bytes = static_cast<Offset>((record.rows + record.cols) * sizeof(Index) + entries * sizeof(Stored) +
                                     (std::is_integral_v<Stored> ? record.cols * sizeof(float) : 0));
  Packer packer(factor, pool, side, record.bytes);
  packer.put(header.sources, record.cols);
  std::vector<T> room(static_cast<std::size_t>(round_up(record.rows, kLanes)) * kPanelWidth);
  for (Index column = 0; column < record.cols; column += kPanelWidth) {
    const MatrixView<T> panel = load_panel(matrix, transposed, record, column, room);
    for (Index c = 0; c < panel.cols && std::is_integral_v<Stored>; ++c) normalize(packer, &panel(0, c), panel.rows);
    for (Index i = 0; i < panel.rows; i += kLanes) {
      for (Index c = 0; c < panel.cols; ++c) packer.put_lanes<Stored>(&panel(i, c), 1, kLanes);
    }
  }
  packer.put(header.targets, record.rows);
  record.data = packer.start();
}

}  // namespace

void append_batch(Factor &factor, Pool &pool, Side side, const BatchPlan &plan, Precision precision,
                  const std::uint16_t *scale_bits, const double *panels) {
  const Offset first_value =
      side == Side::lower ? factor.interior_values : factor.batches.lower[factor.batches.upper.size()].first_value;
  Batch batch{&plan.shape->program, nullptr, 0, first_value, {}, plan.lanes, precision, 1.0 / kLargestInteger};
  // No entry of the Cholesky factor of a matrix with a unit diagonal exceeds one.
  if (precision == Precision::half && factor.sides.are_two())
    batch.unit *= std::max(1e-30, largest_below_diagonal(*plan.shape, panels));
  std::copy(plan.first_row.begin(), plan.first_row.end(), batch.first_row);
  with_stored_type(precision, [&](auto stored) {
    pack_batch<decltype(stored)>(factor, pool, side, batch, plan, scale_bits, panels);
  });
  if (side == Side::lower) factor.interior_values += Offset{plan.shape->program.interior} * plan.lanes;
  factor.entries += Offset{plan.shape->head_entries + plan.shape->body_entries} * plan.lanes;
  factor.batches[side].push_back(batch);
}

template <class T>
void append_record(Factor &factor, Pool &pool, Side side, const RecordHeader &header, MatrixView<T> matrix,
                   bool transposed) {
  if (matrix.rows == 0 || matrix.cols == 0) return;
  Record record{nullptr, 0, matrix.rows, matrix.cols, header.kind, header.precision};
  if (transposed) std::swap(record.rows, record.cols);
  with_stored_type(header.precision, [&](auto stored) {
    pack_record<decltype(stored)>(factor, pool, side, record, header, matrix, transposed);
  });
  factor.records[side].push_back(record);
}

template void append_record(Factor &, Pool &, Side, const RecordHeader &, MatrixView<float>, bool);
template void append_record(Factor &, Pool &, Side, const RecordHeader &, MatrixView<double>, bool);

}  // namespace phif
