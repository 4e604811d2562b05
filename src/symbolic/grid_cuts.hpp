// Divides one rank's block of a structured grid into leaves, by index arithmetic.
#pragma once

#include "symbolic/grid_block.hpp"

namespace phif {

/// Leaves hold about `leaf_unknowns` rows. Components that are not coupled are parted first.
LocalCuts cut_grid(const Pattern &pattern, const List<char> &is_hub, const GridBlock &block, double leaf_unknowns);

}  // namespace phif
