#include "solver/probe.hpp"

#include "sparse/change.hpp"

namespace phif {

// It is inv(F) r for a random r. For a singular matrix, inv(F) A then takes the null vectors out.
Probe::Probe(Solver &solver) : solver_(solver), vector_(solver.units(Side::lower)) {
  const Pattern &pattern = solver.system().pattern();
  const Index rows = pattern.rows();
  for (Index row = 0; row < rows; ++row) vector_[row] *= random_entry(pattern.global(row));
  for (const Index row : solver.system().empty_rows()) vector_[row] = 0;
  vector_.resize(pattern.vertices(), 0.0);
  Array<double> image(pattern.vertices());
  pattern.comm().check();
  solver.solve_in_order({vector_.data(), rows, 1, rows}, {vector_.data(), rows, 1, rows}, Side::lower);
  if (solver.is_singular()) {
    solver.system().multiply(Side::lower, vector_, image);
    solver.solve_in_order({image.data(), rows, 1, rows}, {vector_.data(), rows, 1, rows}, Side::lower);
  }
  copy_along(pattern.comm(), pattern.halo(), vector_);
}

double Probe::spread(const StoredRows &stored) {
  const Communicator &comm = solver_.system().pattern().comm();
  const Index rows = stored.rows;
  const Array<double> units = solver_.units(Side::upper);
  Array<double> image(rows);
  multiply_new(solver_.system(), solver_.system().in_order(stored), vector_, image);
  comm.check();
  solver_.solve_in_order({image.data(), rows, 1, rows}, {image.data(), rows, 1, rows}, Side::lower);
  std::array<double, 3> products{};
  for (Index row = 0; row < rows; ++row) {
    const double v = vector_[row] / units[row];
    const double w = image[row] / units[row];
    products = {products[0] + v * v, products[1] + v * w, products[2] + w * w};
  }
  comm.sum(products.data(), count(products));
  const double stretch = products[1] / products[0];
  if (!(stretch > 0)) return HUGE_VAL;
  const double sine = std::sqrt(std::max(0.0, 1 - stretch * products[1] / products[2]));
  return std::max(stretch, 1 / stretch) * (1 + sine) / (1 - sine);
}

}  // namespace phif
