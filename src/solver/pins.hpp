// Finds a better place for a pin of a singular matrix.
#pragma once

#include "solver/inverse.hpp"
#include "sparse/null_space.hpp"

namespace phif {

/// Collective, for an LU. A pin holds only as firmly as the left and the right null vector are large in its row, and a
/// flow makes one of them decay exponentially. If a null vector has all but escaped, pins the row where it is held
/// best, and returns true.
bool mend_pins(const Pattern &pattern, Inverse &inverse, Pins &pins);

}  // namespace phif
