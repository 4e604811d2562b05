// A structured grid, numbered as PETSc's natural ordering: components first, then x, y and z.
#pragma once

#include <array>
#include <initializer_list>
#include <string>
#include <vector>

namespace support {

using Point = std::array<int, 3>;

inline Point step_along(int axis, int length = 1) {
  Point offset{};
  offset.at(axis) = length;
  return offset;
}

struct Grid {
  Grid(std::initializer_list<int> sizes);

  Grid with_dof(int components) const;
  Grid with_width(int points) const;
  Grid with_box() const;
  Grid with_periodic(bool x, bool y = false, bool z = false) const;

  int nodes() const { return size[0] * size[1] * size[2]; }
  int rows() const { return nodes() * dof; }
  Point point(int node) const;

  /// A node's coordinate in the unit box, whose boundary lies one step outside the grid.
  double coordinate(int node, int axis) const { return (point(node)[axis] + 1.0) / (size[axis] + 1); }

  /// The node at `offset` from another, across periodic boundaries; -1 outside the grid.
  int neighbour(int node, const Point &offset) const;
  int node(const Point &point) const { return neighbour(0, point); }
  bool on_boundary(int node) const;

  /// The offsets of the stencil, without the centre.
  std::vector<Point> stencil() const;
  std::string description() const;

  int dim = 0;
  Point size{1, 1, 1};
  int dof = 1;
  int width = 1;
  bool box = false;
  std::array<bool, 3> periodic{};
};

}  // namespace support
