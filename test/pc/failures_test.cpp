// Matrices that PHIF cannot factor. The flaw sits on one rank; all must hear of it, and the PC must recover.
#include "pc/suite.hpp"

namespace {

class Failures : public testing::Test {
 protected:
  const Problem sound = diffusion({33, 29});
  const int row = sound.grid.node({27, 25, 0});
  Problem flawed = sound;

  /// Runs sound, flawed, flawed and sound again through one solver. `located` asks for the row and its grid point.
  void expect_failure_and_recovery(PCFailedReason reason, const std::string &cause, bool located) const {
    for (const Geometry geometry : {Geometry::dmda, Geometry::hidden})
      for (const std::string &options : {std::string(), kLoose}) {
        System system(sound, geometry);
        SCOPED_TRACE(Layout(geometry).description() + options);
        std::vector<std::string> words{cause, located ? "row " + std::to_string(system.petsc_row(row)) : "row "};
        if (geometry == Geometry::dmda) words.emplace_back(located ? "grid point (27, 25)" : "grid point (");

        Solver used(system, options), fresh(system, options);
        EXPECT_TRUE(solves(used, sound, 12));
        system.assemble(flawed);
        for (Solver *solver : {&used, &fresh}) EXPECT_TRUE(fails(*solver, sound, reason, words));
        system.assemble(sound);
        for (Solver *solver : {&used, &fresh}) {
          solver->set_system(system);
          EXPECT_TRUE(solves(*solver, sound, 12));
          EXPECT_EQ(solver->failure_message(), "");
        }
      }
  }
};

TEST_F(Failures, NaNOffTheDiagonal) {
  flawed.rows[row][row + 1] = std::nan("");
  expect_failure_and_recovery(PC_FACTOR_OTHER, "NaN or Inf", true);
}

TEST_F(Failures, InfOnTheDiagonal) {
  flawed.rows[row][row] = HUGE_VAL;
  expect_failure_and_recovery(PC_FACTOR_OTHER, "NaN or Inf", true);
}

TEST_F(Failures, ZeroRow) {
  flawed.fix_rows([&](int other) { return other == row; }, 0);
  expect_failure_and_recovery(PC_FACTOR_NUMERIC_ZEROPIVOT, "zero row", true);
}

TEST_F(Failures, ZeroOnTheDiagonal) {
  flawed.rows[row][row] = 0;
  expect_failure_and_recovery(PC_FACTOR_NUMERIC_ZEROPIVOT, "not positive definite", true);
}

TEST_F(Failures, DiagonalOfTheWrongSign) {
  flawed.rows[row][row] *= -1;
  expect_failure_and_recovery(PC_FACTOR_NUMERIC_ZEROPIVOT, "not positive definite", true);
}

TEST_F(Failures, IndefiniteWithinALeaf) {
  flawed.rows[row][row + 1] = flawed.rows[row + 1][row] = -100;
  expect_failure_and_recovery(PC_FACTOR_NUMERIC_ZEROPIVOT, "not positive definite", false);
}

// Small cells are still definite under this shift, so the bad pivot turns up high in the tree.
TEST_F(Failures, IndefiniteInItsSmoothestModes) {
  flawed.shift(-0.04);
  expect_failure_and_recovery(PC_FACTOR_NUMERIC_ZEROPIVOT, "not positive definite", false);
}

TEST_F(Failures, NoKrylovMethodReportsSuccess) {
  flawed.rows[row][row] = -1;
  const System system(flawed);
  for (const char *method : {"preonly", "richardson", "gmres", "bcgs"}) {
    Solver solver(system, kCholesky + " -ksp_type " + method);
    EXPECT_TRUE(fails(solver, flawed, PC_FACTOR_NUMERIC_ZEROPIVOT, {})) << method;
  }
}

TEST_F(Failures, AFailedFactorGivesNoNumbers) {
  flawed.rows[row][row] = -1;
  const System system(flawed);
  Solver solver(system, kCholesky);
  printed_on(stderr, [&] { solver.set_up(); });
  for (const auto application : {PCApply, PCApplyTranspose, PCApplySymmetricLeft, PCApplySymmetricRight})
    EXPECT_FALSE(std::isfinite(norm(solver.apply(sound.rhs, application))));
  for (const auto getter : {PCPHIFGetFactorBytes, PCPHIFEstimateError, PCPHIFGetLogDeterminant})
    EXPECT_TRUE(contains(error_of([&] { solver.get(getter); }), "not positive definite"));
  EXPECT_TRUE(contains(error_of([&] { solver.elimination_levels(); }), "not positive definite"));
  EXPECT_TRUE(contains(solver.view(), "not positive definite"));
}

TEST_F(Failures, ErrorIfNotConvergedRaisesTheCause) {
  flawed.rows[row][row] = std::nan("");
  const System system(flawed);
  Solver solver(system, "-ksp_error_if_not_converged");
  printed_on(stderr, [&] { EXPECT_TRUE(contains(error_of([&] { solver.solve(flawed.rhs); }), "NaN or Inf")); });
}

TEST_F(Failures, NaNInTheRightHandSideLeavesNoTrace) {
  const System system(sound);
  Solver solver(system, kLoose);
  const Vector before = solver.apply(sound.rhs);
  flawed.rhs[row] = std::nan("");
  EXPECT_TRUE(std::isnan(norm(solver.apply(flawed.rhs))));
  EXPECT_EQ(relative_error(solver.apply(sound.rhs), before), 0);
}

TEST_F(Failures, MemoryCapNamesTheSizeThatWasNeeded) {
  const Problem problem = diffusion({16, 16, 16});
  const System system(problem);
  Solver solver(system, "-pc_phif_max_memory 0.1");
  EXPECT_TRUE(fails(solver, problem, PC_FACTOR_OUTMEMORY, {"memory"}));
  EXPECT_FALSE(matches(solver.failure_message(), "need[^0-9]*[0-9.]+ MB|[0-9.]+ MB[^0-9]*need").empty())
      << solver.failure_message();
  ok(PCPHIFSetMaxMemory(solver.pc(), 500));
  solver.set_system(system);
  EXPECT_TRUE(solves(solver, problem, 12));
}

TEST_F(Failures, MemoryCapOnTheOneRankThatHasTheRows) {
  Layout layout(Geometry::dmda);
  layout.shares[2].assign(size_of(), 1);
  layout.shares[2].back() = 20;
  const Problem problem = diffusion({12, 12, 19 + size_of()});
  const System system(problem, layout);
  const double megabytes = Solver(system).get(PCPHIFGetFactorBytes) / (1 << 20);
  Solver solver(system, "-pc_phif_max_memory " + to_text(megabytes / 2));
  EXPECT_TRUE(fails(solver, problem, PC_FACTOR_OUTMEMORY, {"memory"}));
}

TEST_F(Failures, AnErrorFromMpiIsNotDropped) {
  if (size_of() == 1) GTEST_SKIP() << "one rank sends no messages";
  const System system(sound);
  for (const int calls : {0, 3, 10}) {
    Solver solver(system);
    std::string error;
    fail_reduction_after(calls);
    printed_on(stderr, [&] { error = error_of([&] { solver.set_up(); }); });
    EXPECT_LT(fail_reduction_after(-1), 0);
    EXPECT_TRUE(contains(error + solver.failure_message(), "MPI")) << "after " << calls << " calls";
  }
}

TEST_F(Failures, MatricesOfTheWrongKindAreErrors) {
  const System system(sound);
  OwnedMat matrix_free, oblong;
  ok(MatCreateShell(PETSC_COMM_WORLD, 5, 5, PETSC_DETERMINE, PETSC_DETERMINE, nullptr, matrix_free.out()));
  ok(MatCreateAIJ(PETSC_COMM_WORLD, 5, 7, PETSC_DETERMINE, PETSC_DETERMINE, 1, nullptr, 1, nullptr, oblong.out()));
  ok(MatAssemblyBegin(oblong, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(oblong, MAT_FINAL_ASSEMBLY));
  const auto error_with = [&](Mat matrix) {
    Solver solver(system);
    ok(KSPSetOperators(solver.ksp(), matrix, matrix));
    return error_of([&] { ok(PCSetUp(solver.pc())); });
  };
  EXPECT_TRUE(contains(error_with(matrix_free), "shell"));
  EXPECT_TRUE(contains(error_with(oblong), "square"));
}

}  // namespace
