// Finds the row scaling W that makes W A symmetric with a positive diagonal, or nearly so.
#pragma once

#include "sparse/matrix.hpp"
#include "sparse/tuning.hpp"

namespace phif {

/// The pair that differs most, relative to the diagonal entries of its rows.
struct Asymmetry {
  double size = 0;
  Global row = 0;
  Global column = 0;
  double value = 0;
  double mirror = 0;
  Global mixed_signs = -1;  // a row with a negative diagonal that is coupled to one with a positive

  bool is_round_off() const { return size <= tuning::kRoundOffAsymmetry; }
};

struct RowWeights {
  Array<double> weights;  // by vertex
  Asymmetry remaining;
};

/// Collective. The matrix has two sides, and no zero on its diagonal. Weights that span more than `range` are taken
/// only for a change of units; with a range of zero, only signs are tried.
RowWeights find_row_weights(const Matrix &matrix, double range);

}  // namespace phif
