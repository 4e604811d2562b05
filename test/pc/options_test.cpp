// Options, and their setters and getters.
#include "pc/suite.hpp"

namespace {

class Settings : public testing::Test {
 protected:
  const Problem problem = diffusion({21, 18});
  const System system{problem};
  Solver solver{system};

  /// The values that both an option string and the setters give below.
  void expect_chosen_values() const {
    EXPECT_EQ(solver.get(PCPHIFGetTolerance), 1e-4);
    EXPECT_EQ(solver.get(PCPHIFGetCompression), PC_PHIF_COMPRESSION_ID);
    EXPECT_EQ(solver.get(PCPHIFGetOrder), 1);
    EXPECT_EQ(solver.get(PCPHIFGetPrecision), PC_PHIF_PRECISION_SINGLE);
    EXPECT_EQ(solver.get(PCPHIFGetLeafSize), 5);
    EXPECT_EQ(solver.get(PCPHIFGetSkipLevels), 2);
    EXPECT_NE(solver.get(PCPHIFGetEdges), 0);
    EXPECT_EQ(solver.get(PCPHIFGetRefactorTolerance), 0.25);
    EXPECT_EQ(solver.get(PCPHIFGetMaxMemory), 512);
  }

  void call_every_setter() const {
    ok(PCPHIFSetTolerance(solver.pc(), 1e-4));
    ok(PCPHIFSetCompression(solver.pc(), PC_PHIF_COMPRESSION_ID));
    ok(PCPHIFSetOrder(solver.pc(), 1));
    ok(PCPHIFSetPrecision(solver.pc(), PC_PHIF_PRECISION_SINGLE));
    ok(PCPHIFSetLeafSize(solver.pc(), 5));
    ok(PCPHIFSetSkipLevels(solver.pc(), 2));
    ok(PCPHIFSetEdges(solver.pc(), 1));
    ok(PCPHIFSetRefactorTolerance(solver.pc(), 0.25));
    ok(PCPHIFSetMaxMemory(solver.pc(), 512));
  }

  std::string error_with(const std::string &options) const {
    return leaky_error_of([&] { Solver(system, options).set_up(); });
  }
};

TEST_F(Settings, OptionsReachTheGetters) {
  solver.add_options(
      "-pc_phif_tol 1e-4 -pc_phif_compression id -pc_phif_order 1 -pc_phif_precision single -pc_phif_leaf_size 5 "
      "-pc_phif_skip_levels 2 -pc_phif_edges -pc_phif_refactor_tol 0.25 -pc_phif_max_memory 512");
  EXPECT_TRUE(solves(solver, problem, 6));
  expect_chosen_values();
}

TEST_F(Settings, SettersSurviveOptionsSetUpAndReset) {
  call_every_setter();
  solver.add_options("");
  EXPECT_TRUE(solves(solver, problem, 6));
  ok(PCReset(solver.pc()));
  expect_chosen_values();
}

TEST_F(Settings, FactorizationByOptionAndBySetter) {
  EXPECT_EQ(solver.get(PCPHIFGetFactorization), PC_PHIF_FACTORIZATION_AUTO);
  solver.add_options(kGmres + kLu);
  EXPECT_EQ(solver.get(PCPHIFGetFactorization), PC_PHIF_FACTORIZATION_LU);
  EXPECT_TRUE(solves(solver, problem, 2));
  EXPECT_TRUE(contains(solver.view(), "LU"));
  ok(PCPHIFSetFactorization(solver.pc(), PC_PHIF_FACTORIZATION_CHOLESKY));
  EXPECT_EQ(solver.get(PCPHIFGetFactorization), PC_PHIF_FACTORIZATION_CHOLESKY);
  EXPECT_TRUE(solves(solver, problem, 2));
  EXPECT_TRUE(contains(solver.view(), "Cholesky"));
}

TEST_F(Settings, WhatIsLeftToPhifStaysSo) {
  solver.set_up();
  EXPECT_EQ(solver.get(PCPHIFGetTolerance), PETSC_DECIDE);
  EXPECT_EQ(solver.get(PCPHIFGetCompression), PC_PHIF_COMPRESSION_ORTHOGONAL);
  EXPECT_EQ(solver.get(PCPHIFGetPrecision), PC_PHIF_PRECISION_AUTO);
  EXPECT_EQ(solver.get(PCPHIFGetLeafSize), PETSC_DECIDE);
  EXPECT_EQ(solver.get(PCPHIFGetMaxMemory), PETSC_DECIDE);
}

TEST_F(Settings, PetscDecideRestoresTheDefaults) {
  const Vector by_default = solver.apply(problem.rhs);
  solver.add_options(kLoose + " -pc_phif_order 1");
  EXPECT_GT(relative_error(solver.apply(problem.rhs), by_default), 1e-6);
  ok(PCPHIFSetTolerance(solver.pc(), PETSC_DECIDE));
  ok(PCPHIFSetOrder(solver.pc(), PETSC_DECIDE));
  ok(PCPHIFSetLeafSize(solver.pc(), PETSC_DECIDE));
  ok(PCPHIFSetSkipLevels(solver.pc(), PETSC_DECIDE));
  ok(PCPHIFSetPrecision(solver.pc(), PC_PHIF_PRECISION_AUTO));
  EXPECT_EQ(relative_error(solver.apply(problem.rhs), by_default), 0);
}

TEST_F(Settings, OtherTypesIgnoreSettersAndRefuseGetters) {
  solver.add_options("-pc_type jacobi");
  call_every_setter();
  EXPECT_TRUE(solves(solver, problem, 300));
  EXPECT_NE(error_of([&] { solver.get(PCPHIFGetTolerance); }), "");
  EXPECT_NE(error_of([&] { solver.get(PCPHIFGetFactorBytes); }), "");
}

TEST_F(Settings, OptionsTakeThePrefix) {
  ok(KSPSetOptionsPrefix(solver.ksp(), "heat_"));
  solver.add_options("-heat_pc_phif_tol 0.125 -pc_phif_leaf_size 7");
  EXPECT_EQ(solver.get(PCPHIFGetTolerance), 0.125);
  EXPECT_EQ(solver.get(PCPHIFGetLeafSize), PETSC_DECIDE);
}

TEST_F(Settings, BadValuesAreQuotedWithTheRange) {
  struct Case {
    const char *option, *value, *range;
  };
  for (const Case &bad : {Case{"tol", "1.5", "[0, 1)"},
                          {"tol", "1", "[0, 1)"},
                          {"tol", "-0.25", "[0, 1)"},
                          {"order", "3", "2"},
                          {"order", "0", "2"},
                          {"leaf_size", "1", "64"},
                          {"leaf_size", "65", "64"},
                          {"skip_levels", "-7", "64"},
                          {"skip_levels", "65", "64"},
                          {"refactor_tol", "-0.5", "0"},
                          {"max_memory", "-30", "0"},
                          {"compression", "svd", "orthogonal"},
                          {"factorization", "qr", "cholesky"},
                          {"precision", "quad", "half"}}) {
    const std::string message = error_with(std::string("-pc_phif_") + bad.option + " " + bad.value);
    for (const char *part : {bad.option, bad.value, bad.range}) EXPECT_TRUE(contains(message, part));
  }
  EXPECT_TRUE(contains(error_with("-pc_phif_tol small"), "small"));
}

TEST_F(Settings, RanksThatDisagreeAreCaughtByADebugBuild) {
  if (!PetscDefined(USE_DEBUG) || size_of() == 1) GTEST_SKIP() << "needs a debug PETSc and several ranks";
  EXPECT_NE(error_of([&] { ok(PCPHIFSetTolerance(solver.pc(), 0.01 * rank_in())); }), "");
  EXPECT_NE(error_of([&] { ok(PCPHIFSetLeafSize(solver.pc(), 4 + rank_in())); }), "");
}

TEST_F(Settings, InterpolativeCompressionHasNoSecondOrder) {
  EXPECT_TRUE(contains(error_with("-pc_phif_compression id -pc_phif_order 2"), "order"));
}

TEST_F(Settings, ARefusedValueChangesNothing) {
  call_every_setter();
  PC pc = solver.pc();
  for (const double value : {std::nan(""), HUGE_VAL, -0.5})
    EXPECT_NE(error_of([&] { ok(PCPHIFSetTolerance(pc, value)); }), "") << value;
  EXPECT_NE(error_of([&] { ok(PCPHIFSetRefactorTolerance(pc, std::nan(""))); }), "");
  EXPECT_NE(error_of([&] { ok(PCPHIFSetMaxMemory(pc, std::nan(""))); }), "");
  EXPECT_NE(error_of([&] { ok(PCPHIFSetOrder(pc, 3)); }), "");
  EXPECT_NE(error_of([&] { ok(PCPHIFSetLeafSize(pc, 0)); }), "");
  EXPECT_NE(error_of([&] { ok(PCPHIFSetSkipLevels(pc, 1000)); }), "");
  expect_chosen_values();
}

}  // namespace
