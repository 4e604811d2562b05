// Several threads on each rank. The problems are just large enough for every step to be shared.
#include <dlfcn.h>
#include <sched.h>
#include <unistd.h>

#include "pc/suite.hpp"

namespace {

std::string with_threads(int threads) { return " -pc_phif_threads " + std::to_string(threads); }

const std::string kCompressed = " -pc_phif_tol 3e-2 -pc_phif_precision half -pc_phif_skip_levels 0";

/// A number that -ksp_view gives, or zero.
double viewed(const Solver &solver, const std::string &pattern) {
  const std::vector<std::string> found = matches(solver.view(), pattern);
  return found.empty() ? 0 : std::stod(found[0]);
}

int viewed_threads(const Solver &solver) { return static_cast<int>(viewed(solver, "threads per rank: ([0-9]+)")); }

/// Each number of threads must find the known solution, in the iterations of one thread give or take one. The largest
/// must repeat to the bit.
void expect_alike_on_any_threads(const Problem &problem, Geometry geometry, const std::string &options) {
  const System system(problem, geometry);
  const Vector known = known_solution(problem), rhs = problem.multiply(known);
  Solution alone, solution;
  for (const int threads : {1, 2, 5}) {
    Solver solver(system, options + with_threads(threads));
    solution = solver.solve(rhs);
    if (threads == 1) alone = solution;
    EXPECT_GT(solution.reason, 0) << threads << " threads";
    EXPECT_LE(error_against(problem, solution.x, known), 1e-7) << threads << " threads";
    EXPECT_NEAR(solution.iterations, alone.iterations, 1) << threads << " threads";
    EXPECT_EQ(viewed_threads(solver), threads);
  }
  EXPECT_TRUE(Solver(system, options + with_threads(5)).solve(rhs).x == solution.x);
}

}  // namespace

TEST(Threads, CholeskyOfAVolume) { expect_alike_on_any_threads(diffusion({24, 23, 22}), Geometry::dmda, kCompressed); }

TEST(Threads, CholeskyOfASingularGraph) {
  expect_alike_on_any_threads(diffusion({120, 110}, Boundary::free), Geometry::hidden, "");
}

TEST(Threads, LuOfASurface) {
  expect_alike_on_any_threads(transport({120, 110}, Flow::vortex, Scheme::upwind, 5), Geometry::dmda, kGmres + kExact);
}

TEST(Threads, LuOfAGraphInThreeDimensions) {
  expect_alike_on_any_threads(transport({19, 18, 17}, Flow::vortex, Scheme::upwind, 2), Geometry::hidden,
                              kGmres + kCompressed);
}

TEST(Threads, LuWithPivotingAndWithAHub) {
  expect_alike_on_any_threads(staggered_stokes({44, 40}, Boundary::free), Geometry::none, kGmres + kExact);
  expect_alike_on_any_threads(mean_multiplier({70, 60}), Geometry::none, kGmres + kExact);
}

TEST(Threads, InterpolativeCompression) {
  expect_alike_on_any_threads(diffusion({90, 80}), Geometry::dmda,
                              kSmallCells + " -pc_phif_compression id -pc_phif_tol 1e-4 -pc_phif_edges");
}

TEST(Threads, AGraphWithADenseCore) {
  Problem problem(Grid{2500});
  Random random(1);
  for (int link = 0; link < 3 * problem.size(); ++link)
    problem.connect(link / 3, (link / 3 + random.integer(1, problem.size() - 1)) % problem.size(), 1);
  problem.shift(0.01);
  expect_alike_on_any_threads(problem, Geometry::none, kExact);
}

// A compressed factor differs a little with the threads, but it is one linear operator however it is applied.
TEST(Threads, AllWaysToApplyAFactorAgree) {
  const Problem problem = diffusion({24, 23, 22});
  const System system(problem);
  Solver solver(system, kCompressed + with_threads(5));
  Random random(2);
  std::vector<Vector> in(5);
  for (Vector &x : in) x = random.vector(problem.size());
  const Vector first = solver.apply(in[0]), last = solver.apply(in.back());
  EXPECT_NEAR(dot(in.back(), first), dot(last, in[0]), 1e-13 * norm(first) * norm(in[0]));
  EXPECT_LE(relative_error(solver.apply(solver.apply(in[0], PCApplySymmetricLeft), PCApplySymmetricRight), first),
            1e-13);

  const OwnedMat columns = system.distribute(in), results = system.distribute(in);
  ok(PCMatApply(solver.pc(), columns, results));
  EXPECT_LE(relative_error(system.collect(results).front(), first), 1e-13);
  EXPECT_LE(relative_error(system.collect(results).back(), last), 1e-13);

  const OwnedVec input = system.distribute(in[0]), output = system.distribute(in[0]);
  const long before = allocation_count();
  ok(PCApply(solver.pc(), input, output));
  if (size_of() == 1) {
    EXPECT_EQ(allocation_count(), before);
  }
}

TEST(Threads, TheDeterminantAndTheFlopsAreThoseOfOneThread) {
  const System system(diffusion({20, 19, 18}));
  const auto factor = [&](int threads) {
    const Logged before = logged("PCPHIFFactor");
    const double determinant = Solver(system, kExact + with_threads(threads)).get(PCPHIFGetLogDeterminant);
    return std::pair(determinant, (logged("PCPHIFFactor") - before).flops);
  };
  const auto [determinant, flops] = factor(1);
  const auto [shared_determinant, shared_flops] = factor(5);
  EXPECT_NEAR(shared_determinant, determinant, 1e-12 * std::abs(determinant));
  EXPECT_NEAR(shared_flops, flops, 1e-4 * flops);
}

TEST(Threads, TheyShortenTheCriticalPath) {
  const System system(diffusion({24, 23, 22}));
  const auto path = [&](int threads) {
    Solver solver(system, kExact + with_threads(threads));
    solver.solve(Vector(system.size(), 1));
    const double flops = viewed(solver, "critical path: ([-+.e0-9]+)");
    EXPECT_GE(flops, viewed(solver, "mean per thread ([-+.e0-9]+)"));
    return flops;
  };
  EXPECT_LT(path(5), 0.7 * path(2));
}

TEST(Threads, AFailureOnOneIsTheSameFailureEverywhere) {
  for (const int row : {0, 7000, 13199}) {
    Problem problem = diffusion({120, 110});
    problem.rows[row][row] *= 0.01;
    const System system(problem);
    Solver alone(system, kCholesky + with_threads(1));
    EXPECT_TRUE(fails(alone, problem, PC_FACTOR_NUMERIC_ZEROPIVOT, {"not positive definite"}));
    Solver shared(system, kCholesky + with_threads(5));
    EXPECT_TRUE(fails(shared, problem, PC_FACTOR_NUMERIC_ZEROPIVOT, {alone.failure_message()}));
  }
}

// If a thread's memory were not counted, a cap that clearly stops one thread would let five pass.
TEST(Threads, TheMemoryCapCountsThemAll) {
  const Problem problem = diffusion({20, 19, 18});
  const System system(problem);
  const auto options = [&](int threads, double cap) {
    return kExact + with_threads(threads) + " -pc_phif_max_memory " + to_text(cap);
  };
  double cap = 40;
  for (bool fits = true; fits;) {
    Solver solver(system, options(1, cap /= 1.5));
    printed_on(stderr, [&] { fits = solver.solve(problem.rhs).reason > 0; });
  }
  Solver capped(system, options(5, 0.8 * cap)), roomy(system, options(5, 3 * cap));
  EXPECT_TRUE(fails(capped, problem, PC_FACTOR_OUTMEMORY, {"-pc_phif_max_memory"}));
  EXPECT_TRUE(recovers(roomy, problem, 2));
}

TEST(Threads, TheNumberComesFromTheUserOrFromTheCores) {
  const Problem problem = diffusion({9, 9});
  const System system(problem);
  const auto threads = [&](const char *variable, PetscInt asked) {
    const EnvironmentVariable openmp("OMP_NUM_THREADS", variable);
    Solver solver(system);
    ok(PCPHIFSetThreads(solver.pc(), asked));
    EXPECT_EQ(solver.get(PCPHIFGetThreads), asked);
    solver.solve(problem.rhs);
    return viewed_threads(solver);
  };
  EXPECT_EQ(threads("3", PETSC_DECIDE), 3);
  EXPECT_EQ(threads("4,2", PETSC_DECIDE), 4);
  EXPECT_EQ(threads("3", 2), 2);
  EXPECT_TRUE(contains(leaky_error_of([&] { Solver(system, with_threads(0)); }), "threads"));
  cpu_set_t original, one;
  ASSERT_EQ(sched_getaffinity(0, sizeof original, &original), 0);
  EXPECT_LE(threads(nullptr, PETSC_DECIDE), std::max(1L, sysconf(_SC_NPROCESSORS_ONLN) / size_of()));
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
  EXPECT_EQ(threads(nullptr, PETSC_DECIDE), 1);
  sched_setaffinity(0, sizeof original, &original);
}

TEST(Threads, TheHostsOpenMpSettingIsLeftAsItWas) {
  const auto get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "omp_get_max_threads"));
  const auto set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "omp_set_num_threads"));
  if (!get || !set) GTEST_SKIP() << "this program has no OpenMP";
  const int original = get();
  set(3);
  EXPECT_TRUE(solves(diffusion({60, 60}), {}, with_threads(2), 4));
  EXPECT_EQ(get(), 3);
  set(original);
}
