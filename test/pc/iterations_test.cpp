// The iteration counts that PHIF promises. With -full_size they run at the sizes of the promise, and are printed.
#include "pc/suite.hpp"

namespace {

constexpr double kPoisson = 1e9;

Grid square(int quick, int full) { return {scaled(quick, full), scaled(quick, full)}; }
Grid cube(int quick, int full) { return {scaled(quick, full), scaled(quick, full), scaled(quick, full)}; }

/// The paper's time step over the grid spacing.
double usual_step(const Grid &grid) { return grid.dim == 2 ? 1 : 0.1; }

/// I + dt/2 K on the unit box, for an operator K at unit spacing.
Problem crank_nicolson(Problem problem, double step_over_spacing) {
  problem.scale(step_over_spacing * (problem.grid.size[0] + 1) / 2);
  problem.shift(1);
  return problem;
}

/// Steps from the paper's initial state. Each solution is checked by its residual, of which round-off in the product
/// with the matrix is forgiven.
double mean_iterations(const std::string &name, const Problem &problem, int steps, const std::string &options,
                       Geometry geometry = Geometry::dmda) {
  const System system(problem, geometry);
  Solver solver(system, kResidualNorm + options);
  Vector diagonal(problem.size()), u = initial_state(problem.grid);
  for (int i = 0; i < problem.size(); ++i) diagonal[i] = problem.rows[i].at(i);
  double mean = 0;
  for (int step = 0; step < steps; ++step) {
    const Vector rhs = combine(2, u, -1, problem.multiply(u));
    const Solution solution = solver.solve(rhs);
    u = solution.x;
    EXPECT_GT(solution.reason, 0) << name;
    EXPECT_LE(norm(combine(1, rhs, -1, problem.multiply(u))), 2e-10 * norm(rhs) + 1e-14 * norm(times(diagonal, u)))
        << name;
    mean += static_cast<double>(solution.iterations) / steps;
  }
  if (scaled(0, 1) == 1)
    ok(PetscPrintf(PETSC_COMM_WORLD, "%6.2f iterations: %s; %s;%s\n", mean, name.c_str(),
                   problem.grid.description().c_str(), options.c_str()));
  return mean;
}

void expect_twelve_iterations(const std::string &name, const Problem &stiffness) {
  for (const double step : {usual_step(stiffness.grid), kPoisson}) {
    const std::string title = name + ", dt/h " + to_text(step);
    EXPECT_LE(mean_iterations(title, crank_nicolson(stiffness, step), 2, ""), 12) << title;
  }
}

void expect_the_papers_counts(const Grid &grid, double at_loose, double at_tight) {
  const Problem problem = crank_nicolson(diffusion(grid, bumps(grid)), usual_step(grid));
  for (const auto &[value, published] : {std::pair{1e-3, at_loose}, {1e-6, at_tight}}) {
    const std::string options = " -ksp_rtol 1e-12" + tolerance(value);
    const int steps = scaled(5, 100);
    EXPECT_LE(mean_iterations("heat", problem, steps, options), published) << options;
    EXPECT_LE(mean_iterations("heat", problem, steps, options + " -pc_phif_compression id"), published + 1) << options;
  }
}

}  // namespace

TEST(Iterations, HighContrast) {
  for (const Grid &grid : {square(96, 256), cube(16, 48)}) {
    expect_twelve_iterations("blobs", diffusion(grid, blobs(grid, 1e8)));
    expect_twelve_iterations("inclusions", diffusion(grid, inclusions(grid, 1e8)));
  }
}

TEST(Iterations, Anisotropy) {
  for (const Grid &grid : {square(96, 256), cube(16, 48)})
    expect_twelve_iterations("anisotropy", diffusion(grid, bumps(grid), Boundary::fixed, 1e-6));
}

TEST(Iterations, RotatedAnisotropy) {
  expect_twelve_iterations("rotated anisotropy", rotated_anisotropy(scaled(96, 256), 1e-6, 30));
}

TEST(Iterations, Biharmonic) { expect_twelve_iterations("biharmonic", biharmonic(scaled(96, 256))); }

TEST(Iterations, HidingTheGridCostsAtMostTwo) {
  for (const Grid &grid : {square(97, 513), cube(17, 49)}) {
    const Problem problem = crank_nicolson(diffusion(grid, bumps(grid)), usual_step(grid));
    const std::string options = " -ksp_rtol 1e-12";
    const double with_grid = mean_iterations("heat", problem, 3, options);
    EXPECT_LE(mean_iterations("heat, grid hidden", problem, 3, options, Geometry::hidden), with_grid + 2);
  }
}

TEST(Iterations, NoMoreThanThePapers) {
  expect_the_papers_counts(square(63, 511), 4.6, 2.3);
  expect_the_papers_counts(square(127, 1023), 5.2, 2.7);
  expect_the_papers_counts(cube(15, 63), 5.2, 3);
}
