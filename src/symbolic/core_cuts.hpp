// Divides a graph without small separators into a dense core and the small parts that hang from it.
#pragma once

#include <optional>

#include "symbolic/row_graph.hpp"
#include "symbolic/tree.hpp"

namespace phif {

/// Empty if the core would have more than `largest_core` rows.
std::optional<LocalCuts> cut_around_core(const RowGraph &rows, double leaf_unknowns, double largest_core);

}  // namespace phif
