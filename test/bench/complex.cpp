// Times the setup and the steps of a linear equation with complex coefficients, with any of PETSc's solvers.
//   Ginzburg-Landau: (I - dt D^2) u' = u, where D = grad - i A in a uniform magnetic field. It is Hermitian.
//   -schroedinger:   (I + i dt (V - grad^2)) u' = u, with a harmonic potential. It is complex symmetric.
// The grid has -n points along each of -dim axes, and a spacing of one. Each of the -steps solves starts from zero.
#include <petscdmda.h>
#include <petscpcphif.h>

#include <array>
#include <complex>

#include "common/owned.hpp"

namespace {

struct Problem {
  PetscInt dim = 2;
  PetscInt n = 460;
  PetscInt steps = 100;
  PetscReal dt = 100;
  PetscReal field = 0.01;  // the flux through a cell
  PetscBool schroedinger = PETSC_FALSE;
};

PetscErrorCode add_row(const Problem &problem, MatStencil point, Mat matrix) {
  const PetscScalar step = problem.dt * (problem.schroedinger ? PETSC_i : 1.0);
  const auto from_centre = [&](PetscInt index) { return static_cast<double>(index - problem.n / 2); };
  const double radius = std::hypot(from_centre(point.i), from_centre(point.j)) / static_cast<double>(problem.n);
  const double potential = problem.schroedinger ? 0.1 * radius * radius : 0;
  const PetscScalar diagonal = 1.0 + step * (2 * static_cast<double>(problem.dim) + potential);
  const std::array<double, 3> gauge{-from_centre(point.j) / 2, from_centre(point.i) / 2, 0};
  const std::array<PetscInt MatStencil::*, 3> axes{&MatStencil::i, &MatStencil::j, &MatStencil::k};

  PetscFunctionBegin;
  PetscCall(MatSetValuesStencil(matrix, 1, &point, 1, &point, &diagonal, INSERT_VALUES));
  for (PetscInt axis = 0; axis < problem.dim; ++axis) {
    for (const int sign : {-1, 1}) {
      MatStencil next = point;
      next.*axes[axis] += sign;
      const PetscScalar link = -step * std::polar(1.0, problem.schroedinger ? 0 : -sign * problem.field * gauge[axis]);
      if (next.*axes[axis] >= 0 && next.*axes[axis] < problem.n)
        PetscCall(MatSetValuesStencil(matrix, 1, &point, 1, &next, &link, INSERT_VALUES));
    }
  }
  PetscFunctionReturn(0);
}

PetscErrorCode assemble(const Problem &problem, Mat *matrix) {
  examples::OwnedDM grid;
  DMDALocalInfo part;

  PetscFunctionBegin;
  PetscCall(DMDACreate(PETSC_COMM_WORLD, grid.out()));
  PetscCall(DMSetDimension(grid, problem.dim));
  PetscCall(DMDASetSizes(grid, problem.n, problem.n, problem.dim == 3 ? problem.n : 1));
  PetscCall(DMDASetDof(grid, 1));
  PetscCall(DMDASetStencilType(grid, DMDA_STENCIL_STAR));
  PetscCall(DMDASetStencilWidth(grid, 1));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateMatrix(grid, matrix));
  PetscCall(DMDAGetLocalInfo(grid, &part));
  for (PetscInt k = part.zs; k < part.zs + part.zm; ++k) {
    for (PetscInt j = part.ys; j < part.ys + part.ym; ++j) {
      for (PetscInt i = part.xs; i < part.xs + part.xm; ++i) PetscCall(add_row(problem, {k, j, i, 0}, *matrix));
    }
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

PetscErrorCode run(const Problem &problem) {
  examples::OwnedMat matrix;
  examples::OwnedKSP ksp;
  examples::OwnedVec b;
  examples::OwnedVec u;
  PetscInt iterations = 0;
  PetscReal residual = 0;
  double first = 0;

  PetscFunctionBegin;
  PetscCall(assemble(problem, matrix.out()));
  PetscCall(MatCreateVecs(matrix, u.out(), b.out()));
  PetscCall(VecSetRandom(u, nullptr));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  const double start = MPI_Wtime();
  for (PetscInt step = 0; step < problem.steps; ++step) {
    PetscCall(VecCopy(u, b));
    PetscCall(VecNormalize(b, nullptr));
    PetscCall(KSPSolve(ksp, b, u));
    if (step == 0) first = MPI_Wtime() - start;
  }
  const double total = MPI_Wtime() - start;
  PetscCall(KSPGetTotalIterations(ksp, &iterations));
  PetscCall(VecScale(b, -1));
  PetscCall(MatMultAdd(matrix, u, b, b));
  PetscCall(VecNorm(b, NORM_2, &residual));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "first step %.2f s, all %.2f s, %" PetscInt_FMT " iterations, residual %.1e\n", first, total,
                        iterations, residual));
  PetscCheck(residual < 1e-5, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "The last residual is too large");
  PetscFunctionReturn(0);
}

}  // namespace

int main(int argc, char **argv) {
  Problem problem;
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(PCPHIFRegister());
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-dim", &problem.dim, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-n", &problem.n, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-steps", &problem.steps, nullptr));
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-dt", &problem.dt, nullptr));
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-field", &problem.field, nullptr));
  PetscCall(PetscOptionsGetBool(nullptr, nullptr, "-schroedinger", &problem.schroedinger, nullptr));
  PetscCheck(problem.dim == 2 || problem.dim == 3, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-dim must be 2 or 3");
  PetscCall(run(problem));
  PetscCall(PetscFinalize());
  return 0;
}
