// Positive semidefinite matrices with many null vectors. Each has a consistent right-hand side.
#pragma once

#include "support/operators.hpp"

namespace support {

/// Diffusion with a free boundary around pockets that are sealed from the rest. Declares its null space.
Problem sealed_pockets(const Grid &grid, std::uint64_t seed);

/// A network whose bonds are open with the given probability, with a weight of 1 or 1e-3. Declares its null space.
/// A node without a bond has an empty row.
Problem islands(const Grid &grid, double open_share, std::uint64_t seed);

/// curl(a curl u) on the edges of Yee's grid, in a conducting box. Every gradient is a null vector, and none is
/// declared.
Problem curl_curl(const Grid &grid, std::uint64_t seed);

}  // namespace support
