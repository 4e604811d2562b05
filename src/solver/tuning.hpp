// The constants of the solver, each with the measurement or the reason behind it.
// Times are nanoseconds on one Zen 5 core. Only their ratios matter, and no clock is ever read.
#pragma once

namespace phif::tuning {

/// A problem is 3D-like if Plan::separator_fill and its size reach these. Below, one iteration with an almost exact
/// factor is cheaper than several with a small one.
constexpr double kFillOf3d = 25;
constexpr double kUnknownsOf3d = 20000;

/// Compression saves time in the factorization once the mean front has this size, or the second for a vector field,
/// whose faces have higher ranks. Elasticity takes 5 or 6 iterations with 16 bits at any tolerance, and 2 or 3 with 32.
constexpr double kLargeFront = 1500;
constexpr double kLargeFrontOfVector = 2500;
/// A vector field shows in couplings that have the sign of the diagonal, beyond those of a mass term. Their share was
/// 0.24 to 0.42 for elasticity and edge elements, and under 0.17 for linear and quadratic diffusion.
constexpr double kLikeSignsOfVector = 0.22;

/// A factor is safe up to this condition estimate of inv(F) A. The promise is 30.
constexpr double kLargestCondition = 10;
/// And up to this rate, at which 50 iterations gain 13 digits.
constexpr double kSlowestRate = 0.55;
/// A new complete factor gives way to the next preset above this rate or this estimate. A sound one is near 1. Where it
/// is not, inv(F) A tends to be far from normal, and the estimate was then up to 100 times too low.
constexpr double kSlowRate = 0.15;
constexpr double kLargestNewCondition = 2;

/// A trial runs until the largest error of a known solution has fallen to a share. A smooth mode that the factor hides
/// is far larger than the first. A local one escapes with a chance of some 20 times the share. Only a new factor, a
/// diagonal that does not dominate or Change::has_loosened can bring one, and those get the second.
constexpr double kQuickTrial = 0.03;
constexpr double kDeepTrial = 1e-6;

/// Reuse may cost a solve this many iterations, however dear a factorization is.
constexpr double kMostExtraIterations = 25;

/// After a failed trial the presets between are skipped if the exact factor costs less than this many of the one that
/// failed.
constexpr double kExactIsNear = 4;

/// Below this, a 3D-like problem gets the exact factor in place of the fine one. At 40^3 compression would take 2.3
/// times the flops and save no byte, and at 65^3, which has 2e11, it takes 1.5 times and saves 7%.
constexpr double kUncompressedFlops = 1e12;

/// A scaled matrix is singular to working precision if it has an eigenvalue below the first number. Lowering its
/// diagonal by the second makes all such eigenvalues negative, so that Cholesky meets each as a pivot that is not
/// positive.
constexpr double kNullEigenvalue = 3e-15;
constexpr double kNullShift = 4e-15;

/// The LU of a singular matrix starts again with a better pin, at most this often, while a null vector is larger than
/// this somewhere. Round-off in the apply grows alike.
constexpr int kMostMovedPins = 3;
constexpr double kFirmlyPinned = 1e5;

/// A pivot that would make a neighbour's grow by the first number needs an order that allows for it. Equations are
/// matched to unknowns if this share of them would grow by the second in any order. Then whole leaves would need
/// pivoting, which took 10 to 25 s on 25,000 unknowns in 3D. The Gershgorin radius is at least the root of a growth.
constexpr double kLargeGrowth = 100;
constexpr double kHopelessGrowth = 1e4;
constexpr double kShareForMatching = 0.01;

/// Refinement reports a failure above this backward error.
constexpr double kAcceptableError = 1e-11;
/// It resolves values down to this share of the largest, so that a field in small units is as right as the others. The
/// tail of a solution that decays needs an end, since each four decades cost an iteration.
constexpr double kLeastResolved = 1e-20;

/// A singular system counts as consistent if no more than this share of the largest right-hand side so far is out of
/// reach. Where the null space is attached, that counts as at least the second share of the matrix's size: a solve that
/// starts at the solution has nothing but round-off.
constexpr double kRoundOffInRhs = 1e-8;
constexpr double kLeastRhs = 1e-6;
/// The residual of a guess may hold any round-off, but with more than this no solver meets PETSc's default tolerance.
constexpr double kRoundOffInResidual = 1e-5;

/// A Krylov iteration besides the preconditioner: for each stored entry, and for each row.
constexpr double kProductPerEntry = 0.6;
constexpr double kKrylovPerRow = 3;

/// An apply: for each byte that it streams, and for each entry of the matrix in the incomplete factor.
constexpr double kApplyPerByte = 0.04;
constexpr double kIncompletePerEntry = 0.9;

/// Right-hand sides that come together share their first apply, which saves each this many iterations.
constexpr double kBlockSaving = 1.6;

/// A factorization on an old plan: for each entry of the factor, and for each flop in double.
constexpr double kFactorPerEntry = 6;
constexpr double kFactorPerFlop = 0.04;

/// Before a factor exists. It has at least this many entries for each of the matrix. With the half preset it takes this
/// long for each entry that the exact factor would have.
constexpr double kLeastFill = 6;
constexpr double kFactorPerExactEntry = 7;

/// Up to this Gershgorin radius the incomplete factor needs no trial: no error can exceed 20 times its residual.
constexpr double kProvenRadius = 0.95;

/// Below this, a complete factor takes about as long as PETSc's own overhead for a few iterations.
constexpr double kLeastRentedEntries = 2000;

/// The incomplete factor misses this share of the diagonal on smooth vectors: 0.15 for five points, and 0.18 for seven.
constexpr double kIncompleteDefect = 0.17;

/// Whoever solves once is expected to solve this often.
constexpr double kLeastSolves = 3;

/// Under a drifting matrix a factor lasts until about the first condition number, and sees the second on average.
constexpr double kLifetimeCondition = 3;
constexpr double kMeanCondition = 1.5;

}  // namespace phif::tuning
