// Constants of the kernels that were chosen by measurement, on one core of a Zen 5.
#pragma once

#include "base/types.hpp"

namespace phif {

/// How far a sweep prefetches. From memory, 16-bit records of 250 x 60 run at 23 GB/s with 3 KB, 27 with 6 KB and 29
/// with 8 KB or more. A plain stream reads 35.
constexpr Offset kPrefetchBytes = 8192;

/// What memory delivers while a record gathers or scatters one block of rows. Asking for it gains 10% at 92 x 15.
constexpr Offset kBytesPerGather = 128;

/// BLAS takes over a product once every dimension is this large; below, its packing and dispatch cost too much. With
/// AVX-512 our kernel holds 85% of the peak at 600, and a BLAS that does not know the processor gets half.
constexpr Index kBlasSize = 192;
constexpr Index kBlasSizeWide = 1024;

/// Larger eigenproblems go to LAPACK. Its dsyevd takes 5.6 times as long as our kernel at 53, 1.8 at 200 and 1.3 at
/// 320.
constexpr Index kLargestEigenproblem = 320;

/// A strip of A in a small product takes half the first-level cache.
constexpr Index kStripBytes = 24 << 10;

}  // namespace phif
