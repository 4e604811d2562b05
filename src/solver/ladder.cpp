// How the solver comes by a real factor: Cholesky before LU, and up the rungs until one passes its trial.
#include "solver/defaults.hpp"
#include "solver/solver.hpp"
#include "solver/trial.hpp"
#include "solver/tuning.hpp"

namespace phif {

/// A skew part is a first derivative. On the smoothest vectors it outweighs the symmetric part by the inverse of this.
double Solver::smoothness() const {
  return std::sqrt(std::max(1 - system_.survey().radius, 1 / static_cast<double>(system_.pattern().layout.total())));
}

void Solver::make_form(bool wants_lu) {
  const Trace::Scope scope(trace_, Phase::import);
  const bool definite = options_.factorization == Factoring::cholesky || (target_.definite && !wants_lu);
  if (definite && system_.is_reordered()) {
    throw Failure(Cause::not_definite, "the matrix is not positive definite: much of its diagonal is zero or tiny");
  }
  form_ = {};
  form_ = phif::make_form(
      system_, pins_,
      {definite ? HUGE_VAL : target_.asymmetry * smoothness(), definite || !seen_.is_nonsymmetric, wants_lu});
  sides_ = form_.sides;
  if (!wants_lu) seen_.is_nonsymmetric = sides_.are_two();
}

void Solver::count_sides() {
  sides_ = phif::make_form(system_, pins_, {0, false, options_.factorization == Factoring::lu}).sides;
}

void Solver::factor(const Target &target) {
  has_factor_ = false;
  target_ = target;
  incomplete_.reset();
  inverse_.drop_factor();
  const bool may_choose = options_.factorization == Factoring::automatic && !target.definite;
  make_form(options_.factorization == Factoring::lu || (may_choose && seen_.is_indefinite));
  analyze();
  const Trace::Scope scope(trace_, Phase::factor);
  report_ = {};
  const Rung rung = std::min(std::max(target.rung, lowest_open_rung()), seen_.highest);
  try {
    comm_.together([&] { climb(rung, target.fallback); });
  } catch (const Failure &failure) {
    if (failure.cause != Cause::not_definite || !may_choose) throw;
    trace_.note("turns to LU: " + failure.message);
    seen_.is_indefinite = true;
    make_form(true);
    climb(rung, target.fallback);
  }
  finish_report();
}

/// A rung that has passed on this plan needs no trial.
void Solver::climb(Rung rung, std::optional<Rung> fallback) {
  Passes &passed = seen_.passed[sides_.are_two() ? Side::upper : Side::lower];
  for (; factor_at(rung, fallback); rung = next_rung()) {
    if (options_.fixes_accuracy()) return;
    rung = report_.rung;
    const bool is_safe = !sides_.are_two() && rung >= (is_volume(inverse_.plan()) ? Rung::exact : Rung::single);
    if (is_safe || passed.covers(rung)) return;
    if (passes_trial()) {
      passed.add(rung);
      return;
    }
    if (rung == Rung::exact && sides_.are_two()) {
      throw Failure(Cause::singular,
                    "no stable factor was found: the matrix is singular or nearly so. Attach its null space with "
                    "MatSetNullSpace(), or try -pc_type lu -pc_factor_mat_solver_type mumps");
    }
    if (rung >= seen_.highest) return;
    fallback = rung;
    seen_.lowest = next_rung();
    ++report_.tightenings;
  }
}

/// Returns false if it ran out of memory, and made the factor of the fallback instead.
bool Solver::factor_at(Rung rung, std::optional<Rung> fallback) {
  inverse_.keep_spare_pages(seen_.factorizations > 0);  // a matrix that has changed will change again
  try {
    comm_.together([&] {
      int added = 0;
      do {
        inverse_.factor(*form_.matrix, choose_settings(options_, inverse_.plan(), rung),
                        singular_settings(options_, inverse_.plan()));
      } while (added++ < tuning::kMostAddedPins && add_missing_pin());
    });
  } catch (const Failure &failure) {
    if (failure.cause != Cause::out_of_memory || !fallback) throw;
    trace_.note(format("returns to the %s rung: %s", name_of(*fallback), failure.message.c_str()));
    inverse_.drop_factor();
    inverse_.release();
    seen_.lowest = seen_.highest = *fallback;
    report_.ran_out_of_memory = true;
    factor_at(*fallback, std::nullopt);
    return false;
  }
  report_.rung = inverse_.settings().singular ? Rung::exact : rung;
  report_.trial_iterations = 0;
  return true;
}

bool Solver::add_missing_pin() {
  if (!sides_.are_two() || (pins_.total == 0 && !inverse_.settings().singular)) return false;
  const Pattern &pattern = system_.pattern();
  const std::optional<Global> row = missing_pin(pattern, inverse_);
  if (!row) return false;
  trace_.note(format("starts again with a pin in row %lld: a null vector is too small at the others",
                     static_cast<long long>(*row)));
  const Global local = *row - pattern.layout.first();
  if (0 <= local && local < pattern.rows()) pins_.rows.push_back(static_cast<Index>(local));
  ++pins_.total;
  inverse_.drop_factor();
  make_form(true);
  return true;
}

/// A trial for which there is no memory passes, since a tighter factor would not fit either.
bool Solver::passes_trial() {
  const Trace::Scope scope(trace_, Phase::trial);
  const double reduction = report_.rung == Rung::rough ? tuning::kRoughTrialReduction : tuning::kTrialReduction;
  int iterations = 0;
  double inflated = 1;
  try {
    comm_.together([&] {
      if (sides_.are_two() && report_.rung < Rung::exact) inflated = inflation(*form_.matrix, inverse_);
      if (inflated <= tuning::kLargestInflation)
        iterations = trial_iterations(*form_.matrix, inverse_, reduction, tuning::kTrialIterations);
    });
  } catch (const Failure &failure) {
    if (failure.cause != Cause::out_of_memory) throw;
    iterations = 0;
  }
  if (!(inflated <= tuning::kLargestInflation)) {
    trace_.note(
        format("the %s rung fails its trial: it magnifies a solution %.3g times", name_of(report_.rung), inflated));
    return false;
  }
  const bool passes = iterations <= tuning::kTrialIterations;
  report_.trial_iterations = passes ? iterations : 0;
  trace_.note(format("the %s rung %s its trial after %d iterations", name_of(report_.rung), passes ? "passes" : "fails",
                     std::min(iterations, tuning::kTrialIterations)));
  return passes;
}

Rung Solver::lowest_rung() const {
  const bool is_bound = has_factor_ && !is_incomplete() && (options_.precision || inverse_.settings().singular);
  return is_bound ? report_.rung : lowest_open_rung();
}

/// On the rough rung, `id` may lose definiteness.
Rung Solver::lowest_open_rung() const {
  return std::max(seen_.lowest, options_.compression == Compression::id ? Rung::half : Rung::rough);
}

Rung Solver::next_rung() const {
  const Findings &findings = inverse_.findings();
  const bool exact_is_near = inverse_.plan().exact_flops * sides_.count() < tuning::kExactIsNear * findings.flops;
  const bool skips = exact_is_near && is_volume(inverse_.plan());
  return std::min(skips ? Rung::exact : static_cast<Rung>(static_cast<int>(report_.rung) + 1), seen_.highest);
}

bool Solver::verify() {
  if (options_.fixes_accuracy() || report_.rung >= seen_.highest) return false;
  make_form(sides_.are_two());
  const bool passes = passes_trial();
  form_.matrix.reset();
  return !passes && tighten();
}

bool Solver::tighten() {
  if (options_.fixes_accuracy() || report_.rung >= seen_.highest) return false;
  const Trace::Scope scope(trace_, Phase::factor);
  const Rung rung = seen_.lowest = next_rung();
  has_factor_ = false;
  make_form(sides_.are_two());
  ++report_.tightenings;
  const bool fits = factor_at(rung, report_.rung);
  finish_report();
  return fits;
}

}  // namespace phif
