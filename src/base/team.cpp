#include "base/team.hpp"

#include <omp.h>

#include <array>
#include <atomic>
#include <cfenv>
#include <ctime>
#include <exception>
#include <mutex>

#include "base/account.hpp"
#include "base/assert.hpp"
#include "base/crowding.hpp"

namespace phif {
namespace {

struct ThreadState {
  int size = 1;
  int member = 0;
  int threads = 0;  // that run the outermost loop; none outside it
  Effort effort;
};

thread_local ThreadState state;
thread_local Crowding crowding;

double seconds(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

/// The items are cut into one range for each thread. A thread that has finished its own helps with the others.
class Loop {
 public:
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): only the first of next_ are used
  Loop(Index n, void (*call)(const void *, Index), const void *body) : n_(n), call_(call), body_(body), failed_(n) {
    std::fegetenv(&modes_);
  }

  void run() {
    const double start = is_inner_ ? 0 : seconds(CLOCK_MONOTONIC);
    threads_ = is_inner_ ? state.threads : crowding.threads(size_, start);
    ranges_ = std::min(n_, threads_);
    for (Index r = 0; r < ranges_; ++r) next_[r].store(first(r) + 1, std::memory_order_relaxed);
    is_ready_.store(true, std::memory_order_release);
    if (threads_ == 1) {
      run_range(0, 0);
    } else {
      is_inner_ ? run_as_tasks() : run_on_team();
    }
    const std::lock_guard lock(mutex_);
    if (threads_ > 1 && !is_inner_) crowding.record(start, seconds(CLOCK_MONOTONIC), work_);
    state.effort.flops += total_.flops;
    state.effort.path += path();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  // A race detector cannot see how OpenMP orders its threads. It sees is_ready_ and mutex_, which say the same.
  __attribute__((no_sanitize("thread"))) void run_on_team() {
#pragma omp parallel num_threads(threads_)
    for (Index r = omp_get_thread_num(); r < ranges_; r += omp_get_num_threads()) run_range(r, omp_get_thread_num());
  }

  /// Threads that wait at the end of the outermost loop take the tasks.
  __attribute__((no_sanitize("thread"))) void run_as_tasks() {
#pragma omp taskloop grainsize(1)
    for (Index r = 0; r < ranges_; ++r) run_range(r, omp_get_thread_num());
  }

  Index first(Index range) const { return range_start(n_, ranges_, range); }

  __attribute__((noinline)) void run_range(Index own, int member) noexcept {
    is_ready_.load(std::memory_order_acquire);
    const bool is_timed = threads_ > 1 && !is_inner_;
    const double start = is_timed ? seconds(CLOCK_THREAD_CPUTIME_ID) : 0;
    const ThreadState outer = std::exchange(state, {size_, member, threads_, {}});
    const Account::Open open(account_);
    std::fenv_t own_modes;
    std::fegetenv(&own_modes);
    std::fesetenv(&modes_);

    Effort mine;
    run_item(first(own), mine);
    for (Index step = 0; step < ranges_; ++step) {
      const Index r = (own + step) % ranges_;
      const Index end = first(r + 1);
      while (next_[r].load(std::memory_order_relaxed) < end) {
        if (const Index k = next_[r].fetch_add(1, std::memory_order_relaxed); k < end) run_item(k, mine);
      }
    }

    const double work = is_timed ? seconds(CLOCK_THREAD_CPUTIME_ID) - start : 0;
    state = outer;
    const std::lock_guard lock(mutex_);
    work_ += work;
    total_ = {total_.flops + mine.flops, std::max(total_.path, mine.path)};
    std::fesetenv(&own_modes);
  }

  void run_item(Index k, Effort &effort) noexcept {
    if (k > failed_.load(std::memory_order_relaxed)) return;
    try {
      call_(body_, k);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (k < failed_) {
        failed_ = k;
        failure_ = std::current_exception();
      }
    }
    const Effort item = std::exchange(state.effort, {});
    effort = {effort.flops + item.flops, std::max(effort.path, item.path)};
  }

  /// An inner loop's is that of its longest item. The outermost has only so many threads: if none idles while there
  /// is work, they take at most the longest chain plus an equal share of the rest (Graham's bound).
  Offset path() const { return total_.path + (is_inner_ ? 0 : (total_.flops - total_.path) / size_); }

  const Index n_;
  void (*const call_)(const void *, Index);
  const void *const body_;
  const int size_ = state.size;
  const bool is_inner_ = state.threads > 0;
  Account *const account_ = Account::current();
  std::fenv_t modes_{};
  int threads_ = 1;
  Index ranges_ = 1;

  std::atomic<bool> is_ready_ = false;
  std::atomic<Index> failed_;                          // the least item that threw, or n; later ones need not run
  std::array<std::atomic<Index>, kMostThreads> next_;  // by range
  std::mutex mutex_;
  std::exception_ptr failure_;
  Effort total_;     // with the path of the longest item
  double work_ = 0;  // seconds on a core
};

}  // namespace

Team::Open::Open(int threads) : outer_(std::exchange(state.size, threads)) {
  PHIF_ASSERT(threads >= 1 && threads <= kMostThreads && state.threads == 0);
}
Team::Open::~Open() { state.size = outer_; }

int Team::size() noexcept { return state.size; }
int Team::member() noexcept { return state.member; }
Effort Team::effort() noexcept { return state.effort; }

void Team::count_flops(double flops) noexcept {
  Effort &effort = state.effort;
  effort.flops += static_cast<Offset>(flops);
  effort.path += static_cast<Offset>(flops);
}

void Team::run(Index n, void (*call)(const void *, Index), const void *body) {
  if (n > 1 && state.size > 1) return Loop(n, call, body).run();
  for (Index k = 0; k < n; ++k) call(body, k);
}

}  // namespace phif
