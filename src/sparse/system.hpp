// PHIF's own copy of the matrix that a program assembled.
#pragma once

#include <limits>

#include "sparse/structure.hpp"

namespace phif {

/// What one pass over the rows shows. It is the same on all ranks.
struct Survey {
  Global zero_diagonal = -1;  // a row that has one, and is not empty
  bool positive = false;      // some diagonal entry is
  bool negative = false;
  double empty_rows = 0;
  double penalty_rows = 0;  // whose couplings are negligible beside their diagonal
  double radius = 0;        // of the widest Gershgorin disc, over its centre; the border does not count
  double excess = 0;        // the mean of the row sums, each over the size of its row, among the coupled rows
  double size = 0;          // the 2-norm of the rows' sizes
  double like_signs = 0;    // the mean share of a row's couplings that have the sign of its diagonal
  double entries = 0;
  double stored_entries = 0;  // that the host has, zeros too
  bool has_border = false;

  bool is_dominant() const { return radius <= 1 + 32 * std::numeric_limits<double>::epsilon(); }
  /// Whether the two have the same signs on their diagonals, and as many empty rows.
  bool is_of_kind(const Survey &other) const {
    return std::tie(zero_diagonal, positive, negative, empty_rows) ==
           std::tie(other.zero_diagonal, other.positive, other.negative, other.empty_rows);
  }
};

/// A copy shares the entries, and keeps them when the original is loaded again.
class System {
 public:
  /// Collective. Whether the host has the same entries, to the last bit.
  bool holds(const StoredRows &stored) const;

  /// Both are collective, and throw Failure for entries that are not finite. The first keeps the structure, and returns
  /// false if there is none, it is reordered, or a nonzero has no place in it. Then the second must follow.
  bool reload(const StoredRows &stored);
  void load(const Communicator &comm, const StoredRows &stored, Index block_size);

  /// Loads the same matrix again, with the stored row order[k] as row k. All below is then in that order.
  void reorder(List<Index> order, const StoredRows &stored, Index block_size);
  bool is_reordered() const { return is_reordered_; }
  Index stored_row(Index row) const { return is_reordered_ ? order_[row] : row; }

  /// See Pattern::weak.
  void set_weak_rows(List<char> weak);
  /// Collective. Takes this pattern in place of its own if they are equal, so that what was made for it stays valid.
  bool adopt(std::shared_ptr<const Pattern> other);

  bool is_loaded() const { return matrix_ != nullptr; }
  const Pattern &pattern() const { return *matrix_->pattern; }
  /// All but the border.
  std::shared_ptr<const Matrix> matrix() const { return matrix_; }
  const List<Entry> &border() const { return border_; }
  const List<Index> &empty_rows() const { return empty_rows_; }
  const Survey &survey() const { return survey_; }
  /// Collective. Apart from the border.
  bool is_symmetric() const;

  /// Collective. y = A x on the lower side, and A^T x on the upper. Both have room for the ghosts.
  void multiply(Side side, Array<double> &x, Array<double> &y) const;
  /// The same, and sizes = |A| |x|.
  void multiply(Side side, Array<double> &x, Array<double> &y, Array<double> &sizes) const;
  /// Collective. b - A x, or b - A^T x, as if computed in twice the precision.
  Array<double> precise_residual(Side side, const double *b, Array<double> &x) const;

 private:
  StoredRows in_order(StoredRows stored) const;
  void build(const Communicator &comm, const StoredRows &stored, Breadth breadth, Index block_size);
  bool read(const StoredRows &stored);
  void take_survey(const StoredRows &stored);

  std::shared_ptr<Matrix> matrix_;
  List<Entry> border_;
  List<Index> empty_rows_;
  Survey survey_;
  mutable std::optional<bool> is_symmetric_;
  bool is_reordered_ = false;
  List<Index> order_;
};

}  // namespace phif
