// Who owns which rows, and access to the rows of other ranks.
#pragma once

#include <algorithm>
#include <vector>

#include "comm/transfer.hpp"

namespace phif {

/// Each rank owns consecutive rows.
class Layout {
 public:
  /// Collective.
  Layout(const Communicator &comm, Index rows);

  const Communicator &comm() const { return comm_; }
  Index rows() const { return static_cast<Index>(starts_[comm_.rank() + 1] - first()); }
  Global first() const { return starts_[comm_.rank()]; }
  Global first_of(int rank) const { return starts_[rank]; }
  Global total() const { return starts_.back(); }
  int owner(Global row) const {
    return static_cast<int>(std::upper_bound(starts_.begin(), starts_.end(), row) - starts_.begin()) - 1;
  }
  bool operator==(const Layout &other) const { return starts_ == other.starts_; }

 private:
  Communicator comm_;
  std::vector<Global> starts_;
};

/// Collective. A transfer from the owners' local rows to positions[k], which wants rows[k].
Transfer fetch_rows(const Layout &layout, const std::vector<Global> &rows, const std::vector<Index> &positions);

/// Collective. Overwrites the targets of `transfer` with its sources, for values of any plain type.
template <class Values>
void copy_along(const Communicator &comm, const Transfer &transfer, Values &values) {
  Mail outgoing;
  for (const auto &[peer, positions] : transfer.sources()) {
    Message &message = outgoing[peer];
    message.bytes().reserve(positions.size() * sizeof(values[0]));
    for (const Index position : positions) message.write(values[position]);
  }
  Mail incoming = comm.exchange(std::move(outgoing));
  for (const auto &[peer, positions] : transfer.targets()) {
    Message &message = incoming[peer];
    for (const Index position : positions) message.read(&values[position], 1);
  }
}

}  // namespace phif
