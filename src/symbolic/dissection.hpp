// Nested dissection that coarsens its graph only once.
#pragma once

#include "symbolic/refinement.hpp"

namespace phif {

/// A binary tree of cells. The vertices of a leaf are its interior, and those of another cell its separator.
struct Dissection {
  struct Cell {
    Index first_child = 0;  // the second follows it; zero for a leaf
    int depth = 0;
  };

  List<Cell> cells;      // the root first, and parents before their children
  Array<Index> cell_of;  // by vertex
};

/// Divides cells until they weigh at most `largest_leaf`, or lie `most_cuts` below the root.
Dissection dissect(const Graph &graph, double largest_leaf, int most_cuts, Balance balance);

/// Undoes the deepest cuts, for as long as no new leaf weighs more than `largest_leaf`. A few deep cells would add
/// levels, and each level copies the whole active matrix.
void flatten(Dissection &tree, const Graph &graph, double largest_leaf);

}  // namespace phif
