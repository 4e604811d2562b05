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

  /// Makes room for this many vectors at once; there is room for one from the start. Not collective.
  void reserve(Index vectors);
  /// load() returns P x, in that room, and unload() gives P^T times what the room then holds. They allocate nothing.
  MatrixView<double> load(MatrixView<const double> x);
  void unload(MatrixView<double> x);

  /// P^T x.
  Array<double> move_back(const Array<double> &x);

  /// The given number of a moved row, which is the same on all ranks.
  Global given_row(Global row) const;

 private:
  void move_pattern();
  Array<double> move_entries(const Array<double> &entries) const;

  std::shared_ptr<const Pattern> given_;
  Transfer rows_;  // from the given rows to the moved ones
  std::shared_ptr<const Pattern> moved_;
  Array<Index> places_;  // by moved entry: its place in its given row
  Array<double> room_;
};

}  // namespace phif
