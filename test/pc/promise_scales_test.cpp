// A fresh factor of a matrix whose entries span many decades: penalties, a body that nearly floats, fields in SI units.
#include "pc/suite.hpp"
#include "support/promise.hpp"

namespace {

void hold_by_penalty(Problem &problem, int row, double value) {
  problem.rows[row][row] += 1e30;
  problem.rhs[row] = 1e30 * value;
}

Problem insulated_body(const Grid &grid) {
  Problem problem = laplacian(grid, Boundary::free);
  problem.null_space.clear();
  problem.rhs = Vector(problem.size());
  return problem;
}

void expect_right_by_every_method(const Problem &problem, const Vector &exact) {
  const System system(problem);
  for (const double rtol : {kDefaultRtol, 1e-10})
    EXPECT_TRUE(is_right(Solver(system, by_krylov(rtol)).solve(problem.rhs), exact, kPromisedError * rtol));
  for (const std::string &options : direct_solves())
    EXPECT_TRUE(is_right(Solver(system, options).solve(problem.rhs), exact, 1e-11)) << options;
}

}  // namespace

TEST(Promise, PenaltiesHoldTwoWallsOfAVolume) {
  Problem problem = insulated_body({28, 28, 28});
  Vector linear(problem.size());
  for (int node = 0; node < problem.size(); ++node) {
    const int x = problem.grid.point(node)[0];
    linear[node] = 1 - x / 27.0;
    if (x == 0 || x == 27) hold_by_penalty(problem, node, linear[node]);
  }
  expect_right_by_every_method(problem, linear);
}

TEST(Promise, PenaltiesHoldADisc) {
  Problem problem = laplacian({200, 200});
  problem.rhs = Vector(problem.size());
  for (int node = 0; node < problem.size(); ++node)
    if (std::hypot(problem.grid.coordinate(node, 0) - 0.5, problem.grid.coordinate(node, 1) - 0.5) < 0.2)
      hold_by_penalty(problem, node, 1);
  expect_right_by_every_method(problem, exact_solution(problem));
}

// The lower block has cold walls, and the upper one is insulated.
TEST(Promise, PenaltySpringsTieTwoBlocks) {
  const Grid grid{26, 25, 34};
  Problem problem(grid);
  for_each_link(grid, Boundary::fixed, [&](int node, int other, const Point &offset) {
    const auto [x, y, z] = grid.point(node);
    if (other < 0)
      problem.rows[node][node] += z < 17 ? 1 : 0;
    else if (z != 16 || offset[2] == 0)
      problem.connect(node, other, 1);
    else if (std::hypot(x - 12.5, y - 12) < 3)
      problem.connect(node, other, 1e8);
  });
  problem.shift(1.0 / 300);
  const Vector known = known_solution(problem), rhs = rhs_for(problem, known);
  const System system(problem, Geometry::hidden);
  EXPECT_TRUE(is_right(Solver(system, by_krylov()).solve(rhs), known));
  // Round-off in a diagonal of 1e8 is a change of 1e-8 in the mass.
  EXPECT_TRUE(is_right(Solver(system, kPreonly).solve(rhs), known, 1e-6));
}

// A factor in float would answer the jump across the link with an error as wide as the domain. That inflates the norm
// which the tolerance is relative to, the more so the less else there is in the solution.
TEST(Promise, OneStiffLink) {
  for (int seed = 420; seed < 420 + command_line("-seeds", scaled(20, 2000)); ++seed) {
    Random random(seed);
    Problem problem = laplacian({58, 58});
    const int node = 58 * random.integer(1, 56) + random.integer(1, 55);
    problem.connect(node, node + 1, std::pow(10, random.real(6, 9.3)));
    Vector known = random.vector(problem.size(), -0.02, 0.02);
    known[node] = 1;
    const System system(problem);
    EXPECT_TRUE(is_right(Solver(system, by_krylov()).solve(rhs_for(problem, known)), known)) << "seed " << seed;
  }
}

// A short step gets the incomplete factor. It misses that four unknowns, each coupled to the next with the sign of the
// diagonal, can move almost freely by turns. A trial's vector may have next to none of that mode.
TEST(Promise, IncompleteFactorBesideALooseRing) {
  for (int seed = 0; seed < command_line("-seeds", scaled(60, 2000)); ++seed) {
    Random random(seed);
    Problem problem = laplacian({30, 30});
    problem.shift(4);
    const int corner = 30 * random.integer(1, 27) + random.integer(1, 27);
    const std::array ring{corner, corner + 1, corner + 31, corner + 30};
    for (const int node : ring) {
      for (auto &[other, value] : problem.rows[node]) value = problem.rows[other][node] = 0;
      problem.rows[node][node] = 2 + 1e-6;
    }
    for (int k = 0; k < 4; ++k) problem.rows[ring[k]][ring[(k + 1) % 4]] = problem.rows[ring[(k + 1) % 4]][ring[k]] = 1;
    problem.connect(0, 2, -3);  // so that the diagonal does not dominate
    const Vector known = random.vector(problem.size());
    const System system(problem);
    EXPECT_TRUE(is_right(Solver(system, by_krylov()).solve(rhs_for(problem, known)), known)) << "seed " << seed;
  }
}

TEST(Promise, LooseFactorOfAVolumeThatNearlyFloats) {
  Problem problem = insulated_body({28, 28, 28});
  problem.shift(1e-9);
  Vector known(problem.size());
  for (int node = 0; node < problem.size(); ++node)
    known[node] = 1 + std::cos(PETSC_PI * (problem.grid.point(node)[0] + 0.5) / 28);
  const System system(problem);
  EXPECT_TRUE(is_right(Solver(system, by_krylov()).solve(rhs_for(problem, known)), known));
}

// Within 1e-9 of a resonance, the round-off in one product moves the solution by 1e-7. The entries have few bits, so
// the right-hand sides are exact. Rows in different units make the matrix differ from its transpose.
TEST(Promise, ToleranceBelowTheRoundOffOfAProduct) {
  constexpr int kSide = 30;
  for (const int waves : {1, 3}) {
    const double eigenvalue = 4 - 4 * std::cos(waves * PETSC_PI / (kSide + 1));
    Problem problem = laplacian({kSide, kSide});
    problem.shift(-std::ldexp(std::floor(std::ldexp(eigenvalue, 30)), -30));
    Vector known(problem.size()), units(problem.size());
    for (int row = 0; row < problem.size(); ++row) known[row] = row * row % 61 - 30, units[row] = 1 + row % 2;
    const auto expect_right = [&](const std::string &method) {
      const System system(problem);
      Solver solver(system, by_krylov(1e-12, method));
      EXPECT_TRUE(is_right(solver.solve(problem.multiply(known)), known, kPromisedError * 1e-12)) << method;
      if (method != "gmres") return;
      EXPECT_TRUE(
          is_right(solver.solve_transposed(problem.transposed().multiply(known)), known, kPromisedError * 1e-12));
    };
    if (waves == 1) expect_right("cg");
    problem.scale_rows(units);
    for (const char *method : {"gmres", "bcgs"}) expect_right(method);
  }
}

// Ions diffuse, and their charge is the only source of the potential.
TEST(Promise, UnitsLeaveNoFieldBehind) {
  const Problem scalar = laplacian({60, 60});
  Problem problem(scalar.grid.with_dof(2));
  for (int node = 0; node < scalar.size(); ++node) {
    const int ions = 2 * node, potential = ions + 1;
    for (const auto &[other, value] : scalar.rows[node]) {
      problem.rows[ions][2 * other] = 1e-3 * value;
      problem.rows[potential][2 * other + 1] = 1e-11 * value;
    }
    problem.rows[potential][ions] = -1.6e-25;
    problem.rhs[ions] = 1e10;
    problem.rhs[potential] = 0;
  }
  const Vector exact = exact_solution(problem);
  const System system(problem);
  for (const std::string &options : direct_solves()) {
    const Solution solution = Solver(system, options).solve(problem.rhs);
    EXPECT_GT(solution.reason, 0) << options;
    for (const int field : {0, 1})
      EXPECT_LE(relative_error(component(solution.x, field, 2), component(exact, field, 2)), 1e-11)
          << "field " << field << ";" << options;
  }
}
