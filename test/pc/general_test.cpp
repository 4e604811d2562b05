// Matrices that are not symmetric or not definite, under GMRES with no option for PHIF.
// With -full_size the volumes have more than 20,000 unknowns, and the iterations are printed.
#include "pc/suite.hpp"

namespace {

using Generator = std::function<Problem(const Grid &)>;

const std::string kPlainGmres = " -ksp_type gmres";

/// Scalar grids that give about the same number of unknowns, whatever the number of fields.
std::vector<Grid> grids_for(int fields) {
  const int side = static_cast<int>(scaled(44, 256) / std::sqrt(fields));
  const int edge = static_cast<int>(scaled(14, 29) / std::cbrt(fields));
  return {{side + 3, side}, {edge + 1, edge, edge + 2}};
}

void expect_fifteen_iterations(const Generator &generate, const std::string &variant = "") {
  for (const Grid &grid : grids_for(generate({4, 4}).grid.dof)) {
    const Problem problem = generate(grid);
    const AsLargeVolume volume(grid.dim == 3 && scaled(1, 0) == 1);
    for (const Layout layout : {Geometry::dmda, Geometry::none, Geometry::hidden}) {
      if (layout.geometry == Geometry::none && scaled(1, 0) == 1) continue;
      const System system(problem, layout);
      Solver solver(system, kPlainGmres);
      EXPECT_TRUE(recovers(solver, problem, 15)) << "; " << layout.description() << "; " << variant;
      if (scaled(0, 1) == 0) continue;
      PetscInt iterations = 0;
      ok(KSPGetIterationNumber(solver.ksp(), &iterations));
      ok(PetscPrintf(PETSC_COMM_WORLD, "%3d iterations: %s; %s; %s\n", static_cast<int>(iterations),
                     problem.grid.description().c_str(), layout.description().c_str(), variant.c_str()));
    }
  }
}

void expect_fifteen_at_any_peclet(Flow flow, Scheme scheme) {
  for (const double peclet : {0.1, 1.0, 10.0, 100.0})
    expect_fifteen_iterations([&](const Grid &grid) { return transport(grid, flow, scheme, peclet); },
                              "Peclet " + to_text(peclet));
}

Problem swirl(const Grid &grid) { return transport(grid, Flow::vortex, Scheme::upwind, 5); }

/// One of each way in which a matrix can need LU, small enough for dense references.
std::vector<Problem> small_general_problems() {
  Problem with_fixed_rows = swirl({15, 13});
  with_fixed_rows.fix_boundary_rows(-30);
  return {swirl({6, 5, 6}),
          with_fixed_rows,
          helmholtz({15, 13}, 1.3),
          cahn_hilliard({10, 9}),
          staggered_stokes({8, 7}, Boundary::free),
          with_rows_exchanged(badly_scaled(swirl({13, 12}), 1), 0.5)};
}

const std::string kRoughLu =
    kPlainGmres + " -pc_phif_leaf_size 2 -pc_phif_skip_levels 0 -pc_phif_tol 0.05 -pc_phif_precision double";

}  // namespace

TEST(General, Upwind) { expect_fifteen_at_any_peclet(Flow::uniform, Scheme::upwind); }
TEST(General, CentralDifferences) { expect_fifteen_at_any_peclet(Flow::uniform, Scheme::central); }
TEST(General, RecirculatingUpwind) { expect_fifteen_at_any_peclet(Flow::vortex, Scheme::upwind); }
TEST(General, RecirculatingCentral) { expect_fifteen_at_any_peclet(Flow::vortex, Scheme::central); }
TEST(General, PoreNetwork) { expect_fifteen_iterations(pore_network); }

TEST(General, Richards) { expect_fifteen_iterations(richards); }
TEST(General, Groundwater) { expect_fifteen_iterations(groundwater); }
TEST(General, RadiationGap) { expect_fifteen_iterations(radiation_gap); }

TEST(General, GrayScott) { expect_fifteen_iterations(gray_scott); }
TEST(General, Turing) { expect_fifteen_iterations(turing); }
TEST(General, Traps) { expect_fifteen_iterations(diffusion_with_traps); }
TEST(General, CahnHilliard) { expect_fifteen_iterations(cahn_hilliard); }
TEST(General, RadauStages) { expect_fifteen_iterations(radau_stages); }
TEST(General, PartitionInterface) { expect_fifteen_iterations(partition_interface); }

TEST(General, WaveStep) { expect_fifteen_iterations(wave_step); }
TEST(General, MixedBiharmonic) { expect_fifteen_iterations(mixed_biharmonic); }

TEST(General, AllenCahn) { expect_fifteen_iterations(allen_cahn); }

TEST(General, Helmholtz) {
  for (const double waves : {1.3, 3.3})
    expect_fifteen_iterations([&](const Grid &grid) { return helmholtz(grid, waves); }, to_text(waves) + " waves");
}

TEST(General, HangingNodes) { expect_fifteen_iterations(hanging_nodes); }
TEST(General, PeriodicRows) { expect_fifteen_iterations(periodic_rows); }
TEST(General, DenseMultiplierRow) { expect_fifteen_iterations(mean_multiplier); }
TEST(General, MixedPoisson) { expect_fifteen_iterations(mixed_poisson); }

TEST(General, StokesInAnOpenBox) {
  expect_fifteen_iterations([](const Grid &grid) { return staggered_stokes(grid, Boundary::free); });
}

TEST(General, StokesInAClosedBox) {
  expect_fifteen_iterations([](const Grid &grid) { return staggered_stokes(grid, Boundary::fixed); });
}

TEST(General, SingularWithConstantsAsItsNullSpace) {
  for (const Flow flow : {Flow::uniform, Flow::vortex})
    expect_fifteen_iterations(
        [&](const Grid &grid) { return transport(grid, flow, Scheme::upwind, 1, Boundary::free); });
}

// Along a flow, the null vector of one side decays exponentially. The transpose is the Fokker-Planck equation.
TEST(General, SingularWithANullVectorThatIsTinyAlmostEverywhere) {
  for (const double peclet : {1.0, -1.0, -0.2})
    for (const bool transposed : {false, true}) {
      Problem problem = transport({100, 24}, Flow::uniform, Scheme::upwind, peclet, Boundary::free);
      if (transposed) problem = problem.transposed();
      const Vector rhs = problem.multiply(known_solution(problem));
      for (const Layout layout : {Geometry::dmda, Geometry::hidden}) {
        const System system(problem, layout);
        Solution solution;
        printed_on(stderr, [&] { solution = Solver(system, kPlainGmres).solve(rhs); });
        SCOPED_TRACE("Peclet " + to_text(peclet) + (transposed ? ", transposed; " : "; ") + layout.description());
        EXPECT_GT(solution.reason, 0);
        EXPECT_LE(solution.iterations, 15);
        EXPECT_LE(relative_error(problem.multiply(solution.x), rhs), 1e-8);
      }
    }
}

TEST(General, SingularWithAnotherNullVector) {
  expect_fifteen_iterations([](const Grid &grid) {
    Problem problem = transport(grid, Flow::vortex, Scheme::upwind, 10, Boundary::free);
    const Vector null_vector = Random(3).scales(problem.size(), 1);
    Vector reciprocal = null_vector;
    for (double &entry : reciprocal) entry = 1 / entry;
    problem.scale_columns(reciprocal);
    problem.set_null_space({null_vector});
    return problem;
  });
}

TEST(General, BadlyScaled) {
  expect_fifteen_iterations([](const Grid &grid) { return badly_scaled(swirl(grid), 10); });
}

TEST(General, UnsymmetricPatternWithDiagonalsOfEitherSign) {
  expect_fifteen_iterations([](const Grid &grid) { return random_entries(grid, 0.7); });
}

TEST(General, ZerosOnTheDiagonal) {
  expect_fifteen_iterations([](const Grid &grid) { return with_rows_exchanged(swirl(grid), 0.5); });
}

TEST(General, BadlyScaledWithZerosOnTheDiagonalAndAnUnsymmetricPattern) {
  expect_fifteen_iterations(
      [](const Grid &grid) { return with_rows_exchanged(badly_scaled(random_entries(grid, 0.7), 8), 0.9); });
}

// As in the flow sheets of chemical plants, where hardly any equation stands in the row of its own unknown.
TEST(General, EquationsInRandomOrder) {
  Problem problem = badly_scaled(random_entries({24, 20}, 0.7), 6);
  Random random(4);
  for (int row = 1; row < problem.size(); ++row) std::swap(problem.rows[row], problem.rows[random.integer(0, row)]);
  const System system(problem, Geometry::none);
  Solver solver(system, kPlainGmres);
  EXPECT_TRUE(recovers(solver, problem, 15));
}

// With the fields one after the other, a separator can hold equations without their unknowns. Its diagonal block is
// then nearly singular, and round-off in a factor that scales by it makes GMRES converge to a wrong answer.
TEST(General, FieldsThatAreNumberedApart) {
  for (const Problem &interlaced : {wave_step({50, 50}), mixed_biharmonic({12, 12, 12})}) {
    const AsLargeVolume volume(interlaced.grid.dim == 3);
    const auto place = [&](int row) { return row % 2 * interlaced.grid.nodes() + row / 2; };
    Problem problem({interlaced.size()});
    for (int row = 0; row < problem.size(); ++row)
      for (const auto &[column, value] : interlaced.rows[row]) problem.rows[place(row)][place(column)] = value;
    const System system(problem, Geometry::none);
    Solver solver(system, kPlainGmres);
    EXPECT_TRUE(recovers(solver, problem, 15));
  }
}

TEST(GeneralFactor, ZeroToleranceIsTheDenseInverse) {
  for (const Problem &problem : small_general_problems())
    for (const Geometry geometry : {Geometry::dmda, Geometry::hidden}) {
      const System system(problem, geometry);
      Solver solver(system, kPlainGmres + kExact + kSmallCells);
      const Dense reference = inverse(problem.dense());
      SCOPED_TRACE(problem.grid.description() + "; " + Layout(geometry).description());
      EXPECT_LE(relative_error(solver.apply(problem.rhs), product(reference, problem.rhs)), 1e-9);
      EXPECT_LE(relative_error(solver.apply(problem.rhs, PCApplyTranspose), product(transpose(reference), problem.rhs)),
                1e-9);
      EXPECT_NEAR(solver.get(PCPHIFGetLogDeterminant), log_determinant(problem.dense()), 1e-8);
      EXPECT_TRUE(contains(solver.view(), "LU"));
    }
}

TEST(GeneralFactor, TransposedApplicationIsTheAdjointInEveryPrecision) {
  for (const Problem &problem : small_general_problems())
    for (const char *precision : {"double", "single", "half"}) {
      const System system(problem);
      Solver solver(system, kRoughLu + " -pc_phif_precision " + precision);
      const Vector x = Random(1).vector(problem.size()), y = Random(2).vector(problem.size()), Fx = solver.apply(x);
      EXPECT_NEAR(dot(y, Fx), dot(solver.apply(y, PCApplyTranspose), x), 1e-11 * norm(y) * norm(Fx))
          << problem.grid.description() << ", " << precision;
    }
}

TEST(GeneralFactor, TransposedSolvesConverge) {
  for (const Grid &grid : grids_for(1))
    for (const std::string &method : {kPlainGmres, kPreonly}) {
      const AsLargeVolume volume(grid.dim == 3);
      const Problem problem = swirl(grid);
      const System system(problem);
      const Vector known = known_solution(problem);
      const Solution solution = Solver(system, method).solve_transposed(problem.transposed().multiply(known));
      EXPECT_GT(solution.reason, 0);
      EXPECT_LE(solution.iterations, 15);
      EXPECT_LE(relative_error(solution.x, known), 1e-8) << grid.description() << method;
    }
}

TEST(GeneralFactor, ManyRightHandSidesGiveWhatEachGivesAlone) {
  for (const Problem &problem : small_general_problems()) {
    const System system(problem);
    Solver solver(system, kPlainGmres + kLoose);
    for (const int count : {1, 3, 9}) {
      std::vector<Vector> columns(count);
      for (int j = 0; j < count; ++j) columns[j] = Random(j).vector(problem.size());
      const OwnedMat B = system.distribute(columns), X = system.distribute(columns);
      solver.factor();
      ok(PCMatApply(solver.pc(), B, X));
      const std::vector<Vector> results = system.collect(X);
      for (int j = 0; j < count; ++j)
        EXPECT_LE(relative_error(results[j], solver.apply(columns[j])), 1e-10) << problem.grid.description();
    }
  }
}

TEST(GeneralFactor, ErrorEstimateIsTheDenseNorm) {
  for (const Problem &problem : {swirl({15, 13}), swirl({6, 5, 6}), helmholtz({15, 13}, 1.3)}) {
    const System system(problem);
    Solver solver(system, kRoughLu);
    const double error = spectral_norm(matrix_of(
        problem.size(), [&](const Vector &x) { return combine(1, x, -1, problem.multiply(solver.apply(x))); }));
    EXPECT_GT(error, 1e-7);
    EXPECT_NEAR(solver.get(PCPHIFEstimateError), error, 0.05 * error) << problem.grid.description();
  }
}

TEST(GeneralFactor, LogDeterminantOfACompressedFactorIsItsOwn) {
  for (const Problem &problem : {swirl({15, 13}), helmholtz({15, 13}, 1.3)}) {
    const System system(problem);
    Solver solver(system, kRoughLu);
    EXPECT_NEAR(solver.get(PCPHIFGetLogDeterminant), -log_determinant(solver.dense()), 1e-8);
  }
}

TEST(GeneralFactor, ErrorFallsAtLeastAsTheSquareOfTheTolerance) {
  const Problem problem = swirl({70, 61});
  const System system(problem);
  const auto error = [&](double value) {
    Solver solver(system, kPlainGmres + kSmallCells + " -pc_phif_precision double" + tolerance(value));
    return relative_error(solver.apply(problem.multiply(problem.rhs)), problem.rhs);
  };
  EXPECT_GT(error(1e-2), 1e-7);
  EXPECT_GE(std::log10(error(1e-2) / error(1e-5)) / 3, 1.8);
}

TEST(GeneralFactor, EveryMethodAndPrecisionConverges) {
  for (const Grid &grid : grids_for(1)) {
    const Problem problem = swirl(grid);
    const System system(problem);
    for (const char *choice : {" -pc_phif_order 1", " -pc_phif_compression id", " -pc_phif_edges",
                               " -pc_phif_precision single", " -pc_phif_precision half"}) {
      Solver solver(system, kPlainGmres + kSmallCells + tolerance(1e-3) + choice);
      EXPECT_TRUE(recovers(solver, problem, 8)) << choice;
    }
  }
}

TEST(GeneralFactor, PortableKernelsAgreeWithTheFastOnes) {
  const Problem problem = swirl({40, 37});
  const System system(problem);
  const Vector fastest = Solver(system, kRoughLu).apply(problem.rhs);
  const EnvironmentVariable kernels("PHIF_KERNELS", "portable");
  EXPECT_LE(relative_error(Solver(system, kRoughLu).apply(problem.rhs), fastest), 1e-9);
}

TEST(GeneralFactor, ADefiniteMatrixGetsCholeskyUnlessLuIsAskedFor) {
  const Problem problem = diffusion({40, 37});
  const System system(problem);
  Solver automatic(system, kPlainGmres + kExact), general(system, kPlainGmres + kExact + kLu);
  EXPECT_TRUE(solves(automatic, problem, 1));
  EXPECT_TRUE(solves(general, problem, 1));
  EXPECT_TRUE(contains(automatic.view(), "Cholesky"));
  EXPECT_TRUE(contains(general.view(), "LU"));
  EXPECT_LT(automatic.get(PCPHIFGetFactorBytes), 0.75 * general.get(PCPHIFGetFactorBytes));
}

TEST(GeneralFactor, AnIndefiniteMatrixFailsWhereDefinitenessIsAskedFor) {
  const Problem problem = helmholtz({30, 27}, 1.3);
  const System system(problem), flagged(problem);
  ok(MatSetOption(flagged.matrix(), MAT_SPD, PETSC_TRUE));
  Solver conjugate_gradients(system), cholesky(system, kPlainGmres + kCholesky), declared(flagged, kPlainGmres);
  Solver halves(system, kPlainGmres + " -ksp_pc_side symmetric");
  for (Solver *solver : {&conjugate_gradients, &cholesky, &halves})
    EXPECT_TRUE(fails(*solver, problem, PC_FACTOR_NUMERIC_ZEROPIVOT, {"not positive definite"}));
  EXPECT_TRUE(solves(declared, problem, 3)) << "MAT_SPD outlives MatShift(), so it asks for nothing";
}

TEST(GeneralFactor, TheKindFollowsTheMatrixFromOneSetUpToTheNext) {
  const Grid grid{30, 27};
  System system(diffusion(grid));
  Solver solver(system, kPlainGmres);
  for (const Problem &problem : {diffusion(grid), swirl(grid), helmholtz(grid, 1.3), diffusion(grid), richards(grid)}) {
    system.assemble(problem);
    EXPECT_TRUE(recovers(solver, problem, 15));
  }
}

// No vector solves these systems, so any report of convergence is false.
TEST(GeneralFactor, AnInconsistentSystemNeverConverges) {
  const Grid plane{23, 19}, solid{8, 7, 9};
  Problem twin_rows = swirl(plane), empty_column = swirl(plane);
  twin_rows.rows[200] = twin_rows.rows[201];
  for (auto &row : empty_column.rows) row.erase(200);
  int variant = 0;
  for (Problem problem : {twin_rows, empty_column, transport(plane, Flow::vortex, Scheme::upwind, 5, Boundary::free),
                          transport(solid, Flow::vortex, Scheme::upwind, 5, Boundary::free),
                          staggered_stokes({12, 11}, Boundary::fixed)}) {
    problem.null_space.clear();
    const Vector rhs = Random(1).vector(problem.size(), 0, 1);
    const AsLargeVolume volume(problem.grid.dim == 3);
    for (const Geometry geometry : {Geometry::dmda, Geometry::hidden})
      for (const std::string &method : {kPlainGmres, kPreonly, std::string(" -ksp_type bcgs")}) {
        const System system(problem, geometry);
        Solution solution;
        printed_on(stderr, [&] { solution = Solver(system, method + " -ksp_rtol 1e-5 -ksp_max_it 40").solve(rhs); });
        EXPECT_LT(solution.reason, 0) << "problem " << variant << method << "; " << Layout(geometry).description();
      }
    ++variant;
  }
}

TEST(GeneralFactor, NaNIsFoundAndLocated) {
  Problem problem = swirl({23, 19});
  problem.rows[300][301] = std::nan("");
  const System system(problem);
  Solver solver(system, kPlainGmres);
  EXPECT_TRUE(fails(solver, problem, PC_FACTOR_OTHER, {"NaN or Inf", "row " + std::to_string(system.petsc_row(300))}));
}

// The generators are what their tests take them for.
TEST(OneRank, GeneralMatricesAreNotSymmetricOrNotDefinite) {
  const Grid grid{12, 11};
  const auto asymmetry = [](const Dense &A) { return relative_error(transpose(A).entries, A.entries); };
  for (const auto generate :
       {pore_network, richards, groundwater, radiation_gap, gray_scott, turing, diffusion_with_traps, cahn_hilliard,
        radau_stages, partition_interface, hanging_nodes, periodic_rows})
    EXPECT_GT(asymmetry(generate(grid).dense()), 0.01);
  for (const Problem &problem : {allen_cahn(grid), helmholtz(grid, 1.3), mean_multiplier(grid), mixed_poisson(grid),
                                 staggered_stokes(grid, Boundary::free)}) {
    const Vector spectrum = eigenvalues(problem.dense());
    EXPECT_EQ(asymmetry(problem.dense()), 0);
    EXPECT_LT(spectrum.front(), -1e-3);
    EXPECT_GT(spectrum.back(), 1e-3);
  }
}
