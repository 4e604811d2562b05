// What surrounds each of the solver's operations that may fail.
#pragma once

#include "base/team.hpp"
#include "kernels/environment.hpp"
#include "solver/solver.hpp"

namespace phif {

template <class Body>
void Solver::guarded(Body body) {
  const Account::Open open(account_);
  const Team::Open team(threads());
  const QuietArithmetic quiet;
  try {
    comm_.together(body);
  } catch (Failure &failure) {
    if (failure.row >= 0) failure.message += place_of(failure.row);
    forget();
    throw;
  }
}

}  // namespace phif
