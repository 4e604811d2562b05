// The references for solves: PETSc's sparse LU on one process, which does not pivot, or a known solution.
#pragma once

#include "support/petsc.hpp"
#include "support/problem.hpp"

namespace support {

class Direct {
 public:
  explicit Direct(const Problem &problem);

  /// Of a singular problem, the solution that is orthogonal to the null space.
  Vector solve(Vector rhs) const;

 private:
  std::vector<Vector> null_space_;
  Vector row_scale_;
  OwnedMat factor_;
};

/// A solution to make a right-hand side from. It is rough, and has a smooth part of the same size.
Vector known_solution(const Problem &problem, std::uint64_t seed = 1);

/// How far x is from a reference, relatively, in the problem's units and apart from its null space.
double error_against(const Problem &problem, const Vector &x, const Vector &reference);
double error_against_direct(const Problem &problem, const Vector &x);

}  // namespace support
