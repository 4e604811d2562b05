// How the solver takes matrices in, and comes by a factor. solver/solves.cpp has what it does with one.
#include "solver/solver.hpp"

#include "base/assert.hpp"
#include "comm/cores.hpp"
#include "solver/costs.hpp"
#include "solver/guard.hpp"
#include "solver/matching.hpp"
#include "solver/pins.hpp"
#include "solver/refinement.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

OverRanks over_ranks(const Communicator &comm, Offset mine) {
  const auto value = static_cast<double>(mine);
  std::array<double, 2> extremes{-value, value};
  comm.max(extremes.data(), count(extremes));
  return {-extremes[0], extremes[1], comm.sum(value), value};
}

/// For a matrix that is at most this condition number away from the one that had this quality.
Quality degraded(const Quality &quality, double condition) {
  const double root = (1 + quality.rate) / (1 - quality.rate);
  return {rate_for(root * root * condition), quality.condition * condition, 0, quality.is_cursory};
}

}  // namespace

Solver::Solver(const Communicator &comm, Trace &trace, Counts &counts)
    : comm_(comm), trace_(trace), counts_(counts), default_threads_(default_threads(comm)), factor_(trace) {}

std::string Solver::place_of(Global row) const {
  const Geometry &geometry = pattern_.geometry;
  return " at " + (has_matrix() ? geometry.describe(system().pattern().layout, row)
                                : "row " + std::to_string(row / geometry.width));
}

void Solver::forget() {
  const Account::Open open(account_);
  made_ = {};
  factor_.drop_plan();
  matrix_ = {};
  pattern_ = {};
  history_ = {};
}

void Solver::set_up(const Input &input, const Options &options) {
  const Options before = std::exchange(options_, options);
  account_.set_limit(options.max_megabytes.value_or(HUGE_VAL) * kMegabyte);
  if (!(options == before)) forget();
  guarded([&] {
    bool is_same = false;
    if (options.refactor_tolerance == before.refactor_tolerance) {
      const Trace::Scope scope(trace_, Phase::compare);
      is_same = system().holds(input.rows);
    }
    matrix_.is_counted = is_same && matrix_.is_counted;
    counts_.reuses += matrix_.is_counted ? 1 : 0;
    if (is_same) return;
    load(input);
    compare_with_factored();
  });
}

void Solver::load(const Input &input) {
  const Trace::Scope scope(trace_, Phase::import);
  System &system = pattern_.system;
  Geometry geometry = input.geometry();
  const bool is_same_grid = !comm_.any(!geometry.same_grid(pattern_.geometry));
  pattern_.geometry = std::move(geometry);
  matrix_ = {};
  const std::shared_ptr<const Pattern> before = system.is_loaded() ? system.matrix()->pattern : nullptr;
  // A diagonal that has grown much weaker may need other pivots.
  if (!system.reload(input.rows) || system.survey().radius > std::sqrt(tuning::kLargeGrowth) * pattern_.radius) {
    if (before) trace_.note("finds the structure again: the matrix may have nonzeros in new places");
    system.load(comm_, input.rows, input.block_size);
    if (options_.factorization != Factoring::cholesky) secure_pivots(system, input.rows, input.block_size);
    if (system.is_reordered()) trace_.note("reorders the equations: too many have no pivot on the diagonal");
    pattern_.radius = std::max(1.0, system.survey().radius);
    pattern_.reordered.resize(system.is_reordered() ? input.rows.rows : 0);
    if (before && !system.adopt(before)) history_.pattern = {};
  }
  if (!is_same_grid || (before && comm_.any(!(before->layout == system.pattern().layout)))) {
    made_ = {};
    factor_.drop_plan();
    history_ = {};
  }
  const bool is_regular = system.survey().radius < 1 - tuning::kDeclaredNull * 4;
  if (!is_regular) matrix_.pins = choose_pins(*system.matrix(), input.null_space);
  const NullSpace &declared = input.null_space;
  if (declared.has_constant || !declared.vectors.empty())
    pattern_.largest_rhs = std::max(pattern_.largest_rhs, tuning::kLeastRhs * system.survey().size);
}

/// Where the entries prove that the factor is still safe, no trial is needed.
void Solver::compare_with_factored() {
  const Trace::Scope scope(trace_, Phase::compare);
  Change &change = matrix_.change;
  if (has_factor()) {
    const Array<float> unknown;
    change = compare(factor_.factored(), system(), options_.refactor_tolerance.value_or(kRoundOffChange),
                     made_.trials.lower ? made_.trials.lower->softness() : unknown);
  }
  if (!has_factor() || !change.is_near) history_.matrix = {};
  for (const Side side : Sides(true)) {
    const std::optional<Quality> &fresh = made_.quality[side];
    if (change.is_near) {
      matrix_.quality[side] = fresh;
    } else if (factor_.has_pinned_pivots() || made_.pins != matrix_.pins.total ||
               !factor_.factored().survey().is_of_kind(system().survey())) {
      matrix_.quality[side] = {1, HUGE_VAL};
    } else if (side == Side::lower && fresh && degraded(*fresh, change.condition_bound).is_safe()) {
      matrix_.quality[side] = degraded(*fresh, change.condition_bound);
    }
  }
}

/// What an iteration left in the trial, if the factor is so accurate that round-off may be the cause.
double Solver::round_off_of_apply() const {
  const Report &made = made_.report;
  return made.recipe.preset >= Preset::tight && made.trial && !is_singular() ? made.trial->rate : 0;
}

Facts Solver::facts() const {
  Facts facts;
  facts.demand = demand_;
  facts.options = options_;
  const Survey &survey = system().survey();
  facts.is_lopsided = (survey.has_border && survey.penalty_rows == 0) || factor_.form().rescaled;
  if (has_factor()) {
    facts.held = {made_.report.recipe,
                  factor_.is_lu(),
                  factor_.asymmetry(),
                  !matrix_.change.is_near,
                  matrix_.change.condition_bound,
                  matrix_.quality[demand_.side],
                  round_off_of_apply()};
  }
  add_prices(facts, system(), factor_.inverse(), made_.costs, pattern_.compresses_badly);
  return facts;
}

void Solver::serve(const Demand &demand) {
  PHIF_ASSERT(has_matrix());
  demand_ = demand;
  guarded([&] { meet_demand(); });
}

void Solver::meet_demand() {
  for (bool is_new = false;;) {
    const Facts known = facts();
    const Decision decision = decide(known, history_);
    if (decision.action == Decision::plan) {
      factor_.analyze(system(), pattern_.geometry, options_);
    } else if (decision.action == Decision::raise) {
      demand_.use = decision.use;
    } else if (decision.action == Decision::measure) {
      measure();
    } else if (decision.action == Decision::make) {
      trace_.note(
          format("makes a factor with the %s preset: %s", row_of(decision.recipe.preset).name, decision.reason));
      make(known, decision.recipe);
      is_new = true;
    } else if (is_new) {
      matrix_.is_counted = true;
      ++counts_.factorizations;
      counts_.incomplete += factor_.is_incomplete() ? 1 : 0;
      return;
    } else {
      if (std::exchange(matrix_.is_counted, true)) return;
      trace_.note(format("keeps the factor: %s", decision.reason));
      ++counts_.reuses;
      counts_.stale += known.held->is_stale ? 1 : 0;
      return;
    }
  }
}

void Solver::measure() {
  const Trace::Scope scope(trace_, Phase::trial);
  const Side side = demand_.side;
  const bool is_new = matrix_.change.is_near && !factor_.is_incomplete();
  const bool may_hide = matrix_.change.has_loosened || (factor_.is_incomplete() && !system().survey().is_dominant());
  const bool is_deep = is_new || (may_hide && demand_.is_trusting);
  if (!made_.trials[side]) made_.trials[side].emplace(factor_, side);
  Quality quality = made_.trials[side]->run(system(), is_deep ? tuning::kDeepTrial : tuning::kQuickTrial, is_new);
  quality.is_cursory = may_hide && !is_deep;
  trace_.note(format("tries the factor: an iteration leaves %.2g of the error, and the condition estimate is %.3g",
                     quality.rate, quality.condition));
  matrix_.quality[side] = quality;
  if (!matrix_.change.is_near) return;
  made_.report.trial = made_.quality[side] = quality;
  made_.costs = costs_of(factor_, quality.rate);
}

void Solver::make(const Facts &facts, const Recipe &asked) {
  std::optional<Trace::Scope> scope;
  if (asked.preset != Preset::incomplete) scope.emplace(trace_, Phase::factor);
  account_.restart_peak();
  Recipe recipe = asked;
  int tightenings = 0;
  for (;;) {
    std::optional<Failure> failure;
    const Outcome outcome = attempt(recipe, failure);
    const Step step = next(recipe, outcome);
    if (step.verdict == Step::accept) break;
    if (step.verdict == Step::fail) {
      const bool is_memory = outcome.result == Result::out_of_memory || recipe.highest < Preset::exact;
      const Cause cause = outcome.is_lu ? Cause::singular : Cause::not_definite;
      Failure last = failure.value_or(Failure(cause, step.reason));
      last.cause = is_memory ? Cause::out_of_memory : cause;
      if (is_memory && recipe.preset != Preset::incomplete) {
        const double bytes = peak_bytes(recipe.preset, system(), factor_.inverse().plan(), options_, outcome.is_lu);
        last.message += format("; the whole setup would need about %.0f MB on each rank",
                               std::ceil(std::max(bytes / kMegabyte, 1.1 * options_.max_megabytes.value_or(0))));
      }
      last.shared = true;
      throw Failure(last);
    }
    trace_.note(format("starts again with the %s preset: %s", row_of(step.recipe.preset).name, step.reason));
    tightenings += step.recipe.preset > recipe.preset ? 1 : 0;
    recipe = step.recipe;
  }
  history_ = after_factor(history_, facts, asked, recipe);
  history_.pattern.learned.singular = factor_.has_pinned_pivots() && !factor_.is_lu();

  Report &report = made_.report;
  report.recipe = recipe;
  report.tightenings = tightenings;
  report.entries = over_ranks(comm_, factor_.entries());
  report.bytes = over_ranks(comm_, factor_.bytes());
  report.peak_bytes = over_ranks(comm_, account_.peak());
  if (factor_.is_incomplete()) return;
  ++pattern_.factorizations;
  report.messages = over_ranks(comm_, factor_.inverse().sweeper().messages());
  report.message_bytes = over_ranks(comm_, factor_.inverse().sweeper().message_bytes());
  report.log_determinant = comm_.sum(factor_.log_determinant());
}

Outcome Solver::attempt(const Recipe &recipe, std::optional<Failure> &failure) {
  Outcome outcome;
  made_ = {};
  made_.pins = matrix_.pins.total;
  matrix_.change = {};
  matrix_.quality = {};
  try {
    comm_.together([&] {
      outcome.result = factor_.factor(system(), matrix_.pins, recipe, options_);
      if (pattern_.factorizations == 0) factor_.release();  // a matrix that has changed will change again
      if (outcome.result == Result::good) outcome.result = judge(recipe);
    });
  } catch (const Failure &caught) {
    if (caught.cause == Cause::other) throw;
    failure = caught;
    outcome.result = caught.cause == Cause::out_of_memory ? Result::out_of_memory
                     : caught.cause == Cause::small_pivot ? Result::small_pivot
                                                          : Result::not_definite;
  }
  outcome.is_lu = factor_.is_lu();
  if (outcome.result == Result::out_of_memory) {
    made_ = {};
    factor_.drop_factor();
    factor_.release();
  }
  if (recipe.preset == Preset::incomplete) return outcome;
  const Inverse &inverse = factor_.inverse();
  outcome.in_float = inverse.settings().single_work;
  if (!has_factor()) return outcome;
  if (factor_.form().asymmetry.size > 0) outcome.skew = factor_.asymmetry() > 1e-3 ? Skew::large : Skew::small;
  const double exact_flops = inverse.plan().exact_flops * factor_.form().sides.count();
  outcome.exact_is_near = exact_flops < tuning::kExactIsNear * inverse.findings().flops;
  if (inverse.settings().tolerance > 0) pattern_.compresses_badly = inverse.findings().flops > exact_flops;
  return outcome;
}

/// A new factor has its trial, unless it is right by construction or the user has chosen its accuracy.
Result Solver::judge(const Recipe &recipe) {
  const bool is_last = recipe.preset == Preset::exact || recipe.singular;
  const bool is_exact = is_last && !factor_.is_lu() && factor_.form().asymmetry.size == 0;
  std::optional<Quality> known;
  if (factor_.is_incomplete()) {
    if (system().survey().radius <= tuning::kProvenRadius) known = incomplete_quality(system().survey().radius);
  } else if (options_.fixes_accuracy() || is_exact) {
    const Settings &settings = factor_.inverse().settings();
    known = {std::clamp(4 * settings.accuracy(), row_of(Preset::exact).rate, tuning::kSlowRate), 1};
    known->is_cursory = !options_.fixes_accuracy() && !factor_.has_pinned_pivots();
  } else if (factor_.has_pinned_pivots()) {
    known = {row_of(Preset::exact).rate, 1};
  }
  // Gershgorin's discs are those of the rows, and say nothing of the transpose.
  made_.quality = matrix_.quality = {known, factor_.is_incomplete() ? std::nullopt : known};
  made_.costs = costs_of(factor_, known ? known->rate : tuning::kSlowestRate);
  if (known || factor_.is_incomplete()) return Result::good;

  measure();
  const Quality &quality = *matrix_.quality[demand_.side];
  if (quality.rate <= tuning::kSlowRate && quality.condition <= tuning::kLargestNewCondition) return Result::good;
  if (quality.is_safe()) return Result::slow;
  return !is_last || !factor_.is_lu() || is_stable(system(), factor_, demand_.side) ? Result::unsafe : Result::unstable;
}

void Solver::record_solve(int iterations, bool converged) {
  if (has_factor() && demand_.use == Use::iteration && matrix_.quality[demand_.side])
    guarded([&] { history_ = after_solve(history_, facts(), iterations, converged); });
}

}  // namespace phif
