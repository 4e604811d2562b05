// The threads of one rank, and the loops that they share.
#pragma once

#include <algorithm>
#include <vector>

#include "base/types.hpp"

namespace phif {

/// More than any node has cores, and few enough that a list of the threads is small.
constexpr int kMostThreads = 1024;

/// What a thread has computed, with the loops that it started.
struct Effort {
  Offset flops = 0;
  Offset path = 0;  // the most flops that had to follow one another
};

/// The loops below use the team that is open on their thread. Without one they are plain loops.
/// The size of the team decides how work is cut up, and so how sums are rounded. Fewer threads may run the pieces, if
/// cores are scarce; that changes no result.
class Team {
 public:
  /// Opens a team for a scope. Scopes may be nested, but not inside a loop. No thread starts before a loop needs it.
  class Open {
   public:
    explicit Open(int threads);
    Open(const Open &) = delete;
    Open &operator=(const Open &) = delete;
    ~Open();

   private:
    int outer_;
  };

  static int size() noexcept;
  /// Which thread this is: 0 for the one that opened the team, and less than size().
  static int member() noexcept;
  /// Into how many pieces to cut some work: one for each thread, unless they would be smaller than `grain`.
  static Index pieces(double work, double grain) noexcept {
    return static_cast<Index>(std::clamp<double>(work / grain, 1, size()));
  }

  static void count_flops(double flops) noexcept;
  static Effort effort() noexcept;

  /// See parallel_for().
  static void run(Index n, void (*call)(const void *body, Index k), const void *body);
};

/// Calls body(k) for k from 0 up to n, on any thread and in any order. So that runs repeat, what a call computes must
/// depend on k alone. A body has the caller's Account and floating-point modes, and must call neither MPI nor PETSc.
/// If calls throw, the caller gets the exception of the least k. A loop inside another is shared with the threads that
/// have run out of work. Each thread starts on its own range of k, so it meets the same data in loop after loop.
template <class Body>
void parallel_for(Index n, const Body &body) {
  Team::run(
      n, [](const void *erased, Index k) { (*static_cast<const Body *>(erased))(k); }, &body);
}

/// The same, or a plain loop where there is too little work.
template <class Body>
void parallel_for_if(bool is_large, Index n, const Body &body) {
  if (is_large) return parallel_for(n, body);
  for (Index k = 0; k < n; ++k) body(k);
}

/// Where the k-th of `pieces` equal ranges of n items starts.
template <class Integer>
Integer range_start(Integer n, Index pieces, Index k) {
  return static_cast<Integer>(static_cast<Offset>(n) * k / pieces);
}

/// Calls body(first, end) for a range of the n items on each thread. `grain` is the fewest items that repay a thread:
/// about 20 microseconds of work.
template <class Integer, class Body>
void parallel_ranges(Integer n, double grain, const Body &body) {
  const Index pieces = Team::pieces(static_cast<double>(n), grain);
  parallel_for(pieces, [&](Index k) { body(range_start(n, pieces, k), range_start(n, pieces, k + 1)); });
}

/// The same for a body with a result, other than bool. Returns the results in the order of the ranges.
template <class Integer, class Body>
auto map_ranges(Integer n, double grain, const Body &body) {
  const Index pieces = Team::pieces(static_cast<double>(n), grain);
  std::vector<decltype(body(n, n))> results(pieces);
  static_assert(!std::is_same_v<decltype(results), std::vector<bool>>, "its entries share their bytes");
  parallel_for(pieces, [&](Index k) { results[k] = body(range_start(n, pieces, k), range_start(n, pieces, k + 1)); });
  return results;
}

/// One object for each thread of the open team, such as its scratch space.
template <class T>
class PerThread {
 public:
  template <class... Arguments>
  explicit PerThread(Arguments &&...arguments) {
    entries_.reserve(Team::size());
    for (int k = 0; k < Team::size(); ++k) entries_.push_back({T(arguments...)});
  }

  T &mine() { return entries_[Team::member()].value; }
  T &operator[](int member) { return entries_[member].value; }
  int size() const { return count(entries_); }

 private:
  struct alignas(128) Entry {  // threads that write to neighbouring cache lines slow each other down
    T value;
  };

  std::vector<Entry> entries_;
};

}  // namespace phif
