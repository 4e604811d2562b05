// PHIF's own copy of the matrix that a program assembled.
#pragma once

#include "sparse/structure.hpp"

namespace phif {

/// What one pass over the rows shows. It is the same on all ranks.
struct Survey {
  Global zero_diagonal = -1;  // a row that has one, and is not empty
  bool positive = false;      // some diagonal entry is
  bool negative = false;
  double empty_rows = 0;
  double radius = 0;  // of the widest Gershgorin disc, over its centre; the border does not count
  double excess = 0;  // the total of the row sums, each over the size of its row
  double entries = 0;
  double stored_entries = 0;  // that the host has, zeros too
};

class System {
 public:
  /// Both are collective, and throw Failure for entries that are not finite. The first keeps the structure, and returns
  /// false if there is none, it is reordered, or a nonzero has no place in it. Then the second must follow.
  bool reload(const StoredRows &stored);
  void load(const Communicator &comm, const StoredRows &stored, Index block_size);

  /// Loads the same matrix again, with the stored row order[k] as row k. All below is then in that order.
  void reorder(List<Index> order, const StoredRows &stored, Index block_size);
  bool is_reordered() const { return is_reordered_; }
  Index stored_row(Index row) const { return is_reordered_ ? order_[row] : row; }
  StoredRows in_order(StoredRows stored) const;

  bool is_loaded() const { return matrix_ != nullptr; }
  const Pattern &pattern() const { return *matrix_->pattern; }
  /// All but the border. The next reload() overwrites it.
  std::shared_ptr<const Matrix> matrix() const { return matrix_; }
  const List<Entry> &border() const { return border_; }
  const List<Index> &empty_rows() const { return empty_rows_; }
  const Survey &survey() const { return survey_; }

  /// Collective. y = A x on the lower side, and A^T x on the upper. Both have room for the ghosts.
  void multiply(Side side, Array<double> &x, Array<double> &y) const;
  /// The same with the sizes of the entries.
  void multiply_sizes(Side side, Array<double> &x, Array<double> &y) const;

 private:
  void build(const Communicator &comm, const StoredRows &stored, Breadth breadth, Index block_size);
  bool read(const StoredRows &stored);
  void take_survey(const StoredRows &stored);

  std::shared_ptr<Matrix> matrix_;
  List<Entry> border_;
  List<Index> empty_rows_;
  Survey survey_;
  bool is_reordered_ = false;
  List<Index> order_;
};

/// Collective. As System::multiply(), for a matrix without a border.
void multiply(const Matrix &matrix, Array<double> &x, Array<double> &y);

}  // namespace phif
