// Collective operations of the setup, and agreement on failure.
#pragma once

#include <mpi.h>

#include <new>
#include <vector>

#include "base/failure.hpp"
#include "comm/message.hpp"

namespace phif {

/// Throws a Failure that names the call. PETSc's communicators return their errors, and do not abort.
void check_mpi(int code, const char *call);
#define PHIF_MPI(function, ...) ::phif::check_mpi(function(__VA_ARGS__), #function)

/// Every operation here is collective, and starts by asking whether a rank has failed. A rank that throws inside
/// together() answers that question from its handler, so all ranks leave with the same Failure and none waits.
class Communicator {
 public:
  /// Borrows `comm`, on which no other code may use `tag`.
  Communicator(MPI_Comm comm, int tag);

  int rank() const { return rank_; }
  int size() const { return size_; }
  MPI_Comm handle() const { return comm_; }
  int tag() const { return tag_; }

  /// Runs `body` on all ranks. If it throws on any, throws the lowest such rank's Failure on all. May be nested.
  template <class Body>
  void together(Body body) const {
    try {
      body();
      check();
    } catch (const Failure &failure) {
      if (failure.shared) throw;
      agree(&failure);
    } catch (const std::bad_alloc &) {
      const Failure failure(Cause::out_of_memory, "out of memory: the system refused an allocation");
      agree(&failure);
    } catch (const std::exception &error) {
      const Failure failure(Cause::other, error.what());
      agree(&failure);
    }
  }

  /// Throws if another rank has failed.
  void check() const { agree(nullptr); }

  void sum(double *values, int n) const { reduce(values, n, MPI_SUM); }
  void max(double *values, int n) const { reduce(values, n, MPI_MAX); }
  double sum(double value) const { return reduced(value, MPI_SUM); }
  double max(double value) const { return reduced(value, MPI_MAX); }
  double min(double value) const { return reduced(value, MPI_MIN); }
  bool any(bool flag) const { return max(flag ? 1 : 0) > 0; }

  /// One value from each rank.
  template <class T>
  std::vector<T> gather(const T &value) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> all(size_);
    check();
    PHIF_MPI(MPI_Allgather, &value, sizeof(T), MPI_BYTE, all.data(), sizeof(T), MPI_BYTE, comm_);
    return all;
  }

  /// From rank 0.
  void broadcast(int *values, int n) const {
    check();
    PHIF_MPI(MPI_Bcast, values, n, MPI_INT, 0, comm_);
  }

  /// Delivers the messages that are not empty. Receivers need not know their senders, and the cost to a rank
  /// grows with its own peers and with the logarithm of the ranks.
  Mail exchange(Mail outgoing) const;

 private:
  void agree(const Failure *mine) const;
  void reduce(double *values, int n, MPI_Op operation) const;
  /// From the sizes that this rank will send, by peer, to those that it will receive.
  std::map<int, Offset> announce(const std::map<int, Offset> &sizes) const;
  double reduced(double value, MPI_Op operation) const {
    reduce(&value, 1, operation);
    return value;
  }

  MPI_Comm comm_;
  int tag_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace phif
