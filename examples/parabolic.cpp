#include "common/diffusion.hpp"
#include "common/files.hpp"
#include "common/problem.hpp"

namespace {

using namespace examples;

constexpr char help[] = R"(Solves u_t = div(a grad u) + r(u) in 2D or 3D, by Crank-Nicolson with an explicit reaction:

  (I + dt/2 K) u_new = (I - dt/2 K) u + dt r(u),  K = -div(a grad).

The defaults are the problems of Feliu-Faba and Ying, solved by CG with PHIF. Every TS, KSP and PC option applies.

  phif-parabolic -problem logistic -dim 3 -n 63
  phif-parabolic -n 511 -pc_type icc
  phif-parabolic -n 400,200 -boundary neumann -coefficient a.dat -initial u.dat -startup_steps 2 -save_solution u.vts

)";

PetscErrorCode solve() {
  Problem problem;
  OwnedMat K;
  Diffusion form;
  Equation equation;
  std::string coefficient_path;
  PetscFunctionBeginUser;
  PetscCall(create_problem(problem));
  PetscCall(read_output_path("-save_coefficient", "file for the coefficient", "coefficient", coefficient_path));
  PetscCall(save_vector(problem.grid, coefficient_path, problem.coefficient));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "The %s equation on %s points\n", problem.logistic ? "logistic" : "heat",
                        problem.grid.shape().c_str()));

  form.anisotropy = problem.anisotropy;
  PetscCall(DMCreateMatrix(problem.grid.dm, K.out()));
  PetscCall(assemble_diffusion(problem.grid, problem.coefficient, K, form));
  equation.stiffness = K;
  if (problem.logistic) equation.reaction = [&](PetscReal, Vec u, Vec r) { return problem.logistic_reaction(u, r); };
  PetscCall(integrate(problem.grid, equation, problem.schedule, problem.state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

int main(int argc, char **argv) { return run_program(argc, argv, help, solve); }
