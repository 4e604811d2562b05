#include "solver/refinement.hpp"

#include <cmath>

#include "solver/krylov.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

constexpr int kRestart = 12;
constexpr int kMostCycles = 12;
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

/// Each equation is judged by its own terms, |A| |x| + |b| (Oettli and Prager). A compressed factor spreads a share of
/// any correction over all unknowns, so the round-off of the large equations would drown the small ones. Each cycle
/// therefore corrects only the equations that do not hold yet.
class Refinement {
 public:
  Refinement(const System &system, Approximation &factor, Side side, const double *b, double *x, bool is_pinned)
      : system_(system),
        pattern_(system.pattern()),
        factor_(factor),
        side_(side),
        is_pinned_(is_pinned),
        n_(pattern_.rows()),
        b_(b),
        x_(x),
        last_(pattern_.vertices()),
        residual_(pattern_.vertices()),
        slack_(pattern_.vertices()) {}

  int iterations = 1;

  bool run() {
    find_residual();
    if (!pattern_.comm().any(!holds(1))) return true;
    if (!weigh()) return false;
    double error = keep_open_equations();
    for (int cycle = 0; cycle < kMostCycles && error > 0; ++cycle) {
      const Array<double> start = last_;
      iterate();
      find_residual();
      const double before = std::exchange(error, keep_open_equations());
      if (error < before / 4) continue;
      // On a singular matrix the residual may be round-off that no x can reach, and a step against it goes astray.
      if (!(error < before)) std::copy_n(start.begin(), n_, x_);
      return std::min(before, error) <= tuning::kAcceptableError;
    }
    return error <= tuning::kAcceptableError;
  }

 private:
  void iterate() {
    Gcr gcr(pattern_, weights_.data());
    const double goal = kEpsilon * gcr.norm(residual_);
    for (int k = 0; k < kRestart; ++k) {
      Array<double> direction(pattern_.vertices());
      Array<double> image(pattern_.vertices());
      pattern_.comm().check();
      factor_.solve(residual_.data(), direction.data(), side_);
      ++iterations;
      system_.multiply(side_, direction, image);
      if (is_pinned_) factor_.add_springs(direction, image);
      if (!gcr.step(std::move(image), residual_)) return;
      gcr.advance(std::move(direction), x_);
      if (!pattern_.comm().any(!holds(0.1)) || gcr.norm(residual_) <= goal) return;
    }
  }

  /// Also the slack: how large round-off may make each residual.
  void find_residual() {
    std::copy_n(x_, n_, last_.begin());
    system_.multiply(side_, last_, residual_, slack_);
    if (is_pinned_) factor_.add_springs(last_, residual_);
    for (Index i = 0; i < n_; ++i) {
      residual_[i] = b_[i] - residual_[i];
      slack_[i] = 4 * kEpsilon * (4 + std::sqrt(pattern_.degree(i))) * (slack_[i] + std::abs(b_[i]));
      if (!weights_.empty()) slack_[i] = std::min(slack_[i], tuning::kAcceptableError / weights_[i]);
    }
  }

  bool holds_in(Index i, double share) const {
    const double excess = std::abs(residual_[i]) - share * slack_[i];
    return excess <= 0 || (!weights_.empty() && excess * weights_[i] <= kEpsilon * tuning::kLeastResolved);
  }

  bool holds(double share) const {
    Index i = 0;
    while (i < n_ && holds_in(i, share)) ++i;
    return i == n_;
  }

  /// Clears the residual of the others. Returns the largest that remains, with its weight.
  double keep_open_equations() {
    double error = 0;
    for (Index i = 0; i < n_; ++i) {
      if (holds_in(i, 1)) residual_[i] = 0;
      const double size = std::abs(residual_[i]) * weights_[i];
      if (!(size <= error)) error = std::isnan(size) ? HUGE_VAL : size;
    }
    return pattern_.comm().max(error);
  }

  /// The weight of an equation is one over |A| u + |b|, where u is as large as x is anywhere, in the given units or in
  /// the scaled ones, whichever is less. The weights are fixed here, so that an x that blows up cannot excuse itself.
  bool weigh() {
    Array<double> sizes = factor_.inverse().units(other(side_));
    std::array<double, 2> largest{};
    for (Index i = 0; i < n_; ++i) {
      if (side_ == Side::upper) sizes[i] = 1 / sizes[i];
      const double size = std::isfinite(x_[i]) ? std::abs(x_[i]) : HUGE_VAL;
      largest = {std::max(largest[0], size), std::max(largest[1], size / sizes[i])};
    }
    pattern_.comm().max(largest.data(), count(largest));
    for (double &size : sizes) size = std::min(largest[0], largest[1] * size);
    sizes.resize(pattern_.vertices());
    weights_.resize(pattern_.vertices());
    Array<double> product(pattern_.vertices());
    pattern_.comm().check();
    system_.multiply(side_, sizes, product, weights_);
    for (Index i = 0; i < n_; ++i)
      weights_[i] = 1 / std::max(weights_[i] + std::abs(b_[i]), std::numeric_limits<double>::min());
    return std::isfinite(largest[0]);
  }

  const System &system_;
  const Pattern &pattern_;
  Approximation &factor_;
  const Side side_;
  const bool is_pinned_;
  const Index n_;
  const double *b_;
  double *x_;
  Array<double> last_;  // the x of the residual
  Array<double> residual_;
  Array<double> slack_;
  Array<double> weights_;
};

}  // namespace

Refined refine(const System &system, Approximation &factor, Side side, const double *b, double *x, bool is_pinned) {
  Refinement refinement(system, factor, side, b, x, is_pinned);
  return {refinement.run(), refinement.iterations};
}

bool is_stable(const System &system, Approximation &factor, Side side) {
  const Pattern &pattern = system.pattern();
  Array<double> b = factor.inverse().units(side);
  for (Index row = 0; row < pattern.rows(); ++row)
    b[row] = random_entry(pattern.global(row)) * (side == Side::lower ? b[row] : 1 / b[row]);
  Array<double> x(b.size());
  pattern.comm().check();
  factor.solve(b.data(), x.data(), side);
  return refine(system, factor, side, b.data(), x.data()).is_solution;
}

// With a precise residual r, inv(F) r is the error as nearly as inv(F) A is the identity, however ill-conditioned A is.
void polish(const System &system, Approximation &factor, Side side, const double *b, double *x, double tolerance) {
  const Pattern &pattern = system.pattern();
  Array<double> trial(x, x + pattern.rows());
  trial.resize(pattern.vertices());
  Array<double> error(trial.size());
  for (double before = HUGE_VAL;;) {
    Array<double> work = system.precise_residual(side, b, trial);
    factor.solve(work.data(), error.data(), side);
    Gcr gcr(pattern);
    const double size = gcr.norm(error);
    if (!(size < before / 2)) return;
    before = size;
    std::copy_n(trial.begin(), pattern.rows(), x);
    const double goal = std::max(tolerance, kEpsilon) * gcr.norm(trial);
    if (size <= goal) return;
    for (int k = 0; k < kRestart && gcr.norm(error) > goal / 2; ++k) {
      Array<double> direction = error;
      if (!gcr.step(factor.precondition(system, side, direction, work), error)) break;
      gcr.advance(std::move(direction), trial.data());
    }
  }
}

// The steps converge to the forces on the pins. A Krylov method would go on, and take its own round-off for progress.
bool is_reachable(const System &system, Approximation &factor, Side side, const double *b, double goal) {
  const Pattern &pattern = system.pattern();
  const Gcr measure(pattern);
  Array<double> residual(b, b + pattern.rows());
  Array<double> step(pattern.vertices());
  Array<double> image(pattern.vertices());
  for (int k = 0; measure.norm(residual) > goal; ++k) {
    if (k == kRestart * kMostCycles || (k > 0 && !(measure.norm(image) > measure.norm(residual) / 100))) return false;
    factor.solve(residual.data(), step.data(), side);
    system.multiply(side, step, image);
    for (Index i = 0; i < pattern.rows(); ++i) residual[i] -= image[i];
  }
  return true;
}

}  // namespace phif
