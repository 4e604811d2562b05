// Splits a scaled face into unknowns that stay coupled to the rest and unknowns that nearly do not.
#pragma once

#include <vector>

#include "base/array.hpp"
#include "base/settings.hpp"
#include "kernels/dense.hpp"

namespace phif {

/// A small square matrix that owns its entries.
class Square {
 public:
  explicit Square(Index n = 0) : n_(n), entries_(static_cast<std::size_t>(n) * n, 0.0) {}
  MatrixView<double> view() { return {entries_.data(), n_, n_, std::max(n_, 1)}; }

 private:
  Index n_;
  List<double> entries_;
};

/// An orthogonal Q with Q^T W = [W1; E; D], where W is the face's coupling, E is below the tolerance and D below the
/// accuracy. W1 stays active, E goes into the factor, and D is dropped.
struct Basis {
  Square q;
  Index kept = 0;       // rows of W1
  Index corrected = 0;  // rows of E
  double largest = 0;   // the norm of the first row, which is about that of W

  /// `id` only. The skeleton comes first in `order`. W1 is taken to be the first rows of skeleton^T W, which combine
  /// only the skeleton's rows of W.
  std::vector<Index> order;
  Square skeleton;
};

/// All that the choice of a basis needs to know of W, in n by n numbers that ranks can combine.
class Sketch {
 public:
  /// Of a W without columns.
  Sketch(const Settings &settings, Index n);

  /// Takes further columns of W.
  template <class T>
  void add_columns(Algebra &algebra, MatrixView<T> w);

  /// Takes the columns behind another sketch's summary().
  void add_summary(MatrixView<double> other);
  MatrixView<double> summary() { return summary_.view(); }

  /// Uses the sketch up.
  Basis basis(Algebra &algebra);

 private:
  void add_rows(List<double> &stacked, Index rows);

  const Settings &settings_;
  Index n_;
  bool is_gram_;  // the summary is the lower triangle of W W^T; else it is R, of W^T = Q R
  bool empty_ = true;
  Square summary_;
};

}  // namespace phif
