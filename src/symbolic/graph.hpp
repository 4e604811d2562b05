// An undirected graph with weights, and its coarsening.
#pragma once

#include "base/array.hpp"

namespace phif {

/// Has no loops. A vertex stands for some rows, and an edge for the entries between them.
struct Graph {
  Array<Offset> starts{0};
  Array<Index> neighbours;
  Array<float> strengths;  // by edge, or empty if all are equal
  Array<Index> weights;    // by vertex; their sum fits an Index

  struct Neighbours {
    const Index *first;
    const Index *last;
    const Index *begin() const { return first; }
    const Index *end() const { return last; }
  };

  Index size() const { return count(weights); }
  Neighbours around(Index v) const { return {neighbours.data() + starts[v], neighbours.data() + starts[v + 1]}; }
  float strength(Offset edge) const { return strengths.empty() ? 1 : strengths[edge]; }
  double total_weight() const;
};

/// Assigns vertices to the vertices of another graph.
struct VertexMap {
  Array<Index> image;  // or -1, to leave a vertex out
  Index size = 0;
};

/// Joins each vertex with a few of its most strongly coupled neighbours.
VertexMap aggregate(const Graph &graph);

/// The graph of the images. Weights and strengths add up.
Graph contract(const Graph &graph, const VertexMap &map);

}  // namespace phif
