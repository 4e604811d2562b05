#include "support/singular.hpp"

#include <cmath>

namespace support {
namespace {

/// The null vectors of a graph's Laplacian are the indicators of its connected parts.
void declare_connected_parts(Problem &problem) {
  std::vector<bool> seen(problem.size());
  for (int start = 0; start < problem.size(); ++start) {
    if (seen[start]) continue;
    std::vector<int> part{start};
    seen[start] = true;
    for (std::size_t next = 0; next < part.size(); ++next)
      for (const auto &[row, value] : problem.rows[part[next]]) {
        if (!seen[row]) part.push_back(row);
        seen[row] = true;
      }
    Vector &indicator = problem.null_space.emplace_back(problem.size());
    for (const int row : part) indicator[row] = 1 / std::sqrt(part.size());
  }
}

void make_consistent(Problem &problem, Random &random) {
  problem.rhs = problem.multiply(random.vector(problem.size()));
}

}  // namespace

Problem sealed_pockets(const Grid &grid, std::uint64_t seed) {
  Random random(seed);
  std::vector<int> region(grid.nodes());
  for (int pocket = 1; pocket <= 6; ++pocket) {
    const int centre = random.integer(0, grid.nodes() - 1);
    region[centre] = pocket;
    for (const Point &offset : grid.with_box().with_width(random.integer(1, 3)).stencil())
      if (const int node = grid.neighbour(centre, offset); node >= 0) region[node] = pocket;
  }
  Problem problem(grid);
  for_each_link(grid, Boundary::free, [&](int node, int other, const Point &) {
    if (region[node] == region[other]) problem.connect(node, other, random.scales(1, 2)[0]);
  });
  declare_connected_parts(problem);
  make_consistent(problem, random);
  return problem;
}

Problem islands(const Grid &grid, double open_share, std::uint64_t seed) {
  Random random(seed);
  Problem problem(grid);
  for_each_link(grid, Boundary::free, [&](int node, int other, const Point &) {
    if (random.chance(open_share)) problem.connect(node, other, random.chance(0.5) ? 1 : 1e-3);
  });
  declare_connected_parts(problem);
  make_consistent(problem, random);
  return problem;
}

// Component c of a node is the edge that leaves it along axis c. Each face adds the square of its circulation.
Problem curl_curl(const Grid &grid, std::uint64_t seed) {
  Random random(seed);
  Problem problem(grid.with_box().with_dof(grid.dim));
  const auto edge = [&](int node, int axis) { return node < 0 ? -1 : node * grid.dim + axis; };
  for (int node = 0; node < grid.nodes(); ++node)
    for (int a = 0; a < grid.dim; ++a)
      for (int b = a + 1; b < grid.dim; ++b) {
        const double weight = random.scales(1, 2)[0];
        const std::pair<int, int> loop[] = {{edge(node, a), 1},
                                            {edge(grid.neighbour(node, step_along(a)), b), 1},
                                            {edge(grid.neighbour(node, step_along(b)), a), -1},
                                            {edge(node, b), -1}};
        for (const auto &[i, first] : loop)
          for (const auto &[j, second] : loop)
            if (i >= 0 && j >= 0) problem.rows[i][j] += weight * first * second;
      }
  make_consistent(problem, random);
  return problem;
}

}  // namespace support
