#include "symbolic/graph.hpp"

#include <numeric>

#include "symbolic/tuning.hpp"

namespace phif {
namespace {

/// The neighbour with the most strength for its weight, or -1. weight_of() is zero for one that is not to be had.
template <class WeightOf>
Index best_neighbour(const Graph &graph, Index v, WeightOf weight_of) {
  Index best = -1;
  float best_strength = 0;
  float best_weight = 1;
  for (Offset e = graph.starts[v]; e < graph.starts[v + 1]; ++e) {
    const auto weight = static_cast<float>(weight_of(graph.neighbours[e]));
    if (weight == 0 || graph.strength(e) * best_weight <= best_strength * weight) continue;
    best = graph.neighbours[e];
    best_strength = graph.strength(e);
    best_weight = weight;
  }
  return best;
}

/// The vertices in the order of their images.
struct Members {
  Array<Index> starts;  // by image
  Array<Index> vertices;
};

Members list_members(const VertexMap &map) {
  Members members{Array<Index>(map.size + 2, 0), {}};
  for (const Index image : map.image) members.starts[image + 2] += image >= 0 ? 1 : 0;
  std::partial_sum(members.starts.begin(), members.starts.end(), members.starts.begin());
  members.vertices.resize(members.starts.back());
  for (Index v = 0; v < count(map.image); ++v) {
    if (map.image[v] >= 0) members.vertices[members.starts[map.image[v] + 1]++] = v;
  }
  return members;
}

/// Where rows come in random order, each vertex of a walk would wait twice for memory.
void prefetch_ahead(const Graph &graph, const Array<Index> &walk, Index step) {
  constexpr Index kAhead = 8;
  if (step >= count(walk) - 2 * kAhead) return;
  __builtin_prefetch(&graph.starts[walk[step + 2 * kAhead]]);
  __builtin_prefetch(graph.around(walk[step + kAhead]).begin());
}

}  // namespace

double Graph::total_weight() const {
  return static_cast<double>(std::accumulate(weights.begin(), weights.end(), Offset{0}));
}

VertexMap aggregate(const Graph &graph) {
  const double mean = graph.total_weight() / graph.size();
  const double target = mean * (mean < kFineWeight ? kFineAggregate : kCoarseAggregate);
  Array<Index> image(graph.size(), -1);
  Array<Index> weights;  // by aggregate
  const auto join = [&](Index v, Index aggregate) { weights[image[v] = aggregate] += graph.weights[v]; };
  const auto if_free = [&](Index u) { return image[u] < 0 && graph.weights[u] < target ? graph.weights[u] : 0; };
  const auto if_light = [&](Index u) {
    return image[u] >= 0 && weights[image[u]] < 1.5 * target ? weights[image[u]] : 0;
  };

  Index isolated = -1;  // the aggregate that collects vertices without neighbours
  for (Index v = 0; v < graph.size(); ++v) {
    if (image[v] >= 0) continue;
    Index partner = best_neighbour(graph, v, if_free);
    const bool is_isolated = graph.starts[v] == graph.starts[v + 1];
    if (const Index host = partner < 0 ? best_neighbour(graph, v, if_light) : -1; host >= 0) {
      join(v, image[host]);
    } else if (is_isolated && isolated >= 0 && weights[isolated] < target) {
      join(v, isolated);
    } else {
      weights.push_back(0);
      join(v, count(weights) - 1);
      if (is_isolated) isolated = image[v];
      while (partner >= 0) {
        join(partner, image[v]);
        partner = weights.back() < 0.9 * target ? best_neighbour(graph, v, if_free) : -1;
      }
    }
  }
  return {std::move(image), count(weights)};
}

Graph contract(const Graph &graph, const VertexMap &map) {
  const Members members = list_members(map);
  Graph coarse;
  coarse.weights.assign(map.size, 0);
  coarse.starts.reserve(map.size + 1);
  coarse.neighbours.reserve(graph.neighbours.size() / 3);
  coarse.strengths.reserve(graph.neighbours.size() / 3);
  // The strengths from one coarse vertex to each other, without a branch per edge. Entry 0 takes those left out.
  Array<float> sums(map.size + 1, 0.0F);
  Array<Index> reached(map.size + 2);
  for (Index c = 0; c < map.size; ++c) {
    Index n_reached = 0;
    for (Index m = members.starts[c]; m < members.starts[c + 1]; ++m) {
      const Index v = members.vertices[m];
      prefetch_ahead(graph, members.vertices, m);
      coarse.weights[c] += graph.weights[v];
      for (Offset e = graph.starts[v]; e < graph.starts[v + 1]; ++e) {
        const Index other = map.image[graph.neighbours[e]];
        reached[n_reached] = other;
        n_reached += sums[other + 1] == 0 ? 1 : 0;
        sums[other + 1] += graph.strength(e);
      }
    }
    for (Index k = 0; k < n_reached; ++k) {
      const float strength = std::exchange(sums[reached[k] + 1], 0.0F);
      if (reached[k] < 0 || reached[k] == c) continue;
      coarse.neighbours.push_back(reached[k]);
      coarse.strengths.push_back(strength);
    }
    coarse.starts.push_back(static_cast<Offset>(coarse.neighbours.size()));
  }
  return coarse;
}

}  // namespace phif
