// The loops that threads share, and the products that they split.
#include "base/team.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <cfenv>
#include <numeric>

#include "base/account.hpp"
#include "base/array.hpp"
#include "base/crowding.hpp"
#include "base/failure.hpp"
#include "kernels/dense.hpp"
#include "products.hpp"

namespace {

TEST(Team, NestedLoopsVisitEachItemOnce) {
  for (const int threads : {1, 2, 5}) {
    const Team::Open team(threads);
    for (const Index n : {0, 1, 2, 4, 5, 6, 37}) {
      std::vector<int> visits(static_cast<std::size_t>(n) * n);
      parallel_for(n, [&](Index i) {
        parallel_ranges(n, 2, [&](Index first, Index end) {
          for (Index j = first; j < end; ++j) ++visits[i * n + j];
        });
      });
      EXPECT_EQ(std::count(visits.begin(), visits.end(), 1), n * n) << threads << " threads";
    }
  }
}

TEST(Team, EveryThreadHasTheCallersAccountAndRounding) {
  const Team::Open team(5);
  Account account;
  const Account::Open open(account);
  std::vector<List<char>> lists(5);
  std::vector<int> roundings(5), members(5);
  std::fesetround(FE_UPWARD);
  parallel_for(5, [&](Index k) {
    lists[k].resize(1000);
    roundings[k] = std::fegetround();
    members[k] = Team::member();
  });
  std::fesetround(FE_TONEAREST);
  EXPECT_GE(account.held(), 5000);
  EXPECT_EQ(roundings, std::vector<int>(5, FE_UPWARD));
  if (std::getenv("OMP_DYNAMIC") != nullptr) {
    EXPECT_EQ(members, (std::vector{0, 1, 2, 3, 4}));
  }
}

TEST(Team, TheCallerGetsTheFirstItemsFailure) {
  const Team::Open team(5);
  for (Index first = 0; first < 40; first += 3) {
    Global row = -1;
    try {
      parallel_for(10, [&](Index i) {
        parallel_for(4, [&](Index j) {
          if (4 * i + j >= first) throw Failure(Cause::other, "", 4 * i + j);
        });
      });
    } catch (const Failure &failure) {
      row = failure.row;
    }
    EXPECT_EQ(row, first);
  }
}

TEST(Team, ThePathIsTheLongestChainAndAShareOfTheRest) {
  const Team::Open team(4);
  const Effort before = Team::effort();
  Team::count_flops(7);
  parallel_for(3, [](Index i) {
    Team::count_flops(100);
    parallel_for(2, [&](Index j) { Team::count_flops(40.0 * (i + j)); });
  });
  EXPECT_EQ(Team::effort().flops - before.flops, 7 + 660);
  EXPECT_EQ(Team::effort().path - before.path, 7 + 220 + (660 - 220) / 4);
}

TEST(Team, AForkedChildDoesNotWaitForItsParentsThreads) {
  const Team::Open team(2);
  std::atomic<int> visits = 0;
  parallel_for(2, [&](Index /*k*/) { ++visits; });
  const pid_t child = fork();
  if (child == 0) {
    alarm(10);
    parallel_for(2, [&](Index /*k*/) { ++visits; });
    _exit(visits);
  }
  int status = 0;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_TRUE(WIFEXITED(status) && WEXITSTATUS(status) == 4) << status;
}

TEST(Team, SplitProductsAreWhole) {
  using Shape = Product<double>::Shape;
  const Team::Open team(5);
  for (const Kernels *kernels : {&portable_kernels(), all_kernels().back()}) {
    const auto multiply = [&](const Product<double> &product) { Algebra(*kernels).multiply(product); };
    for (const Shape shape : {Shape::full, Shape::lower_c, Shape::lower_a, Shape::upper_b}) {
      expect_product<double>(multiply, 151, 151, 151, true, true, shape);
      expect_product<double>(multiply, 301, 90, 90, false, false, shape);
    }
    expect_product<double>(multiply, 20, 500, 150, true, false, Shape::full);
  }
}

// Loops of a millisecond, on a clock of the test's own.
TEST(Crowding, ThreadsRestWhileTheyLoseTime) {
  const auto seconds_for = [](int loops, double delay) {
    Crowding crowding;
    double now = 0;
    for (int k = 0; k < loops; ++k) {
      const bool is_shared = crowding.is_worth_trying(now);
      const double end = now + (is_shared ? 0.0005 + delay : 0.001);
      if (is_shared) crowding.record(now, end, 0.001);
      now = end;
    }
    return now;
  };
  EXPECT_NEAR(seconds_for(10000, 0), 5, 1e-6);
  EXPECT_LT(seconds_for(10000, 0.004), 10 * 1.1);
}

}  // namespace
