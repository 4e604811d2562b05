// The cheapest factor: incomplete LU without fill, on each rank's own block.
#pragma once

#include "sparse/matrix.hpp"

namespace phif {

/// F = (D + L) inv(D) (D + U) has the matrix's pattern in L and U, and the matrix's entries on that pattern. It is
/// definite if the matrix is. Nothing here is collective.
class Incomplete {
 public:
  /// The pattern is symmetric.
  explicit Incomplete(const Pattern &pattern);
  void factor(const Matrix &matrix);

  /// out = inv(F) in for the lower side, and inv(F)^T in for the upper. `out` may be `in`.
  void solve(const double *in, double *out, Side first) const;

  Offset entries() const;
  Offset bytes() const;

 private:
  /// inv(D) L or inv(D) U. The entries next to the diagonal stand apart, so that a
  /// sweep waits for the last unknown in a register and not in memory, which takes half the time.
  struct Triangle {
    Array<float> adjacent;
    Array<Index> lengths;  // of the rest
    Array<Index> columns;
    Array<float> values;
  };

  template <Side Which>
  void sweep(const double *in, double *out) const;
  template <Side Which>
  void sweep_transposed(double *x) const;

  BySide<Triangle> triangles_;
  Array<double> inverse_diagonal_;
};

}  // namespace phif
