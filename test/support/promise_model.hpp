// A body whose parameters span many decades and change from one solve to the next, drawn at random.
#pragma once

#include "support/problem.hpp"

namespace support {

/// Diffusion or elasticity on a grid. The plane half way along x is a contact between two halves.
struct Model {
  enum class Load { uniform, point, noise, smooth_solution, rough_solution };

  /// A `definite` one has no flow, no resonance and no one-way coupling, now or later, so that CG applies.
  Model(Random &random, bool definite);

  /// Draws one parameter anew, or moves one by a step of any size.
  void change(Random &random);

  /// Declares its null space, if a half floats. The right-hand side is then consistent, whatever the load.
  Problem problem(Load load, Random &random) const;

  /// What stays, and what changes.
  std::string setting() const;
  std::string state() const;

  const Grid &grid() const { return grid_; }

 private:
  enum Parameter { contrast, contact, left_wall, right_wall, penalty, springs, mass, resonance, flow, scale, count };

  double draw(Random &random, int parameter) const;
  void add_links(Problem &problem) const;
  void add_second_field(Problem &problem) const;
  bool is_in_disc(int node, double x) const;
  std::vector<Vector> null_vectors() const;

  Grid grid_{1};
  bool definite_, elastic_ = false, has_second_field_ = false, has_dirichlet_rows_ = false;

  /// Of the second field's equations and unknowns.
  double row_unit_ = 1, column_unit_ = 1;

  /// Between -1/2 and 1/2 at each node. The coefficient is the contrast to this power.
  Vector phase_;

  std::array<double, count> values_{};
  std::vector<int> in_play_;
};

}  // namespace support
