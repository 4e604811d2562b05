#include "sparse/null_space.hpp"

#include <cmath>

#include "sparse/floating_parts.hpp"
#include "sparse/tuning.hpp"

namespace phif {
namespace {

/// The nonzeros of a vector, by ascending local row. Many null vectors are nearly always sparse ones.
using SparseVector = List<std::pair<Index, double>>;

double entry_of(const SparseVector &vector, Index row) {
  const auto found = std::lower_bound(vector.begin(), vector.end(), std::pair{row, -HUGE_VAL});
  return found != vector.end() && found->first == row ? found->second : 0;
}

/// a - factor b.
SparseVector difference(const SparseVector &a, double factor, const SparseVector &b) {
  SparseVector result;
  auto next = a.begin();
  for (const auto &[row, value] : b) {
    while (next != a.end() && next->first < row) result.push_back(*next++);
    result.emplace_back(row, (next != a.end() && next->first == row ? next++->second : 0) - factor * value);
  }
  result.insert(result.end(), next, a.end());
  return result;
}

class Pinning {
 public:
  explicit Pinning(const Matrix &matrix)
      : matrix_(matrix),
        pattern_(*matrix.pattern),
        comm_(pattern_.comm()),
        sizes_(pattern_.rows()),
        work_(pattern_.vertices()) {
    for (Index row = 0; row < pattern_.rows(); ++row) {
      double off_diagonal = 0;
      for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e) {
        off_diagonal += pattern_.columns[e] != row ? std::abs(matrix.values[e]) : 0;
      }
      sizes_[row] = off_diagonal > 0 ? off_diagonal + std::abs(matrix.at(row, row)) : 0;
    }
  }

  /// These two take a vector if the matrix annihilates it.
  void consider(const double *values) {
    std::copy_n(values, pattern_.rows(), work_.begin());
    consider_work(tuning::kDeclaredNull);
  }
  void consider_constant(double tolerance) {
    std::fill(work_.begin(), work_.end(), 1.0);
    consider_work(tolerance);
  }

  /// Gaussian elimination on the null vectors, pivoting on the row where a pin is stiffest.
  List<Index> choose() {
    List<Index> rows;
    List<double> factors(vectors_.size());
    for (Index k = 0; k < count(vectors_); ++k) {
      const auto [stiffness, row] = stiffest(vectors_[k]);
      const double best = comm_.max(stiffness);
      if (best == 0) continue;  // it depends on the earlier vectors
      const bool ours = comm_.min(stiffness == best ? comm_.rank() : comm_.size()) == comm_.rank();
      if (ours) rows.push_back(row);
      const double pivot = ours ? entry_of(vectors_[k], row) : 1;
      for (Index later = k + 1; later < count(vectors_); ++later)
        factors[later] = ours ? entry_of(vectors_[later], row) / pivot : 0;
      comm_.sum(factors.data() + k + 1, count(vectors_) - k - 1);
      for (Index later = k + 1; later < count(vectors_); ++later) {
        if (factors[later] != 0) vectors_[later] = difference(vectors_[later], factors[later], vectors_[k]);
      }
      vectors_[k] = {};
    }
    return rows;
  }

 private:
  void consider_work(double tolerance) {
    const Index rows = pattern_.rows();
    std::fill(work_.begin() + rows, work_.end(), 0.0);
    SparseVector vector;
    double largest = 0;
    for (Index row = 0; row < rows; ++row) {
      if (work_[row] == 0 || sizes_[row] == 0) continue;
      vector.emplace_back(row, work_[row]);
      largest = std::max(largest, std::abs(work_[row]));
    }
    Transfer &halo = pattern_.halo();
    largest = comm_.max(largest);
    halo.run(Direction::forward, {work_.data(), count(work_), 1, count(work_)});
    const bool cancels = std::all_of(vector.begin(), vector.end(),
                                     [&](auto entry) { return cancels_in(entry.first, tolerance * largest); });
    if (comm_.any(!cancels) || largest == 0) return;
    for (auto &entry : vector) entry.second /= largest;
    vectors_.push_back(std::move(vector));
  }

  bool cancels_in(Index row, double tolerance) const {
    double sum = 0;
    for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e)
      sum += matrix_.values[e] * work_[pattern_.columns[e]];
    return std::abs(sum) <= tolerance * sizes_[row];
  }

  std::pair<double, Index> stiffest(const SparseVector &vector) const {
    std::pair<double, Index> best{0, -1};
    for (const auto &[row, value] : vector) {
      if (std::abs(value) >= 1e-6 && value * value * sizes_[row] > best.first)
        best = {value * value * sizes_[row], row};
    }
    return best;
  }

  const Matrix &matrix_;
  const Pattern &pattern_;
  const Communicator &comm_;
  Array<double> sizes_;  // zero for a row with nothing but a diagonal, which takes no part in a null vector
  Array<double> work_;
  List<SparseVector> vectors_;
};

}  // namespace

Pins choose_pins(const Matrix &matrix, const NullSpace &declared) {
  Pins pins;
  if (declared.has_constant || !declared.vectors.empty()) {
    Pinning pinning(matrix);
    for (const double *vector : declared.vectors) pinning.consider(vector);
    pinning.consider_constant(declared.has_constant ? tuning::kDeclaredNull : tuning::kGuessedNull);
    pins.rows = pinning.choose();
  }
  const List<Index> floating = stiffest_rows_of_floating_parts(matrix, pins.rows);
  pins.rows.insert(pins.rows.end(), floating.begin(), floating.end());
  pins.total = static_cast<Index>(matrix.pattern->comm().sum(count(pins.rows)));
  return pins;
}

}  // namespace phif
