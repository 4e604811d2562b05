// Puts prices on counts, for the decisions.
#pragma once

#include "solver/approximation.hpp"
#include "solver/decision.hpp"

namespace phif {

/// Collective. Of a factor that was just made.
Costs costs_of(const Approximation &factor, double rate);

/// What Gershgorin's discs say of the incomplete factor. Up to kProvenRadius that needs no trial.
Quality incomplete_quality(double radius);

/// On a rank, at the peak of a factorization. It was within 25% on grids and meshes of 0.1 to 1 million unknowns.
double peak_bytes(Preset preset, const System &system, const Plan &plan, const Options &options, bool is_lu);

/// Fills in the alternatives for a matrix. `actual` are the costs of facts.held, if there is one, and correct the rest.
void add_prices(Facts &facts, const System &system, const Inverse &inverse, const Costs &actual, bool compresses_badly);

}  // namespace phif
