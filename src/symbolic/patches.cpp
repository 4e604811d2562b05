#include "symbolic/patches.hpp"

#include <map>
#include <unordered_map>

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

class Finder {
 public:
  Finder(const Pattern &pattern, Patches &result)
      : pattern_(pattern), result_(result), partners_(pattern), local_(pattern.vertices(), -1) {}

  /// `rows` must outlive the finder.
  void add_leaf(List<Index> &rows) {
    partners_.match(rows, result_.dense_interiors);
    if (rows.empty()) return;
    if (count(rows) > kLargestPatch || !describe(rows, graph_, boundary_)) {
      result_.dense_interiors.insert(result_.dense_interiors.end(), rows.begin(), rows.end());
      return;
    }
    Kind &kind = kind_of(rows);
    if (kind.batch < 0 || result_.batches[kind.batch].lanes == kMostLanes) {
      kind.batch = count(result_.batches);
      result_.batches.push_back({kind.shape, 0, {}, {}});
    }
    BatchPlan &batch = result_.batches[kind.batch];
    batch.first_row[batch.lanes++] = rows.front();
    batch.boundary.insert(batch.boundary.end(), boundary_.begin(), boundary_.end());
  }

 private:
  struct Kind {
    const PatchShape *shape;
    const List<Index> *first_rows;
    Index batch = -1;    // the latest
    PatchGraph graph{};  // empty until a second patch resembles the first, which on a mesh none does
  };

  /// Of the patch in graph_.
  Kind &kind_of(const List<Index> &rows) {
    const std::uint64_t hash = hash_of(graph_);
    for (auto [known, end] = kinds_.equal_range(hash); known != end; ++known) {
      Kind &kind = known->second;
      if (List<Index> boundary; kind.graph.interior() == 0) describe(*kind.first_rows, kind.graph, boundary);
      if (kind.graph == graph_) return kind;
    }
    result_.shapes.push_back(std::make_shared<const PatchShape>(graph_));
    return kinds_.emplace(hash, Kind{result_.shapes.back().get(), &rows})->second;
  }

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
  Patches &result_;
  Partners partners_;
  Array<Index> local_;  // by vertex; -1 between the calls of describe()
  PatchGraph graph_;
  List<Index> boundary_;
  std::unordered_multimap<std::uint64_t, Kind> kinds_;
};

}  // namespace

Patches find_patches(const Pattern &pattern, const Separators &separators) {
  Patches result;
  auto interiors = interiors_by_leaf(pattern, separators, result.dense_interiors);
  Finder finder(pattern, result);
  for (auto &leaf : interiors) finder.add_leaf(leaf.second);
  return result;
}

}  // namespace phif
