// Puts large entries on the diagonal, where the equations do not come in the order of their unknowns.
#pragma once

#include <optional>

#include "sparse/system.hpp"

namespace phif {

/// Collective. For each local unknown, the local row that should be its equation. On every rank there is none if nearly
/// all diagonal entries can serve as pivots, if need be after a neighbour, as in a saddle-point problem.
std::optional<List<Index>> match_equations(const System &system);

}  // namespace phif
