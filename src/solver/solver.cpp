#include "solver/solver.hpp"

#include "base/assert.hpp"
#include "solver/matching.hpp"

namespace phif {

Spread spread(const Communicator &comm, Offset mine) {
  const auto value = static_cast<double>(mine);
  std::array<double, 2> extremes{-value, value};
  comm.max(extremes.data(), count(extremes));
  return {-extremes[0], extremes[1], comm.sum(value), value};
}

void Solver::describe(Geometry geometry, const Options &options) {
  has_factor_ = false;
  inverse_.drop_factor();
  if (!(options == options_)) seen_ = {};
  if (comm_.any(!geometry.same_grid(geometry_) || options.leaf_size != options_.leaf_size)) {
    inverse_.drop_plan();
    seen_ = {};
  }
  geometry_ = std::move(geometry);
  options_ = options;
}

void Solver::load(const StoredRows &stored, Index block_size, const NullSpace &null_space) {
  const Trace::Scope scope(trace_, Phase::import);
  has_factor_ = false;
  inverse_.drop_factor();
  form_ = {};
  if (!system_.reload(stored)) load_anew(stored, block_size);
  const bool is_regular = system_.survey().radius < 1 - tuning::kDeclaredNull * 4;
  pins_ = is_regular ? Pins() : choose_pins(*system_.matrix(), null_space);
}

void Solver::load_anew(const StoredRows &stored, Index block_size) {
  // A reordered system is always found anew, and often as it was.
  const std::shared_ptr<const Pattern> before = system_.is_reordered() ? system_.matrix()->pattern : nullptr;
  if (!before) inverse_.drop_plan();
  if (system_.is_loaded()) trace_.note("finds the structure again: the matrix may have nonzeros in new places");
  incomplete_.reset();
  system_.load(comm_, stored, block_size);
  if (auto order = options_.factorization != Factoring::cholesky ? match_equations(system_) : std::nullopt) {
    trace_.note("reorders the equations: too many have no pivot on the diagonal");
    system_.reorder(std::move(*order), stored, block_size);
  }
  reordered_.resize(system_.is_reordered() ? stored.rows : 0);
  if (before && !comm_.any(!(*before == system_.pattern()))) return;
  inverse_.drop_plan();
  seen_ = {};
}

void Solver::clear() {
  has_factor_ = false;
  inverse_.drop_plan();
  incomplete_.reset();
  form_ = {};
  pins_ = {};
  reordered_ = Array<double>();
  system_ = {};
  seen_ = {};
}

void Solver::analyze() {
  if (!inverse_.has_plan()) inverse_.analyze(system_.matrix()->pattern, geometry_, options_.leaf_size);
}

void Solver::factor_incompletely() {
  const Trace::Scope scope(trace_, Phase::incomplete);
  has_factor_ = false;
  inverse_.drop_factor();
  inverse_.release();
  form_ = plain_form(system_);
  if (!incomplete_) incomplete_.emplace(system_.pattern());
  incomplete_->factor(*form_.matrix);
  trace_.count_flops(2.0 * static_cast<double>(incomplete_->entries()));
  report_ = {};
  finish_report();
}

void Solver::finish_report() {
  form_.matrix.reset();
  report_.factor_entries = spread(comm_, entries());
  report_.factor_bytes = spread(comm_, is_incomplete() ? incomplete_->bytes() : inverse_.sweeper().factor().bytes);
  if (!is_incomplete()) {
    const Sweeper &sweeper = inverse_.sweeper();
    report_.messages = spread(comm_, sweeper.messages());
    report_.message_bytes = spread(comm_, sweeper.message_bytes());
    report_.log_determinant =
        comm_.sum(sweeper.factor().log_determinant - (form_.row_map ? form_.row_map->log_determinant() : 0));
    ++seen_.factorizations;
  }
  has_factor_ = true;
}

Offset Solver::entries() const {
  return is_incomplete() ? incomplete_->entries() : inverse_.sweeper().factor().entries;
}

bool Solver::is_singular() const {
  return pins_.total > 0 || (!is_incomplete() && inverse_.findings().pinned_pivots > 0);
}

/// Calls act(in, out) with the equations in the order of the system. They index the input, or for A^T the output.
template <class Act>
void Solver::in_order(const double *in, double *out, Side first, Act act) {
  if (!system_.is_reordered()) return act(in, out);
  for (Index row = 0; row < count(reordered_); ++row)
    reordered_[row] = (first == Side::lower ? in : out)[system_.stored_row(row)];
  if (first == Side::lower) return act(reordered_.data(), out);
  act(in, reordered_.data());
  for (Index row = 0; row < count(reordered_); ++row) out[system_.stored_row(row)] = reordered_[row];
}

void Solver::solve(MatrixView<const double> in, MatrixView<double> out, Side first) {
  if (!system_.is_reordered()) return solve_in_order(in, out, first);
  for (Index v = 0; v < in.cols; ++v) {
    in_order(in.col_range(v, 1).data, out.col_range(v, 1).data, first, [&](const double *from, double *to) {
      solve_in_order({from, in.rows, 1, in.rows}, {to, in.rows, 1, in.rows}, first);
    });
  }
}

void Solver::solve_in_order(MatrixView<const double> in, MatrixView<double> out, Side first) {
  PHIF_ASSERT(has_factor_ && in.rows == system_.pattern().rows() && in.cols == out.cols);
  if (form_.row_map && first == Side::lower) {
    for (Index v = 0; v < in.cols; ++v) form_.row_map->apply(in.col_range(v, 1).data, out.col_range(v, 1).data);
    in = {out.data, out.rows, out.cols, out.stride};
  }
  if (is_incomplete()) {
    for (Index v = 0; v < in.cols; ++v) incomplete_->solve(in.col_range(v, 1).data, out.col_range(v, 1).data, first);
  } else {
    inverse_.solve(in, out, first);
  }
  for (Index v = 0; form_.row_map && first == Side::upper && v < in.cols; ++v)
    form_.row_map->apply_transposed(out.col_range(v, 1).data);
  const double passes = is_incomplete() || sides_.are_two() ? 1 : 2;
  trace_.count_flops(2 * passes * static_cast<double>(entries()) * in.cols);
}

Errors Solver::refine(const double *in, double *out, Side first) {
  const Index rows = system_.pattern().rows();
  Array<double> units = inverse_.units(other(first));
  for (double &unit : units) unit = first == Side::lower ? unit : 1 / unit;
  const auto precondition = [&](const double *from, double *to) {
    solve_in_order({from, rows, 1, rows}, {to, rows, 1, rows}, first);
  };
  Errors errors{};
  in_order(in, out, first,
           [&](const double *b, double *x) { errors = phif::refine(system_, first, precondition, units, b, x); });
  return errors;
}

void Solver::apply_half(Direction direction, const double *in, double *out) {
  PHIF_ASSERT(has_factor_ && !is_incomplete() && !sides_.are_two());
  if (direction == Direction::forward && form_.row_map) {
    form_.row_map->apply(in, out);
    in = out;
  }
  inverse_.apply_half(direction, in, out);
  trace_.count_flops(2 * static_cast<double>(entries()));
}

}  // namespace phif
