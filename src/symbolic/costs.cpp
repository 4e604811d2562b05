#include "symbolic/costs.hpp"

#include <unordered_map>

namespace phif {
namespace {

/// A cell's dense front, if nothing is compressed.
struct Front {
  double interior = 0;
  double boundary = 0;

  double entries() const { return interior * ((interior + 1) / 2 + boundary); }
  double flops() const { return interior * (interior * interior / 3 + boundary * (interior + boundary)); }
};

/// By level and cell.
using Fronts = std::vector<std::unordered_map<Code, Front>>;

/// A rank knows all groups of its own cells. For the cells above, a group is counted by the rank of its first leaf.
Fronts count_groups(const Plan &plan) {
  const Tree &tree = plan.tree;
  const Code rank_cell = tree.first_leaf(plan.pattern->comm().rank()) >> tree.rank_level();
  const auto is_ours = [&](Code leaf) { return leaf >> tree.rank_level() == rank_cell; };
  Fronts fronts(tree.root_level() + 1);
  for (const GroupPlan &group : plan.groups) {
    const Key &key = group.key;
    const int last = common_level(key.front(), key.back());
    if (is_ours(key.front())) fronts[last][key.front() >> last].interior += group.size;
    for (Index k = 0; k < count(key); ++k) {
      const int end = k == 0 ? last : common_level(key[k - 1], key[k]);
      for (int level = 0; level < end; ++level) {
        if (!is_ours(level <= tree.rank_level() ? key[k] : key.front())) continue;
        fronts[level][key[k] >> level].boundary += group.size;
      }
    }
  }
  return fronts;
}

/// Each block of a core borders all the later ones.
void chain_core(const Plan &plan, Fronts &fronts) {
  double later = 0;
  for (Code leaf = plan.separators.core_end; leaf-- > plan.tree.first_leaf(plan.pattern->comm().rank());) {
    fronts[0][leaf].boundary += later;
    later += fronts[0][leaf].interior;
  }
}

/// Collective. Adds up each cell above the ranks on the rank that holds it.
void sum_top_fronts(const Communicator &comm, const Tree &tree, Fronts &fronts) {
  struct Part {
    Offset level;
    Code cell;
    Front front;
  };
  Mail outgoing;
  for (int level = tree.rank_level() + 1; level <= tree.root_level(); ++level) {
    for (const auto &[cell, front] : fronts[level]) outgoing[tree.owner(level, cell)].write(Part{level, cell, front});
    fronts[level].clear();
  }
  for (auto &[peer, message] : comm.exchange(std::move(outgoing))) {
    while (!message.exhausted()) {
      const auto part = message.read<Part>();
      fronts[part.level][part.cell].interior += part.front.interior;
      fronts[part.level][part.cell].boundary += part.front.boundary;
    }
  }
}

}  // namespace

void estimate_costs(Plan &plan) {
  const Communicator &comm = plan.pattern->comm();
  Fronts fronts = count_groups(plan);
  chain_core(plan, fronts);
  sum_top_fronts(comm, plan.tree, fronts);

  std::array<double, 3> sums{};
  auto &[flops, entries, squares] = sums;
  for (int level = 0; level < count(fronts); ++level) {
    for (const auto &[cell, front] : fronts[level]) {
      flops += front.flops();
      entries += front.entries();
      if (level > 0) squares += front.interior * front.interior;
    }
  }
  for (const BatchPlan &batch : plan.patches.batches) {
    flops += batch.shape->flops * batch.lanes;
    entries += batch.shape->fill * batch.lanes;
  }
  comm.sum(sums.data(), count(sums));
  plan.exact_flops = flops;
  plan.exact_entries = entries;
  plan.separator_fill = squares / static_cast<double>(std::max<Global>(1, plan.pattern->layout.total()));
}

}  // namespace phif
