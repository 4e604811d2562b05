// One KSP under a matrix that changes. A factor that is kept must neither hide the error nor make a solve slow.
#include "pc/suite.hpp"
#include "support/promise.hpp"

namespace {

/// Two heated halves of a square. The left wall is cooled, and the right one loses heat by Robin's condition.
Problem heated_halves(double contact, double robin) {
  const Grid grid{100, 100};
  Problem problem(grid);
  for_each_link(grid, Boundary::fixed, [&](int node, int other, const Point &offset) {
    const bool crosses = grid.point(node)[0] == 49 && offset[0] != 0;
    if (other >= 0)
      problem.connect(node, other, crosses ? contact : 1);
    else if (offset[0] != 0)
      problem.rows[node][node] += offset[0] < 0 ? 1 : robin;
  });
  problem.rhs = Vector(problem.size(), 1.0);
  return problem;
}

/// Solves both in turn, and returns the iterations of the second.
PetscInt expect_right_after(const Problem &before, const Problem &after) {
  System system(before);
  Solver solver(system, by_krylov());
  EXPECT_GT(solver.solve(before.rhs).reason, 0);
  const Solution solution = next_solve(solver, system, after);
  EXPECT_TRUE(is_right(solution, exact_solution(after)));
  return solution.iterations;
}

}  // namespace

TEST(Promise, ReuseWhenAContactCloses) { expect_right_after(heated_halves(1e-8, 0), heated_halves(1e-2, 0)); }

TEST(Promise, ReuseWhenASecondBodyStartsToCool) { expect_right_after(heated_halves(0, 1e-9), heated_halves(0, 1e-2)); }

// Only the jump across the contact shows that the factor is out of date. A trial's vector may have next to none, above
// all where another part of the domain is far softer.
TEST(Promise, ReuseWhenASmallBodyComesLoose) {
  const Grid grid{36, 36};
  for (int seed = 0; seed < command_line("-seeds", scaled(40, 2000)); ++seed) {
    Random random(seed);
    const int width = random.integer(1, 8), x = random.integer(1, 15), y = random.integer(1, 26);
    const double gap = pick(random, {1.0, 1e-5}), mass = pick(random, {0.0, 0.0, 1e-4});
    const auto is_body = [&](int node) {
      const Point point = grid.point(node);
      return point[0] >= x && point[0] < x + width && point[1] >= y && point[1] < y + width;
    };
    Vector exact(grid.rows());
    for (int node = 0; node < grid.rows(); ++node) exact[node] = is_body(node) ? 2 : 1;
    const auto with_contact = [&](double contact) {
      Problem problem(grid);
      for_each_link(grid, Boundary::fixed, [&](int node, int other, const Point &offset) {
        const double weight = grid.point(node)[0] == 26 && offset[0] != 0 ? gap : 1;
        if (other >= 0) problem.connect(node, other, is_body(node) != is_body(other) ? contact : weight);
        if (other < 0 && offset[0] < 0) problem.rows[node][node] += 1;
      });
      problem.shift(mass * contact);
      problem.rhs = rhs_for(problem, exact);
      return problem;
    };
    const double contact = std::pow(10, random.real(-4, 0));
    const Problem before = with_contact(contact), after = with_contact(contact * std::pow(10, random.real(-4, -1)));
    System system(before);
    Solver solver(system, by_krylov());
    solver.solve(before.rhs);
    if (seed % 2 == 1) {  // a solve that stops on the true residual comes between, and needs no close look
      solver.add_options("-ksp_type cg -ksp_norm_type unpreconditioned");
      next_solve(solver, system, after);
      solver.add_options("-ksp_type gmres -ksp_norm_type preconditioned");
    }
    EXPECT_TRUE(is_right(next_solve(solver, system, after), exact)) << "seed " << seed;
  }
}

// The tolerance is so tight that PHIF would polish the answer, but its copy of the matrix is the old one.
TEST(Promise, ReuseThatTheProgramAsksFor) {
  const Problem before = heated_halves(1, 0), after = heated_halves(1, 0.5);
  System system(before);
  Solver solver(system, by_krylov(1e-14) + " -ksp_reuse_preconditioner");
  solver.solve(before.rhs);
  EXPECT_TRUE(is_right(next_solve(solver, system, after), exact_solution(after), 1e-9));
  EXPECT_EQ(solver.counts().first, 1);
}

TEST(Promise, ReuseWhenABeamGainsMass) {
  Problem beam = elasticity({300, 8}, Boundary::free);
  beam.null_space.clear();
  const auto is_clamped = [&](int row) { return beam.grid.point(row / 2)[0] == 0; };
  for (int row = 0; row < beam.size(); ++row) {
    for (auto &[column, value] : beam.rows[row])
      if (is_clamped(row) || is_clamped(column)) value = row == column ? 1 : 0;
    beam.rhs[row] = row % 2 == 1 && !is_clamped(row) ? -1 : 0;
  }
  Problem moving = beam;
  moving.shift(2e-4);
  expect_right_after(beam, moving);
}

TEST(Promise, ReuseWhenAFrequencyRises) {
  EXPECT_LE(expect_right_after(helmholtz({80, 80}, 8), helmholtz({80, 80}, 8.4)), kMostIterationsWithReuse);
}

// Near a steady state the solves take one iteration, which tells nothing of how good the factor is.
TEST(Promise, ReuseWhenTheStepGrowsUnderWarmStarts) {
  const Problem stiffness = laplacian({150, 150});
  const Vector steady = known_solution(stiffness);
  const Vector almost = combine(1, steady, 3e-5, Random(2).vector(stiffness.size()));
  System system(stiffness);
  Solver solver(system, by_krylov());
  Problem problem = stiffness;
  const int steps = 10;
  for (int step = 0; step <= steps; ++step) {
    for (int i = 0; i < problem.size(); ++i) problem.rows[i][i] = 4 + 3 * std::pow(3e5, -1.0 * step / steps);
    problem.rhs = rhs_for(problem, steady);
    EXPECT_TRUE(is_right(next_solve(solver, system, problem, almost), steady)) << "step " << step;
  }
  problem.rhs = Vector(problem.size(), 1.0);
  const Solution solution = next_solve(solver, system, problem, steady);
  EXPECT_TRUE(is_right(solution, exact_solution(problem)));
  EXPECT_LE(solution.iterations, kMostIterationsWithReuse);
}

// For a new factor too: each body has its own soft mode, and the softest must not hide the others from the trial.
TEST(Promise, BodiesOfVeryDifferentSoftness) {
  const AsLargeVolume volume(true);
  for (int seed = 0; seed < command_line("-seeds", scaled(20, 2000)); ++seed) {
    Random random(seed);
    const Grid grid = random.chance(0.5) ? Grid{48, 48} : Grid{14, 14, 14};
    std::vector<int> body(grid.rows(), 0);
    Vector contact{1}, level{1}, conductivity{1};
    for (int k = 1, bodies = random.integer(2, 4); k <= bodies; ++k) {
      const Point centre = grid.point(random.integer(0, grid.rows() - 1));
      const int radius = random.integer(1, grid.size[0] / 4);
      for (int node = 0; node < grid.rows(); ++node) {
        const Point point = grid.point(node);
        const auto is_near = [&](int axis) { return std::abs(point[axis] - centre[axis]) <= radius; };
        if (is_near(0) && is_near(1) && is_near(2)) body[node] = k;
      }
      contact.push_back(std::pow(10, random.real(-7, 0)));
      conductivity.push_back(std::pow(10, random.real(0, 2)));
      level.push_back(random.chance(0.5) ? 1 : 2);
    }
    Problem problem(grid);
    for_each_link(grid, Boundary::fixed, [&](int node, int other, const Point & /*offset*/) {
      const int a = body[node], b = other >= 0 ? body[other] : 0;
      const double weight = a == b ? conductivity[a] : std::min(contact[a], contact[b]);
      other >= 0 ? problem.connect(node, other, weight) : static_cast<void>(problem.rows[node][node] += weight);
    });
    const double mass = pick(random, {0.0, 0.0, 1.0});
    Vector exact(grid.rows());
    for (int node = 0; node < grid.rows(); ++node) {
      exact[node] = level[body[node]];
      if (body[node] == 0) problem.rows[node][node] += mass;
    }
    problem.rhs = rhs_for(problem, exact);
    const System system(problem);
    EXPECT_TRUE(is_right(Solver(system, by_krylov()).solve(problem.rhs), exact)) << "seed " << seed;
  }
}

// Only the second field's rows change, and they are dominant. The first field's are not, and magnify that change.
TEST(Promise, ReuseWhenOnlyDominantRowsChange) {
  const Grid grid{30, 30};
  const Problem stiffness = laplacian(grid);
  const int n = grid.rows();
  const Vector exact = Random(4).vector(2 * n);
  const auto with_reaction = [&](double reaction) {
    Problem problem(Grid{2 * n});
    for (int row = 0; row < n; ++row) {
      for (const auto &[column, value] : stiffness.rows[row])
        problem.rows[row][column] = problem.rows[n + row][n + column] = value;
      problem.rows[row][n + row] = 1e5;
      problem.rows[n + row][n + row] += reaction;
    }
    problem.rhs = rhs_for(problem, exact);
    return problem;
  };
  expect_right_after(with_reaction(1), with_reaction(1.3));
}

// A change at one point makes a wave resonate, though no entry shrinks much.
TEST(Promise, ReuseWhenAPointBringsAResonance) {
  for (int seed = 0; seed < command_line("-seeds", scaled(60, 2000)); ++seed) {
    Random random(seed);
    Problem before = laplacian({20, 21});
    before.shift(-random.real(0.05, 0.3));
    const int point = random.integer(0, before.size() - 1);
    before.rhs = Vector(before.size());
    before.rhs[point] = 1;
    Problem after = before;
    after.rows[point][point] -= (1 - 1e-4) / exact_solution(before)[point];
    after.rhs = rhs_for(after, random.vector(after.size()));
    SCOPED_TRACE("seed " + std::to_string(seed));
    expect_right_after(before, after);
  }
}

// The rows are dominant in any units. The columns, which a transposed solve needs, are not.
TEST(Promise, TransposedSolveWithRowsInDifferentUnits) {
  Problem problem = laplacian({30, 30});
  problem.shift(3);
  Vector units(problem.size(), 1.0);
  std::fill_n(units.begin(), problem.size() / 2, 1e6);
  problem.scale_rows(units);
  const Vector exact = Random(9).vector(problem.size(), 0.9, 1.1);
  const System system(problem);
  const Vector rhs = rhs_for(problem.transposed(), exact);
  EXPECT_TRUE(is_right(Solver(system, by_krylov()).solve_transposed(rhs), exact));
}

// Darcy's law in mixed form. The LU's own round-off exceeds the tolerance, and GMRES cannot see it.
TEST(Promise, ToleranceBelowTheRoundOffOfTheFactor) {
  const Grid grid{16, 16};
  for (int seed = 0; seed < 10; ++seed) {
    Random random(seed);
    Problem problem(Grid{grid.rows() + 2 * 16 * 15});
    int flux = grid.rows();
    for_each_link(grid, Boundary::fixed, [&](int node, int other, const Point & /*offset*/) {
      problem.rows[node][node] -= other < 0 ? 1e4 : 1e-3;
      if (other < 0) return;
      const bool is_open = std::abs(grid.point(node)[0] - 8) < 4 && std::abs(grid.point(node)[1] - 8) < 4;
      problem.rows[flux][flux] = random.real(0.1, 10) * (is_open ? 3e-8 : 1e-4);
      problem.rows[flux][node] = problem.rows[node][flux] = 1;
      problem.rows[flux][other] = problem.rows[other][flux] = -1;
      ++flux;
    });
    problem.rhs = rhs_for(problem, random.vector(problem.size()));
    const System system(problem);
    const Solution solution = Solver(system, by_krylov(1e-10)).solve(problem.rhs);
    EXPECT_TRUE(is_right(solution, exact_solution(problem), kPromisedError * 1e-10)) << "seed " << seed;
  }
}
