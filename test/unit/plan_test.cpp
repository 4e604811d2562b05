// The cuts and the counts of a plan, against elimination on plain sets.
#include "symbolic/plan.hpp"

#include <gtest/gtest.h>

#include <random>
#include <set>

#include "base/account.hpp"
#include "symbolic/dissection.hpp"
#include "symbolic/grid_block.hpp"
#include "symbolic/minimum_degree.hpp"
#include "symbolic/row_graph.hpp"

namespace {

using namespace phif;

/// By row: its neighbours.
using Links = std::vector<std::set<Index>>;

void join(Links &links, Index a, Index b) {
  if (a == b) return;
  links[a].insert(b);
  links[b].insert(a);
}

/// In natural order, with all components of neighbouring points coupled. `steps` are half of the stencil.
Links grid_links(const Point &size, int dof, const std::vector<Point> &steps, bool periodic = false) {
  const Index points = size[0] * size[1] * size[2];
  Links links(static_cast<std::size_t>(points) * dof);
  for (Index p = 0; p < points; ++p) {
    for (const Point &step : steps) {
      Index q = 0;
      bool inside = true;
      for (Index axis = 0, stride = 1; axis < 3; stride *= size[axis++]) {
        const Index x = p / stride % size[axis] + step[axis];
        inside = inside && (periodic || (x >= 0 && x < size[axis]));
        q += stride * ((x + size[axis]) % size[axis]);
      }
      for (int k = 0; k < dof * dof && inside; ++k) join(links, p * dof + k / dof, q * dof + k % dof);
    }
  }
  return links;
}

const std::vector<Point> kStar{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
const std::vector<Point> kTriangles{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}};

Links shuffled(const Links &links) {
  std::vector<Index> place(links.size());
  std::iota(place.begin(), place.end(), 0);
  std::shuffle(place.begin(), place.end(), std::mt19937(count(links)));
  Links result(links.size());
  for (Index v = 0; v < count(links); ++v) {
    for (const Index u : links[v]) join(result, place[v], place[u]);
  }
  return result;
}

Links random_links(Index n, Index edges, unsigned seed) {
  std::mt19937 random(seed);
  Links links(n);
  for (Index k = 0; k < edges; ++k) {
    const auto a = static_cast<Index>(random() % n);
    join(links, a, static_cast<Index>(random() % n));
  }
  return links;
}

std::shared_ptr<const Pattern> pattern_of(Links links) {
  Pattern pattern(Layout(Communicator(MPI_COMM_SELF, 0), count(links)));
  for (Index row = 0; row < count(links); ++row) {
    links[row].insert(row);
    pattern.columns.insert(pattern.columns.end(), links[row].begin(), links[row].end());
    pattern.starts.push_back(count(pattern.columns));
  }
  return std::make_shared<const Pattern>(std::move(pattern));
}

Graph graph_of(const Links &links) { return make_row_graph(*pattern_of(links), List<char>(links.size(), 0)).graph; }

std::optional<GridBlock> block_of(const Links &links) {
  return recognize_block(*pattern_of(links), List<char>(links.size(), 0));
}

bool is_above(const Dissection &tree, Index upper, Index lower) {
  const Index child = tree.cells[upper].first_child;
  return upper == lower || (child > 0 && (is_above(tree, child, lower) || is_above(tree, child + 1, lower)));
}

Index separator_weight(const Graph &graph, const Dissection &tree) {
  Index weight = 0;
  for (Index v = 0; v < graph.size(); ++v) weight += tree.cell_of[v] == 0 ? graph.weights[v] : 0;
  return weight;
}

TEST(Dissection, SeparatesAndLeavesNoLargeLeaf) {
  for (const Links &links : {shuffled(grid_links({50, 40, 1}, 1, kTriangles)), grid_links({9, 8, 10}, 3, kStar),
                             random_links(1500, 700, 1), random_links(1500, 3000, 2), Links(700)}) {
    const Graph graph = graph_of(links);
    const Dissection tree = dissect(graph, 40, 30, {0.5, 4});
    std::vector<Index> weights(tree.cells.size());
    for (Index v = 0; v < graph.size(); ++v) {
      const Index cell = tree.cell_of[v];
      if (tree.cells[cell].first_child == 0) weights[cell] += graph.weights[v];
      for (const Index u : graph.around(v)) {
        ASSERT_TRUE(is_above(tree, cell, tree.cell_of[u]) || is_above(tree, tree.cell_of[u], cell));
      }
    }
    EXPECT_LE(*std::max_element(weights.begin(), weights.end()), 40);
  }
}

TEST(Dissection, FindsTheWaistOfAHiddenGrid) {
  const Graph plane = graph_of(shuffled(grid_links({120, 60, 1}, 1, kTriangles)));
  EXPECT_LE(separator_weight(plane, dissect(plane, 0, 1, {0.5, 4})), 1.1 * 60);
  const Graph volume = graph_of(shuffled(grid_links({36, 14, 14}, 1, kStar)));
  EXPECT_LE(separator_weight(volume, dissect(volume, 0, 1, {0.5, 4})), 1.1 * 14 * 14);
}

TEST(Dissection, PartsThatAreNotConnectedNeedNoSeparator) {
  Links links = grid_links({30, 50, 1}, 1, kStar);
  for (Index v = 30 * 20; v < 30 * 21; ++v) {
    links[v].erase(v + 30);
    links[v + 30].erase(v);
  }
  const Graph graph = graph_of(shuffled(links));
  const Dissection tree = dissect(graph, 0, 1, {0.5, 4});
  EXPECT_EQ(count(tree.cells), 3);
  EXPECT_EQ(separator_weight(graph, tree), 0);
}

TEST(Dissection, TheComponentsOfANodeAreOneVertex) {
  const Graph graph = graph_of(shuffled(grid_links({12, 10, 1}, 3, kTriangles)));
  EXPECT_EQ(graph.weights, Array<Index>(120, 3));
}

TEST(MinimumDegree, DegreesAreTrueAndNearlyTheLeast) {
  Links links = random_links(400, 800, 3);
  const List<Pivot> pivots = eliminate_sparse_part(graph_of(links));
  EXPECT_GT(count(pivots), 300);
  std::set<Index> active;
  for (Index v = 0; v < count(links); ++v) active.insert(v);
  for (const auto [v, degree] : pivots) {
    ASSERT_EQ(active.erase(v), 1U);
    EXPECT_EQ(degree, count(links[v]));
    for (const Index u : active) ASSERT_LE(degree, 2 * count(links[u]));
    for (const Index a : links[v]) {
      links[a].erase(v);
      for (const Index b : links[v]) join(links, a, b);
    }
  }
}

TEST(GridBlock, IsRecognizedInNaturalOrder) {
  const std::vector<Point> wide{{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {0, 1, 0}, {0, 2, 0}};
  // In 20 x 21, the offset of the triangles' diagonal divides the number of rows too.
  for (const auto &[size, steps] : std::vector<std::pair<Point, std::vector<Point>>>{
           {{20, 21, 1}, kTriangles}, {{31, 17, 1}, kStar}, {{24, 24, 1}, wide}, {{10, 12, 9}, kStar}}) {
    for (const int dof : {1, 2, 3}) {
      for (const bool periodic : {false, true}) {
        const std::optional<GridBlock> block = block_of(grid_links(size, dof, steps, periodic));
        EXPECT_TRUE(block && block->size == size && block->dof == dof) << size[0] << " " << dof << " " << periodic;
      }
    }
  }
}

TEST(GridBlock, IsNotSeenInOtherGraphs) {
  EXPECT_FALSE(block_of(shuffled(grid_links({30, 30, 1}, 1, kStar))));
  EXPECT_FALSE(block_of(random_links(900, 2000, 1)));
  EXPECT_FALSE(block_of(grid_links({900, 1, 1}, 1, kStar)));
  EXPECT_FALSE(block_of(Links(900)));
}

TEST(Plan, TheCostOfADenseMatrixIsKnown) {
  const double n = 300;
  const Plan plan = make_plan(pattern_of(grid_links({1, 1, 1}, 300, kStar)), {}, 4);
  EXPECT_EQ(plan.exact_entries, n * (n + 1) / 2);
  EXPECT_NEAR(plan.exact_flops, n * n * n / 3, 0.05 * n * n * n / 3);
}

TEST(Plan, ItsMemoryIsCountedAndModest) {
  const auto pattern = pattern_of(random_links(6000, 15000, 1));
  pattern->halo();
  Account account;
  const Account::Open open(account);
  make_plan(pattern, {}, {});
  EXPECT_GT(account.peak(), pattern->bytes());
  EXPECT_LT(account.peak(), 100 * pattern->bytes());
  EXPECT_EQ(account.held(), 0);
}

}  // namespace
