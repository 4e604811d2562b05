#include "solver/pins.hpp"

#include <cmath>

#include "solver/tuning.hpp"

namespace phif {
namespace {

/// The row of the largest value, or -1 on the ranks that do not have it.
Index row_of_largest(const Communicator &comm, const Array<double> &values) {
  const auto best = std::max_element(values.begin(), values.end());
  const double mine = best != values.end() ? *best : -1;
  const double largest = comm.max(mine);
  const bool is_ours = comm.min(mine == largest ? comm.rank() : comm.size()) == comm.rank();
  return is_ours ? static_cast<Index>(best - values.begin()) : -1;
}

}  // namespace

// A load on the pins is answered by the null vectors that they hold. Where the factorization has found null vectors of
// its own, one step of inverse iteration shows them. Both are measured in scaled unknowns.
bool mend_pins(const Pattern &pattern, Inverse &inverse, Pins &pins) {
  const Communicator &comm = pattern.comm();
  const Index rows = pattern.rows();
  const bool are_all_known = pins.total > 0 && inverse.findings().pinned_pivots == 0;
  BySide<Array<double>> sizes{inverse.units(Side::lower), inverse.units(Side::upper)};
  for (double &size : sizes.upper) size = 1 / size;
  Array<double> x(rows);
  const auto respond = [&](Side side) {
    for (Index row = 0; row < rows; ++row) x[row] *= sizes[side][row];
    comm.check();
    inverse.solve({x.data(), rows, 1, rows}, {x.data(), rows, 1, rows}, side);
    for (Index row = 0; row < rows; ++row) x[row] = std::abs(x[row] * sizes[other(side)][row]);
  };

  Array<double> products(rows, 1.0);
  double growth = 0;
  for (const Side side : Sides(true)) {
    for (Index row = 0; row < rows; ++row) x[row] = are_all_known ? 0 : random_entry(pattern.global(row));
    for (const Index row : pins.rows) x[row] = 1;
    respond(side);
    for (Index row = 0; row < rows; ++row) {
      growth = std::max(growth, x[row]);
      products[row] *= x[row];
    }
  }
  if (comm.max(growth) <= tuning::kFirmlyPinned) return false;
  const Index best = row_of_largest(comm, products);

  // One pin too many would make the factor too stiff, so the one that bears a load in that row goes.
  if (are_all_known) {
    for (Index row = 0; row < rows; ++row) x[row] = row == best ? 1 : 0;
    respond(Side::lower);
    Array<double> forces;
    for (const Index row : pins.rows) forces.push_back(x[row]);
    if (const Index k = row_of_largest(comm, forces); k >= 0) pins.rows.erase(pins.rows.begin() + k);
  }
  if (best >= 0) pins.rows.push_back(best);
  pins.total += are_all_known ? 0 : 1;
  return true;
}

// F differs from A only on the pins, so x - inv(F) A x is a combination of the vectors that they hold. The second step
// removes the round-off of the first.
bool pins_only_null_vectors(const System &system, Approximation &factor) {
  const Pattern &pattern = system.pattern();
  Array<double> x = factor.inverse().units(Side::upper);
  for (Index row = 0; row < count(x); ++row) x[row] *= 2 + random_entry(pattern.global(row));
  x.resize(pattern.vertices());
  Array<double> image(x.size());
  Array<double> other(x.size());
  for (int step = 0; step < 2; ++step) {
    const Array<double> held = factor.precondition(system, Side::lower, x, image);
    for (Index row = 0; row < pattern.rows(); ++row) x[row] -= held[row];
  }
  system.multiply(Side::lower, x, image, other);
  double excess = 0;
  for (Index row = 0; row < pattern.rows(); ++row)
    excess += std::abs(x[row]) * (std::abs(image[row]) - 2 * tuning::kNullShift * other[row]);
  return pattern.comm().sum(excess) <= 0;
}

}  // namespace phif
