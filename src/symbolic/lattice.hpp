// Families of parallel planes that cut a box of grid points into leaves.
#pragma once

#include "symbolic/tree.hpp"

namespace phif {

using Point = std::array<Index, 3>;

/// Each of three families gives a point some bits of its leaf's code, by the value of normal . point.
struct Lattice {
  struct Family {
    Point normal{};
    Index lowest = 0;    // of the values
    List<Code> bits{0};  // by value - lowest
  };

  std::array<Family, 3> families;
  int depth = 0;
};

/// Halves the longest axis, again and again.
Lattice along_axes(const Point &size, double leaf_points);

/// For a star stencil. One step of it changes x + y and x - y by one, so their level sets separate it too, and hold
/// fewer points than a cut along an axis of the same area. The lattice is reflected in the axes where `mirrored` is 1.
Lattice along_diagonals(const Point &size, const Point &mirrored, double leaf_points);

}  // namespace phif
