// Turns an approximate factor into a direct solver.
#pragma once

#include "solver/approximation.hpp"

namespace phif {

struct Refined {
  bool is_solution;
  int iterations;
};

/// Collective. Improves x, which is inv(F) b, until each equation of A x = b holds to the round-off in its own terms,
/// or the residual stops falling. On the upper side it is A^T x = b. With `is_pinned`, a singular A has the pins of the
/// factor.
Refined refine(const System &system, Approximation &factor, Side side, const double *b, double *x,
               bool is_pinned = true);

/// Collective. Whether refinement solves for a random right-hand side.
bool is_stable(const System &system, Approximation &factor, Side side);

/// Collective, for a regular A. Improves x until its relative error is below `tolerance`, or stops falling.
void polish(const System &system, Approximation &factor, Side side, const double *b, double *x, double tolerance);

/// Collective. Whether some x brings the 2-norm of b - A x down to `goal`.
bool is_reachable(const System &system, Approximation &factor, Side side, const double *b, double goal);

}  // namespace phif
