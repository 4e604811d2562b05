// How many threads are worth starting on the machine as it is now.
#pragma once

namespace phif {

/// As by `ulimit -v`.
bool is_address_space_limited();

/// OpenMP's threads spin while they wait for each other. That is fast on free cores, and wasteful where other programs
/// want them. So this tracks the time that threads have saved, and when they cost time instead, leaves them asleep for
/// a while. Where OMP_DYNAMIC is set, the choice is OpenMP's.
class Crowding {
 public:
  /// For a loop that starts now, in seconds on any clock.
  int threads(int wanted, double now);

  /// Judging by the losses alone.
  bool is_worth_trying(double now) const { return now >= alone_until_; }

  /// A loop on several threads took from `start` to `end`, and one thread would have taken `work`.
  void record(double start, double end, double work);

 private:
  int tried_ = 1;
  int available_ = 1;
  double lost_ = 0;
  double alone_until_ = 0;
};

}  // namespace phif
