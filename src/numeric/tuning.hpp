// The constants of the factorization, each with the measurement or the reason behind it.
#pragma once

#include <algorithm>

namespace phif::tuning {

/// A face is compressed again once it is this much larger than it was left.
constexpr double kLeastFaceGrowth = 1.5;

/// Neighbours share a product up to this many columns. That takes 13% off the products' time on a 3D mesh.
constexpr int kUpdatePanel = 64;

/// Threads take runs of a level's items. With this many for each, they finish within a few percent of each other.
constexpr int kRunsPerThread = 8;

/// The least cost of a run, about 50 microseconds.
constexpr double kTaskCost = 5000;

/// Threads share the work on one group if it takes this many flops, and copies of this many entries.
constexpr double kSharedFlops = 4e6;
constexpr double kSharedEntries = 1e5;

/// A little work on each of this many groups repays a thread.
constexpr double kSharedGroups = 500;

/// What `half` may round away in a coupling, over its largest entry: about half a 16-bit digit. That saves a fifth of
/// the bytes at 65^3 and a third on a mesh, and costs no iteration. A correction is smaller by the tolerance.
constexpr double kResolution = 1.4e-5;
constexpr double correction_resolution(double tolerance) { return std::min(kResolution / tolerance, 1.0 / 64); }

/// A coupling that is computed in float is stored in integers too, as finely as float holds its largest entry. For
/// elasticity that takes a fifth off the bytes and a quarter off an apply. Five times coarser costs iterations.
constexpr double kResolutionOfFloat = 3e-8;

/// Digits are masked if the scales of the unknowns differ by more than this. Beside a penalty row, a zero that is read
/// as 1e-5 would add 1e10 times the solution.
constexpr double kUnmaskedScaleRatio = 1e3;

/// Singular values below this drown in the round-off of W W^T, so QR must find them.
constexpr double kGramResolution = 1e-6;

/// No multiplier of LU exceeds this: MUMPS's default threshold, 0.01. It leaves float five digits, and 16 bits two.
constexpr double kPivotGrowth = 100;

/// Scaled pivots below these are within a hundred roundings of zero, or a thousand.
constexpr double kTinyInFloat = 1e-5;
constexpr double kTinyInDouble = 1e-13;

/// A null vector v gives a pivot of round-off times |v|^2 / v_k^2, which is the number of unknowns, or more where the
/// coefficient varies. A pivot between these two may be one.
constexpr double doubtful_negative(double unknowns) { return -std::clamp(4e-11 * unknowns, 1e-7, 1e-4); }
constexpr double kDoubtfulPositive = 1e-6;

/// In float, a pivot above this may be positive in double.
constexpr double kDoubtfulInFloat = -1e-2;

/// What LU takes for zero in a matrix that is known to be singular.
constexpr double kNullPivot = 1e-8;

}  // namespace phif::tuning
