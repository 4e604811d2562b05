// Measures a new matrix against a factor, where its entries alone cannot tell.
#pragma once

#include "solver/solver.hpp"

namespace phif {

/// A skew or an indefinite operator may change little in every entry and still turn its smooth vectors around. The
/// probe is such a vector of one factor. All operations are collective.
class Probe {
 public:
  explicit Probe(Solver &solver);

  /// As Change::spread, from how far inv(F) A stretches the vector and turns it. It costs one iteration.
  double spread(const StoredRows &stored);

 private:
  Solver &solver_;
  Array<double> vector_;
};

}  // namespace phif
