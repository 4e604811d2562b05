// When to keep a factor, and which to make. It sees counts, and neither a matrix nor a clock, so all ranks and all runs
// decide alike. Costs are in the time units of solver/tuning.hpp, summed over ranks.
#pragma once

#include <string>

#include "solver/demand.hpp"

namespace phif {

/// Of a factor that exists, or that is considered.
struct Costs {
  double factorization = 0;
  double iteration = 0;
};

/// The alternatives for the latest matrix that was read.
struct Market {
  double radius = 1;          // of Gershgorin's discs; below one, the incomplete factor is safe
  double largest_spread = 1;  // at which a stale factor can be trusted
  bool is_volume = false;
  Rung lowest = Rung::rough;  // that is open to a real factor
  Costs incomplete;
  Costs real;  // an estimate, for the half rung
};

struct Verdict {
  bool yes;
  std::string reason;
};

class Policy {
 public:
  /// Whether the factor should serve one more solve. `spread` is that of the matrix from the factored one.
  Verdict keeps(double spread, const Demand &demand, const Market &market) const;

  /// Whether the factor for the next solve should be the incomplete one.
  Verdict rents(const Demand &demand, const Market &market) const;

  /// For a real factor.
  Rung rung_for(const Demand &demand, bool is_volume) const;
  /// The share of the error that an iteration may leave because the factor is that of the symmetric part.
  double allowed_asymmetry(const Demand &demand) const;

  /// Whether a fresh factor has cost so much more than it should that it deserves a trial.
  bool doubts() const;

  /// The history. `retire` comes first, with the spread at which the old factor is given up.
  void retire(double spread, const Market &market);
  void record_factor(Rung rung, Costs costs, double asymmetry);
  void record_solve(int iterations, bool converged, double spread, const Demand &demand, const Market &market);
  void record_unaffordable() { can_buy_ = false; }
  void record_trial() { was_tried_ = true; }

 private:
  Verdict keeps_real(double spread, const Demand &demand, const Market &market) const;
  double incomplete_cost(const Demand &demand, const Market &market) const;
  double real_cost(const Demand &demand, const Market &market) const;
  double iterations(const Demand &demand, double spread) const;
  double average_cost() const { return (costs_.factorization + spent_) / solves_; }

  // The factor, and the solves that it has served.
  Rung rung_ = Rung::incomplete;
  Costs costs_;
  double asymmetry_ = 0;
  int solves_ = 0;
  double spent_ = 0;
  double last_cost_ = 0;
  double last_spread_ = 1;
  bool last_failed_ = false;
  bool was_tried_ = false;
  double surplus_ = 0;  // iterations that it took beyond the prediction while it was fresh
  double overrun_ = 0;  // their cost so far

  // What outlasts a factor.
  double regret_ = 0;  // what a better factor would have saved by now
  double drift_ = 0;   // lifetimes of a real factor that have passed on the incomplete rung, since its last solve
  double incomplete_bias_ = 1;  // its iterations over the predicted ones
  bool can_buy_ = true;         // no real factor has run out of memory
  bool has_changed_ = false;    // a factor has been given up for a new matrix
  bool drifts_ = false;         // the next factor is expected to be used stale
  bool is_settled_ = false;     // the last two solves had the same matrix
};

/// Of a Krylov method on a spectrum with this spread, if each iteration also leaves the share `defect` of the error.
double predicted_iterations(double tolerance, double spread, double defect);

}  // namespace phif
