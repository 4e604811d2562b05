// What PHIF takes from its host, and gives back: memory, communicators, threads and the state of the C library.
#include <dlfcn.h>

#include <cfenv>
#include <limits>

#include "pc/suite.hpp"

namespace {

/// Runs `cycle` often, and expects the process to be no larger at the end than it was after the first few.
void expect_flat_memory(int cycles, const std::function<void(int)> &cycle) {
  constexpr int kWarmUp = 20;
  for (int k = 0; k < kWarmUp; ++k) cycle(k);
  const double heap = heap_bytes(), address_space = address_space_bytes();
  for (int k = 0; k < cycles; ++k) cycle(kWarmUp + k);
  if (!can_watch_memory() || size_of() > 1) return;  // MPI's pools grow as the timing of messages has it
  EXPECT_LT(heap_bytes() - heap, 4096 + 8 * cycles);
  EXPECT_LT(address_space_bytes() - address_space, 4e6);
}

}  // namespace

TEST(Resources, RepeatedSetUpsKeepMemoryFlat) {
  const int cycles = scaled(100, 5000);
  const System system(diffusion({20, 20}));
  Solver solver(system, kLoose + kNeverStale);
  expect_flat_memory(cycles, [&](int) {
    ok(MatShift(system.matrix(), 1e-3));
    solver.factor();
  });
  EXPECT_GT(solver.counts().first, cycles);
}

TEST(Resources, CreateAndDestroyCyclesLeakNothing) {
  const Problem problem = diffusion({12, 12});
  const long before = live_communicators();
  expect_flat_memory(scaled(20, 3000), [&](int cycle) {
    const SubCommunicator comm(0);
    const System system(problem, {cycle % 2 == 0 ? Geometry::dmda : Geometry::hidden, comm});
    Solver solver(system, kSmallCells);
    solver.apply(problem.rhs);
    if (cycle % 3 == 0) ok(PCReset(solver.pc()));
    if (cycle % 5 == 0) ok(PCSetType(solver.pc(), PCNONE));
  });
  EXPECT_EQ(live_communicators(), before);
}

TEST(OneRank, ApplicationAllocatesNothing) {
  if (!can_watch_memory()) GTEST_SKIP() << "needs glibc's allocator";
  Problem problem = diffusion({12, 13, 11});
  problem.fix_boundary_rows(1);
  const System system(problem, {Geometry::dmda, PETSC_COMM_SELF});
  const OwnedVec input = system.distribute(problem.rhs), output = system.distribute(problem.rhs);
  for (const std::string &options : {kExact, kLoose}) {
    const Solver solver(system, options);
    ok(PCApply(solver.pc(), input, output));
    const long before = allocation_count();
    ok(PCApply(solver.pc(), input, output));
    EXPECT_EQ(allocation_count(), before) << options;
  }
}

TEST(Resources, TheHostsThreadSettingIsLeftAsItWas) {
  const auto get_threads = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
  const auto set_threads = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (!get_threads || !set_threads) GTEST_SKIP() << "the BLAS is not OpenBLAS";
  const EnvironmentVariable openblas("OPENBLAS_NUM_THREADS", nullptr), openmp("OMP_NUM_THREADS", nullptr);
  const int original = get_threads();
  set_threads(2);
  const int chosen = get_threads();

  Problem problem = diffusion({9, 9, 9});
  System system(problem);
  Solver solver(system);
  solver.solve(problem.rhs);
  EXPECT_EQ(get_threads(), chosen);
  problem.shift(-1);
  system.assemble(problem);
  EXPECT_TRUE(fails(solver, problem, PC_FACTOR_NUMERIC_ZEROPIVOT, {}));
  EXPECT_EQ(get_threads(), chosen);
  EXPECT_EQ(std::getenv("OPENBLAS_NUM_THREADS"), nullptr);
  EXPECT_EQ(std::getenv("OMP_NUM_THREADS"), nullptr);
  set_threads(original);
}

TEST(Resources, TheHostsRandomNumbersGoOnAsTheyWould) {
  const System system(diffusion({40, 40}).shuffled(), Geometry::none);
  Solver solver(system);
  // NOLINTBEGIN(cert-msc30-c, cert-msc32-c, cert-msc50-cpp, cert-msc51-cpp)
  std::srand(7);
  const int first = std::rand(), second = std::rand();
  std::srand(7);
  EXPECT_EQ(std::rand(), first);
  solver.factor();
  EXPECT_EQ(std::rand(), second);
  // NOLINTEND(cert-msc30-c, cert-msc32-c, cert-msc50-cpp, cert-msc51-cpp)
}

// -fp_trap would stop the program at any of these flags.
TEST(Resources, NoFloatingPointExceptionIsRaised) {
  const AsLargeVolume volume;
  Problem decaying = laplacian({900, 4});
  decaying.shift(100);
  for (const Problem &problem : {transport({331, 5}, Flow::uniform, Scheme::upwind, 10), decaying,
                                 diffusion({10, 9, 11}, Boundary::free), staggered_stokes({9, 8}, Boundary::free)})
    for (const Geometry geometry : {Geometry::dmda, Geometry::hidden}) {
      const System system(problem, geometry);
      Solver solver(system, kGmres);
      std::feclearexcept(FE_ALL_EXCEPT);
      solver.apply(problem.rhs);
      EXPECT_EQ(std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW), 0)
          << problem.grid.description();
      ok(PetscFPTrapPush(PETSC_FP_TRAP_ON));
      Solver(system, kGmres).apply(problem.rhs);
      ok(PetscFPTrapPop());
    }
  const volatile double least = std::numeric_limits<double>::min();
  EXPECT_GT(least / 4, 0) << "subnormal numbers are flushed to zero";
}
