// Shortens the ragged borders that clusters leave between ranks.
#pragma once

#include "sparse/matrix.hpp"

namespace phif {

/// Collective. Rows near a border follow the majority of their neighbours. `ranks` is by vertex. Returns the entries
/// that then lie between two ranks, without those of hubs.
double smooth_borders(const Pattern &pattern, const List<char> &is_hub, Array<int> &ranks);

}  // namespace phif
