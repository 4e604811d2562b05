#include "symbolic/grid_block.hpp"

#include <cmath>
#include <map>

#include "symbolic/tuning.hpp"

namespace phif {
namespace {

struct Coupling {
  Global row;
  Global column;
};

/// The entries above the diagonal in rows that are scattered by the golden ratio, which keeps step with no grid.
List<Coupling> sample_couplings(const Pattern &pattern, const List<char> &is_hub, Index vertices) {
  List<Coupling> sample;
  for (Index k = 0; k < std::min(kSampledRows, pattern.rows()); ++k) {
    const auto scattered = static_cast<Index>(std::fmod(k * 0.6180339887498949, 1.0) * pattern.rows());
    const Index row = pattern.rows() <= kSampledRows ? k : scattered;
    for (Offset e = pattern.starts[row]; e < pattern.starts[row + 1] && is_hub[row] == 0; ++e) {
      const Index vertex = pattern.columns[e];
      if (vertex >= vertices || is_hub[vertex] != 0 || pattern.global(vertex) <= pattern.global(row)) continue;
      sample.push_back({pattern.global(row), pattern.global(vertex)});
    }
  }
  return sample;
}

/// How far the row moves with a step along x, y and z; and last, the number of rows.
using Strides = std::array<Global, 4>;

struct Step {
  Global direct;
  Global shortest;  // which may be around a periodic axis
};

Step step_along(const Strides &strides, int axis, const Coupling &coupling) {
  const Global size = strides[axis + 1] / strides[axis];
  const Global direct = std::abs(coupling.row / strides[axis] % size - coupling.column / strides[axis] % size);
  return {direct, std::min(direct, size - direct)};
}

/// Less is better: the stencil's width, then the components, then the length of the couplings.
using Misfit = std::array<Global, 3>;

Misfit misfit(const Strides &strides, const List<Coupling> &sample) {
  Global width = 0;
  Global length = 0;
  for (Index k = 0; k < count(sample) && width <= kWidestStencil; ++k) {
    for (int axis = 0; axis < 3; ++axis) {
      const Step step = step_along(strides, axis, sample[k]);
      width = std::max(width, step.shortest);
      length += std::min<Global>(step.direct, kWidestStencil + 1);
    }
  }
  return {width, strides[0], length};
}

/// A stride divides the number of rows, and is the offset of many couplings. Ascending.
std::vector<Global> possible_strides(const List<Coupling> &sample, Global rows) {
  std::map<Global, Index> uses;
  for (const Coupling &coupling : sample) ++uses[coupling.column - coupling.row];
  std::vector<Global> strides{1};
  for (const auto &[offset, times] : uses) {
    if (offset > 1 && rows % offset == 0 && Offset{times} * 4 * count(uses) >= count(sample)) strides.push_back(offset);
  }
  strides.push_back(rows);
  return strides;
}

std::optional<Strides> best_strides(const List<Coupling> &sample, Global rows) {
  const std::vector<Global> possible = possible_strides(sample, rows);
  std::optional<Strides> best;
  Misfit least{kWidestStencil + 1, 0, 0};
  const auto spans_axis = [](Global stride, Global next) {
    return next % stride == 0 && next / stride >= kShortestAxis;
  };
  for (const Global dof : possible) {
    for (const Global line : possible) {
      for (const Global plane : possible) {
        if (dof > kMostComponents || !spans_axis(dof, line) || !spans_axis(line, plane)) continue;
        const Strides strides{dof, line, plane, rows};
        if (const Misfit found = misfit(strides, sample); found < least) {
          least = found;
          best = strides;
        }
      }
    }
  }
  return best;
}

}  // namespace

GridBlock given_block(const Geometry &geometry, int rank) {
  const Box &box = geometry.boxes[rank];
  GridBlock block{box.size, geometry.dof};
  for (const Box &other : geometry.boxes) {
    for (int axis = 0; axis < 3; ++axis) {
      Point in_line = other.first;
      in_line[axis] = box.first[axis];
      if (in_line == box.first && other.first[axis] < box.first[axis]) block.parity[axis] ^= 1;
    }
  }
  return block;
}

std::optional<GridBlock> recognize_block(const Pattern &pattern, const List<char> &is_hub) {
  if (pattern.rows() == 0) return std::nullopt;
  const std::optional<Strides> strides =
      best_strides(sample_couplings(pattern, is_hub, pattern.vertices()), pattern.layout.total());
  if (!strides) return std::nullopt;

  // The block is the lines, or in a volume the planes, in which this rank has rows.
  const int last_axis = (*strides)[2] < (*strides)[3] ? 2 : 1;
  const Global layer = (*strides)[last_axis];
  if (layer > pattern.rows()) return std::nullopt;
  GridBlock block;
  block.dof = static_cast<int>((*strides)[0]);
  block.skipped = static_cast<Index>(pattern.layout.first() % layer);
  for (int axis = 0; axis < last_axis; ++axis)
    block.size[axis] = static_cast<Index>((*strides)[axis + 1] / (*strides)[axis]);
  block.size[last_axis] = static_cast<Index>((layer - 1 + block.skipped + pattern.rows()) / layer);
  block.parity[last_axis] = pattern.comm().rank() % 2;
  block.is_given = false;
  return block;
}

bool is_star(const Pattern &pattern, const List<char> &is_hub, const GridBlock &block) {
  Strides strides{block.dof};
  for (int axis = 0; axis < 3; ++axis) strides[axis + 1] = strides[axis] * block.size[axis];
  const Global origin = pattern.layout.first() - block.skipped;
  for (const auto &[row, column] : sample_couplings(pattern, is_hub, pattern.rows())) {
    Global steps = 0;
    for (int axis = 0; axis < 3; ++axis) steps += step_along(strides, axis, {row - origin, column - origin}).shortest;
    if (steps > 1) return false;
  }
  return true;
}

}  // namespace phif
