#include "solver/refinement.hpp"

#include <cmath>

#include "solver/krylov.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

constexpr int kRestart = 12;
constexpr int kMostCycles = 12;

class Refinement {
 public:
  Refinement(const System &system, Side side, const double *b, double *x)
      : system_(system),
        comm_(system.pattern().comm()),
        side_(side),
        n_(system.pattern().rows()),
        b_(b),
        x_(x),
        work_(vector()),
        residual_(vector()),
        weights_(vector()) {}

  Errors run(const Preconditioner &precondition, const Array<double> &units) {
    if (!weigh(units)) return {HUGE_VAL, HUGE_VAL};
    double error = true_error();
    for (int cycle = 0; cycle < kMostCycles && error > tuning::kRefinedError; ++cycle) {
      const Array<double> start(x_, x_ + n_);
      iterate(precondition);
      const double before = std::exchange(error, true_error());
      // On a singular matrix the residual may be round-off that no x can reach, and a step against it goes astray.
      if (!(error < before)) {
        std::copy(start.begin(), start.end(), x_);
        error = true_error();
      }
      if (!(error < before / 4)) break;
    }
    std::array<double, 2> squares{std::inner_product(residual_.begin(), residual_.begin() + n_, residual_.begin(), 0.0),
                                  std::inner_product(b_, b_ + n_, b_, 0.0)};
    comm_.sum(squares.data(), count(squares));
    return {error, std::sqrt(squares[0] / squares[1])};
  }

 private:
  Array<double> vector() const { return Array<double>(system_.pattern().vertices()); }

  /// A row's residual is measured against |A| u + |b|, where u is as large as x is anywhere, in the given units or in
  /// the scaled ones, whichever is less. The weights are fixed here, so that an x that blows up cannot excuse itself.
  bool weigh(const Array<double> &units) {
    std::array<double, 2> largest{};
    for (Index i = 0; i < n_; ++i) {
      const double size = std::isfinite(x_[i]) ? std::abs(x_[i]) : HUGE_VAL;
      largest = {std::max(largest[0], size), std::max(largest[1], size / units[i])};
    }
    comm_.max(largest.data(), count(largest));
    for (Index i = 0; i < n_; ++i) work_[i] = std::min(largest[0], largest[1] * units[i]);
    system_.multiply_sizes(side_, work_, weights_);
    weights_.resize(n_);
    for (Index i = 0; i < n_; ++i)
      weights_[i] = 1 / std::max(weights_[i] + std::abs(b_[i]), std::numeric_limits<double>::min());
    return std::isfinite(largest[0]);
  }

  double error_of_residual() const {
    double error = 0;
    for (Index i = 0; i < n_; ++i) {
      const double size = std::abs(residual_[i]) * weights_[i];
      if (!(size <= error)) error = std::isnan(size) ? HUGE_VAL : size;
    }
    return comm_.max(error);
  }

  double true_error() {
    std::copy_n(x_, n_, work_.begin());
    system_.multiply(side_, work_, residual_);
    for (Index i = 0; i < n_; ++i) residual_[i] = b_[i] - residual_[i];
    return error_of_residual();
  }

  void iterate(const Preconditioner &precondition) {
    Gcr gcr(comm_, weights_);
    for (int k = 0; k < kRestart; ++k) {
      Array<double> direction = vector();
      Array<double> image = vector();
      comm_.check();
      precondition(residual_.data(), direction.data());
      system_.multiply(side_, direction, image);
      if (!gcr.step(std::move(direction), std::move(image), residual_, x_)) return;
      if (error_of_residual() <= tuning::kRefinedError / 10) return;  // the units are a guess, so leave a digit spare
    }
  }

  const System &system_;
  const Communicator &comm_;
  const Side side_;
  const Index n_;
  const double *b_;
  double *x_;
  Array<double> work_;
  Array<double> residual_;
  Array<double> weights_;
};

}  // namespace

Errors refine(const System &system, Side side, const Preconditioner &precondition, const Array<double> &units,
              const double *b, double *x) {
  return Refinement(system, side, b, x).run(precondition, units);
}

}  // namespace phif
