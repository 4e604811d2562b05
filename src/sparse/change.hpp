// How far a new matrix is from the one that was factored.
#pragma once

#include "sparse/system.hpp"

namespace phif {

struct Change {
  /// No entry and no row sum has moved by more than the tolerance, relatively.
  bool is_near = true;

  /// An estimate of the condition number of inv(old) new; infinite if there is none. A diffusion operator is a positive
  /// sum of its couplings and its row sums, so the extreme ratios of those bound that spectrum.
  double spread = 1;
};

/// Collective.
Change compare(const System &old, const StoredRows &stored, double tolerance);

/// y = A x for a new matrix with the old one's rows. x is by the old vertices, and zero at any other. Not collective.
void multiply_new(const System &old, const StoredRows &stored, const Array<double> &x, Array<double> &y);

}  // namespace phif
