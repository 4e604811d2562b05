#include "symbolic/plan.hpp"

#include <cmath>

#include "symbolic/costs.hpp"
#include "symbolic/graph_cuts.hpp"
#include "symbolic/grid_cuts.hpp"
#include "symbolic/tuning.hpp"

namespace phif {
namespace {

/// Collective.
double graph_leaf_unknowns(const Pattern &pattern) {
  const double entries = std::max(1.0, pattern.comm().sum(static_cast<double>(pattern.columns.size())));
  return std::clamp(kGraphLeafEntries * static_cast<double>(pattern.layout.total()) / entries, kLeastGraphLeaf,
                    kMostGraphLeaf);
}

/// Collective. `leaf_size` is a width in grid points.
double leaf_unknowns(const Pattern &pattern, const std::optional<GridBlock> &block, int dim,
                     std::optional<int> leaf_size) {
  const double of_graph = graph_leaf_unknowns(pattern);
  if (!leaf_size) return block ? kGridLeaf : of_graph;
  return std::min(std::pow(*leaf_size, dim) * (block ? block->dof : 1), kLargestPatch / 2.0);
}

Array<SlotEntry> list_slot_entries(const Pattern &pattern, const Separators &separators, const Groups &groups) {
  const Array<Index> &slots = groups.vertex_to_slot;
  Array<SlotEntry> entries;
  entries.reserve(2 * groups.slot_to_vertex.size());
  for (Index row = 0, rows = pattern.rows(); row < rows; ++row) {
    if (slots[row] < 0) continue;
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
      const Index vertex = pattern.columns[e];
      if (slots[vertex] < 0 || (vertex < rows ? vertex > row : !separators.yields(vertex, row))) continue;
      entries.push_back({e, slots[row], slots[vertex]});
    }
  }
  return entries;
}

/// All that follows from the separators.
void find_patches_and_groups(Plan &plan) {
  const Pattern &pattern = *plan.pattern;
  plan.patches = find_patches(pattern, plan.separators);
  Groups groups = form_groups(pattern, plan.tree, plan.separators, plan.patches.dense_interiors);
  for (BatchPlan &batch : plan.patches.batches) {
    for (Index &vertex : batch.boundary) vertex = groups.vertex_to_slot[vertex];
  }
  plan.slot_entries = list_slot_entries(pattern, plan.separators, groups);
  plan.groups = std::move(groups.list);
  plan.slot_to_vertex = std::move(groups.slot_to_vertex);
  estimate_costs(plan);
}

}  // namespace

Offset Plan::bytes() const {
  Offset total = bytes_of(groups, slot_to_vertex, slot_entries, patches.batches);
  for (const auto &shape : patches.shapes) total += shape->bytes();
  for (const BatchPlan &batch : patches.batches) total += bytes_of(batch.boundary);
  return total;
}

Plan make_plan(std::shared_ptr<const Pattern> shared_pattern, const Geometry &geometry, std::optional<int> leaf_size) {
  const Pattern &pattern = *shared_pattern;
  const Communicator &comm = pattern.comm();
  List<char> is_hub = find_hubs(pattern);
  const std::optional<GridBlock> block =
      geometry.is_grid() ? given_block(geometry, comm.rank()) : recognize_block(pattern, is_hub);
  const double leaf = leaf_unknowns(pattern, block,
                                    geometry.is_grid() ? geometry.dim
                                    : block            ? block->dim()
                                                       : 2,
                                    leaf_size);
  LocalCuts cuts = block ? cut_grid(pattern, is_hub, *block, leaf) : cut_graph(pattern, is_hub, leaf);
  const char *const method = cuts.method;

  Tree tree(geometry, comm.size(), static_cast<int>(comm.max(cuts.depth)));
  Separators separators = find_separators(pattern, tree, std::move(cuts), std::move(is_hub));
  Plan plan{std::move(shared_pattern), std::move(tree), std::move(separators), method, static_cast<Index>(leaf)};
  find_patches_and_groups(plan);
  return plan;
}

void defer_rows(Plan &plan, const List<Index> &rows) {
  plan.separators.is_deferred.resize(plan.pattern->rows());
  for (const Index row : rows) plan.separators.is_deferred[row] = 1;
  find_patches_and_groups(plan);
}

}  // namespace phif
