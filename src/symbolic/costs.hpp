// What a plan will cost, from the sizes of its patches and groups.
#pragma once

#include "symbolic/plan.hpp"

namespace phif {

/// Collective. Sets the plan's `separator_fill`, `exact_flops` and `exact_entries`.
void estimate_costs(Plan &plan);

}  // namespace phif
