// Checks the pins of a singular matrix.
#pragma once

#include "solver/approximation.hpp"
#include "sparse/null_space.hpp"

namespace phif {

/// Collective, for an LU. A pin holds only as firmly as the left and the right null vector are large in its row, and a
/// flow makes one of them decay exponentially. If a null vector has all but escaped, pins the row where it is held
/// best, and returns true.
bool mend_pins(const Pattern &pattern, Inverse &inverse, Pins &pins);

/// Collective. A pivot that looked like round-off may belong to a small eigenvalue instead, and then must not be
/// pinned.
bool pins_only_null_vectors(const System &system, Approximation &factor);

}  // namespace phif
