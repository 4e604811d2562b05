// When the factor is kept and when it is made anew. At zero tolerance one iteration proves that it is the right one.
#include "pc/suite.hpp"

namespace {

class LifeCycle : public testing::Test {
 protected:
  Problem problem = diffusion({31, 26});
  System system{problem};
  Solver solver{system, kExact + kSmallCells};

  void SetUp() override { ASSERT_TRUE(solves(solver, problem, 1)); }

  testing::AssertionResult solves_reassembled(int iterations) {
    system.assemble(problem);
    return solves(solver, problem, iterations);
  }

  /// Sets up with a refactor tolerance, on I + dt K with a large step, and returns the factorizations so far.
  PetscInt start_keeping(double refactor_tolerance) {
    ok(PCPHIFSetRefactorTolerance(solver.pc(), refactor_tolerance));
    problem.shift(1e-3);
    problem.scale(10);
    EXPECT_TRUE(solves_reassembled(1));
    return solver.counts().first;
  }
};

TEST_F(LifeCycle, TheSameValuesKeepTheFactor) {
  EXPECT_TRUE(solves_reassembled(1));
  problem.scale(1 + 4e-16);
  EXPECT_TRUE(solves_reassembled(1));
  EXPECT_EQ(solver.counts(), SetUpCounts(1, 2));
  EXPECT_TRUE(contains(solver.view(), "factorizations: 1, reuses: 2"));
}

TEST_F(LifeCycle, AnotherMatWithTheSameValuesKeepsTheFactor) {
  const System twin(problem);
  solver.set_system(twin);
  system = System(diffusion({9, 9}));
  EXPECT_TRUE(solves(solver, problem, 1));
  EXPECT_EQ(solver.counts(), SetUpCounts(1, 1));
}

TEST_F(LifeCycle, OneSlightlyChangedEntryIsSeen) {
  problem.rows.back().rbegin()->second *= 1 + 1e-8;
  EXPECT_TRUE(solves_reassembled(1));
  EXPECT_EQ(solver.counts(), SetUpCounts(2, 0));
}

TEST_F(LifeCycle, ChangesThroughMatrixOperationsAreSeen) {
  ok(MatScale(system.matrix(), -2));
  problem.scale(-2);
  EXPECT_TRUE(solves(solver, problem, 1));
  ok(MatShift(system.matrix(), -1));
  problem.shift(-1);
  EXPECT_TRUE(solves(solver, problem, 1));

  const PetscInt row = system.petsc_row(400);
  solver.add_options(kGmres);
  ok(MatZeroRows(system.matrix(), 1, &row, 3, nullptr, nullptr));
  problem.fix_rows([](int other) { return other == 400; }, 3);
  EXPECT_TRUE(solves(solver, problem, 1));
}

TEST_F(LifeCycle, ANewPattern) {
  problem.connect(3, problem.size() - 5, 2);
  EXPECT_TRUE(solves_reassembled(1));
}

TEST_F(LifeCycle, ANewKindOfMatrixInTheSamePattern) {
  solver.add_options(kGmres);
  const Problem plain = problem;
  problem.fix_boundary_rows(1);
  EXPECT_TRUE(solves_reassembled(1));
  problem = diffusion(plain.grid, Boundary::free);
  EXPECT_TRUE(solves_reassembled(1));
  problem = plain;
  problem.scale_rows(Random(1).scales(problem.size(), 2));
  EXPECT_TRUE(solves_reassembled(1));
  problem = plain;
  EXPECT_TRUE(solves_reassembled(1));
}

TEST_F(LifeCycle, ANewSizeAfterReset) {
  for (const Problem &next : {diffusion({8, 9, 10}), elasticity({12, 14}), diffusion({50})}) {
    ok(KSPReset(solver.ksp()));
    system = System(next, next.grid.dim == 2 ? Geometry::none : Geometry::dmda);
    solver.set_system(system);
    EXPECT_TRUE(solves(solver, next, 1));
  }
}

TEST_F(LifeCycle, ResetIsRepeatableAndDropsTheFactor) {
  const Vector before = solver.apply(problem.rhs);
  for (int round = 0; round < 2; ++round) ok(PCReset(solver.pc()));
  solver.set_system(system);
  EXPECT_EQ(relative_error(solver.apply(problem.rhs), before), 0);
  EXPECT_EQ(solver.counts().second, 0);
}

TEST_F(LifeCycle, AnotherTypeAndBack) {
  ok(PCSetType(solver.pc(), PCJACOBI));
  EXPECT_TRUE(solves(solver, problem, 300));
  ok(PCSetType(solver.pc(), PCPHIF));
  EXPECT_EQ(solver.get(PCPHIFGetTolerance), PETSC_DECIDE);
  EXPECT_TRUE(solves(solver, problem, 2));
}

TEST_F(LifeCycle, AChangedSettingActsAtTheNextSolve) {
  std::string options = kExact + kSmallCells;
  for (const char *change : {" -pc_phif_tol 0.1", " -pc_phif_order 1", " -pc_phif_precision double",
                             " -pc_phif_leaf_size 8", " -pc_phif_skip_levels 1", " -pc_phif_compression id"}) {
    solver.add_options(change);
    options += change;
    const Vector x = solver.solve(problem.rhs).x;
    EXPECT_EQ(relative_error(x, Solver(system, options).solve(problem.rhs).x), 0) << change;
  }
  EXPECT_EQ(solver.counts().first, 7);
}

TEST_F(LifeCycle, AnUnchangedSettingCostsNothing) {
  ok(PCPHIFSetTolerance(solver.pc(), 0));
  solver.add_options("");
  EXPECT_TRUE(solves_reassembled(1));
  EXPECT_EQ(solver.counts().first, 1);
}

TEST_F(LifeCycle, ReusePreconditionerKeepsTheOldFactor) {
  const Vector before = solver.apply(problem.rhs);
  ok(KSPSetReusePreconditioner(solver.ksp(), PETSC_TRUE));
  problem.shift(0.01);
  EXPECT_TRUE(solves_reassembled(20));
  EXPECT_EQ(relative_error(solver.apply(problem.rhs), before), 0);
}

TEST_F(LifeCycle, RefactorToleranceMeasuresDriftFromTheFactoredMatrix) {
  const PetscInt before = start_keeping(0.1);
  for (int step = 1; step <= 4; ++step) {
    problem.scale(1.03);
    EXPECT_TRUE(solves_reassembled(2));
    EXPECT_EQ(solver.counts().first, step < 4 ? before : before + 1) << "step " << step;
  }
}

// The mass term is a thousandth of the diagonal, and yet it governs the smoothest modes.
TEST_F(LifeCycle, RefactorToleranceSeesANewTimeStepInTheRowSums) {
  const PetscInt before = start_keeping(0.1);
  problem.shift(1e-2);
  EXPECT_TRUE(solves_reassembled(1));
  EXPECT_EQ(solver.counts().first, before + 1);
}

TEST_F(LifeCycle, TwoSolversDoNotDisturbEachOther) {
  const Problem other = diffusion({9, 8, 10});
  const System other_system(other);
  Solver other_solver(other_system, kLoose);
  EXPECT_TRUE(solves(other_solver, other, 12));
  EXPECT_TRUE(solves(solver, problem, 1));
  EXPECT_TRUE(solves(other_solver, other, 12));
}

TEST_F(LifeCycle, AGridThatArrivesAfterTheFirstSetUpIsUsed) {
  const System line(diffusion({3 * 40})), bare(diffusion({3 * 40}), Geometry::none);
  Solver late(bare);
  late.set_up();
  line.describe_to(late.ksp());
  late.solve(Vector(line.size(), 1.0));
  Solver early(line);
  early.set_up();
  EXPECT_FALSE(contains(late.view(), "graph"));
  EXPECT_EQ(late.elimination_levels(), early.elimination_levels());
}

TEST_F(LifeCycle, RegisteringAgainIsHarmless) {
  ok(PCPHIFRegister());
  EXPECT_TRUE(solves(solver, problem, 1));
  EXPECT_TRUE(solves(problem, {}, "", 2));
}

}  // namespace
