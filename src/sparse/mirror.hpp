// Sets each entry a_ij of a distributed matrix beside its mirror image a_ji.
#pragma once

#include "sparse/structure.hpp"

namespace phif {

/// Collective. The union of a pattern, which has a full diagonal, and its transpose. If that adds ghosts, the vertices
/// of `others` are renumbered too.
Pattern with_mirror_images(Pattern pattern, List<Entry> &others);

/// Collective, like the next. The pattern is symmetric. This one compares all but the last few bits.
bool is_symmetric(const Matrix &matrix);

/// a_ji in the place of a_ij.
Array<double> mirror_values(const Matrix &matrix);

}  // namespace phif
