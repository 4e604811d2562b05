// Coarsens a distributed graph, however its rows are shared out.
#pragma once

#include "sparse/matrix.hpp"
#include "symbolic/graph.hpp"

namespace phif {

/// Collective. Grows about `wanted` clusters around scattered rows. The map is by vertex, ghosts included.
VertexMap grow_clusters(const Pattern &pattern, const List<char> &is_hub, Index wanted);

/// Collective. The graph of the clusters, without hubs, on rank 0. A strength counts entries.
Graph gather_clusters(const Pattern &pattern, const List<char> &is_hub, VertexMap clusters);

}  // namespace phif
