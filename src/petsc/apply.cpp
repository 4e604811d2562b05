// The PC's actions on vectors.
#include "petsc/state.hpp"

namespace {

template <class Operand>
PetscErrorCode Apply(PC pc, Operand x, Operand y, phif::Side first) {
  PC_PHIF &state = PHIFState(pc);

  PetscFunctionBegin;
  PetscCall(PHIFPrepare(pc, state.in_mat_solve && !PHIFIsSubSolver(pc) ? phif::Use::answer : phif::Use::unknown));
  PetscCall(state.engine.apply(x, y, first));
  if (state.engine.failure() != nullptr) PetscCall(PHIFReport(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ApplyHalf(PC pc, Vec x, Vec y, phif::Direction direction) {
  PC_PHIF &state = PHIFState(pc);

  PetscFunctionBegin;
  state.definite = true;
  PetscCall(PHIFPrepare(pc, PHIFIsSubSolver(pc) ? phif::Use::unknown : phif::Use::itself));
  PetscCheck(!state.engine.has_factor() || !state.engine.keeper().solver().is_incomplete(), PHIFComm(pc),
             PETSC_ERR_ARG_WRONGSTATE, "The symmetric halves are not available during a solve that does not use them");
  PetscCall(state.engine.apply_half(x, y, direction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

PetscErrorCode PCApply_PHIF(PC pc, Vec x, Vec y) { return Apply(pc, x, y, phif::Side::lower); }
PetscErrorCode PCApplyTranspose_PHIF(PC pc, Vec x, Vec y) { return Apply(pc, x, y, phif::Side::upper); }
PetscErrorCode PCMatApply_PHIF(PC pc, Mat x, Mat y) { return Apply(pc, x, y, phif::Side::lower); }
PetscErrorCode PCApplySymmetricLeft_PHIF(PC pc, Vec x, Vec y) { return ApplyHalf(pc, x, y, phif::Direction::forward); }
PetscErrorCode PCApplySymmetricRight_PHIF(PC pc, Vec x, Vec y) {
  return ApplyHalf(pc, x, y, phif::Direction::backward);
}
