// The matrices that programs really assemble: boundary rows, signs, scalings, null spaces, asymmetry and formats.
#include "pc/suite.hpp"

namespace {

const Grid kGrids[] = {{37, 34}, {10, 9, 11}};

/// Weakens the coupling to the next node along x and strengthens that from it, by a flow that swirls: no scaling of
/// rows undoes that.
void add_advection(Problem &problem, double speed) {
  const Grid &grid = problem.grid;
  for (int node = 0; node < grid.nodes(); ++node)
    if (const int next = grid.neighbour(node, {1, 0, 0}); next >= 0) {
      const double flow = speed * std::cos(0.3 * grid.point(node)[1]);
      problem.rows[node][next] += flow;
      problem.rows[next][node] -= flow;
    }
}

/// Says nothing on stderr or in the view of a matrix that it can use as it is.
void expect_no_notes(const Problem &problem) {
  const System system(problem);
  Solver solver(system);
  EXPECT_EQ(printed_on(stderr, [&] { solver.factor(); }), "");
  EXPECT_FALSE(contains(solver.view(), "not symmetric"));
}

}  // namespace

TEST(Matrices, DirichletRowsOfAnySignAndScale) {
  for (const Grid &grid : kGrids)
    for (const double diagonal : {1.0, -1.0, 1e-12, 1e12}) {
      SCOPED_TRACE(diagonal);
      Problem problem = diffusion(grid);
      problem.fix_boundary_rows(diagonal);
      expect_solved_every_way(problem, kGmres);
      expect_no_notes(problem);
    }
}

TEST(Matrices, DirichletRowsWithConjugateGradients) {
  for (const Grid &grid : kGrids) {
    Problem problem = diffusion(grid);
    problem.fix_boundary_rows(1);
    expect_solved_every_way(problem);
  }
}

TEST(Matrices, DirichletRowsOfOneComponent) {
  Problem problem = elasticity({20, 17});
  problem.fix_rows([&](int row) { return row % 2 == 1 && problem.grid.on_boundary(row / 2); }, 1);
  expect_solved_every_way(problem, kGmres);
}

TEST(Matrices, MaskedAndDisconnectedDomains) {
  for (const Grid &grid : kGrids) {
    const Vector phase = blobs(grid, 4);
    const std::function<bool(int)> masks[] = {
        [&](int row) { return phase[row] < 1; },
        [&](int row) { return grid.point(row)[0] % 5 == 2 || grid.point(row)[1] == 4; },
        [&](int row) { return grid.point(row)[0] > 2 || grid.point(row)[1] > 2; }, [](int) { return true; }};
    for (const auto &mask : masks) {
      Problem problem = diffusion(grid);
      problem.fix_rows(mask, 1);
      expect_solved_every_way(problem, kGmres);
    }
  }
}

TEST(Matrices, PenaltyRows) {
  for (const Grid &grid : kGrids) {
    Problem problem = diffusion(grid);
    for (int row = 0; row < problem.size(); ++row)
      if (grid.on_boundary(row)) problem.rhs[row] *= problem.rows[row][row] = 1e30;
    expect_solved_every_way(problem, kGmres);
    expect_no_notes(problem);
  }
}

TEST(Matrices, AnyOverallScaleOrSign) {
  for (const Grid &grid : kGrids)
    for (const double factor : {-1.0, 1e20, -1e-20}) {
      SCOPED_TRACE(factor);
      Problem problem = diffusion(grid);
      problem.scale(factor);
      expect_solved_every_way(problem);
    }
}

TEST(Matrices, NegativeDefiniteWithPositiveDirichletRows) {
  Problem problem = diffusion(kGrids[0]);
  problem.scale(-1);
  problem.fix_rows([&](int row) { return problem.grid.point(row)[1] < 20; }, 1);
  expect_solved_every_way(problem, kGmres);
}

TEST(Matrices, DiagonalScalingOverTwelveDecades) {
  for (const Grid &grid : kGrids) {
    Problem problem = diffusion(grid);
    problem.scale_symmetrically(Random(1).scales(problem.size(), 12));
    expect_solved_every_way(problem, " -ksp_norm_type natural");
    expect_no_notes(problem);
  }
}

TEST(Matrices, SingularWithItsNullSpace) {
  for (const Grid &grid : {kGrids[0], kGrids[1], Grid{200}})
    for (const Grid &variant : {grid, grid.with_periodic(true, true, true)}) {
      const Problem problem = diffusion(variant, Boundary::free);
      expect_solved_every_way(problem);
      expect_no_notes(problem);
    }
}

TEST(Matrices, SingularWithRigidMotions) {
  for (const Grid &grid : {Grid{22, 19}, Grid{6, 7, 6}}) expect_solved_every_way(elasticity(grid, Boundary::free));
}

TEST(Matrices, SingularOnEachOfTwoRegions) {
  const Grid grid = kGrids[0];
  Problem problem = diffusion(grid, Boundary::free);
  Vector left(grid.rows());
  for (int node = 0; node < grid.nodes(); ++node) {
    left[node] = grid.point(node)[0] <= 12 ? 1 : 0;
    if (grid.point(node)[0] == 12) problem.connect(node, node + 1, problem.rows[node][node + 1]);
  }
  problem.set_null_space({Vector(grid.rows(), 1.0), left});
  expect_solved_every_way(problem);
}

TEST(Matrices, SingularWithoutItsNullSpaceConverges) {
  for (const Grid &grid : kGrids)
    for (const auto &[options, large] : {std::pair{std::string(), false}, {std::string(), true}, {kLoose, false}}) {
      const AsLargeVolume volume(large);
      const Problem problem = diffusion(grid, Boundary::free);
      const System system(problem);
      ok(MatSetNullSpace(system.matrix(), nullptr));
      Solver solver(system, kResidualNorm + options);
      SCOPED_TRACE(options);
      const std::string printed = printed_on(stderr, [&] { EXPECT_TRUE(solves(solver, problem, 12)); });
      EXPECT_TRUE(contains(printed, "MatSetNullSpace"));
    }
}

TEST(Matrices, NearlySingularIsNotTakenForSingular) {
  for (const Grid &grid : kGrids) {
    Problem problem = diffusion(grid, Boundary::free);
    problem.null_space.clear();
    problem.rhs = Random(1).vector(problem.size(), 0, 1);
    problem.shift(1e-8);
    EXPECT_TRUE(solves(problem, {}, "", 4, 1e-6));
    const AsLargeVolume volume;
    EXPECT_TRUE(solves(problem, {}, "", 12, 1e-6));
    expect_no_notes(problem);
  }
}

TEST(Matrices, RowScalingCostsNoIterations) {
  for (const Grid &grid : kGrids)
    for (const Geometry geometry : {Geometry::dmda, Geometry::hidden}) {
      Problem problem = diffusion(grid);
      const System symmetric(problem, geometry);
      const auto iterations = static_cast<int>(Solver(symmetric, kLoose).solve(problem.rhs).iterations);
      problem.scale_rows(Random(1).scales(problem.size(), 4));
      EXPECT_TRUE(solves(problem, geometry, kGmres + kLoose, iterations + 1));
      EXPECT_TRUE(solves(problem, geometry, kGmres + kExact, 1));
    }
}

// A mirror boundary doubles the inward coupling, which is the free boundary's row times two for each side it lies on.
TEST(Matrices, MirrorBoundariesWithANullSpace) {
  const Grid grid = kGrids[0].with_periodic(true);
  Problem problem = diffusion(grid, Boundary::free);
  Vector factors(grid.rows());
  for (int node = 0; node < grid.nodes(); ++node) factors[node] = grid.on_boundary(node) ? 2 : 1;
  problem.scale_rows(factors);
  expect_solved_every_way(problem, kGmres);
}

TEST(Matrices, RowScalingWithDirichletRowsAndANegativeSign) {
  Problem problem = diffusion(kGrids[0]);
  problem.scale_rows(combine(-1, Random(1).scales(problem.size(), 3), 0, problem.rhs));
  problem.fix_rows([&](int row) { return problem.grid.on_boundary(row) || problem.grid.point(row)[0] == 9; }, 1);
  expect_solved_every_way(problem, kGmres);
}

TEST(Matrices, MildAdvection) {
  for (const Grid &grid : kGrids) {
    Problem problem = diffusion(grid);
    add_advection(problem, 0.02);
    printed_on(stderr, [&] { expect_solved_every_way(problem, kGmres, 15); });
  }
}

TEST(Matrices, CholeskyOfANonsymmetricMatrixIsThatOfItsSymmetricPart) {
  const Problem symmetric = diffusion(kGrids[0]);
  Problem problem = symmetric;
  add_advection(problem, 0.05);
  const int lone = 40, far = 1200;  // an entry without a partner in the pattern
  Problem expected = symmetric;
  problem.rows[far][lone] = -0.01;
  expected.rows[far][lone] = expected.rows[lone][far] = -0.005;
  for (const Geometry geometry : {Geometry::dmda, Geometry::hidden}) {
    const System system(problem, geometry);
    Vector x;
    printed_on(stderr, [&] { x = Solver(system, kExact + kCholesky).apply(problem.rhs); });
    EXPECT_LE(error_against_direct(expected, x), 1e-11);
  }
}

TEST(Matrices, CholeskyReportsAsymmetryOnceWithTheWorstPair) {
  Problem problem = diffusion(kGrids[0]);
  add_advection(problem, 1e-3);
  const int row = 1111;
  problem.rows[row][row + 1] *= 0.5;
  System system(problem);
  Solver solver(system, kGmres + kCholesky);
  const std::string printed = printed_on(stderr, [&] {
    for (int round = 0; round < 3; ++round) {
      problem.shift(0.1);
      system.assemble(problem);
      EXPECT_TRUE(solves(solver, problem, 10));
    }
  });
  EXPECT_EQ(matches(printed, "not symmetric").size(), 1U) << printed;
  for (const std::string &text : {printed, solver.view()})
    for (const std::string &part : {std::string("not symmetric"), std::to_string(system.petsc_row(row)),
                                    std::to_string(system.petsc_row(row + 1))})
      EXPECT_TRUE(contains(text, part));
}

TEST(Matrices, RoundOffAsymmetryPassesQuietly) {
  Problem problem = diffusion(kGrids[0]);
  add_advection(problem, 1e-15);
  expect_no_notes(problem);
  EXPECT_TRUE(solves(problem, {}, kExact, 1));
}

TEST(Matrices, BlockAndSymmetricFormats) {
  for (const Grid &grid : {Grid{30, 27}, Grid{19, 16}.with_dof(3), Grid{6, 7, 8}.with_dof(2)})
    for (const MatType type : {MATBAIJ, MATSBAIJ})
      for (Layout layout : {Geometry::dmda, Geometry::hidden}) {
        layout.matrix_type = type;
        Problem problem = random_couplings(grid);
        System system(problem, layout);
        Solver solver(system, kSmallCells);
        EXPECT_TRUE(solves(solver, problem, 2)) << layout.description();
        problem = random_couplings(grid, 2);
        system.assemble(problem);
        EXPECT_TRUE(solves(solver, problem, 2)) << layout.description();
      }
}

TEST(Matrices, StoredZerosCostNothing) {
  for (const Grid &grid : kGrids) {
    Problem problem = diffusion(grid);
    const System lean(problem);
    problem.grid = grid.with_box().with_width(2);
    const System padded(problem);
    EXPECT_EQ(Solver(padded).get(PCPHIFGetFactorBytes), Solver(lean).get(PCPHIFGetFactorBytes));
  }
}

TEST(Matrices, AStoredZeroThatBecomesNonzeroIsSeen) {
  for (const Geometry geometry : {Geometry::dmda, Geometry::hidden})
    for (const char *keeping : {"", " -pc_phif_refactor_tol 1e-3"}) {
      Problem problem = diffusion(kGrids[0]);
      problem.grid = problem.grid.with_box().with_width(2);
      const auto set_far_couplings = [&](double weight) {
        for (int node = 0; node < problem.size(); node += 7)
          if (const int other = problem.grid.neighbour(node, {2, 2, 0}); other >= 0)
            problem.connect(node, other, weight);
      };
      set_far_couplings(0);
      System system(problem, geometry);
      Solver solver(system, kExact + kSmallCells + keeping);
      EXPECT_TRUE(solves(solver, problem, 1));
      set_far_couplings(1);
      system.assemble(problem);
      EXPECT_TRUE(solves(solver, problem, 1));
    }
}

TEST(Matrices, OnlyThePreconditioningMatrixIsFactored) {
  const Problem problem = diffusion(kGrids[0]);
  const System system(problem);
  OwnedMat matrix_free;
  ok(MatCreateTranspose(system.matrix(), matrix_free.out()));
  Solver solver(system, kExact);
  ok(KSPSetOperators(solver.ksp(), matrix_free, system.matrix()));
  EXPECT_TRUE(solves(solver, problem, 1));
}
