#include "solver/costs.hpp"

#include "solver/defaults.hpp"
#include "solver/tuning.hpp"

namespace phif {
namespace {

using namespace tuning;

double krylov_cost(const System &system) {
  return kProductPerEntry * system.survey().stored_entries +
         kKrylovPerRow * static_cast<double>(system.pattern().layout.total());
}

Costs incomplete_costs(const System &system) {
  const double apply = kIncompletePerEntry * system.survey().entries;
  return {4 * apply, krylov_cost(system) + apply};
}

}  // namespace

Costs costs_of(const Solver &solver) {
  if (solver.is_incomplete()) return incomplete_costs(solver.system());
  const Report &report = solver.report();
  const double flops = solver.inverse().findings().flops / (solver.inverse().settings().single_work ? 2 : 1);
  const double streamed = report.factor_bytes.total * (solver.sides().are_two() ? 1 : 2);
  return {kFactorPerEntry * report.factor_entries.total + kFactorPerFlop * flops,
          krylov_cost(solver.system()) + kApplyPerByte * streamed};
}

Market market_of(const Solver &solver) {
  const Survey &survey = solver.system().survey();
  Market market;
  market.radius = survey.positive && survey.negative ? HUGE_VAL : survey.radius;
  market.lowest = solver.lowest_rung();
  market.incomplete = incomplete_costs(solver.system());
  double exact_entries = kSurfaceFill * survey.entries;
  double entries = exact_entries;
  if (solver.inverse().has_plan()) {
    market.is_volume = is_volume(solver.inverse().plan());
    exact_entries = solver.inverse().plan().exact_entries;
    entries = market.is_volume ? std::min(exact_entries, kCompressedFill * survey.entries) : exact_entries;
  }
  const bool is_tame = market.is_volume || (survey.radius <= kTameRadius && !solver.is_indefinite());
  market.largest_spread = !solver.sides().are_two() ? kLargestSpread : is_tame ? kLargestLuSpread : kLargestWildSpread;
  const double bytes = market.is_volume ? 2 : 4;
  market.real = {kFactorPerExactEntry * exact_entries * solver.sides().count(),
                 krylov_cost(solver.system()) + kApplyPerByte * 2 * bytes * entries};
  return market;
}

}  // namespace phif
