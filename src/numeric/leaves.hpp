// Level 0: scales the matrix, eliminates the patches, and assembles what remains.
#pragma once

#include "numeric/active_matrix.hpp"
#include "numeric/context.hpp"
#include "numeric/scaling.hpp"

namespace phif {

/// Collective. `matrix` has the plan's pattern.
template <class T>
void eliminate_patches(Context &context, const Matrix &matrix, const Scales &scales, ActiveMatrix<T> &active);

}  // namespace phif
