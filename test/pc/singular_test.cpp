// Semidefinite matrices. Round-off decides the sign of a pivot that should be zero, so each kind runs on many seeds;
// -seeds N searches further.
#include "support/singular.hpp"

#include "pc/suite.hpp"

namespace {

double relative_residual(const Problem &problem, const Vector &x) {
  return relative_error(problem.multiply(x), problem.rhs);
}

testing::AssertionResult converges(Solver &solver, const Problem &problem, int iterations) {
  Solution solution;
  const std::string printed = printed_on(stderr, [&] { solution = solver.solve(problem.rhs); });
  const double residual = relative_residual(problem, solution.x);
  return testing::AssertionResult(solution.reason > 0 && solution.iterations <= iterations && residual <= 1e-7)
         << KSPConvergedReasons[solution.reason] << " after " << solution.iterations << " iterations, residual "
         << to_text(residual) << "; " << problem.grid.description() << "; " << printed;
}

/// The seed also chooses the geometry, the defaults, and whether the null space is attached.
void expect_convergence_for_every_seed(int quick, int full, const std::function<Problem(int seed)> &generate) {
  const int first = command_line("-first_seed", 0);
  const int count = command_line("-seeds", scaled(size_of() == 1 ? quick : 8, full));
  for (int seed = first; seed < first + count; ++seed) {
    Problem problem = generate(seed);
    if (seed % 2 == 0) problem.null_space.clear();
    const AsLargeVolume volume(seed / 2 % 2 == 1);
    const System system(problem, seed / 4 % 2 == 0 ? Geometry::dmda : Geometry::hidden);
    Solver solver(system);
    EXPECT_TRUE(converges(solver, problem, 20)) << "-first_seed " << seed << " -seeds 1";
  }
}

Problem without_null_space(Problem problem) {
  problem.null_space.clear();
  return problem;
}

}  // namespace

TEST(Singular, SealedPockets) {
  const int edge = scaled(12, 30);
  expect_convergence_for_every_seed(24, 100, [&](int seed) {
    return sealed_pockets({edge, edge + 1, edge - 1}, seed);
  });
}

TEST(Singular, IslandsInAPlane) {
  expect_convergence_for_every_seed(32, 1000, [](int seed) { return islands({33, 30}, 0.5, seed); });
}

TEST(Singular, IslandsInAVolume) {
  expect_convergence_for_every_seed(32, 1000, [](int seed) { return islands({10, 11, 9}, 0.3, seed); });
}

TEST(Singular, CurlCurl) {
  const int edge = scaled(9, 20);
  expect_convergence_for_every_seed(8, 24, [&](int seed) { return curl_curl({edge, edge + 1, edge - 1}, seed); });
}

TEST(Singular, UnderOtherKrylovMethodsAndSigns) {
  for (Problem problem : {islands({33, 30}, 0.5, 1), sealed_pockets({10, 11, 9}, 1), curl_curl({6, 7, 5}, 1)})
    for (const char *method : {"gmres", "minres", "preonly", "cg"}) {
      if (method == std::string("cg")) problem.scale(-1e5);
      const System system(without_null_space(problem));
      Solver solver(system, std::string("-ksp_type ") + method);
      EXPECT_TRUE(converges(solver, problem, 20)) << method;
    }
}

TEST(Singular, AnInconsistentSystemNeverConverges) {
  int variant = 0;
  for (Problem problem : {diffusion({33, 30}, Boundary::free), diffusion({10, 11, 9}, Boundary::free),
                          sealed_pockets({10, 11, 9}, 1), islands({33, 30}, 0.9, 1), curl_curl({6, 7, 5}, 1)}) {
    problem.rhs = Random(1).vector(problem.size(), 0, 1);
    for (int row = 0; row < problem.size(); ++row)
      if (problem.rows[row].empty()) problem.rhs[row] = 0;
    const System system(without_null_space(problem), ++variant % 2 == 0 ? Geometry::dmda : Geometry::hidden);
    for (const bool large : {false, true})
      for (const char *method : {"cg", "gmres", "bcgs", "preonly"}) {
        const AsLargeVolume volume(large);
        Solver solver(system, std::string("-ksp_rtol 1e-5 -ksp_max_it 35 -ksp_type ") + method);
        Solution solution;
        printed_on(stderr, [&] { solution = solver.solve(problem.rhs); });
        EXPECT_LT(solution.reason, 0) << "problem " << variant << ", " << method << (large ? ", as large" : "")
                                      << ", residual " << relative_residual(problem, solution.x);
      }
  }
}

TEST(Singular, AnEmptyRowIsNamedOnlyWhileItHasARightHandSide) {
  Problem problem = diffusion({33, 29});
  const int row = problem.grid.node({27, 25, 0});
  problem.rows[row].clear();
  for (auto &other : problem.rows) other.erase(row);
  for (const Geometry geometry : {Geometry::dmda, Geometry::hidden})
    for (const std::string &method : {std::string(), kGmres, kPreonly}) {
      const System system(problem, geometry);
      Solver solver(system, method);
      problem.rhs[row] = 0;
      EXPECT_TRUE(converges(solver, problem, 2)) << method;
      problem.rhs[row] = 1;
      const std::string name = "row " + std::to_string(system.petsc_row(row));
      EXPECT_TRUE(fails(solver, problem, PC_FACTOR_NUMERIC_ZEROPIVOT, {"zero row", name})) << method;
      problem.rhs[row] = 0;
      EXPECT_TRUE(converges(solver, problem, 2)) << method;
    }
}

TEST(Singular, TheZeroMatrixSolvesOnlyZero) {
  Problem problem({9, 8});
  const System system(problem);
  Solver solver(system);
  EXPECT_TRUE(fails(solver, problem, PC_FACTOR_NUMERIC_ZEROPIVOT, {"zero row"}));
}

// Lowering the constant mode below zero fails the first setup for certain. Once it is declared, the rest is definite.
TEST(Singular, ANullSpaceAttachedAfterAFailedSetUpIsUsed) {
  const Problem problem = diffusion({33, 30}, Boundary::free);
  Problem lowered = without_null_space(problem);
  lowered.shift(-1e-7);
  const System system(lowered), declared(problem);
  Solver solver(system);
  EXPECT_TRUE(fails(solver, problem, PC_FACTOR_NUMERIC_ZEROPIVOT, {}));
  MatNullSpace space = nullptr;
  ok(MatGetNullSpace(declared.matrix(), &space));
  ok(MatSetNullSpace(system.matrix(), space));
  solver.set_system(system);
  EXPECT_TRUE(solves(solver, problem, 10, 1e-3));
}

// Whether a step of refinement goes astray is decided by round-off, so this takes many seeds.
TEST(Singular, RefinementNeverSpoilsAnAnswer) {
  for (int seed = 1; seed <= 40; ++seed) {
    const Problem problem = islands({33, 30}, 0.5, seed);
    const System system(without_null_space(problem));
    Solver solver(system, "-ksp_type preonly");
    Solution solution;
    printed_on(stderr, [&] { solution = solver.solve(problem.rhs); });
    EXPECT_GT(solution.reason, 0) << "seed " << seed;
    EXPECT_LT(relative_residual(problem, solution.x), 1e-13) << "seed " << seed;
  }
}
