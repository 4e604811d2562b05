#include "solver/decision.hpp"

#include <algorithm>
#include <cmath>

#include "base/assert.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

using namespace tuning;

/// The facts and the history, and what follows from them.
class Situation {
 public:
  Situation(const Facts &facts, const History &history)
      : facts_(facts), demand_(facts.demand), past_(history), learned_(history.pattern.learned) {}

  Decision decide() const {
    if (iterates() && demand_.definite && facts_.is_lopsided)
      return {Decision::raise, "CG mends a factor's errors only if the matrix is symmetric", {}, Use::fixed};
    const Decision verdict = !facts_.held         ? replace("there is no factor")
                             : is_of_wrong_kind() ? replace("the solve needs another kind of factor")
                             : held().is_stale    ? review_stale()
                             : holds_incomplete() ? review_incomplete()
                                                  : review_fresh();
    // Round-off makes the apply nonlinear. It varies by a factor of 30 from vector to vector. A polish squares it.
    const double harmless = demand_.can_polish ? std::sqrt(demand_.tolerance) : demand_.tolerance;
    if (verdict.action == Decision::keep && iterates() && !demand_.is_flexible && held().round_off > harmless / 10)
      return {Decision::raise, "the method cannot see the round-off in an apply", {}, Use::answer};
    if (verdict.action != Decision::make) return verdict;
    if (rents()) return {Decision::make, verdict.reason, recipe(Preset::incomplete)};
    if (!facts_.has_plan) return {Decision::plan, verdict.reason};
    return {Decision::make, verdict.reason, recipe(std::max(verdict.recipe.preset, first_choice()))};
  }

  double iterations(double rate) const {
    const double digits = std::log(std::max(iterates() ? demand_.tolerance : 0, 1e-14));
    return std::max(1.0, std::ceil(digits / std::log(std::clamp(rate, 1e-16, 1 - 1e-9)) - 1e-9));
  }

  /// What the last solve cost beyond one with the factor that would replace this one.
  double regret(int taken) const {
    const Costs &costs = costs_of(held().recipe.preset);
    if (holds_incomplete()) return cost_of(taken, costs) - complete_cost();
    if (!is_settled() || !can_improve()) return 0;
    // Iterations that the factor does not explain have another cause, such as an operator that is not this matrix.
    const double explained = std::min<double>(taken, iterations(held().quality->rate));
    const Costs better = costs_of_better();
    return cost_of(explained, costs) - cost_of(std::min(explained, iterations(better.rate)), better);
  }

  /// A Krylov method also applies the preconditioner to its first residual, and refinement checks its last one.
  static double cost_of(double iterations, const Costs &costs) { return (iterations + 1) * costs.iteration; }
  const Costs &costs_of(Preset preset) const { return facts_.costs[index_of(preset)]; }
  bool holds_incomplete() const { return facts_.held && held().recipe.preset == Preset::incomplete; }
  bool has_failed_incomplete() const {
    return holds_incomplete() && !held().is_stale && held().quality && !held().quality->is_safe();
  }

  /// Among the complete factors.
  Preset first_choice() const {
    return std::min(std::max({usual_choice(), facts_.lowest, learned_.preset}), highest_complete());
  }

 private:
  const Facts::Held &held() const { return *facts_.held; }
  bool iterates() const { return demand_.use == Use::iteration; }
  bool is_measured() const { return held().quality && !(held().quality->is_cursory && demand_.is_trusting); }
  bool is_settled() const { return past_.matrix.solves >= 2; }
  bool expects_drift() const { return past_.pattern.drifts && !is_settled(); }
  bool is_definite() const {
    const Factoring asked = facts_.options.factorization;
    return asked == Factoring::cholesky || (asked == Factoring::automatic && demand_.definite);
  }
  Preset highest_complete() const { return std::max(learned_.highest, Preset::rough); }
  double average_cost() const {
    return (costs_of(held().recipe.preset).factorization + past_.factor.spent) / past_.factor.solves;
  }

  static Decision replace(const char *reason, Preset least = Preset::incomplete) {
    return {Decision::make, reason, Recipe{least}};
  }

  /// A step costs iterations times bytes. In 3D, a few iterations with a small factor are cheapest.
  Preset usual_choice() const {
    if (demand_.use == Use::itself) return facts_.accurate;
    if (demand_.use == Use::answer) {
      const auto total = [&](Preset preset) {
        const Costs &costs = costs_of(preset);
        const double each = cost_of(iterations(costs.rate), costs);
        return costs.factorization + demand_.columns * each - (demand_.columns - 1) * kBlockSaving * costs.iteration;
      };
      if (!facts_.is_large) return Preset::exact;
      return total(facts_.accurate) < total(Preset::half) ? facts_.accurate : Preset::half;
    }
    // Storage that the user has chosen does not follow the solve's tolerance.
    if (!iterates() || facts_.options.precision) return facts_.is_3d_like ? Preset::half : Preset::fine;
    // The price outweighs a few short solves. In 2D it is so low that the first factor had better be made to last.
    const bool is_loose = demand_.tolerance >= row_of(Preset::single).rate;
    const bool is_brief = !is_settled() && (facts_.is_3d_like || past_.pattern.changes);
    if (is_loose && is_brief) return Preset::rough;
    // A factor that will be used stale gains little from being accurate, and in 3D accuracy is dear.
    if (expects_drift()) return facts_.is_3d_like ? Preset::rough : Preset::half;
    if (facts_.is_3d_like) return Preset::half;
    return is_loose ? Preset::single : Preset::fine;
  }

  /// LU doubles the cost of everything, so the symmetric part may double the iterations.
  double allowed_asymmetry() const {
    return !iterates() ? 1e-7 : expects_drift() ? 0.1 : std::sqrt(std::max(demand_.tolerance, 1e-14));
  }
  bool drops_too_much() const { return held().asymmetry > allowed_asymmetry() && !is_definite(); }
  bool is_of_wrong_kind() const {
    return is_definite() ? held().is_lu : held().asymmetry > 0 && held().recipe.definite;
  }

  Recipe recipe(Preset preset) const {
    Recipe recipe = learned_;
    recipe.preset = preset;
    recipe.highest = std::max(learned_.highest, preset);
    recipe.definite = is_definite();
    recipe.lu = !is_definite() && (learned_.lu || facts_.options.factorization == Factoring::lu);
    recipe.asymmetry = allowed_asymmetry();
    const bool works = facts_.held && held().quality && held().quality->is_safe() && !held().is_stale;
    if (works && held().recipe.preset < preset && (iterates() || !holds_incomplete()))
      recipe.fallback = held().recipe.preset;
    return recipe;
  }

  Decision review_stale() const {
    const bool is_allowed = !facts_.options.refactor_tolerance && facts_.options.tolerance != 0;
    if (!is_allowed) return replace("the matrix has changed by more than the options allow");
    if (!iterates()) return replace("the matrix has changed, and no Krylov method is known to correct for that");
    if (past_.factor.last_failed) return replace("the last solve did not converge");
    // While solves grow dearer, their average with the factorization is least if the next would pass it.
    if (past_.factor.served_stale && past_.factor.last_cost + past_.factor.steady_rise > average_cost())
      return replace("the next solve would cost more than the average since the factorization");
    if (!held().quality && holds_incomplete()) return replace("a new factor is cheaper than a trial");
    if (!is_measured()) return {Decision::measure, "the matrix has changed"};
    const Quality &quality = *held().quality;
    if (!quality.is_safe()) return replace("the old factor could hide errors");
    const Costs &costs = costs_of(held().recipe.preset);
    const double extra = iterations(quality.rate) - iterations(costs.rate);
    if (extra > kMostExtraIterations || extra * costs.iteration > costs.factorization)
      return quality.steps == 0 && !holds_incomplete() ? Decision{Decision::measure, "the bound may be far off"}
                                                       : replace("the old factor would take too many iterations");
    return holds_incomplete() ? review_incomplete() : review_regret();
  }

  Decision review_incomplete() const {
    if (iterates() && !is_measured()) return {Decision::measure, "the factor has not been tried"};
    return rents() ? Decision{Decision::keep, "the incomplete factor is still the cheapest"}
                   : replace("the incomplete factor no longer serves");
  }

  Decision review_fresh() const {
    if (facts_.options.fixes_accuracy() && !drops_too_much()) return {Decision::keep, "it is as the options ask"};
    const Preset preset = held().recipe.preset;
    const bool is_last = preset >= learned_.highest || held().recipe.singular;
    if (!iterates() && ((!is_last && preset < std::min(first_choice(), facts_.accurate)) || drops_too_much()))
      return replace("the factor is not accurate enough for this use");
    if (!is_measured()) return {Decision::measure, "the factor has not been tried for this solve"};
    const bool is_forced = held().recipe.definite && held().asymmetry > 0;
    if (!held().quality->is_safe() && !is_last && !is_forced) return replace("it could hide errors", above(preset));
    return review_regret();
  }

  /// Under a matrix that has stopped changing, the solves cost the same for ever. The price of a better factor is known
  /// and the number of solves is not, so the classic rule holds: rent until the rent has come to the price.
  Decision review_regret() const {
    if (can_improve() && past_.pattern.regret >= costs_of_better().factorization)
      return replace("a better factor would have paid for itself by now", better());
    return {Decision::keep, held().is_stale ? "it costs less than a new one" : "it was made for this matrix"};
  }

  Preset better() const {
    const Preset preset = held().recipe.preset;
    if (held().is_stale || drops_too_much() || first_choice() > preset) return first_choice();
    if (!iterates()) return demand_.use == Use::answer ? std::min(facts_.accurate, learned_.highest) : preset;
    return facts_.options.precision || held().recipe.singular ? preset : std::min(above(preset), learned_.highest);
  }
  bool can_improve() const {
    return held().is_stale || drops_too_much() || (better() > held().recipe.preset && !facts_.options.fixes_accuracy());
  }
  Costs costs_of_better() const {
    const Costs &costs = costs_of(better());
    const double sides = drops_too_much() ? 2 : 1;
    return {sides * costs.factorization, sides * costs.iteration, costs.rate};
  }

  /// Of a solve with the complete factor that would be made now.
  double complete_cost() const {
    const Costs &costs = costs_of(first_choice());
    return cost_of(iterations(costs.rate + (expects_drift() ? rate_for(kMeanCondition) : 0)), costs);
  }

  /// The same rule, between the incomplete factor and a complete one.
  bool rents() const {
    if (!iterates() || has_failed_incomplete() || !(facts_.dominance > 2 * past_.pattern.failed_dominance))
      return false;
    if (learned_.highest == Preset::incomplete) return true;
    if (past_.factor.last_failed) return false;
    const Costs &costs = costs_of(Preset::incomplete);
    const double rent = cost_of(past_.pattern.bias * iterations(costs.rate), costs);
    const bool has_bought = facts_.held && !holds_incomplete() && past_.factor.solves > 0;
    if (has_bought && rent >= (is_settled() ? past_.factor.last_cost : average_cost())) return false;
    const double loss =
        (holds_incomplete() ? std::max(0.0, past_.pattern.regret) : 0) + kLeastSolves * (rent - complete_cost());
    return loss < costs_of(first_choice()).factorization;
  }

  const Facts &facts_;
  const Demand &demand_;
  const History &past_;
  const Recipe &learned_;
};

}  // namespace

bool Quality::is_safe() const { return condition <= kLargestCondition && rate <= kSlowestRate; }

double rate_for(double condition) { return 1 - 2 / (std::sqrt(condition) + 1); }

Decision decide(const Facts &facts, const History &history) { return Situation(facts, history).decide(); }

History after_factor(History history, const Facts &facts, const Recipe &asked, const Recipe &accepted) {
  const Situation situation(facts, history);
  History::OfPattern &pattern = history.pattern;
  const bool is_stale = facts.held && facts.held->is_stale;
  if (situation.has_failed_incomplete()) pattern.failed_dominance = facts.dominance;
  if (is_stale) {
    const std::optional<Quality> &quality = facts.held->quality;
    pattern.changes = true;
    pattern.drifts =
        history.factor.served_stale || (quality ? quality->is_safe() : facts.held->change <= kLargestCondition);
  }
  if (situation.holds_incomplete() && accepted.preset == Preset::incomplete) {
    // A complete factor would have aged with the matrix, too.
    const double lifetimes = std::min(1.0, std::log(facts.held->change) / std::log(kLifetimeCondition));
    pattern.regret -= lifetimes * situation.costs_of(situation.first_choice()).factorization;
  } else {
    pattern.regret = 0;
  }

  // One hard matrix must not make all later ones dear, so a lesson is forgotten: after one more factor at first, and
  // then after four times as many each time.
  Recipe &learned = pattern.learned;
  if (accepted.highest < asked.highest) learned.highest = accepted.highest;
  if (accepted.preset > asked.preset || accepted.lu != asked.lu || accepted.in_double != asked.in_double) {
    if (accepted.preset > asked.preset) learned.preset = accepted.preset;
    learned.lu = accepted.lu;
    learned.in_double = accepted.in_double;
    pattern.credit = 1 << std::min(2 * pattern.failures++, 20);
  } else if (is_stale && --pattern.credit == 0) {
    learned = {Preset::rough, learned.highest};
  }
  history.factor = {};
  return history;
}

History after_solve(History history, const Facts &facts, int iterations, bool converged) {
  PHIF_ASSERT(facts.held && facts.held->quality);
  const Facts::Held &held = *facts.held;
  ++history.matrix.solves;
  const Situation situation(facts, history);
  const Costs &costs = situation.costs_of(held.recipe.preset);
  History::OfFactor &factor = history.factor;
  const bool was_tried = held.is_stale && history.matrix.solves == 1;
  const double cost = Situation::cost_of(iterations + (was_tried ? held.quality->steps : 0), costs);
  const double rise = factor.solves > 0 ? std::max(0.0, cost - factor.last_cost) : 0;
  factor.steady_rise = std::min(rise, std::exchange(factor.last_rise, rise));
  factor.last_cost = cost;
  factor.last_failed = !converged;
  factor.served_stale = factor.served_stale || held.is_stale;
  factor.spent += factor.last_cost;
  ++factor.solves;

  History::OfPattern &pattern = history.pattern;
  pattern.drifts = pattern.drifts || held.is_stale;
  pattern.regret = std::max(0.0, pattern.regret + situation.regret(iterations));
  if (situation.holds_incomplete() && iterations > 0) pattern.bias = iterations / situation.iterations(costs.rate);
  return history;
}

}  // namespace phif
