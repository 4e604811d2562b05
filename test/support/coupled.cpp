#include <cmath>

#include "support/general.hpp"

namespace support {
namespace {

/// Adds a multiple of a scalar operator on the field `column` to the equations of the field `row`.
void add_block(Problem &problem, int row, int column, double factor, const Problem &scalar) {
  const int dof = problem.grid.dof;
  for (int i = 0; i < scalar.size(); ++i)
    for (const auto &[j, value] : scalar.rows[i]) problem.rows[i * dof + row][j * dof + column] += factor * value;
}

/// Adds a small matrix, given by rows, between the fields of each node. It depends on a state in [-1, 1] that has
/// about two periods along each axis.
void add_reactions(Problem &problem, const std::function<Vector(double state)> &jacobian) {
  const Grid &grid = problem.grid;
  for (int node = 0; node < grid.nodes(); ++node) {
    double state = 1;
    for (int axis = 0; axis < grid.dim; ++axis) state *= std::sin((11 + axis) * grid.coordinate(node, axis));
    const Vector block = jacobian(state);
    for (int k = 0; k < grid.dof * grid.dof; ++k)
      if (block[k] != 0) problem.rows[node * grid.dof + k / grid.dof][node * grid.dof + k % grid.dof] += block[k];
  }
}

Problem diffusing_fields(const Grid &grid, const Vector &diffusivities) {
  Problem problem(grid.with_dof(static_cast<int>(diffusivities.size())));
  const Problem scalar = laplacian(grid, Boundary::free);
  for (int field = 0; field < problem.grid.dof; ++field)
    if (diffusivities[field] != 0) add_block(problem, field, field, diffusivities[field], scalar);
  return problem;
}

}  // namespace

// u' = -u v^2 + feed (1 - u), v' = u v^2 - (feed + kill) v
Problem gray_scott(const Grid &grid) {
  constexpr double kFeed = 0.024, kKill = 0.06, kStep = 100;
  Problem problem = diffusing_fields(grid.with_periodic(true, true, true), {0.2, 0.1});
  add_reactions(problem, [](double state) {
    const double v = 0.35 * state * state, u = 1 - 2 * v;
    return Vector{v * v + kFeed, 2 * u * v, -v * v, kFeed + kKill - 2 * u * v};
  });
  problem.shift(1 / kStep);
  return problem;
}

// u' = rate (0.1 - u + u^2 v), v' = rate (0.9 - u^2 v)
Problem turing(const Grid &grid) {
  const double rate = 250.0 / (grid.size[0] * grid.size[0]);
  Problem problem = diffusing_fields(grid, {1, 40});
  add_reactions(problem, [&](double state) {
    const double u = 1 + 0.3 * state, v = 0.9;
    return Vector{rate * (1 - 2 * u * v), -rate * u * u, rate * 2 * u * v, rate * u * u};
  });
  problem.shift(0.05 * rate);
  return problem;
}

// Each kind of trap fills at k c (1 - t) and empties at p t.
Problem diffusion_with_traps(const Grid &grid) {
  Problem problem = diffusing_fields(grid, {1, 0, 0});
  add_reactions(problem, [](double state) {
    const double c = std::pow(10, 3 * state - 3), k = 1e3, shallow = k * c + 50, deep = k * c + 1e-4;
    const double into_shallow = k * 50 / shallow, into_deep = k * 1e-4 / deep;  // 1 - t at equilibrium
    return Vector{into_shallow + into_deep, -shallow, -deep, -into_shallow, shallow, 0, -into_deep, 0, deep};
  });
  problem.shift(1e-2);
  return problem;
}

// c + dt L mu, and mu - (3 c^2 - 1) c - width^2 L c
Problem cahn_hilliard(const Grid &grid) {
  Problem problem(grid.with_dof(2));
  const Problem scalar = laplacian(grid, Boundary::free);
  add_block(problem, 0, 1, 20, scalar);
  add_block(problem, 1, 0, -2, scalar);
  add_reactions(problem, [](double state) { return Vector{1, 0, 1 - 3 * std::pow(std::tanh(3 * state), 2), 1}; });
  return problem;
}

Problem radau_stages(const Grid &grid) {
  const double r = std::sqrt(6.0);
  const double tableau[3][3] = {{(88 - 7 * r) / 360, (296 - 169 * r) / 1800, (-2 + 3 * r) / 225},
                                {(296 + 169 * r) / 1800, (88 + 7 * r) / 360, (-2 - 3 * r) / 225},
                                {(16 - r) / 36, (16 + r) / 36, 1.0 / 9}};
  Problem problem(grid.with_dof(3));
  const Problem scalar = diffusion(grid);
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j) add_block(problem, i, j, 10 * grid.size[0] * tableau[i][j], scalar);
  problem.shift(1);
  return problem;
}

Problem wave_step(const Grid &grid) {
  Problem problem(grid.with_dof(2));
  add_block(problem, 1, 0, 1, laplacian(grid));
  add_reactions(problem, [](double) { return Vector{1e-3, -1, 0, 1e-3}; });
  return problem;
}

Problem mixed_biharmonic(const Grid &grid) {
  Problem problem(grid.with_dof(2));
  for (const int field : {0, 1}) add_block(problem, field, 1 - field, 1, laplacian(grid));
  add_reactions(problem, [](double) { return Vector{0, 0, 0, -1}; });
  return problem;
}

Problem allen_cahn(const Grid &grid) {
  Problem problem = diffusing_fields(grid, {grid.size[0] * grid.size[0] / 300.0});
  add_reactions(problem, [](double u) { return Vector{3 * u * u - 1}; });
  problem.shift(0.1);
  return problem;
}

Problem helmholtz(const Grid &grid, double waves_across) {
  Problem problem = laplacian(grid);
  problem.shift(-std::pow(2 * std::acos(-1.0) * waves_across / (grid.size[0] + 1), 2));
  return problem;
}

}  // namespace support
