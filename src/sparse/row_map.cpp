#include "sparse/row_map.hpp"

#include <cmath>

namespace phif {
namespace {

/// Renumbers the couplings' vertices as positions in `known`, and returns the transfer that fills it.
Transfer plan_fetch(const Pattern &pattern, List<RowMap::Coupling> &couplings, List<double> &known) {
  Array<Index> position(pattern.vertices(), -1);
  std::vector<Global> rows;
  for (RowMap::Coupling &coupling : couplings) {
    if (position[coupling.vertex] < 0) {
      position[coupling.vertex] = count(rows);
      rows.push_back(pattern.global(coupling.vertex));
    }
    coupling.vertex = position[coupling.vertex];
  }
  known.resize(rows.size());
  std::vector<Index> positions(rows.size());
  std::iota(positions.begin(), positions.end(), 0);
  return fetch_rows(pattern.layout, rows, positions);
}

}  // namespace

RowMap::RowMap(const Pattern &pattern, Array<double> weights, List<Coupling> couplings, List<Entry> fixed)
    : couplings_(std::move(couplings)),
      fixed_(std::move(fixed)),
      rows_(pattern.rows()),
      weights_(std::move(weights)),
      fetch_(plan_fetch(pattern, couplings_, known_)) {
  for (const Side side : Sides(true)) {
    const auto couples = [&](const Coupling &coupling) { return coupling.values[side] != 0; };
    is_coupled_[side] = pattern.comm().any(std::any_of(couplings_.begin(), couplings_.end(), couples));
  }
}

void RowMap::before(Side first, const double *x, double *y) {
  if (is_coupled_[first]) fetch_.begin(Direction::forward, {x, rows_, 1, rows_});
  if (x != y) std::copy_n(x, rows_, y);
  if (is_coupled_[first]) {
    std::fill(known_.begin(), known_.end(), 0.0);
    fetch_.end(Direction::forward, {known_.data(), count(known_), 1, count(known_)});
    for (const Coupling &c : couplings_) y[c.row] -= c.values[first] * known_[c.vertex];
  }
  for (Index row = 0; first == Side::lower && row < count(weights_); ++row) y[row] *= weights_[row];
}

void RowMap::after(Side first, double *y) {
  for (Index row = 0; first == Side::upper && row < count(weights_); ++row) y[row] *= weights_[row];
  if (!is_coupled_[other(first)]) return;
  std::fill(known_.begin(), known_.end(), 0.0);
  for (const Coupling &c : couplings_) known_[c.vertex] -= c.values[other(first)] * y[c.row];
  fetch_.begin(Direction::backward, {known_.data(), count(known_), 1, count(known_)});
  fetch_.end(Direction::backward, {y, rows_, 1, rows_});
}

void RowMap::hide_fixed_rows(double *y) const {
  for (const Entry &diagonal : fixed_) y[diagonal.row] = 0;
}

void RowMap::solve_fixed_rows(Side first, const double *x, double *y) const {
  for (const Entry &diagonal : fixed_)
    y[diagonal.row] = x[diagonal.row] / (diagonal.value * (first == Side::upper ? weight(diagonal.row) : 1));
}

double RowMap::log_determinant() const {
  double sum = 0;
  for (const double weight : weights_) sum += std::log(std::abs(weight));
  return sum;
}

}  // namespace phif
