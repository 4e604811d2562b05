// The whole tree is carried from the coarsest graph to the finest. On each graph, the cuts that exist are refined from
// the root down, and then the leaves that have vertices enough are cut. So every cut starts on a few dozen vertices,
// and on the finer graphs only its surroundings are visited.
#include "symbolic/dissection.hpp"

#include <algorithm>
#include <cmath>

#include "base/assert.hpp"
#include "symbolic/tuning.hpp"

namespace phif {
namespace {

struct Goal {
  double largest_leaf;
  Index least_vertices;  // of a leaf that is cut
  int most_cuts;
  Balance balance;
};

/// The work on one graph of the hierarchy.
class Stage {
 public:
  Stage(const Graph &graph, Dissection &tree, const Goal &goal)
      : graph_(graph),
        cells_(tree.cells),
        cell_of_(tree.cell_of),
        goal_(goal),
        part_of_(cells_.size(), kOutside),
        weights_(cells_.size(), 0),
        refinement_(graph, cell_of_, weights_, part_of_),
        seen_(graph.size(), 0) {
    for (Index v = 0; v < graph.size(); ++v) weights_[cell_of_[v]] += graph.weights[v];
  }

  void refine_cuts() {
    List<List<Index>> separators = members([&](Index c) { return cells_[c].first_child > 0; });
    for (Index c = 0; c < count(cells_); ++c) {
      const Index child = cells_[c].first_child;
      if (child == 0) continue;
      Cut cut = open_cut(c);
      refinement_.run(cut, separators[c]);
      part_of_[c] = kOutside;
      // A vertex that leaves a separator enters that of the child, and so sinks to its place.
      for (const Index v : std::exchange(separators[c], {})) {
        if (cell_of_[v] != c && cells_[cell_of_[v]].first_child > 0) separators[cell_of_[v]].push_back(v);
      }
    }
  }

  void cut_leaves() {
    List<List<Index>> leaves = members([&](Index c) { return cells_[c].first_child == 0 && is_too_heavy(c); });
    for (Index c = 0; c < count(leaves); ++c) cut_leaf(c, std::move(leaves[c]));
  }

 private:
  bool is_too_heavy(Index c) const { return static_cast<double>(weights_[c]) > goal_.largest_leaf; }

  template <class Wanted>
  List<List<Index>> members(Wanted wanted) const {
    List<char> is_wanted(cells_.size());
    for (Index c = 0; c < count(cells_); ++c) is_wanted[c] = static_cast<char>(wanted(c));
    List<List<Index>> lists(cells_.size());
    for (Index v = 0; v < graph_.size(); ++v) {
      if (is_wanted[cell_of_[v]] != 0) lists[cell_of_[v]].push_back(v);
    }
    return lists;
  }

  /// Returns its weight.
  Offset mark_subtree(Index c, Part part) {
    part_of_[c] = part;
    const Index child = cells_[c].first_child;
    return weights_[c] + (child == 0 ? 0 : mark_subtree(child, part) + mark_subtree(child + 1, part));
  }

  /// A cell's vertices have neighbours only in it and in the separators above it, which are marked as outside.
  Cut open_cut(Index c) {
    const Index child = cells_[c].first_child;
    part_of_[c] = kSeparator;
    return {{child, child + 1, c},
            {mark_subtree(child, kFirst), mark_subtree(child + 1, kSecond), weights_[c]},
            goal_.balance};
  }

  /// Orders a leaf's vertices by their distance from `start`, one connected part after another. Returns the length of
  /// a first half: whole parts if that is fair enough, since they need no separator.
  Index search(Index start, List<Index> &vertices, Offset weight) {
    const double wanted = goal_.balance.share * static_cast<double>(weight);
    double least_miss = static_cast<double>(weight) / (2 + 2 * std::sqrt(goal_.balance.stiffness));
    Index whole_parts = 0;
    Index half = 1;
    double passed = 0;
    order_.clear();
    const auto reach = [&](Index v) {
      if (part_of_[cell_of_[v]] != kOutside && std::exchange(seen_[v], 1) == 0) order_.push_back(v);
    };
    reach(start);
    for (Index head = 0, next = 0; head < count(vertices); ++head) {
      if (head == count(order_) && std::abs(passed - wanted) < least_miss) {
        least_miss = std::abs(passed - wanted);
        whole_parts = head;
      }
      while (head == count(order_)) reach(vertices[next++]);
      if (head > 0 && passed <= wanted) half = head;
      passed += graph_.weights[order_[head]];
      for (const Index u : graph_.around(order_[head])) reach(u);
    }
    PHIF_ASSERT(order_.size() == vertices.size());
    vertices.swap(order_);
    for (const Index v : vertices) seen_[v] = 0;
    return whole_parts > 0 ? whole_parts : half;
  }

  /// Parts the vertices before `half` from the rest, and refines that.
  Cut cut_at(Index c, const List<Index> &vertices, Index half) {
    const Index child = cells_[c].first_child;
    for (Index k = 0; k < count(vertices); ++k) refinement_.place(vertices[k], k < half ? child : child + 1);
    const auto is_second = [&](Index u) { return cell_of_[u] == child + 1; };
    order_.clear();
    for (Index k = 0; k < half; ++k) {
      const Index v = vertices[k];
      if (std::none_of(graph_.around(v).begin(), graph_.around(v).end(), is_second)) continue;
      refinement_.place(v, c);
      order_.push_back(v);
    }
    Cut cut = open_cut(c);
    refinement_.run(cut, order_);
    return cut;
  }

  /// The best of a few cuts, each across the direction from a far vertex. Coarse vertices afford more tries.
  std::array<List<Index>, 3> best_cut(Index c, List<Index> vertices) {
    const Index n = count(vertices);
    const Offset weight = weights_[c];
    const auto tries = static_cast<Index>(std::clamp<Offset>(weight / n / kRowsPerTry, 1, kMostTries));
    std::array<List<Index>, 3> best;
    double least_cost = 0;
    part_of_[c] = kSeparator;
    search(vertices.front(), vertices, weight);
    for (Index k = 0; k < tries; ++k) {
      const Index half = search(vertices[n - 1 - (k % 4) * (n / 6)], vertices, weight);
      const double cost = cut_at(c, vertices, half).cost();
      if (k > 0 && cost >= least_cost) continue;
      least_cost = cost;
      for (List<Index> &list : best) list.clear();
      for (const Index v : vertices) best[part_of_[cell_of_[v]]].push_back(v);
    }
    part_of_[c] = kOutside;
    return best;
  }

  void cut_leaf(Index c, List<Index> vertices) {
    if (count(vertices) < goal_.least_vertices || !is_too_heavy(c) || cells_[c].depth == goal_.most_cuts) return;
    const Index child = cells_[c].first_child = count(cells_);
    cells_.resize(child + 2, {0, cells_[c].depth + 1});
    part_of_.resize(child + 2);
    weights_.resize(child + 2);
    std::array<List<Index>, 3> parts = best_cut(c, std::move(vertices));
    // A half is empty if nearly all the vertices are coupled to each other.
    const bool is_cut = !parts[kFirst].empty() && !parts[kSecond].empty();
    for (const Part part : {kFirst, kSecond, kSeparator}) {
      for (const Index v : parts[part]) refinement_.place(v, is_cut && part != kSeparator ? child + part : c);
    }
    if (is_cut) {
      for (const Part part : {kFirst, kSecond}) cut_leaf(child + part, std::move(parts[part]));
    } else {
      cells_[c].first_child = 0;
      cells_.resize(child);
    }
  }

  const Graph &graph_;
  List<Dissection::Cell> &cells_;
  Array<Index> &cell_of_;
  const Goal &goal_;
  List<Part> part_of_;    // by cell, for the cut at hand
  List<Offset> weights_;  // by cell: of its own vertices
  Refinement refinement_;
  Array<char> seen_;
  List<Index> order_;
};

/// Dissects the next coarser graph, with the goal `coarse`, and then refines and extends that tree on this one.
Dissection dissect_stage(const Graph &graph, const Goal &goal, const Goal &coarse) {
  Dissection tree;
  VertexMap map = graph.size() > 2 * kLeastCutVertices ? aggregate(graph) : VertexMap{};
  if (map.size > 0 && map.size < kLeastShrinking * graph.size()) {
    tree = dissect_stage(contract(graph, map), coarse, coarse);
    for (Index &vertex : map.image) vertex = tree.cell_of[vertex];
    tree.cell_of = std::move(map.image);
  } else {
    tree = {List<Dissection::Cell>(1), Array<Index>(graph.size(), 0)};
  }
  Stage stage(graph, tree, goal);
  stage.refine_cuts();
  stage.cut_leaves();
  return tree;
}

}  // namespace

void flatten(Dissection &tree, const Graph &graph, double largest_leaf) {
  List<double> weights(tree.cells.size(), 0.0);
  for (Index v = 0; v < graph.size(); ++v) weights[tree.cell_of[v]] += graph.weights[v];
  int depth = 0;
  for (Index c = count(weights); c-- > 0;) {
    const Index child = tree.cells[c].first_child;
    if (child == 0) continue;
    weights[c] += weights[child] + weights[child + 1];
    if (weights[c] > largest_leaf) depth = std::max(depth, tree.cells[c].depth + 1);
  }
  List<Index> kept_as(tree.cells.size(), 0);
  List<Dissection::Cell> kept{{0, 0}};
  for (Index c = 0; c < count(weights); ++c) {
    const auto [child, above] = tree.cells[c];
    if (child == 0) continue;
    kept_as[child] = kept_as[child + 1] = kept_as[c];
    if (above >= depth) continue;
    kept[kept_as[c]].first_child = kept_as[child] = count(kept);
    kept_as[child + 1] = count(kept) + 1;
    kept.resize(kept.size() + 2, {0, above + 1});
  }
  for (Index &cell : tree.cell_of) cell = kept_as[cell];
  tree.cells = std::move(kept);
}

Dissection dissect(const Graph &graph, double largest_leaf, int most_cuts, Balance balance) {
  return dissect_stage(graph, {largest_leaf, 2, most_cuts, balance},
                       {kCoarseLeaf * largest_leaf, kLeastCutVertices, most_cuts, balance});
}

}  // namespace phif
