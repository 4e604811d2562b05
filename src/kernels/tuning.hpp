// Constants of the kernels that were chosen by measurement, on one core of a Zen 5.
#pragma once

#include "base/types.hpp"

namespace phif {

/// A sweep fetches the factor a window of this many stripes ahead. On a Zen 3, that takes 11% off an apply at 1025^2,
/// against one stream. Stripes of 8 or 32 KB are a little slower, and so are 2 or 8 of them. With AVX-512 there are
/// none: a Zen 5 reads one stream at 42 GB/s, and stripes at 26.
constexpr Offset kStripes = 4;
constexpr Offset kStripeBytes = 16 << 10;

/// A smaller factor stays in the cache. Stripes cost a fifth at 12 MB, and gain an eighth at 28 MB.
constexpr Offset kCachedBytes = 20 << 20;

/// How far ahead a sweep asks for a factor without stripes, and for its work vectors.
constexpr Offset kAheadBytes = 8192;

/// A tile is left out if it is below a record's resolution, and gets 8 bits if it is within this many times that. At
/// 65^3, twice either limit saves 2% of the bytes, and leaves a seventh more error after four iterations.
constexpr double kEightBitRange = 254;
/// Beyond this many times the resolution, a tile is in float.
constexpr float kSixteenBitRange = 1 << 17;

/// A patch is inverted while its whole triangle has at most this many entries for each of L. On a 3D mesh that takes a
/// ninth off an apply, and adds an eighth to the bytes.
constexpr double kEntriesOfInverse = 6;

/// BLAS takes over a product once every dimension is this large; below, its packing and dispatch cost too much. With
/// AVX-512 our kernel holds 85% of the peak at 600, and a BLAS that does not know the processor gets half.
constexpr Index kBlasSize = 192;
constexpr Index kBlasSizeWide = 1024;

/// A share of a product that repays a thread: some 20 microseconds.
constexpr double kThreadFlops = 1e6;

/// Larger eigenproblems go to LAPACK. Its dsyevd takes 5.6 times as long as our kernel at 53, 1.8 at 200 and 1.3 at
/// 320.
constexpr Index kLargestEigenproblem = 320;

/// A strip of A in a small product takes half the first-level cache.
constexpr Index kStripBytes = 24 << 10;

/// Columns this far apart are slow to walk across. A product then prefetches A, and copies blocks of B that will serve
/// at least kPackedStrips strips. A block stays in the second-level cache. On an Ice Lake,
/// 300 x 300 x 500 in float then runs at 134 GFlop/s instead of 74.
constexpr Offset kFarBytes = 1024;
constexpr Index kPackedStrips = 3;
constexpr Offset kBlockBytes = 192 << 10;

}  // namespace phif
