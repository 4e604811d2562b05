// A patch of a volume that has no twin. Substitution with its sparse factor would fill no SIMD lanes, and each unknown
// would wait for the one before. So inv(L) is stored instead, as a Record whose slots are the patch's unknowns. Entry
// (i, j) is zero unless i is an ancestor of j in the elimination tree, so in a postorder the nonzeros fill whole tiles.
#pragma once

#include "base/array.hpp"
#include "kernels/kernels.hpp"

namespace phif {

bool repays_inverse(const Batch &batch);

/// Writes the transpose of inv(L), from panels as in PatchArrays. Its rows and columns are the unknowns of `postorder`.
void invert_panels(const PatchProgram &program, const double *panels, const List<Index> &postorder,
                   MatrixView<double> transpose);

/// As PatchKernels::sweep, for any number of vectors. `opposite` is the batch of the other side, or the same. The
/// scratch has room for the patch, and then for that of the records.
void sweep_inverted(const Kernels &kernels, const Batch &batch, const Batch &opposite, Direction direction,
                    const SweepVectors &vectors);

}  // namespace phif
