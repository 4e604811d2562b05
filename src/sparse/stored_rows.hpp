// A rank's rows of a matrix, borrowed in the arrays that the host keeps them in.
#pragma once

#include "base/types.hpp"

namespace phif {

/// An array of the host's integers, which have 32 or 64 bits.
class Integers {
 public:
  Integers() = default;
  template <class Integer>
  Integers(const Integer *data) : data_(data), wide_(sizeof(Integer) == sizeof(Global)) {}

  Global operator[](Offset i) const { return wide_ ? static_cast<const Global *>(data_)[i] : narrow()[i]; }
  /// Null if they are wide.
  const Index *narrow() const { return wide_ ? nullptr : static_cast<const Index *>(data_); }

 private:
  const void *data_ = nullptr;
  bool wide_ = false;
};

/// A row may hold zeros, and its columns may be out of order or repeated.
struct StoredRows {
  /// Compressed sparse rows.
  struct Part {
    Integers starts;
    Integers columns;
    const double *values = nullptr;
  };

  Index rows = 0;
  Global first_row = 0;
  Part owned;    // its columns are local rows
  Part ghostly;  // its columns are positions in `ghosts`; absent if there are none
  Integers ghosts;
  Index n_ghosts = 0;
  const Index *order = nullptr;  // if set, for_entries() takes row k to be the stored row order[k]

  /// In the host's order.
  Offset entries_before(Index row) const { return owned.starts[row] + (n_ghosts > 0 ? ghostly.starts[row] : 0); }
  Offset entries() const { return entries_before(rows); }

  /// Calls visit(column, value), where the ghosts' columns follow the local ones.
  template <class Visit>
  void for_entries(Index row, Visit visit) const {
    if (order != nullptr) row = order[row];
    const auto scan = [&](const Part &part, Index first_column) {
      for (Offset e = part.starts[row], end = part.starts[row + 1]; e < end; ++e) {
        visit(static_cast<Index>(first_column + part.columns[e]), part.values[e]);
      }
    };
    scan(owned, 0);
    if (n_ghosts > 0) scan(ghostly, rows);
  }
};

}  // namespace phif
