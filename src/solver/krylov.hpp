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

  /// Borrows the weights. If there are none, they are ones.
  Gcr(const Pattern &pattern, const Vector &weights) : pattern_(pattern), weights_(weights) {}

  double norm(const Vector &residual) const;

  /// Takes a direction and its image under the operator. Updates the residual, and the solution unless that is null, in
  /// which case the direction may be empty. Returns false if the direction adds nothing.
  bool step(Vector direction, Vector image, Vector &residual, double *solution);

  /// The least and the most that the operator stretches a combination of the directions so far.
  std::array<double, 2> stretches();

 private:
  double dot(const Vector &x, const Vector &y) const;

  const Pattern &pattern_;
  const Vector &weights_;
  std::vector<Vector> directions_;
  std::vector<Vector> images_;             // orthogonal
  std::vector<double> squares_;            // of their norms
  std::vector<std::vector<double>> gram_;  // its lower triangle, for directions whose images have norm one
};

}  // namespace phif
