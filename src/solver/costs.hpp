// Puts prices on counts, for the decisions.
#pragma once

#include "solver/approximation.hpp"
#include "solver/decision.hpp"

namespace phif {

/// Collective. Of a factor that was just made.
Costs costs_of(const Approximation &factor, double rate);

/// What Gershgorin's discs say of the incomplete factor. Up to kProvenRadius that needs no trial.
Quality incomplete_quality(double radius);

/// Fills in the alternatives for a matrix. `actual` are the costs of facts.held, if there is one, and correct the rest.
void add_prices(Facts &facts, const System &system, const Inverse &inverse, const Costs &actual);

}  // namespace phif
