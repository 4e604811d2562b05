// The graph that is cut: one rank's rows, less those that are separators anyway.
#pragma once

#include "sparse/matrix.hpp"
#include "symbolic/graph.hpp"

namespace phif {

struct RowGraph {
  Graph graph;
  Array<Index> vertex_of;  // by row; -1 for a hub, and for a row that is coupled to a later rank
};

/// Rows with the same columns, such as the components of a node, are one vertex.
RowGraph make_row_graph(const Pattern &pattern, const List<char> &is_hub);

}  // namespace phif
