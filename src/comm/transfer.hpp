// A fixed pattern of non-blocking neighbour messages, for the apply.
#pragma once

#include <map>
#include <vector>

#include "comm/communicator.hpp"

namespace phif {

/// For each peer, positions in a vector, in the order that the peer expects.
using Routes = std::map<int, std::vector<Index>>;

/// Forward, adds the sources of one rank to the targets of its peers. Backward is the transpose: it adds targets to
/// sources. Vectors are the columns of a view. Only one transfer may be under way on a communicator.
class Transfer {
 public:
  Transfer(const Communicator &comm, Routes sources, Routes targets);

  /// Makes room for this many vectors at once; there is room for one from the start. Not collective.
  void reserve(Index vectors);

  /// `step` is the distance between the rows of the view.
  void begin(Direction direction, MatrixView<const double> from, Offset step = 1);
  void end(Direction direction, MatrixView<double> to, Offset step = 1);
  void run(Direction direction, MatrixView<double> vectors) {
    begin(direction, {vectors.data, vectors.rows, vectors.cols, vectors.stride});
    end(direction, vectors);
  }

  const Routes &sources() const { return sources_; }
  const Routes &targets() const { return targets_; }

  /// What this rank sends to others, for one vector.
  Index messages(Direction direction) const;
  Offset bytes(Direction direction) const;

 private:
  const Routes &outgoing(Direction direction) const { return direction == Direction::forward ? sources_ : targets_; }
  const Routes &incoming(Direction direction) const { return direction == Direction::forward ? targets_ : sources_; }

  Communicator comm_;
  Routes sources_;
  Routes targets_;
  std::vector<double> buffer_;  // what arrives, then what leaves
  std::vector<MPI_Request> requests_;
};

}  // namespace phif
