#include "symbolic/patches.hpp"

#include <map>
#include <unordered_map>

#include "sparse/row_ranges.hpp"
#include "symbolic/patch_partners.hpp"

namespace phif {
namespace {

/// The interior rows of each leaf, ascending.
std::map<Code, List<Index>> interiors_by_leaf(const Pattern &pattern, const Separators &separators,
                                              std::vector<Index> &deferred) {
  std::map<Code, List<Index>> interiors;
  auto leaf = interiors.end();
  for (Index row = 0; row < pattern.rows(); ++row) {
    if (separators.cut_levels[row] != 0) continue;
    if (!separators.is_deferred.empty() && separators.is_deferred[row] != 0) {
      deferred.push_back(row);
      continue;
    }
    const Code code = separators.leaves[row];
    if (leaf == interiors.end() || leaf->first != code) leaf = interiors.try_emplace(code).first;
    leaf->second.push_back(row);
  }
  return interiors;
}

/// Cheap, since equal hashes are checked: the columns hardly ever differ where all else agrees.
std::uint64_t hash_of(const PatchGraph &graph) {
  std::uint64_t hash = graph.boundary;
  for (Index v = 0; v < graph.interior(); ++v) {
    const std::uint64_t row = std::uint64_t(graph.offsets[v]) << 32 | graph.starts[v];
    hash = (hash << 5 | hash >> 59) + (row ^ std::uint64_t{graph.columns[graph.starts[v]]} << 20) * 0x9e3779b97f4a7c15;
  }
  return hash;
}

/// Numbers distinct graphs.
class Kinds {
 public:
  /// Copies or moves a graph that is new.
  template <class Graph>
  Index number(Graph &&graph) {
    const std::uint64_t hash = hash_of(graph);
    for (auto [known, end] = numbers_.equal_range(hash); known != end; ++known) {
      if (graphs[known->second] == graph) return known->second;
    }
    graphs.push_back(std::forward<Graph>(graph));
    return numbers_.emplace(hash, count(graphs) - 1)->second;
  }

  List<PatchGraph> graphs;

 private:
  std::unordered_multimap<std::uint64_t, Index> numbers_;
};

struct Leaf {
  List<Index> rows;
  Index kind = -1;  // if it is a patch
  List<Index> boundary{};
};

/// Finds the kinds of one thread's leaves.
class Finder {
 public:
  Finder(const Pattern &pattern, const Partners &partners)
      : pattern_(pattern), partners_(partners), local_(pattern.vertices(), -1) {}

  void classify(Leaf &leaf, Kinds &kinds) {
    if (leaf.rows.empty() || count(leaf.rows) > kLargestPatch || !describe(leaf.rows, graph_, boundary_)) return;
    leaf.kind = kinds.number(graph_);
    leaf.boundary = boundary_;
  }

 private:
  /// Returns whether the boundary is small enough.
  bool describe(const List<Index> &rows, PatchGraph &graph, List<Index> &boundary) {
    const Index n = count(rows);
    graph.offsets.resize(n);
    graph.starts.resize(n + 1);
    for (Index k = 0; k < n; ++k) {
      local_[rows[k]] = k;
      graph.offsets[k] = rows[k] - rows[0];
      graph.starts[k + 1] = graph.starts[k] + pattern_.degree(rows[k]);
    }
    graph.partners.resize(pattern_.weak.empty() ? 0 : n);
    for (Index k = 0; k < count(graph.partners); ++k)
      graph.partners[k] = pattern_.is_weak(rows[k]) ? local_[partners_.of(rows[k])] : -1;
    graph.columns.resize(graph.starts[n]);
    boundary.clear();
    Local *column = graph.columns.data();
    for (const Index row : rows) {
      const Index *const end = pattern_.columns.data() + pattern_.starts[row + 1];
      for (const Index *vertex = end - pattern_.degree(row); vertex != end; ++vertex) {
        if (local_[*vertex] < 0) {
          local_[*vertex] = n + count(boundary);
          boundary.push_back(*vertex);
        }
        *column++ = static_cast<Local>(local_[*vertex]);
      }
    }
    graph.boundary = count(boundary);
    for (const Index row : rows) local_[row] = -1;
    for (const Index vertex : boundary) local_[vertex] = -1;
    return graph.boundary <= kLargestPatch;
  }

  const Pattern &pattern_;
  const Partners &partners_;
  Array<Index> local_;  // by vertex; -1 between the calls of describe()
  PatchGraph graph_;
  List<Index> boundary_;
};

/// Numbers the kinds in the order of their first leaves, and returns their graphs.
List<PatchGraph> classify(const Pattern &pattern, const Partners &partners, List<Leaf> &leaves) {
  constexpr Index kMostFinders = 8;  // since each has an integer for every vertex
  const Index finders = std::min(Team::pieces(pattern.rows(), row_grain(pattern)), kMostFinders);
  const auto start = [&](Index k) { return leaves.begin() + range_start(count(leaves), finders, k); };
  std::vector<Kinds> kinds(finders);
  parallel_for(finders, [&](Index k) {
    Finder finder(pattern, partners);
    std::for_each(start(k), start(k + 1), [&](Leaf &leaf) { finder.classify(leaf, kinds[k]); });
  });
  for (Index k = 1; k < finders; ++k) {
    List<Index> numbers;
    for (PatchGraph &graph : kinds[k].graphs) numbers.push_back(kinds[0].number(std::move(graph)));
    std::for_each(start(k), start(k + 1), [&](Leaf &leaf) { leaf.kind = leaf.kind < 0 ? -1 : numbers[leaf.kind]; });
  }
  return std::move(kinds[0].graphs);
}

}  // namespace

Patches find_patches(const Pattern &pattern, const Separators &separators) {
  Patches result;
  Partners partners(pattern);
  List<Leaf> leaves;
  for (auto &[code, rows] : interiors_by_leaf(pattern, separators, result.dense_interiors)) {
    partners.match(rows, result.dense_interiors);
    leaves.push_back({std::move(rows)});
  }
  List<PatchGraph> graphs = classify(pattern, partners, leaves);
  result.shapes.resize(graphs.size());
  parallel_for_if(pattern.rows() >= row_grain(pattern), count(graphs), [&](Index k) {
    result.shapes[k] = std::make_shared<const PatchShape>(std::exchange(graphs[k], {}));
  });

  List<Index> latest_batch(graphs.size(), -1);  // by kind
  for (const Leaf &leaf : leaves) {
    if (leaf.kind < 0) {
      result.dense_interiors.insert(result.dense_interiors.end(), leaf.rows.begin(), leaf.rows.end());
      continue;
    }
    Index &b = latest_batch[leaf.kind];
    if (b < 0 || result.batches[b].lanes == kMostLanes) {
      b = count(result.batches);
      result.batches.push_back({result.shapes[leaf.kind].get(), 0, {}, {}});
    }
    BatchPlan &batch = result.batches[b];
    batch.first_row[batch.lanes++] = leaf.rows.front();
    batch.boundary.insert(batch.boundary.end(), leaf.boundary.begin(), leaf.boundary.end());
  }
  return result;
}

}  // namespace phif
