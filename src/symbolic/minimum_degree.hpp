// Minimum degree, for graphs that have no small separators.
#pragma once

#include "symbolic/graph.hpp"

namespace phif {

struct Pivot {
  Index vertex;
  Index degree;  // the weight of its neighbours when it is eliminated
};

/// The pivots, for as long as their columns are sparse. What is left is a core that is nearly dense.
List<Pivot> eliminate_sparse_part(const Graph &graph);

}  // namespace phif
