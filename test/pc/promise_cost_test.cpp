// Matrices that cost a direct solver no more than their plain relatives must not cost PHIF much more either.
#include "pc/suite.hpp"
#include "support/promise.hpp"

namespace {

/// Of all that a first solve does, on all ranks. The solution must be right.
double flops_to_solve(const Problem &problem, const std::string &options) {
  const Vector known = known_solution(problem);
  const System system(problem, Geometry::none);
  PetscLogDouble before = 0, after = 0;
  ok(PetscGetFlops(&before));
  EXPECT_TRUE(is_right(Solver(system, options).solve(rhs_for(problem, known)), known)) << options;
  ok(PetscGetFlops(&after));
  double flops = after - before;
  MPI_Allreduce(MPI_IN_PLACE, &flops, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return flops;
}

/// A step of u' + grad p = 0, p' + div u = 0, with the velocities on the lower faces of each cell.
Problem staggered_wave(const Grid &grid, double step) {
  Problem problem(grid.with_dof(3));
  problem.shift(1 / step);
  for_each_link(grid, Boundary::free, [&](int node, int other, const Point &offset) {
    const int face = 3 * other + offset[1];
    for (const auto &[cell, sign] : {std::pair{other, 1}, {node, -1}}) {
      problem.rows[face][3 * cell + 2] = sign;
      problem.rows[3 * cell + 2][face] = -sign;
    }
  });
  return problem;
}

}  // namespace

// The row makes an LU necessary, which doubles the flops, and it joins every front.
TEST(Promise, CostOfADenseRowBesideAMask) {
  Problem masked = laplacian({150, 150}, Boundary::free);
  masked.null_space.clear();
  for (int node = masked.size() / 2; node < masked.size(); ++node) masked.rows[node] = {{node, 1}};
  Problem summed = masked;
  for (int node = 0; node < summed.size(); ++node) summed.rows[0][node] = 1;
  for (const std::string &options : {by_krylov(), kPreonly + by_package()})
    EXPECT_LE(flops_to_solve(summed, options), 10 * flops_to_solve(masked, options)) << options;
}

// The diagonal is small, but pivots in pairs are at hand. To delay them all takes a thousand times the flops.
TEST(Promise, CostOfALongStepOfAStaggeredWave) {
  const Grid grid{40, 40};
  for (const std::string &options : {by_krylov(), kPreonly + by_package()}) {
    const double of_short_step = flops_to_solve(staggered_wave(grid, 1), options);
    for (const double step : {1e2, 1e4})
      EXPECT_LE(flops_to_solve(staggered_wave(grid, step), options), 30 * of_short_step) << step << options;
  }
}
