// Systems with a singular matrix that have a solution all the same.
#include "pc/suite.hpp"
#include "support/promise.hpp"

namespace {

testing::AssertionResult solves_floating_body(const std::string &options) {
  const Problem problem = diffusion({60, 60}, Boundary::free);
  const System system(problem);
  Solution solution = Solver(system, options).solve(problem.rhs);
  solution.x = project_out(problem.null_space, solution.x);
  return is_right(solution, exact_solution(problem), 1e-7) << ";" << options;
}

}  // namespace

// After the first steps the residual is round-off, and no longer sums to zero beside its own size.
TEST(Promise, SingularNewtonStepsDownToRoundOff) {
  const Problem problem = diffusion({60, 60}, Boundary::free);
  const Vector exact = exact_solution(problem);
  const System system(problem);
  std::vector<std::string> methods = direct_solves();
  methods.push_back(by_krylov());
  for (const std::string &options : methods) {
    Solver solver(system, options);
    Vector state(problem.size());
    for (int step = 0; step < 5; ++step) {
      const Solution update = solver.solve(combine(1, problem.rhs, -1, problem.multiply(state)));
      EXPECT_GT(update.reason, 0) << "step " << step << ";" << options;
      state = combine(1, state, 1, update.x);
    }
    EXPECT_LE(error_against(problem, state, exact), 1e-10) << options;
  }
}

TEST(Promise, SingularPackageUnderCg) {
  for (const char *type : {"lu", "cholesky"})
    EXPECT_TRUE(solves_floating_body(by_krylov(1e-10, "cg") + by_package(type)));
}

TEST(Promise, SingularPackageAsGamgsCoarseSolver) {
  for (const char *type : {"lu", "cholesky"})
    EXPECT_TRUE(solves_floating_body(by_krylov(1e-10, "cg") + " -pc_type gamg" + by_package(type, "mg_coarse_")));
}

// Pmat leaves out the one cooled wall, or the reaction.
TEST(Promise, SingularPmatOfARegularAmat) {
  const Problem floating = laplacian({60, 60}, Boundary::free);
  Problem undeclared = floating;
  undeclared.null_space.clear();
  Problem cooled = undeclared, reacting = undeclared;
  for (int y = 0; y < 60; ++y) cooled.rows[60 * y][60 * y] += 1e-2;
  reacting.shift(1e-3);
  for (Problem problem : {cooled, reacting}) {
    problem.rhs = Random(3).vector(problem.size(), 0, 1);
    const Vector exact = exact_solution(problem);
    const System system(problem), pmat(undeclared);
    for (const std::string &options : {std::string(), by_package() + " -pc_factor_shift_type nonzero"})
      for (const double rtol : {kDefaultRtol, 1e-9}) {
        Solver solver(system, by_krylov(rtol) + options);
        ok(KSPSetOperators(solver.ksp(), system.matrix(), pmat.matrix()));
        EXPECT_TRUE(is_right(solver.solve(problem.rhs), exact, kPromisedError * rtol)) << options;
      }
  }
}

// Each equation is measured twice, and no measurement sees one unknown. So the normal matrix has an empty row.
TEST(Promise, SingularNormalMatrixOfLsqr) {
  Problem problem = laplacian({30, 30});
  problem.shift(1);
  const int n = problem.size(), unseen = 417;
  OwnedMat A, normal;
  ok(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 2 * n, n, 5, nullptr, 5, nullptr, A.out()));
  PetscInt first = 0, end = 0;
  ok(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; ++row)
    for (const auto &[column, value] : problem.rows[row / 2])
      if (column != unseen) ok(MatSetValue(A, row, column, value, INSERT_VALUES));
  ok(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  ok(MatTransposeMatMult(A, A, MAT_INITIAL_MATRIX, 2, normal.out()));
  const System system(std::move(normal), {});

  Vector known = known_solution(problem);
  known[unseen] = 0;
  OwnedVec b, x;
  ok(MatCreateVecs(A, x.out(), b.out()));
  ok(MatMult(A, system.distribute(known), b));
  const Solver solver(system, by_krylov(1e-10, "lsqr"));
  ok(KSPSetOperators(solver.ksp(), A, system.matrix()));
  ok(KSPSolve(solver.ksp(), b, x));
  Solution solution{system.collect(x)};
  ok(KSPGetConvergedReason(solver.ksp(), &solution.reason));
  EXPECT_TRUE(is_right(solution, known, 1e-8));
}

// Just above a resonance, one eigenvalue is negative. Its pivot is as small as the round-off of a singular matrix may
// be.
TEST(Promise, ABarelyIndefiniteMatrixIsNotSingular) {
  for (const double shift : {-1e-8, -1e-10}) {
    Problem problem = laplacian({30, 30}, Boundary::free);
    problem.null_space.clear();
    problem.shift(shift);
    problem.rhs = Random(5).vector(problem.size(), 0, 1);
    const System system(problem);
    const Vector exact = exact_solution(problem);
    for (const std::string &options : {by_krylov(), kPreonly, kPreonly + by_package()})
      EXPECT_TRUE(is_right(Solver(system, options).solve(problem.rhs), exact)) << shift << ";" << options;
  }
}

// What PHIF has learned of a singular matrix must not make it pin a small pivot of the next one.
TEST(Promise, ARegularMatrixAfterASingularOne) {
  for (const double skew : {0.0, 0.5})
    for (const double shift : {-1e-10, 1e-12}) {
      Problem problem = laplacian({20, 20}, Boundary::free);
      problem.null_space.clear();
      for (const int row : {0, 1, 21, 20}) {
        const int next = row == 0 ? 1 : row == 1 ? 21 : row == 21 ? 20 : 0;
        problem.rows[row][row] += skew;
        problem.rows[row][next] -= skew;
      }
      problem.scale_symmetrically(Random(6).vector(problem.size(), 1, 2));  // The null vector is no longer constant.
      problem.rhs = rhs_for(problem, Random(7).vector(problem.size(), 0, 1));
      System system(problem);
      Solver solver(system, by_krylov());
      EXPECT_GT(solver.solve(problem.rhs).reason, 0);
      problem.shift(10 * shift);
      problem.rhs = Random(8).vector(problem.size(), 0, 1);
      EXPECT_TRUE(is_right(next_solve(solver, system, problem), exact_solution(problem))) << skew << ", " << shift;
    }
}
