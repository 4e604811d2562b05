#include "time_loop.hpp"

#include <petscpcphif.h>

#include <algorithm>

#include "files.hpp"
#include "solver.hpp"

namespace examples {
namespace {

// The context of TS's callbacks.
struct Loop {
  const Grid &grid;
  const Equation &equation;
  PetscReal stiffness_time = NAN;  // the time that K holds
  PetscReal jacobian_shift = NAN;  // the shift that the Jacobian holds; NaN once K has changed
  PetscInt startup_steps = 0, show_every = 1, save_every = 0;
  std::string solution_path{}, levels_path{};
  double output_seconds = 0;
  OwnedVec work{};  // for an implicit reaction
  Meter meter{};
};

PetscErrorCode update_stiffness(Loop &loop, PetscReal t) {
  PetscFunctionBeginUser;
  if (loop.equation.update_stiffness && t != loop.stiffness_time) {
    PetscCall(loop.equation.update_stiffness(t));
    loop.stiffness_time = t;
    loop.jacobian_shift = NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// f = du/dt + K u, less an implicit reaction
PetscErrorCode implicit_part(TS /*ts*/, PetscReal t, Vec u, Vec u_dot, Vec f, void *context) {
  Loop &loop = *static_cast<Loop *>(context);
  PetscFunctionBeginUser;
  PetscCall(update_stiffness(loop, t));
  PetscCall(MatMultAdd(loop.equation.stiffness, u, u_dot, f));
  if (loop.equation.reaction_slope) {
    PetscCall(loop.equation.reaction(t, u, loop.work));
    PetscCall(VecAXPY(f, -1, loop.work));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// P = shift I + K, less the slope of an implicit reaction.
// A matrix that is left untouched keeps its preconditioner, of whatever type.
PetscErrorCode implicit_jacobian(TS /*ts*/, PetscReal t, Vec u, Vec /*u_dot*/, PetscReal shift, Mat J, Mat P,
                                 void *context) {
  Loop &loop = *static_cast<Loop *>(context);
  PetscFunctionBeginUser;
  PetscCall(update_stiffness(loop, t));
  if (shift != loop.jacobian_shift || loop.equation.reaction_slope) {
    PetscCall(MatCopy(loop.equation.stiffness, P, SAME_NONZERO_PATTERN));
    PetscCall(MatShift(P, shift));
    if (loop.equation.reaction_slope) {
      PetscCall(loop.equation.reaction_slope(u, loop.work));
      PetscCall(VecScale(loop.work, -1));
      PetscCall(MatDiagonalSet(P, loop.work, ADD_VALUES));
    }
    loop.jacobian_shift = shift;
    loop.meter.expect_setup();
  }
  if (J != P) {  // -snes_mf_operator
    PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Set even where r = 0: without it, recent versions of ARKIMEX take the problem for fully implicit.
PetscErrorCode explicit_part(TS /*ts*/, PetscReal t, Vec u, Vec r, void *context) {
  const Equation &equation = static_cast<Loop *>(context)->equation;
  return equation.reaction && !equation.reaction_slope ? equation.reaction(t, u, r) : VecZeroEntries(r);
}

PetscErrorCode show_and_save(TS /*ts*/, PetscInt step, PetscReal t, Vec u, void *context) {
  Loop &loop = *static_cast<Loop *>(context);
  PetscFunctionBeginUser;
  const double start = MPI_Wtime();
  if (step > 0 && step % loop.show_every == 0) {
    PetscReal largest;
    PetscCall(VecNorm(u, NORM_INFINITY, &largest));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                          "step %5" PetscInt_FMT "   t = %.3e   max |u| = %.3e   iterations = %" PetscInt_FMT "\n",
                          step, t, largest, loop.meter.last_iterations()));
  }
  if (loop.save_every > 0 && step >= 0 && step % loop.save_every == 0)
    PetscCall(save_vector(loop.grid, numbered(loop.solution_path, step), u));
  loop.output_seconds += MPI_Wtime() - start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode read_options(Loop &loop) {
  PetscFunctionBeginUser;
  PetscCall(
      read_count("-startup_steps", "first steps to take as two backward-Euler half steps each", 0, loop.startup_steps));
  PetscCall(read_output_path("-save_solution", "file for the last state: .vts, .vtr, .h5, .npy or .dat", "state",
                             loop.solution_path));
  PetscCall(read_count("-save_every", "steps between numbered copies of that file; 0 for none", 0, loop.save_every));
  PetscCall(read_output_path("-save_levels", "file for the level at which PHIF eliminates each unknown", "level",
                             loop.levels_path));
  REQUIRE(loop.save_every == 0 || !loop.solution_path.empty(), "-save_every needs -save_solution");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode choose_scheme(TS ts, const Schedule &schedule, PetscReal spacing) {
  TSAdapt adapt;
  PetscBool has_end_time, has_steps;
  PetscFunctionBeginUser;
  PetscCall(TSSetType(ts, schedule.arkimex ? TSARKIMEX : TSCN));
  if (schedule.arkimex) PetscCall(TSARKIMEXSetType(ts, schedule.arkimex));
  // A new time step is a new matrix.
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
  PetscCall(TSSetTimeStep(ts, schedule.dt_over_h * spacing));
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-ts_max_time", &has_end_time));
  PetscCall(PetscOptionsHasName(nullptr, nullptr, "-steps", &has_steps));
  if (has_steps || !has_end_time) PetscCall(TSSetMaxSteps(ts, schedule.steps));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode choose_solvers(TS ts, const Equation &equation, KSP &ksp) {
  SNES snes;
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  if (equation.reaction_slope) {
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PCSetType(pc, PCPHIF));
  } else {  // One linear solve with a Jacobian that lacks r' is what makes the reaction explicit in TSCN.
    PetscCall(SNESSetType(snes, SNESKSPONLY));
    PetscCall(choose_solver(ksp));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Rannacher's start damps what Crank-Nicolson would let ring. Half a step of backward Euler has the matrix of a whole
// step of Crank-Nicolson, so it needs no factorization of its own: (2/dt I + K) (u - u_new) = K u - r(u).
PetscErrorCode take_startup_steps(TS ts, KSP ksp, Mat jacobian, PetscInt count, Vec u) {
  OwnedVec residual, change;
  PetscReal t, dt, end_time;
  PetscInt most_steps;
  PetscFunctionBeginUser;
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(u, residual.out()));
  PetscCall(VecDuplicate(u, change.out()));
  PetscCall(TSGetTime(ts, &t));
  PetscCall(TSGetTimeStep(ts, &dt));
  PetscCall(TSGetMaxTime(ts, &end_time));
  PetscCall(TSGetMaxSteps(ts, &most_steps));
  for (PetscInt step = 0; step < std::min(count, most_steps) && t + dt <= end_time; ++step) {
    PetscCall(TSMonitor(ts, step, t, u));
    for (const PetscReal stage_time : {t + dt / 2, t + dt}) {
      KSPConvergedReason reason;
      PetscCall(VecZeroEntries(change));
      PetscCall(TSComputeIFunction(ts, stage_time, u, change, residual, PETSC_FALSE));
      PetscCall(TSComputeIJacobian(ts, stage_time, u, change, 2 / dt, jacobian, jacobian, PETSC_FALSE));
      PetscCall(KSPSetOperators(ksp, jacobian, jacobian));
      PetscCall(KSPSolve(ksp, residual, change));
      PetscCall(KSPGetConvergedReason(ksp, &reason));
      REQUIRE(reason > 0, "start-up step %" PetscInt_FMT " failed: %s", step + 1, KSPConvergedReasons[reason]);
      PetscCall(VecAXPY(u, -1, change));
    }
    t += dt;
    PetscCall(TSSetTime(ts, t));
    PetscCall(TSSetStepNumber(ts, step + 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode require_success(TS ts, KSP ksp, Vec u) {
  TSConvergedReason outer;
  KSPConvergedReason inner;
  PetscInt steps;
  PetscReal norm;
  PetscFunctionBeginUser;
  PetscCall(TSGetConvergedReason(ts, &outer));
  PetscCall(KSPGetConvergedReason(ksp, &inner));
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(VecNorm(u, NORM_2, &norm));
  REQUIRE(outer >= 0, "step %" PetscInt_FMT " failed: %s, from a state of norm %g", steps + 1,
          inner < 0 ? KSPConvergedReasons[inner] : TSConvergedReasons[outer], norm);
  REQUIRE(std::isfinite(norm), "the solution overflowed by step %" PetscInt_FMT, steps);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode save_levels(const Grid &grid, PC phif, const std::string &path) {
  OwnedVec levels;
  PetscFunctionBeginUser;
  PetscCall(create_vector(grid, "level", levels));
  PetscCall(PCPHIFGetEliminationLevels(phif, levels));
  PetscCall(save_vector(grid, path, levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

PetscErrorCode read_schedule(Schedule &schedule) {
  PetscFunctionBeginUser;
  PetscCall(read_positive("-dt_over_h", "time step over grid spacing", schedule.dt_over_h));
  PetscCall(read_count("-steps", "time steps", 0, schedule.steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode integrate(const Grid &grid, const Equation &equation, Schedule schedule, Vec u, PetscReal *end_time) {
  Loop loop{grid, equation};
  OwnedMat jacobian;
  OwnedTS ts;
  KSP ksp;
  PC phif;
  PetscFunctionBeginUser;
  PetscCall(read_schedule(schedule));
  PetscCall(read_options(loop));
  loop.show_every = std::max<PetscInt>(schedule.steps / 10, 1);

  if (equation.reaction_slope) PetscCall(VecDuplicate(u, loop.work.out()));
  PetscCall(update_stiffness(loop, 0));
  PetscCall(MatDuplicate(equation.stiffness, MAT_COPY_VALUES, jacobian.out()));
  PetscCall(TSCreate(PETSC_COMM_WORLD, ts.out()));
  PetscCall(TSSetDM(ts, grid.dm));
  PetscCall(TSSetSolution(ts, u));
  PetscCall(TSSetIFunction(ts, nullptr, implicit_part, &loop));
  PetscCall(TSSetIJacobian(ts, jacobian, jacobian, implicit_jacobian, &loop));
  PetscCall(TSSetRHSFunction(ts, nullptr, explicit_part, &loop));
  PetscCall(TSMonitorSet(ts, show_and_save, &loop, nullptr));
  PetscCall(choose_scheme(ts, schedule, grid.spacing));
  PetscCall(choose_solvers(ts, equation, ksp));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSetUp(ts));
  PetscCall(loop.meter.attach(ksp));
  PetscCall(find_phif(ksp, phif));
  REQUIRE(loop.levels_path.empty() || (phif && schedule.steps > 0), "-save_levels needs -pc_type phif and a step");

  const double start = now();
  PetscCall(take_startup_steps(ts, ksp, jacobian, loop.startup_steps, u));
  PetscCall(TSSolve(ts, u));
  const double seconds = now() - start - loop.output_seconds;
  PetscCall(require_success(ts, ksp, u));

  PetscInt steps;
  PetscReal norm;
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(VecNorm(u, NORM_2, &norm));
  PetscCall(loop.meter.report(steps, seconds - loop.meter.setup_seconds()));
  PetscCall(report("solution norm", norm, 12));
  PetscCall(save_vector(grid, loop.solution_path, u));
  if (!loop.levels_path.empty()) PetscCall(save_levels(grid, phif, loop.levels_path));
  if (end_time) PetscCall(TSGetSolveTime(ts, end_time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace examples
