// Diagonal scaling, so that tolerances, pivot rules and 16-bit storage mean the same in any units.
#pragma once

#include "sparse/matrix.hpp"

namespace phif {

/// By vertex, as the bits of base/scale.hpp: R on the lower side and C on the upper. A matrix with one side has only R.
using Scales = BySide<Array<std::uint16_t>>;

/// Collective. With one side, R A R has a diagonal just below one. With two, the largest entry of each row and column
/// of R A C is near one.
Scales equilibrate(const Matrix &matrix);

/// Collective. The largest scale of a side over its smallest, among the rows that are coupled to others.
double scale_ratio(const Matrix &matrix, const Scales &scales);

}  // namespace phif
