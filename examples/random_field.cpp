#include <petscpcphif.h>

#include "common/diffusion.hpp"
#include "common/files.hpp"
#include "common/random.hpp"
#include "common/solver.hpp"

namespace {

using namespace examples;

constexpr char help[] = R"(Draws Gaussian random fields with the precision matrix A = h^dim (1 / range^2 - Laplace).

PHIF gives inv(A) = G G^T to its tolerance, so x = G z has covariance inv(A) when z is white noise.
A sample costs half an application of the preconditioner, and no solve.

  phif-random-field -n 511 -range 0.05 -save_sample field.vts

)";

PetscErrorCode draw() {
  PetscReal range = 0.1;
  PetscInt samples = 100, seed = 1;
  std::string path;
  Grid grid;
  OwnedMat A;
  OwnedKSP ksp;
  OwnedVec z, x;
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(read_positive("-range", "distance over which the field is correlated", range));
  PetscCall(read_count("-samples", "how many to draw", 1, samples));
  PetscCall(read_count("-seed", "of the noise", 0, seed));
  PetscCall(read_output_path("-save_sample", "file for the last sample", "sample", path));
  PetscCall(create_grid(grid));
  PetscCall(create_vector(grid, "noise", z));
  PetscCall(create_vector(grid, "sample", x));
  const PetscReal cell = std::pow(grid.spacing, grid.dim);
  PetscCall(create_laplacian(grid, A, {cell / PetscSqr(range), cell}));

  PetscCall(create_solver(grid, A, ksp));
  PetscCall(find_phif(ksp, pc));
  REQUIRE(pc, "this program needs -pc_type phif");
  PetscReal log_determinant;
  PetscCall(PCPHIFGetLogDeterminant(pc, &log_determinant));

  PetscReal variance = 0, energy = 0;
  for (PetscInt sample = 0; sample < samples; ++sample) {
    PetscScalar xx, xAx;
    PetscCall(fill(grid, z, [&](const Point &p, PetscInt) {
      return normal(seed, sample * grid.all.volume() + grid.all.offset(p));
    }));
    PetscCall(PCApplySymmetricRight(pc, z, x));
    PetscCall(VecDot(x, x, &xx));
    PetscCall(MatMult(A, x, z));
    PetscCall(VecDot(x, z, &xAx));
    variance += xx;
    energy += xAx;
  }
  const auto values = static_cast<PetscReal>(samples * grid.all.volume());
  PetscCall(report("mean variance", variance / values, 6));
  PetscCall(report("mean of x^T A x / N", energy / values, 6));  // 1 in expectation
  PetscCall(report("log det A", log_determinant, 12));           // normalizes the density
  PetscCall(save_vector(grid, path, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

int main(int argc, char **argv) { return run_program(argc, argv, help, draw); }
