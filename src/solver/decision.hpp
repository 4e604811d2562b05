// When to keep a factor, and which to make. These are pure functions of counts. They see neither a matrix nor a clock,
// so all ranks and all runs decide alike. Costs are in the time units of solver/tuning.hpp, summed over ranks.
#pragma once

#include "solver/retry.hpp"

namespace phif {

/// How well a factor F suits a matrix A, as measured or as proved.
struct Quality {
  double rate = 0;  // the share of the error that an iteration leaves
  double condition =
      1;          // of inv(F) A in the user's units; a Krylov method's error may be this many times its tolerance
  int steps = 0;  // of the trial; without one, the two are bounds that may be far off
  bool is_cursory = false;  // a trusting method needs a closer look

  bool is_safe() const;
};

/// Of a factor that exists, or that is considered.
struct Costs {
  double factorization = 0;
  double iteration = 0;
  double rate = 0;  // for its own matrix
};

struct Facts {
  Demand demand;
  Options options;

  struct Held {
    Recipe recipe;
    bool is_lu = false;
    double asymmetry = 0;  // the share of the error that an iteration leaves because the skew part was dropped
    bool is_stale = false;
    double change = 1;               // Change::condition_bound of the latest matrix
    std::optional<Quality> quality;  // for the latest matrix and the demand's side, once that is known
    double round_off = 0;            // of an apply, relative to its result
  };
  std::optional<Held> held;

  bool is_lopsided = false;  // the factor owes its symmetry to row operations, which CG does not know of
  bool has_plan = false;     // until then, the costs of complete factors are lower bounds
  bool is_3d_like = false;
  bool is_large = false;           // compression saves time in the factorization too
  Preset lowest = Preset::rough;   // that is likely to pass its trial
  Preset accurate = Preset::fine;  // the cheapest whose error is near round-off
  double dominance = 0;  // one less the Gershgorin radius, or a guess at its like; zero rules out `incomplete`
  std::array<Costs, kPresetCount> costs;
};

/// What the past says of the future. Each part is reset by assignment when the thing that it describes is replaced.
struct History {
  struct OfPattern {
    Recipe learned{Preset::rough};  // what retries have found to be needed, from the lowest preset that has not failed
    int failures = 0;               // times that a retry had to learn something
    int credit = 0;                 // factors for which that is still believed
    double failed_dominance = 0;    // of a matrix whose incomplete factor failed its trial
    double bias = 1;                // the incomplete factor's iterations over the predicted ones
    double regret = 0;              // what a better factor would have saved by now
    bool changes = false;           // a factor has been given up for a new matrix
    bool drifts = false;            // the next factor is expected to be used stale
  } pattern;

  struct OfFactor {
    int solves = 0;
    double spent = 0;
    double last_cost = 0;
    double last_rise = 0;    // of that, over the cost before
    double steady_rise = 0;  // the lesser of the last two
    bool last_failed = false;
    bool served_stale = false;
  } factor;

  struct OfMatrix {
    int solves = 0;
  } matrix;
};

struct Decision {
  /// After all but the first, the question is asked again. The last raises the demand to `use`.
  enum { keep, measure, plan, make, raise } action;
  const char *reason;
  Recipe recipe{};
  Use use{};
};

Decision decide(const Facts &facts, const History &history);

/// The history once the held factor is given up, for one that was asked for and then accepted with these recipes.
History after_factor(History history, const Facts &facts, const Recipe &asked, const Recipe &accepted);
History after_solve(History history, const Facts &facts, int iterations, bool converged);

/// Of a Krylov method, for a spectrum with this condition number.
double rate_for(double condition);

}  // namespace phif
