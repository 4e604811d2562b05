// The first half of compression: block-Jacobi scaling, and a new basis for each face.
#pragma once

#include "numeric/active_matrix.hpp"
#include "numeric/context.hpp"

namespace phif {

/// A group that is being compressed. It is the same on all its sharers.
template <class T>
struct Face {
  Index group;
  std::vector<int> sharers;
  int leader;  // the sharer that finds the basis, and counts the face

  Index kept = 0;
  Index corrected = 0;
  Dense<T> transform{};        // Q^T X and Q^T Y^T, where X A Y = I for the face's diagonal block
  Dense<T> skeleton{};         // `id` only: replaces the kept rows of `transform` when it acts on the couplings
  std::vector<Index> order{};  // `id` only: the old unknown that each new one is named after

  /// What the couplings are multiplied by: the kept rows, then the corrected ones.
  MatrixView<T> rotation(Side side) const {
    return (skeleton ? skeleton : transform).view(side).row_range(0, kept + corrected);
  }
};

/// Collective. Fills in the faces, and removes those whose diagonal block is singular. All are judged from the same
/// state of the matrix, which is left as it is, so neither their order nor their ranks matter.
template <class T>
void find_rotations(Context &context, ActiveMatrix<T> &active, std::vector<Face<T>> &faces);

}  // namespace phif
