#include "common/diffusion.hpp"
#include "common/time_loop.hpp"

namespace {

using namespace examples;

constexpr char help[] = R"(Heat flow with a coefficient that changes in time: u_t = div(a(x, t) grad u) + 1, from u = 0.

A conducting inclusion circles the centre while the whole medium warms: a = (1 + t) contrast^inside(x, t).
Every step has a new matrix. PHIF keeps an older factor while the extra iterations cost less than a new one. CG always
solves with the new matrix, so the solution is the same. -pc_phif_refactor_tol 0 factors every matrix.

  phif-moving-inclusion -dim 3 -n 47
  phif-moving-inclusion -dim 3 -n 47 -pc_phif_refactor_tol 0

)";

PetscErrorCode solve() {
  constexpr PetscReal orbit = 0.25, radius = 0.15, rim = 0.05;
  PetscReal contrast = 100, speed = 0.1;
  Grid grid;
  OwnedMat K;
  OwnedVec u, a;
  PetscFunctionBeginUser;
  PetscCall(read_positive("-contrast", "coefficient of the inclusion over that of the medium", contrast));
  PetscCall(read_positive("-speed", "of the inclusion", speed));
  PetscCall(create_grid(grid));
  PetscCall(create_vector(grid, "state", u));
  PetscCall(create_vector(grid, "coefficient", a));
  PetscCall(DMCreateMatrix(grid.dm, K.out()));

  Equation equation;
  equation.stiffness = K;
  equation.reaction = [](PetscReal, Vec, Vec r) { return VecSet(r, 1); };
  equation.update_stiffness = [&](PetscReal t) -> PetscErrorCode {
    const PetscReal angle = speed * t / orbit;
    const std::array<PetscReal, 3> centre{0.5 + orbit * std::cos(angle), 0.5 + orbit * std::sin(angle), 0.5};
    PetscFunctionBeginUser;
    PetscCall(fill(grid, a, [&](const Point &p, PetscInt) {
      const PetscReal inside = (1 - std::tanh((std::sqrt(grid.squared_distance(p, centre)) - radius) / rim)) / 2;
      return (1 + t) * std::pow(contrast, inside);
    }));
    PetscCall(assemble_diffusion(grid, a, K));
    PetscFunctionReturn(PETSC_SUCCESS);
  };
  PetscCall(integrate(grid, equation, Schedule{}, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

int main(int argc, char **argv) { return run_program(argc, argv, help, solve); }
