// Measures a factor against the matrix that it approximates.
#pragma once

#include "solver/inverse.hpp"

namespace phif {

/// Collective. The number of iterations that reduce a random error by ten digits, or `limit` + 1.
int trial_iterations(const Matrix &matrix, Inverse &inverse, int limit);

}  // namespace phif
