#include "symbolic/lattice.hpp"

#include <algorithm>
#include <cmath>

namespace phif {
namespace {

/// Numbers n values by their part. The last point of each part but the last becomes a separator, so n + 1 points are
/// shared out. The spare ones go to the outer parts, whose leaves differ from the others anyway.
List<Code> even_parts(Index n, Index n_parts) {
  const Index spare = (n + 1) % n_parts;
  List<Code> parts;
  for (Index part = 0; part < n_parts; ++part) {
    const bool wider = part < spare / 2 || part >= n_parts - (spare + 1) / 2;
    parts.insert(parts.end(), (n + 1) / n_parts + (wider ? 1 : 0), part);
  }
  return parts;
}

/// Numbers n values by their part, with the middle cut at `centre`. The outer parts take what the spacing leaves over.
List<Code> spaced_parts(Index n, Index n_parts, Index spacing, Index centre) {
  const Index start = centre - spacing * n_parts / 2;
  List<Code> parts(n);
  for (Index value = 0; value < n; ++value) parts[value] = std::clamp((value - start) / spacing, 0, n_parts - 1);
  return parts;
}

/// Turns the numbers of the parts into bits of the code. `turns` lists the family that makes each cut, from the root.
void interleave(Lattice &lattice, const std::vector<int> &turns) {
  lattice.depth = count(turns);
  for (int family = 0; family < 3; ++family) {
    for (Code &bits : lattice.families[family].bits) {
      Code part = std::exchange(bits, 0);
      for (int bit = 0; bit < lattice.depth; ++bit) {
        if (turns[lattice.depth - 1 - bit] != family) continue;
        bits |= (part & 1) << bit;
        part >>= 1;
      }
    }
  }
}

/// Puts size - 1 - x in the place of x.
void reflect(Lattice::Family &family, int axis, Index size) {
  family.lowest -= family.normal[axis] * (size - 1);
  family.normal[axis] = -family.normal[axis];
}

}  // namespace

Lattice along_axes(const Point &size, double leaf_points) {
  Point parts{1, 1, 1};
  std::vector<int> turns;
  const auto width = [&](int axis) { return static_cast<double>(size[axis]) / parts[axis]; };
  while (width(0) * width(1) * width(2) > std::sqrt(2.0) * leaf_points) {
    int longest = 2;
    for (const int axis : {1, 0}) longest = width(axis) > width(longest) ? axis : longest;
    if (width(longest) < 3) break;
    parts[longest] *= 2;
    turns.push_back(longest);
  }
  Lattice lattice;
  for (int axis = 0; axis < 3; ++axis) {
    lattice.families[axis].normal[axis] = 1;
    lattice.families[axis].bits = even_parts(size[axis], parts[axis]);
  }
  interleave(lattice, turns);
  return lattice;
}

Lattice along_diagonals(const Point &size, const Point &mirrored, double leaf_points) {
  constexpr std::array<Point, 3> kPlaneNormals{{{1, 1, 0}, {1, -1, 0}}};
  constexpr std::array<Point, 3> kSpaceNormals{{{1, 1, -1}, {1, -1, 1}, {-1, 1, 1}}};
  const int dim = size[2] > 1 ? 3 : 2;
  // The mirror is the last layer of the box before this one, so the lattice covers a layer more.
  const Point covered{size[0] + mirrored[0], size[1] + mirrored[1], size[2] + mirrored[2]};
  const Index values = covered[0] + covered[1] + covered[2] - 2;
  // A leaf holds spacing^2 / 2 or spacing^3 / 4 points. Cuts at even values make all inner leaves alike.
  const double wanted = std::pow(leaf_points * (dim == 2 ? 2 : 4), 1.0 / dim);
  const Index spacing = 2 * std::max(2, static_cast<Index>(std::lround(wanted / 2)));
  const int halvings = std::max(1, static_cast<int>(std::ceil(std::log2((values - spacing / 2.0) / spacing))));

  Lattice lattice;
  for (int f = 0; f < dim; ++f) {
    Lattice::Family &family = lattice.families[f];
    family.normal = dim == 2 ? kPlaneNormals[f] : kSpaceNormals[f];
    for (int axis = 0; axis < 3; ++axis) family.lowest += std::min(0, family.normal[axis] * (covered[axis] - 1));
    const bool middle_is_odd = (family.lowest + values / 2) % 2 != 0;
    family.bits = spaced_parts(values, Index{1} << halvings, spacing, values / 2 + (middle_is_odd ? 1 : 0));
    for (int axis = 0; axis < 3; ++axis) {
      if (mirrored[axis] != 0) reflect(family, axis, size[axis]);
    }
  }
  std::vector<int> turns(static_cast<std::size_t>(halvings) * dim);
  for (int k = 0; k < count(turns); ++k) turns[k] = k % dim;
  interleave(lattice, turns);
  return lattice;
}

}  // namespace phif
