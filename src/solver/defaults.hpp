// Fills in what the user left open. docs/performance.md has the measurements behind the numbers.
#pragma once

#include "base/settings.hpp"
#include "solver/demand.hpp"
#include "symbolic/plan.hpp"

namespace phif {

/// Whether compression pays. A surface, a thin slab or a small volume is better served by an almost exact factor.
bool is_volume(const Plan &plan);

/// The rung is ignored as far as the options fix the accuracy.
Settings choose_settings(const Options &options, const Plan &plan, Rung rung);

/// For a matrix whose null vectors must be found as pivots. Compression would leave them pivots that are neither
/// round-off nor safe.
Settings singular_settings(const Options &options, const Plan &plan);

}  // namespace phif
