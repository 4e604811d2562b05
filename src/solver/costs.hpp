// Puts prices on the counts of a solver, for the policy.
#pragma once

#include "solver/policy.hpp"
#include "solver/solver.hpp"

namespace phif {

/// Of the factor that the solver has.
Costs costs_of(const Solver &solver);

/// For the matrix that it has loaded. Without a plan, the price of a real factor is a lower bound.
Market market_of(const Solver &solver);

}  // namespace phif
