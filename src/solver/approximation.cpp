#include "solver/approximation.hpp"

#include "base/assert.hpp"
#include "solver/pins.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

/// A skew part is a first derivative. On the smoothest vectors it outweighs the symmetric part by the inverse of this.
double smoothness(const System &system) {
  return std::sqrt(std::max(1 - system.survey().radius, 1 / static_cast<double>(system.pattern().layout.total())));
}

}  // namespace

void Approximation::analyze(const System &system, const Geometry &geometry, const Options &options) {
  if (!is_incomplete()) drop_factor();
  tries_weights_ = true;
  inverse_.analyze(system.matrix()->pattern, geometry, options.leaf_size);
}

void Approximation::drop_factor() {
  factored_ = {};
  form_ = {};
  inverse_.drop_factor();
}

void Approximation::drop_plan() {
  drop_factor();
  inverse_.drop_plan();
  incomplete_.reset();
  tries_weights_ = true;
}

Result Approximation::factor(const System &system, Pins &pins, const Recipe &recipe, const Options &options) {
  if (!exists() || &factored_.pattern() != &system.pattern()) incomplete_.reset();
  drop_factor();
  if (recipe.preset != Preset::incomplete) return factor_completely(system, pins, recipe, options);
  const Trace::Scope scope(trace_, Phase::incomplete);
  release();
  form_ = plain_form(system);
  if (!incomplete_) incomplete_.emplace(system.pattern());
  incomplete_->factor(*std::exchange(form_.matrix, nullptr));
  trace_.count_flops(2.0 * static_cast<double>(incomplete_->entries()));
  factored_ = system;
  return Result::good;
}

Result Approximation::factor_completely(const System &system, Pins &pins, const Recipe &recipe,
                                        const Options &options) {
  incomplete_.reset();
  if (recipe.definite && system.is_reordered())
    throw Failure(Cause::not_definite, "the matrix is not positive definite: much of its diagonal is zero or tiny");
  {
    const Trace::Scope scope(trace_, Phase::import);
    const double asymmetry = recipe.definite ? HUGE_VAL : recipe.asymmetry * smoothness(system);
    form_ = make_form(system, pins, {asymmetry, recipe.definite || tries_weights_, recipe.lu});
    if (!recipe.lu) tries_weights_ = !is_lu();
  }
  Settings settings = settings_for(recipe.singular ? Preset::exact : recipe.preset, options, inverse_.plan());
  settings.singular = recipe.singular;
  settings.single_work = settings.single_work && !recipe.in_double && !recipe.singular;
  if (!inverse_.factor(std::move(form_.matrix), settings, recipe.deferrals)) return Result::needs_pivots;
  factored_ = system;
  if (!recipe.singular && inverse_.looks_singular()) return Result::null_vector;

  if (has_pinned_pivots() && !is_lu() && !recipe.definite && !pins_only_null_vectors(system, *this))
    return Result::not_definite;
  const bool is_pinned = pins.total > 0 || recipe.singular;
  if (!is_lu() || !is_pinned || recipe.moved_pins == tuning::kMostMovedPins) return Result::good;
  return mend_pins(system.pattern(), inverse_, pins) ? Result::loose_pin : Result::good;
}

void Approximation::solve(MatrixView<const double> in, MatrixView<double> out, Side first) {
  PHIF_ASSERT(exists() && in.rows == factored_.pattern().rows() && in.cols == out.cols);
  PHIF_ASSERT(in.data != out.data || in.rows == 0);
  std::optional<RowMap> &map = form_.row_map;
  const auto column = [](auto view, Index v) { return view.col_range(v, 1).data; };
  for (Index v = 0; map && v < in.cols; ++v) {
    map->before(first, column(in, v), column(out, v));
    map->hide_fixed_rows(column(out, v));
  }
  const MatrixView<const double> from = map ? MatrixView<const double>{out.data, out.rows, out.cols, out.stride} : in;
  for (Index v = 0; is_incomplete() && v < in.cols; ++v) incomplete_->solve(column(from, v), column(out, v), first);
  if (!is_incomplete()) inverse_.solve(from, out, first);
  for (Index v = 0; map && v < in.cols; ++v) {
    map->solve_fixed_rows(first, column(in, v), column(out, v));
    map->after(first, column(out, v));
  }
  const double passes = is_incomplete() || is_lu() ? 1 : 2;
  trace_.count_flops(2 * passes * static_cast<double>(entries()) * in.cols);
}

void Approximation::solve(const double *in, double *out, Side first) {
  const Index rows = factored_.pattern().rows();
  solve({in, rows, 1, rows}, {out, rows, 1, rows}, first);
}

Array<double> Approximation::precondition(const System &system, Side side, Array<double> &x, Array<double> &work) {
  Array<double> y(system.pattern().rows());
  system.pattern().comm().check();
  system.multiply(side, x, work);
  add_springs(x, work);
  solve(work.data(), y.data(), side);
  return y;
}

void Approximation::apply_half(Direction direction, const double *in, double *out) {
  PHIF_ASSERT(exists() && !is_incomplete() && !is_lu());
  if (form_.row_map && direction == Direction::forward) {
    form_.row_map->before(Side::lower, in, out);
    in = out;
  }
  inverse_.apply_half(direction, in, out);
  if (form_.row_map && direction == Direction::backward) form_.row_map->after(Side::lower, out);
  trace_.count_flops(2 * static_cast<double>(entries()));
}

double Approximation::asymmetry() const {
  return form_.asymmetry.is_round_off() ? 0 : form_.asymmetry.size / smoothness(factored_);
}

Offset Approximation::entries() const {
  return is_incomplete() ? incomplete_->entries() : inverse_.sweeper().factor().entries;
}

Offset Approximation::bytes() const {
  return is_incomplete() ? incomplete_->bytes() : inverse_.sweeper().factor().bytes;
}

double Approximation::log_determinant() const {
  PHIF_ASSERT(exists() && !is_incomplete());
  return inverse_.sweeper().factor().log_determinant - (form_.row_map ? form_.row_map->log_determinant() : 0);
}

}  // namespace phif
