#include "sparse/floating_parts.hpp"

#include <cmath>

#include "sparse/tuning.hpp"

namespace phif {
namespace {

/// The best row that is known in a part. An anchored part has an infinite stiffness.
struct Label {
  double stiffness;
  Global row;

  bool beats(const Label &other) const {
    return stiffness > other.stiffness || (stiffness == other.stiffness && row < other.row);
  }
};

constexpr Label kAnchored{HUGE_VAL, -1};

bool sums_to_zero(const Matrix &matrix, Index row) {
  double sum = 0;
  double size = 0;
  for (Offset e = matrix.pattern->starts[row]; e < matrix.pattern->starts[row + 1]; ++e) {
    sum += matrix.values[e];
    size += std::abs(matrix.values[e]);
  }
  return size > 0 && std::abs(sum) <= tuning::kGuessedNull * size;
}

/// One sweep in the order of the rows, which settles nearly all of most matrices.
void mark_anchored(const Matrix &matrix, List<char> &anchored) {
  const Pattern &pattern = *matrix.pattern;
  for (Index row = 0; row < pattern.rows(); ++row) {
    bool held = anchored[row] != 0;
    for (Offset e = pattern.starts[row]; !held && pattern.columns[e] < row; ++e)
      held = matrix.values[e] != 0 && anchored[pattern.columns[e]] != 0;
    anchored[row] = static_cast<char>(held || !sums_to_zero(matrix, row));
  }
}

/// Disjoint sets of the local rows, whose roots hold the labels. Other vertices hold theirs only during an exchange.
class Parts {
 public:
  Parts(const Matrix &matrix, const List<char> &anchored)
      : matrix_(matrix), pattern_(*matrix.pattern), parents_(pattern_.rows()), labels_(pattern_.vertices(), kAnchored) {
    std::iota(parents_.begin(), parents_.end(), 0);
    for (Index row = 0; row < pattern_.rows(); ++row) {
      if (anchored[row] == 0) labels_[row] = {std::abs(matrix.at(row, row)), pattern_.global(row)};
    }
    for (Index row = 0; row < pattern_.rows(); ++row) {
      if (anchored[row] == 0) join_neighbours(row);
    }
  }

  List<Index> stiffest_rows() {
    for (bool changed = pattern_.comm().size() > 1; pattern_.comm().any(changed);) changed = exchange_labels();
    List<Index> rows;
    for (Index row = 0; row < pattern_.rows(); ++row) {
      if (labels_[root(row)].row == pattern_.global(row)) rows.push_back(row);
    }
    return rows;
  }

 private:
  Index root(Index row) {
    while (parents_[row] != row) row = parents_[row] = parents_[parents_[row]];
    return row;
  }

  bool offer(Index part, Label label) {
    if (!label.beats(labels_[part])) return false;
    labels_[part] = label;
    return true;
  }

  void join_neighbours(Index row) {
    for (Offset e = pattern_.starts[row]; e < pattern_.starts[row + 1]; ++e) {
      const Index vertex = pattern_.columns[e];
      if (matrix_.values[e] == 0) continue;
      if (vertex >= pattern_.rows()) {
        to_ghosts_.emplace_back(row, vertex);
        continue;
      }
      const Index ours = root(row);
      const Index theirs = root(vertex);
      offer(std::min(ours, theirs), labels_[std::max(ours, theirs)]);
      parents_[std::max(ours, theirs)] = std::min(ours, theirs);
    }
  }

  bool exchange_labels() {
    for (const auto &route : pattern_.halo().sources()) {
      for (const Index row : route.second) labels_[row] = labels_[root(row)];
    }
    copy_along(pattern_.comm(), pattern_.halo(), labels_);
    bool changed = false;
    for (const auto &[row, ghost] : to_ghosts_) changed |= offer(root(row), labels_[ghost]);
    return changed;
  }

  const Matrix &matrix_;
  const Pattern &pattern_;
  Array<Index> parents_;
  Array<Label> labels_;
  List<std::pair<Index, Index>> to_ghosts_;
};

}  // namespace

List<Index> stiffest_rows_of_floating_parts(const Matrix &matrix, const List<Index> &pinned) {
  List<char> anchored(matrix.pattern->rows());
  for (const Index row : pinned) anchored[row] = 1;
  mark_anchored(matrix, anchored);
  if (!matrix.pattern->comm().any(std::find(anchored.begin(), anchored.end(), 0) != anchored.end())) return {};
  return Parts(matrix, anchored).stiffest_rows();
}

}  // namespace phif
