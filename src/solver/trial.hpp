// Measures a factor against the matrix that it approximates.
#pragma once

#include "solver/inverse.hpp"

namespace phif {

/// Collective. The number of iterations that reduce a random error to this share, or `limit` + 1.
int trial_iterations(const Matrix &matrix, Inverse &inverse, double reduction, int limit);

/// Collective. |inv(F) A x| / |x| for a random x. A KSP's tolerance is relative to the first of these, so its error is
/// larger by as much.
double inflation(const Matrix &matrix, Inverse &inverse);

/// Collective, for the LU of a singular matrix. A pin holds only as firmly as the left and the right null vector are
/// large in its row, and a flow makes one of them decay exponentially. If a null vector has all but escaped the pins,
/// returns the row where it is held best.
std::optional<Global> missing_pin(const Pattern &pattern, Inverse &inverse);

}  // namespace phif
