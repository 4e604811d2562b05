#include "comm/transfer.hpp"

#include <algorithm>

namespace phif {

Transfer::Transfer(const Communicator &comm, Routes sources, Routes targets)
    : comm_(comm),
      sources_(std::move(sources)),
      targets_(std::move(targets)),
      requests_(sources_.size() + targets_.size()) {
  reserve(1);
}

void Transfer::reserve(Index vectors) {
  std::size_t values = 0;
  for (const Routes *routes : {&sources_, &targets_}) {
    for (const auto &[peer, positions] : *routes) values += positions.size();
  }
  buffer_.resize(std::max(buffer_.size(), values * vectors));
}

void Transfer::begin(Direction direction, MatrixView<const double> from, Offset step) {
  double *at = buffer_.data();
  MPI_Request *request = requests_.data();
  for (const auto &[peer, positions] : incoming(direction)) {
    const int size = count(positions) * from.cols;
    PHIF_MPI(MPI_Irecv, at, size, MPI_DOUBLE, peer, comm_.tag(), comm_.handle(), request++);
    at += size;
  }
  for (const auto &[peer, positions] : outgoing(direction)) {
    const double *first = at;
    for (Index v = 0; v < from.cols; ++v) {
      for (const Index position : positions) *at++ = from.data[position * step + v * from.stride];
    }
    PHIF_MPI(MPI_Isend, first, count(positions) * from.cols, MPI_DOUBLE, peer, comm_.tag(), comm_.handle(), request++);
  }
}

void Transfer::end(Direction direction, MatrixView<double> to, Offset step) {
  if (requests_.empty()) return;
  PHIF_MPI(MPI_Waitall, count(requests_), requests_.data(), MPI_STATUSES_IGNORE);
  const double *at = buffer_.data();
  for (const auto &[peer, positions] : incoming(direction)) {
    for (Index v = 0; v < to.cols; ++v) {
      for (const Index position : positions) to.data[position * step + v * to.stride] += *at++;
    }
  }
}

Index Transfer::messages(Direction direction) const {
  return count(outgoing(direction)) - static_cast<Index>(outgoing(direction).count(comm_.rank()));
}

Offset Transfer::bytes(Direction direction) const {
  Offset values = 0;
  for (const auto &[peer, positions] : outgoing(direction)) values += peer == comm_.rank() ? 0 : count(positions);
  return values * Offset{sizeof(double)};
}

}  // namespace phif
