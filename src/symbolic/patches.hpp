// Finds the leaves whose interiors are translates of each other, and batches them.
#pragma once

#include <array>
#include <memory>

#include "symbolic/patch_shape.hpp"
#include "symbolic/separators.hpp"

namespace phif {

struct BatchPlan {
  const PatchShape *shape;
  int lanes;
  std::array<Index, kMostLanes> first_row;
  List<Index> boundary;  // patch after patch; vertices here, and slots in a finished Plan
};

struct Patches {
  List<std::shared_ptr<const PatchShape>> shapes;
  List<BatchPlan> batches;             // in the order of the tree
  std::vector<Index> dense_interiors;  // rows that need pivoting, and leaves that are too large to be patches
};

/// Larger interiors or boundaries would not fit the cache, a batch at a time.
constexpr Index kLargestPatch = 2048;

Patches find_patches(const Pattern &pattern, const Separators &separators);

}  // namespace phif
