#include "solver/trial.hpp"

#include "solver/krylov.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

Array<double> inverses(Array<double> values) {
  for (double &value : values) value = 1 / value;
  return values;
}

/// The largest size(i) for i < n, with infinity for NaN.
template <class Size>
double largest_of(Index n, Size size) {
  double most = 0;
  for (Index i = 0; i < n; ++i) {
    if (__builtin_expect(!(size(i) <= most), 0)) most = std::isnan(size(i)) ? HUGE_VAL : size(i);
  }
  return most;
}

}  // namespace

// The solution has three parts. A random vector r in [0, 1] has a large share in every local mode and
// in the constant on every part. The smooth vector inv(F) |A| r has one in the modes that a loose factor gets wrong
// first. The same with random signs has one in the low modes that oscillate, where a shift may cause a resonance.
// That part is smaller, or it could cancel the second where one mode dominates both.
Trial::Trial(Approximation &factor, Side side, bool is_scaled) : factor_(&factor), side_(side) {
  const System &system = factor.factored();
  const Pattern &pattern = system.pattern();
  if (is_scaled) weights_ = factor.inverse().units(other(side));
  if (side == Side::lower) weights_ = inverses(std::move(weights_));
  solution_.resize(pattern.vertices());
  for (Index row = 0; row < pattern.rows(); ++row)
    solution_[row] = (1 + random_entry(pattern.global(row))) / (2 * (is_scaled ? weights_[row] : 1));
  Array<double> smooth(pattern.vertices());
  Array<double> load(pattern.vertices());
  pattern.comm().check();
  system.multiply(side, solution_, smooth, load);
  const auto add_response = [&](double size) {
    factor.solve(load.data(), smooth.data(), side);
    const double most = std::max(largest(smooth), std::numeric_limits<double>::min());
    for (Index row = 0; row < pattern.rows(); ++row) solution_[row] += size / most * smooth[row];
    return most;
  };
  sensitivity_ = add_response(1) / std::sqrt(static_cast<double>(pattern.layout.total()));
  softness_.resize(pattern.rows());
  for (Index row = 0; row < pattern.rows(); ++row) {
    softness_[row] = static_cast<float>(std::clamp(2 * std::abs(smooth[row]), 4.0, 1e30));
    load[row] *= random_entry(pattern.layout.total() + pattern.global(row));
  }
  sensitivity_ = std::max(sensitivity_, add_response(0.6));
}

double Trial::largest(const Array<double> &x) const {
  const Pattern &pattern = factor_->factored().pattern();
  const auto size = [&](Index i) { return std::abs(weights_.empty() ? x[i] : x[i] * weights_[i]); };
  const double most = largest_of(pattern.rows(), size);
  return pattern.comm().max(most);
}

// Each step takes from the error e the best combination of the images T e so far. What remains is ever richer in the
// modes where T is far from the identity, so the singular values of T on these errors approach its extreme ones.
Quality Trial::run(const System &system, double goal) {
  const Pattern &pattern = system.pattern();
  Gcr gcr(pattern, weights_);
  Array<double> error = solution_;
  error.resize(pattern.vertices());
  Array<double> work(error.size());
  const double start = largest(error);
  if (start == 0) return {};
  for (int steps = 1;; ++steps) {
    if (!gcr.step(factor_->precondition(system, side_, error, work), error)) return {1, HUGE_VAL};
    const auto [least, most] = gcr.stretches();
    const double left = largest(error) / start;
    const Quality quality{std::pow(left, 1.0 / steps), std::max(most, 1.0) / std::min(least, 1.0), steps};
    // The wider the range so far, the likelier it is that a mode lies outside it.
    if (left * std::pow(quality.condition, 2) <= goal) return quality;
    // The first step may only move the error about, so it is too early to give up on the rate.
    if (!Quality{steps > 1 ? quality.rate : 0, quality.condition}.is_safe()) return quality;
  }
}

}  // namespace phif
