// One solver and a matrix that keeps changing, with no option for PHIF. It may keep a stale factor, but never at the
// price of the answer or of very many iterations.
#include "pc/suite.hpp"

namespace {

/// The matrix at each step, on a scalar grid.
using Sequence = std::function<Problem(const Grid &, int step)>;

struct History {
  std::vector<PetscInt> iterations;
  Vector errors;
  PetscInt factorizations = 0;
  std::string view;

  PetscInt most_iterations() const { return *std::max_element(iterations.begin(), iterations.end()); }
  double largest_error() const { return *std::max_element(errors.begin(), errors.end()); }
};

History history_of(const Sequence &sequence, int steps, const Grid &grid, const std::string &options,
                   Geometry geometry = Geometry::dmda) {
  const AsLargeVolume volume(grid.dim == 3);
  System system(sequence(grid, 0), geometry);
  Solver solver(system, options);
  History history;
  for (int step = 0; step < steps; ++step) {
    const Problem problem = sequence(grid, step);
    const Vector known = known_solution(problem, step);
    system.assemble(problem);
    const Solution solution = solver.solve(problem.multiply(known));
    EXPECT_GT(solution.reason, 0) << "step " << step << "; " << grid.description() << "; " << options;
    history.iterations.push_back(solution.iterations);
    history.errors.push_back(solution.reason > 0 ? error_against(problem, solution.x, known) : HUGE_VAL);
  }
  history.factorizations = solver.counts().first;
  history.view = solver.view();
  return history;
}

const Grid kSheet{41, 36}, kBlock{11, 12, 10};

/// A fresh factor makes the preconditioned residual a measure of the error. With a stale one it must stay so.
void expect_handled(const Sequence &sequence, int steps, int most_factorizations, const std::string &method = "") {
  for (const Grid &grid : {kSheet, kBlock})
    for (const auto &[rtol, geometry] : {std::pair{1e-5, Geometry::hidden}, {1e-10, Geometry::dmda}}) {
      const History history = history_of(sequence, steps, grid, method + " -ksp_rtol " + to_text(rtol), geometry);
      SCOPED_TRACE(grid.description() + ", rtol " + to_text(rtol) + ", iterations " +
                   testing::PrintToString(history.iterations));
      EXPECT_LE(history.largest_error(), 10 * rtol);
      EXPECT_LE(history.most_iterations(), 40);
      EXPECT_LE(history.factorizations, most_factorizations);
    }
}

/// I + dt K
Problem implicit_step(Problem stiffness, double dt) {
  stiffness.scale(dt);
  stiffness.shift(1);
  return stiffness;
}

Problem slowly_growing_step(const Grid &grid, int step) {
  return implicit_step(diffusion(grid), 30 * std::pow(1.01, step));
}

Problem jumping_step(const Grid &grid, int step) {
  return implicit_step(diffusion(grid), (step / 4 % 2 == 0 ? 0.3 : 300) * std::pow(1.01, step));
}

/// The conductivity is ten thousand times as high behind it.
Problem moving_front(const Grid &grid, int step) {
  Vector conductivity(grid.nodes());
  for (int node = 0; node < grid.nodes(); ++node) {
    const double ahead = grid.coordinate(node, 0) + 0.3 * grid.coordinate(node, 1) - 0.2 - 0.04 * step;
    conductivity[node] = std::pow(10, -2 * std::tanh(30 * ahead));
  }
  return implicit_step(diffusion(grid, conductivity), 10);
}

/// A vortex that speeds up, and then reverses.
Problem turning_flow(const Grid &grid, int step) {
  return transport(grid, Flow::vortex, Scheme::upwind, (step < 6 ? 20 : -20) * std::pow(1.01, step));
}

}  // namespace

TEST(Sequences, ASlowDriftKeepsTheFactor) { expect_handled(slowly_growing_step, 16, 4); }

TEST(Sequences, AThousandfoldJumpOfTheTimeStepIsSeenBeforeTheSolve) { expect_handled(jumping_step, 12, 6); }

TEST(Sequences, AMovingFront) { expect_handled(moving_front, 12, 14); }

TEST(Sequences, AFlowThatReverses) { expect_handled(turning_flow, 12, 5, kGmres); }

TEST(Sequences, TwoCloseMatricesInTurnShareAFactor) {
  expect_handled([](const Grid &grid, int step) { return implicit_step(diffusion(grid), step % 2 ? 30 : 36); }, 16, 5);
}

TEST(Sequences, TwoDistantMatricesInTurn) {
  expect_handled([](const Grid &grid, int step) { return implicit_step(diffusion(grid), step % 2 ? 1 : 1e4); }, 8, 10);
}

// So little of the matrix changes that a norm of the change would not show it.
TEST(Sequences, OneNodeThatIsSuddenlyAlmostCutOff) {
  const auto sequence = [](const Grid &grid, int step) {
    Vector conductivity(grid.nodes(), 1 + 0.01 * step);
    if (step / 3 % 2 == 1) conductivity[grid.nodes() / 2 + 5] = 1e-9;
    return diffusion(grid, conductivity);
  };
  expect_handled(sequence, 9, 6);
}

// The entries move by a millionth, and the least eigenvalue by a factor of ten thousand.
TEST(Sequences, AMassTermThatAlmostVanishes) {
  const auto sequence = [](const Grid &grid, int step) {
    Problem problem = diffusion(grid, Boundary::free);
    problem.null_space.clear();
    problem.shift((step / 3 % 2 == 0 ? 1e-2 : 1e-5) * (1 + 0.01 * step));
    return problem;
  };
  expect_handled(sequence, 9, 6);
}

// The old factor would magnify the new right-hand side a millionfold, and with it what GMRES takes for converged.
TEST(Sequences, RowsOfANearlyFloatingMatrixThatChangeTheirScale) {
  const auto sequence = [](const Grid &grid, int step) {
    Problem problem = diffusion(grid, Boundary::free);
    problem.null_space.clear();
    problem.shift(1e-6 * (1 + 0.01 * step));
    Vector factors(problem.size(), 1.0);
    if (step > 1) std::fill_n(factors.begin(), problem.size() / 2, 1 + 0.3 * step);
    problem.scale_rows(factors);
    return problem;
  };
  EXPECT_LE(history_of(sequence, 4, kSheet, kGmres + " -ksp_rtol 1e-5").largest_error(), 1e-4);
}

TEST(Sequences, EntriesThatFlipBetweenZeroAndNonzero) {
  const auto sequence = [](const Grid &grid, int step) {
    Problem problem = implicit_step(diffusion(grid), 30);
    problem.grid = grid.with_box();
    Random random(step);
    for (int node = 0; node < grid.nodes(); node += 3)
      if (const int other = grid.neighbour(node, {1, 1, 0}); other >= 0)
        problem.connect(node, other, step > 0 && random.chance(0.5) ? (step < 8 ? 0.1 : 1e3) : 0);
    return problem;
  };
  expect_handled(sequence, 10, 7);
}

TEST(Sequences, RowsThatAreFixedAndReleased) {
  const auto sequence = [](const Grid &grid, int step) {
    Problem problem = implicit_step(diffusion(grid), 30);
    problem.fix_rows([&](int row) { return grid.point(row)[0] < step % 4 && grid.point(row)[1] > 3; }, 1);
    return problem;
  };
  expect_handled(sequence, 8, 10, kGmres);
}

TEST(Sequences, AMatrixThatDriftsThroughIndefinitenessUnderGmres) {
  expect_handled([](const Grid &grid, int step) { return helmholtz(grid, 0.45 + 0.1 * step); }, 10, 12, kGmres);
}

// A factor that was made near a resonance is far too soft in one mode, which a trial's first step may hardly show.
TEST(Sequences, AFrequencySweepKeepsThePromisedError) {
  Random random(command_line("-first_seed", 0));
  for (int sweep = 0, sweeps = command_line("-seeds", 6); sweep < sweeps; ++sweep) {
    const double first = random.real(0.4, 2), increment = random.real(-0.03, 0.12);
    const auto sequence = [&](const Grid &grid, int step) { return helmholtz(grid, first + increment * step); };
    const Grid sheet{random.integer(30, 50), random.integer(30, 50)};
    EXPECT_LE(history_of(sequence, 10, sheet, kGmres + " -ksp_rtol 1e-5").largest_error(), 30 * 1e-5)
        << sheet.description() << ", " << first << " waves, and " << increment << " more at each step";
  }
}

TEST(Sequences, AnEasyMatrixThatTurnsHard) {
  const auto sequence = [](const Grid &grid, int step) {
    return implicit_step(diffusion(grid), (step < 6 ? 1e-3 : 1e2) * std::pow(1.5, step % 6));
  };
  EXPECT_TRUE(contains(history_of(sequence, 3, kBlock, "").view, "incomplete factor"));
  EXPECT_FALSE(contains(history_of(sequence, 8, kBlock, "").view, "incomplete factor"));
  expect_handled(sequence, 8, 8);
}

TEST(Sequences, AMatrixThatTurnsBadFailsAtOnceAndRecovers) {
  const int row = kSheet.node({27, 25, 0});
  const std::function<void(Problem &)> flaws[] = {[&](Problem &problem) { problem.rows[row][row + 1] = std::nan(""); },
                                                  [&](Problem &problem) { problem.rows[row][row] *= -1; },
                                                  [&](Problem &problem) { problem.shift(-3); }};
  System system(slowly_growing_step(kSheet, 0));
  for (const auto &spoil : flaws) {
    Solver solver(system);
    const auto expect_step_solved = [&](int step) {
      const Problem sound = slowly_growing_step(kSheet, step);
      system.assemble(sound);
      solver.set_system(system);
      EXPECT_TRUE(recovers(solver, sound, 12));
    };
    for (const int step : {0, 1, 2}) expect_step_solved(step);
    Problem problem = slowly_growing_step(kSheet, 3);
    spoil(problem);
    system.assemble(problem);
    if (&spoil == flaws)
      EXPECT_TRUE(fails(solver, problem, PC_FACTOR_OTHER, {"NaN or Inf"}));
    else
      EXPECT_TRUE(fails(solver, problem, PC_FACTOR_NUMERIC_ZEROPIVOT, {"not positive definite"}));
    expect_step_solved(4);
  }
}

TEST(Sequences, ARunRepeatsExactly) {
  for (const auto &[sequence, grid] : {std::pair{&moving_front, kSheet}, {&jumping_step, kBlock}}) {
    const History first = history_of(sequence, 8, grid, ""), second = history_of(sequence, 8, grid, "");
    EXPECT_EQ(first.iterations, second.iterations);
    EXPECT_EQ(first.factorizations, second.factorizations);
    EXPECT_EQ(first.errors, second.errors);
  }
}

TEST(Sequences, AStaleOrCheapFactorIsNeverTheAnswer) {
  const auto easy = [](const Grid &grid, int step) { return implicit_step(diffusion(grid), 1e-3 * (1 + step)); };
  for (const Sequence &sequence : {Sequence(slowly_growing_step), Sequence(turning_flow), Sequence(easy)})
    for (const Grid &grid : {kSheet, kBlock})
      EXPECT_LE(history_of(sequence, 5, grid, kPreonly).largest_error(), 1e-8) << grid.description();
}

TEST(Sequences, TheLogDeterminantIsThatOfTheLatestMatrix) {
  Problem problem = slowly_growing_step({17, 14}, 0);
  System system(problem);
  Solver solver(system, "-ksp_rtol 1e-5");
  for (int step = 1; step < 5; ++step) {
    solver.solve(problem.rhs);
    problem = slowly_growing_step(problem.grid, step);
    system.assemble(problem);
  }
  solver.solve(problem.rhs);
  EXPECT_NEAR(solver.get(PCPHIFGetLogDeterminant), log_determinant(problem.dense()), 1e-3);
}

TEST(Sequences, ZeroToleranceMeansAFreshFactor) {
  EXPECT_EQ(history_of(slowly_growing_step, 5, kSheet, kExact).factorizations, 5);
}

TEST(Sequences, TheUsersToleranceAndPrecisionHoldThroughEveryFactorization) {
  const History history = history_of(jumping_step, 10, kSheet, "-pc_phif_tol 0.00125 -pc_phif_precision single");
  EXPECT_LE(history.largest_error(), 1e-9);
  for (const char *part : {"0.00125", "single"}) EXPECT_TRUE(contains(history.view, part));
}

// A looser factor would be cheaper at this tolerance, but the option rules it out.
TEST(Sequences, AFixedMatrixIsNotFactoredAgainInVain) {
  const auto fixed = [](const Grid &grid, int) { return diffusion(grid); };
  EXPECT_EQ(history_of(fixed, 80, kSheet, "-ksp_rtol 1e-5 -pc_phif_precision double").factorizations, 1);
}

TEST(Sequences, TheUsersRefactorToleranceDecidesAlone) {
  EXPECT_EQ(history_of(slowly_growing_step, 9, kSheet, "-pc_phif_refactor_tol 0").factorizations, 9);
  EXPECT_EQ(history_of(slowly_growing_step, 9, kSheet, "-pc_phif_refactor_tol 0.025").factorizations, 3);
  EXPECT_EQ(history_of(jumping_step, 5, kSheet, "-pc_phif_refactor_tol 1e9").factorizations, 1);
}

TEST(Sequences, TheViewAndTheLogCountRealFactorizations) {
  const Logged before = logged("PCPHIFFactor");
  const History history = history_of(slowly_growing_step, 10, kSheet, "");
  EXPECT_LT(history.factorizations, 10);
  EXPECT_EQ((logged("PCPHIFFactor") - before).count, history.factorizations);
  EXPECT_TRUE(contains(history.view, "factorizations: " + std::to_string(history.factorizations) + ", reuses: "));
}

// It starts on the half rung, since the rough one would lose definiteness. No later solve finds that too rough.
TEST(Sequences, IdCompressionFactorsASteadyVolumeOnce) {
  const auto steady = [](const Grid &grid, int /*step*/) { return implicit_step(diffusion(grid), 30); };
  const History history = history_of(steady, 200, kBlock, "-pc_phif_compression id -ksp_rtol 1e-5");
  EXPECT_EQ(history.factorizations, 1);
  EXPECT_LE(history.largest_error(), 1e-4);
}
