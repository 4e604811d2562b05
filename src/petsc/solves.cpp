// What the PC learns of a solve, before it and after.
#include <petsc/private/kspimpl.h>

#include "petsc/state.hpp"

namespace {

bool IsAnyOf(KSP ksp, std::initializer_list<std::string_view> types) {
  const char *type = reinterpret_cast<PetscObject>(ksp)->type_name;
  return type != nullptr && std::find(types.begin(), types.end(), type) != types.end();
}

bool NeedsDefinite(KSP ksp) {
  return IsAnyOf(ksp, {"cg", "groppcg", "pipecg", "pipecgrr", "pipelcg", "pipeprcg", "pipecg2", "fcg", "pipefcg", "cr",
                       "pipecr", "minres", "symmlq", "nash", "stcg", "gltr", "qcg"});
}

bool IsKrylov(KSP ksp) {
  return NeedsDefinite(ksp) || IsAnyOf(ksp, {"gmres",   "fgmres", "lgmres", "dgmres", "pgmres", "pipefgmres", "gcr",
                                             "pipegcr", "bcgs",   "ibcgs",  "fbcgs",  "fbcgsr", "pipebcgs",   "bcgsl",
                                             "qmrcgs",  "cgs",    "tfqmr",  "tcqmr",  "bicg",   "lcd"});
}

bool IsLeastSquares(KSP ksp) { return IsAnyOf(ksp, {"lsqr", "cgne"}); }

/// A smoother, a fixed number of iterations, or Chebyshev's estimate of the spectrum takes the factor as it comes. A
/// method that is not known here may be a `preonly` in disguise.
phif::Demand DemandOf(KSP ksp) {
  constexpr PetscInt kLeastIterations = 50;
  const bool mends_errors = ksp->max_it >= kLeastIterations && ksp->normtype != KSP_NORM_NONE &&
                            ksp->converged != KSPConvergedSkip && ksp->pc_side != PC_SYMMETRIC;
  const bool is_fixed = IsKrylov(ksp) || IsLeastSquares(ksp) || IsAnyOf(ksp, {"richardson", "chebyshev"});
  // PETSc's CG for complex symmetric matrices gives up when the real part of p^T A p changes sign, which any second
  // iteration may do. So the first must be the last.
  const bool is_symmetric_cg = IsAnyOf(ksp, {"cg"}) && phif::is_complex_symmetric_cg(ksp->data);
  const phif::Use mended = is_symmetric_cg ? phif::Use::answer : phif::Use::iteration;
  phif::Demand demand;
  demand.use = IsKrylov(ksp) && mends_errors ? mended : is_fixed ? phif::Use::fixed : phif::Use::answer;
  demand.tolerance = std::min(ksp->rtol, 0.5);
  demand.definite = ksp->pc_side == PC_SYMMETRIC || (NeedsDefinite(ksp) && !is_symmetric_cg);
  demand.side = ksp->transpose_solve == PETSC_TRUE ? phif::Side::upper : phif::Side::lower;
  demand.stops_on_residual = ksp->normtype == KSP_NORM_UNPRECONDITIONED;
  // GMRES loses orthogonality where the factor hides error, and then misjudges even the true residual.
  const bool sees_errors = demand.stops_on_residual && IsAnyOf(ksp, {"cg"});
  demand.is_trusting = ksp->normtype != KSP_NORM_NONE && !sees_errors;
  demand.is_flexible = IsAnyOf(ksp, {"cg", "fcg", "fgmres", "gcr"});
  return demand;
}

/// Only then does PHIF's copy say anything about the system. A program that reuses its preconditioner keeps an old one.
bool SolvesWithPmat(PC pc, KSP ksp) {
  return pc->mat == pc->pmat && PHIFState(pc).engine.holds(pc->pmat) && !IsLeastSquares(ksp);
}

/// On a singular matrix, the residual that a Krylov method tracks can vanish though the system has no solution. A true
/// residual that is far larger may also come from a loose factor, so the solver has the last word.
PetscErrorCode CheckConsistency(PC pc, KSP ksp, Vec b, Vec x) {
  phif::Engine &engine = PHIFState(pc).engine;
  const phif::Side side = engine.last_demand().side;
  MatNullSpace declared = nullptr;
  Vec residual = nullptr;
  PetscReal size = 0;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(b, &residual));
  PetscCall((side == phif::Side::lower ? MatMult : MatMultTranspose)(pc->mat, x, residual));
  PetscCall(VecAYPX(residual, -1, b));
  PetscCall(phif::find_null_space(PHIFSources(pc), other(side), &declared));
  if (declared != nullptr) PetscCall(MatNullSpaceRemove(declared, residual));
  PetscCall(VecNorm(b, NORM_2, &size));
  const double goal = 10 * std::max(ksp->rtol * size, ksp->abstol);
  PetscCall(engine.check_reach(residual, side, goal, size));
  PetscCall(VecDestroy(&residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

// Every solve comes here first, and PETSc then reads the failed reason. That of an earlier solve must be gone by then.
PetscErrorCode PCSetUpOnBlocks_PHIF(PC pc) {
  PC_PHIF &state = PHIFState(pc);

  PetscFunctionBegin;
  state.solve = {false, true};
  phif::forget_presolves(pc);
  state.engine.forgive();
  if (state.engine.failure() == nullptr) pc->failedreason = PC_NOERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPreSolve_PHIF(PC pc, KSP ksp, Vec b, Vec /*x*/) {
  PC_PHIF &state = PHIFState(pc);
  phif::Engine &engine = state.engine;

  PetscFunctionBegin;
  state.solve = {};
  PetscCall(phif::call_users_presolve(pc, ksp));
  PetscCall(PCSetUp(pc));
  phif::Demand demand = DemandOf(ksp);
  demand.can_polish = SolvesWithPmat(pc, ksp) && !engine.has_null_space();
  PetscCall(PHIFPrepare(pc, demand));
  if (ksp->transpose_solve == PETSC_FALSE && SolvesWithPmat(pc, ksp)) PetscCall(engine.check_empty_rows(b));
  engine.accepts_any_rhs = engine.has_null_space() || pc->mat != pc->pmat;
  if (ksp->reason == KSP_DIVERGED_PC_FAILED && engine.failure() == nullptr) ksp->reason = KSP_CONVERGED_ITERATING;
  PetscCall(PHIFReport(pc));
  state.solve.is_under_way = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPostSolve_PHIF(PC pc, KSP ksp, Vec b, Vec x) {
  PC_PHIF &state = PHIFState(pc);
  phif::Engine &engine = state.engine;

  PetscFunctionBegin;
  state.solve = {};
  if (engine.failure() == nullptr && engine.has_factor()) {
    PetscCallCXX(engine.solver().record_solve(static_cast<int>(ksp->its), ksp->reason > 0));
    const bool met_tolerance = ksp->reason == KSP_CONVERGED_RTOL || ksp->reason == KSP_CONVERGED_ATOL ||
                               ksp->reason == KSP_CONVERGED_HAPPY_BREAKDOWN;
    if (met_tolerance && engine.solver().is_singular() && SolvesWithPmat(pc, ksp))
      PetscCall(CheckConsistency(pc, ksp, b, x));
    if (met_tolerance && ksp->reason != KSP_CONVERGED_ATOL) PetscCall(engine.polish(b, x));
  }
  if (engine.failure() != nullptr) ksp->reason = KSP_DIVERGED_PC_FAILED;
  PetscCall(PHIFReport(pc));
  // This is the one reason that a program sees as a failure, while a method around this solve goes on.
  if (engine.has_fallen_short() && ksp->reason == KSP_CONVERGED_ITS) {
    ksp->reason = KSP_DIVERGED_ITS;
    engine.refuse(phif::inconsistency());
    PetscCall(engine.announce_failure(false));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
