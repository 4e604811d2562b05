// PCSetUp, and the reporting of a failure as PETSc expects it.
#include "petsc/options.hpp"
#include "petsc/state.hpp"

PetscErrorCode PHIFReport(PC pc) {
  PC_PHIF &state = PHIFState(pc);
  phif::Engine &engine = state.engine;

  PetscFunctionBegin;
  pc->failedreason = PC_NOERROR;
  if (const phif::Failure *failure = engine.failure()) {
    pc->failedreason = failure->cause == phif::Cause::out_of_memory ? PC_FACTOR_OUTMEMORY
                       : failure->cause == phif::Cause::other       ? PC_FACTOR_OTHER
                                                                    : PC_FACTOR_NUMERIC_ZEROPIVOT;
    PetscCall(engine.announce_failure(pc->erroriffailure == PETSC_TRUE));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const double real = engine.history().factorizations - engine.history().incomplete;
  if (std::exchange(state.announced, real) == real) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(engine.announce_notes());
  if (state.view_error == PETSC_TRUE) {
    PetscReal error = 0;
    PetscCall(PHIFEstimateError(pc, &error));
    PetscCall(PetscPrintf(PHIFComm(pc), "PHIF: estimated error ||I - A inv(F)|| = %.2e\n", error));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// SNES, TS and their like indent the solvers that they own, always come back through a KSP, and mostly leave its
/// tolerance alone. A program that calls a KSP itself mostly does not.
static phif::Forecast PHIFForecast(PC pc) {
  constexpr double kDefaultTolerance = 1e-5;
  const bool is_nested = reinterpret_cast<PetscObject>(pc)->tablevel > 0;
  const double tolerance =
      PHIFState(pc).ksp_tolerance.value_or(is_nested && !PHIFIsSubSolver(pc) ? kDefaultTolerance : 0);
  return {{tolerance > 0 ? phif::Use::iteration : phif::Use::unknown, tolerance}, is_nested};
}

PetscErrorCode PCSetUp_PHIF(PC pc) {
  PC_PHIF &state = PHIFState(pc);

  PetscFunctionBegin;
  state.in_solve = false;
  PetscCall(PHIFCheckOptions(PHIFComm(pc), state.engine.options));
  PetscCall(state.engine.set_up(PHIFSources(pc), std::nullopt, PHIFForecast(pc)));
  PetscCall(PHIFReport(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PHIFPrepare(PC pc, phif::Use use) {
  PC_PHIF &state = PHIFState(pc);

  PetscFunctionBegin;
  if (state.in_solve) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(state.engine.prepare(PHIFSources(pc), {use, 0, state.definite}));
  PetscCall(PHIFReport(pc));
  PetscCheck(use != phif::Use::itself || !state.engine.has_factor() ||
                 !state.engine.keeper().solver().report().ran_out_of_memory,
             PHIFComm(pc), PETSC_ERR_MEM,
             "PHIF: an accurate factor does not fit in memory. Set -pc_phif_tol to accept the determinant or the "
             "halves of a looser one");
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The prefix alone would not tell a user's own "sub_" from that of bjacobi, nor the indentation SLEPc's solver from a
// block.
bool PHIFIsSubSolver(PC pc) {
  const auto *object = reinterpret_cast<PetscObject>(pc);
  if (object->tablevel == 0 || object->prefix == nullptr) return false;
  const std::string_view prefix = object->prefix;
  const auto parts = {"sub_",     "mg_levels_", "mg_coarse_", "mg_fine_", "fieldsplit_",
                      "pc_bddc_", "pc_hpddm_",  "deflation_", "galerkin_"};
  return std::any_of(parts.begin(), parts.end(),
                     [&](const char *part) { return prefix.find(part) != std::string_view::npos; });
}
