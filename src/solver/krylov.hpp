// The one Krylov method of the core, for trials and for refinement.
#pragma once

#include <cmath>

#include "sparse/matrix.hpp"

namespace phif {

/// Generalized conjugate residuals: each step minimizes the weighted 2-norm of the residual over all directions so far.
/// Every operation is collective. Vectors are by local row, and may have room for ghosts.
class Gcr {
 public:
  using Vector = Array<double>;

  /// Borrows the weights. Without any, they are ones.
  explicit Gcr(const Pattern &pattern, const double *weights = nullptr) : pattern_(pattern), weights_(weights) {}

  double norm(const Vector &residual) const { return std::sqrt(dot(residual, residual)); }

  /// Takes the image of a direction under the operator, and updates the residual. Returns false if it adds nothing.
  bool step(Vector image, Vector &residual);
  /// After a step: moves the solution along its direction.
  void advance(Vector direction, double *solution);

  /// If each direction was the residual: the least and the most that the operator stretches a combination of them.
  std::array<double, 2> stretches() const;

 private:
  struct Step {
    Vector image;                  // orthogonal to the earlier ones
    std::vector<double> overlaps;  // the multiples of those that were taken from it
    double square = 0;             // of its norm
    double length = 0;             // the multiple of it that was taken from the residual
    Vector direction{};            // that has this image
  };

  double dot(const Vector &x, const Vector &y) const;
  double subtract_and_dot(double factor, const Vector &x, Vector &y, const Vector &z) const;

  const Pattern &pattern_;
  const double *weights_;
  std::vector<Step> steps_;
  double residual_square_ = 0;
};

}  // namespace phif
