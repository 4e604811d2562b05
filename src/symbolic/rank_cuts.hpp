// Finds a better rank for each row, where the given ones would make separators of too many.
#pragma once

#include <optional>

#include "sparse/matrix.hpp"
#include "symbolic/graph.hpp"

namespace phif {

struct Destinations {
  Array<int> ranks;    // by row
  VertexMap clusters;  // of the rows; on their new rank, those of a cluster are consecutive
};

/// Collective. Empty, on all ranks, if the rows are well enough where they are. A graph without small separators goes
/// to one rank, which would hold its dense core anyway.
std::optional<Destinations> cut_between_ranks(const Pattern &pattern);

}  // namespace phif
