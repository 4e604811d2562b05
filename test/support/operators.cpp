#include "support/operators.hpp"

#include <cmath>
#include <cstdlib>

namespace support {
namespace {

/// Adds weight v v^T between the components of two nodes; with `other` outside the grid, to `node` alone.
void add_spring(Problem &problem, int node, int other, const Vector &v, double weight) {
  const int dof = problem.grid.dof;
  for (int c = 0; c < dof; ++c)
    for (int d = 0; d < dof; ++d) {
      const double entry = weight * (v[c] * v[d]);
      problem.rows[node * dof + c][node * dof + d] += entry;
      if (other < 0) continue;
      problem.rows[other * dof + c][other * dof + d] += entry;
      problem.rows[node * dof + c][other * dof + d] -= entry;
      problem.rows[other * dof + c][node * dof + d] -= entry;
    }
}

template <class Weight>
Problem constant_stencil(const Grid &grid, Weight weight) {
  Problem problem(grid);
  for (int node = 0; node < grid.nodes(); ++node) problem.rows[node][node] = weight(0, 0);
  for_each_link(grid, Boundary::free, [&](int node, int other, const Point &offset) {
    if (const double entry = weight(offset[0], offset[1]); entry != 0)
      problem.rows[node][other] = problem.rows[other][node] = entry;
  });
  return problem;
}

std::vector<Vector> rigid_motions(const Grid &grid) {
  std::vector<Vector> motions;
  for (int a = 0; a < grid.dim; ++a)
    for (int b = a; b < grid.dim; ++b) {  // a translation if a == b, else a rotation in their plane
      Vector &motion = motions.emplace_back(grid.rows());
      for (int node = 0; node < grid.nodes(); ++node) {
        motion[node * grid.dof + b] = grid.point(node)[a];
        motion[node * grid.dof + a] = a == b ? 1 : -grid.point(node)[b];
      }
    }
  return motions;
}

}  // namespace

void for_each_link(const Grid &grid, Boundary boundary, const std::function<void(int, int, const Point &)> &visit) {
  const std::vector<Point> stencil = grid.stencil();
  for (int node = 0; node < grid.nodes(); ++node)
    for (const Point &offset : stencil) {
      const int other = grid.neighbour(node, offset);
      if (other > node || (other < 0 && boundary == Boundary::fixed)) visit(node, other, offset);
    }
}

Problem laplacian(const Grid &grid, Boundary boundary) { return diffusion(grid, Vector(grid.nodes(), 1.0), boundary); }

Problem diffusion(const Grid &grid, const Vector &coefficient, Boundary boundary, double anisotropy) {
  Problem problem(grid);
  const Vector scalar{1};
  bool grounded = false;
  for_each_link(grid, boundary, [&](int node, int other, const Point &offset) {
    const double here = coefficient[node], there = other < 0 ? here : coefficient[other];
    const bool lower_half = 2 * grid.point(node)[1] < grid.size[1], along_x = offset[0] != 0;
    add_spring(problem, node, other, scalar, 2 / (1 / here + 1 / there) * (lower_half == along_x ? 1 : anisotropy));
    grounded = grounded || other < 0;
  });
  if (!grounded) problem.set_null_space({Vector(grid.rows(), 1.0)});
  return problem;
}

Problem diffusion(const Grid &grid, Boundary boundary) {
  return diffusion(grid, Random(4).scales(grid.nodes(), 1), boundary);
}

Problem random_couplings(const Grid &grid, std::uint64_t seed) {
  Problem problem(grid);
  Random random(seed);
  for_each_link(grid, Boundary::fixed, [&](int node, int other, const Point &) {
    for (int term = 0; term <= grid.dof; ++term) add_spring(problem, node, other, random.vector(grid.dof), 1);
  });
  problem.shift(0.01);
  return problem;
}

Problem elasticity(const Grid &grid, Boundary boundary) {
  Problem problem(grid.with_box().with_dof(grid.dim));
  for_each_link(problem.grid, boundary, [&](int node, int other, const Point &offset) {
    const Vector direction(offset.begin(), offset.end());
    add_spring(problem, node, other, direction, 1 / dot(direction, direction));
  });
  if (boundary == Boundary::free) problem.set_null_space(rigid_motions(problem.grid));
  return problem;
}

Problem rotated_anisotropy(int size, double anisotropy, double degrees) {
  const double angle = degrees * std::acos(-1.0) / 180, c = std::cos(angle), s = std::sin(angle);
  const double xx = c * c + anisotropy * s * s, yy = s * s + anisotropy * c * c, xy = (1 - anisotropy) * c * s;
  const auto stiffness = [](int offset) { return offset == 0 ? 2.0 : -1.0; };
  const auto mass = [](int offset) { return offset == 0 ? 4.0 / 6 : 1.0 / 6; };
  return constant_stencil(Grid{size, size}.with_box(), [&](int x, int y) {
    return xx * stiffness(x) * mass(y) + yy * mass(x) * stiffness(y) - xy * x * y / 2;
  });
}

Problem biharmonic(int size) {
  const Grid grid = Grid{size, size}.with_box().with_width(2);
  Problem problem = constant_stencil(grid, [](int x, int y) {
    constexpr double kQuadrant[3][3] = {{20, -8, 1}, {-8, 2, 0}, {1, 0, 0}};
    return kQuadrant[std::abs(x)][std::abs(y)];
  });
  // A zero slope mirrors the point two steps outside onto the node itself.
  for_each_link(Grid{size, size}, Boundary::fixed, [&](int node, int other, const Point &) {
    if (other < 0) problem.rows[node][node] += 1;
  });
  return problem;
}

}  // namespace support
