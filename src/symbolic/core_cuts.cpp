#include "symbolic/core_cuts.hpp"

#include "symbolic/minimum_degree.hpp"
#include "symbolic/tuning.hpp"

namespace phif {
namespace {

constexpr Index kCore = -1;

/// The subtrees of the elimination tree that are small enough for a leaf. The other vertices are the core.
class Subtrees {
 public:
  Subtrees(const Graph &graph, const List<Pivot> &pivots) : parents_(graph.size(), kLater), weights_(graph.weights) {
    List<Index> children;
    for (const Pivot &pivot : pivots) {
      children.clear();
      for (const Index u : graph.around(pivot.vertex)) {
        if (parents_[u] != kLater) children.push_back(root(u));
      }
      std::sort(children.begin(), children.end());
      children.erase(std::unique(children.begin(), children.end()), children.end());
      add(pivot.vertex, children);
    }
  }

  /// The last pivot of a vertex's subtree, or kCore.
  Index root(Index v) {
    if (parents_[v] < 0) return kCore;
    while (parents_[v] != v) v = parents_[v] = parents_[parents_[v]];
    return v;
  }
  Index weight(Index root) const { return weights_[root]; }

 private:
  static constexpr Index kLater = -2;

  void add(Index v, const List<Index> &children) {
    parents_[v] = kCore;
    if (!children.empty() && children.front() == kCore) return;
    for (const Index child : children) weights_[v] += weights_[child];
    if (weights_[v] > kLargestSubtree) return;
    parents_[v] = v;
    for (const Index child : children) parents_[child] = v;
  }

  Array<Index> parents_;
  Array<Index> weights_;
};

}  // namespace

std::optional<LocalCuts> cut_around_core(const RowGraph &rows, double leaf_unknowns, double largest_core) {
  const List<Pivot> pivots = eliminate_sparse_part(rows.graph);
  Subtrees subtrees(rows.graph, pivots);
  const auto root_of = [&](Index vertex) { return vertex < 0 ? kCore : subtrees.root(vertex); };
  const auto core =
      std::count_if(rows.vertex_of.begin(), rows.vertex_of.end(), [&](Index v) { return root_of(v) == kCore; });
  if (static_cast<double>(core) > largest_core) return std::nullopt;

  // The core takes the first leaves, so that it yields to all the others.
  LocalCuts cuts{{}, 0, "minimum degree", static_cast<Code>((core + kCoreBlock - 1) / kCoreBlock)};
  Array<Code> leaf_of(rows.graph.size());  // by root
  Code leaf = cuts.core_leaves;
  Index interior = 0;
  Index boundary = 0;
  for (const auto [v, degree] : pivots) {
    if (subtrees.root(v) != v) continue;
    if (interior > 0 && (interior + subtrees.weight(v) > leaf_unknowns || boundary + degree > kJoinedBoundary)) {
      ++leaf;
      interior = boundary = 0;
    }
    leaf_of[v] = leaf;
    interior += subtrees.weight(v);
    boundary += degree;
  }
  while (leaf >> cuts.depth != 0) ++cuts.depth;

  Code placed = 0;
  cuts.leaves.reserve(rows.vertex_of.size());
  for (const Index vertex : rows.vertex_of) {
    const Index root = root_of(vertex);
    cuts.leaves.push_back(root == kCore ? placed++ / kCoreBlock : leaf_of[root]);
  }
  return cuts;
}

}  // namespace phif
