// What is known of where the unknowns lie. It guides the cuts, and never decides correctness.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "comm/halo.hpp"

namespace phif {

struct Box {
  std::array<Index, 3> first{};
  std::array<Index, 3> size{1, 1, 1};

  bool operator==(const Box &other) const { return first == other.first && size == other.size; }
};

struct Geometry {
  /// A structured grid, unless `dim` is zero. A rank's rows run through its box: components fastest, then x, y, z.
  int dim = 0;
  int dof = 1;
  std::vector<Box> boxes;  // by rank
  int width = 1;           // rows for each of the user's, as in the real form of a complex matrix; `dof` counts them

  bool is_grid() const { return dim > 0; }
  bool same_grid(const Geometry &other) const { return dim == other.dim && dof == other.dof && boxes == other.boxes; }

  /// Such as "row 17, grid point (1, 4)".
  std::string describe(const Layout &layout, Global row) const {
    std::string text = "row " + std::to_string(row / width);
    if (!is_grid()) return text;
    const int rank = layout.owner(row);
    const Box &box = boxes[rank];
    const Global local = row - layout.first_of(rank);
    Global point = local / dof;
    for (int axis = 0; axis < dim; point /= box.size[axis++]) {
      text += (axis == 0 ? ", grid point (" : ", ") + std::to_string(box.first[axis] + point % box.size[axis]);
    }
    return text + ")" + (dof > width ? ", component " + std::to_string(local % dof / width) : "");
  }
};

}  // namespace phif
