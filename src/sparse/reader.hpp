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

  /// Whether each nonzero that was read had a place.
  bool fits() const { return fits_; }

 private:
  bool is_laid_out_alike(Index first, Index end) const;
  void place(Index row, Index vertex, double value, double *row_values);

  const StoredRows &stored_;
  const Pattern &pattern_;
  List<Entry> &border_;
  List<Index> ghost_vertices_;  // of the stored ghosts, or -1
  Offset next_in_border_ = 0;   // the first entry that is not in an earlier row
  bool fits_;
};

}  // namespace phif
