// The second half of compression: applies the rotations, and takes the weakly coupled unknowns out.
#pragma once

#include "numeric/rotations.hpp"

namespace phif {

/// In its new basis a face has a unit diagonal block, and its couplings have three parts: kept rows, corrected rows E
/// below the tolerance, and rows below the accuracy. The first stay active, E goes into the factor, and the rest is
/// dropped, as is the update E^T E. Not collective, but all sharers of a face must call it.
template <class T>
void decouple(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces);

}  // namespace phif
