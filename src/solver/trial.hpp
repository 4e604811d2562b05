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
  Trial(Approximation &factor, Side side);

  /// Iterates until the largest error has fallen to the share `goal`, or the factor has proved unsafe. With
  /// `seeks_spikes`, it also takes one step with the transpose.
  Quality run(const System &system, double goal, bool seeks_spikes = false);

  /// By row, about inv(F) |A| 1: how far the unknown moves if each equation is off by its own size.
  const Array<float> &softness() const { return softness_; }
  /// How far the solution moves, relatively, for each unit of round-off in the equations. Its signs are random, so its
  /// loads add up as their 2-norm does.
  double sensitivity() const { return sensitivity_; }

 private:
  /// Leaves the solution in x.
  double spike_response(const System &system, const Array<double> &image, Array<double> &x, Array<double> &work);

  Approximation *factor_;
  Side side_;
  Array<float> solution_;
  Array<float> softness_;
  double sensitivity_ = 0;
};

}  // namespace phif
