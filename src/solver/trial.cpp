#include "solver/trial.hpp"

#include "solver/krylov.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

Array<double> inverses(Array<double> values) {
  for (double &value : values) value = 1 / value;
  return values;
}

}  // namespace

// The solution is a random vector in [0, 1], which has a large share in every local mode and in the constant on every
// part, plus the smooth vector inv(F) |A| r, which has one in the modes that a loose factor gets wrong first.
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
  factor.solve(load.data(), smooth.data(), side);
  const double scale = 1 / std::max(largest(smooth), std::numeric_limits<double>::min());
  softness_.resize(pattern.rows());
  for (Index row = 0; row < pattern.rows(); ++row) {
    solution_[row] += scale * smooth[row];
    softness_[row] = static_cast<float>(std::clamp(2 * std::abs(smooth[row]), 4.0, 1e30));
  }
}

double Trial::largest(const Array<double> &x) const {
  const Pattern &pattern = factor_->factored().pattern();
  double most = 0;
  for (Index row = 0; row < pattern.rows(); ++row) {
    const double size = std::abs(weights_.empty() ? x[row] : x[row] * weights_[row]);
    if (!(size <= most)) most = std::isnan(size) ? HUGE_VAL : size;
  }
  return pattern.comm().max(most);
}

/// y = T x, where a singular matrix is pinned as the factor is.
void Trial::apply(const System &system, Array<double> &x, Array<double> &work, Array<double> &y) {
  system.pattern().comm().check();
  system.multiply(side_, x, work);
  factor_->add_springs(x, work);
  factor_->solve(work.data(), y.data(), side_);
}

// Each step takes from the error e the best combination of the images T e so far. What remains is ever richer in the
// modes where T is far from the identity, and T stretches it accordingly. A mode that T all but annihilates goes
// only with a combination that is nearly that mode.
Quality Trial::run(const System &system, double goal) {
  const Pattern &pattern = system.pattern();
  Gcr gcr(pattern, weights_);
  Array<double> error = solution_;
  error.resize(pattern.vertices());
  Array<double> work(pattern.vertices());
  const double start = largest(error);
  if (start == 0) return {};
  double least = 1;
  double most = 1;
  for (int steps = 1;; ++steps) {
    Array<double> image(pattern.rows());
    apply(system, error, work, image);
    const double stretch = gcr.norm(image) / gcr.norm(error);
    if (!std::isfinite(stretch) || !gcr.step(error, std::move(image), error, nullptr)) return {1, HUGE_VAL};
    least = std::min({least, stretch, steps > 1 ? gcr.last_stretch() : 1});
    most = std::max(most, stretch);
    const double left = largest(error) / start;
    // So few steps see only a part of the range: on an indefinite matrix, 7 of 35.
    const Quality quality{std::pow(left, 1.0 / steps), std::pow(most / least, 1.5), steps};
    // The first step may only move the error about, so it is too early to give up on the rate.
    if (left <= goal || !Quality{steps > 1 ? quality.rate : 0, quality.condition}.is_safe()) return quality;
  }
}

}  // namespace phif
