// Coarsens a distributed graph, however its rows are shared out.
#pragma once

#include "sparse/matrix.hpp"
#include "symbolic/graph.hpp"

namespace phif {

/// A number in [0, range) that looks unrelated to the one given.
inline Global scramble(Global number, Global range) {
  const std::uint64_t bits = static_cast<std::uint64_t>(number + 1) * 0x9e3779b97f4a7c15;
  return static_cast<Global>(((bits ^ bits >> 32) * 0x9e3779b97f4a7c15 >> 24) % range);
}

/// Collective. Grows about `wanted` clusters around scattered rows. The map is by vertex, ghosts included.
VertexMap grow_clusters(const Pattern &pattern, const List<char> &is_hub, Index wanted);

/// Collective. The graph of the clusters, without hubs, on rank 0. A strength counts entries.
Graph gather_clusters(const Pattern &pattern, const List<char> &is_hub, VertexMap clusters);

}  // namespace phif
