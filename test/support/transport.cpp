#include <algorithm>
#include <cmath>

#include "support/direct.hpp"
#include "support/fields.hpp"
#include "support/general.hpp"

namespace support {
namespace {

/// The velocity along `offset`, half way from a node to its neighbour.
double outward_velocity(const Grid &grid, Flow flow, int node, const Point &offset) {
  if (flow == Flow::uniform) return offset[0] + 0.5 * offset[1] - 0.25 * offset[2];
  Vector sine(3), cosine(3);
  for (int axis = 0; axis < grid.dim; ++axis) {
    const double angle = std::acos(-1.0) * (grid.coordinate(node, axis) + 0.5 * offset[axis] / (grid.size[axis] + 1));
    sine[axis] = std::sin(angle);
    cosine[axis] = std::cos(angle);
  }
  const auto vortex = [&](int a, int b) { return offset[a] * sine[a] * cosine[b] - offset[b] * cosine[a] * sine[b]; };
  return vortex(0, 1) + (grid.dim == 3 ? 0.5 * vortex(1, 2) : 0);
}

/// Adds a flux from one node to another, given its derivatives by the two values.
void add_flux(Problem &problem, int from, int to, double by_from, double by_to) {
  problem.rows[from][from] += by_from;
  problem.rows[from][to] += by_to;
  problem.rows[to][from] -= by_from;
  problem.rows[to][to] -= by_to;
}

Vector field_of(const Grid &grid, const std::function<double(int node)> &value) {
  Vector field(grid.nodes());
  for (int node = 0; node < grid.nodes(); ++node) field[node] = value(node);
  return field;
}

void fix_both_ends(Problem &problem, int axis) {
  const Grid &grid = problem.grid;
  problem.fix_rows([&](int node) { return grid.point(node)[axis] % (grid.size[axis] - 1) == 0; }, 1);
}

}  // namespace

Problem transport(const Grid &grid, Flow flow, Scheme scheme, double peclet, Boundary boundary) {
  Problem problem(grid);
  for_each_link(grid, boundary, [&](int node, int other, const Point &offset) {
    const auto add_side = [&](int i, int j, double outward) {
      const double weight = 1 + (scheme == Scheme::upwind ? std::max(-outward, 0.0) : -outward / 2);
      problem.rows[i][i] += weight;
      if (j >= 0) problem.rows[i][j] -= weight;
    };
    const double outward = peclet * outward_velocity(grid, flow, node, offset);
    add_side(node, other, outward);
    if (other >= 0) add_side(other, node, -outward);
  });
  if (boundary == Boundary::free) problem.set_null_space({Vector(grid.rows(), 1.0)});
  return problem;
}

Problem pore_network(const Grid &grid) {
  Random random(5);
  Problem flow(grid), problem(grid);
  for_each_link(grid, Boundary::free, [&](int node, int other, const Point &) {
    if (random.chance(0.8)) flow.connect(node, other, random.scales(1, 3)[0]);
  });
  Problem held = flow;
  held.shift(1e-9);
  fix_both_ends(held, 0);
  const Vector pressure = Direct(held).solve(field_of(grid, [&](int node) { return grid.point(node)[0] == 0; }));
  for (int node = 0; node < grid.nodes(); ++node)
    for (const auto &[other, entry] : flow.rows[node]) {
      if (other <= node) continue;
      const double carried = -entry * 20 * grid.size[0] * (pressure[node] - pressure[other]);
      const double diffused = std::sqrt(-entry);
      add_flux(problem, node, other, diffused + std::max(carried, 0.0), -diffused + std::min(carried, 0.0));
    }
  problem.shift(1e-3);
  fix_both_ends(problem, 0);
  return problem;
}

// The flux is (K_i + K_j) / 2 times the fall of head, with K = exp(pressure).
Problem richards(const Grid &grid) {
  const int up = grid.dim - 1;
  const Vector pressure = field_of(grid, [&](int node) {
    const double front = 0.6 + 0.1 * std::sin(7 * grid.coordinate(node, 0));
    return -4.7 + 4.6 * std::tanh((grid.coordinate(node, up) - front) * grid.size[up] / 3);
  });
  Problem problem(grid);
  for_each_link(grid, Boundary::free, [&](int node, int other, const Point &offset) {
    const double here = std::exp(pressure[node]), there = std::exp(pressure[other]), mean = (here + there) / 2;
    const double fall = pressure[node] - pressure[other] - 0.5 * offset[up];
    add_flux(problem, node, other, mean + here * fall / 2, -mean + there * fall / 2);
  });
  for (int node = 0; node < grid.nodes(); ++node) problem.rows[node][node] += 0.05 * std::exp(pressure[node]);
  fix_both_ends(problem, up);
  return problem;
}

// The flux is k s(h_upstream) (h_i - h_j), with a thickness s that runs from nearly dry to full.
Problem groundwater(const Grid &grid) {
  const int up = grid.dim - 1;
  const Vector layers = Random(6).scales(grid.size[up], 5), noise = Random(7).vector(grid.nodes(), -0.3, 0.3);
  const Vector head = field_of(grid, [&](int node) { return 6 - 12 * grid.coordinate(node, 0) + noise[node]; });
  Problem problem(grid);
  for_each_link(grid, Boundary::free, [&](int node, int other, const Point &) {
    const double k = 2 / (1 / layers[grid.point(node)[up] / 2] + 1 / layers[grid.point(other)[up] / 2]);
    const int high = head[node] > head[other] ? node : other, low = node + other - high;
    const double s = 1 / (1 + std::exp(-head[high]));
    add_flux(problem, high, low, k * s * (1 + (1 - s) * (head[high] - head[low])), -k * s);
  });
  fix_both_ends(problem, 0);
  return problem;
}

// A node of the hot face sends T_i^4 - T_j^4 to each node of the cold face that it sees.
Problem radiation_gap(const Grid &grid) {
  const auto is_hot = [&](int node) { return 5 * grid.point(node)[0] < 2 * grid.size[0]; };
  const Vector temperature = field_of(
      grid, [&](int node) { return (is_hot(node) ? 3 : 0.6) * (1 + 0.3 * std::sin(9 * grid.coordinate(node, 1))); });
  Problem problem(grid.with_box());
  for_each_link(problem.grid, Boundary::free, [&](int node, int other, const Point &offset) {
    const double distance = std::abs(offset[0]) + std::abs(offset[1]) + std::abs(offset[2]);
    if (is_hot(node) != is_hot(other))
      add_flux(problem, node, other, std::pow(temperature[node], 3) / distance,
               -std::pow(temperature[other], 3) / distance);
    else if (distance == 1)
      problem.connect(node, other, is_hot(node) ? 1 : 20);
  });
  problem.fix_rows([&](int node) { return grid.point(node)[0] == grid.size[0] - 1; }, 1);
  return problem;
}

Problem partition_interface(const Grid &grid) {
  const Vector phase = blobs(grid, 4);
  const auto activity = [&](int node) { return phase[node] < 1 ? 1.0 : 1e3; };
  Problem problem(grid);
  for_each_link(grid, Boundary::free, [&](int node, int other, const Point &) {
    if (activity(node) == activity(other))
      problem.connect(node, other, phase[node]);
    else
      add_flux(problem, node, other, 0.1 * activity(node), -0.1 * activity(other));
  });
  problem.shift(1e-3);
  return problem;
}

}  // namespace support
