#include "solver/trial.hpp"

#include "solver/krylov.hpp"
#include "solver/tuning.hpp"
#include "sparse/system.hpp"

namespace phif {
namespace {

Array<double> inverses(Array<double> values) {
  for (double &value : values) value = 1 / value;
  return values;
}

/// Sets x = inv(F) A inv(F) r for a random r. That is the preconditioned residual of a consistent system even if A is
/// singular, and it is rich in the smooth modes that loose factors miss. Returns false if the factor has blown up,
/// which its own residuals would never show.
bool start(const Matrix &matrix, Inverse &inverse, Array<double> &x) {
  constexpr double kLargestGrowth = 1e5;
  const Pattern &pattern = *matrix.pattern;
  Array<double> b = inverse.units(Side::lower);
  const Gcr measure(pattern.comm(), inverses(b));
  for (Index row = 0; row < pattern.rows(); ++row) b[row] *= random_entry(pattern.global(row));
  const double before = measure.norm(b);
  inverse.solve(b, x);
  multiply(matrix, x, b);
  inverse.solve(b, x);
  return measure.norm(b) <= kLargestGrowth * before;
}

}  // namespace

int trial_iterations(const Matrix &matrix, Inverse &inverse, double reduction, int limit) {
  const Pattern &pattern = *matrix.pattern;
  Array<double> residual(pattern.vertices());
  if (!start(matrix, inverse, residual)) return limit + 1;
  Gcr gcr(pattern.comm(), inverses(inverse.units(Side::upper)));
  const double goal = reduction * gcr.norm(residual);
  for (int iteration = 1; iteration <= limit; ++iteration) {
    Array<double> image(pattern.rows());
    pattern.comm().check();
    multiply(matrix, residual, image);
    inverse.solve(image, image);
    gcr.step({}, std::move(image), residual, nullptr);
    if (gcr.norm(residual) <= goal) return iteration;
  }
  return limit + 1;
}

double inflation(const Matrix &matrix, Inverse &inverse) {
  const Pattern &pattern = *matrix.pattern;
  Array<double> x = inverse.units(Side::upper);
  const Gcr measure(pattern.comm(), inverses(x));
  for (Index row = 0; row < pattern.rows(); ++row) x[row] *= random_entry(pattern.global(row));
  x.resize(pattern.vertices());
  const double before = measure.norm(x);
  Array<double> image(pattern.rows());
  multiply(matrix, x, image);
  inverse.solve(image, image);
  return measure.norm(image) / before;
}

// One step of inverse iteration on each side, in scaled unknowns.
std::optional<Global> missing_pin(const Pattern &pattern, Inverse &inverse) {
  const Communicator &comm = pattern.comm();
  const Index rows = pattern.rows();
  const BySide<Array<double>> sizes{inverse.units(Side::lower), inverses(inverse.units(Side::upper))};
  Array<double> products(rows, 1.0);
  Array<double> x(rows);
  double growth = 0;
  for (const Side side : {Side::lower, Side::upper}) {
    for (Index row = 0; row < rows; ++row) x[row] = random_entry(pattern.global(row)) * sizes[side][row];
    comm.check();
    inverse.solve({x.data(), rows, 1, rows}, {x.data(), rows, 1, rows}, side);
    for (Index row = 0; row < rows; ++row) {
      const double size = std::abs(x[row] * sizes[other(side)][row]);
      growth = std::max(growth, size);
      products[row] *= size;
    }
  }
  if (comm.max(growth) <= tuning::kFirmlyPinned) return std::nullopt;
  const auto best = static_cast<Index>(std::max_element(products.begin(), products.end()) - products.begin());
  const double largest = comm.max(rows > 0 ? products[best] : 0);
  const double row =
      comm.min(rows > 0 && products[best] == largest ? static_cast<double>(pattern.global(best)) : HUGE_VAL);
  return std::isfinite(row) ? std::optional(static_cast<Global>(row)) : std::nullopt;
}

}  // namespace phif
