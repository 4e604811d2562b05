#include "symbolic/rank_cuts.hpp"

#include <cmath>

#include "symbolic/clusters.hpp"
#include "symbolic/dissection.hpp"
#include "symbolic/grid_block.hpp"
#include "symbolic/separators.hpp"
#include "symbolic/smoothing.hpp"
#include "symbolic/tuning.hpp"

namespace phif {
namespace {

/// Over all ranks, without the hubs.
struct Borders {
  double rows = 0;     // that are coupled to another rank
  double entries = 0;  // between two ranks
  double all_entries = 0;
  double all_rows = 0;
};

Borders count_borders(const Pattern &pattern, const List<char> &is_hub) {
  std::array<double, 3> sums{0, 0, static_cast<double>(pattern.columns.size())};
  for (Index row = 0, rows = pattern.rows(); row < rows; ++row) {
    if (is_hub[row] != 0) continue;
    Index ghosts = 0;
    for (Offset e = pattern.starts[row + 1]; e-- > pattern.starts[row] && pattern.columns[e] >= rows;) {
      ghosts += 1 - is_hub[pattern.columns[e]];
    }
    sums[0] += std::min(ghosts, 1);
    sums[1] += ghosts;
  }
  pattern.comm().sum(sums.data(), count(sums));
  return {sums[0], sums[1], sums[2], static_cast<double>(pattern.layout.total())};
}

/// By vertex: 0 or 1. A vertex of the separator joins the half that it is coupled to more strongly.
Array<Index> halve(const Graph &graph, double share) {
  const Dissection tree = dissect(graph, 0, 1, {share, kRankStiffness});
  Array<Index> halves(graph.size());
  for (Index v = 0; v < graph.size(); ++v) {
    std::array<float, 3> pull{};  // by cell: the separator, then the halves
    for (Offset e = graph.starts[v]; e < graph.starts[v + 1]; ++e)
      pull[tree.cell_of[graph.neighbours[e]]] += graph.strength(e);
    halves[v] = tree.cell_of[v] > 0 ? tree.cell_of[v] - 1 : pull[2] > pull[1] ? 1 : 0;
  }
  return halves;
}

/// By vertex: a rank in [first, end). The ranks are halved as the Tree halves them.
List<int> share_out(const Graph &graph, int first, int end) {
  List<int> ranks(graph.size(), first);
  if (end - first == 1) return ranks;
  const std::array<int, 3> bounds{first, (first + end) / 2, end};
  const Array<Index> halves = halve(graph, static_cast<double>(bounds[1] - first) / (end - first));
  for (const Index half : {0, 1}) {
    VertexMap inside{Array<Index>(graph.size())};
    for (Index v = 0; v < graph.size(); ++v) inside.image[v] = halves[v] == half ? inside.size++ : -1;
    const List<int> below = share_out(contract(graph, inside), bounds[half], bounds[half + 1]);
    for (Index v = 0; v < graph.size(); ++v) {
      if (halves[v] == half) ranks[v] = below[inside.image[v]];
    }
  }
  return ranks;
}

/// The entries between vertices that `differ`.
template <class Differ>
double cut_entries(const Graph &graph, Differ differ) {
  double entries = 0;
  for (Index v = 0; v < graph.size(); ++v) {
    for (Offset e = graph.starts[v]; e < graph.starts[v + 1]; ++e) {
      if (differ(v, graph.neighbours[e])) entries += graph.strength(e);
    }
  }
  return entries;
}

/// Whether the top cut is fair, and no larger than that of a mesh in three dimensions.
bool is_cut_like_a_mesh(const Graph &graph, const List<int> &ranks, int n_ranks, const Borders &given) {
  const int middle = n_ranks / 2;
  double first_half = 0;
  for (Index v = 0; v < graph.size(); ++v) first_half += ranks[v] < middle ? graph.weights[v] : 0;
  const double excess = first_half / graph.total_weight() - static_cast<double>(middle) / n_ranks;
  const double across =
      cut_entries(graph, [&](Index v, Index u) { return (ranks[v] < middle) != (ranks[u] < middle); });
  return std::abs(excess) < kMostExcess &&
         across < kMeshTopCut * given.all_entries * std::cbrt(given.all_entries / (given.all_rows * given.all_rows));
}

/// By cluster, or empty if moving would not pay.
List<int> choose_ranks(const Graph &clusters, int n_ranks, const Borders &given) {
  const List<int> ranks = share_out(clusters, 0, n_ranks);
  if (!is_cut_like_a_mesh(clusters, ranks, n_ranks, given)) return List<int>(clusters.size(), 0);
  const double between = cut_entries(clusters, [&](Index v, Index u) { return ranks[v] != ranks[u]; });
  return kLeastGainOfMoving * between < kGainOfSmoothing * given.entries ? ranks : List<int>();
}

/// Collective. Whether the borders are too small to be worth a look for better ones.
bool are_small(const Borders &given, const Pattern &pattern, const List<char> &is_hub) {
  const double of_a_surface = kSurfaceBorder * std::sqrt(given.all_rows * (pattern.comm().size() - 1));
  if (given.rows <= std::max(kHarmlessBorder, std::min(of_a_surface, given.all_rows / 2))) return true;
  // Thick slabs of a grid would lose their regular leaves.
  return given.rows < kSlabBorder * given.all_rows && !pattern.comm().any(!recognize_block(pattern, is_hub));
}

}  // namespace

std::optional<Destinations> cut_between_ranks(const Pattern &pattern) {
  const Communicator &comm = pattern.comm();
  if (comm.size() == 1) return std::nullopt;
  const List<char> is_hub = find_hubs(pattern);
  const Borders given = count_borders(pattern, is_hub);
  if (are_small(given, pattern, is_hub)) return std::nullopt;

  const double wanted =
      std::min(std::max(kLeastClusters, kClustersPerRank * comm.size()), given.all_rows / kLeastClusterRows);
  Destinations to{Array<int>(pattern.vertices()), grow_clusters(pattern, is_hub, static_cast<Index>(wanted))};
  const Graph clusters = gather_clusters(pattern, is_hub, to.clusters);
  List<int> cluster_ranks;
  if (comm.rank() == 0) cluster_ranks = choose_ranks(clusters, comm.size(), given);
  if (!comm.any(!cluster_ranks.empty())) return std::nullopt;
  cluster_ranks.resize(to.clusters.size);
  comm.broadcast(cluster_ranks.data(), count(cluster_ranks));

  for (Index v = 0; v < pattern.vertices(); ++v) to.ranks[v] = cluster_ranks[to.clusters.image[v]];
  if (kLeastGainOfMoving * smooth_borders(pattern, is_hub, to.ranks) >= given.entries) return std::nullopt;
  to.ranks.resize(pattern.rows());
  return to;
}

}  // namespace phif
