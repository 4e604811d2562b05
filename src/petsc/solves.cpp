// What the PC learns of a solve, before it and after.
#include <petsc/private/kspimpl.h>

#include "petsc/state.hpp"

namespace {

bool IsAnyOf(KSP ksp, std::initializer_list<std::string_view> types) {
  const char *type = reinterpret_cast<PetscObject>(ksp)->type_name;
  return type != nullptr && std::find(types.begin(), types.end(), type) != types.end();
}

std::string_view PrefixOf(void *object) {
  const char *prefix = static_cast<PetscObject>(object)->prefix;
  return prefix != nullptr ? prefix : "";
}

/// A smoother, a fixed number of iterations, or Chebyshev's estimate of the spectrum takes the factor as it comes.
bool MendsErrors(PC pc, KSP ksp) {
  constexpr PetscInt kLeastIterations = 50;
  return !IsAnyOf(ksp, {"preonly", "none", "richardson", "chebyshev", "python", "cgne", "lsqr"}) &&
         ksp->max_it >= kLeastIterations && ksp->normtype != KSP_NORM_NONE && ksp->converged != KSPConvergedSkip &&
         ksp->pc_side != PC_SYMMETRIC && PrefixOf(ksp) == PrefixOf(pc);
}

phif::Demand DemandOf(PC pc, KSP ksp) {
  phif::Demand demand;
  demand.definite = ksp->pc_side == PC_SYMMETRIC ||
                    IsAnyOf(ksp, {"cg", "groppcg", "pipecg", "pipecgrr", "pipelcg", "pipeprcg", "pipecg2", "fcg",
                                  "pipefcg", "cr", "pipecr", "minres", "symmlq", "nash", "stcg", "gltr", "qcg"});
  demand.tolerance = std::min(ksp->rtol, 0.5);
  if (MendsErrors(pc, ksp)) demand.use = phif::Use::iteration;
  if (IsAnyOf(ksp, {"preonly", "none"}) && !PHIFIsSubSolver(pc)) demand.use = phif::Use::answer;
  return demand;
}

/// Sets `rhs` to what the KSP solved for, which is b less any declared part that is out of reach.
PetscErrorCode ResidualOf(PC pc, phif::Side side, Vec b, Vec x, Vec rhs, PetscReal *relative, PetscReal *absolute) {
  MatNullSpace unreachable = nullptr;
  Vec residual = nullptr;
  PetscReal size = 0;

  PetscFunctionBegin;
  PetscCall(VecCopy(b, rhs));
  PetscCall(phif::find_null_space(PHIFSources(pc), other(side), &unreachable));
  if (unreachable != nullptr) PetscCall(MatNullSpaceRemove(unreachable, rhs));
  PetscCall(VecDuplicate(b, &residual));
  PetscCall((side == phif::Side::lower ? MatMult : MatMultTranspose)(pc->mat, x, residual));
  PetscCall(VecAXPY(residual, -1, rhs));
  PetscCall(VecNorm(residual, NORM_2, absolute));
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(VecDestroy(&residual));
  *relative = size > 0 ? *absolute / size : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// On a singular matrix, the residual that a Krylov method tracks can vanish though the system has no solution. A true
/// residual that is far larger may also come from a loose factor, so refinement has the last word.
PetscErrorCode CheckConsistency(PC pc, KSP ksp, Vec b, Vec x) {
  PC_PHIF &state = PHIFState(pc);
  const phif::Side side = ksp->transpose_solve == PETSC_TRUE ? phif::Side::upper : phif::Side::lower;
  Vec rhs = nullptr;
  PetscReal relative = 0;
  PetscReal absolute = 0;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(b, &rhs));
  PetscCall(ResidualOf(pc, side, b, x, rhs, &relative, &absolute));
  const double tolerated = std::max(10 * ksp->rtol, 1e-8);
  if (relative > std::min(std::max(10 * tolerated, state.plausible_residual), 0.5) && absolute > 10 * ksp->abstol) {
    const PetscScalar *values = nullptr;
    double unreachable = 0;
    PetscCall(VecGetArrayRead(rhs, &values));
    PetscCallCXX(unreachable = state.engine.keeper().unreachable_share(values, side));
    PetscCall(VecRestoreArrayRead(rhs, &values));
    if (unreachable > tolerated) {
      state.engine.refuse(phif::inconsistency());
    } else {
      state.plausible_residual = 10 * relative;
    }
  }
  PetscCall(VecDestroy(&rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

// Every solve comes here first, and PETSc then reads the failed reason. That of an earlier solve must be gone by then.
PetscErrorCode PCSetUpOnBlocks_PHIF(PC pc) {
  PC_PHIF &state = PHIFState(pc);

  PetscFunctionBegin;
  state.in_mat_solve = true;
  state.in_solve = false;
  state.engine.forgive();
  if (state.engine.failure() == nullptr) pc->failedreason = PC_NOERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPreSolve_PHIF(PC pc, KSP ksp, Vec b, Vec /*x*/) {
  PC_PHIF &state = PHIFState(pc);

  PetscFunctionBegin;
  state.in_mat_solve = false;
  PetscCall(phif::call_users_presolve(pc, ksp));
  PetscCall(PCSetUp(pc));
  const phif::Demand demand = DemandOf(pc, ksp);
  state.definite = demand.definite;
  PetscCall(state.engine.prepare(PHIFSources(pc), demand));
  if (ksp->transpose_solve == PETSC_FALSE) PetscCall(state.engine.check_empty_rows(b));
  if (ksp->reason == KSP_DIVERGED_PC_FAILED && state.engine.failure() == nullptr) ksp->reason = KSP_CONVERGED_ITERATING;
  PetscCall(PHIFReport(pc));
  state.in_solve = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPostSolve_PHIF(PC pc, KSP ksp, Vec b, Vec x) {
  PC_PHIF &state = PHIFState(pc);
  phif::Engine &engine = state.engine;

  PetscFunctionBegin;
  state.in_solve = false;
  if (engine.failure() == nullptr && engine.has_factor()) {
    engine.keeper().end_solve(static_cast<int>(ksp->its), ksp->reason > 0);
    const bool met_tolerance = ksp->reason == KSP_CONVERGED_RTOL || ksp->reason == KSP_CONVERGED_ATOL ||
                               ksp->reason == KSP_CONVERGED_HAPPY_BREAKDOWN;
    if (met_tolerance && engine.keeper().solver().is_singular() && !PHIFIsSubSolver(pc) &&
        !IsAnyOf(ksp, {"lsqr", "cgne"})) {
      PetscCall(CheckConsistency(pc, ksp, b, x));
    }
  }
  if (engine.failure() != nullptr) ksp->reason = KSP_DIVERGED_PC_FAILED;
  PetscCall(PHIFReport(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}
