#include "sparse/change.hpp"

#include <cmath>
#include <limits>

#include "sparse/reader.hpp"
#include "sparse/tuning.hpp"

namespace phif {
namespace {

constexpr double kRoundOff = 8 * std::numeric_limits<double>::epsilon();

/// The lesser size of two numbers, or zero if they differ in sign.
double common_size(double a, double b) { return std::max({0.0, std::min(a, b), -std::max(a, b)}); }

class Comparison {
 public:
  Comparison(const System &old, double tolerance)
      : old_(old),
        pattern_(old.pattern()),
        values_(old.matrix()->values.data()),
        tolerance_(tolerance),
        least_sum_(1 / static_cast<double>(pattern_.layout.total())) {}

  Change run(const StoredRows &stored) {
    List<Entry> border = old_.border();
    Reader reader(stored, pattern_, border);
    Array<double> room;
    for (Index first = 0; first < stored.rows && reader.has_same_rows() && (near_ || std::isfinite(growth_));
         first += tuning::kRowsAtOnce) {
      const Index end = std::min(first + tuning::kRowsAtOnce, stored.rows);
      const Offset entries = pattern_.starts[end] - pattern_.starts[first];
      if (static_cast<Offset>(room.size()) < entries) room.resize(entries);
      const double *now = reader.read(first, end, room.data());
      const bool is_same = std::memcmp(now, values_ + pattern_.starts[first], entries * sizeof(double)) == 0;
      if (!is_same || !reader.strays().empty()) compare_rows(first, end, now, reader.strays());
    }
    for (Index k = 0; k < count(border); ++k) compare_in_border(old_.border()[k], border[k].value);
    if (!reader.has_same_rows()) give_up();
    return agree();
  }

 private:
  void give_up() {
    near_ = false;
    growth_ = HUGE_VAL;
  }

  /// Notes that a term of this size has moved so far.
  void moved(double distance, double size) {
    if (!(distance <= growth_ * size)) growth_ = std::isnan(distance) ? HUGE_VAL : std::max(growth_, distance / size);
  }

  /// Row sums count by runs of rows, as smooth vectors see them. Below 1 / N of their rows they lose to the couplings.
  void compare_rows(Index first, Index end, const double *now, const List<Entry> &strays) {
    auto stray = strays.begin();
    near_ &= strays.empty();
    double distance = 0;
    double size = 0;
    for (Index row = first; row < end; now += pattern_.degree(row++)) {
      const double *before = values_ + pattern_.starts[row];
      const Index degree = pattern_.degree(row);
      Row sums;
      for (Index k = 0; k < degree; ++k) sums.add(before[k], now[k], growth_);
      double farthest_stray = 0;
      for (; stray != strays.end() && stray->row == row; ++stray) {
        sums.add(0, stray->value, growth_);
        farthest_stray = std::max(farthest_stray, std::abs(stray->value));
      }
      const double shift = sums.now - sums.before;
      if (near_) compare_exactly(before, now, degree, sums);
      const double row_size = std::min(sums.size_before, sums.size_now);
      const double excess = common_size(sums.before, sums.now);
      const double least = tuning::kLeastCoupling * row_size + excess / 2;
      if (!(sums.beyond <= growth_ * least) || std::isnan(shift)) compare_couplings(row, before, now, least);
      moved(farthest_stray, least);
      if (sums.size_before == 0) continue;
      const double weight = 1 / sums.size_before;
      distance += std::abs(shift) * weight;
      size += excess * weight + least_sum_;
      total_shift_ += shift * weight;
    }
    moved(distance, size);
  }

  struct Row {
    double before = 0;
    double now = 0;
    double size_before = 0;
    double size_now = 0;
    double beyond = 0;  // the most that an entry has moved further than `growth` times its size

    void add(double old_value, double value, double growth) {
      before += old_value;
      now += value;
      size_before += std::abs(old_value);
      size_now += std::abs(value);
      // Twice the common size is |a + b| - |a - b|, if that is positive.
      const double distance = std::abs(value - old_value);
      beyond = std::max(beyond, distance - growth / 2 * (std::abs(value + old_value) - distance));
    }
  };

  /// A new time step may move the row sums, and with them the smallest eigenvalues, far more than the entries.
  void compare_exactly(const double *before, const double *now, Index degree, const Row &sums) {
    for (Index k = 0; k < degree; ++k) near_ &= std::abs(now[k] - before[k]) <= tolerance_ * std::abs(before[k]);
    near_ &= std::abs(sums.now - sums.before) <= tolerance_ * std::abs(sums.before) + kRoundOff * sums.size_before;
  }

  void compare_couplings(Index row, const double *before, const double *now, double least) {
    const Index *columns = pattern_.columns.data() + pattern_.starts[row];
    for (Index k = 0; k < pattern_.degree(row); ++k) {
      moved(std::abs(now[k] - before[k]), common_size(before[k], now[k]) + (columns[k] == row ? 0 : least));
    }
  }

  /// These entries move no eigenvalue, but where they outgrow their row they distort the preconditioned residual.
  void compare_in_border(const Entry &before, double now) {
    near_ &= std::abs(now - before.value) <= tolerance_ * std::abs(before.value);
    if (!std::isfinite(now)) give_up();
    moved(std::abs(now - before.value), std::abs(before.value) + std::abs(old_.matrix()->at(before.row, before.row)));
  }

  /// With no Dirichlet rows, the constant vector sees nothing but the total of the row sums, however small.
  Change agree() {
    const Communicator &comm = pattern_.comm();
    const double shift = comm.sum(total_shift_);
    const double total = old_.survey().excess;
    moved(std::abs(shift), common_size(total, total + shift) + kRoundOff / least_sum_);
    std::array<double, 2> most{near_ ? 0.0 : 1.0, growth_};
    comm.max(most.data(), count(most));
    return {most[0] == 0, 1 + most[1]};
  }

  const System &old_;
  const Pattern &pattern_;
  const double *values_;
  const double tolerance_;
  const double least_sum_;
  bool near_ = true;
  double growth_ = 0;  // the spread, less one
  double total_shift_ = 0;
};

}  // namespace

Change compare(const System &old, const StoredRows &stored, double tolerance) {
  return Comparison(old, tolerance).run(old.in_order(stored));
}

void multiply_new(const System &old, const StoredRows &stored, const Array<double> &x, Array<double> &y) {
  const Pattern &pattern = old.pattern();
  List<Index> vertices(stored.n_ghosts);
  for (Index k = 0; k < stored.n_ghosts; ++k) vertices[k] = pattern.ghost_vertex(stored.ghosts[k]);
  for (Index row = 0; row < stored.rows; ++row) {
    double sum = 0;
    stored.for_entries(row, [&](Index column, double value) {
      const Index vertex = column < stored.rows ? column : vertices[column - stored.rows];
      sum += vertex >= 0 ? value * x[vertex] : 0;
    });
    y[row] = sum;
  }
}

}  // namespace phif
