// The decisions as tables. Each row changes a few facts of a plain situation, and says what must follow. The suites
// Sequences and Promise of test/pc drive the same rules through the solver.
#include "solver/decision.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <string>

namespace {

using phif::Preset;
using phif::Quality;
using phif::Use;

/// A 2D problem and a Krylov method with a tight tolerance. A complete factor costs 100, and an iteration 2 to 8.
struct Case : phif::Facts {
  Case() {
    demand = {Use::iteration, 1e-10};
    has_plan = true;
    costs = {{{2, 1, 0.1},
              {100, 2, 2e-2},
              {100, 2, 1e-3},
              {100, 3, 1e-6},
              {100, 8, 1e-10},
              {100, 4, 1e-13},
              {100, 8, 1e-15}}};
  }

  /// Each of these returns the case, so that a row reads as a sentence.
  template <class Field, class Value>
  Case &set(Field Facts::*field, Value value) {
    this->*field = value;
    return *this;
  }
  Case &with(const std::function<void(Case &)> &change) {
    change(*this);
    return *this;
  }
  Case &used(Use use) {
    return with([&](Case &c) { c.demand.use = use; });
  }
  Case &loosely() {
    return with([](Case &c) { c.demand.tolerance = 1e-5; });
  }
  Case &definite() {
    return with([](Case &c) { c.demand.definite = true; });
  }
  Case &in_3d() { return set(&Facts::is_3d_like, true); }
  Case &large() {
    costs_of(Preset::fine) = {200, 4, 1e-15};
    return in_3d().set(&Facts::is_large, true);
  }
  Case &dominant() { return set(&Facts::dominance, 0.5); }
  Case &holding(Preset preset) {
    return set(&Facts::held, Held{{preset}, false, 0, false, 1, Quality{costs_of(preset).rate}});
  }
  Case &tried(std::optional<Quality> quality) {
    return with([&](Case &c) { c.held->quality = quality; });
  }
  Case &stale(std::optional<Quality> quality, double change = 2) {
    held->is_stale = true;
    held->change = change;
    past.matrix = {};
    return tried(quality);
  }
  Case &skewed(double share) {
    return with([&](Case &c) { c.held->asymmetry = share; });
  }
  Case &solved(int times, int iterations, bool converged = true) {
    for (int k = 0; k < times; ++k) past = after_solve(past, *this, iterations, converged);
    return *this;
  }
  /// The next factor was asked for as `asked`, and the retries ended with `accepted`.
  Case &made(phif::Recipe asked, phif::Recipe accepted) {
    past = after_factor(past, *this, asked, accepted);
    return holding(accepted.preset);
  }
  Case &made(Preset preset) { return made({preset}, {preset}); }
  Case &outgrown() { return stale(Quality{1, 100, 2}); }
  Case &with_rate(Preset preset, double rate) {
    return with([&](Case &c) { c.costs_of(preset).rate = rate; });
  }
  phif::Costs &costs_of(Preset preset) { return costs[index_of(preset)]; }

  std::string verdict() const {
    const phif::Decision decision = decide(*this, past);
    const phif::Recipe &recipe = decision.recipe;
    if (decision.action == phif::Decision::raise) return decision.use == Use::fixed ? "as fixed" : "as answer";
    if (decision.action != phif::Decision::make) return std::array{"keep", "measure", "plan"}[decision.action];
    return row_of(recipe.preset).name + std::string(recipe.definite ? " definite" : "") + (recipe.lu ? " lu" : "") +
           (recipe.in_double ? " double" : "") +
           (recipe.fallback ? std::string(" else ") + row_of(*recipe.fallback).name : "");
  }

  phif::History past;
};

#define ROW(situation, expected) EXPECT_EQ(Case().situation.verdict(), expected)

constexpr Preset kIncomplete = Preset::incomplete, kRough = Preset::rough, kHalf = Preset::half,
                 kSingle = Preset::single, kFine = Preset::fine, kExact = Preset::exact;
constexpr Quality kClose{0.01, 1.1, 1}, kHidesErrors{0.01, 20, 2}, kCrawls{0.6, 2, 9};

void own_tolerance(Case &c) { c.options.tolerance = 0.01; }
void double_storage(Case &c) { c.options.precision = phif::Precision::full; }
void dear_factors(Case &c) {
  for (int k = 1; k < phif::kPresetCount; ++k) c.costs[k].factorization = 1e4;
}

}  // namespace

TEST(Decision, TheFirstFactor) {
  ROW(set(&Case::has_plan, false), "plan");
  ROW(used(Use::iteration), "fine");
  ROW(loosely(), "single");
  ROW(in_3d(), "half");
  ROW(in_3d().loosely(), "rough");
  ROW(in_3d().loosely().set(&Case::lowest, kSingle), "single");
  ROW(loosely().with(double_storage), "fine");
  ROW(loosely().used(Use::fixed), "fine");
  ROW(in_3d().used(Use::fixed), "half");
  ROW(in_3d().used(Use::answer), "exact");
  ROW(large().used(Use::answer), "half");
  ROW(large().used(Use::answer).with([](Case &c) { c.demand.columns = 30; }), "fine");
  ROW(in_3d().used(Use::itself), "fine");
  ROW(definite(), "fine definite");
  ROW(with([](Case &c) { c.options.factorization = phif::Factoring::cholesky; }), "fine definite");
  ROW(definite().with([](Case &c) { c.options.factorization = phif::Factoring::lu; }), "fine lu");
}

TEST(Decision, AFreshFactor) {
  ROW(holding(kSingle), "keep");
  ROW(holding(kSingle).used(Use::fixed), "fine else single");
  ROW(holding(kFine).used(Use::answer), "keep");
  ROW(holding(kSingle).used(Use::answer).with(own_tolerance), "keep");
  ROW(holding(kSingle).used(Use::answer).with([](Case &c) { c.held->recipe.singular = true; }), "keep");
  ROW(holding(kFine).tried({}), "measure");
  ROW(holding(kSingle).tried(kHidesErrors).in_3d(), "tight");
  ROW(holding(kExact).tried(kHidesErrors), "keep");
  ROW(holding(kFine).definite().with([](Case &c) { c.held->is_lu = true; }), "fine definite");
  ROW(holding(kFine).skewed(0.3).used(Use::fixed), "fine");
  const auto forced = [](Case &c) { c.skewed(0.3).held->recipe.definite = true; };
  ROW(holding(kFine).with(forced), "fine");
  ROW(holding(kFine).with(forced).definite().tried(kCrawls), "keep");
}

TEST(Decision, AStaleFactor) {
  ROW(holding(kFine).stale({}), "measure");
  ROW(holding(kFine).stale(kClose), "keep");
  ROW(holding(kFine).stale(kClose).used(Use::fixed), "fine");
  ROW(holding(kFine).stale(kClose).with([](Case &c) { c.options.refactor_tolerance = 0.1; }), "fine");
  ROW(holding(kFine).stale(kClose).with([](Case &c) { c.options.tolerance = 0; }), "fine");
  ROW(holding(kFine).stale(kHidesErrors), "fine");
  ROW(holding(kFine).with(dear_factors).stale(kCrawls).with([](Case &c) { c.demand.tolerance = 0.1; }), "single");
  ROW(holding(kFine).solved(1, 1, false).stale(kClose), "fine");

  // Looking ahead: 26 more iterations cost more than a factor, and 33 are too many at any price.
  ROW(holding(kExact).stale(Quality{0.3, 3, 4}), "fine");
  ROW(holding(kExact).stale(Quality{0.3, 3}), "measure");
  ROW(holding(kExact).with(dear_factors).stale(Quality{0.3, 3, 4}), "keep");
  ROW(holding(kExact).with(dear_factors).stale(Quality{0.5, 9, 6}), "fine");

  // Looking back: the average of 20 solves is about 14, so a last one of 12 is cheap, and one of 16 with its trial is
  // not.
  ROW(holding(kFine).solved(19, 1).stale(Quality{0.01, 1.1}).solved(1, 2).stale(kClose), "keep");
  ROW(holding(kFine).solved(19, 1).stale(kClose).solved(1, 2).stale(kClose), "half");
  ROW(holding(kFine).solved(19, 1).solved(1, 9).stale(kClose), "keep");

  // Solves of 8, 20 and 32 make an average of 53, which the next would pass only if they rose twice as fast. One jump
  // is no trend.
  const auto after = [](int iterations) { return [=](Case &c) { c.stale(Quality{0.01, 1.1}).solved(1, iterations); }; };
  ROW(holding(kFine).solved(1, 1).with(after(4)).with(after(7)).stale(kClose), "keep");
  ROW(holding(kFine).solved(1, 1).with(after(7)).with(after(13)).stale(kClose), "half");
  ROW(holding(kFine).solved(1, 1).with(after(1)).with(after(12)).stale(kClose), "keep");
}

TEST(Decision, WhatTheMethodCanSee) {
  const auto trusting = [](Case &c) { c.demand.is_trusting = true; };
  constexpr Quality kGlimpsed{0.01, 1.1, 1, true};
  ROW(holding(kFine).stale(kGlimpsed), "keep");
  ROW(holding(kFine).stale(kGlimpsed).with(trusting), "measure");
  ROW(holding(kFine).stale(kClose).with(trusting), "keep");
  ROW(dominant().holding(kIncomplete).tried(kGlimpsed), "keep");
  ROW(dominant().holding(kIncomplete).tried(kGlimpsed).with(trusting), "measure");
  ROW(holding(kExact).tried(kGlimpsed), "keep");
  ROW(holding(kExact).tried(kGlimpsed).with(trusting), "measure");

  ROW(definite().set(&Case::is_lopsided, true), "as fixed");
  ROW(definite().set(&Case::is_lopsided, true).used(Use::fixed), "fine definite");
  ROW(set(&Case::is_lopsided, true), "fine");

  const auto noisy = [](Case &c) { c.held->round_off = 2e-11; };
  ROW(holding(kFine).with(noisy), "as answer");
  ROW(holding(kFine).with(noisy).loosely(), "keep");
  ROW(holding(kFine).with(noisy).used(Use::answer), "keep");
  ROW(holding(kFine).with(noisy).with([](Case &c) { c.demand.is_flexible = true; }), "keep");
  const auto polished = [](Case &c) { c.demand.can_polish = true; };
  ROW(holding(kFine).with(noisy).with(polished), "keep");
  ROW(holding(kFine).with(polished).with([](Case &c) { c.held->round_off = 2e-6; }), "as answer");
  ROW(holding(kFine).with(noisy).outgrown(), "fine");
}

TEST(Decision, AMatrixThatChanges) {
  ROW(loosely().holding(kHalf).made(kSingle).outgrown(), "single");
  ROW(loosely().holding(kSingle).outgrown().made(kSingle).outgrown(), "rough");
  ROW(holding(kFine).outgrown().made(kFine).outgrown(), "fine");
  ROW(holding(kFine).stale(kClose).made(kFine).outgrown(), "half");
  ROW(in_3d().holding(kHalf).stale(kClose).made(kHalf).outgrown(), "rough");
  ROW(holding(kFine).stale({}, 2).made(kFine).outgrown(), "half");
  ROW(holding(kFine).stale({}, 50).made(kFine).outgrown(), "fine");
  ROW(holding(kFine).stale(kClose).solved(1, 2).outgrown().made(kHalf).outgrown(), "half");

  const auto asymmetry = [](const Case &c) { return decide(c, c.past).recipe.asymmetry; };
  EXPECT_DOUBLE_EQ(asymmetry(Case()), 1e-5);
  EXPECT_EQ(asymmetry(Case().used(Use::answer)), 1e-7);
  EXPECT_EQ(asymmetry(Case().holding(kFine).stale(kClose).made(kFine).outgrown()), 0.1);
}

// A solve with the half preset costs 10, and one with the fine preset 8. So 50 more pay for that.
TEST(Decision, ABetterFactorOnceItWouldHavePaidForItself) {
  ROW(holding(kHalf).solved(50, 4), "keep");
  ROW(holding(kHalf).solved(51, 4), "fine else half");
  ROW(holding(kHalf).solved(51, 4).made(kHalf), "keep");
  ROW(holding(kHalf).solved(50, 400), "keep");
  ROW(holding(kHalf).with(own_tolerance).stale(kClose).solved(30, 5), "fine");
  ROW(holding(kFine).stale(kClose).solved(7, 5), "keep");
  ROW(holding(kFine).stale(kClose).solved(8, 5), "fine");
  ROW(in_3d().holding(kHalf).tried(Quality{0.1}).solved(9, 10), "single else half");
  ROW(in_3d().holding(kHalf).tried(Quality{0.1}).with(double_storage).solved(99, 10), "keep");
  ROW(holding(kFine).skewed(0.1).tried(Quality{0.1}).solved(8, 10), "keep");
  ROW(holding(kFine).skewed(0.1).tried(Quality{0.1}).solved(9, 10), "fine");
  ROW(large().used(Use::answer).holding(kHalf).solved(51, 5), "fine else half");
  ROW(in_3d().used(Use::fixed).holding(kHalf).tried(Quality{0.1}).solved(99, 10), "keep");
}

// A solve with the incomplete factor costs 11, against 8.
TEST(Decision, TheIncompleteFactor) {
  ROW(dominant().set(&Case::has_plan, false), "incomplete");
  ROW(dominant().used(Use::fixed), "fine");
  ROW(dominant().with_rate(kIncomplete, 0.6), "fine");
  ROW(dominant().holding(kIncomplete).tried({}), "measure");
  ROW(dominant().holding(kIncomplete).used(Use::answer), "exact");
  ROW(dominant().holding(kIncomplete).solved(30, 10), "keep");
  ROW(dominant().holding(kIncomplete).solved(31, 10), "fine else incomplete");
  ROW(dominant().holding(kIncomplete).solved(1, 35), "fine else incomplete");
  ROW(dominant().holding(kIncomplete).solved(1, 35).solved(1, 0), "fine else incomplete");
  ROW(dominant().holding(kIncomplete).solved(1, 10, false), "fine else incomplete");
  ROW(dominant().holding(kIncomplete).stale({}), "incomplete");
  ROW(dominant().holding(kIncomplete).stale(Quality{0.1, 1.1}), "keep");
  ROW(dominant().holding(kIncomplete).stale(Quality{0.3, 3}), "incomplete");
  ROW(dominant().holding(kIncomplete).solved(31, 10).stale(Quality{0.1, 1.1}), "fine");

  // The regret outlasts a new incomplete factor, less what a complete one would have aged meanwhile.
  ROW(dominant().holding(kIncomplete).solved(60, 10).stale({}, 1.01).made(kIncomplete), "half else incomplete");
  ROW(dominant().holding(kIncomplete).solved(60, 10).stale({}, 2).made(kIncomplete), "keep");

  ROW(dominant().holding(kFine).solved(1, 1).outgrown(), "incomplete");
  ROW(dominant().holding(kFine).solved(99, 1).outgrown(), "fine");

  // One that has failed its trial is offered again only to a much easier matrix.
  ROW(dominant().holding(kIncomplete).tried(kHidesErrors), "fine");
  ROW(dominant().holding(kIncomplete).tried(kHidesErrors).made(kFine).outgrown(), "fine");
  ROW(set(&Case::dominance, 0.1).holding(kIncomplete).tried(kHidesErrors).made(kFine).dominant().outgrown(),
      "incomplete");
}

TEST(Decision, WhatRetriesHaveTaught) {
  phif::Recipe by_lu{kHalf}, in_double{kHalf};
  by_lu.lu = in_double.in_double = true;
  const auto climbed = [](Case &c) { c.in_3d().made({kHalf}, {kSingle}).outgrown(); };
  const auto again = [](Case &c) { c.made(kSingle).outgrown(); };
  ROW(with(climbed), "single");
  ROW(with(climbed).with(again), "half");
  ROW(with(climbed).with(again).with(climbed).with(again).with(again).with(again), "single");
  ROW(loosely().in_3d().made({kHalf}, by_lu).outgrown(), "rough lu");
  ROW(in_3d().made({kHalf}, by_lu).outgrown().definite(), "half definite");
  ROW(in_3d().made({kHalf}, in_double).outgrown(), "half double");

  ROW(made({kFine}, {kHalf, kHalf}).outgrown(), "half");
  ROW(made({kFine}, {kHalf, kHalf}).used(Use::answer), "keep");
  ROW(dominant().made({kFine}, {kIncomplete, kIncomplete}).solved(99, 30), "keep");
  ROW(dominant()
          .made({kFine}, {kIncomplete, kIncomplete})
          .made({kRough, kRough}, {kRough, kRough})
          .solved(99, 1)
          .outgrown(),
      "incomplete");
}
