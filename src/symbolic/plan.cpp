#include "symbolic/plan.hpp"

#include <cmath>

#include "symbolic/costs.hpp"
#include "symbolic/graph_cuts.hpp"
#include "symbolic/grid_cuts.hpp"

namespace phif {
namespace {

double leaf_unknowns(const Geometry &geometry, std::optional<int> leaf_size) {
  if (!leaf_size) return geometry.is_grid() ? 512 : 256;
  const double asked = geometry.is_grid() ? std::pow(*leaf_size, geometry.dim) * geometry.dof : std::pow(*leaf_size, 2);
  return std::min(asked, kLargestPatch / 2.0);
}

Array<SlotEntry> list_slot_entries(const Pattern &pattern, const Separators &separators, const Array<Index> &slots) {
  Array<SlotEntry> entries;
  for (Index row = 0; row < pattern.rows(); ++row) {
    if (slots[row] < 0) continue;
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
      const Index vertex = pattern.columns[e];
      const bool ours = vertex < pattern.rows() ? vertex <= row : separators.yields(vertex, row);
      if (ours && slots[vertex] >= 0) entries.push_back({e, slots[row], slots[vertex]});
    }
  }
  return entries;
}

/// All that follows from the separators.
void find_patches_and_groups(Plan &plan) {
  const Pattern &pattern = *plan.pattern;
  plan.patches = find_patches(pattern, plan.separators);
  Groups groups = form_groups(pattern, pattern.halo(), plan.tree, plan.separators, plan.patches.dense_interiors);
  for (BatchPlan &batch : plan.patches.batches) {
    for (Index &vertex : batch.boundary) vertex = groups.vertex_to_slot[vertex];
  }
  plan.slot_entries = list_slot_entries(pattern, plan.separators, groups.vertex_to_slot);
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
  const Transfer &halo = pattern.halo();

  Separators separators;
  separators.is_hub = find_hubs(pattern, halo);
  const double leaf = leaf_unknowns(geometry, leaf_size);
  LocalCuts cuts =
      geometry.is_grid() ? cut_grid(pattern, geometry, leaf) : cut_graph(pattern, geometry, separators.is_hub, leaf);
  Tree tree(geometry, comm.size(), static_cast<int>(comm.max(cuts.depth)));
  separators.leaves = std::move(cuts.leaves);
  for (Code &code : separators.leaves) code |= tree.first_leaf(comm.rank());
  separators.leaves.resize(pattern.vertices());
  copy_along(comm, halo, separators.leaves);
  mark_separators(pattern, halo, separators);

  Plan plan{std::move(shared_pattern), std::move(tree), std::move(separators), cuts.method, static_cast<Index>(leaf)};
  find_patches_and_groups(plan);
  return plan;
}

void defer_rows(Plan &plan, const List<Index> &rows) {
  plan.separators.is_deferred.resize(plan.pattern->rows());
  for (const Index row : rows) plan.separators.is_deferred[row] = 1;
  find_patches_and_groups(plan);
}

}  // namespace phif
