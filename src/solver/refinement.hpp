// Turns an approximate factor into a direct solver.
#pragma once

#include <functional>

#include "sparse/system.hpp"

namespace phif {

/// out = inv(F) in, or its transpose, by local row.
using Preconditioner = std::function<void(const double *in, double *out)>;

struct Errors {
  double backward;  // of the worst row
  double residual;  // over the right-hand side, in the 2-norm
};

/// Collective. Improves x, which is inv(F) b, until the backward error of A x = b is round-off or stops falling.
/// On the upper side it is A^T x = b. `units` are the sizes that the unknowns have in the scaled matrix.
Errors refine(const System &system, Side side, const Preconditioner &precondition, const Array<double> &units,
              const double *b, double *x);

}  // namespace phif
