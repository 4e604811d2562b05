#include "support/promise_model.hpp"

#include <algorithm>
#include <cmath>

#include "support/fields.hpp"
#include "support/operators.hpp"
#include "support/output.hpp"
#include "support/promise.hpp"

namespace support {
namespace {

/// A parameter is at rest, or spread evenly over the decades from 10^least to 10^most.
struct ParameterRange {
  const char *name;
  double rest, least, most;
};

constexpr ParameterRange kParameterRanges[] = {
    {"contrast", 1, 0, 8}, {"contact", 1, -10, 0}, {"left wall", 1, -9, 30}, {"right wall", 0, -9, 2},
    {"penalty", 0, 4, 30}, {"springs", 0, 2, 9},   {"mass", 0, -10, 1.5},    {"resonance", 0, -3, 0},
    {"flow", 0, -3, 2},    {"scale", 1, -12, 12}};

double power_of_ten(Random &random, double least, double most) { return std::pow(10, random.real(least, most)); }

Grid draw_model_grid(Random &random, bool elastic) {
  const bool solid = random.chance(0.4);
  if (elastic && solid) return Grid{random.integer(8, 24), 3, random.integer(3, 4)}.with_box().with_dof(3);
  if (elastic) return Grid{random.integer(30, 120), random.integer(3, 7)}.with_box().with_dof(2);
  if (solid) return {random.integer(8, 13), random.integer(7, 11), random.integer(7, 11)};
  return {random.integer(20, 56), random.integer(20, 48)};
}

Vector draw_phases(Random &random, const Grid &grid) {
  const int kind = random.integer(0, 3);
  if (kind == 0) return random.vector(grid.nodes(), -0.5, 0.5);
  Vector phase = kind == 1 ? blobs(grid, 10) : kind == 2 ? inclusions(grid, 10) : Vector(grid.nodes());
  const Vector layers = random.scales(grid.size[0], 1);
  for (int node = 0; node < grid.nodes(); ++node)
    phase[node] = std::log10(kind == 3 ? layers[grid.point(node)[0] / 4] : phase[node]);
  return phase;
}

}  // namespace

Model::Model(Random &random, bool definite) : definite_(definite) {
  elastic_ = random.chance(0.15);
  grid_ = draw_model_grid(random, elastic_);
  phase_ = draw_phases(random, grid_);
  has_dirichlet_rows_ = random.chance(0.15);
  has_second_field_ = !elastic_ && random.chance(0.2);
  if (has_second_field_) {
    grid_.dof = 2;
    row_unit_ = power_of_ten(random, -12, 12);
    column_unit_ = definite ? row_unit_ : power_of_ten(random, -12, 12);
  }
  for (int parameter = 0; parameter < count; ++parameter) {
    const bool is_barred = (definite && parameter == resonance) || ((definite || elastic_) && parameter == flow);
    const double share = parameter == mass || parameter == left_wall ? 0.65 : 0.27;
    const bool plays = random.chance(share) && !is_barred;
    values_[parameter] = plays ? draw(random, parameter) : kParameterRanges[parameter].rest;
    if (plays) in_play_.push_back(parameter);
  }
}

// What is drawn may also vanish. An elastic body stays in one piece and held, as its null space is not worked out.
double Model::draw(Random &random, int parameter) const {
  const ParameterRange &range = kParameterRanges[parameter];
  if (parameter == left_wall && !elastic_ && random.chance(0.6))
    return random.chance(0.6) ? 0 : power_of_ten(random, range.least, 0);
  if (random.chance(0.2)) return parameter == contact && !elastic_ ? 0 : range.rest;
  return power_of_ten(random, range.least, range.most);
}

void Model::change(Random &random) {
  if (in_play_.empty()) in_play_.push_back(mass);
  const int parameter = in_play_[random.integer(0, static_cast<int>(in_play_.size()) - 1)];
  if (values_[parameter] == 0 || random.chance(0.45)) {
    values_[parameter] = draw(random, parameter);
    return;
  }
  const double step = 1 + power_of_ten(random, -2, 1);
  values_[parameter] *= random.chance(0.5) ? step : 1 / step;
}

/// Whether a node lies in the ball of radius 1/5 around a point on the long axis of the unit box.
bool Model::is_in_disc(int node, double x) const {
  double square = std::pow(grid_.coordinate(node, 0) - x, 2);
  for (int axis = 1; axis < grid_.dim; ++axis) square += std::pow(grid_.coordinate(node, axis) - 0.5, 2);
  return square < 0.04;
}

void Model::add_links(Problem &problem) const {
  const int dof = grid_.dof, components = elastic_ ? dof : 1, half = grid_.size[0] / 2;
  Vector resistance = phase_;
  for (double &value : resistance) value = std::pow(values_[contrast], -value);
  for_each_link(grid_, Boundary::free, [&](int node, int other, const Point &offset) {
    const bool crosses = (grid_.point(node)[0] < half) != (grid_.point(other)[0] < half);
    const double opening = crosses ? values_[contact] : 1;
    double weight = opening * 2 / (resistance[node] + resistance[other]);
    if (crosses && is_in_disc(node, 0.5)) weight += values_[springs];
    const double length_squared = std::abs(offset[0]) + std::abs(offset[1]) + std::abs(offset[2]);
    for (int c = 0; c < components; ++c)
      for (int d = 0; d < components; ++d) {
        const double entry = elastic_ ? weight * offset[c] * offset[d] / length_squared : weight;
        for (const int i : {node, other})
          for (const int j : {node, other}) problem.rows[i * dof + c][j * dof + d] += i == j ? entry : -entry;
      }

    // Upwind differences of a flow that circles around the centre.
    const double velocity =
        opening * values_[flow] *
        (offset[0] * (grid_.coordinate(node, 1) - 0.5) - offset[1] * (grid_.coordinate(node, 0) - 0.5));
    const int downstream = dof * (velocity > 0 ? other : node), upstream = dof * (velocity > 0 ? node : other);
    problem.rows[downstream][downstream] += std::abs(velocity);
    problem.rows[downstream][upstream] -= std::abs(velocity);
  });
}

// It diffuses to cold walls. It trades with the first field if the matrix must be definite, and else only feeds it.
void Model::add_second_field(Problem &problem) const {
  for_each_link(grid_, Boundary::fixed, [&](int node, int other, const Point &) {
    if (other >= 0)
      problem.connect(2 * node + 1, 2 * other + 1, 1);
    else
      problem.rows[2 * node + 1][2 * node + 1] += 1;
  });
  for (int node = 0; node < grid_.nodes(); ++node) {
    if (definite_)
      problem.connect(2 * node, 2 * node + 1, 1e-2);
    else
      problem.rows[2 * node][2 * node + 1] = -1e-2;
  }
}

std::vector<Vector> Model::null_vectors() const {
  if (values_[mass] > 0 || values_[resonance] > 0 || (has_second_field_ && definite_)) return {};
  const bool left_floats = values_[left_wall] == 0 && values_[penalty] == 0 && !has_dirichlet_rows_;
  const bool right_floats = values_[right_wall] == 0;
  const auto indicator = [&](int first_x, int end_x) {
    Vector vector(grid_.rows());
    for (int node = 0; node < grid_.nodes(); ++node)
      if (const int x = grid_.point(node)[0]; first_x <= x && x < end_x) vector[node * grid_.dof] = 1;
    return vector;
  };
  std::vector<Vector> vectors;
  if (values_[contact] > 0 || values_[springs] > 0) {
    if (left_floats && right_floats) vectors.push_back(indicator(0, grid_.size[0]));
    return vectors;
  }
  if (left_floats) vectors.push_back(indicator(0, grid_.size[0] / 2));
  if (right_floats) vectors.push_back(indicator(grid_.size[0] / 2, grid_.size[0]));
  return vectors;
}

Problem Model::problem(Load load, Random &random) const {
  Problem problem(grid_);
  const int n = problem.size();
  add_links(problem);
  if (has_second_field_) add_second_field(problem);
  problem.shift(values_[mass] - values_[resonance]);

  problem.rhs = load == Load::noise ? random.vector(n) : Vector(n, load == Load::uniform ? 1 : 0);
  if (load == Load::point) problem.rhs[random.integer(0, n - 1)] = 1;
  Vector row_units(n, values_[scale]), column_units(n, 1.0);
  for (int row = 0; row < n; ++row) {
    const int node = row / grid_.dof, x = grid_.point(node)[0];
    if (has_second_field_ && row % 2 == 1) {
      row_units[row] *= row_unit_;
      column_units[row] = column_unit_;
      continue;
    }
    // The left wall and the disc pull towards 1, and the right wall towards 0.
    const double pull = (x == 0 ? values_[left_wall] : 0) + (is_in_disc(node, 0.25) ? values_[penalty] : 0);
    problem.rows[row][row] += pull + (x == grid_.size[0] - 1 ? values_[right_wall] : 0);
    problem.rhs[row] += pull;
  }
  if (has_dirichlet_rows_) problem.fix_rows([&](int row) { return grid_.point(row / grid_.dof)[0] == 0; }, 1);

  problem.null_space = orthonormalized(null_vectors());
  if (load == Load::smooth_solution || load == Load::rough_solution || !problem.null_space.empty()) {
    Vector solution = random.vector(n, -0.5, 1.5);
    for (int row = 0; row < n && load != Load::rough_solution; ++row)
      solution[row] = 1 + std::cos(PETSC_PI * grid_.coordinate(row / grid_.dof, 0));
    problem.rhs = rhs_for(problem, solution);
  }
  problem.scale_rows(row_units);
  problem.scale_columns(column_units);
  return problem;
}

std::string Model::setting() const {
  return (elastic_ ? "elasticity on " : "diffusion on ") + grid_.description() +
         (has_dirichlet_rows_ ? ", Dirichlet rows" : "") +
         (has_second_field_
              ? ", second field's rows times " + briefly(row_unit_) + " and columns times " + briefly(column_unit_)
              : "");
}

std::string Model::state() const {
  std::string text;
  for (const int parameter : in_play_)
    text += kParameterRanges[parameter].name + (" " + briefly(values_[parameter])) + ", ";
  return text + (null_vectors().empty() ? "regular" : "singular");
}

}  // namespace support
