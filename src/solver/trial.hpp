// Measures a factor against a matrix, by solving for a vector that is known.
#pragma once

#include "solver/approximation.hpp"
#include "solver/decision.hpp"

namespace phif {

/// A Krylov method stops on inv(F) r, which tells the error only if T = inv(F) A is near the identity in the user's own
/// units. Where T is large it inflates the norm that the tolerance is relative to, and where it is small it hides
/// error. A trial belongs to one factor and one side. All operations are collective.
class Trial {
 public:
  /// With `is_scaled`, it measures in the units of the equilibrated matrix, in which any stable factor does well.
  Trial(Approximation &factor, Side side, bool is_scaled = false);

  /// Iterates until the largest error has fallen to the share `goal`, or the factor has proved unsafe.
  Quality run(const System &system, double goal);

  /// By row, about inv(F) |A| 1: how far the unknown moves if each equation is off by its own size.
  const Array<float> &softness() const { return softness_; }
  /// How far the solution moves, relatively, for each unit of round-off in the equations. Its signs are random, so its
  /// effect is at least that of a smooth load over the root of their number.
  double sensitivity() const { return sensitivity_; }

 private:
  double largest(const Array<double> &x) const;

  Approximation *factor_;
  Side side_;
  Array<double> weights_;  // empty for the user's units
  Array<double> solution_;
  Array<float> softness_;
  double sensitivity_ = 0;
};

}  // namespace phif
