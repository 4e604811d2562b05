// The factor package takes what PETSc's own factors take, and is used only by those who name it.
#include "pc/suite.hpp"
#include "support/promise.hpp"

namespace {

/// A factor, and three right-hand sides whose solutions are known.
struct ThreeLoads {
  ThreeLoads() {
    for (const int seed : {1, 2, 3}) loads.push_back(rhs_for(problem, known_solution(problem, seed)));
    ok(PCSetUp(solver.pc()));
    ok(PCFactorGetMatrix(solver.pc(), &factor));
  }

  double error_of_solutions(Mat X) const {
    double sum = 0;
    int seed = 0;
    for (const Vector &x : system.collect(X)) sum += relative_error(x, known_solution(problem, ++seed));
    return sum;
  }

  Problem problem = laplacian({40, 40});
  System system{problem, Geometry::none};
  Solver solver{system, kPreonly + by_package()};
  std::vector<Vector> loads;
  Mat factor = nullptr;
};

/// The problem in each format. On one rank they are the sequential types, and on more the parallel ones.
void for_each_format(const Problem &problem, std::initializer_list<MatType> types,
                     const std::function<void(const System &)> &check) {
  for (const std::string type : types) {
    SCOPED_TRACE(type);
    Layout layout(Geometry::none);
    if (type != MATNEST) layout.matrix_type = type.c_str();
    const System system(problem, layout);
    Mat matrix = system.matrix();
    OwnedMat nest;
    ok(MatCreateNest(PETSC_COMM_WORLD, 1, nullptr, 1, nullptr, &matrix, nest.out()));
    type == MATNEST ? check(System(std::move(nest), {})) : check(system);
  }
}

/// The package that a PC with these options takes, or its error.
std::string choice_of_package(const System &system, const std::string &options) {
  std::string name;
  const std::string error = leaky_error_of([&] {
    const Solver solver(system, options);
    Mat factor = nullptr;
    MatSolverType chosen = nullptr;
    ok(PCFactorSetUpMatSolverType(solver.pc()));
    ok(PCFactorGetMatrix(solver.pc(), &factor));
    ok(MatFactorGetSolverType(factor, &chosen));
    name = chosen;
  });
  return name + error;
}

/// Those that come with PETSc and offer the factorization. Its own is the first.
std::vector<std::string> stock_packages(Mat matrix, MatFactorType type) {
  std::vector<std::string> names;
  for (const char *name : {MATSOLVERPETSC, MATSOLVERMUMPS, MATSOLVERSUPERLU_DIST, MATSOLVERSUPERLU, MATSOLVERUMFPACK,
                           MATSOLVERCHOLMOD, MATSOLVERPASTIX, MATSOLVERSTRUMPACK, MATSOLVERMKL_PARDISO,
                           MATSOLVERMKL_CPARDISO, MATSOLVERELEMENTAL, MATSOLVERSCALAPACK}) {
    PetscBool offers = PETSC_FALSE;
    ok(MatGetFactorAvailable(matrix, name, type, &offers));
    if (offers) names.emplace_back(name);
  }
  return names;
}

}  // namespace

TEST(Promise, PackageSolvesManyLoadsInPlace) {
  const ThreeLoads three;
  const OwnedMat B = three.system.distribute(three.loads);
  ok(MatMatSolve(three.factor, B, B));
  EXPECT_LE(three.error_of_solutions(B), 1e-11);
}

// PETSc checks only the global sizes. Rows that do not match may be refused, but then on every rank.
TEST(Promise, PackageSurvivesSolutionsThatAreDividedDifferently) {
  const ThreeLoads three;
  const int n = three.problem.size();
  const OwnedMat B = three.system.distribute(three.loads);
  OwnedMat X;
  ok(MatCreateDense(PETSC_COMM_WORLD, rank_in() == 0 ? n : 0, PETSC_DECIDE, n, 3, nullptr, X.out()));
  ok(MatAssemblyBegin(X, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(X, MAT_FINAL_ASSEMBLY));
  const std::string error = error_of([&] { ok(MatMatSolve(three.factor, B, X)); });
  int refusals = error.empty() ? 0 : 1;
  MPI_Allreduce(MPI_IN_PLACE, &refusals, 1, MPI_INT, MPI_SUM, PETSC_COMM_WORLD);
  if (refusals > 0 && size_of() > 1) {
    EXPECT_TRUE(contains(error, "rows"));
    return;
  }
  for (int j = 0; j < 3 && rank_in() == 0; ++j) {
    Vector x(n);
    for (int i = 0; i < n; ++i) ok(MatGetValue(X, i, j, &x[i]));
    EXPECT_LE(relative_error(x, known_solution(three.problem, j + 1)), 1e-11) << error;
  }
}

// The state is an eigenvector, which each step divides by ten.
TEST(Promise, PackageFollowsAStateThatDecaysToNothing) {
  Problem problem = laplacian({20, 20});
  Vector mode(problem.size());
  for (int node = 0; node < problem.size(); ++node)
    mode[node] =
        std::sin(PETSC_PI * problem.grid.coordinate(node, 0)) * std::sin(PETSC_PI * problem.grid.coordinate(node, 1));
  problem.scale(9 / (4 - 4 * std::cos(PETSC_PI / 21)));
  problem.shift(1);
  const System system(problem);
  for (const std::string &options : direct_solves()) {
    Solver solver(system, options);
    Vector state = mode;
    for (int step = 1; step <= 330; ++step) {
      state = solver.solve(state).x;
      if (step <= 297)
        ASSERT_LE(relative_error(combine(std::pow(10.0, step), state, 0, state), mode), 1e-9) << step << options;
      else
        ASSERT_TRUE(std::all_of(state.begin(), state.end(), [](double x) { return std::abs(x) < 1e-297; }))
            << step << options;
    }
  }
}

// Without the plugin, PETSc takes the first package that offers the factorization, its own before the others, and
// raises an error if there is none. A registration can only add to the end of that list.
TEST(Promise, PackageIsNeverTheDefault) {
  const auto types = {MATAIJ, MATAIJPERM, MATBAIJ, MATSBAIJ, MATSELL, MATNEST, MATDENSE};
  for_each_format(laplacian({12, 12}), types, [](const System &system) {
    for (const MatFactorType type : {MAT_FACTOR_LU, MAT_FACTOR_CHOLESKY}) {
      const std::string plain = type == MAT_FACTOR_LU ? " -pc_type lu" : " -pc_type cholesky";
      std::string allowed;
      for (const std::string &name : stock_packages(system.matrix(), type))
        if (allowed != MATSOLVERPETSC)
          allowed += choice_of_package(system, plain + " -pc_factor_mat_solver_type " + name);
      const std::string choice = choice_of_package(system, plain);
      EXPECT_TRUE(allowed.empty() ? contains(choice, "Could not locate") : contains(allowed, choice)) << plain;
    }
  });
}

TEST(Promise, PackageServesEveryFormatWhenItIsNamed) {
  const Problem problem = laplacian({12, 12});
  const Vector known = known_solution(problem);
  for_each_format(problem, {MATAIJ, MATBAIJ, MATSBAIJ, MATSELL, MATNEST}, [&](const System &system) {
    for (const char *type : {"lu", "cholesky"}) {
      Solution solution;
      ASSERT_EQ(
          error_of([&] { solution = Solver(system, kPreonly + by_package(type)).solve(rhs_for(problem, known)); }), "")
          << type;
      EXPECT_TRUE(is_right(solution, known, 1e-12)) << type;
    }
  });
}
