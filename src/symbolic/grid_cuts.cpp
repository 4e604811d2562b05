#include "symbolic/grid_cuts.hpp"

#include <cmath>

#include "base/assert.hpp"

namespace phif {
namespace {

/// The sets of components that the matrix couples.
struct Species {
  std::vector<Code> of_component;
  Index number;
};

Species find_species(const Pattern &pattern, const List<char> &is_hub, const GridBlock &block) {
  Species species{std::vector<Code>(block.dof), block.dof};
  std::vector<Code> &labels = species.of_component;
  std::iota(labels.begin(), labels.end(), 0);
  const auto label = [&](Index row) { return labels[(row + block.skipped) % block.dof]; };
  for (Index row = 0; row < pattern.rows() && species.number > 1; ++row) {
    for (Offset e = pattern.starts[row]; pattern.columns[e] < row && is_hub[row] == 0; ++e) {
      const Index column = pattern.columns[e];
      const Code kept = std::min(label(row), label(column));
      const Code lost = std::max(label(row), label(column));
      if (kept == lost || is_hub[column] != 0) continue;
      for (Code &each : labels) each = each == lost ? kept : each > lost ? each - 1 : each;
      --species.number;
    }
  }
  return species;
}

/// By row: the bits of its point, and above them its species.
Array<Code> list_leaves(const Pattern &pattern, const GridBlock &block, const Lattice &lattice,
                        const Species &species) {
  const Index line = block.size[0] * block.dof;
  Array<Code> leaves;
  leaves.reserve(pattern.vertices());
  List<Code> of_line(line);
  for (Offset first = -block.skipped, number = 0; first < pattern.rows(); first += line, ++number) {
    const auto y = static_cast<Index>(number % block.size[1]);
    const auto z = static_cast<Index>(number / block.size[1]);
    PHIF_ASSERT(z < block.size[2]);
    const auto bits = [&](int f, Index x) {
      const Lattice::Family &family = lattice.families[f];
      return family.bits[family.normal[0] * x + family.normal[1] * y + family.normal[2] * z - family.lowest];
    };
    for (int component = 0; component < block.dof; ++component) {
      const Code top = species.of_component[component] << lattice.depth;
      for (Index x = 0; x < block.size[0]; ++x)
        of_line[x * block.dof + component] = top | bits(0, x) | bits(1, x) | bits(2, x);
    }
    const auto within = [&](Offset row) { return of_line.begin() + std::clamp<Offset>(row - first, 0, line); };
    leaves.insert(leaves.end(), within(0), within(pattern.rows()));
  }
  return leaves;
}

}  // namespace

LocalCuts cut_grid(const Pattern &pattern, const List<char> &is_hub, const GridBlock &block, double leaf_unknowns) {
  if (pattern.rows() == 0) return {};
  const Species species = find_species(pattern, is_hub, block);
  const double leaf_points = leaf_unknowns * species.number / block.dof;
  const Index thinnest = *std::min_element(block.size.begin(), block.size.begin() + block.dim());
  const bool diagonal = thinnest >= 3 * std::pow(leaf_points, 1.0 / block.dim()) && is_star(pattern, is_hub, block);
  // Neighbouring ranks mirror each other's diagonals, which then meet on their common face instead of splintering it.
  const Lattice lattice =
      diagonal ? along_diagonals(block.size, block.parity, leaf_points) : along_axes(block.size, leaf_points);

  LocalCuts cuts{list_leaves(pattern, block, lattice, species), lattice.depth + common_level(0, species.number - 1)};
  cuts.is_lattice = true;
  if (block.is_given) {
    cuts.method = diagonal ? "diagonal cuts" : "cuts along the axes";
  } else {
    cuts.method = diagonal ? "diagonal cuts of a recognized grid" : "cuts along the axes of a recognized grid";
  }
  return cuts;
}

}  // namespace phif
