// From the matrix that a program assembled to the one that is factored.
#pragma once

#include <optional>

#include "sparse/null_space.hpp"
#include "sparse/row_map.hpp"
#include "sparse/row_weights.hpp"
#include "sparse/system.hpp"

namespace phif {

struct Form {
  /// S of the row map, or for Cholesky its symmetric part, with pins and with ones in the empty rows. Often the
  /// system's own matrix.
  std::shared_ptr<const Matrix> matrix;
  std::optional<RowMap> row_map;  // unless it is the identity
  List<Entry> springs;            // what the pins, and the ones in the empty rows, add to the diagonal of A

  // What was done, the same on all ranks.
  Sides sides;
  Global dirichlet_rows = 0;  // counted only if there is a row map
  bool negated = false;       // some rows changed sign
  bool rescaled = false;
  Asymmetry asymmetry;  // that was dropped
};

/// What may be done to get Cholesky.
struct FormLimits {
  /// The largest Asymmetry::size to drop. If it is infinite, a matrix that cannot be definite is a Failure.
  double asymmetry = 0;
  bool tries_weights = true;
  bool wants_lu = false;
};

/// Collective. Symmetric with a positive diagonal if that is within the limits, and else with two sides.
Form make_form(const System &system, const Pins &pins, const FormLimits &limits);

/// Collective. The system's own matrix, and what solves its Dirichlet rows first.
Form plain_form(const System &system);

}  // namespace phif
