#include "solver/solver.hpp"

#include <limits>

#include "base/account.hpp"
#include "solver/defaults.hpp"
#include "solver/quality.hpp"

namespace phif {
namespace {

/// A provisional factor that needs more iterations than this is tightened.
constexpr int kTrialLimit = 8;

Offset matrix_bytes(const Matrix &given, const Matrix &definite) {
  return given.pattern->bytes() + bytes_of(given.values) + (&definite != &given ? bytes_of(definite.values) : 0) +
         (definite.pattern != given.pattern ? definite.pattern->bytes() : 0);
}

Spread spread(const Communicator &comm, Offset mine) {
  const auto value = static_cast<double>(mine);
  return {comm.min(value), comm.max(value), comm.sum(value)};
}

}  // namespace

void Solver::set_problem(Geometry geometry, const Options &options) {
  sweeper_.reset();
  form_ = {};
  if (!(options == options_)) {
    rung_ = 0;
    needs_double_ = false;
  }
  if (!geometry.same_grid(geometry_) || options.leaf_size != options_.leaf_size) plan_.reset();
  geometry_ = std::move(geometry);
  options_ = options;
}

void Solver::set_matrix(const std::shared_ptr<const Matrix> &matrix, const NullVectors &null_vectors) {
  comm_.together([&] {
    form_ = definite_form(matrix, null_vectors);
    matrix_bytes_ = matrix_bytes(*matrix, *form_.matrix);
    if (comm_.any(!plan_ || !(*plan_->pattern == *form_.matrix->pattern))) plan_.reset();
  });
  if (plan_) plan_->pattern = form_.matrix->pattern;
}

void Solver::make_plan() {
  rung_ = 0;
  needs_double_ = false;
  std::optional<Plan> plan;
  comm_.together([&] { plan = phif::make_plan(form_.matrix->pattern, geometry_, options_.leaf_size); });
  plan_ = std::move(plan);
}

Factorization Solver::factorize_in_any_precision(Settings &settings) {
  const double limit = options_.max_megabytes.value_or(std::numeric_limits<double>::infinity()) * (1 << 20);
  std::optional<Factorization> result;
  while (!result) {
    settings.single_work = settings.single_work && !needs_double_;
    Account account;
    account.set_limit(limit);
    const Account::Open open(account);
    pool_.start(plan_->pattern->rows());
    try {
      comm_.together([&] { result = factorize(*plan_, *form_.matrix, settings, pool_); });
    } catch (const Failure &failure) {
      if (failure.cause != Cause::not_definite || !settings.single_work) throw;
      needs_double_ = true;
      result.reset();
    }
  }
  return std::move(*result);
}

double Solver::make_factor() {
  double flops = 0;
  comm_.together([&] {
    for (;; ++rung_) {
      sweeper_.reset();
      Choice choice = choose_settings(options_, *plan_, rung_);
      Factorization result = factorize_in_any_precision(choice.settings);
      pool_.trim();
      flops += result.flops;
      report_ = {};
      report_.settings = choice.settings;
      report_.kernels = result.factor.kernels->name;
      report_.tightenings = rung_;
      report_.singular = result.singular;
      report_.levels = std::move(result.levels);
      sweeper_.emplace(std::move(result.factor));
      if (!choice.provisional) break;
      report_.trial_iterations = trial_iterations(*form_.matrix, *sweeper_, kTrialLimit);
      if (report_.trial_iterations <= kTrialLimit) break;
    }
    finish_report();
  });
  return flops;
}

void Solver::finish_report() {
  const Factor &factor = sweeper_->factor();
  report_.factor_bytes = spread(comm_, factor.bytes);
  report_.peak_bytes = spread(comm_, factor.bytes);
  report_.messages = spread(comm_, sweeper_->messages());
  report_.message_bytes = spread(comm_, sweeper_->message_bytes());
  report_.log_determinant = comm_.sum(factor.log_determinant - (form_.row_map ? form_.row_map->log_determinant() : 0));
}

void Solver::drop_factor() {
  sweeper_.reset();
  form_ = {};
  pool_.trim();
}

void Solver::solve(MatrixView<const double> in, MatrixView<double> out) {
  if (in.cols > 1) comm_.together([&] { sweeper_->reserve(std::min(in.cols, Sweeper::kMostVectors)); });
  if (form_.row_map) {
    for (Index v = 0; v < in.cols; ++v) form_.row_map->apply(in.col_range(v, 1).data, out.col_range(v, 1).data);
    in = {out.data, out.rows, out.cols, out.stride};
  }
  for (Index v = 0; v < in.cols; v += Sweeper::kMostVectors) {
    const Index width = std::min(Sweeper::kMostVectors, in.cols - v);
    sweeper_->solve(in.col_range(v, width), out.col_range(v, width));
  }
}

void Solver::solve_transposed(const double *in, double *out) {
  const Index rows = plan_->pattern->rows();
  sweeper_->solve({in, rows, 1, rows}, {out, rows, 1, rows});
  if (form_.row_map) form_.row_map->apply_transposed(out);
}

void Solver::apply_half(Direction direction, const double *in, double *out) {
  sweeper_->prepare_halves();
  if (direction == Direction::forward && form_.row_map) {
    form_.row_map->apply(in, out);
    in = out;
  }
  sweeper_->apply_half(direction, in, out);
}

void Solver::elimination_steps(double *out) {
  sweeper_->prepare_halves();
  sweeper_->elimination_steps(out);
}

}  // namespace phif
