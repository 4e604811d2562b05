// preonly is as accurate as LU wherever it is nested, and under any prefix.
#include <petscsnes.h>

#include <numeric>

#include "pc/suite.hpp"
#include "support/promise.hpp"

namespace {

/// The Laplacian in unassembled form. Each rank has a slab, and shares a plane with each neighbour.
OwnedMat unassembled_laplacian(const Grid &grid) {
  const int plane = grid.size[0] * grid.size[1], gaps = grid.size[2] - 1;
  const int first = gaps * rank_in() / size_of(), last = gaps * (rank_in() + 1) / size_of();
  std::vector<PetscInt> nodes(plane * (last - first + 1));
  std::iota(nodes.begin(), nodes.end(), plane * first);
  Owned<ISLocalToGlobalMapping, ISLocalToGlobalMappingDestroy> map;
  ok(ISLocalToGlobalMappingCreate(PETSC_COMM_WORLD, 1, static_cast<PetscInt>(nodes.size()), nodes.data(),
                                  PETSC_COPY_VALUES, map.out()));
  OwnedMat A;
  ok(MatCreateIS(PETSC_COMM_WORLD, 1, PETSC_DECIDE, PETSC_DECIDE, grid.rows(), grid.rows(), map, map, A.out()));
  ok(MatISSetPreallocation(A, 7, nullptr, 7, nullptr));
  const auto in_slab = [&](int node) { return nodes.front() <= node && node <= nodes.back(); };
  const auto is_shared = [&](int z) { return (z == first || z == last) && z > 0 && z < gaps; };
  for_each_link(grid, Boundary::fixed, [&](int node, int other, const Point &offset) {
    if (!in_slab(node) || (other >= 0 && !in_slab(other))) return;
    const double weight = offset[2] == 0 && is_shared(node / plane) ? 0.5 : 1;
    const PetscInt ends[] = {node - nodes.front(), other - nodes.front()}, count = other < 0 ? 1 : 2;
    const double link[] = {weight, -weight, -weight, weight};
    ok(MatSetValuesLocal(A, count, ends, count, ends, link, ADD_VALUES));
  });
  ok(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  ok(MatSetOption(A, MAT_SPD, PETSC_TRUE));
  return A;
}

/// The method must do with PHIF for its inner solves what it does with LU.
void expect_as_with_inner_lu(const System &system, const Problem &problem, const std::string &outer,
                             const std::vector<std::string> &prefixes) {
  const AsLargeVolume volume;
  const Vector known = known_solution(problem), rhs = problem.multiply(known);
  const auto solve_with = [&](const std::string &type) {
    std::string options = outer + " -ksp_max_it 200";
    for (const std::string &prefix : prefixes)
      options += " -" + prefix + "pc_type " + type + " -" + prefix + "pc_factor_mat_solver_type petsc";
    return Solver(system, options).solve(rhs);
  };
  const Logged before = logged("PCPHIFApply");
  const Solution by_lu = solve_with("lu"), solution = solve_with("phif");
  EXPECT_TRUE(is_right(by_lu, known, 1e-8));
  EXPECT_TRUE(is_right(solution, known, 1e-8));
  EXPECT_LE(solution.iterations, by_lu.iterations + 1);
  EXPECT_GT((logged("PCPHIFApply") - before).flops, 0) << "the options did not reach the inner solver";
}

}  // namespace

TEST(Promise, NestedInFetiDp) {
  const Problem problem = laplacian({11, 11, 25});
  expect_as_with_inner_lu({unassembled_laplacian(problem.grid), {}}, problem,
                          " -ksp_type fetidp -pc_type none -fetidp_ksp_rtol 1e-10 -fetidp_ksp_max_it 200",
                          {"fetidp_bddc_pc_bddc_dirichlet_", "fetidp_bddc_pc_bddc_neumann_"});
}

TEST(Promise, NestedInBddc) {
  const Problem problem = laplacian({11, 11, 25});
  expect_as_with_inner_lu({unassembled_laplacian(problem.grid), {}}, problem, " -pc_type bddc",
                          {"pc_bddc_dirichlet_", "pc_bddc_neumann_"});
}

TEST(Promise, NestedInDeflation) {
  const Problem problem = laplacian({16, 12, 12});
  expect_as_with_inner_lu(System(problem, Geometry::none), problem,
                          " -pc_type deflation -pc_deflation_reduction_factor " + std::to_string(size_of()),
                          {"deflation_"});
}

TEST(Promise, NestedInOneBlockOfBlockJacobi) {
  const AsLargeVolume volume;
  const Problem problem = laplacian({14, 14, 14});
  const Vector known = known_solution(problem);
  const System system(problem);
  Solver solver(system, kPreonly + " -pc_type bjacobi -pc_bjacobi_blocks 1 -sub_ksp_type preonly -sub_pc_type phif");
  EXPECT_TRUE(is_right(solver.solve(rhs_for(problem, known)), known, 1e-11));
  EXPECT_TRUE(contains(solver.view(), "type: phif"));
}

TEST(Promise, NestedInNewtonUnderAPrefixLikeABlocks) {
  const AsLargeVolume volume;
  const Problem problem = laplacian({14, 14, 14});
  const Vector known = known_solution(problem);
  const System system(problem);
  const OwnedVec x = system.distribute(Vector(problem.size()));
  Owned<SNES, SNESDestroy> newton;
  KSP ksp = nullptr;
  Options("-fluid_sub_ksp_type preonly -fluid_sub_pc_type phif").while_active([&] {
    ok(SNESCreate(PETSC_COMM_WORLD, newton.out()));
    ok(SNESSetOptionsPrefix(newton, "fluid_sub_"));
    ok(SNESGetKSP(newton, &ksp));
    ok(KSPSetOperators(ksp, system.matrix(), system.matrix()));
    ok(KSPSetFromOptions(ksp));
    ok(KSPSolve(ksp, system.distribute(rhs_for(problem, known)), x));
  });
  EXPECT_LE(relative_error(system.collect(x), known), 1e-11);
}
