// The factor as a tool: its history, size, error, determinant and order of elimination.
#include <cmath>

#include "petsc/state.hpp"

namespace {

/// Without a use, any factor will do.
PetscErrorCode RequireFactor(PC pc, std::optional<phif::Use> use) {
  PetscFunctionBegin;
  PHIFRequireState(pc, state);
  PetscCall(PCSetUp(pc));
  if (use || !state.engine.has_factor()) PetscCall(PHIFPrepare(pc, use.value_or(phif::Use::unknown)));
  PetscCheck(state.engine.has_factor(), PHIFComm(pc), PETSC_ERR_ARG_WRONGSTATE, "PHIF has no factor: %s",
             state.engine.failure() != nullptr ? state.engine.failure()->what() : "");
  PetscCheck(!use || !state.engine.keeper().solver().is_incomplete(), PHIFComm(pc), PETSC_ERR_ARG_WRONGSTATE,
             "PHIF has only an incomplete factor, and cannot change it during a solve");
  PetscFunctionReturn(PETSC_SUCCESS);
}

const phif::Report &ReportOf(PC pc) { return PHIFState(pc).engine.keeper().solver().report(); }

PetscErrorCode FillRandomly(Vec x) {
  PetscInt first = 0;
  PetscInt end = 0;
  PetscScalar *values = nullptr;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayWrite(x, &values));
  for (PetscInt row = first; row < end; ++row) values[row - first] = phif::random_entry(row);
  PetscCall(VecRestoreArrayWrite(x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

// Power iteration on E^T E, with E = I - A inv(F). For a singular A, only vectors in its range count.
PetscErrorCode PHIFEstimateError(PC pc, PetscReal *error) {
  constexpr int kLeastSteps = 8;
  constexpr int kMostSteps = 100;
  phif::Engine &engine = PHIFState(pc).engine;
  Vec x = nullptr;
  Vec solution = nullptr;
  Vec product = nullptr;
  MatNullSpace null_space = nullptr;

  PetscFunctionBegin;
  for (const phif::Side side : {phif::Side::upper, phif::Side::lower}) {
    if (null_space == nullptr) PetscCall(phif::find_null_space(PHIFSources(pc), side, &null_space));
  }
  PetscCall(MatCreateVecs(pc->pmat, &solution, &x));
  PetscCall(VecDuplicate(x, &product));
  PetscCall(FillRandomly(x));
  *error = 0;
  for (int step = 1; step <= kMostSteps; ++step) {
    const PetscReal before = *error;
    // Twice: x can lie so nearly in the null space that the first pass leaves only its own round-off.
    for (int pass = 0; pass < 2 && null_space != nullptr; ++pass) PetscCall(MatNullSpaceRemove(null_space, x));
    PetscCall(VecNormalize(x, nullptr));
    PetscCall(engine.apply_unrefined(x, solution, phif::Side::lower));
    PetscCall(MatMult(pc->pmat, solution, product));
    PetscCall(VecAXPY(x, -1, product));
    PetscCall(VecNorm(x, NORM_2, error));
    // The estimate rises to its limit, and its distance from it is at worst about the step count times its last rise.
    if (*error == 0 || (step >= kLeastSteps && step * (*error - before) <= 0.01 * *error)) break;
    PetscCall(MatMultTranspose(pc->pmat, x, product));
    PetscCall(engine.apply_unrefined(product, solution, phif::Side::upper));
    PetscCall(VecAXPY(x, -1, solution));
  }
  for (Vec *vector : {&x, &solution, &product}) PetscCall(VecDestroy(vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFEstimateError(PC pc, PetscReal *error) {
  PetscFunctionBegin;
  PetscCall(RequireFactor(pc, phif::Use::unknown));
  PetscCall(PHIFEstimateError(pc, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFGetSetUpCounts(PC pc, PetscInt *factorizations, PetscInt *reuses) {
  PetscFunctionBegin;
  PHIFRequireState(pc, state);
  if (factorizations != nullptr) *factorizations = static_cast<PetscInt>(state.engine.history().factorizations);
  if (reuses != nullptr) *reuses = static_cast<PetscInt>(state.engine.history().reuses);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFGetFailureMessage(PC pc, const char **message) {
  PetscFunctionBegin;
  PHIFRequireState(pc, state);
  *message = state.engine.failure() != nullptr ? state.engine.failure()->what() : "";
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFGetFactorBytes(PC pc, PetscLogDouble *bytes) {
  PetscFunctionBegin;
  PetscCall(RequireFactor(pc, std::nullopt));
  *bytes = ReportOf(pc).factor_bytes.total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFGetLogDeterminant(PC pc, PetscReal *log_determinant) {
  PetscFunctionBegin;
  PetscCall(RequireFactor(pc, phif::Use::itself));
  *log_determinant = ReportOf(pc).log_determinant;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFGetEliminationLevels(PC pc, Vec levels) {
  PetscInt size = 0;
  bool differs = false;
  PetscScalar *values = nullptr;

  PetscFunctionBegin;
  PetscCall(RequireFactor(pc, phif::Use::unknown));
  PetscValidHeaderSpecific(levels, VEC_CLASSID, 2);
  phif::Keeper &keeper = PHIFState(pc).engine.keeper();
  PetscCall(VecGetLocalSize(levels, &size));
  PetscCallCXX(differs = keeper.comm().any(size != keeper.solver().system().pattern().rows()));
  PetscCheck(!differs, PHIFComm(pc), PETSC_ERR_ARG_SIZ, "The vector's layout is not that of the matrix");
  PetscCall(VecGetArrayWrite(levels, &values));
  PetscCallCXX(keeper.elimination_steps(values));
  PetscCall(VecRestoreArrayWrite(levels, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
