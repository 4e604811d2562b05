// Distribution. ctest runs this file on 1, 2, 3, 4, 7 and 8 ranks.
#include "pc/suite.hpp"

namespace {

/// Splits `points` among `parts` in proportions that grow along the axis.
std::vector<PetscInt> uneven(int points, int parts) {
  std::vector<PetscInt> shares(parts, 1);
  for (int rest = points - parts, part = parts - 1; rest > 0; part = std::max(part - 1, 0)) {
    shares[part] += (rest + 1) / 2;
    rest /= 2;
  }
  return shares;
}

/// Every way to arrange the ranks on the axes of a grid, with uneven ownership.
std::vector<Layout> process_grids(const Grid &grid) {
  std::vector<Layout> layouts;
  const int ranks = size_of();
  for (int x = 1; x <= ranks; ++x)
    for (int y = 1; x * y <= ranks; ++y) {
      const Point parts{x, y, ranks / (x * y)};
      if (x * y * parts[2] != ranks || (grid.dim < 3 && parts[2] > 1)) continue;
      Layout &layout = layouts.emplace_back();
      for (int axis = 0; axis < grid.dim; ++axis) layout.shares[axis] = uneven(grid.size[axis], parts[axis]);
    }
  return layouts;
}

/// The solution on one rank, for all.
Solution solve_alone(const Problem &problem, Geometry geometry, const std::string &options) {
  Solution solution{Vector(problem.size())};
  if (rank_in() == 0) solution = Solver(System(problem, {geometry, PETSC_COMM_SELF}), options).solve(problem.rhs);
  MPI_Bcast(solution.x.data(), problem.size(), MPI_DOUBLE, 0, PETSC_COMM_WORLD);
  MPI_Bcast(&solution.iterations, 1, MPIU_INT, 0, PETSC_COMM_WORLD);
  return solution;
}

}  // namespace

TEST(Ranks, SolutionAndIterationsAreThoseOfOneRank) {
  // In boxes only a few points thick no face has low rank, and the factor is exact whatever the tolerance.
  for (const Grid &grid : {Grid{75, 66}, Grid{14, 13, 77}}) {
    const Problem problem = diffusion(grid);
    for (const Geometry geometry : {Geometry::dmda, Geometry::none}) {
      const System system(problem, geometry);
      for (const std::string &method :
           {std::string(), kLoose, kSmallCells + " -pc_phif_tol 1e-3 -pc_phif_compression id"}) {
        SCOPED_TRACE(grid.description() + "; " + Layout(geometry).description() + method);
        const std::string options = method + " -ksp_rtol 1e-12";
        const Solution alone = solve_alone(problem, geometry, options);
        const Solution together = Solver(system, options).solve(problem.rhs);
        EXPECT_GT(together.reason, 0);
        EXPECT_LE(std::abs(together.iterations - alone.iterations), 1);
        EXPECT_LE(relative_error(together.x, alone.x), 1e-9);
      }
    }
  }
}

TEST(Ranks, EveryProcessGridWithUnevenOwnership) {
  for (const Grid &grid : {Grid{29, 33}.with_box(), Grid{24, 20}.with_periodic(true, true), Grid{8, 9, 10}}) {
    const Problem problem = random_couplings(grid);
    for (const Layout &layout : process_grids(grid)) EXPECT_TRUE(solves(problem, layout, kSmallCells, 2));
  }
}

TEST(Ranks, BoxesOneLineThick) {
  const int ranks = size_of();
  for (const Grid &grid : {Grid{ranks}, Grid{ranks, 30}, Grid{ranks, 7, 8}.with_box(),
                           Grid{ranks, 20}.with_periodic(true, true).with_dof(2)}) {
    Layout layout;
    layout.shares[0].assign(ranks, 1);
    EXPECT_TRUE(solves(random_couplings(grid), layout, kExact + kSmallCells, 1));
    EXPECT_TRUE(solves(random_couplings(grid), layout, kLoose, 10));
  }
}

TEST(Ranks, CouplingsThatReachAcrossAWholeBox) {
  const Grid grid{size_of() + 3, 20};
  Problem problem = random_couplings(grid.with_width(3));
  problem.grid = grid;
  Layout layout;
  layout.shares[0] = uneven(grid.size[0], size_of());
  EXPECT_TRUE(solves(problem, layout, kExact + kSmallCells, 1));
}

TEST(Ranks, RanksWithNoRows) {
  Problem problem = diffusion({28, 24});
  problem.fix_boundary_rows(1);
  const int ranks = size_of();
  for (const auto &[first, second] : {std::pair{0, 0}, {ranks - 1, ranks - 1}, {ranks / 2, ranks - 1}})
    for (Layout layout : {Geometry::none, Geometry::coordinates}) {
      layout.shares[0].assign(ranks, 0);
      layout.shares[0][first] += 200;
      layout.shares[0][second] += problem.size() - 200;
      EXPECT_TRUE(solves(problem, layout, kGmres + kLoose, 10));
    }
}

TEST(Ranks, RanksThatHoldOnlyDirichletRows) {
  Problem problem = diffusion({32, 32});
  problem.fix_rows([&](int row) { return problem.grid.point(row)[0] < 20 || problem.grid.point(row)[1] < 17; }, 1);
  expect_solved_every_way(problem, kGmres);
}

TEST(Ranks, SubCommunicatorsSolveDifferentProblemsAtOnce) {
  const int colour = rank_in() % 3 == 0 ? 0 : 1;
  const SubCommunicator comm(colour);
  const Problem problem = colour == 0 ? diffusion({9, 10, 11}) : diffusion({40, 35}, Boundary::free);
  for (const Geometry geometry : {Geometry::dmda, Geometry::none})
    EXPECT_TRUE(solves(problem, {geometry, comm}, kLoose, 12));
}

TEST(Ranks, FacesBetweenRanksAreCompressed) {
  const System system(diffusion({96, 96}));
  const Vector levels = Solver(system, kLoose).elimination_levels();
  EXPECT_LT(std::count(levels.begin(), levels.end(), *std::max_element(levels.begin(), levels.end())), 96 / 2);
}

TEST(Ranks, AFailureOnAnyOneRankReachesAll) {
  const Problem sound = diffusion({24, 24});
  System system(sound);
  for (const int row : {0, 21, 300, 573}) {
    Solver solver(system, kSmallCells + kPreonly + kCholesky);
    Problem flawed = sound;
    flawed.rows[row][row + 1] = flawed.rows[row + 1][row] = row % 2 == 0 ? std::nan("") : -100;
    system.assemble(flawed);
    EXPECT_TRUE(fails(solver, sound, row % 2 == 0 ? PC_FACTOR_OTHER : PC_FACTOR_NUMERIC_ZEROPIVOT, {"row "})) << row;
    system.assemble(sound);
    solver.set_system(system);
    EXPECT_TRUE(solves(solver, sound, 1));
  }
}

TEST(Ranks, TheHostsOwnMessagesAreLeftAlone) {
  int received = 0;
  const int sent = 42;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, PETSC_COMM_WORLD, &request);
  EXPECT_TRUE(solves(diffusion({24, 24}), {}, kSmallCells, 2));
  MPI_Send(&sent, 1, MPI_INT, rank_in(), 0, PETSC_COMM_WORLD);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  EXPECT_EQ(received, sent);
}

TEST(Ranks, TheCriticalPathLiesBetweenTheMeanAndTheTotal) {
  const System system(diffusion({20, 20, 20}));
  Solver solver(system, kExact);
  const Logged before = logged("PCPHIFFactor");
  solver.factor();
  const double flops = (logged("PCPHIFFactor") - before).flops, bytes = solver.get(PCPHIFGetFactorBytes);
  const std::string view = solver.view();
  const std::size_t line = view.find("critical path: ");
  ASSERT_EQ(line != std::string::npos, size_of() > 1);
  if (size_of() == 1) return;
  const double critical_flops = std::stod(view.substr(line + 15));
  const double critical_bytes = std::stod(view.substr(view.find("), ", line) + 3));
  EXPECT_GT(critical_flops, flops / size_of());
  EXPECT_LT(critical_flops, 0.9 * flops);
  EXPECT_GT(critical_bytes, bytes / size_of());
  EXPECT_LT(critical_bytes, 0.9 * bytes);
}
