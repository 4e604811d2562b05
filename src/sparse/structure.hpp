// Chooses the entries of a stored matrix that a factorization makes room for.
#pragma once

#include "sparse/matrix.hpp"
#include "sparse/stored_rows.hpp"

namespace phif {

struct Entry {
  Index row;
  Index vertex;
  double value;

  /// By place.
  bool operator<(const Entry &other) const { return std::pair(row, vertex) < std::pair(other.row, other.vertex); }
};

/// A Dirichlet row holds only its diagonal. It is solved first, so the rest of its column stays out of the pattern.
struct Structure {
  std::shared_ptr<const Pattern> pattern;  // symmetric, with a full diagonal
  List<Entry> border;                      // the rest of those columns, sorted and without values
};

/// `nonzeros` leaves out the stored zeros. `stencil` keeps those that are likely to be nonzero in a later matrix: the
/// ones that lie as far from the diagonal as some nonzero of the same component does.
enum class Breadth { nonzeros, stencil };

/// Collective. `block_size` is the number of components. Throws Failure for a column that is out of range.
Structure find_structure(const Communicator &comm, const StoredRows &stored, Breadth breadth, Index block_size);

}  // namespace phif
