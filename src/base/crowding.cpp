#include "base/crowding.hpp"

#include <omp.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>
#include <exception>
#include <thread>
#include <utility>
#include <vector>

namespace phif {
namespace {

/// Seconds that threads may lose, so that one interruption does not stop them. What they save restores it.
constexpr double kAllowance = 0.02;
/// Once that is spent, one thread works alone for this many times the loss. So trying again costs a busy machine 5%.
constexpr double kPausePerLoss = 20;
constexpr double kLongestPause = 2;

/// Address space for a thread's stack and its own heap, with as much to spare.
constexpr std::size_t kThreadBytes = std::size_t{256} << 20;

/// A forked child has lost its parent's threads, and GNU OpenMP would wait for them for ever.
bool is_forked = false;
[[maybe_unused]] const int kWatchesForks = pthread_atfork(nullptr, nullptr, [] { is_forked = true; });

bool openmp_decides() {
  static const bool is_set = std::getenv("OMP_DYNAMIC") != nullptr;
  return is_set;
}

/// OpenMP ends the process if the system refuses it a thread. So see first how many can be had.
int threads_to_be_had(int wanted) {
  std::vector<std::thread> trial;
  try {
    while (static_cast<int>(trial.size()) + 1 < wanted) trial.emplace_back([] {});
  } catch (const std::exception &) {  // NOLINT(bugprone-empty-catch): fewer threads compute the same
  }
  for (std::thread &thread : trial) thread.join();
  return static_cast<int>(trial.size()) + 1;
}

/// It does so too if its own memory is refused.
bool has_room_for(int threads) {
  if (!is_address_space_limited()) return true;
  const std::size_t bytes = kThreadBytes * threads;
  void *const room = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return room != MAP_FAILED && munmap(room, bytes) == 0;
}

}  // namespace

bool is_address_space_limited() {
  rlimit limit{};
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

int Crowding::threads(int wanted, double now) {
  if (is_forked || !(is_worth_trying(now) || openmp_decides()) || !has_room_for(wanted)) return 1;
  if (wanted > tried_) {
    tried_ = wanted;
    available_ = threads_to_be_had(openmp_decides() ? wanted : std::min(wanted, omp_get_num_procs()));
  }
  return std::min(wanted, available_);
}

void Crowding::record(double start, double end, double work) {
  lost_ = std::max(lost_ + (end - start) - work, 0.0);
  if (lost_ > kAllowance) alone_until_ = end + std::min(std::exchange(lost_, 0) * kPausePerLoss, kLongestPause);
}

}  // namespace phif
