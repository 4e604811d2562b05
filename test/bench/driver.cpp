#include <petscpcphif.h>

#include <algorithm>
#include <limits>

#include "common/diffusion.hpp"
#include "common/problem.hpp"
#include "common/solver.hpp"

namespace {

using namespace examples;

constexpr char help[] =
    R"(Times a linear solver on the problems of phif-parabolic, with the paper's own loop in place of TS:

  solve (I + dt/2 K) u_new = (I - dt/2 K) u + dt r(u) for the new state, from a zero guess.

-peclet adds an upwinded vortex with that cell Peclet number where a = 1, and needs -ksp_type gmres.
The time per step is that of the solve alone. bench.py and paper.py run this program.

)";

// The shortest of several runs of some work, in seconds.
template <class Work>
PetscErrorCode time_best(Work work, double &best) {
  PetscFunctionBeginUser;
  best = std::numeric_limits<double>::infinity();
  for (int run = 0; run < 7; ++run) {
    const double start = now();
    PetscCall(work());
    best = std::min(best, now() - start);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// How fast all ranks together read 1 GiB: the better of one and of two streams through the BLAS.
PetscErrorCode report_bandwidth() {
  constexpr PetscInt length = PetscInt{1} << 26;
  constexpr double gigabytes = 2e-9 * length * sizeof(PetscScalar);
  OwnedVec x, y;
  PetscScalar product;
  double one_stream, two_streams;
  PetscFunctionBeginUser;
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, length, x.out()));
  PetscCall(VecDuplicate(x, y.out()));
  PetscCall(VecSet(x, 1));
  PetscCall(VecSet(y, 2));
  PetscCall(time_best([&] { return VecDot(x, x, &product); }, one_stream));
  PetscCall(time_best([&] { return VecDot(x, y, &product); }, two_streams));
  PetscCall(report("read bandwidth (GB/s)", gigabytes / std::min(2 * one_stream, two_streams)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// An application reads the factor twice: once up the tree and once down.
PetscErrorCode report_streaming(PC phif, Vec b, Vec x) {
  PetscLogDouble bytes;
  double seconds;
  PetscFunctionBeginUser;
  PetscCall(PCPHIFGetFactorBytes(phif, &bytes));
  PetscCall(time_best([&] { return PCApply(phif, b, x); }, seconds));
  PetscCall(report("apply time (s)", seconds));
  PetscCall(report("apply rate (GB/s)", 2e-9 * bytes / seconds));
  PetscCall(report_bandwidth());
  PetscFunctionReturn(PETSC_SUCCESS);
}

// What the scripts need to know of this PETSc.
PetscErrorCode report_petsc() {
  PetscFunctionBeginUser;
  PetscCall(report("PETSc major", PETSC_VERSION_MAJOR));
  PetscCall(report("PETSc minor", PETSC_VERSION_MINOR));
  PetscCall(report("index bytes", sizeof(PetscInt)));
  for (const char *package : {"hypre", "mumps", "suitesparse"}) {
    PetscBool has;
    PetscCall(PetscHasExternalPackage(package, &has));
    PetscCall(report(package, has ? 1 : 0));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// b = (I - dt/2 K) u + dt r(u) = 2 u - A u + dt r(u)
PetscErrorCode form_right_hand_side(const Problem &problem, Mat A, Vec b, Vec work) {
  PetscFunctionBeginUser;
  PetscCall(MatMult(A, problem.state, b));
  PetscCall(VecAXPBY(b, 2, -1, problem.state));
  if (problem.logistic) {
    PetscCall(problem.logistic_reaction(problem.state, work));
    PetscCall(VecAXPY(b, problem.schedule.dt_over_h * problem.grid.spacing, work));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// `residual` is the true one, relative to the right-hand side.
PetscErrorCode solve(KSP ksp, Mat A, Vec b, Vec u, Vec work, PetscReal &residual) {
  KSPConvergedReason reason;
  PetscReal norm;
  PetscFunctionBeginUser;
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  REQUIRE(reason > 0, "%s", KSPConvergedReasons[reason]);
  PetscCall(MatResidual(A, b, u, work));
  PetscCall(VecNorm(work, NORM_2, &residual));
  PetscCall(VecNorm(b, NORM_2, &norm));
  residual /= norm;
  REQUIRE(std::isfinite(residual), "the residual is not finite");
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The problem of the options on its grid, or else the matrix and the initial state that a file holds.
PetscErrorCode create_system(Problem &problem, OwnedMat &A) {
  std::string path;
  PetscReal peclet = 0;
  PetscFunctionBeginUser;
  PetscCall(read_word("-matrix", "PETSc binary file with a definite I + dt/2 K and a state, in place of a grid", path));
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-peclet", &peclet, nullptr));
  REQUIRE(peclet >= 0, "-peclet is %g, but must not be negative", peclet);
  if (path.empty()) PetscCall(create_problem(problem));
  PetscCall(read_schedule(problem.schedule));
  if (path.empty()) {
    const Grid &grid = problem.grid;
    const PetscReal dt = problem.schedule.dt_over_h * grid.spacing;
    PetscCall(DMCreateMatrix(grid.dm, A.out()));
    PetscCall(assemble_diffusion(grid, problem.coefficient, A, {1, dt / 2, problem.anisotropy, peclet / grid.spacing}));
    PetscCall(VecDestroy(problem.coefficient.out()));
  } else {
    OwnedViewer file;
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path.c_str(), FILE_MODE_READ, file.out()));
    PetscCall(MatCreate(PETSC_COMM_WORLD, A.out()));
    PetscCall(MatLoad(A, file));
    PetscCall(MatCreateVecs(A, problem.state.out(), nullptr));
    PetscCall(VecLoad(problem.state, file));
  }
  if (peclet == 0) PetscCall(MatSetOption(A, MAT_SPD, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// I + dt/2 K for a dt that is `growth` times as long.
PetscErrorCode lengthen_step(Problem &problem, Mat A, PetscReal growth) {
  PetscBool is_known, is_definite;
  PetscFunctionBeginUser;
  problem.schedule.dt_over_h *= growth;
  PetscCall(MatIsSPDKnown(A, &is_known, &is_definite));
  PetscCall(MatScale(A, growth));
  PetscCall(MatShift(A, 1 - growth));
  if (is_known) PetscCall(MatSetOption(A, MAT_SPD, is_definite));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode take_steps(Problem &problem, KSP ksp, Mat A, Vec b, Vec work) {
  PetscReal time_limit = 1e9, growth = 1, worst_residual = 0, first_norm = 0, norm = 0;
  PetscInt steps = 0;
  Meter meter;
  PetscFunctionBeginUser;
  PetscCall(read_positive("-time_limit", "seconds of solving after which no further step starts", time_limit));
  PetscCall(read_positive("-dt_growth", "factor from each time step to the next; all setups count as setup", growth));
  PetscCall(meter.attach(ksp));
  for (double spent = 0; steps < problem.schedule.steps && spent < time_limit; ++steps) {
    PetscReal residual = 0;
    if (steps > 0 && growth != 1) {
      PetscCall(lengthen_step(problem, A, growth));
      PetscCall(KSPSetOperators(ksp, A, A));
    }
    PetscCall(form_right_hand_side(problem, A, b, work));
    if (steps == 0 || growth != 1) meter.expect_setup();
    PetscCall(solve(ksp, A, b, problem.state, work, residual));
    if (steps == 0) PetscCall(VecNorm(problem.state, NORM_2, &first_norm));
    worst_residual = std::max(worst_residual, residual);
    spent = meter.solve_seconds();
    PetscCallMPI(MPI_Bcast(&spent, 1, MPI_DOUBLE, 0, PETSC_COMM_WORLD));  // Every rank stops at the same step.
  }
  PetscCall(VecNorm(problem.state, NORM_2, &norm));
  PetscCall(meter.report(steps, meter.solve_seconds()));
  PetscCall(report("true residual", worst_residual));
  PetscCall(report("norm after one step", first_norm, 12));
  PetscCall(report("solution norm", norm, 12));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode measure() {
  std::string extra = "nothing", geometry = "grid";
  Problem problem;
  OwnedMat A;
  OwnedKSP ksp;
  OwnedVec b, work;
  PC phif;
  PetscFunctionBeginUser;
  PetscCall(read_word("-also", "what else to report: nothing, petsc, or of PHIF streaming or error", extra));
  PetscCall(read_word("-geometry", "what PHIF is shown: grid, or only the matrix's graph", geometry));
  REQUIRE(geometry == "grid" || geometry == "graph", "-geometry is %s, but must be grid or graph", geometry.c_str());
  PetscCall(create_system(problem, A));
  PetscCall(VecDuplicate(problem.state, b.out()));
  PetscCall(VecDuplicate(problem.state, work.out()));
  PetscCall(VecSet(work, 1));  // Touched now, its pages do not count as the solver's.
  PetscCall(create_solver(problem.grid, A, ksp));
  PetscCall(find_phif(ksp, phif));
  REQUIRE(extra == "nothing" || extra == "petsc" || (phif && (extra == "streaming" || extra == "error")),
          "-also is %s, but must be nothing, petsc, or with -pc_type phif streaming or error", extra.c_str());
  if (phif && geometry == "graph") {
    PetscCall(PCSetDM(phif, nullptr));
    PetscCall(MatSetDM(A, nullptr));
  }
  PetscCall(take_steps(problem, ksp, A, b, work));

  if (extra == "petsc") PetscCall(report_petsc());
  if (extra == "streaming") PetscCall(report_streaming(phif, b, work));
  if (extra == "error") {
    PetscReal error;
    PetscCall(PCPHIFEstimateError(phif, &error));
    PetscCall(report("error estimate", error));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

int main(int argc, char **argv) { return run_program(argc, argv, help, measure); }
