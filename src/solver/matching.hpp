// Sees to it that LU finds its pivots near the diagonal.
#pragma once

#include "sparse/system.hpp"

namespace phif {

/// Collective, for a system that was just loaded from `stored`. Marks the rows that can serve as pivots only after a
/// neighbour, as in a saddle-point problem. If too many cannot serve at all, the equations do not come in the order of
/// their unknowns, and it reorders them.
void secure_pivots(System &system, const StoredRows &stored, Index block_size);

}  // namespace phif
