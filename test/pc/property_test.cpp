// Random grids, stencils, boundaries, coefficients, layouts and options. A failure names its seed;
// -first_seed S -seeds N repeats it or searches further.
#include "pc/suite.hpp"

namespace {

/// Deals the prime factors of the number of ranks to the axes.
Point random_process_grid(Random &random, int dim, int ranks) {
  Point parts{1, 1, 1};
  for (int factor = 2; ranks > 1; ++factor)
    for (; ranks % factor == 0; ranks /= factor) parts[random.integer(0, dim - 1)] *= factor;
  return parts;
}

std::vector<PetscInt> random_shares(Random &random, int total, int parts, int least) {
  std::vector<PetscInt> shares(parts, least);
  int rest = total - parts * least;
  for (PetscInt &share : shares) {
    const int taken = &share == &shares.back() ? rest : random.integer(0, rest);
    share += taken;
    rest -= taken;
  }
  std::swap(shares.front(), shares[random.integer(0, parts - 1)]);
  return shares;
}

/// A grid that is large enough for its process grid.
Grid random_grid(Random &random, int dim, const Point &parts, int unknowns) {
  Grid grid{1};
  grid.dim = dim;
  grid.dof = pick(random, {1, 1, 1, 2, 3});
  grid.width = dim == 3 ? 1 : pick(random, {1, 1, 1, 2, 3});
  grid.box = random.chance(0.4);
  const int largest = static_cast<int>(std::pow(unknowns / (grid.dof * grid.width), 1.0 / dim));
  for (int axis = 0; axis < dim; ++axis) {
    grid.size[axis] = std::max(parts[axis] * grid.width, random.integer(1, largest));
    grid.periodic[axis] = random.chance(0.25);
  }
  return grid;
}

Layout random_layout(Random &random, const Grid &grid, const Point &parts, MPI_Comm comm) {
  Layout layout(
      pick(random, {Geometry::dmda, Geometry::dmda, Geometry::dmda_on_matrix, Geometry::none, Geometry::hidden}), comm);
  if (layout.has_dmda())
    for (int axis = 0; axis < grid.dim; ++axis)
      layout.shares[axis] = random_shares(random, grid.size[axis], parts[axis], grid.width);
  else
    layout.shares[0] = random_shares(random, grid.nodes(), size_of(comm), 0);
  if (grid.dim > 1 && random.chance(0.2)) layout.matrix_type = MATBAIJ;  // a 1D DMDA makes no BAIJ
  return layout;
}

Problem random_problem(Random &random, const Grid &grid) {
  const bool scalar = grid.dof == 1 && grid.nodes() > 1 && random.chance(0.6);
  Problem problem = scalar ? diffusion(grid, random.scales(grid.nodes(), random.real(0, 3)),
                                       pick(random, {Boundary::fixed, Boundary::free}))
                           : random_couplings(grid, random.integer(0, 1000));
  if (random.chance(0.25)) problem.scale_rows(random.scales(problem.size(), 2));
  if (random.chance(0.4)) problem.scale(pick(random, {-1.0, 1.0}) * random.scales(1, 30)[0]);
  if (problem.null_space.empty() && random.chance(0.4)) {
    const double share = pick(random, {0.02, 0.2, 0.6});
    problem.fix_rows([&](int) { return random.chance(share); }, pick(random, {1.0, -3e4}));
  }
  return problem;
}

struct Method {
  std::string options;
  int iterations;
};

Method random_method(Random &random) {
  Method method = pick<Method>(random, {{"", 3},
                                        {kExact, 2},
                                        {" -pc_phif_tol 1e-4 -pc_phif_precision single", 6},
                                        {" -pc_phif_tol 1e-6 -pc_phif_compression id", 5},
                                        {" -pc_phif_tol 1e-4 -pc_phif_order 1", 8},
                                        {" -pc_phif_tol 2e-2 -pc_phif_precision half", 25},
                                        {" -pc_phif_tol 0.3", 90}});
  if (random.chance(0.8)) method.options += " -pc_phif_leaf_size " + std::to_string(random.integer(2, 9));
  if (random.chance(0.8)) method.options += " -pc_phif_skip_levels " + std::to_string(pick(random, {0, 0, 1, 3}));
  if (random.chance(0.3)) method.options += " -pc_phif_edges";
  return method;
}

/// Transport, or random entries with a strong diagonal; in any units, and with equations out of place.
Problem random_general_problem(Random &random, const Grid &grid, double dominance) {
  const int seed = random.integer(0, 1000);
  const bool flowing = dominance > 1 && grid.dof == 1 && grid.dim > 1 && random.chance(0.6);
  Problem problem = random_entries(grid, dominance, seed);
  if (flowing) {
    const Flow flow = pick(random, {Flow::uniform, Flow::vortex});
    const Scheme scheme = pick(random, {Scheme::upwind, Scheme::central});
    problem = transport(grid, flow, scheme, random.scales(1, 3)[0] / grid.width);
    problem.shift(0.01);
  }
  if (random.chance(0.3)) problem.fix_rows([&](int) { return random.chance(0.1); }, pick(random, {1.0, -30.0}));
  if (random.chance(0.3)) problem = with_rows_exchanged(problem, random.real(), seed);
  return problem;
}

/// Calls `check` with the generator of each seed, and a grid of up to about `unknowns` and its layout drawn from it.
void for_each_seed(int quick, int full, int unknowns,
                   const std::function<void(Random &, const Grid &, const Layout &)> &check) {
  const int first = command_line("-first_seed", 0);
  const int count = command_line("-seeds", scaled(quick, full) / (size_of() == 1 ? 1 : 8));
  for (int seed = first; seed < first + count; ++seed) {
    SCOPED_TRACE("-first_seed " + std::to_string(seed) + " -seeds 1");
    Random random(seed + 100000 * (size_of() - 1));
    const int dim = pick(random, {1, 2, 2, 2, 3, 3});
    const Point parts = random_process_grid(random, dim, size_of());
    const Grid grid = random_grid(random, dim, parts, unknowns);
    check(random, grid, random_layout(random, grid, parts, PETSC_COMM_WORLD));
  }
}

struct Comparison {
  Solution solution;
  double error = 0;
  std::string description;
};

/// Solves by GMRES, in random units, and compares with LAPACK. There is no result for a matrix that is nearly singular.
std::optional<Comparison> compare_with_dense(Random &random, const Problem &plain, Layout layout) {
  // With these patterns, PETSc 3.20 assembles an MPIBAIJ whose column numbers are garbage, even to MatGetRow().
  if (PETSC_VERSION_MINOR == 20) layout.matrix_type = MATAIJ;
  const Dense A = plain.dense(), reference = inverse(A);
  if (!(norm(A.entries) * norm(reference.entries) < 1e7)) return std::nullopt;
  const Problem problem = random.chance(0.4) ? badly_scaled(plain, random.real(0, 4)) : plain;
  const std::string options =
      pick<std::string>(random, {"", "", kExact + kSmallCells, kSmallCells + tolerance(1e-4), kLu});
  const bool large = random.chance(0.3);
  const AsLargeVolume volume(large);
  const System system(problem, layout);
  Comparison result;
  printed_on(stderr, [&] { result.solution = Solver(system, kGmres + options).solve(problem.rhs); });
  result.error = relative_error(times(problem.units, result.solution.x), product(reference, plain.rhs));
  result.description = std::string(KSPConvergedReasons[result.solution.reason]) + "; " + problem.grid.description() +
                       "; " + layout.description() + (large ? "; as a large volume;" : ";") + options;
  return result;
}

}  // namespace

TEST(Properties, RandomProblemsMatchADirectSolve) {
  for_each_seed(160, 3000, 2000, [](Random &random, const Grid &grid, const Layout &layout) {
    const Method method = random_method(random);
    const EnvironmentVariable kernels("PHIF_KERNELS", random.chance(0.25) ? "portable" : nullptr);
    const Problem problem = random_problem(random, grid);
    EXPECT_TRUE(solves(problem, layout, kGmres + method.options, method.iterations, 1e-6));
  });
}

TEST(Properties, RandomGeneralProblemsMatchADenseSolve) {
  for_each_seed(160, 3000, 400, [](Random &random, const Grid &grid, const Layout &layout) {
    const auto result = compare_with_dense(random, random_general_problem(random, grid, 1.05), layout);
    if (!result) return;
    EXPECT_GT(result->solution.reason, 0) << result->description;
    EXPECT_LE(result->solution.iterations, 15) << result->description;
    EXPECT_LE(result->error, 1e-6) << result->description;
  });
}

// These need pivots from anywhere, and a setup may say that it found none. Most must be solved all the same.
TEST(Properties, MatricesWithoutAStrongDiagonalNeverGiveAWrongAnswer) {
  int solved = 0, unsolved = 0;
  for_each_seed(160, 3000, 400, [&](Random &random, const Grid &grid, const Layout &layout) {
    const double dominance = pick(random, {0.0, 1e-9, 0.03, 0.3});
    const auto result = compare_with_dense(random, random_general_problem(random, grid, dominance), layout);
    if (!result) return;
    ++(result->solution.reason > 0 ? solved : unsolved);
    if (result->solution.reason > 0)
      EXPECT_LE(result->error, 1e-6) << result->description;
    else
      EXPECT_EQ(result->solution.reason, KSP_DIVERGED_PC_FAILED) << result->description;
  });
  EXPECT_GE(solved, 3 * unsolved);
}
