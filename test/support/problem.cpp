#include "support/problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace support {

Problem::Problem(const Grid &grid) : grid(grid), rows(size()), rhs(Random(1).vector(size())), units(size(), 1.0) {}

Vector Problem::multiply(const Vector &x) const {
  Vector y(size());
  for (int i = 0; i < size(); ++i)
    for (const auto &[j, value] : rows[i]) y[i] += value * x[j];
  return y;
}

Dense Problem::dense() const {
  return matrix_of(size(), [this](const Vector &x) { return multiply(x); });
}

Problem Problem::transposed() const {
  Problem other(grid);
  for (int i = 0; i < size(); ++i)
    for (const auto &[j, value] : rows[i]) other.rows[j][i] = value;
  return other;
}

double Problem::backward_error(const Vector &x, const Vector &rhs) const {
  if (!std::isfinite(norm(x))) return HUGE_VAL;
  double largest = 0, worst = 0;
  for (const double entry : times(units, x)) largest = std::max(largest, std::abs(entry));
  const Vector product = multiply(x);
  for (int i = 0; i < size(); ++i) {
    double scale = std::abs(rhs[i]);
    for (const auto &[j, value] : rows[i]) scale += std::abs(value / units[j]) * largest;
    if (scale > 0) worst = std::max(worst, std::abs(rhs[i] - product[i]) / scale);
  }
  return worst;
}

void Problem::connect(int i, int j, double weight) {
  rows[i][i] += weight;
  rows[j][j] += weight;
  rows[i][j] -= weight;
  rows[j][i] -= weight;
}

void Problem::shift(double amount) {
  for (int i = 0; i < size(); ++i) rows[i][i] += amount;
}

void Problem::scale_rows(const Vector &factors) {
  for (int i = 0; i < size(); ++i)
    for (auto &entry : rows[i]) entry.second *= factors[i];
  rhs = times(rhs, factors);
}

void Problem::scale(double factor) { scale_rows(Vector(size(), factor)); }

void Problem::scale_columns(const Vector &factors) {
  for (auto &row : rows)
    for (auto &[j, value] : row) value *= factors[j];
  units = times(units, factors);
}

void Problem::scale_symmetrically(const Vector &factors) {
  for (int i = 0; i < size(); ++i)
    for (auto &[j, value] : rows[i]) value *= factors[i] * factors[j];
  rhs = times(rhs, factors);
  units = times(units, factors);
}

void Problem::fix_rows(const std::function<bool(int)> &chosen, double diagonal) {
  for (int i = 0; i < size(); ++i) {
    if (!chosen(i)) continue;
    for (auto &entry : rows[i]) entry.second = 0;
    rows[i][i] = diagonal;
    rhs[i] = diagonal * (2 + std::sin(i));
  }
}

void Problem::fix_boundary_rows(double diagonal) {
  fix_rows([this](int row) { return grid.on_boundary(row / grid.dof); }, diagonal);
}

void Problem::set_null_space(const std::vector<Vector> &vectors) {
  null_space = orthonormalized(vectors);
  rhs = project_out(null_space, rhs);
}

Problem Problem::shuffled() const {
  Random random(2);
  std::vector<int> place(size());
  std::iota(place.begin(), place.end(), 0);
  for (int i = 1; i < size(); ++i) std::swap(place[i], place[random.integer(0, i)]);
  Problem other(Grid{size()});
  for (int i = 0; i < size(); ++i)
    for (const auto &[j, value] : rows[i]) other.rows[place[i]][place[j]] = value;
  return other;
}

}  // namespace support
