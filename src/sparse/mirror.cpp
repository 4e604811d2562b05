#include "sparse/mirror.hpp"

#include <atomic>
#include <cmath>

#include "base/assert.hpp"
#include "sparse/row_ranges.hpp"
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

/// Whether holds(visitor, entry) for each visitor and the entry at its place, and each has one.
template <class Predicate>
bool for_visitors(const Pattern &pattern, const List<Visitor> &visitors, Predicate holds) {
  if (visitors.empty()) return true;
  // They come by ascending column, so from the last one back they meet the entries of each row from its end.
  Array<Offset> ends(pattern.starts.begin() + 1, pattern.starts.end());
  return std::all_of(visitors.rbegin(), visitors.rend(), [&](const Visitor &visitor) {
    const Offset entry =
        --ends[local_row(pattern, visitor)];  // the diagonal matches no visitor, and so ends the search
    return pattern.global(pattern.columns[entry]) == visitor.column && holds(visitor, entry);
  });
}

/// Whether holds(entry, mirror image) for the diagonal and for all local entries right of it, and each has an image.
template <class Predicate>
bool for_local_pairs(const Pattern &pattern, Predicate holds) {
  const Index rows = pattern.rows();
  const Index *const columns = pattern.columns.data();
  std::atomic<Offset> unmatched = 0;  // entries whose images lie in the rows of an earlier thread
  const auto holds_range = [&](Index first, Index end) {
    Offset balance = 0;
    Array<Index> matched(end - first, 0);  // entries left of the diagonal meet their images in order
    for (Index row = first; row < end && first > 0; ++row) {
      while (columns[pattern.starts[row] + matched[row - first]] < first) ++matched[row - first];
      balance += matched[row - first];
    }
    for (Index row = first; row < end; ++row) {
      Offset e = pattern.starts[row] + matched[row - first];
      if (columns[e] != row || !holds(e, e)) return false;
      for (++e; e < pattern.starts[row + 1] && columns[e] < end; ++e) {
        const Offset image = pattern.starts[columns[e]] + matched[columns[e] - first]++;
        if (columns[image] != row || !holds(e, image)) return false;
      }
      for (; e < pattern.starts[row + 1] && columns[e] < rows; ++e, --balance) {
        const Offset image = pattern.find(columns[e], row);
        if (image < 0 || !holds(e, image)) return false;
      }
    }
    unmatched += balance;
    return true;
  };
  return all_row_ranges(pattern, holds_range) && unmatched == 0;
}

/// The rows of `pattern`, each merged with its column, with the vertices of `merged`.
void add_rows_and_columns(const Pattern &pattern, const List<Visitor> &visitors, const List<Index> &renumbered,
                          Pattern &merged) {
  const Index rows = pattern.rows();
  List<Entry> missing;
  Array<Offset> next(pattern.starts.begin(), pattern.starts.end() - 1);  // a row's entries meet their images in order
  for (Index row = 0; row < rows; ++row) {
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1] && pattern.columns[e] < rows; ++e) {
      const Index column = pattern.columns[e];
      Offset &image = next[column];
      while (image + 1 < pattern.starts[column + 1] && pattern.columns[image] < row) ++image;
      if (pattern.columns[image] != row) missing.push_back({column, row, 0});
    }
  }
  for (const Visitor &visitor : visitors) {
    if (entry_of(pattern, visitor) < 0)
      missing.push_back({local_row(pattern, visitor), merged.ghost_vertex(visitor.column), 0});
  }
  std::sort(missing.begin(), missing.end());

  merged.starts.resize(rows + 1);
  merged.columns.resize(pattern.columns.size() + missing.size());
  Index *end = merged.columns.data();
  auto extra = missing.begin();
  for (Index row = 0; row < rows; ++row) {
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1]; ++e) {
      const Entry own{row, renumbered[pattern.columns[e]], 0};
      while (extra != missing.end() && *extra < own) *end++ = extra++->vertex;
      *end++ = own.vertex;
    }
    while (extra != missing.end() && extra->row == row) *end++ = extra++->vertex;
    merged.starts[row + 1] = end - merged.columns.data();
  }
}

}  // namespace

Pattern with_mirror_images(Pattern pattern, List<Entry> &others) {
  const List<Visitor> visitors = exchange_off_rank(pattern, nullptr);
  const bool symmetric =
      for_local_pairs(pattern, [](Offset /*entry*/, Offset /*image*/) { return true; }) &&
      for_visitors(pattern, visitors, [](const Visitor & /*visitor*/, Offset /*entry*/) { return true; });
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
  return merged;
}

bool is_symmetric(const Matrix &matrix) {
  const Pattern &pattern = *matrix.pattern;
  const double *values = matrix.values.data();
  const Array<double> diagonal = matrix.diagonal(pattern.halo());
  const auto are_alike = [&](double a, double b, Index i, Index j) {
    const double size = std::max(std::abs(a), std::min(std::abs(diagonal[i]), std::abs(diagonal[j])));
    return std::abs(a - b) <= tuning::kLastBits * size;
  };
  const auto holds = [&](Offset entry, Offset image) {
    return values[entry] == values[image] ||
           are_alike(values[entry], values[image], pattern.columns[entry], pattern.columns[image]);
  };
  const auto holds_for = [&](const Visitor &visitor, Offset entry) {
    return are_alike(values[entry], visitor.value, local_row(pattern, visitor), pattern.columns[entry]);
  };
  const List<Visitor> visitors = exchange_off_rank(pattern, values);
  const bool symmetric = for_local_pairs(pattern, holds) && for_visitors(pattern, visitors, holds_for);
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
      for_visitors(pattern, exchange_off_rank(pattern, values), [&](const Visitor &visitor, Offset entry) {
        mirrors[entry] = visitor.value;
        return true;
      });
  PHIF_ASSERT(complete && all_met);
  return mirrors;
}

}  // namespace phif
