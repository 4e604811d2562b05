#include "sparse/system.hpp"

#include <cmath>

#include "sparse/reader.hpp"
#include "sparse/tuning.hpp"

namespace phif {
namespace {

template <class Transform>
void multiply_with(const Matrix &matrix, const List<Entry> &border, Side side, Array<double> &x, Array<double> &y,
                   Transform of) {
  const Pattern &pattern = *matrix.pattern;
  const Index *columns = pattern.columns.data();
  const double *values = matrix.values.data();
  if (side == Side::lower) {
    std::fill(x.begin() + pattern.rows(), x.end(), 0.0);
    pattern.halo().run(Direction::forward, {x.data(), count(x), 1, count(x)});
    for (Index row = 0; row < pattern.rows(); ++row) {
      double sum = 0;
      for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) sum += of(values[e]) * x[columns[e]];
      y[row] = sum;
    }
    for (const Entry &entry : border) y[entry.row] += of(entry.value) * x[entry.vertex];
    return;
  }
  std::fill(y.begin(), y.end(), 0.0);
  for (Index row = 0; row < pattern.rows(); ++row) {
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) y[columns[e]] += of(values[e]) * x[row];
  }
  for (const Entry &entry : border) y[entry.vertex] += of(entry.value) * x[entry.row];
  pattern.halo().run(Direction::backward, {y.data(), count(y), 1, count(y)});
}

constexpr auto kItself = [](double value) { return value; };

void require_finite(double value, Global row) {
  if (!std::isfinite(value)) throw Failure(Cause::other, "the matrix holds NaN or Inf", row);
}

}  // namespace

bool System::reload(const StoredRows &stored) {
  if (!matrix_ || is_reordered_ || pattern().comm().any(!read(stored))) return false;
  take_survey(stored);
  return true;
}

void System::load(const Communicator &comm, const StoredRows &stored, Index block_size) {
  // If the host's structure is as it was, then stored zeros have become nonzero, and more of them will.
  const bool fills_up = comm.sum(static_cast<double>(stored.entries())) == survey_.stored_entries && matrix_;
  const bool was_reordered = std::exchange(is_reordered_, false);
  build(comm, stored, fills_up && !was_reordered ? Breadth::stencil : Breadth::nonzeros, block_size);
}

void System::reorder(List<Index> order, const StoredRows &stored, Index block_size) {
  order_ = std::move(order);
  is_reordered_ = true;
  build(Communicator(pattern().comm()), in_order(stored), Breadth::nonzeros, block_size);
}

StoredRows System::in_order(StoredRows stored) const {
  if (is_reordered_ && stored.rows == count(order_)) stored.order = order_.data();
  return stored;
}

void System::build(const Communicator &comm, const StoredRows &stored, Breadth breadth, Index block_size) {
  matrix_.reset();
  Structure structure = find_structure(comm, stored, breadth, block_size);
  border_ = std::move(structure.border);
  matrix_ = std::make_shared<Matrix>(Matrix{structure.pattern, Array<double>(structure.pattern->columns.size())});
  pattern().halo();
  read(stored);
  take_survey(stored);
}

bool System::read(const StoredRows &stored) {
  Reader reader(stored, pattern(), border_);
  if (!reader.has_same_rows()) return false;
  for (Index first = 0; first < stored.rows && reader.strays().empty(); first += tuning::kRowsAtOnce) {
    const Index end = std::min(first + tuning::kRowsAtOnce, stored.rows);
    double *room = matrix_->values.data() + pattern().starts[first];
    const double *values = reader.read(first, end, room);
    if (values != room) std::copy_n(values, pattern().starts[end] - pattern().starts[first], room);
  }
  return reader.strays().empty();
}

void System::take_survey(const StoredRows &stored) {
  const Pattern &rows = pattern();
  const double *values = matrix_->values.data();
  Survey mine;
  empty_rows_.clear();
  for (const Entry &entry : border_) require_finite(entry.value, rows.global(entry.row));
  for (Index row = 0; row < rows.rows(); ++row) {
    double diagonal = 0;
    double size = 0;
    double sum = 0;
    for (Offset e = rows.starts[row]; e < rows.starts[row + 1]; ++e) {
      size += std::abs(values[e]);
      sum += values[e];
      diagonal = rows.columns[e] == row ? values[e] : diagonal;
    }
    for (Offset e = rows.starts[row]; !std::isfinite(size) && e < rows.starts[row + 1]; ++e)
      require_finite(values[e], rows.global(row));
    mine.excess += size > 0 ? sum / size : 0;
    mine.positive |= diagonal > 0;
    mine.negative |= diagonal < 0;
    if (!(size <= (1 + mine.radius) * std::abs(diagonal))) mine.radius = size / std::abs(diagonal) - 1;
    if (diagonal != 0) continue;
    const auto border = std::equal_range(border_.begin(), border_.end(), Entry{row, 0, 0},
                                         [](const Entry &a, const Entry &b) { return a.row < b.row; });
    const bool empty =
        size == 0 && std::all_of(border.first, border.second, [](const Entry &e) { return e.value == 0; });
    empty ? empty_rows_.push_back(row) : static_cast<void>(mine.zero_diagonal = rows.global(row));
    mine.radius = HUGE_VAL;
  }
  std::array<double, 4> most{static_cast<double>(mine.zero_diagonal), mine.positive ? 1.0 : 0.0,
                             mine.negative ? 1.0 : 0.0, mine.radius};
  rows.comm().max(most.data(), count(most));
  std::array<double, 4> sums{static_cast<double>(empty_rows_.size()), mine.excess,
                             static_cast<double>(rows.columns.size()), static_cast<double>(stored.entries())};
  rows.comm().sum(sums.data(), count(sums));
  survey_ = {static_cast<Global>(most[0]), most[1] > 0, most[2] > 0, sums[0], most[3], sums[1], sums[2], sums[3]};
}

void System::multiply(Side side, Array<double> &x, Array<double> &y) const {
  multiply_with(*matrix_, border_, side, x, y, kItself);
}

void System::multiply_sizes(Side side, Array<double> &x, Array<double> &y) const {
  multiply_with(*matrix_, border_, side, x, y, [](double value) { return std::abs(value); });
}

void multiply(const Matrix &matrix, Array<double> &x, Array<double> &y) {
  multiply_with(matrix, {}, Side::lower, x, y, kItself);
}

}  // namespace phif
