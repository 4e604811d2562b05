// The constants of the defaults and of the policy, each with the measurement or the reason behind it.
// Times are nanoseconds on one Zen 5 core. Only their ratios matter, and no clock is ever read.
#pragma once

namespace phif::tuning {

/// A problem is a volume if Plan::separator_fill and its size reach these. Below, one iteration with an almost exact
/// factor is cheaper than several with a small one.
constexpr double kVolumeFill = 25;
constexpr double kVolumeUnknowns = 20000;

/// A factor passes its trial if this many iterations gain this much. The rough rung is for solves that ask for less.
constexpr int kTrialIterations = 8;
constexpr double kTrialReduction = 1e-10;
constexpr double kRoughTrialReduction = 1e-6;

/// A loose LU fails if it magnifies a solution more than this. On Stokes, one that passed in 7 iterations did so 4,000
/// times, and GMRES stopped with as many times the error.
constexpr double kLargestInflation = 10;

/// The rough rung costs this share of the next one: 0.6 to 0.7 at 41^3 and 49^3. A solve to 1e-5 takes one more
/// iteration.
constexpr double kRoughPrice = 0.65;

/// After a failed trial the next rung is skipped if the exact factor costs less than this many of the one that failed.
constexpr double kExactIsNear = 4;

/// Below this, a volume's last rung compresses nothing. At 40^3 compression would take 2.3 times the flops and save no
/// byte, and at 65^3, which has 2e11, it takes 1.5 times and saves 7%.
constexpr double kUncompressedFlops = 1e12;

/// A scaled matrix is singular to working precision if it has an eigenvalue below the first number. Lowering its
/// diagonal by the second makes all such eigenvalues negative, so that Cholesky meets each as a pivot that is not
/// positive.
constexpr double kNullEigenvalue = 3e-15;
constexpr double kNullShift = 4e-15;

/// The LU of a singular matrix gets a further pin, at most this often, while it magnifies a random vector by more than
/// this. Round-off in the apply grows alike: pure diffusion on N points gives about the root of N.
constexpr int kMostAddedPins = 3;
constexpr double kFirmlyPinned = 1e5;

/// Equations are matched to unknowns if this share of them has a pivot that would make a neighbour's grow this much.
/// Then whole leaves would need pivoting, which took 10 to 25 s on a volume of 25,000 unknowns. Only a row with a
/// Gershgorin radius of at least the root of that growth can have one.
constexpr double kShareForMatching = 0.01;
constexpr double kHopelessGrowth = 1e4;
constexpr double kRadiusForMatching = 100;

/// Refinement aims at the first backward error, and reports a failure above the second.
constexpr double kRefinedError = 1e-15;
constexpr double kAcceptableError = 1e-11;

/// A Krylov iteration besides the preconditioner: for each stored entry, and for each row.
constexpr double kProductPerEntry = 0.6;
constexpr double kKrylovPerRow = 3;

/// An apply: for each byte that it streams, and for each entry of the matrix in the incomplete factor.
constexpr double kApplyPerByte = 0.04;
constexpr double kIncompletePerEntry = 0.9;

/// A factorization on an old plan: for each entry of the factor, and for each flop in double.
constexpr double kFactorPerEntry = 6;
constexpr double kFactorPerFlop = 0.04;

/// Before a factor exists. A surface's has at least this many entries for each of the matrix, and a compressed volume's
/// about this many. It takes this long for each entry that the exact factor would have.
constexpr double kSurfaceFill = 6;
constexpr double kCompressedFill = 20;
constexpr double kFactorPerExactEntry = 7;

/// A first setup, which knows nothing of the solve, starts on the incomplete rung up to this Gershgorin radius. There
/// it gains a digit in two iterations.
constexpr double kEasyRadius = 0.9;

/// Below this, a real factor takes about as long as PETSc's own overhead for a few iterations.
constexpr double kLeastRentedEntries = 2000;

/// The incomplete factor misses this share of the diagonal on smooth vectors: 0.15 for five points, and 0.18 for seven.
constexpr double kIncompleteDefect = 0.17;

/// An incomplete factor is kept up to this spread. Its own is larger, and it costs two iterations.
constexpr double kIncompleteSpread = 1.25;

/// Whoever solves once is expected to solve this often.
constexpr double kLeastSolves = 3;

/// Under a drifting matrix a factor lasts until about the first spread, and sees the second on average.
constexpr double kLifetimeSpread = 3;
constexpr double kMeanSpread = 1.5;

/// A factor is probed whenever the spread of the entries has moved by this factor.
constexpr double kSpreadBetweenProbes = 1.2;

/// A matrix nearly floats if Survey::excess is below this: its row sums hold it less than one fixed neighbour would.
constexpr double kFloatingExcess = 0.25;

/// Beyond this spread, the preconditioned residual no longer tells the error to within a digit.
constexpr double kLargestSpread = 16;

/// The same for LU, whose spectrum may fill a disc. A vortex that reversed took 276 iterations at a spread of 13.
constexpr double kLargestLuSpread = 4;

/// The same past this Gershgorin radius, or for an indefinite matrix, where small changes of the entries may have any
/// effect. On a driven cavity, spreads of 2 to 4 left true residuals of 20 to 50 times the tolerance, to save a fifth
/// of the time. A volume saves more.
constexpr double kTameRadius = 2;
constexpr double kLargestWildSpread = 1.5;

}  // namespace phif::tuning
