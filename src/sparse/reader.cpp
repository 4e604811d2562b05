#include "sparse/reader.hpp"

namespace phif {

Reader::Reader(const StoredRows &stored, const Pattern &pattern, List<Entry> &border)
    : stored_(stored), pattern_(pattern), border_(border) {
  for (Index k = 0; k < stored.n_ghosts; ++k) ghost_vertices_.push_back(pattern.ghost_vertex(stored.ghosts[k]));
  for (Entry &entry : border) entry.value = 0;
}

bool Reader::is_laid_out_alike(Index first, Index end) const {
  const StoredRows::Part &owned = stored_.owned;
  const Offset shift = owned.starts[first] - pattern_.starts[first];
  if (owned.starts[end] - pattern_.starts[end] != shift) return false;
  if (stored_.n_ghosts > 0 && stored_.ghostly.starts[end] != stored_.ghostly.starts[first]) return false;
  bool alike = true;
  for (Index row = first; row < end; ++row) alike &= owned.starts[row] - pattern_.starts[row] == shift;
  const auto from = pattern_.columns.begin() + pattern_.starts[first];
  const auto to = pattern_.columns.begin() + pattern_.starts[end];
  if (const Index *columns = owned.columns.narrow())
    return alike && std::equal(from, to, columns + owned.starts[first]);
  for (Offset e = pattern_.starts[first]; e < pattern_.starts[end]; ++e)
    alike &= owned.columns[e + shift] == pattern_.columns[e];
  return alike;
}

/// For a nonzero that is not the next in the pattern.
void Reader::place(Index row, Index vertex, double value, double *row_values) {
  if (const Offset e = pattern_.find(row, vertex); e >= 0) {
    row_values[e - pattern_.starts[row]] += value;
    return;
  }
  const Entry entry{row, vertex, value};
  const auto found = std::lower_bound(border_.begin(), border_.end(), entry);
  if (found == border_.end() || entry < *found) return strays_.push_back(entry);
  found->value += value;
}

/// For the usual row, which has no ghosts, and holds all of the pattern's columns in order, and zeros. Returns false
/// for others.
bool Reader::read_plainly(Index row, double *values) const {
  const StoredRows::Part &owned = stored_.owned;
  const Index *stored_columns = owned.columns.narrow();
  if (stored_columns == nullptr ||
      (stored_.n_ghosts > 0 && stored_.ghostly.starts[row + 1] > stored_.ghostly.starts[row]))
    return false;
  const Index *next = pattern_.columns.data() + pattern_.starts[row];
  const Index *const last = pattern_.columns.data() + pattern_.starts[row + 1];
  for (Offset e = owned.starts[row], end = owned.starts[row + 1]; e < end; ++e) {
    if (next != last && *next == stored_columns[e]) {
      *values++ = owned.values[e];
      ++next;
    } else if (owned.values[e] != 0) {
      return false;
    }
  }
  return next == last;
}

void Reader::read_any(Index row, double *values) {
  const Index rows = stored_.rows;
  const Index *columns = pattern_.columns.data() + pattern_.starts[row];
  const Index degree = pattern_.degree(row);
  std::fill_n(values, degree, 0.0);
  Index next = 0;
  stored_.for_entries(row, [&](Index column, double value) {
    const Index vertex = column < rows                            ? column
                         : column - rows < count(ghost_vertices_) ? ghost_vertices_[column - rows]
                                                                  : -1;
    while (next < degree && columns[next] < vertex) ++next;
    if (next < degree && columns[next] == vertex) {
      values[next++] += value;
    } else if (value != 0) {
      place(row, vertex, value, values);
    }
  });
}

const double *Reader::read(Index first, Index end, double *room) {
  strays_.clear();
  const bool in_order = stored_.order == nullptr;
  if (in_order && is_laid_out_alike(first, end)) return stored_.owned.values + stored_.owned.starts[first];
  for (Index row = first; row < end; ++row) {
    double *values = room + (pattern_.starts[row] - pattern_.starts[first]);
    if (!in_order || !read_plainly(row, values)) read_any(row, values);
  }
  return room;
}

}  // namespace phif
