// Grids and stencils of every shape, and matrices that come with no grid.
#include <petscdmplex.h>

#include "pc/suite.hpp"

namespace {

/// A weighted graph Laplacian plus a mass term on the vertices of a distributed DMPlex.
System plex_system() {
  OwnedDM dm;
  Options("-dm_plex_simplex 0 -dm_plex_box_faces 30,26 -petscpartitioner_type simple").while_active([&] {
    ok(DMCreate(PETSC_COMM_WORLD, dm.out()));
    ok(DMSetType(dm, DMPLEX));
    ok(DMSetFromOptions(dm));
  });
  const PetscInt components[] = {1}, dof_by_dimension[] = {1, 0, 0};
  Owned<PetscSection, PetscSectionDestroy> section;
  ok(DMSetNumFields(dm, 1));
  ok(DMPlexCreateSection(dm, nullptr, components, dof_by_dimension, 0, nullptr, nullptr, nullptr, nullptr,
                         section.out()));
  ok(DMSetLocalSection(dm, section));

  OwnedMat matrix;
  PetscInt first = 0, end = 0;
  ok(DMCreateMatrix(dm, matrix.out()));
  ok(DMPlexGetHeightStratum(dm, 0, &first, &end));
  for (PetscInt cell = first; cell < end; ++cell) {
    Vector element(16, -1.0 - static_cast<double>(cell % 3));
    for (int corner = 0; corner < 16; corner += 5) element[corner] *= -3.01;
    ok(DMPlexMatSetClosure(dm, nullptr, nullptr, matrix, cell, element.data(), ADD_VALUES));
  }
  ok(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return {std::move(matrix), std::move(dm)};
}

}  // namespace

TEST(Grids, PeriodicAxes) {
  for (const Grid &grid : {Grid{101}.with_periodic(true), Grid{30, 23}.with_periodic(true),
                           Grid{23, 32}.with_periodic(true, true).with_box(), Grid{9, 8, 10}.with_periodic(false, true),
                           Grid{7, 9, 9}.with_periodic(true, true, true).with_box()})
    expect_solved_every_way(random_couplings(grid));
}

TEST(OneRank, PeriodicAxesOfEverySize) {
  for (int n = 1; n <= 20; ++n)
    for (int width = 1; width <= std::min(n, 2); ++width)
      for (const Grid &grid : {Grid{n}, Grid{n, 22 - n}, Grid{3, n, 4}})
        EXPECT_TRUE(solves(random_couplings(grid.with_periodic(true, true, true).with_width(width)),
                           {Geometry::dmda, PETSC_COMM_SELF}, kExact + kSmallCells, 1));
}

TEST(Grids, WideAndBoxStencils) {
  for (const Grid &grid : {Grid{90}.with_width(4), Grid{33, 28}.with_box(), Grid{31, 29}.with_width(2),
                           Grid{26, 30}.with_box().with_width(3), Grid{9, 10, 8}.with_box(),
                           Grid{9, 10, 9}.with_width(2), Grid{24, 27}.with_width(2).with_periodic(true, true)})
    expect_solved_every_way(random_couplings(grid));
}

TEST(Grids, CoupledSpecies) {
  for (const Grid &grid : {Grid{70}.with_dof(5), Grid{24, 21}.with_dof(2).with_periodic(true, true),
                           Grid{15, 17}.with_dof(4), Grid{7, 8, 6}.with_dof(2)})
    expect_solved_every_way(random_couplings(grid));
}

TEST(Grids, Elasticity) {
  for (const Grid &grid : {Grid{27, 22}, Grid{7, 6, 8}}) expect_solved_every_way(elasticity(grid));
}

TEST(Grids, ThinGrids) {
  for (const Grid &grid : {Grid{2000, 3}, Grid{3, 500}, Grid{200, 1}, Grid{1, 200}, Grid{3, 3, 7}, Grid{30, 1, 30},
                           Grid{1, 1, 60}, Grid{2, 25, 25}}) {
    Layout layout;
    const auto longest = std::max_element(grid.size.begin(), grid.size.end());
    for (int axis = 0; axis < grid.dim; ++axis) layout.shares[axis] = {grid.size[axis]};
    layout.shares[longest - grid.size.begin()].clear();
    for (const std::string &options : {kCholesky, kSmallCells})
      EXPECT_TRUE(solves(diffusion(grid), layout, options, 2));
  }
}

TEST(Grids, TinyGrids) {
  for (const Grid &grid : {Grid{1}, Grid{1, 1}, Grid{1, 1, 1}, Grid{2, 1}, Grid{2, 2}, Grid{2, 2, 2}, Grid{3, 3}}) {
    EXPECT_TRUE(solves(diffusion(grid), {Geometry::dmda, PETSC_COMM_SELF}, "", 1));
    EXPECT_TRUE(solves(diffusion(grid), Geometry::none, "", 1));
  }
}

TEST(Grids, NoRowsAtAll) {
  const System system(Problem(Grid{0}), Geometry::none);
  Solver solver(system);
  EXPECT_GT(solver.solve({}).reason, 0);
  EXPECT_EQ(solver.get(PCPHIFGetLogDeterminant), 0);
}

TEST(Grids, CouplingsOutsideTheDeclaredStencil) {
  for (const Grid &grid : {Grid{35, 31}, Grid{10, 9, 10}}) {
    Problem wider = random_couplings(grid.with_width(2)), wrapped = diffusion(grid.with_periodic(true));
    wider.grid = wrapped.grid = grid;
    Problem wired = diffusion(grid), hub = wired;
    Random random(1);
    const int last = grid.rows() - 1;
    for (int wire = 0; wire < 10; ++wire) wired.connect(random.integer(0, last), random.integer(0, last), 5);
    for (int row = 0; row < last; row += 3) hub.connect(row, last, 0.01);
    for (const Problem &problem : {wider, wrapped, wired, hub}) expect_solved_every_way(problem);
  }
}

TEST(Graphs, EveryWayToDescribeTheGrid) {
  for (const Problem &problem : {diffusion({50, 45}), diffusion({12, 11, 13}), elasticity({25, 20})})
    for (const Geometry geometry : {Geometry::dmda_on_matrix, Geometry::shell, Geometry::coordinates})
      EXPECT_TRUE(solves(problem, geometry, kSmallCells, 2));
}

TEST(Graphs, TheMatrixLendsItsGrid) {
  const Problem problem = diffusion({50, 45});
  const System on_solver(problem), on_matrix(problem, Geometry::dmda_on_matrix);
  EXPECT_EQ(Solver(on_matrix, kLoose).elimination_levels(), Solver(on_solver, kLoose).elimination_levels());
}

TEST(Graphs, AGridThatDoesNotFitTheMatrixIsPassedOver) {
  const Problem problem = diffusion({30, 20});
  for (const Grid &other : {Grid{17, 11}, Grid{20, 30}}) {
    const System system(problem, Geometry::none), stranger(diffusion(other));
    Solver solver(system, kExact + kSmallCells);
    stranger.describe_to(solver.ksp());
    EXPECT_TRUE(solves(solver, problem, 1)) << other.description();
  }
}

TEST(Graphs, UselessCoordinatesDoNoHarm) {
  const Problem problem = diffusion({40, 30});
  const System system(problem, Geometry::none);
  PetscInt rows = 0;
  ok(MatGetLocalSize(system.matrix(), &rows, nullptr));
  const int count = 2 * static_cast<int>(rows);
  for (Vector coordinates : {Vector(count), Random(1).vector(count)}) {
    Solver solver(system, kExact + kSmallCells);
    ok(PCSetCoordinates(solver.pc(), 2, rows, coordinates.data()));
    EXPECT_TRUE(solves(solver, problem, 1));
  }
}

TEST(Graphs, AnyNumberingOfTheUnknowns) {
  for (const Grid &grid : {Grid{45, 40}, Grid{11, 12, 10}}) expect_solved_every_way(diffusion(grid).shuffled());
}

TEST(Graphs, GraphsWithoutGoodSeparators) {
  Random random(1);
  Problem diagonal(Grid{300}), star = diagonal, expander = diagonal, pairs = diagonal, complete(Grid{90});
  for (int i = 1; i < 300; ++i) {
    star.connect(0, i, 1);
    for (int link = 0; link < 3; ++link) expander.connect(i, random.integer(0, i - 1), 1);
    if (i >= 150) pairs.connect(i, i - 150, 1);
  }
  for (int i = 0; i < 90; ++i)
    for (int j = 0; j < i; ++j) complete.connect(i, j, random.real());
  for (Problem problem : {diagonal, star, expander, pairs, complete}) {
    problem.shift(1);
    expect_solved_every_way(problem);
  }
}

TEST(Graphs, DissectionKeepsTheFactorSmallAndIsCompressed) {
  const Problem problem = diffusion({18, 18, 18});
  const System grid(problem), graph(problem, Geometry::none);
  const auto bytes = [](const System &system, double value) {
    const std::string options = kSmallCells + " -pc_phif_order 1 -pc_phif_precision double" + tolerance(value);
    return Solver(system, options).get(PCPHIFGetFactorBytes);
  };
  EXPECT_LT(bytes(graph, 0), 2 * bytes(grid, 0));
  EXPECT_LT(bytes(graph, 0.2), 0.9 * bytes(graph, 1e-9));
}

TEST(Graphs, UnstructuredMesh) {
  const System system = plex_system();
  const Vector rhs = Random(1).vector(system.size());
  const Solution direct = Solver(system, "-ksp_type preonly -pc_type redundant").solve(rhs);
  const Solution solution = Solver(system, kSmallCells).solve(rhs);
  EXPECT_LE(solution.iterations, 2);
  EXPECT_LE(relative_error(solution.x, direct.x), 1e-9);
}
