// PHIF as a factor package, which is a direct solver.
#include "pc/suite.hpp"

namespace {

constexpr double kRoundOff = 1e-14;

std::string package(const std::string &type) { return kPreonly + " -pc_factor_mat_solver_type phif -pc_type " + type; }

class Factored {
 public:
  Factored(const System &system, MatFactorType type) : system_(system), type_(type) {
    ok(MatFactorInfoInitialize(&info_));
    ok(MatGetFactor(system.matrix(), MATSOLVERPHIF, type, factor_.out()));
    ok(type == MAT_FACTOR_LU ? MatLUFactorSymbolic(factor_, system.matrix(), nullptr, nullptr, &info_)
                             : MatCholeskyFactorSymbolic(factor_, system.matrix(), nullptr, &info_));
    refactor();
  }

  operator Mat() const { return factor_; }

  void refactor() {
    printed_on(stderr, [&] {
      ok((type_ == MAT_FACTOR_LU ? MatLUFactorNumeric : MatCholeskyFactorNumeric)(factor_, system_.matrix(), &info_));
    });
  }

  Vector solve(const Vector &rhs, PetscErrorCode (*method)(Mat, Vec, Vec) = MatSolve) const {
    const OwnedVec x = system_.distribute(Vector(rhs.size(), 1e30));
    ok(method(factor_, system_.distribute(rhs), x));
    return system_.collect(x);
  }

  double backward_error(const Problem &problem) const {
    return problem.backward_error(solve(problem.rhs), problem.rhs);
  }

  MatFactorError error() const {
    MatFactorError error = MAT_FACTOR_NOERROR;
    ok(MatFactorGetError(factor_, &error));
    return error;
  }

 private:
  const System &system_;
  MatFactorType type_;
  MatFactorInfo info_{};
  OwnedMat factor_;
};

void expect_round_off(const Problem &problem, const std::string &type, double bound = kRoundOff) {
  const AsLargeVolume volume(problem.grid.dim == 3);
  for (const Layout layout : {Geometry::dmda, Geometry::hidden}) {
    const System system(problem, layout);
    const Vector rhs = problem.multiply(known_solution(problem));
    const Solution solution = Solver(system, package(type)).solve(rhs);
    SCOPED_TRACE(type + "; " + problem.grid.description() + "; " + layout.description());
    EXPECT_GT(solution.reason, 0);
    EXPECT_LE(problem.backward_error(solution.x, rhs), bound);
  }
}

std::vector<Grid> plane_and_volume() {
  return {{scaled(33, 200), scaled(30, 190)}, {scaled(10, 28), 11, scaled(9, 80)}};
}

Problem stirred(const Grid &grid, double peclet = 5) { return transport(grid, Flow::vortex, Scheme::central, peclet); }

}  // namespace

TEST(DirectSolver, DefiniteMatricesToRoundOff) {
  for (const Grid &grid : plane_and_volume())
    for (const char *type : {"cholesky", "lu"}) {
      Problem negative = diffusion(grid);
      negative.scale(-1e7);
      for (const Problem &problem : {diffusion(grid, blobs(grid, 1e8)), negative, diffusion(grid, Boundary::free)})
        expect_round_off(problem, type);
    }
}

TEST(DirectSolver, GeneralMatricesToRoundOff) {
  for (const Grid &grid : plane_and_volume())
    for (const Problem &problem :
         {stirred(grid, 100), richards(grid), cahn_hilliard(grid), helmholtz(grid, 3.3), mean_multiplier(grid)})
      expect_round_off(problem, "lu");
  expect_round_off(staggered_stokes({20, 17}, Boundary::free), "lu");
}

// The error is measured in the true units of the unknowns, which a solver can only guess to within a digit or so.
TEST(DirectSolver, BadlyScaledMatricesToRoundOffInTheirOwnUnits) {
  for (const Grid &grid : plane_and_volume())
    expect_round_off(with_rows_exchanged(badly_scaled(stirred(grid), 6), 0.5), "lu", 10 * kRoundOff);
}

// MUMPS and PETSc take "cholesky" to mean symmetric, and SLEPc asks for it with a shift inside the spectrum.
TEST(DirectSolver, SymmetricIndefiniteMatricesUnderCholesky) {
  for (const Grid &grid : plane_and_volume()) expect_round_off(helmholtz(grid, 1.3), "cholesky");
}

TEST(DirectSolver, BlockAndSymmetricFormats) {
  const Problem problem = random_couplings(Grid{12, 11}.with_dof(2));
  for (const auto &[format, type] : {std::pair{MATBAIJ, MAT_FACTOR_LU}, {MATSBAIJ, MAT_FACTOR_CHOLESKY}}) {
    Layout layout;
    layout.matrix_type = format;
    const System system(problem, layout);
    EXPECT_LE(Factored(system, type).backward_error(problem), kRoundOff) << format;
  }
}

// The heat method finds distances from the logarithm of a short diffusion from one point.
TEST(DirectSolver, EveryEntryIsExactInThePlaneHoweverSmall) {
  Problem problem = laplacian({scaled(110, 300), scaled(100, 300)}, Boundary::free);
  problem.null_space.clear();
  problem.shift(1);
  problem.rhs.assign(problem.size(), 0);
  problem.rhs[0] = 1;
  const Vector reference = Direct(problem).solve(problem.rhs);
  ASSERT_LT(reference.back(), 1e-60);
  for (const auto &[geometry, type] : {std::pair{Geometry::dmda, "cholesky"}, {Geometry::hidden, "lu"}}) {
    const System system(problem, geometry);
    const Vector x = Solver(system, package(type)).solve(problem.rhs).x;
    int wrong = 0;
    for (int i = 0; i < problem.size(); ++i) wrong += std::abs(x[i] / reference[i] - 1) < 1e-10 ? 0 : 1;
    EXPECT_EQ(wrong, 0) << type;
  }
}

TEST(DirectSolver, TransposedAndManyRightHandSides) {
  for (const Grid &grid : plane_and_volume()) {
    const AsLargeVolume volume(grid.dim == 3);
    const Problem problem = stirred(grid);
    const System system(problem);
    const Factored factor(system, MAT_FACTOR_LU);
    EXPECT_LE(problem.transposed().backward_error(factor.solve(problem.rhs, MatSolveTranspose), problem.rhs),
              kRoundOff);

    std::vector<Vector> columns{Vector(problem.size())};
    for (int j = 1; j < 10; ++j) columns.push_back(Random(j).vector(problem.size(), 0, std::pow(1e3, j)));
    const OwnedMat B = system.distribute(columns), X = system.distribute(columns);
    ok(MatMatSolve(factor, B, X));
    const std::vector<Vector> results = system.collect(X);
    for (int j = 0; j < 10; ++j) EXPECT_LE(problem.backward_error(results[j], columns[j]), kRoundOff) << "column " << j;
  }
}

TEST(DirectSolver, NewValuesOnAnOldSymbolicFactorization) {
  for (const Grid &grid : plane_and_volume()) {
    const AsLargeVolume volume(grid.dim == 3);
    System system(diffusion(grid));
    Factored factor(system, MAT_FACTOR_LU);
    for (const Problem &problem : {stirred(grid), stirred(grid, 5.0001), helmholtz(grid, 1.3), laplacian(grid)}) {
      system.assemble(problem);
      factor.refactor();
      EXPECT_LE(factor.backward_error(problem), kRoundOff) << grid.description();
    }
  }
}

TEST(DirectSolver, AFactorOutlivesChangesToItsMatrix) {
  for (const Grid &grid : plane_and_volume()) {
    const AsLargeVolume volume(grid.dim == 3);
    const Problem problem = stirred(grid);
    System system(problem);
    const Factored factor(system, MAT_FACTOR_LU);
    system.assemble(laplacian(grid));
    EXPECT_LE(factor.backward_error(problem), kRoundOff) << grid.description();
  }
}

TEST(DirectSolver, InfoCountsTheEntriesOfANestedDissection) {
  const Problem problem = diffusion({60, 60});
  const System system(problem);
  const Factored cholesky(system, MAT_FACTOR_CHOLESKY);
  MatInfo local, total;
  ok(MatGetInfo(cholesky, MAT_LOCAL, &local));
  ok(MatGetInfo(cholesky, MAT_GLOBAL_SUM, &total));
  MPI_Allreduce(MPI_IN_PLACE, &local.nz_used, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  EXPECT_EQ(local.nz_used, total.nz_used);
  EXPECT_GT(total.nz_used, 3 * problem.size());
  EXPECT_LT(total.nz_used, 60 * problem.size());
  EXPECT_GE(total.memory, 4 * total.nz_used);
}

TEST(DirectSolver, AFailureIsReportedOnAllRanksAndPasses) {
  const Problem sound = stirred({33, 30});
  Problem flawed = sound;
  flawed.rows[900][901] = std::nan("");
  System system(flawed);
  Factored factor(system, MAT_FACTOR_LU);
  Solver solver(system, package("lu"));
  EXPECT_NE(factor.error(), MAT_FACTOR_NOERROR);
  EXPECT_FALSE(std::isfinite(norm(factor.solve(sound.rhs))));
  const std::string printed =
      printed_on(stderr, [&] { EXPECT_EQ(solver.solve(sound.rhs).reason, KSP_DIVERGED_PC_FAILED); });
  EXPECT_TRUE(contains(printed, "NaN or Inf"));

  system.assemble(sound);
  ok(MatFactorClearError(factor));
  factor.refactor();
  EXPECT_EQ(factor.error(), MAT_FACTOR_NOERROR);
  EXPECT_LE(factor.backward_error(sound), kRoundOff);
  solver.set_system(system);
  EXPECT_TRUE(recovers(solver, sound, 1));
}

TEST(DirectSolver, AnInconsistentSystemHasNoAnswer) {
  Problem problem = transport({23, 19}, Flow::vortex, Scheme::upwind, 5, Boundary::free);
  problem.null_space.clear();
  const System system(problem);
  const Vector rhs(problem.size(), 1.0);
  // A factor cannot reach its KSP, so only the vector, stderr or an error can tell.
  const std::string printed =
      printed_on(stderr, [&] { EXPECT_FALSE(std::isfinite(norm(Solver(system, package("lu")).solve(rhs).x))); });
  EXPECT_TRUE(contains(printed, "no solution"));
  Solver strict(system, package("lu") + " -ksp_error_if_not_converged");
  printed_on(stderr, [&] { EXPECT_TRUE(contains(error_of([&] { strict.solve(rhs); }), "no solution")); });
}

TEST(DirectSolver, OptionsTakeThePrefixAndShowInTheView) {
  const Problem problem = diffusion({33, 30});
  const System system(problem);
  Solver solver(system);
  ok(KSPSetOptionsPrefix(solver.ksp(), "heat_"));
  solver.add_options("-heat_pc_type lu -heat_pc_factor_mat_solver_type phif -heat_mat_phif_leaf_size 4");
  EXPECT_TRUE(solves(solver, problem, 1));
  for (const char *part : {"phif", "factorizations: 1"}) EXPECT_TRUE(contains(solver.view(), part));

  Solver capped(system, package("lu") + " -mat_phif_max_memory 0.01");
  printed_on(stderr, [&] { EXPECT_EQ(capped.solve(problem.rhs).reason, KSP_DIVERGED_PC_FAILED); });
  EXPECT_EQ(capped.get(PCGetFailedReason), PC_FACTOR_OUTMEMORY);
}

// PETSc takes the first package that offers a factorization, so PHIF may be chosen only where no other is.
TEST(DirectSolver, OtherSolversAreChosenAsBefore) {
  for (MPI_Comm comm : {PETSC_COMM_SELF, PETSC_COMM_WORLD}) {
    const System system(diffusion({12, 12}), {Geometry::none, comm});
    for (const MatFactorType type : {MAT_FACTOR_LU, MAT_FACTOR_CHOLESKY, MAT_FACTOR_ILU, MAT_FACTOR_ICC}) {
      bool offered = size_of(comm) == 1;
      for (const char *other : {MATSOLVERMUMPS, MATSOLVERSUPERLU_DIST}) {
        PetscBool available = PETSC_FALSE;
        ok(MatGetFactorAvailable(system.matrix(), other, type, &available));
        offered = offered || available;
      }
      PetscBool by_phif = PETSC_FALSE;
      ok(MatGetFactorAvailable(system.matrix(), MATSOLVERPHIF, type, &by_phif));
      EXPECT_EQ(by_phif == PETSC_TRUE, type == MAT_FACTOR_LU || type == MAT_FACTOR_CHOLESKY) << MatFactorTypes[type];
      if (!offered) continue;
      OwnedMat factor;
      MatSolverType chosen = nullptr;
      ok(MatGetFactor(system.matrix(), nullptr, type, factor.out()));
      ok(MatFactorGetSolverType(factor, &chosen));
      EXPECT_STRNE(chosen, "phif") << MatFactorTypes[type];
      EXPECT_TRUE(size_of(comm) > 1 || chosen == std::string(MATSOLVERPETSC)) << chosen;
    }
  }
}
