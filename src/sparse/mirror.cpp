#include "sparse/mirror.hpp"

#include <cmath>

#include "base/assert.hpp"
#include "sparse/tuning.hpp"

namespace phif {
namespace {

/// The mirror image of another rank's entry, on the rank that owns its row.
struct Visitor {
  Global row;
  Global column;
  double value;
};

/// By ascending column. `values` may be null.
List<Visitor> exchange_off_rank(const Pattern &pattern, const double *values) {
  const Index rows = pattern.rows();
  Mail outgoing;
  for (Index row = 0; row < rows && !pattern.ghosts.empty(); ++row) {
    for (Offset e = pattern.starts[row + 1]; e-- > pattern.starts[row] && pattern.columns[e] >= rows;) {
      const Global column = pattern.global(pattern.columns[e]);
      outgoing[pattern.layout.owner(column)].write(
          Visitor{column, pattern.global(row), values != nullptr ? values[e] : 0});
    }
  }
  List<Visitor> visitors;
  for (auto &[peer, message] : pattern.comm().exchange(std::move(outgoing))) {
    while (!message.exhausted()) visitors.push_back(message.read<Visitor>());
  }
  return visitors;
}

Index local_row(const Pattern &pattern, const Visitor &visitor) {
  return static_cast<Index>(visitor.row - pattern.layout.first());
}

/// Or -1.
Offset entry_of(const Pattern &pattern, const Visitor &visitor) {
  return pattern.find(local_row(pattern, visitor), pattern.ghost_vertex(visitor.column));
}

/// Whether holds(entry, value) for each visitor and the entry at its place, and each has one.
template <class Predicate>
bool for_visitors(const Pattern &pattern, const List<Visitor> &visitors, Predicate holds) {
  if (visitors.empty()) return true;
  // They come by ascending column, so from the last one back they meet the entries of each row from its end.
  Array<Offset> ends(pattern.starts.begin() + 1, pattern.starts.end());
  return std::all_of(visitors.rbegin(), visitors.rend(), [&](const Visitor &visitor) {
    const Offset entry =
        --ends[local_row(pattern, visitor)];  // the diagonal matches no visitor, and so ends the search
    return pattern.global(pattern.columns[entry]) == visitor.column && holds(entry, visitor.value);
  });
}

/// Whether holds(entry, mirror image) for the diagonal and for all local entries right of it, and each has an image.
template <class Predicate>
bool for_local_pairs(const Pattern &pattern, Predicate holds) {
  const Index rows = pattern.rows();
  Array<Index> matched(rows, 0);  // entries left of the diagonal meet their images in order
  for (Index row = 0; row < rows; ++row) {
    Offset e = pattern.starts[row] + matched[row];
    if (pattern.columns[e] != row || !holds(e, e)) return false;
    for (++e; e < pattern.starts[row + 1] && pattern.columns[e] < rows; ++e) {
      const Index column = pattern.columns[e];
      const Offset image = pattern.starts[column] + matched[column]++;
      if (pattern.columns[image] != row || !holds(e, image)) return false;
    }
  }
  return true;
}

/// The rows of `pattern`, each followed by its column, with the vertices of `merged`.
void add_rows_and_columns(const Pattern &pattern, const List<Visitor> &visitors, const List<Index> &renumbered,
                          Pattern &merged) {
  const auto for_entries = [&](auto visit) {
    for (Index row = 0; row < pattern.rows(); ++row) {
      for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
        const Index vertex = pattern.columns[e];
        visit(row, renumbered[vertex]);
        if (vertex < pattern.rows() && pattern.find(vertex, row) < 0) visit(vertex, row);
      }
    }
    for (const Visitor &visitor : visitors) {
      if (entry_of(pattern, visitor) < 0) visit(local_row(pattern, visitor), merged.ghost_vertex(visitor.column));
    }
  };
  merged.starts.assign(pattern.rows() + 2, 0);
  for_entries([&](Index row, Index /*vertex*/) { ++merged.starts[row + 2]; });
  std::partial_sum(merged.starts.begin(), merged.starts.end(), merged.starts.begin());
  merged.columns.resize(merged.starts.back());
  for_entries([&](Index row, Index vertex) { merged.columns[merged.starts[row + 1]++] = vertex; });
  merged.starts.pop_back();
}

}  // namespace

Pattern with_mirror_images(Pattern pattern, List<Entry> &others) {
  const List<Visitor> visitors = exchange_off_rank(pattern, nullptr);
  const bool symmetric = for_local_pairs(pattern, [](Offset /*entry*/, Offset /*image*/) { return true; }) &&
                         for_visitors(pattern, visitors, [](Offset /*entry*/, double /*value*/) { return true; });
  if (!pattern.comm().any(!symmetric)) return pattern;

  Pattern merged(pattern.layout);
  merged.weak = pattern.weak;
  merged.ghosts = pattern.ghosts;
  for (const Visitor &visitor : visitors) merged.ghosts.push_back(visitor.column);
  std::sort(merged.ghosts.begin(), merged.ghosts.end());
  merged.ghosts.erase(std::unique(merged.ghosts.begin(), merged.ghosts.end()), merged.ghosts.end());
  List<Index> renumbered(pattern.vertices());
  for (Index v = 0; v < pattern.vertices(); ++v)
    renumbered[v] = v < pattern.rows() ? v : merged.ghost_vertex(pattern.global(v));
  for (Entry &entry : others) entry.vertex = renumbered[entry.vertex];
  add_rows_and_columns(pattern, visitors, renumbered, merged);
  for (Index row = 0; row < merged.rows(); ++row) {
    std::sort(merged.columns.begin() + merged.starts[row], merged.columns.begin() + merged.starts[row + 1]);
  }
  return merged;
}

bool is_symmetric(const Matrix &matrix) {
  const Pattern &pattern = *matrix.pattern;
  const double *values = matrix.values.data();
  const auto are_alike = [](double a, double b) { return std::abs(a - b) <= tuning::kLastBits * std::abs(a); };
  const List<Visitor> visitors = exchange_off_rank(pattern, values);
  const bool symmetric =
      for_local_pairs(pattern, [&](Offset entry, Offset image) { return are_alike(values[entry], values[image]); }) &&
      for_visitors(pattern, visitors, [&](Offset entry, double value) { return are_alike(values[entry], value); });
  return !pattern.comm().any(!symmetric);
}

Array<double> mirror_values(const Matrix &matrix) {
  const Pattern &pattern = *matrix.pattern;
  const double *values = matrix.values.data();
  Array<double> mirrors(matrix.values.size());
  [[maybe_unused]] const bool complete = for_local_pairs(pattern, [&](Offset entry, Offset image) {
    mirrors[entry] = values[image];
    mirrors[image] = values[entry];
    return true;
  });
  [[maybe_unused]] const bool all_met =
      for_visitors(pattern, exchange_off_rank(pattern, values), [&](Offset entry, double value) {
        mirrors[entry] = value;
        return true;
      });
  PHIF_ASSERT(complete && all_met);
  return mirrors;
}

}  // namespace phif
