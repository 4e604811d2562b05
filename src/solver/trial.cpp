#include "solver/trial.hpp"

#include "solver/krylov.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

/// Collective. With infinity for NaN.
double largest(const Pattern &pattern, const Array<double> &x) {
  double most = 0;
  for (Index row = 0; row < pattern.rows(); ++row) {
    if (__builtin_expect(!(std::abs(x[row]) <= most), 0)) most = std::isnan(x[row]) ? HUGE_VAL : std::abs(x[row]);
  }
  return pattern.comm().max(most);
}

}  // namespace

// The solution has three parts. A random vector r in [0, 1] has a large share in every local mode and
// in the constant on every part. The smooth vector inv(F) |A| r has one in the modes that a loose factor gets wrong
// first. The same with random signs has one in the low modes that oscillate, where a shift may cause a resonance.
// That part is smaller, or it could cancel the second where one mode dominates both.
Trial::Trial(Approximation &factor, Side side) : factor_(&factor), side_(side) {
  const System &system = factor.factored();
  const Pattern &pattern = system.pattern();
  Array<double> solution(pattern.vertices());
  for (Index row = 0; row < pattern.rows(); ++row) solution[row] = (1 + random_entry(pattern.global(row))) / 2;
  Array<double> smooth(pattern.vertices());
  Array<double> load(pattern.vertices());
  pattern.comm().check();
  system.multiply(side, solution, smooth, load);
  const auto add_response = [&](double size) {
    factor.solve(load.data(), smooth.data(), side);
    const double most = std::max(largest(pattern, smooth), std::numeric_limits<double>::min());
    for (Index row = 0; row < pattern.rows(); ++row) solution[row] += size / most * smooth[row];
    return most;
  };
  const double total = pattern.comm().sum(std::accumulate(load.begin(), load.begin() + pattern.rows(), 0.0));
  sensitivity_ = add_response(1) * (Gcr(pattern).norm(load) / total);
  softness_.resize(pattern.rows());
  for (Index row = 0; row < pattern.rows(); ++row) {
    softness_[row] = static_cast<float>(std::clamp(2 * std::abs(smooth[row]), 4.0, 1e30));
    load[row] *= random_entry(pattern.layout.total() + pattern.global(row));
  }
  sensitivity_ = std::max(sensitivity_, add_response(0.6));
  solution_.assign(solution.begin(), solution.begin() + pattern.rows());
}

// A stiff link can make T map a spike there to a vector as wide as the domain, which a random solution s dilutes by the
// root of its length. But that vector then dominates (T - I) s, whose products with the columns of T - I show the
// spike.
double Trial::spike_response(const System &system, const Array<double> &image, Array<double> &x, Array<double> &work) {
  const Pattern &pattern = system.pattern();
  for (Index row = 0; row < pattern.rows(); ++row) work[row] = image[row] - solution_[row];
  const double norm = Gcr(pattern).norm(work);
  factor_->solve(work.data(), x.data(), other(side_));
  system.multiply(other(side_), x, work);
  factor_->add_springs(x, work);
  for (Index row = 0; row < pattern.rows(); ++row) work[row] -= image[row] - (x[row] = solution_[row]);
  return norm > 0 ? largest(pattern, work) / norm : 0;
}

// Each step takes from the error e the best combination of the images T e so far. What remains is ever richer in the
// modes where T is far from the identity, so the singular values of T on these errors approach its extreme ones.
Quality Trial::run(const System &system, double goal, bool seeks_spikes) {
  const Pattern &pattern = system.pattern();
  Gcr gcr(pattern);
  Array<double> error(solution_.begin(), solution_.end());
  error.resize(pattern.vertices());
  Array<double> work(error.size());
  const double start = largest(pattern, error);
  if (start == 0) return {};
  double spike = 0;
  for (int steps = 1;; ++steps) {
    Array<double> image = factor_->precondition(system, side_, error, work);
    if (steps == 1 && seeks_spikes) spike = spike_response(system, image, error, work);
    if (!gcr.step(std::move(image), error)) return {1, HUGE_VAL};
    const auto [least, most] = gcr.stretches();
    const double left = largest(pattern, error) / start;
    const Quality quality{std::pow(left, 1.0 / steps), std::max({most, spike, 1.0}) / std::min(least, 1.0), steps};
    // The wider the range so far, the likelier it is that a mode lies outside it.
    if (left * std::pow(quality.condition, 2) <= goal) return quality;
    // The first step may only move the error about, so it is too early to give up on the rate.
    if (!Quality{steps > 1 ? quality.rate : 0, quality.condition}.is_safe()) return quality;
  }
}

}  // namespace phif
