// Constants of the kernels that were chosen by measurement, on one core of a Zen 5.
#pragma once

#include "base/types.hpp"

namespace phif {

/// How far a sweep prefetches. A plain stream reads 28 GB/s without, 30 at 1 KB, and 35 from 3 KB on.
constexpr Offset kPrefetchBytes = 3072;

/// A strip of A in a small product takes half the first-level cache.
constexpr Index kStripBytes = 24 << 10;

}  // namespace phif
