// Finds a better rank for each row, where the given ones would make separators of too many.
#pragma once

#include <optional>

#include "sparse/matrix.hpp"

namespace phif {

/// Rows move in clusters, which stay together on their new rank.
struct Destinations {
  Array<Index> cluster_of;  // by row
  List<int> rank_of;        // by cluster
};

/// Collective. Empty, on all ranks, if the rows are well enough where they are. A graph without small separators goes
/// to one rank, which would hold its dense core anyway.
std::optional<Destinations> cut_between_ranks(const Pattern &pattern);

}  // namespace phif
