// PCSetUp, the making of a factor, and the reporting of a failure as PETSc expects it.
#include "petsc/options.hpp"
#include "petsc/state.hpp"

PetscErrorCode PHIFReport(PC pc) {
  phif::Engine &engine = PHIFState(pc).engine;

  PetscFunctionBegin;
  pc->failedreason = PC_NOERROR;
  if (const phif::Failure *failure = engine.failure()) {
    pc->failedreason = failure->cause == phif::Cause::out_of_memory ? PC_FACTOR_OUTMEMORY
                       : failure->cause == phif::Cause::other       ? PC_FACTOR_OTHER
                                                                    : PC_FACTOR_NUMERIC_ZEROPIVOT;
    PetscCall(engine.announce_failure(pc->erroriffailure == PETSC_TRUE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// No PC can reach its KSP from here, so the factor waits for a solve, which knows what is wanted. But a user who
// declares the matrix definite hears at once if it is not, and only a factorization can tell.
PetscErrorCode PCSetUp_PHIF(PC pc) {
  PC_PHIF &state = PHIFState(pc);
  phif::Engine &engine = state.engine;

  PetscFunctionBegin;
  state.solve = {};
  PetscCall(PHIFCheckOptions(PHIFComm(pc), engine.options));
  PetscCall(engine.set_up(PHIFSources(pc)));
  const bool is_declared = engine.options.factorization == phif::Factoring::cholesky && engine.failure() == nullptr;
  PetscCall(is_declared ? PHIFPrepare(pc, engine.last_demand()) : PHIFReport(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PHIFPrepare(PC pc, const phif::Demand &demand) {
  PC_PHIF &state = PHIFState(pc);
  phif::Engine &engine = state.engine;
  const double before = engine.counts().factorizations;

  PetscFunctionBegin;
  if (state.solve.is_under_way) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(engine.catch_up(PHIFSources(pc), demand));
  PetscCall(engine.serve(demand));
  engine.accepts_any_rhs = false;
  PetscCall(PHIFReport(pc));
  if (!engine.has_factor()) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(demand.use != phif::Use::itself || engine.solver().report().recipe.highest >= phif::Preset::fine,
             PHIFComm(pc), PETSC_ERR_MEM,
             "PHIF: an accurate factor does not fit in memory. Set -pc_phif_tol to accept the determinant or the "
             "halves of a looser one");
  if (state.view_error == PETSC_TRUE && engine.counts().factorizations > before) {
    PetscReal error = 0;
    PetscCall(PHIFEstimateError(pc, &error));
    PetscCall(PetscPrintf(PHIFComm(pc), "PHIF: estimated error ||I - A inv(F)|| = %.2e\n", error));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
