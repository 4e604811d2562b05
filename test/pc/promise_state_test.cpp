// What was true of an earlier matrix must not spoil the solves with a later one.
#include "pc/suite.hpp"
#include "support/promise.hpp"

TEST(Promise, StateOfThreeCaughtErrorsPasses) {
  const Problem sound = laplacian({40, 40});
  const Vector exact = exact_solution(sound);
  Problem with_nan = sound, with_zero_row = sound;
  with_nan.rows[700][700] = std::nan("");
  for (auto &entry : with_zero_row.rows[700]) entry.second = 0;
  for (const Problem &flawed : {with_nan, with_zero_row})
    for (const bool reassembles : {false, true}) {
      SCOPED_TRACE("diagonal " + to_text(flawed.rows[700].at(700)) + (reassembles ? ", assembled each time" : ""));
      System system(sound);
      Solver solver(system, by_krylov() + " -ksp_error_if_not_converged");
      solver.solve(sound.rhs);  // PETSc leaks its work vectors whenever its first setup fails
      for (int attempt = 0; attempt < 3; ++attempt) {
        ok(MatSetErrorIfFailure(system.matrix(), PETSC_FALSE));  // or a debug PETSc refuses the NaN itself
        if (reassembles || attempt == 0) system.assemble(flawed);
        printed_on(stderr, [&] { EXPECT_NE(error_of([&] { solver.solve(flawed.rhs); }), ""); });
      }
      Solution solution;
      const std::string error = error_of([&] { solution = next_solve(solver, system, sound); });
      EXPECT_EQ(error, "");
      EXPECT_TRUE(!error.empty() || is_right(solution, exact));
    }
}

TEST(Promise, StateOfMatSpdOutlivesTheDefiniteMatrix) {
  const Problem stiffness = laplacian({40, 40});
  Problem mass = stiffness, indefinite = stiffness;
  mass.scale(0);
  mass.shift(1);
  indefinite.shift(-0.1);
  const System system(stiffness), masses(mass);
  ok(MatSetOption(system.matrix(), MAT_SPD, PETSC_TRUE));
  Solver solver(system, by_krylov());
  EXPECT_TRUE(is_right(solver.solve(stiffness.rhs), exact_solution(stiffness)));
  ok(MatAXPY(system.matrix(), -0.1, masses.matrix(), SAME_NONZERO_PATTERN));
  const Vector exact = exact_solution(indefinite);
  EXPECT_TRUE(is_right(solver.solve(indefinite.rhs), exact));
  EXPECT_TRUE(is_right(Solver(system, by_krylov()).solve(indefinite.rhs), exact)) << "with a new KSP";
}

// The matrices take turns: the same again, one near it, a far one, one that is easy, and one that needs LU.
TEST(Promise, StateOfManySetUpsLeavesTheHeapFlat) {
  if (!can_watch_memory() || size_of() > 1) GTEST_SKIP() << "needs glibc's allocator, and no pools of MPI";
  const Problem problem = diffusion({22, 22});
  const System stiffness(problem);
  for (const std::string &options : {by_krylov(), kPreonly, kPreonly + by_package()}) {
    const System system(problem);
    Solver solver(system, options);
    const auto heap_after = [&](int rounds) {
      for (int round = 0; round < rounds; ++round)
        for (const double mass : {1e-3, 1e-3, 1.1e-3, 0.1, 30.0, -0.3}) {
          ok(MatCopy(stiffness.matrix(), system.matrix(), SAME_NONZERO_PATTERN));
          ok(MatShift(system.matrix(), mass));
          EXPECT_GT(solver.solve(problem.rhs).reason, 0) << options;
        }
      return heap_bytes();
    };
    // A leak shows in both halves of the run. A cache of the allocator or of PETSc fills once.
    const int rounds = scaled(12, 250);
    const double start = heap_after(5), middle = heap_after(rounds), end = heap_after(rounds);
    EXPECT_LT(std::min(middle - start, end - middle), 4096 + 48 * rounds) << options;
  }
}
