#include "symbolic/graph_cuts.hpp"

#include <cmath>

#include "symbolic/core_cuts.hpp"
#include "symbolic/dissection.hpp"
#include "symbolic/patches.hpp"
#include "symbolic/row_graph.hpp"
#include "symbolic/tuning.hpp"

namespace phif {
namespace {

constexpr int kMostCuts = 38;  // leaves a Code room for the cuts between ranks
constexpr Code kNoLeaf = ~Code{0};

/// Sums over the cuts. On a mesh in three dimensions, a separator's cube is a fraction of its cell's square.
struct CutSizes {
  double separator_cubes = 0;
  double cell_squares = 0;
};

CutSizes measure_cuts(const Pattern &pattern, const RowGraph &rows, const Dissection &tree, Index hubs) {
  List<double> weights(tree.cells.size(), 0.0);
  for (Index row = 0; row < pattern.rows(); ++row) {
    if (rows.vertex_of[row] >= 0) weights[tree.cell_of[rows.vertex_of[row]]] += 1;
  }
  weights[0] += hubs;
  CutSizes sizes;
  for (Index c = count(weights); c-- > 0;) {
    const Index child = tree.cells[c].first_child;
    if (child == 0) continue;
    sizes.separator_cubes += weights[c] * weights[c] * weights[c];
    weights[c] += weights[child] + weights[child + 1];
    sizes.cell_squares += weights[c] * weights[c];
  }
  return sizes;
}

/// A mesh has small separators, and degrees that are alike.
bool is_like_a_mesh(const Graph &graph, const CutSizes &sizes, double entries_per_row) {
  double squares = 0;
  double coupled = 0;
  for (Index v = 0; v < graph.size(); ++v) {
    const auto degree = static_cast<double>(graph.starts[v + 1] - graph.starts[v]);
    squares += degree * degree;
    coupled += std::min(degree, 1.0);
  }
  const auto sum = static_cast<double>(graph.neighbours.size());
  return squares * coupled <= kMeshDegreeSpread * sum * sum &&
         sizes.separator_cubes <= kMeshSeparators * entries_per_row * sizes.cell_squares;
}

/// By cell: its first leaf.
List<Code> first_leaves(const Dissection &tree, int depth) {
  List<Code> leaves(tree.cells.size(), 0);
  for (Index c = 0; c < count(leaves); ++c) {
    const auto [child, above] = tree.cells[c];
    if (child == 0) continue;
    leaves[child] = leaves[c];
    leaves[child + 1] = leaves[c] | Code{1} << (depth - above - 1);
  }
  return leaves;
}

/// A separator's row joins the first of the leaves that its neighbours below it have, so it yields to all the others.
LocalCuts assign_leaves(const Pattern &pattern, const RowGraph &rows, const Dissection &tree) {
  LocalCuts cuts{{}, 0, "graph dissection"};
  for (const Dissection::Cell &cell : tree.cells) cuts.depth = std::max(cuts.depth, cell.depth);
  const List<Code> first_leaf = first_leaves(tree, cuts.depth);
  const auto cell_of = [&](Index row) { return rows.vertex_of[row] < 0 ? 0 : tree.cell_of[rows.vertex_of[row]]; };

  cuts.leaves.assign(pattern.vertices(), kNoLeaf);
  List<List<Index>> separators(cuts.depth + 1);  // by height, and last the rows that are not in the graph
  for (Index row = 0; row < pattern.rows(); ++row) {
    const Dissection::Cell &cell = tree.cells[cell_of(row)];
    if (rows.vertex_of[row] < 0) {
      separators.back().push_back(row);
    } else if (cell.first_child > 0) {
      separators[cuts.depth - 1 - cell.depth].push_back(row);
    } else {
      cuts.leaves[row] = first_leaf[cell_of(row)];
    }
  }
  List<Code> chosen;
  for (const List<Index> &level : separators) {
    chosen.assign(level.size(), kNoLeaf);
    for (Index k = 0; k < count(level); ++k) {
      for (Offset e = pattern.starts[level[k]]; e < pattern.starts[level[k] + 1]; ++e) {
        chosen[k] = std::min(chosen[k], cuts.leaves[pattern.columns[e]]);
      }
    }
    for (Index k = 0; k < count(level); ++k) {
      cuts.leaves[level[k]] = chosen[k] != kNoLeaf ? chosen[k] : first_leaf[cell_of(level[k])];
    }
  }
  return cuts;
}

}  // namespace

LocalCuts cut_graph(const Pattern &pattern, const List<char> &is_hub, double leaf_unknowns) {
  if (pattern.rows() == 0) return {};
  const RowGraph rows = make_row_graph(pattern, is_hub);
  Dissection tree = dissect(rows.graph, 2 * leaf_unknowns, kMostCuts, {0.5, kCellStiffness});
  flatten(tree, rows.graph, std::min<double>(kFlattenedLeaf * leaf_unknowns, kLargestPatch));

  const auto hubs = static_cast<Index>(std::count(is_hub.begin(), is_hub.begin() + pattern.rows(), 1));
  const CutSizes sizes = measure_cuts(pattern, rows, tree, hubs);
  if (!is_like_a_mesh(rows.graph, sizes, static_cast<double>(pattern.columns.size()) / pattern.rows())) {
    const double largest_core = std::max(kCheapCore, kCoreOverSeparator * std::cbrt(sizes.separator_cubes));
    if (auto cuts = cut_around_core(rows, leaf_unknowns, largest_core)) return std::move(*cuts);
  }
  return assign_leaves(pattern, rows, tree);
}

}  // namespace phif
