#include "comm/communicator.hpp"

#include <algorithm>
#include <array>

namespace phif {
namespace {

constexpr Offset kLargestPiece = Offset{1} << 30;  // MPI counts are ints

Offset pieces(Offset bytes) { return (bytes + kLargestPiece - 1) / kLargestPiece; }

/// Calls post(data, size) for each piece of a message.
template <class Post>
void for_pieces(Message &message, Post post) {
  const auto size = static_cast<Offset>(message.bytes().size());
  for (Offset at = 0; at < size; at += kLargestPiece) {
    post(message.bytes().data() + at, static_cast<int>(std::min(kLargestPiece, size - at)));
  }
}

}  // namespace

void check_mpi(int code, const char *call) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  const bool known = MPI_Error_string(code, text.data(), &length) == MPI_SUCCESS;
  Failure failure(Cause::other, format("%s failed: %s", call, known ? text.data() : "unknown error"));
  failure.shared = true;  // MPI is in no state to tell the other ranks
  throw Failure(std::move(failure));
}

Communicator::Communicator(MPI_Comm comm, int tag) : comm_(comm), tag_(tag) {
  PHIF_MPI(MPI_Comm_rank, comm, &rank_);
  PHIF_MPI(MPI_Comm_size, comm, &size_);
}

void Communicator::agree(const Failure *mine) const {
  int first = mine != nullptr ? rank_ : size_;
  if (size_ > 1) PHIF_MPI(MPI_Allreduce, MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm_);
  if (first == size_) return;

  struct {
    Cause cause;
    Global row;
    std::array<char, 512> message;
  } report{};
  if (mine != nullptr) {
    report.cause = mine->cause;
    report.row = mine->row;
    mine->message.copy(report.message.data(), report.message.size() - 1);
  }
  PHIF_MPI(MPI_Bcast, &report, sizeof report, MPI_BYTE, first, comm_);
  Failure failure(report.cause, report.message.data(), report.row);
  failure.shared = true;
  throw Failure(std::move(failure));
}

void Communicator::reduce(double *values, int n, MPI_Op operation) const {
  if (size_ == 1) return;
  check();
  PHIF_MPI(MPI_Allreduce, MPI_IN_PLACE, values, n, MPI_DOUBLE, operation, comm_);
}

/// The non-blocking consensus of Hoefler, Siebert and Lumsdaine: a rank enters the barrier once its sizes have been
/// received, so all have arrived when the barrier ends. The checks on either side keep other messages out.
std::map<int, Offset> Communicator::announce(const std::map<int, Offset> &sizes) const {
  std::vector<MPI_Request> sends(sizes.size());
  check();
  MPI_Request *next = sends.data();
  for (const auto &[peer, size] : sizes) PHIF_MPI(MPI_Issend, &size, 1, MPI_INT64_T, peer, tag_, comm_, next++);

  std::map<int, Offset> announced;
  bool out_of_memory = false;
  MPI_Request barrier = MPI_REQUEST_NULL;
  for (int sent = 0, done = 0; done == 0;) {
    int arrived = 0;
    MPI_Status status;
    PHIF_MPI(MPI_Iprobe, MPI_ANY_SOURCE, tag_, comm_, &arrived, &status);
    if (arrived != 0) {
      Offset size = 0;
      PHIF_MPI(MPI_Recv, &size, 1, MPI_INT64_T, status.MPI_SOURCE, tag_, comm_, MPI_STATUS_IGNORE);
      try {
        announced[status.MPI_SOURCE] = size;
      } catch (const std::bad_alloc &) {
        out_of_memory = true;  // the others are waiting for this rank in the barrier
      }
    } else if (sent != 0) {
      PHIF_MPI(MPI_Test, &barrier, &done, MPI_STATUS_IGNORE);
    } else {
      PHIF_MPI(MPI_Testall, count(sends), sends.data(), &sent, MPI_STATUSES_IGNORE);
      if (sent != 0) PHIF_MPI(MPI_Ibarrier, comm_, &barrier);
    }
  }
  if (out_of_memory) throw std::bad_alloc();
  return announced;
}

Mail Communicator::exchange(Mail outgoing) const {
  Mail incoming;
  if (auto own = outgoing.extract(rank_); own && !own.mapped().bytes().empty()) incoming.insert(std::move(own));
  if (size_ == 1) return incoming;

  std::map<int, Offset> sizes;
  Offset n_requests = 0;
  for (auto &[peer, message] : outgoing) {
    if (!message.bytes().empty()) n_requests += pieces(sizes[peer] = bytes_of(message.bytes()));
  }
  for (const auto &[peer, size] : announce(sizes)) {
    incoming[peer].bytes().resize(size);
    n_requests += pieces(size);
  }
  std::vector<MPI_Request> requests(n_requests);
  check();  // nothing is allocated from here on

  MPI_Request *next = requests.data();
  for (auto &letter : incoming) {
    if (letter.first == rank_) continue;
    for_pieces(letter.second, [&](std::byte *data, int size) {
      PHIF_MPI(MPI_Irecv, data, size, MPI_BYTE, letter.first, tag_, comm_, next++);
    });
  }
  for (auto &letter : outgoing) {
    for_pieces(letter.second, [&](std::byte *data, int size) {
      PHIF_MPI(MPI_Isend, data, size, MPI_BYTE, letter.first, tag_, comm_, next++);
    });
  }
  PHIF_MPI(MPI_Waitall, count(requests), requests.data(), MPI_STATUSES_IGNORE);
  return incoming;
}

}  // namespace phif
