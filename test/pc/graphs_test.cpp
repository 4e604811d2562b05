// What the cuts cost without a DMDA, and with rows in any place. The measures are bytes and flops.
#include <numeric>

#include "pc/suite.hpp"

namespace {

/// Of an exact factor.
struct Cost {
  double bytes;
  double flops;
  std::string view;
};

Cost exact_cost(const Problem &problem, const Layout &layout) {
  const System system(problem, layout);
  Solver solver(system, kExact);
  const Logged before = logged("PCPHIFFactor");
  const Solution solution = solver.solve(problem.rhs);
  EXPECT_EQ(solution.iterations, 1);
  EXPECT_LT(problem.backward_error(solution.x, problem.rhs), 1e-12);
  return {solver.get(PCPHIFGetFactorBytes), (logged("PCPHIFFactor") - before).flops, solver.view()};
}

/// The points of each coarser grid before those that refine it.
Problem coarse_points_first(const Problem &problem) {
  const auto coarseness = [&](int row) {
    const Point point = problem.grid.point(row);
    return __builtin_ctz(point[0] | point[1] | point[2] | 1 << 20);
  };
  std::vector<int> order(problem.size()), place(problem.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return coarseness(a) > coarseness(b); });
  for (int k = 0; k < problem.size(); ++k) place[order[k]] = k;
  Problem other(Grid{problem.size()});
  for (int i = 0; i < problem.size(); ++i)
    for (const auto &[j, value] : problem.rows[i]) other.rows[place[i]][place[j]] = value;
  return other;
}

/// Each new node links to some older ones, which it picks in proportion to their degrees.
Problem power_law_graph(int nodes, int links) {
  Problem problem(Grid{nodes});
  Random random(1);
  std::vector<int> ends{0};
  for (int node = 1; node < nodes; ++node) {
    const int last = static_cast<int>(ends.size()) - 1;
    for (int k = 0; k < links; ++k) {
      const int other = ends[random.integer(0, last)];
      problem.connect(node, other, 1);
      ends.insert(ends.end(), {node, other});
    }
  }
  problem.shift(1);
  return problem;
}

Problem uncoupled_species(const Problem &one, int species) {
  Problem problem(one.grid.with_dof(species));
  for (int i = 0; i < one.size(); ++i)
    for (const auto &[j, value] : one.rows[i])
      for (int s = 0; s < species; ++s) problem.rows[i * species + s][j * species + s] = (1 + s) * value;
  return problem;
}

}  // namespace

TEST(Graphs, AGridInNaturalOrderCostsWhatADmdaDoes) {
  // Without a DM, the ranks' rows end in the middle of a line.
  for (const Problem &problem : {diffusion({71, 215}), diffusion(Grid{70, 64}.with_periodic(true, true)),
                                 elasticity({31, 47}), diffusion({13, 14, 40})}) {
    Layout slabs;
    for (int axis = 0; axis + 1 < problem.grid.dim; ++axis) slabs.shares[axis] = {problem.grid.size[axis]};
    const Cost given = exact_cost(problem, slabs), found = exact_cost(problem, Geometry::none);
    EXPECT_TRUE(contains(found.view, "recognized grid")) << problem.grid.description();
    EXPECT_LE(found.bytes, (size_of() == 1 ? 1 : 1.15) * given.bytes) << problem.grid.description();
  }
}

TEST(Graphs, AHiddenGridCostsLittleMore) {
  for (const Problem &problem : {diffusion({100, 100}), diffusion({18, 18, 30}), elasticity({50, 40})}) {
    const Cost given = exact_cost(problem, Geometry::dmda), hidden = exact_cost(problem, Geometry::hidden);
    EXPECT_TRUE(contains(hidden.view, "graph dissection"));
    EXPECT_LT(hidden.bytes, 1.6 * given.bytes) << problem.grid.description();
  }
}

TEST(Graphs, UncoupledSpeciesAreSeparateProblems) {
  const Problem one = diffusion({14, 13, 15}), five = uncoupled_species(one, 5);
  const Layout alone(Geometry::dmda, PETSC_COMM_SELF);
  const double bytes = exact_cost(one, alone).bytes;
  EXPECT_LT(exact_cost(five, alone).bytes, 5.5 * bytes);
  EXPECT_LT(exact_cost(five.shuffled(), {Geometry::none, PETSC_COMM_SELF}).bytes, 7 * bytes);
  expect_solved_every_way(uncoupled_species(diffusion({20, 17}), 3));
}

TEST(Ranks, APowerLawGraphHasASmallCore) {
  // Minimum degree leaves about a tenth of these nodes in a dense triangle, and a fifth with three links.
  const int nodes = 4000;
  for (const auto &[links, core] : {std::pair{1, 0.0}, {2, 0.12}, {3, 0.22}}) {
    const Cost cost = exact_cost(power_law_graph(nodes, links), Geometry::none);
    EXPECT_LT(cost.bytes, 4 * std::pow(core * nodes, 2) + 300.0 * nodes) << links;
  }
}

TEST(Ranks, ScatteredRowsCostLittleMoreThanOrderedOnes) {
  for (const Problem &problem : {diffusion({70, 70}), diffusion({17, 17, 17})}) {
    const Cost ordered = exact_cost(problem, Geometry::dmda);
    for (const Problem &scattered : {problem.shuffled(), coarse_points_first(problem)}) {
      const Cost cost = exact_cost(scattered, Geometry::none);
      EXPECT_LT(cost.bytes, 2 * ordered.bytes);
      EXPECT_LT(cost.flops, 3 * ordered.flops);
    }
  }
}

TEST(Ranks, ScatteredIslandsComeTogether) {
  Problem islands(Grid{6000});
  for (int row = 0; row < islands.size(); ++row)
    if (row % 3 > 0) islands.connect(row, row - 1, 1);
  islands.shift(0.1);
  EXPECT_LT(exact_cost(islands.shuffled(), Geometry::none).bytes, 100.0 * islands.size());
}

TEST(Ranks, ScatteredRowsWithAHubAndEmptyRanks) {
  Problem problem = diffusion({40, 40});
  for (int row = 1; row < problem.size(); row += 2) problem.connect(0, row, 0.01);
  problem = problem.shuffled();
  Layout layout(Geometry::none);
  layout.shares[0].assign(size_of(), 0);
  layout.shares[0].back() += 700;
  layout.shares[0][(size_of() - 1) / 2] += problem.size() - 700;
  EXPECT_LT(exact_cost(problem, layout).bytes, 500.0 * problem.size());
  EXPECT_TRUE(solves(problem, layout, kLoose, 12));
}

TEST(Ranks, ScatteredRowsKeepTheirNumbers) {
  const Problem sound = diffusion({30, 30}).shuffled();
  System system(sound, Geometry::none);
  Solver solver(system, kExact);

  // The two halves make the whole, and many vectors are solved as each one is.
  const Vector x = solver.apply(sound.rhs);
  const Vector halves = solver.apply(solver.apply(sound.rhs, PCApplySymmetricLeft), PCApplySymmetricRight);
  EXPECT_LT(relative_error(halves, x), 1e-12);
  const Vector other = Random(3).vector(sound.size());
  const std::vector<Vector> both = solver.solve_all({other, sound.rhs});
  EXPECT_LT(sound.backward_error(both[0], other), 1e-12);
  EXPECT_LT(relative_error(both[1], x), 1e-10);

  // New values reach the same places, on either side of the diagonal.
  Problem drifting = sound;
  for (int i = 0; i < sound.size(); ++i)
    for (auto &[j, value] : drifting.rows[i]) value *= j < i ? 0.5 : 1;
  system.assemble(drifting);
  solver.add_options(kPreonly + kLu);
  EXPECT_LT(drifting.backward_error(solver.solve(other).x, other), 1e-12);
  EXPECT_LT(drifting.transposed().backward_error(solver.solve_transposed(other).x, other), 1e-12);
}

TEST(Ranks, AFailureNamesAScatteredRowAsItWasGiven) {
  Problem problem = diffusion({30, 30}).shuffled();
  const int row = 517, other = problem.rows[row].begin()->first;
  ASSERT_NE(row, other);
  // Only the later of the two meets a negative pivot.
  problem.rows[row][other] = problem.rows[other][row] = -1000;
  const System system(problem, Geometry::none);
  Solver solver(system, kExact + kCholesky);
  ASSERT_TRUE(fails(solver, problem, PC_FACTOR_NUMERIC_ZEROPIVOT, {"row "}));
  const std::string message = solver.failure_message();
  const int named = std::stoi(message.substr(message.find("at row ") + 7));
  EXPECT_TRUE(named == row || named == other) << message;
}
