// What a solve needs of the factor, and the factors that there are to choose from.
#pragma once

#include <array>

namespace phif {

/// From cheap to accurate. docs/reference.md gives the tolerance and the storage of each.
enum class Rung { incomplete, rough, half, single, tight, exact };

constexpr const char *name_of(Rung rung) {
  constexpr std::array kNames{"incomplete", "rough", "half", "single", "tight", "exact"};
  return kNames[static_cast<int>(rung)];
}

enum class Use {
  iteration,  // a Krylov method mends the errors, so the factor may be loose or stale
  unknown,    // it is fresh, and has the default accuracy
  answer,     // likewise, and each solve is refined to round-off
  itself      // its determinant or its halves are wanted, which no refinement can mend
};

struct Demand {
  Use use = Use::unknown;
  double tolerance = 0;   // of the iteration
  bool definite = false;  // the user has asked for it, so an indefinite matrix is a failure
};

/// What a first setup can guess of the solve.
struct Forecast {
  Demand likely;
  bool is_asked_again = false;  // a demand is sure to come before the factor is used
};

}  // namespace phif
