#include "solver/policy.hpp"

#include <algorithm>
#include <cmath>

#include "base/failure.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

using namespace tuning;

/// The share of the error that one iteration with a fresh factor leaves.
double defect_of(Rung rung) {
  constexpr std::array<double, 6> kDefects{0, 2e-2, 1e-3, 1e-6, 1e-10, 1e-13};
  return kDefects[static_cast<int>(rung)];
}

double bytes_per_entry(Rung rung) { return rung <= Rung::half ? 2 : rung == Rung::single ? 4 : 8; }

/// A solve also applies the preconditioner to its first residual.
double cost_of(double iterations, const Costs &costs) { return (iterations + 1) * costs.iteration; }

double incomplete_iterations(double tolerance, double radius) {
  const double missed = kIncompleteDefect * radius * radius;
  return predicted_iterations(tolerance, (1 + missed) * (1 + missed / (1 - radius)), 0);
}

}  // namespace

double predicted_iterations(double tolerance, double spread, double defect) {
  const double root = std::sqrt(spread);
  const double rate = std::clamp((root - 1) / (root + 1) + defect, 1e-16, 1 - 1e-9);
  return std::max(1.0, std::ceil(std::log(std::max(tolerance, 1e-14)) / std::log(rate) - 1e-9));
}

double Policy::iterations(const Demand &demand, double spread) const {
  return predicted_iterations(demand.tolerance, spread, defect_of(rung_) + asymmetry_) + surplus_;
}

double Policy::incomplete_cost(const Demand &demand, const Market &market) const {
  return cost_of(incomplete_bias_ * incomplete_iterations(demand.tolerance, market.radius), market.incomplete);
}

/// Of a solve with the real factor that would be bought now.
double Policy::real_cost(const Demand &demand, const Market &market) const {
  const Rung rung = rung_for(demand, market.is_volume);
  const double spread = drifts_ && !is_settled_ ? kMeanSpread : 1;
  return cost_of(predicted_iterations(demand.tolerance, spread, defect_of(rung)), market.real);
}

Rung Policy::rung_for(const Demand &demand, bool is_volume) const {
  if (demand.use == Use::itself) return Rung::exact;
  if (demand.use != Use::iteration) return is_volume ? Rung::half : Rung::exact;
  const bool is_loose = demand.tolerance >= defect_of(Rung::single);
  // The price outweighs a few short solves. A surface's is so low that its first factor had better be made to last.
  if (is_loose && !is_settled_ && (is_volume || has_changed_)) return Rung::rough;
  if (is_volume || (drifts_ && !is_settled_)) return Rung::half;
  return is_loose ? Rung::single : Rung::exact;
}

// LU doubles the cost of everything, so the symmetric part may double the iterations.
double Policy::allowed_asymmetry(const Demand &demand) const {
  if (demand.use != Use::iteration) return 1e-7;
  return drifts_ && !is_settled_ ? 0.1 : std::sqrt(std::max(demand.tolerance, 1e-14));
}

// The price is known and the number of solves is not, so the classic rule holds: rent until the rent has come to the
// price.
Verdict Policy::rents(const Demand &demand, const Market &market) const {
  if (demand.use != Use::iteration) return {false, "no Krylov method is known to mend its errors"};
  if (!(market.radius < 1)) return {false, "the diagonal is not dominant"};
  if (!can_buy_) return {true, "a real factor does not fit in memory"};
  if (last_failed_) return {false, "the last solve did not converge"};
  const double rent = incomplete_cost(demand, market);
  if (rung_ != Rung::incomplete && solves_ > 0 && rent >= (is_settled_ ? last_cost_ : average_cost())) {
    return {false, "the last real factor was cheaper than the incomplete one would be"};
  }
  const double loss = (rung_ == Rung::incomplete ? regret_ : 0) + kLeastSolves * (rent - real_cost(demand, market));
  const double share = loss / market.real.factorization;
  return {share < 1,
          format("with a Gershgorin radius of %.3g, the incomplete factor loses %.0f%% of a real one's price",
                 market.radius, 100 * std::max(share, 0.0))};
}

Verdict Policy::keeps(double spread, const Demand &demand, const Market &market) const {
  if (rung_ == Rung::incomplete) {
    if (spread > kIncompleteSpread)
      return {false, format("the matrix has a spread of %.3g from the factored one", spread)};
    return rents(demand, market);
  }
  if (demand.use == Use::iteration) return keeps_real(spread, demand, market);
  if (spread > 1) return {false, "the matrix has changed, and no Krylov method is known to mend that"};
  const bool accurate = rung_ >= rung_for(demand, market.is_volume) && asymmetry_ <= allowed_asymmetry(demand);
  return {accurate, accurate ? "it is fresh" : "it is too loose for this use"};
}

Verdict Policy::keeps_real(double spread, const Demand &demand, const Market &market) const {
  if (last_failed_ && last_spread_ > 1) return {false, "the last solve did not converge"};
  const double better_price = costs_.factorization / (rung_ == Rung::rough ? kRoughPrice : 1);
  if (regret_ >= better_price) return {false, "a better factor would have paid for itself by now"};
  if (spread == 1) return {true, "it is fresh"};

  // Looking ahead: the factor cannot change during a solve.
  const double extra = iterations(demand, spread) - iterations(demand, last_spread_);
  if (spread > market.largest_spread || extra * costs_.iteration > costs_.factorization) {
    return {false, format("the matrix has jumped, to a spread of %.3g", spread)};
  }
  // Looking back: while solves grow dearer, their average with the factorization is least when the last one reaches it.
  if (last_spread_ > 1 && last_cost_ > average_cost()) {
    return {false, format("the last solve cost more than the average of its %d", solves_)};
  }
  return {true, format("a spread of %.3g costs less than a factorization, which is %.0f iterations", spread,
                       costs_.factorization / costs_.iteration)};
}

bool Policy::doubts() const { return rung_ != Rung::incomplete && !was_tried_ && overrun_ >= costs_.factorization; }

void Policy::retire(double spread, const Market &market) {
  if (spread == 1) return;
  has_changed_ = true;
  is_settled_ = is_settled_ && spread == last_spread_;
  drifts_ = spread <= market.largest_spread || last_spread_ > 1;
  if (rung_ == Rung::incomplete) drift_ += std::min(1.0, std::log(spread) / std::log(kLifetimeSpread));
}

void Policy::record_factor(Rung rung, Costs costs, double asymmetry) {
  if (rung != Rung::incomplete || rung_ != Rung::incomplete) regret_ = drift_ = 0;
  rung_ = rung;
  costs_ = costs;
  asymmetry_ = asymmetry;
  solves_ = 0;
  spent_ = last_cost_ = surplus_ = overrun_ = 0;
  last_spread_ = 1;
  last_failed_ = was_tried_ = false;
}

void Policy::record_solve(int iterations_taken, bool converged, double spread, const Demand &demand,
                          const Market &market) {
  is_settled_ = solves_ > 0 && spread == last_spread_;
  drifts_ = drifts_ || (spread > 1 && !is_settled_);
  last_cost_ = cost_of(iterations_taken, costs_);
  last_spread_ = spread;
  last_failed_ = !converged;
  spent_ += last_cost_;
  ++solves_;
  if (rung_ == Rung::incomplete) {
    if (iterations_taken > 0)
      incomplete_bias_ = iterations_taken / incomplete_iterations(demand.tolerance, market.radius);
    // A real factor would have aged with the matrix, too.
    const double aged = std::exchange(drift_, 0) * market.real.factorization;
    regret_ = std::max(0.0, regret_ + last_cost_ - real_cost(demand, market) - aged);
    return;
  }
  if (spread == 1) {
    surplus_ = std::max(0.0, iterations_taken - (iterations(demand, 1) - surplus_));
    overrun_ += surplus_ * costs_.iteration;
  }
  // Under a matrix that has stopped changing, the solves cost the same for ever, and looking back would never act.
  const Rung best = std::max(rung_for(demand, market.is_volume), market.is_volume ? rung_ : market.lowest);
  if (!is_settled_ || (spread == 1 && best == rung_ && asymmetry_ <= allowed_asymmetry(demand))) return;
  Costs better = costs_;
  better.iteration *=
      std::sqrt(bytes_per_entry(best) / bytes_per_entry(rung_)) * (asymmetry_ > allowed_asymmetry(demand) ? 2 : 1);
  const double ideal = predicted_iterations(demand.tolerance, 1, defect_of(best)) + surplus_;
  regret_ = std::max(0.0, regret_ + last_cost_ - cost_of(ideal, better));
}

}  // namespace phif
