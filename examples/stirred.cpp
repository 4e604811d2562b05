#include "common/diffusion.hpp"
#include "common/time_loop.hpp"

namespace {

using namespace examples;

constexpr char help[] = R"(A reaction front that a vortex winds up, in a closed box:

  u_t + v . grad u = diffusivity Laplace(u) + rate u^2 (1 - u),  v = (sin pi x cos pi y, -cos pi x sin pi y).

All three terms are implicit, so the time step may carry the front over many cells. Each Newton iteration has a new
Jacobian, which is not symmetric. The solver is PETSc's default, GMRES, and PHIF needs no option.

  phif-stirred -n 255 -save_solution front.vts -save_every 10

)";

PetscErrorCode solve() {
  PetscReal diffusivity = 1e-3, rate = 10;
  Grid grid;
  OwnedMat K;
  OwnedVec state;
  PetscFunctionBeginUser;
  grid.boundary.fill(Boundary::neumann);
  grid.fixed_domain = true;
  PetscCall(read_positive("-diffusivity", "of the reactant", diffusivity));
  PetscCall(read_positive("-rate", "of the reaction", rate));
  PetscCall(create_grid(grid));
  PetscCall(create_vector(grid, "state", state));
  PetscCall(fill(grid, state, [&](const Point &p, PetscInt) {
    return std::exp(-100 * grid.squared_distance(p, {0.5, 0.25, 0.5}));
  }));

  Diffusion transport;
  transport.scale = diffusivity;
  transport.vortex = 1 / diffusivity;
  PetscCall(create_laplacian(grid, K, transport));

  Equation equation;
  equation.stiffness = K;
  equation.reaction = [&](PetscReal, Vec u, Vec r) {
    return map_entries(u, r, [&](PetscReal x) { return rate * x * x * (1 - x); });
  };
  equation.reaction_slope = [&](Vec u, Vec slope) {
    return map_entries(u, slope, [&](PetscReal x) { return rate * x * (2 - 3 * x); });
  };
  PetscCall(integrate(grid, equation, Schedule{0.02 / grid.spacing}, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

int main(int argc, char **argv) { return run_program(argc, argv, help, solve); }
