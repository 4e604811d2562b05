// How far a new matrix is from the one that was factored, as far as their entries tell.
#pragma once

#include "sparse/system.hpp"

namespace phif {

struct Change {
  /// No entry and no row sum has moved by more than the tolerance, relatively.
  bool is_near = true;

  /// Some part of the domain may have lost its hold. With a dominant diagonal, a link or a margin that was strong
  /// enough to hold an unknown has then lost most of its size. Without one, any change can do it.
  bool has_loosened = false;

  /// A bound on the condition number of inv(old) new, but not for the transposes. It is infinite unless the diagonal is
  /// dominant.
  double condition_bound = 1;
};

/// Collective. Nothing is known of two matrices with different patterns. `softness` is inv(old) |old| 1, or empty if
/// that is not known.
Change compare(const System &old, const System &now, double tolerance, const Array<float> &softness);

}  // namespace phif
