// The entries of a matrix, whichever of PETSc's types holds them.
#pragma once

#include <petscmat.h>

namespace phif {

/// Collective. A new reference to a SEQAIJ or MPIAIJ matrix, or a subclass, with the entries and the layout of `in`:
/// `in` itself if it is one, and else a copy. Raises an error on all ranks if `in`, or a part of it, is matrix-free.
PetscErrorCode as_aij(Mat in, Mat *out);

/// Collective. Copies a matrix that has entries into a dense one with the same rows.
PetscErrorCode copy_to_dense(Mat in, Mat dense);

}  // namespace phif
