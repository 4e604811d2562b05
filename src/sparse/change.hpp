// How far a new matrix is from the one that was factored, as far as their entries tell.
#pragma once

#include "sparse/system.hpp"

namespace phif {

struct Change {
  /// No entry and no row sum has moved by more than the tolerance, relatively.
  bool is_near = true;

  /// The largest ratio of new to old, times that of old to new, among the couplings and the margins by which the
  /// diagonal exceeds them.
  double ratio = 1;
  double decay = 1;  // the second of those

  /// A bound on the condition number of inv(old) new. It is infinite unless the diagonal is dominant.
  double condition_bound = 1;
};

/// Collective. Nothing is known of two matrices with different patterns.
Change compare(const System &old, const System &now, double tolerance);

}  // namespace phif
