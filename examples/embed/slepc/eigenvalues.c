static const char help[] =
    "Finds the least eigenvalues of a seven-point Laplacian on -n points a side, and checks them.\n";

#include <petscdmda.h>
#include <slepceps.h>

/* DMDA matrices ignore the neighbours that fall outside the grid, which makes the boundary a Dirichlet one. */
static PetscErrorCode AssembleLaplacian(DM grid, Mat A) {
  const PetscScalar weights[] = {6, -1, -1, -1, -1, -1, -1};
  DMDALocalInfo box;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &box));
  for (PetscInt k = box.zs; k < box.zs + box.zm; k++) {
    for (PetscInt j = box.ys; j < box.ys + box.ym; j++) {
      for (PetscInt i = box.xs; i < box.xs + box.xm; i++) {
        const MatStencil star[] = {{k, j, i, 0},     {k, j, i - 1, 0}, {k, j, i + 1, 0}, {k, j - 1, i, 0},
                                   {k, j + 1, i, 0}, {k - 1, j, i, 0}, {k + 1, j, i, 0}};
        PetscCall(MatSetValuesStencil(A, 1, star, 7, star, weights, INSERT_VALUES));
      }
    }
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetOption(A, MAT_SPD, PETSC_TRUE));
  PetscFunctionReturn(0);
}

/* An exact eigenvalue is the sum over the axes of 4 sin^2(pi m / (2 n + 2)), each with a mode m from 1 to n. */
static PetscReal RelativeDistanceToSpectrum(PetscInt n, PetscReal value) {
  PetscReal least = PETSC_MAX_REAL;
  for (PetscInt modes = 0; modes < n * n * n; modes++) {
    PetscReal exact = 0;
    for (PetscInt axis = 0, rest = modes; axis < 3; axis++, rest /= n) {
      exact += 4 * PetscSqr(PetscSinReal(PETSC_PI * (rest % n + 1) / (2 * n + 2)));
    }
    least = PetscMin(least, PetscAbsReal(value / exact - 1));
  }
  return least;
}

int main(int argc, char **argv) {
  DM grid;
  Mat A;
  EPS eps;
  PetscInt n = 20, found, iterations;
  PetscReal error = 0;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED,
                         DMDA_STENCIL_STAR, n, n, n, PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, NULL,
                         &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateMatrix(grid, &A));
  PetscCall(AssembleLaplacian(grid, A));

  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, NULL));
  PetscCall(EPSSetProblemType(eps, EPS_HEP));
  PetscCall(EPSSetDimensions(eps, 4, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetTolerances(eps, 1e-10, PETSC_DEFAULT));
  PetscCall(EPSSetFromOptions(eps));
  const double start = MPI_Wtime();
  PetscCall(EPSSolve(eps));
  const double seconds = MPI_Wtime() - start;

  PetscCall(EPSGetConverged(eps, &found));
  PetscCheck(found > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "No eigenvalue has converged");
  for (PetscInt k = 0; k < found; k++) {
    PetscScalar value;
    PetscCall(EPSGetEigenvalue(eps, k, &value, NULL));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.12f\n", value));
    error = PetscMax(error, RelativeDistanceToSpectrum(n, value));
  }
  PetscCall(EPSGetIterationNumber(eps, &iterations));
  PetscCall(
      PetscPrintf(PETSC_COMM_WORLD, "%.3f s, iterations %" PetscInt_FMT ", error %.1e\n", seconds, iterations, error));

  PetscCall(EPSDestroy(&eps));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&grid));
  PetscCall(SlepcFinalize());
  return 0;
}
