#include "sparse/system.hpp"

#include <cmath>
#include <cstring>

#include "sparse/mirror.hpp"
#include "sparse/reader.hpp"
#include "sparse/row_ranges.hpp"
#include "sparse/tuning.hpp"

namespace phif {
namespace {

/// With `Sizes`, also sizes = |A| |x|.
template <bool Sizes>
void multiply_rows(const Matrix &matrix, const List<Entry> &border, Array<double> &x, double *y, double *sizes) {
  const Pattern &pattern = *matrix.pattern;
  const Index *columns = pattern.columns.data();
  const Offset *starts = pattern.starts.data();
  const double *values = matrix.values.data();
  const double *in = x.data();
  std::fill(x.begin() + pattern.rows(), x.end(), 0.0);
  pattern.halo().run(Direction::forward, {x.data(), count(x), 1, count(x)});
  parallel_ranges(pattern.rows(), row_grain(pattern), [=](Index first, Index end) {
    for (Index row = first; row < end; ++row) {
      Offset e = starts[row];
      read_ahead(values + e, starts[row + 1] - e);
      read_ahead(columns + e, starts[row + 1] - e);
      Two sum{};
      Two size{};
      const auto add = [&](Two terms) {
        sum += terms;
        if constexpr (Sizes) size += terms < 0 ? -terms : terms;
      };
      for (const Offset stop = starts[row + 1] - 1; e < stop; e += 2)
        add(Two{values[e], values[e + 1]} * Two{in[columns[e]], in[columns[e + 1]]});
      if (e < starts[row + 1]) add(Two{values[e] * in[columns[e]], 0});
      y[row] = sum[0] + sum[1];
      if constexpr (Sizes) sizes[row] = size[0] + size[1];
    }
  });
  for (const Entry &entry : border) {
    y[entry.row] += entry.value * x[entry.vertex];
    if constexpr (Sizes) sizes[entry.row] += std::abs(entry.value * x[entry.vertex]);
  }
}

/// y_j is the sum of of(a_ij x_i).
template <class Transform>
void multiply_columns(const Matrix &matrix, const List<Entry> &border, const Array<double> &x, Array<double> &y,
                      Transform of) {
  const Pattern &pattern = *matrix.pattern;
  std::fill(y.begin(), y.end(), 0.0);
  for (Index row = 0; row < pattern.rows(); ++row) {
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e)
      y[pattern.columns[e]] += of(matrix.values[e] * x[row]);
  }
  for (const Entry &entry : border) y[entry.vertex] += of(entry.value * x[entry.row]);
  pattern.halo().run(Direction::backward, {y.data(), count(y), 1, count(y)});
}

void require_finite(double value, Global row) {
  if (!std::isfinite(value)) throw Failure(Cause::other, "the matrix holds NaN or Inf", row);
}

/// Of some rows. Its `excess` and `like_signs` are still sums, and its `size` a sum of squares.
struct PartialSurvey : Survey {
  double coupled_rows = 0;
  List<Index> empty;

  void add(const PartialSurvey &later) {
    zero_diagonal = std::max(zero_diagonal, later.zero_diagonal);
    positive |= later.positive;
    negative |= later.negative;
    penalty_rows += later.penalty_rows;
    radius = std::max(radius, later.radius);
    excess += later.excess;
    like_signs += later.like_signs;
    size += later.size;
    coupled_rows += later.coupled_rows;
    empty.insert(empty.end(), later.empty.begin(), later.empty.end());
  }
};

PartialSurvey survey_rows(const Matrix &matrix, const List<Entry> &border, Index first, Index end) {
  const Pattern &rows = *matrix.pattern;
  const double *values = matrix.values.data();
  PartialSurvey mine;
  for (Index row = first; row < end; ++row) {
    double diagonal = 0;
    double couplings = 0;
    double sum = 0;
    for (Offset e = rows.starts[row]; e < rows.starts[row + 1]; ++e) {
      sum += values[e];
      if (rows.columns[e] == row) {
        diagonal = values[e];
      } else {
        couplings += std::abs(values[e]);
      }
    }
    const double size = couplings + std::abs(diagonal);
    for (Offset e = rows.starts[row]; !std::isfinite(size) && e < rows.starts[row + 1]; ++e)
      require_finite(values[e], rows.global(row));
    mine.size += size * size;
    mine.positive |= diagonal > 0;
    mine.negative |= diagonal < 0;
    if (couplings > tuning::kPenalty * size) {
      mine.excess += sum / size;
      mine.like_signs += (1 + std::copysign(1.0, diagonal) * (sum - diagonal) / couplings) / 2;
      ++mine.coupled_rows;
    } else if (couplings > 0) {
      ++mine.penalty_rows;
    }
    if (couplings > mine.radius * std::abs(diagonal)) mine.radius = couplings / std::abs(diagonal);
    if (diagonal != 0) continue;
    const auto own = std::equal_range(border.begin(), border.end(), Entry{row, 0, 0},
                                      [](const Entry &a, const Entry &b) { return a.row < b.row; });
    const bool empty = size == 0 && std::all_of(own.first, own.second, [](const Entry &e) { return e.value == 0; });
    empty ? mine.empty.push_back(row) : static_cast<void>(mine.zero_diagonal = rows.global(row));
    mine.radius = HUGE_VAL;
  }
  return mine;
}

}  // namespace

bool System::holds(const StoredRows &stored) const {
  if (!matrix_) return false;
  const Pattern &rows = pattern();
  const StoredRows ordered = in_order(stored);
  List<Entry> border = border_;
  const Reader original(ordered, rows, border);
  const auto holds_range = [&](Index start, Index stop) {
    Reader reader = original;
    Array<double> room;
    bool same = true;
    for (Index first = start; first < stop && same; first += tuning::kRowsAtOnce) {
      const Index end = std::min(first + tuning::kRowsAtOnce, stop);
      const Offset entries = rows.starts[end] - rows.starts[first];
      if (static_cast<Offset>(room.size()) < entries) room.resize(entries);
      const double *values = reader.read(first, end, room.data());
      same = reader.strays().empty() &&
             std::memcmp(values, &matrix_->values[rows.starts[first]], entries * sizeof(double)) == 0;
    }
    return same;
  };
  const bool same = original.has_same_rows() && all_row_ranges(rows, holds_range);
  const auto is_same = [](const Entry &a, const Entry &b) { return a.value == b.value; };
  return !rows.comm().any(!same || !std::equal(border.begin(), border.end(), border_.begin(), is_same));
}

bool System::reload(const StoredRows &stored) {
  if (!matrix_ || is_reordered_) return false;
  if (matrix_.use_count() > 1)
    matrix_ = std::make_shared<Matrix>(Matrix{matrix_->pattern, Array<double>(matrix_->values.size())});
  if (pattern().comm().any(!read(stored))) return false;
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

void System::set_weak_rows(List<char> weak) {
  if (std::find(weak.begin(), weak.end(), 1) == weak.end()) return;
  auto marked = std::make_shared<Pattern>(pattern());
  marked->weak = std::move(weak);
  matrix_->pattern = std::move(marked);
}

bool System::adopt(std::shared_ptr<const Pattern> other) {
  if (pattern().comm().any(!(*other == pattern()))) return false;
  matrix_->pattern = std::move(other);
  return true;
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
  const Reader original(stored, pattern(), border_);
  return original.has_same_rows() && all_row_ranges(pattern(), [&](Index start, Index stop) {
           Reader reader = original;
           for (Index first = start; first < stop && reader.strays().empty(); first += tuning::kRowsAtOnce) {
             const Index end = std::min(first + tuning::kRowsAtOnce, stop);
             double *room = matrix_->values.data() + pattern().starts[first];
             const double *values = reader.read(first, end, room);
             if (values != room) std::copy_n(values, pattern().starts[end] - pattern().starts[first], room);
           }
           return reader.strays().empty();
         });
}

void System::take_survey(const StoredRows &stored) {
  const Pattern &rows = pattern();
  is_symmetric_.reset();
  for (const Entry &entry : border_) require_finite(entry.value, rows.global(entry.row));
  PartialSurvey mine;
  const auto survey = [&](Index first, Index end) { return survey_rows(*matrix_, border_, first, end); };
  for (const PartialSurvey &part : map_ranges(rows.rows(), row_grain(rows), survey)) mine.add(part);
  empty_rows_ = std::move(mine.empty);
  std::array<double, 5> most{static_cast<double>(mine.zero_diagonal), mine.positive ? 1.0 : 0.0,
                             mine.negative ? 1.0 : 0.0, mine.radius, border_.empty() ? 0.0 : 1.0};
  rows.comm().max(most.data(), count(most));
  mine.empty_rows = static_cast<double>(empty_rows_.size());
  mine.entries = static_cast<double>(rows.columns.size());
  mine.stored_entries = static_cast<double>(stored.entries());
  std::array sums{mine.empty_rows, mine.penalty_rows, mine.excess,         mine.size,
                  mine.like_signs, mine.entries,      mine.stored_entries, mine.coupled_rows};
  rows.comm().sum(sums.data(), count(sums));
  const auto [empty_rows, penalty_rows, excess, squares, like_signs, entries, stored_entries, coupled] = sums;
  survey_ = {static_cast<Global>(most[0]),
             most[1] > 0,
             most[2] > 0,
             empty_rows,
             penalty_rows,
             most[3],
             excess / std::max(coupled, 1.0),
             std::sqrt(squares),
             like_signs / std::max(coupled, 1.0),
             entries,
             stored_entries,
             most[4] > 0};
}

bool System::is_symmetric() const {
  if (!is_symmetric_) is_symmetric_ = phif::is_symmetric(*matrix_);
  return *is_symmetric_;
}

void System::multiply(Side side, Array<double> &x, Array<double> &y) const {
  if (side == Side::lower) return multiply_rows<false>(*matrix_, border_, x, y.data(), nullptr);
  multiply_columns(*matrix_, border_, x, y, [](double term) { return term; });
}

void System::multiply(Side side, Array<double> &x, Array<double> &y, Array<double> &sizes) const {
  if (side == Side::lower) return multiply_rows<true>(*matrix_, border_, x, y.data(), sizes.data());
  multiply(side, x, y);
  multiply_columns(*matrix_, border_, x, sizes, [](double term) { return std::abs(term); });
}

// Each sum starts from an offset that outweighs all its terms. What a term loses to rounding is then found exactly, and
// added up apart. All ranks round a sum at the same bit, so their shares add up exactly too (Rump, Ogita and Oishi).
Array<double> System::precise_residual(Side side, const double *b, Array<double> &x) const {
  const Pattern &rows = pattern();
  const auto view = [](Array<double> &vector) {
    return MatrixView<double>{vector.data(), count(vector), 1, count(vector)};
  };
  Array<double> sums(x.size());
  Array<double> offsets(x.size());
  Array<double> lost(x.size(), 0.0);
  rows.comm().check();
  multiply(side, x, sums, offsets);
  for (Index v = 0; v < count(x); ++v) offsets[v] = v < rows.rows() ? 4 * offsets[v] : 0;
  rows.halo().run(Direction::forward, view(offsets));
  std::copy(offsets.begin(), offsets.end(), sums.begin());
  const auto subtract = [&](Index i, Index j, double value) {
    if (side == Side::upper) std::swap(i, j);
    const double before = std::exchange(sums[i], sums[i] - value * x[j]);
    lost[i] += std::fma(-value, x[j], before - sums[i]);
  };
  for (Index row = 0; row < rows.rows(); ++row) {
    for (Offset e = rows.starts[row]; e < rows.starts[row + 1]; ++e) subtract(row, rows.columns[e], matrix_->values[e]);
  }
  for (const Entry &entry : border_) subtract(entry.row, entry.vertex, entry.value);
  for (Index v = 0; v < count(x); ++v) sums[v] -= offsets[v];
  for (Array<double> *part : {&sums, &lost}) rows.halo().run(Direction::backward, view(*part));
  for (Index row = 0; row < rows.rows(); ++row) sums[row] = (b[row] + sums[row]) + lost[row];
  return sums;
}

}  // namespace phif
