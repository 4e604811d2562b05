#include "symbolic/patches.hpp"

#include <map>

#include "symbolic/patch_partners.hpp"

namespace phif {
namespace {

/// The interior rows of each leaf, ascending.
std::map<Code, std::vector<Index>> interiors_by_leaf(const Pattern &pattern, const Separators &separators) {
  std::map<Code, std::vector<Index>> interiors;
  auto leaf = interiors.end();
  for (Index row = 0; row < pattern.rows(); ++row) {
    if (separators.is_separator[row] != 0 || (!separators.is_deferred.empty() && separators.is_deferred[row] != 0))
      continue;
    const Code code = separators.leaves[row];
    if (leaf == interiors.end() || leaf->first != code) leaf = interiors.try_emplace(code).first;
    leaf->second.push_back(row);
  }
  return interiors;
}

struct Patch {
  Code leaf;
  Index first_row;
  std::vector<Index> boundary;
};

/// Two patches with the same signature can run the same program. It lists, for each row: its offset, its length, its
/// partner, and its columns. The last two are local unknowns.
using Signature = std::vector<Index>;

/// `local` is -1 for all vertices, before and after.
Patch describe(const Pattern &pattern, Code leaf, const std::vector<Index> &rows, const Partners &partners,
               Array<Index> &local, Signature &signature) {
  Patch patch{leaf, rows.front(), {}};
  for (Index k = 0; k < count(rows); ++k) local[rows[k]] = k;
  signature.clear();
  for (const Index row : rows) {
    signature.push_back(row - patch.first_row);
    signature.push_back(pattern.degree(row));
    signature.push_back(pattern.is_weak(row) ? local[partners.of(row)] : -1);
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
      const Index vertex = pattern.columns[e];
      if (local[vertex] < 0) {
        local[vertex] = count(rows) + count(patch.boundary);
        patch.boundary.push_back(vertex);
      }
      signature.push_back(local[vertex]);
    }
  }
  for (const Index row : rows) local[row] = -1;
  for (const Index vertex : patch.boundary) local[vertex] = -1;
  return patch;
}

std::unique_ptr<PatchShape> compile(const Signature &signature, const std::vector<Patch> &patches) {
  PatchGraph graph;
  std::vector<Index> offsets;
  for (auto at = signature.begin(); at != signature.end(); at += 3 + at[1]) {
    offsets.push_back(at[0]);
    graph.columns.insert(graph.columns.end(), at + 3, at + 3 + at[1]);
    graph.partners.push_back(at[2]);
    graph.starts.push_back(count(graph.columns));
  }
  graph.interior = count(offsets);
  graph.boundary = count(patches.front().boundary);
  return std::make_unique<PatchShape>(graph, std::move(offsets));
}

BatchPlan make_batch(const PatchShape &shape, const Patch *patches, int lanes) {
  BatchPlan batch{&shape, lanes, {}, {}};
  for (int lane = 0; lane < kLanes; ++lane) batch.first_row[lane] = patches[lane < lanes ? lane : 0].first_row;
  batch.boundary.reserve(static_cast<std::size_t>(shape.program.boundary) * lanes);
  for (Index k = 0; k < shape.program.boundary; ++k) {
    for (int lane = 0; lane < lanes; ++lane) batch.boundary.push_back(patches[lane].boundary[k]);
  }
  return batch;
}

}  // namespace

Patches find_patches(const Pattern &pattern, const Separators &separators) {
  Patches result;
  std::unordered_map<Signature, std::vector<Patch>, HashOfList> by_signature;
  Array<Index> local(pattern.vertices(), -1);
  Signature signature;
  for (Index row = 0; row < count(separators.is_deferred); ++row) {
    if (separators.is_deferred[row] != 0) result.dense_interiors.push_back(row);
  }
  Partners partners(pattern);
  for (auto &[leaf, rows] : interiors_by_leaf(pattern, separators)) {
    partners.match(rows, result.dense_interiors);
    if (rows.empty()) continue;
    Patch patch = describe(pattern, leaf, rows, partners, local, signature);
    if (std::max(count(rows), count(patch.boundary)) > kLargestPatch) {
      result.dense_interiors.insert(result.dense_interiors.end(), rows.begin(), rows.end());
    } else {
      by_signature[signature].push_back(std::move(patch));
    }
  }

  std::map<Code, BatchPlan> batches;
  for (const auto &[shared, patches] : by_signature) {
    result.shapes.push_back(compile(shared, patches));
    for (Index k = 0; k < count(patches); k += kLanes) {
      batches[patches[k].leaf] = make_batch(*result.shapes.back(), &patches[k], std::min(kLanes, count(patches) - k));
    }
  }
  for (auto &[leaf, batch] : batches) result.batches.push_back(std::move(batch));
  return result;
}

}  // namespace phif
