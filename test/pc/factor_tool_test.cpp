// What the factor tells of itself and of the matrix, against dense references.
#include "pc/suite.hpp"

namespace {

const std::string kRough = " -pc_phif_leaf_size 2 -pc_phif_skip_levels 0 -pc_phif_tol 0.1 -pc_phif_precision double";

Problem scaled_with_dirichlet_rows() {
  Problem problem = diffusion({15, 13});
  problem.scale(-1e3);
  problem.scale_rows(Random(1).scales(problem.size(), 1));
  problem.fix_boundary_rows(700);
  return problem;
}

}  // namespace

TEST(FactorAsTool, ErrorEstimateIsTheDenseNorm) {
  for (const Problem &problem : {diffusion({15, 13}), diffusion({6, 5, 6}), scaled_with_dirichlet_rows()}) {
    const System system(problem);
    Solver solver(system, kRough);
    const double error = spectral_norm(matrix_of(
        problem.size(), [&](const Vector &x) { return combine(1, x, -1, problem.multiply(solver.apply(x))); }));
    EXPECT_GT(error, 1e-6);
    EXPECT_NEAR(solver.get(PCPHIFEstimateError), error, 0.05 * error) << problem.grid.description();
  }
}

TEST(FactorAsTool, ErrorOfAnExactFactorIsRoundOff) {
  for (const Problem &problem : {diffusion({30, 30}), diffusion({30, 30}, Boundary::free), diffusion({1})}) {
    const System system(problem, Geometry::none);
    EXPECT_LE(Solver(system, kExact).get(PCPHIFEstimateError), 1e-11) << problem.grid.description();
  }
}

TEST(FactorAsTool, ViewErrorPrintsTheEstimateAfterEachFactorization) {
  Problem problem = diffusion({30, 30});
  System system(problem);
  Solver solver(system, kRough + kNeverStale + " -pc_phif_view_error");
  const auto printed_errors = [&] {
    system.assemble(problem);
    return matches(printed_on(stdout, [&] { solver.solve(problem.rhs); }), "[0-9]\\.[0-9][-+e0-9]*");
  };
  for (int round = 0; round < 2; ++round) {
    problem.shift(0.01);
    const std::vector<std::string> errors = printed_errors();
    ASSERT_EQ(errors.size(), 1U);
    EXPECT_NEAR(std::stod(errors[0]) / solver.get(PCPHIFEstimateError), 1, 0.1);
    EXPECT_TRUE(printed_errors().empty());
  }
}

TEST(FactorAsTool, ServesAsADirectSolver) {
  for (const Grid &grid : {Grid{90, 80}, Grid{13, 14, 12}})
    EXPECT_TRUE(solves(diffusion(grid), {}, " -ksp_type preonly -pc_phif_tol 1e-6" + kSmallCells, 1, 1e-9));
}

TEST(FactorAsTool, LogDeterminantAtZeroToleranceIsTheMatrixs) {
  for (const Problem &problem :
       {diffusion({200}), diffusion({19, 17}), elasticity({5, 4, 5}), scaled_with_dirichlet_rows()})
    for (const Geometry geometry : {Geometry::dmda, Geometry::hidden}) {
      const System system(problem, geometry);
      EXPECT_NEAR(Solver(system, kExact + kSmallCells).get(PCPHIFGetLogDeterminant), log_determinant(problem.dense()),
                  1e-9)
          << problem.grid.description();
    }
}

TEST(FactorAsTool, LogDeterminantOfACompressedFactorIsItsOwn) {
  const System system(diffusion({15, 13}));
  for (const char *method : {" -pc_phif_order 1", " -pc_phif_order 2", " -pc_phif_compression id"}) {
    Solver solver(system, kRough + method);
    EXPECT_NEAR(solver.get(PCPHIFGetLogDeterminant), -log_determinant(solver.dense()), 1e-9) << method;
  }
}

// A triangular factor holds at least the matrix's own triangle, and nested dissection some tens of entries per unknown.
TEST(FactorAsTool, BytesAreThoseOfNestedDissection) {
  const Problem problem = diffusion({100, 100});
  const System system(problem);
  const double entries = Solver(system, kExact).get(PCPHIFGetFactorBytes) / sizeof(double) / problem.size();
  EXPECT_GT(entries, 3);
  EXPECT_LT(entries, 60);
}

TEST(FactorAsTool, EliminationLevelsDescribeADissection) {
  for (const Geometry geometry : {Geometry::dmda, Geometry::hidden}) {
    const Problem problem = diffusion({63, 50});
    const System system(problem, geometry);
    const Vector levels = Solver(system, kExact + kSmallCells).elimination_levels();
    const double root = *std::max_element(levels.begin(), levels.end());
    EXPECT_EQ(*std::min_element(levels.begin(), levels.end()), 0);
    EXPECT_GE(root, 4);
    for (const double level : levels) ASSERT_EQ(level, std::floor(level));

    // Without the root's unknowns the grid falls apart: a flood from a leaf's unknown leaves much of it dry.
    std::vector<bool> wet(levels.size());
    std::vector<int> flood{static_cast<int>(std::min_element(levels.begin(), levels.end()) - levels.begin())};
    for (std::size_t next = 0; next < flood.size(); ++next)
      for (const auto &[row, value] : problem.rows[flood[next]])
        if (levels[row] < root && !wet[row]) {
          wet[row] = true;
          flood.push_back(row);
        }
    EXPECT_LT(flood.size(), 0.8 * problem.size());
    EXPECT_LE(std::count(levels.begin(), levels.end(), root), 2 * 63);
  }
}

TEST(FactorAsTool, EliminationLevelsShowCompression) {
  const System system(diffusion({63, 50}));
  const Vector exact = Solver(system, kExact + kSmallCells).elimination_levels();
  const Vector levels = Solver(system, kLoose + " -pc_phif_skip_levels 2").elimination_levels();
  const double root = *std::max_element(exact.begin(), exact.end());
  for (const double level : levels)
    ASSERT_TRUE(level == std::floor(level) || (level == std::floor(level) + 0.5 && level > 2)) << level;
  EXPECT_LT(2 * std::count(levels.begin(), levels.end(), root), std::count(exact.begin(), exact.end(), root));
}

TEST(FactorAsTool, EliminationLevelsNeedAVectorThatFits) {
  const System system(diffusion({20, 20})), other(diffusion({9, 9}));
  const Solver solver(system);
  EXPECT_NE(error_of([&] { ok(PCPHIFGetEliminationLevels(solver.pc(), other.distribute(Vector(81)))); }), "");
}
