// The factor as a tool: its history, size, error, determinant and order of elimination.
#include <cmath>

#include "petsc/state.hpp"

namespace {

/// A query reports on the factor that exists, unless that cannot answer it, which takes at least the use `least`.
PetscErrorCode RequireFactor(PC pc, phif::Use least) {
  PetscFunctionBegin;
  PHIFRequireState(pc, state);
  const phif::Engine &engine = state.engine;
  PetscCall(PCSetUp(pc));
  const bool is_incomplete = engine.has_factor() && engine.solver().factor().is_incomplete();
  phif::Demand demand = engine.last_demand();
  if (least == phif::Use::itself || is_incomplete) demand.use = std::max(demand.use, least);
  if (!engine.has_factor() || !engine.solver().is_current() || demand.use != engine.last_demand().use)
    PetscCall(PHIFPrepare(pc, demand));
  PetscCheck(engine.has_factor(), PHIFComm(pc), PETSC_ERR_ARG_WRONGSTATE, "PHIF has no factor: %s",
             engine.failure() != nullptr ? engine.failure()->what() : "");
  PetscCheck(least == phif::Use::iteration || !engine.solver().factor().is_incomplete(), PHIFComm(pc),
             PETSC_ERR_ARG_WRONGSTATE, "PHIF has only an incomplete factor, and cannot change it during a solve");
  PetscFunctionReturn(PETSC_SUCCESS);
}

const phif::Report &ReportOf(PC pc) { return PHIFState(pc).engine.solver().report(); }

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

// Power iteration on E^H E, with E = I - A inv(F). For a singular A, only vectors in its range count.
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
    PetscCall(engine.apply(x, solution, phif::Side::lower));
    PetscCall(MatMult(pc->pmat, solution, product));
    PetscCall(VecAXPY(x, -1, product));
    PetscCall(VecNorm(x, NORM_2, error));
    // The estimate rises to its limit, and its distance from it is at worst about the step count times its last rise.
    if (*error == 0 || (step >= kLeastSteps && step * (*error - before) <= 0.01 * *error)) break;
    PetscCall(VecConjugate(x));
    PetscCall(MatMultTranspose(pc->pmat, x, product));
    PetscCall(engine.apply(product, solution, phif::Side::upper));
    PetscCall(VecAXPY(x, -1, solution));
    PetscCall(VecConjugate(x));
  }
  for (Vec *vector : {&x, &solution, &product}) PetscCall(VecDestroy(vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFEstimateError(PC pc, PetscReal *error) {
  PetscFunctionBegin;
  PetscCall(RequireFactor(pc, phif::Use::iteration));
  PetscCall(PHIFEstimateError(pc, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFGetSetUpCounts(PC pc, PetscInt *factorizations, PetscInt *reuses) {
  PetscFunctionBegin;
  PHIFRequireState(pc, state);
  if (factorizations != nullptr) *factorizations = static_cast<PetscInt>(state.engine.counts().factorizations);
  if (reuses != nullptr) *reuses = static_cast<PetscInt>(state.engine.counts().reuses);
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
  PetscCall(RequireFactor(pc, phif::Use::iteration));
  *bytes = ReportOf(pc).bytes.total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFGetLogDeterminant(PC pc, PetscReal *log_determinant) {
  PetscFunctionBegin;
  PetscCall(RequireFactor(pc, phif::Use::itself));
  *log_determinant = ReportOf(pc).log_determinant / PHIFState(pc).engine.form().width();  // blocks give |det A|^2
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPHIFGetEliminationLevels(PC pc, Vec levels) {
  PetscInt size = 0;
  bool differs = false;
  std::vector<double> steps;
  PetscScalar *values = nullptr;

  PetscFunctionBegin;
  PetscCall(RequireFactor(pc, phif::Use::fixed));
  PetscValidHeaderSpecific(levels, VEC_CLASSID, 2);
  phif::Engine &engine = PHIFState(pc).engine;
  phif::Solver &solver = engine.solver();
  PetscCall(VecGetLocalSize(levels, &size));
  PetscCallCXX(differs = solver.comm().any(size != engine.rows()));
  PetscCheck(!differs, PHIFComm(pc), PETSC_ERR_ARG_SIZ, "The vector's layout is not that of the matrix");
  PetscCallCXX(solver.comm().together([&] { steps.resize(solver.system().pattern().rows()); }));
  PetscCallCXX(solver.elimination_steps(steps.data()));
  PetscCall(VecGetArrayWrite(levels, &values));
  const phif::Offset width = engine.form().width();
  for (PetscInt row = 0; row < size; ++row) values[row] = std::max(steps[width * row], steps[width * (row + 1) - 1]);
  PetscCall(VecRestoreArrayWrite(levels, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
