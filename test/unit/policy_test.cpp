// The policy alone. A model of the solver answers its decisions with counts, and the bill is compared with the best
// that a fixed rule could have done with hindsight.
#include "solver/policy.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <vector>

namespace {

using namespace phif;

constexpr Demand kKrylov{Use::iteration, 1e-5};

/// The matrix of each solve is a number, and the spread of two matrices is their ratio.
using Path = std::function<double(int solve)>;

struct Bill {
  double cost = 0;
  int real_factors = 0;
  int most_iterations = 0;
  int first_real_solve = -1;
  Rung last_rung = Rung::incomplete;
};

/// An iteration costs one, with either factor.
Market market(double price, double radius = 1, bool is_volume = true) {
  Market result;
  result.radius = radius;
  result.largest_spread = 16;
  result.is_volume = is_volume;
  result.incomplete = {2, 1};
  result.real = {price, 1};
  return result;
}

/// Not the policy's own formula, so that its predictions are wrong, as they will be.
int real_iterations(double spread) { return static_cast<int>(2 + 7 * std::sqrt(spread - 1)); }

double ratio(double a, double b) { return std::max(a / b, b / a); }

Bill follow_policy(const Path &path, int solves, const Market &offer, int incomplete_iterations = 0) {
  Policy policy;
  Bill bill;
  double factored = path(0);
  for (int solve = 0; solve < solves; ++solve) {
    double spread = ratio(path(solve), factored);
    if (solve == 0 || !policy.keeps(spread, kKrylov, offer).yes) {
      policy.retire(std::exchange(spread, 1), offer);
      factored = path(solve);
      const bool rents = policy.rents(kKrylov, offer).yes;
      bill.last_rung = rents ? Rung::incomplete : policy.rung_for(kKrylov, offer.is_volume);
      policy.record_factor(bill.last_rung, rents ? offer.incomplete : offer.real, 0);
      bill.cost += rents ? offer.incomplete.factorization : offer.real.factorization;
      if (!rents && bill.real_factors++ == 0) bill.first_real_solve = solve;
    }
    const int iterations = bill.last_rung == Rung::incomplete ? incomplete_iterations : real_iterations(spread);
    policy.record_solve(iterations, true, spread, kKrylov, offer);
    bill.cost += iterations + 1;
    bill.most_iterations = std::max(bill.most_iterations, iterations);
  }
  return bill;
}

double best_fixed_threshold(const Path &path, int solves, double price) {
  double best = HUGE_VAL;
  for (int step = 0; step < 300; ++step) {
    double cost = price, factored = path(0);
    for (int solve = 0; solve < solves; ++solve) {
      if (ratio(path(solve), factored) > std::pow(1.02, step)) {
        factored = path(solve);
        cost += price;
      }
      cost += real_iterations(ratio(path(solve), factored)) + 1;
    }
    best = std::min(best, cost);
  }
  return best;
}

TEST(Policy, AFixedMatrixIsFactoredOnce) {
  EXPECT_EQ(follow_policy([](int) { return 1.0; }, 1000, market(20)).real_factors, 1);
}

TEST(Policy, ADriftCostsLittleMoreThanTheBestFixedThreshold) {
  for (const double price : {10, 30, 100, 300})
    for (const double growth : {1.001, 1.01, 1.03, 1.1, 1.5}) {
      const Path path = [&](int solve) { return std::pow(growth, solve); };
      EXPECT_LE(follow_policy(path, 400, market(price)).cost, 1.25 * best_fixed_threshold(path, 400, price))
          << "price " << price << ", growth " << growth;
    }
}

TEST(Policy, AJumpIsSeenBeforeItsSolve) {
  const Bill bill = follow_policy([](int solve) { return solve / 10 % 2 == 0 ? 1 : 1e3; }, 40, market(300));
  EXPECT_EQ(bill.real_factors, 4);
  EXPECT_EQ(bill.most_iterations, real_iterations(1));
}

TEST(Policy, TwoCloseMatricesInTurnShareAFactor) {
  const Path path = [](int solve) { return solve % 2 == 0 ? 1 : 1.2; };
  EXPECT_LE(follow_policy(path, 400, market(30)).cost, 1.5 * best_fixed_threshold(path, 400, 30));
}

TEST(Policy, AMatrixThatSettlesGetsAFreshFactor) {
  const Path path = [](int solve) { return solve == 0 ? 1 : 1.5; };
  const Bill bill = follow_policy(path, 1000, market(100));
  EXPECT_EQ(bill.real_factors, 2);
  EXPECT_LE(bill.cost, best_fixed_threshold(path, 1000, 100) + 2 * 100);
}

TEST(Policy, AnEasyMatrixIsNeverFactored) {
  EXPECT_EQ(follow_policy([](int solve) { return std::pow(1.05, solve); }, 500, market(100, 0.3), 3).real_factors, 0);
}

TEST(Policy, RentingCostsAtMostThePrice) {
  for (const int iterations : {4, 8, 20, 60})
    for (const int solves : {1, 5, 30, 1000}) {
      const double renting = 2.0 + solves * (iterations + 1), buying = 100.0 + solves * (real_iterations(1) + 1);
      const Bill bill = follow_policy([](int) { return 1.0; }, solves, market(100, 0.9), iterations);
      EXPECT_LE(bill.cost, std::min(renting, buying) + 110) << iterations << " iterations, " << solves << " solves";
      EXPECT_NE(bill.first_real_solve, 0);
    }
}

TEST(Policy, OnlyAKrylovMethodGetsAStaleOrLooseFactor) {
  const Market offer = market(100, 0.3, false);
  for (const Use use : {Use::unknown, Use::answer, Use::itself}) {
    Policy policy;
    EXPECT_FALSE(policy.rents({use}, offer).yes);
    policy.record_factor(Rung::single, offer.real, 0);
    EXPECT_FALSE(policy.keeps(1, {use}, offer).yes);
    policy.record_factor(Rung::exact, offer.real, 0);
    EXPECT_TRUE(policy.keeps(1, {use}, offer).yes);
    EXPECT_FALSE(policy.keeps(1 + 1e-9, {use}, offer).yes);
  }
}

TEST(Policy, ThePrecisionOfASurfaceFollowsTheTolerance) {
  EXPECT_EQ(Policy().rung_for(kKrylov, false), Rung::single);
  EXPECT_EQ(Policy().rung_for({Use::iteration, 1e-12}, false), Rung::exact);
  const Path drift = [](int solve) { return std::pow(1.1, solve); };
  EXPECT_EQ(follow_policy(drift, 100, market(20, 1, false)).last_rung, Rung::rough);
}

TEST(Policy, AVolumeStartsRoughOnlyForALooseTolerance) {
  EXPECT_EQ(Policy().rung_for(kKrylov, true), Rung::rough);
  EXPECT_EQ(Policy().rung_for({Use::iteration, 1e-12}, true), Rung::half);
  EXPECT_EQ(Policy().rung_for({Use::unknown}, true), Rung::half);
}

TEST(Policy, ARoughFactorGivesWayOnceABetterOneWouldHavePaid) {
  const Market offer = market(100);
  Policy policy;
  policy.record_factor(Rung::rough, {65, 1}, 0);
  int solves = 0;
  for (; solves < 1000 && policy.keeps(1, kKrylov, offer).yes; ++solves)
    policy.record_solve(3, true, 1, kKrylov, offer);
  EXPECT_NEAR(solves, 100, 2);  // the half rung would save one iteration in each
  EXPECT_EQ(policy.rung_for(kKrylov, true), Rung::half);
}

TEST(Policy, AStaleFactorThatFailedIsNotKept) {
  const Market offer = market(1e6, 0.3);
  Policy policy;
  policy.record_factor(Rung::half, offer.real, 0);
  policy.record_solve(10, false, 1.1, kKrylov, offer);
  EXPECT_FALSE(policy.keeps(1.1, kKrylov, offer).yes);
  EXPECT_FALSE(policy.rents(kKrylov, offer).yes);
}

TEST(Policy, AFreshFactorThatIsSlowIsDoubtedOnce) {
  const Market offer = market(100);
  Policy policy;
  policy.record_factor(Rung::half, offer.real, 0);
  policy.record_solve(3, true, 1, kKrylov, offer);
  EXPECT_FALSE(policy.doubts());
  for (int solve = 0; solve < 3; ++solve) policy.record_solve(50, true, 1, kKrylov, offer);
  EXPECT_TRUE(policy.doubts());
  policy.record_trial();
  EXPECT_FALSE(policy.doubts());
}

}  // namespace
