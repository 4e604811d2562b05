#include "sparse/row_map.hpp"

#include <cmath>

namespace phif {
namespace {

/// Renumbers the couplings' vertices as positions in `known`, and returns the transfer that fills it.
Transfer plan_fetch(const Pattern &pattern, List<Entry> &couplings, List<double> &known) {
  Array<Index> position(pattern.vertices(), -1);
  std::vector<Global> rows;
  for (Entry &coupling : couplings) {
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

RowMap::RowMap(const Pattern &pattern, Array<double> weights, List<Entry> couplings)
    : couplings_(std::move(couplings)),
      rows_(pattern.rows()),
      weights_(std::move(weights)),
      fetch_(plan_fetch(pattern, couplings_, known_)) {}

void RowMap::apply(const double *x, double *y) {
  fetch_.begin(Direction::forward, {x, rows_, 1, rows_});
  if (weights_.empty() && x != y) std::copy_n(x, rows_, y);
  for (Index row = 0; row < count(weights_); ++row) y[row] = weights_[row] * x[row];
  std::fill(known_.begin(), known_.end(), 0.0);
  fetch_.end(Direction::forward, {known_.data(), count(known_), 1, count(known_)});
  for (const Entry &c : couplings_) y[c.row] -= (weights_.empty() ? 1 : weights_[c.row]) * c.value * known_[c.vertex];
}

void RowMap::apply_transposed(double *x) {
  for (Index row = 0; row < count(weights_); ++row) x[row] *= weights_[row];
  std::fill(known_.begin(), known_.end(), 0.0);
  for (const Entry &c : couplings_) known_[c.vertex] -= c.value * x[c.row];
  fetch_.begin(Direction::backward, {known_.data(), count(known_), 1, count(known_)});
  fetch_.end(Direction::backward, {x, rows_, 1, rows_});
}

double RowMap::log_determinant() const {
  double sum = 0;
  for (const double weight : weights_) sum += std::log(std::abs(weight));
  return sum;
}

}  // namespace phif
