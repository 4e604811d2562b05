#include "solver/matching.hpp"

#include <cmath>

#include "base/scale.hpp"
#include "numeric/scaling.hpp"
#include "solver/tuning.hpp"
#include "sparse/mirror.hpp"

namespace phif {
namespace {

/// How much eliminating either row of an entry would make the other's diagonal grow. It is the same in any units.
double growth(const Matrix &matrix, const Array<double> &diagonal, Index row, Offset e) {
  const Index vertex = matrix.pattern->columns[e];
  if (diagonal[row] == 0 || diagonal[vertex] == 0) return 0;
  return std::abs(matrix.values[e] / diagonal[row] * (matrix.mirrors[e] / diagonal[vertex]));
}

/// By vertex. Of two rows with a large growth, the one with more neighbours waits for the other, as a pressure does for
/// a velocity.
List<char> find_weak_rows(const Matrix &matrix, const Array<double> &diagonal) {
  const Pattern &pattern = *matrix.pattern;
  List<Index> degrees(pattern.vertices());
  for (Index row = 0; row < pattern.rows(); ++row) degrees[row] = pattern.degree(row);
  copy_along(pattern.comm(), pattern.halo(), degrees);
  List<char> weak(pattern.vertices());
  for (Index row = 0; row < pattern.rows(); ++row) {
    bool waits = pattern.is_weak(row);
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e)
      waits = waits ||
              (degrees[pattern.columns[e]] < degrees[row] && growth(matrix, diagonal, row, e) > tuning::kLargeGrowth);
    weak[row] = static_cast<char>(waits);
  }
  copy_along(pattern.comm(), pattern.halo(), weak);
  return weak;
}

bool has_no_pivot(const Matrix &matrix, const Array<double> &diagonal, const List<char> &weak, Index row) {
  const Pattern &pattern = *matrix.pattern;
  bool is_empty = true;
  for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
    const Index vertex = pattern.columns[e];
    is_empty = is_empty && matrix.values[e] == 0;
    if (diagonal[row] == 0 && diagonal[vertex] != 0 && matrix.values[e] != 0 && matrix.mirrors[e] != 0) return false;
    if (weak[row] == weak[vertex] && growth(matrix, diagonal, row, e) > tuning::kHopelessGrowth) return true;
  }
  return diagonal[row] == 0 && !is_empty;
}

/// A matching of rows and columns, by augmenting paths over ever smaller entries of the equilibrated matrix.
class Matching {
 public:
  explicit Matching(const Matrix &matrix)
      : matrix_(matrix),
        pattern_(*matrix.pattern),
        scales_(equilibrate(matrix)),
        row_of_(pattern_.rows(), -1),
        column_of_(pattern_.rows(), -1),
        reached_from_(pattern_.rows()) {}

  List<Index> run() {
    for (const double least : {0.5, 0.2, 0.05, 1e-2, 1e-4, 1e-8, 0.0}) {
      for (Index row = 0; row < pattern_.rows(); ++row) {
        if (column_of_[row] < 0 && row_of_[row] < 0 && size(row, pattern_.find(row, row)) > least) pair(row, row);
      }
      std::fill(reached_from_.begin(), reached_from_.end(), -1);
      for (Index row = 0; row < pattern_.rows(); ++row) {
        if (column_of_[row] < 0) augment(row, least);
      }
    }
    Index spare = 0;
    for (Index &row : row_of_) {
      while (row < 0 && column_of_[spare] >= 0) ++spare;
      if (row < 0) row = spare++;
    }
    return std::move(row_of_);
  }

 private:
  double size(Index row, Offset e) const {
    return std::abs(matrix_.values[e]) * from_scale_bits(scales_.lower[row]) *
           from_scale_bits(scales_.upper[pattern_.columns[e]]);
  }

  void pair(Index row, Index column) {
    row_of_[column] = row;
    column_of_[row] = column;
  }

  /// Breadth first. The columns of a search that fails lead nowhere, so they stay marked, and the cost stays linear.
  void augment(Index start, double least) {
    reached_.clear();
    Index free = extend(start, least);
    for (Index k = 0; free < 0 && k < count(reached_); ++k) free = extend(row_of_[reached_[k]], least);
    if (free < 0) return;
    for (Index column = free; column >= 0;) {
      const Index row = reached_from_[column];
      const Index before = column_of_[row];
      pair(row, column);
      column = before;
    }
    for (const Index column : reached_) reached_from_[column] = -1;
  }

  /// Reaches the row's columns. Returns the free one with the largest entry, or -1.
  Index extend(Index row, double least) {
    Index free = -1;
    double largest = 0;
    for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e) {
      const Index column = pattern_.columns[e];
      if (column >= pattern_.rows() || reached_from_[column] >= 0 || !(size(row, e) > least)) continue;
      reached_from_[column] = row;
      reached_.push_back(column);
      if (row_of_[column] >= 0 || size(row, e) <= largest) continue;
      largest = size(row, e);
      free = column;
    }
    return free;
  }

  const Matrix &matrix_;
  const Pattern &pattern_;
  const Scales scales_;
  List<Index> row_of_;        // by column
  List<Index> column_of_;     // by row
  List<Index> reached_from_;  // by column
  List<Index> reached_;
};

}  // namespace

void secure_pivots(System &system, const StoredRows &stored, Index block_size) {
  if (system.survey().radius < std::sqrt(tuning::kLargeGrowth)) return;
  Matrix matrix = *system.matrix();
  const Pattern &pattern = *matrix.pattern;
  const Array<double> diagonal = matrix.diagonal(pattern.halo());
  matrix.mirrors = mirror_values(matrix);
  matrix.sides = Sides(true);
  List<char> weak = find_weak_rows(matrix, diagonal);
  double lame = 0;
  for (Index row = 0; row < pattern.rows(); ++row) lame += has_no_pivot(matrix, diagonal, weak, row) ? 1 : 0;
  if (pattern.comm().sum(lame) > tuning::kShareForMatching * static_cast<double>(pattern.layout.total()))
    return system.reorder(Matching(matrix).run(), stored, block_size);
  weak.resize(pattern.rows());
  system.set_weak_rows(std::move(weak));
}

}  // namespace phif
