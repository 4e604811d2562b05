// The one Krylov method of the core, for trials and for refinement.
#pragma once

#include "base/array.hpp"
#include "comm/communicator.hpp"

namespace phif {

/// Generalized conjugate residuals: each step minimizes the weighted 2-norm of the residual over all directions so far.
/// Every operation is collective. Vectors may be longer than the weights, to have room for ghosts.
class Gcr {
 public:
  using Vector = Array<double>;

  Gcr(const Communicator &comm, Vector weights) : comm_(comm), weights_(std::move(weights)) {}

  double norm(const Vector &residual) const;

  /// Takes a direction and its image under the operator. Updates the residual, and the solution unless that is null, in
  /// which case the direction may be empty. Returns false if the direction adds nothing.
  bool step(Vector direction, Vector image, Vector &residual, double *solution);

 private:
  double dot(const Vector &x, const Vector &y) const;

  const Communicator &comm_;
  Vector weights_;
  std::vector<Vector> directions_;
  std::vector<Vector> images_;   // orthogonal
  std::vector<double> squares_;  // of their norms
};

}  // namespace phif
