// What to try next when an attempt to factor falls short. It is a pure function, so all ranks and all runs retry alike.
#pragma once

#include <optional>

#include "solver/presets.hpp"

namespace phif {

/// All that decides what one attempt does.
struct Recipe {
  Preset preset = Preset::exact;
  Preset highest = Preset::exact;    // those above it do not fit in memory
  std::optional<Preset> fallback{};  // that is known to fit, and to be safe
  bool definite = false;             // Cholesky of the symmetric part, or a failure
  double asymmetry = 0;              // the share of the error that dropping the skew part may leave in an iteration
  bool lu = false;
  bool in_double = false;  // even where the preset would compute in float
  bool singular = false;   // pivots that may be round-off are pinned
  int deferrals = 0;       // rounds in which rows were taken out of their leaves, for pivoting
  int moved_pins = 0;
};

enum class Result {
  good,
  slow,      // it is safe, but takes many iterations
  unsafe,    // a Krylov method could stop at a wrong answer
  unstable,  // so much that refinement stalls
  small_pivot,
  null_vector,   // inverse iteration has found one that is not pinned
  loose_pin,     // a null vector is tiny at the pins; a better row has been found
  needs_pivots,  // in the leaves; those rows have been deferred
  not_definite,
  out_of_memory
};

/// What Cholesky has dropped of a matrix that is not symmetric.
enum class Skew { none, small, large };

struct Outcome {
  Result result = Result::good;
  bool is_lu = false;
  bool in_float = false;
  Skew skew = Skew::none;
  bool exact_is_near = false;  // it costs little more than this attempt did
};

struct Step {
  enum { accept, retry, fail } verdict;
  Recipe recipe;  // of the next attempt
  const char *reason;
};

Step next(Recipe recipe, const Outcome &outcome);

}  // namespace phif
