#include <cmath>

#include "support/general.hpp"

namespace support {
namespace {

/// [M G; G^T 0], where G is the gradient from cells to their lower faces and each component of the velocity has
/// the scalar operator `momentum(axis)` in M. A face that is a wall keeps only a diagonal.
Problem saddle_point(const Grid &grid, const std::function<Problem(int axis)> &momentum,
                     const std::function<bool(int node, int axis)> &is_wall) {
  Problem problem(grid.with_dof(grid.dim + 1));
  const auto unknown = [&](int node, int field) { return node * problem.grid.dof + field; };
  for (int axis = 0; axis < grid.dim; ++axis) {
    const Problem scalar = momentum(axis);
    for (int node = 0; node < grid.nodes(); ++node) {
      const int face = unknown(node, axis);
      problem.rows[face][face] = 1;
      if (is_wall(node, axis)) continue;
      for (const auto &[other, value] : scalar.rows[node])
        if (!is_wall(other, axis)) problem.rows[face][unknown(other, axis)] = value;
      for (const auto &[cell, sign] : {std::pair{node, 1}, {grid.neighbour(node, step_along(axis, -1)), -1}})
        if (cell >= 0) problem.rows[face][unknown(cell, grid.dim)] = problem.rows[unknown(cell, grid.dim)][face] = sign;
    }
  }
  return problem;
}

Vector signed_scales(Random &random, int size, double decades) {
  Vector scales = random.scales(size, decades);
  for (double &scale : scales) scale *= random.chance(0.5) ? 1 : -1;
  return scales;
}

}  // namespace

Problem hanging_nodes(const Grid &grid) {
  Problem problem = diffusion(grid);
  for (int node = 0; node < grid.nodes(); ++node) {
    const Point point = grid.point(node);
    if (point[0] % 2 == 1 && point[0] + 1 < grid.size[0] && point[1] % 4 == 3)
      problem.rows[node] = {{node - 1, -0.5}, {node, 1}, {node + 1, -0.5}};
  }
  return problem;
}

Problem periodic_rows(const Grid &grid) {
  const int last = grid.size[0] - 1;
  Problem problem = diffusion(grid);
  problem.grid = grid.with_periodic(true).with_width(2);
  for (int first = 0; first < grid.nodes(); first += grid.size[0]) {
    problem.rows[first][first + last - 1] = -1;
    problem.rows[first][first] += 1;
    problem.rows[first + last] = {{first, -1}, {first + last, 1}};
  }
  return problem;
}

Problem mean_multiplier(const Grid &grid) {
  const int multiplier = grid.node({2, 1, 0});
  Problem problem(grid);
  for_each_link(grid, Boundary::free, [&](int node, int other, const Point &) {
    if (node != multiplier && other != multiplier) problem.connect(node, other, 1);
  });
  for (int node = 0; node < grid.nodes(); ++node)
    if (node != multiplier) problem.rows[node][multiplier] = problem.rows[multiplier][node] = 1.0 / grid.nodes();
  return problem;
}

Problem staggered_stokes(const Grid &grid, Boundary boundary) {
  Problem problem = saddle_point(
      grid, [&](int) { return laplacian(grid); },
      [&](int node, int axis) { return grid.point(node)[axis] == 0 && (axis > 0 || boundary == Boundary::fixed); });
  Vector constant_pressure(problem.size());
  for (int node = 0; node < grid.nodes(); ++node) constant_pressure[node * problem.grid.dof + grid.dim] = 1;
  if (boundary == Boundary::fixed) problem.set_null_space({constant_pressure});
  return problem;
}

Problem mixed_poisson(const Grid &grid) {
  const Vector resistance = Random(8).scales(grid.nodes(), 2);
  const auto mass = [&](int axis) {
    Problem scalar(grid);
    for (int node = 0; node < grid.nodes(); ++node) {
      scalar.rows[node][node] += resistance[node] / 3;
      const int upper = grid.neighbour(node, step_along(axis));
      if (upper < 0) continue;
      scalar.rows[upper][upper] += resistance[node] / 3;
      scalar.rows[node][upper] = scalar.rows[upper][node] = resistance[node] / 6;
    }
    return scalar;
  };
  return saddle_point(grid, mass, [](int, int) { return false; });
}

Problem random_entries(const Grid &grid, double dominance, std::uint64_t seed) {
  Problem problem(grid);
  Random random(seed);
  std::vector<Point> offsets = grid.stencil();
  offsets.push_back({});
  for (int row = 0; row < problem.size(); ++row) {
    double rest = 0.1;
    for (const Point &offset : offsets) {
      const int node = grid.neighbour(row / grid.dof, offset);
      for (int column = node * grid.dof; node >= 0 && column < (node + 1) * grid.dof; ++column)
        if (column != row && random.chance(0.6)) rest += std::abs(problem.rows[row][column] = random.real(-1, 1));
    }
    if (dominance > 0) problem.rows[row][row] = (random.chance(0.5) ? 1 : -1) * dominance * rest;
  }
  return problem;
}

Problem badly_scaled(Problem problem, double decades, std::uint64_t seed) {
  Random random(seed + 100);
  problem.scale_rows(signed_scales(random, problem.size(), decades));
  problem.scale_columns(signed_scales(random, problem.size(), decades));
  return problem;
}

Problem with_rows_exchanged(Problem problem, double share, std::uint64_t seed) {
  Random random(seed + 200);
  const Grid &grid = problem.grid;
  std::vector<bool> moved(problem.size());
  for (int row = 0; row < problem.size(); ++row) {
    Point offset{};
    for (int step = 0; step < 2; ++step) offset.at(random.integer(0, grid.dim - 1)) += 1;
    const int node = grid.neighbour(row / grid.dof, offset), other = node * grid.dof + random.integer(0, grid.dof - 1);
    if (node < 0 || moved[row] || moved[other] || !random.chance(share)) continue;
    std::swap(problem.rows[row], problem.rows[other]);
    std::swap(problem.rhs[row], problem.rhs[other]);
    moved[row] = moved[other] = true;
  }
  return problem;
}

}  // namespace support
