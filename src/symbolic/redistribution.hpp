// Moves the rows of a matrix, and of its vectors, to other ranks and numbers.
#pragma once

#include "symbolic/rank_cuts.hpp"

namespace phif {

/// A symmetric permutation P A P^T. Everything here is collective.
class Redistribution {
 public:
  Redistribution(std::shared_ptr<const Pattern> given, const Destinations &destinations);

  const Pattern &given() const { return *given_; }
  const std::shared_ptr<const Pattern> &moved() const { return moved_; }

  /// The matrix must have the given pattern.
  Matrix move(const Matrix &matrix) const;

  /// Forward, to = P from; backward, to = P^T from. Allocates nothing. A single column has room from the start.
  void move(Direction direction, MatrixView<const double> from, MatrixView<double> to);
  void reserve(Index vectors) { rows_.reserve(vectors); }

  /// The given number of a moved row, which is the same on all ranks.
  Global given_row(Global row) const;

 private:
  void move_pattern();
  Array<double> move_entries(const Array<double> &entries) const;

  std::shared_ptr<const Pattern> given_;
  Transfer rows_;  // from the given rows to the moved ones
  std::shared_ptr<const Pattern> moved_;
  Array<Index> places_;  // by moved entry: its place in its given row
};

}  // namespace phif
