// Reads stored values into a structure that may have been found for an earlier matrix.
#pragma once

#include "sparse/structure.hpp"

namespace phif {

/// Nothing here is collective.
class Reader {
 public:
  /// Overwrites the values of `border`.
  Reader(const StoredRows &stored, const Pattern &pattern, List<Entry> &border);

  /// The values of rows [first, end), in the order of the pattern. They are in `room`, or still in the host's array.
  const double *read(Index first, Index end, double *room);

  /// Whether the rows are the pattern's. If not, none may be read.
  bool has_same_rows() const { return stored_.rows == pattern_.rows() && stored_.first_row == pattern_.layout.first(); }
  /// The nonzeros of the last read() that had no place, by ascending row. A new ghost has the vertex -1.
  const List<Entry> &strays() const { return strays_; }

 private:
  bool is_laid_out_alike(Index first, Index end) const;
  bool read_plainly(Index row, double *values) const;
  void read_any(Index row, double *values);
  void place(Index row, Index vertex, double value, double *row_values);

  const StoredRows &stored_;
  const Pattern &pattern_;
  List<Entry> &border_;
  List<Index> ghost_vertices_;  // of the stored ghosts, or -1
  List<Entry> strays_;
};

}  // namespace phif
