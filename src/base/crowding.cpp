#include "base/crowding.hpp"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <cstdlib>
#include <exception>
#include <thread>
#include <vector>

namespace phif {
namespace {

/// Savings up to this many seconds make up for a later loss, so one interruption does not stop the threads.
constexpr double kMostSaved = 0.03;
/// After a loss, one thread works alone for this many times as long. So trying again costs a busy machine 5%.
constexpr double kPausePerLoss = 20;
constexpr double kLongestPause = 1;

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

}  // namespace

int Crowding::threads(int wanted, double now) {
  if (is_forked || (now < alone_until_ && !openmp_decides())) return 1;
  if (wanted > tried_) {
    tried_ = wanted;
    available_ = threads_to_be_had(openmp_decides() ? wanted : std::min(wanted, omp_get_num_procs()));
  }
  return std::min(wanted, available_);
}

void Crowding::record(double start, double end, double work) {
  saved_ = std::min(saved_ + work - (end - start), kMostSaved);
  if (saved_ >= 0) return;
  alone_until_ = end + std::min(-saved_ * kPausePerLoss, kLongestPause);
  saved_ = 0;
}

}  // namespace phif
