// The constants of reading and judging a matrix, each with the measurement or the reason behind it.
#pragma once

#include "base/types.hpp"

namespace phif::tuning {

/// So few rows stay in the first-level cache, and most such runs miss the boundary of a grid.
constexpr Index kRowsAtOnce = 32;

/// A row is a Dirichlet row, held by a penalty, if its couplings are this small beside its diagonal.
constexpr double kPenalty = 1e-12;

/// Assembly leaves this much asymmetry, relative to the diagonal.
constexpr double kRoundOffAsymmetry = 1e-10;

/// Advection is symmetric under row weights that grow exponentially downstream, but the factor is then accurate only in
/// a norm that ignores most of the domain. Past the first range LU is better, and past the second the symmetric part.
constexpr double kWeightsBeforeLu = 1e8;
constexpr double kWeightsBeforeSymmetricPart = 1e12;

/// A row cancels on a null vector to this share of its size: if PHIF guessed the vector, and if the user declared it.
constexpr double kGuessedNull = 1e-14;
constexpr double kDeclaredNull = 1e-6;

/// Mirrored entries are taken as they are if they differ by this share of themselves, or of both their diagonal
/// entries, as assembly leaves them. Averaging them would change the factor less than its own round-off does.
constexpr double kLastBits = 1e-15;

}  // namespace phif::tuning
