#include "support/direct.hpp"

#include <algorithm>
#include <cmath>

namespace support {
namespace {

/// Unknowns on which the null vectors are independent, by elimination with pivoting: fixing them fixes the solution.
std::vector<int> anchors(std::vector<Vector> vectors) {
  std::vector<int> found;
  while (!vectors.empty()) {
    const Vector v = vectors.back();
    vectors.pop_back();
    const auto largest = std::max_element(v.begin(), v.end(), [](double a, double b) { return a * a < b * b; });
    found.push_back(static_cast<int>(largest - v.begin()));
    for (Vector &other : vectors) other = combine(1, other, -other[found.back()] / *largest, v);
  }
  return found;
}

}  // namespace

// Rows are scaled to a unit diagonal. An anchor's row gets the scale 0, and so says that its unknown is 0.
Direct::Direct(const Problem &problem) : null_space_(problem.null_space), row_scale_(problem.size()) {
  const int n = problem.size();
  std::vector<PetscInt> lengths(n);
  for (int i = 0; i < n; ++i) {
    row_scale_[i] = 1 / problem.rows[i].at(i);
    lengths[i] = static_cast<PetscInt>(problem.rows[i].size());
  }
  for (const int i : anchors(null_space_)) row_scale_[i] = 0;

  OwnedMat A;
  ok(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 0, lengths.data(), A.out()));
  for (int i = 0; i < n; ++i)
    for (const auto &[j, value] : problem.rows[i])
      ok(MatSetValue(A, i, j, i == j ? 1 : row_scale_[i] * value, INSERT_VALUES));
  ok(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));

  Owned<IS, ISDestroy> row_order, column_order;
  MatFactorInfo info;
  ok(MatFactorInfoInitialize(&info));
  info.fill = 10;
  ok(MatGetOrdering(A, MATORDERINGND, row_order.out(), column_order.out()));
  ok(MatGetFactor(A, MATSOLVERPETSC, MAT_FACTOR_LU, factor_.out()));
  ok(MatLUFactorSymbolic(factor_, A, row_order, column_order, &info));
  ok(MatLUFactorNumeric(factor_, A, &info));
}

Vector Direct::solve(Vector rhs) const {
  rhs = times(rhs, row_scale_);
  Vector solution(rhs.size());
  const auto n = static_cast<PetscInt>(rhs.size());
  OwnedVec b, x;
  ok(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, rhs.data(), b.out()));
  ok(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, solution.data(), x.out()));
  ok(MatSolve(factor_, b, x));
  return project_out(null_space_, solution);
}

Vector known_solution(const Problem &problem, std::uint64_t seed) {
  Vector x = Random(seed).vector(problem.size(), -0.5, 1.5);
  for (int i = 0; i < problem.size(); ++i) x[i] /= problem.units[i];
  return x;
}

double error_against(const Problem &problem, const Vector &x, const Vector &reference) {
  return relative_error(times(problem.units, project_out(problem.null_space, x)),
                        times(problem.units, project_out(problem.null_space, reference)));
}

double error_against_direct(const Problem &problem, const Vector &x) {
  return error_against(problem, x, Direct(problem).solve(problem.rhs));
}

}  // namespace support
