#include "solver/keeper.hpp"

#include "kernels/environment.hpp"
#include "solver/costs.hpp"
#include "solver/defaults.hpp"
#include "solver/tuning.hpp"
#include "sparse/change.hpp"

namespace phif {

template <class Body>
void Keeper::guarded(Body body) {
  const Account::Open open(account_);
  const QuietArithmetic quiet;
  try {
    comm_.together(body);
  } catch (Failure &failure) {
    if (failure.row >= 0) failure.message += place_of(failure.row);
    forget();
    throw;
  }
}

std::string Keeper::place_of(Global row) const {
  const System &system = solver_.system();
  return " at " + (system.is_loaded() ? solver_.geometry().describe(system.pattern().layout, row)
                                      : "row " + std::to_string(row));
}

void Keeper::forget() {
  const Account::Open open(account_);
  probe_.reset();
  solver_.clear();
  policy_ = {};
  spread_ = 1;
}

void Keeper::set_up(const Input &input, const Options &options, std::optional<Demand> demand,
                    const Forecast &forecast) {
  if (!demand) demand = demand_;
  is_declared_definite_ = input.is_declared_definite && !options.direct;
  const bool same_options = options == std::exchange(options_, options);
  account_.set_limit(options.max_megabytes.value_or(HUGE_VAL) * kMegabyte);
  guarded([&] {
    if (!has_factor() || !same_options) {
      policy_ = {};
      spread_ = 1;
      if (has_factor()) solver_.describe(input.geometry(), options);
      return renew(&input, demand, forecast);
    }
    spread_ = measure(input.rows, demand);
    const Verdict verdict = demand || is_stale() ? review(demand.value_or(Demand())) : Verdict{true, "it is fresh"};
    trace_.note((verdict.yes ? "keeps the factor: " : "drops the factor: ") + verdict.reason);
    if (verdict.yes || (solver_.is_incomplete() && !is_stale())) ++history_.reuses;
    if (verdict.yes && is_stale()) ++history_.stale;
    if (!verdict.yes) renew(&input, demand, forecast);
  });
}

/// The spread of a new matrix. The entries tell it for a diffusion operator. For others they tell when to probe.
double Keeper::measure(const StoredRows &stored, const std::optional<Demand> &demand) {
  const Trace::Scope scope(trace_, Phase::compare);
  const Change change = compare(solver_.system(), stored, options_.refactor_tolerance.value_or(kRoundOffChange));
  if (change.is_near) return 1;
  spread_ = std::max(change.spread, 1 + kRoundOffChange);
  // A change that is not symmetric may feed the constant vector, which the old factor then magnifies. That inflates
  // the norm which the KSP's tolerance is relative to.
  const bool floats = std::abs(solver_.system().survey().excess) < tuning::kFloatingExcess && !solver_.is_singular();
  if (floats && !(demand && demand->definite)) return HUGE_VAL;
  const bool is_diffusion = !solver_.sides().are_two() && !solver_.form().rescaled && solver_.asymmetry() == 0 &&
                            solver_.system().survey().radius <= 1 + 1e-10;
  if (is_diffusion || solver_.is_incomplete() || !demand || !review(*demand).yes) return spread_;
  if (std::max(spread_ / probed_at_, probed_at_ / spread_) > tuning::kSpreadBetweenProbes) {
    if (!probe_) probe_.emplace(solver_);
    probed_at_ = spread_;
    probed_ = probe_->spread(stored);
    trace_.note(format("finds a spread of %.3g in the entries, and of %.3g on a smooth vector", spread_, probed_));
  }
  return spread_ * std::max(1.0, probed_ / probed_at_);
}

Verdict Keeper::review(const Demand &demand) const {
  if (is_stale() && (options_.refactor_tolerance || options_.tolerance == 0))
    return {false, "the matrix has changed by more than the user allows"};
  const bool is_real = !solver_.is_incomplete();
  const bool chooses_kind = is_real && options_.factorization == Factoring::automatic;
  const bool definite = demand.definite || is_declared_definite_;
  if (chooses_kind && definite && solver_.sides().are_two())
    return {false, "it is LU, and a definite one is asked for"};
  const bool is_symmetric_part = is_real && solver_.asymmetry() > 0;
  if (chooses_kind && !definite && was_definite_ && is_symmetric_part)
    return {false, "the symmetric part is no longer asked for"};
  const bool is_best = options_.fixes_accuracy() || solver_.report().ran_out_of_memory;
  if (is_real && is_best && !is_stale()) return {true, "it is fresh"};
  return policy_.keeps(spread_, demand, market_);
}

bool Keeper::can_serve(const Demand &demand) const {
  const QuietArithmetic quiet;
  return has_factor() && review(demand).yes && !doubts(demand);
}

void Keeper::serve(const Input &input, const Demand &demand) {
  guarded([&] {
    if (doubts(demand) && review(demand).yes) {
      trace_.note("gives the factor a trial: it takes more iterations than it should");
      policy_.record_trial();
      if (solver_.verify()) record_factor();
      return;
    }
    trace_.note("drops the factor: " + review(demand).reason);
    renew(is_stale() ? &input : nullptr, demand, {});
  });
}

bool Keeper::may_be_incomplete() const {
  Options defaults;
  defaults.max_megabytes = options_.max_megabytes;
  return solver_.system().survey().entries >= tuning::kLeastRentedEntries && options_ == defaults &&
         !options_.refactor_tolerance;
}

/// The plan is made only once its absence makes a real factor look worth buying.
Verdict Keeper::rents(const Demand &demand) {
  if (!may_be_incomplete()) return {false, "the matrix is tiny, or the user has set options"};
  Verdict verdict = policy_.rents(demand, market_);
  if (verdict.yes || solver_.inverse().has_plan() || !(market_.radius < 1) || demand.use != Use::iteration)
    return verdict;
  solver_.analyze();
  solver_.count_sides();
  market_ = market_of(solver_);
  return policy_.rents(demand, market_);
}

/// Without an input, the matrix is the one that the solver has.
void Keeper::renew(const Input *input, const std::optional<Demand> &demand, const Forecast &forecast) {
  const bool is_placeholder = has_factor() && solver_.is_incomplete() && !was_used_;
  const bool is_upgrade = has_factor() && solver_.is_incomplete() && !is_stale();
  const std::optional<Rung> working =
      has_factor() && !is_placeholder ? std::optional(solver_.report().rung) : std::nullopt;
  policy_.retire(spread_, market_);
  account_.restart_peak();
  if (input != nullptr) {
    solver_.describe(input->geometry(), options_);
    solver_.load(input->rows, input->block_size, input->null_space);
    spread_ = 1;
  }
  market_ = market_of(solver_);
  const Demand wanted = demand.value_or(forecast.likely);
  was_definite_ = wanted.definite || is_declared_definite_;
  try {
    comm_.together([&] {
      const Verdict cheap = demand ? rents(*demand) : starts_cheaply(forecast);
      trace_.note((cheap.yes ? "makes an incomplete factor: " : "makes a real factor: ") + cheap.reason);
      cheap.yes ? solver_.factor_incompletely() : buy(wanted, working != Rung::incomplete ? working : std::nullopt);
    });
  } catch (const Failure &failure) {
    const bool can_go_on = working == Rung::incomplete && wanted.use == Use::iteration && market_.radius < 1;
    if (failure.cause != Cause::out_of_memory || !can_go_on) throw;
    trace_.note("stays with the incomplete factor: " + failure.message);
    policy_.record_unaffordable();
    solver_.factor_incompletely();
  }
  history_.factorizations -= is_upgrade ? 1 : 0;
  history_.incomplete -= is_upgrade ? 1 : 0;
  record_factor();
}

/// A first setup knows nothing of the solve. If it is sure to be asked again, any incomplete factor will do until then.
Verdict Keeper::starts_cheaply(const Forecast &forecast) const {
  const bool is_easy = forecast.is_asked_again ? market_.radius < 1 : market_.radius <= tuning::kEasyRadius;
  return {is_easy && may_be_incomplete(),
          format("the Gershgorin radius is %.3g, and nothing is known of the solve", market_.radius)};
}

void Keeper::buy(const Demand &demand, std::optional<Rung> fallback) {
  solver_.analyze();
  // Storage that the user has chosen does not follow the tolerance.
  const Demand accuracy = options_.precision ? Demand{std::max(demand.use, Use::unknown)} : demand;
  const Rung rung = policy_.rung_for(accuracy, is_volume(solver_.inverse().plan()));
  solver_.factor({rung, fallback < rung ? fallback : std::nullopt, was_definite_, policy_.allowed_asymmetry(demand)});
}

void Keeper::record_factor() {
  market_ = market_of(solver_);
  policy_.record_factor(solver_.report().rung, costs_of(solver_), is_forced_symmetric() ? 0 : solver_.asymmetry());
  ++history_.factorizations;
  history_.incomplete += solver_.is_incomplete() ? 1 : 0;
  was_used_ = false;
  probe_.reset();
  probed_at_ = probed_ = 1;
  peak_bytes_ = spread(comm_, account_.peak());
}

void Keeper::end_solve(int iterations, bool converged) {
  if (!has_factor() || !demand_ || demand_->use != Use::iteration) return;
  const QuietArithmetic quiet;
  policy_.record_solve(iterations, converged, spread_, *demand_, market_);
}

/// An almost exact Cholesky factor is the answer as it is.
bool Keeper::needs_refinement() const {
  if (!demand_ || demand_->use != Use::answer) return false;
  if (options_.direct) return true;
  const bool is_exact = solver_.report().rung == Rung::exact && !solver_.sides().are_two() && solver_.asymmetry() == 0;
  const bool is_the_users =
      options_.fixes_accuracy() || (options_.factorization == Factoring::cholesky && solver_.asymmetry() > 0);
  return !is_the_users && (!is_exact || has_null_space());
}

void Keeper::solve(MatrixView<const double> in, MatrixView<double> out, Side first) {
  was_used_ = true;
  const Account::Open open(account_);
  solver_.solve(in, out, first);
}

bool Keeper::refine(MatrixView<const double> in, MatrixView<double> out, Side first) {
  if (!needs_refinement()) return true;
  bool solved = true;
  guarded([&] {
    for (Index v = 0; v < in.cols; ++v) {
      const auto improve = [&] {
        return solver_.refine(in.col_range(v, 1).data, out.col_range(v, 1).data, first).backward;
      };
      double error = improve();
      // No factor can help a right-hand side that is not finite, or that a singular matrix cannot reach.
      while (error > tuning::kAcceptableError && std::isfinite(error) && !has_null_space() && solver_.tighten()) {
        trace_.note(format("tightens the factor: refinement stalled at a backward error of %.1e", error));
        record_factor();
        solver_.solve(in.col_range(v, 1), out.col_range(v, 1), first);
        error = improve();
      }
      solved = solved && (error <= tuning::kAcceptableError || !std::isfinite(error));
    }
  });
  return solved;
}

void Keeper::apply_half(Direction direction, const double *in, double *out) {
  was_used_ = true;
  const Account::Open open(account_);
  solver_.apply_half(direction, in, out);
}

void Keeper::elimination_steps(double *out) {
  guarded([&] { solver_.elimination_steps(out); });
}

double Keeper::unreachable_share(const double *rhs, Side first) {
  double share = 0;
  guarded([&] {
    const Index rows = solver_.system().pattern().rows();
    Array<double> x(rows);
    comm_.check();
    solver_.solve({rhs, rows, 1, rows}, {x.data(), rows, 1, rows}, first);
    share = solver_.refine(rhs, x.data(), first).residual;
  });
  return share;
}

std::optional<Failure> Keeper::objection_to(const double *rhs) const {
  const System &system = solver_.system();
  double mine = HUGE_VAL;
  for (const Index row : system.empty_rows()) {
    const Index stored = system.stored_row(row);
    if (rhs[stored] != 0) mine = std::min(mine, static_cast<double>(system.pattern().global(stored)));
  }
  const double first = comm_.min(mine);
  if (!std::isfinite(first)) return std::nullopt;
  return Failure(Cause::singular, "the matrix has a zero row, where the right-hand side is not zero," +
                                      place_of(static_cast<Global>(first)));
}

}  // namespace phif
