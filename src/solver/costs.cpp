#include "solver/costs.hpp"

#include "solver/tuning.hpp"

namespace phif {
namespace {

using namespace tuning;

double krylov_cost(const System &system) {
  return kProductPerEntry * system.survey().stored_entries +
         kKrylovPerRow * static_cast<double>(system.pattern().layout.total());
}

/// Where it needs a trial, that is a part of its price.
Costs incomplete_costs(const System &system, double rate) {
  const double apply = kIncompletePerEntry * system.survey().entries;
  const double iteration = krylov_cost(system) + apply;
  const double trial = system.survey().radius > kProvenRadius ? 1 + std::log(kQuickTrial) / std::log(rate) : 0;
  const double row_length = system.survey().entries / static_cast<double>(system.pattern().layout.total());
  return {(3 + row_length / 4) * apply + std::max(trial, 0.0) * iteration, iteration, rate};
}

/// A consistent mass matrix has no dominant diagonal, but it is as well conditioned as one with its row sums.
double dominance_of(const System &system, const Options &options) {
  const Survey &survey = system.survey();
  Options defaults;
  defaults.max_megabytes = options.max_megabytes;
  defaults.as_3d = options.as_3d;
  defaults.threads = options.threads;
  if (!(options == defaults) || options.refactor_tolerance || survey.entries < kLeastRentedEntries) return 0;
  if ((survey.positive && survey.negative) || !std::isfinite(survey.radius) || system.is_reordered()) return 0;
  const double excess = std::max(0.0, survey.negative ? -survey.excess : survey.excess);
  const double dominance = survey.radius <= 1 + 1e-10 ? 1 - survey.radius : 2 * excess / (1 + excess);
  return dominance > 0 && incomplete_quality(1 - dominance).is_safe() ? dominance : 0;
}

double entries_of(Preset preset, const System &system, double exact_entries, bool is_3d_like) {
  return is_3d_like ? std::min(exact_entries, row_of(preset).fill * system.survey().entries) : exact_entries;
}

double bytes_of(Precision precision) {
  return precision == Precision::half ? 2 : precision == Precision::single ? 4 : 8;
}

/// Before a factor exists.
Costs estimate(Preset preset, const System &system, double exact_entries, bool is_3d_like, int sides) {
  const double entries = entries_of(preset, system, exact_entries, is_3d_like);
  const Precision precision = row_of(preset).precision;
  const double growth =
      entries / entries_of(Preset::half, system, exact_entries, is_3d_like) * (precision == Precision::half ? 1 : 1.3);
  return {kFactorPerExactEntry * exact_entries * sides * growth,
          krylov_cost(system) + kApplyPerByte * 2 * bytes_of(precision) * entries, row_of(preset).rate};
}

}  // namespace

Quality incomplete_quality(double radius) {
  const double missed = kIncompleteDefect * radius * radius;
  const double condition = (1 + missed) * (1 + missed / (1 - radius));
  return {rate_for(condition), condition};
}

Costs costs_of(const Approximation &factor, double rate) {
  const System &system = factor.factored();
  if (factor.is_incomplete()) return incomplete_costs(system, rate);
  const Communicator &comm = system.pattern().comm();
  const double flops = factor.inverse().findings().flops / (factor.inverse().settings().single_work ? 2 : 1);
  const double streamed = comm.sum(static_cast<double>(factor.bytes())) * (factor.is_lu() ? 1 : 2);
  return {kFactorPerEntry * comm.sum(static_cast<double>(factor.entries())) + kFactorPerFlop * flops,
          krylov_cost(system) + kApplyPerByte * streamed, rate};
}

// The matrix and the plan take 30 bytes for each entry. In 3D the active matrix is as large as the factor.
double peak_bytes(Preset preset, const System &system, const Plan &plan, const Options &options, bool is_lu) {
  const bool is_3d = is_3d_like(plan, options);
  const Settings settings = settings_for(preset, options, plan);
  const double entries = entries_of(preset, system, plan.exact_entries, is_3d && settings.tolerance > 0);
  const double factor = entries * bytes_of(settings.precision) * (is_lu ? 2 : 1);
  return (30 * system.survey().entries + (is_3d ? 2 : 1.2) * factor) / system.pattern().comm().size();
}

void add_prices(Facts &facts, const System &system, const Inverse &inverse, const Costs &actual,
                bool compresses_badly) {
  facts.dominance = dominance_of(system, facts.options);
  facts.has_plan = inverse.has_plan_for(system.pattern());
  facts.is_3d_like = facts.has_plan && is_3d_like(inverse.plan(), facts.options);
  if (facts.is_3d_like && inverse.plan().exact_flops < kUncompressedFlops) facts.accurate = Preset::exact;
  // The interpolative decomposition may lose definiteness when it is rough.
  if (facts.options.compression == Compression::id) facts.lowest = Preset::half;
  if (facts.is_3d_like) {
    const Survey &survey = system.survey();
    const bool is_vector = compresses_badly || survey.like_signs - std::abs(survey.excess) > kLikeSignsOfVector;
    facts.is_large = mean_front(inverse.plan(), facts.options) > (is_vector ? kLargeFrontOfVector : kLargeFront);
    if (is_vector && !facts.is_large && !facts.options.precision) facts.lowest = Preset::single;
  }
  const double exact_entries =
      std::max(1.0, facts.has_plan ? inverse.plan().exact_entries : kLeastFill * system.survey().entries);
  // Only the choice of the incomplete factor needs the sides before there is a complete one.
  const Preset held = facts.held ? facts.held->recipe.preset : Preset::incomplete;
  const int sides =
      held == Preset::incomplete && facts.has_plan && facts.dominance > 0 && !system.is_symmetric() ? 2 : 1;
  const auto estimate_of = [&](Preset of) { return estimate(of, system, exact_entries, facts.is_3d_like, sides); };

  Costs scale{1, 1, 1};
  if (held != Preset::incomplete) {
    const Costs expected = estimate_of(held);
    scale = {actual.factorization / expected.factorization, actual.iteration / expected.iteration,
             std::max(1.0, (actual.rate - facts.held->asymmetry) / expected.rate)};
  }
  facts.costs[index_of(Preset::incomplete)] = incomplete_costs(system, incomplete_quality(1 - facts.dominance).rate);
  for (int k = index_of(Preset::rough); k < kPresetCount; ++k) {
    const Costs costs = estimate_of(static_cast<Preset>(k));
    facts.costs[k] = {scale.factorization * costs.factorization, scale.iteration * costs.iteration,
                      std::min(scale.rate * costs.rate, kSlowestRate)};
  }
  if (facts.held && (held != Preset::incomplete || system.survey().radius > kProvenRadius))
    facts.costs[index_of(held)] = actual;
}

}  // namespace phif
