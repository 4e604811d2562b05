// Divides one rank's rows into leaves, from their graph alone.
#pragma once

#include "sparse/matrix.hpp"
#include "symbolic/tree.hpp"

namespace phif {

/// By nested dissection, or by minimum degree where the separators are too large for a mesh. Leaves hold about
/// `leaf_unknowns` rows. Hubs, marked by vertex, are left out of the graph.
LocalCuts cut_graph(const Pattern &pattern, const List<char> &is_hub, double leaf_unknowns);

}  // namespace phif
