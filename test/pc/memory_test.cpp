// Limits on memory. CTest starts these tests in processes of their own, so that no other test has grown the heap or
// made the BLAS take its buffers.
#include "pc/suite.hpp"

namespace {

constexpr double kMegabyte = 1 << 20;

/// Each node joins four others, which it chooses in proportion to their degree.
Problem power_law_graph(int nodes) {
  Problem problem({nodes});
  Random random(1);
  std::vector<int> ends{0};
  for (int node = 1; node < nodes; ++node) {
    const int known = static_cast<int>(ends.size());
    for (int link = 0; link < 4; ++link) {
      const int other = ends[random.integer(0, known - 1)];
      problem.connect(node, other, 1);
      ends.insert(ends.end(), {node, other});
    }
  }
  problem.shift(0.01);
  return problem;
}

/// Whether the setup succeeds or fails. The last cap must be enough.
void expect_growth_within_each_cap(const Problem &problem, Geometry geometry, std::initializer_list<double> caps) {
  if (!can_watch_memory()) GTEST_SKIP() << "needs glibc's allocator";
  const System system(problem, geometry), small(diffusion({9, 9, 9}), Geometry::none);
  Solver(small).factor();  // the libraries' code is read from disk now
  int successes = 0;
  for (const double cap : caps) {
    Solver solver(system, kGmres + " -pc_phif_max_memory " + to_text(cap));
    double growth = 0;
    printed_on(stderr, [&] { growth = peak_growth_bytes([&] { solver.factor(); }); });
    MPI_Allreduce(MPI_IN_PLACE, &growth, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
    EXPECT_LE(growth / kMegabyte, 1.3 * cap) << solver.failure_message();
    if (solver.failure_message().empty()) {
      EXPECT_TRUE(recovers(solver, problem, 30)) << "; cap " << cap;
      ++successes;
    } else {
      EXPECT_EQ(solver.get(PCGetFailedReason), PC_FACTOR_OUTMEMORY) << solver.failure_message();
    }
  }
  EXPECT_GT(successes, 0);
}

}  // namespace

TEST(Memory, CapOnAPowerLawGraph) {
  expect_growth_within_each_cap(power_law_graph(scaled(5000, 40000)), Geometry::none, {8, 16, scaled(200, 8000) * 1.0});
}

TEST(Memory, CapOnAShuffledGrid) {
  expect_growth_within_each_cap(diffusion({200, 200}).shuffled(), Geometry::none, {8, 16, 100});
}

TEST(Memory, CapOnAVolume) {
  expect_growth_within_each_cap(transport({28, 28, 28}, Flow::vortex, Scheme::upwind, 5), Geometry::dmda, {8, 20, 200});
}

// Wherever the first rung of the ladder fits, the defaults must solve, however far they would like to climb.
TEST(Memory, AWorkingFactorSurvivesATighterOneThatDoesNotFit) {
  const AsLargeVolume volume;
  const Problem problem = elasticity({14, 6, 6}, Boundary::fixed);
  const System system(problem);
  const auto capped = [](double cap) { return " -pc_phif_max_memory " + to_text(cap); };
  const auto fits = [&](const std::string &options) {
    Solver solver(system, options);
    printed_on(stderr, [&] { solver.factor(); });
    return solver.failure_message().empty();
  };
  double cap = 0.5;
  while (cap < 100 && !fits(" -pc_phif_precision half" + capped(cap))) cap *= 1.1;
  for (const std::string &method : {std::string(), kPreonly})
    for (const double room : {1.1, 1.3}) {
      Solver solver(system, method + capped(room * cap));
      EXPECT_TRUE(recovers(solver, problem, 100)) << method << capped(room * cap);
    }
}

TEST(Memory, NoHangAndNoAbortWhereverTheSystemRefuses) {
  if (!can_watch_memory()) GTEST_SKIP() << "needs glibc's allocator";
  const Problem ordered = diffusion({20, 20, 20}), problem = ordered.shuffled();  // no freed heap to hide in
  const System system(problem, Geometry::none);
  std::string message = "not tried";
  int refusals = 0;
  for (double headroom = 1; !message.empty() && headroom < 2000; headroom *= 1.5) {
    Solver solver(system);
    printed_on(stderr, [&] {
      std::optional<MemoryLimit> limit;
      if (rank_in() == size_of() - 1) limit.emplace(headroom * kMegabyte);
      solver.factor();
    });
    message = solver.failure_message();
    if (message.empty()) {
      EXPECT_TRUE(recovers(solver, problem, 12));
    } else {
      EXPECT_EQ(solver.get(PCGetFailedReason), PC_FACTOR_OUTMEMORY) << message;
      EXPECT_TRUE(contains(message, "memory"));
      ++refusals;
    }
  }
  EXPECT_GT(refusals, 0);
  EXPECT_EQ(message, "");
}
