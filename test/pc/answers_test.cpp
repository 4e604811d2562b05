// Where no Krylov method mends its errors, the factor is the answer, and must be fresh and accurate.
#include "pc/suite.hpp"

namespace {

Grid large_volume() { return {scaled(13, 40), scaled(14, 40), scaled(12, 40)}; }

Problem contrasted(const Grid &grid) { return diffusion(grid, blobs(grid, 1e4)); }

double error_of_application(Solver &solver, const Problem &problem) {
  const Vector known = known_solution(problem);
  return error_against(problem, solver.apply(problem.multiply(known)), known);
}

/// From the known eigenvalues.
double log_determinant_of_laplacian(const Grid &grid) {
  double sum = 0;
  for (int node = 0; node < grid.nodes(); ++node) {
    double eigenvalue = 0;
    for (int axis = 0; axis < grid.dim; ++axis)
      eigenvalue += 2 - 2 * std::cos(std::acos(-1.0) * grid.coordinate(node, axis));
    sum += std::log(eigenvalue);
  }
  return sum;
}

class Answers : public testing::Test {
 protected:
  const AsLargeVolume volume{scaled(1, 0) == 1};
  const Grid grid = large_volume();
  const Problem problem = contrasted(grid);
  const System system{problem};
};

TEST_F(Answers, AKrylovMethodGetsTheLooseFactorThatTheOthersMustAvoid) {
  Solver solver(system);
  EXPECT_TRUE(recovers(solver, problem, 12));
  EXPECT_GT(error_of_application(solver, problem), 1e-6);
}

TEST_F(Answers, Preonly) {
  Problem with_fixed_rows = problem;
  with_fixed_rows.fix_boundary_rows(1);
  for (const Problem &kind : {problem, with_fixed_rows, diffusion(grid, Boundary::free), helmholtz(grid, 1.3),
                              transport(grid, Flow::vortex, Scheme::central, 10)})
    for (const Geometry geometry : {Geometry::dmda, Geometry::hidden}) {
      const System other(kind, geometry);
      Solver solver(other, kPreonly);
      EXPECT_TRUE(recovers(solver, kind, 1, 1e-8)) << "; " << Layout(geometry).description();
    }
}

// As SLEPc's shift-and-invert has it.
TEST_F(Answers, PreonlyWithAPrefixAndAnEarlySetUp) {
  Solver solver(system);
  ok(KSPSetOptionsPrefix(solver.ksp(), "st_"));
  solver.add_options("-st_ksp_type preonly");
  ok(KSPSetUp(solver.ksp()));
  EXPECT_TRUE(recovers(solver, problem, 1, 1e-8));
}

TEST_F(Answers, PreonlyAfterAKrylovMethodAndBack) {
  Solver solver(system, "-ksp_rtol 1e-3");
  EXPECT_TRUE(recovers(solver, problem, 12, 1e-2));
  solver.add_options(kPreonly);
  EXPECT_TRUE(recovers(solver, problem, 1, 1e-8));
  solver.add_options("-ksp_type cg -ksp_rtol 1e-10");
  EXPECT_TRUE(recovers(solver, problem, 12));
}

TEST_F(Answers, ManyRightHandSidesAtOnce) {
  std::vector<Vector> known, columns;
  for (int j = 0; j < 3; ++j) columns.push_back(problem.multiply(known.emplace_back(known_solution(problem, j))));
  const std::vector<Vector> results = Solver(system, kPreonly).solve_all(columns);
  for (int j = 0; j < 3; ++j) EXPECT_LE(relative_error(results[j], known[j]), 1e-8);
}

TEST_F(Answers, LogDeterminant) {
  const Problem plain = laplacian(grid);
  const System other(plain);
  Solver fresh(other), used(other);
  used.solve(plain.rhs);
  for (const Solver *solver : {&fresh, &used})
    EXPECT_NEAR(solver->get(PCPHIFGetLogDeterminant), log_determinant_of_laplacian(grid), 1e-3);
}

// G z has the covariance inv(A) if G^T A G is the identity.
TEST_F(Answers, Samples) {
  Solver fresh(system), used(system);
  used.solve(problem.rhs);
  for (Solver *solver : {&fresh, &used}) {
    const Vector sample = solver->apply(problem.rhs, PCApplySymmetricRight);
    EXPECT_LE(relative_error(solver->apply(problem.multiply(sample), PCApplySymmetricLeft), problem.rhs), 1e-8);
  }
}

TEST_F(Answers, TheUsersOwnToleranceOrPrecisionHolds) {
  const Vector known = known_solution(problem), rhs = problem.multiply(known);
  for (const char *choice : {" -pc_phif_tol 0.05", " -pc_phif_precision half"}) {
    Solver solver(system, kPreonly + choice);
    const Vector x = solver.solve(rhs).x;
    EXPECT_GT(relative_error(x, known), 1e-6) << choice;
    solver.get(PCPHIFGetLogDeterminant);
    EXPECT_EQ(relative_error(solver.apply(rhs), x), 0) << choice;
    EXPECT_EQ(solver.counts().first, 1) << choice;
  }
}

TEST(AnswersOfSubSolvers, AreNeitherRefinedNorTightened) {
  const AsLargeVolume volume;
  const Problem scalar = diffusion({15, 13, 17}), coupled = random_couplings(Grid{9, 10, 11}.with_dof(2));
  struct Case {
    const Problem &problem;
    std::string outer;
    std::vector<std::string> prefixes;
  };
  for (const Case &nested : {Case{scalar, "bjacobi", {"sub_"}},
                             {scalar, "asm", {"sub_"}},
                             {scalar, "mg -pc_mg_levels 2 -pc_mg_galerkin", {"mg_coarse_"}},
                             {coupled, "fieldsplit", {"fieldsplit_0_", "fieldsplit_1_"}}}) {
    std::string options = kGmres + " -pc_type " + nested.outer;
    for (const std::string &prefix : nested.prefixes)
      options.append(" -").append(prefix).append("ksp_type preonly -").append(prefix).append("pc_type phif");
    const System system(nested.problem);
    Solver solver(system, options);
    EXPECT_TRUE(recovers(solver, nested.problem, 60)) << nested.outer;
    EXPECT_TRUE(contains(solver.view(), "half")) << nested.outer;
    const Logged before = logged("PCPHIFApply");
    solver.apply(nested.problem.rhs);
    EXPECT_EQ((logged("PCPHIFApply") - before).count, static_cast<int>(nested.prefixes.size())) << nested.outer;
  }
}

TEST(AnswersOfABareApplication, AreFreshAndNearlyExactIn2D) {
  Problem problem = diffusion({45, 40});
  System system(problem);
  Solver solver(system);
  for (int step = 0; step < 4; ++step) {
    EXPECT_LE(error_of_application(solver, problem), 1e-10) << "step " << step;
    problem.shift(step < 2 ? 1e-4 : 1e3);
    system.assemble(problem);
  }
  EXPECT_LE(error_of_application(solver, problem), 1e-10);
}

TEST(AnswersOfABareApplication, DoNotInheritWhatALooseSolveCouldUse) {
  Problem problem = diffusion({45, 40});
  System system(problem);
  Solver solver(system, "-ksp_rtol 1e-3");
  for (int step = 0; step < 4; ++step) {
    problem.shift(1e-4);
    system.assemble(problem);
    EXPECT_TRUE(recovers(solver, problem, 4, 1e-2));
  }
  EXPECT_LE(error_of_application(solver, problem), 1e-10);
}

}  // namespace
