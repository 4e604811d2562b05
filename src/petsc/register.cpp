// What the plugin registers with PETSc, and the life cycle of the PC.
#include "petsc/entry_points.hpp"
#include "petsc/state.hpp"

static PetscErrorCode PCReset_PHIF(PC pc) {
  PC_PHIF &state = PHIFState(pc);

  PetscFunctionBegin;
  state.engine.reset();
  state.solve = {};
  pc->failedreason = PC_NOERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_PHIF(PC pc) {
  PetscFunctionBegin;
  PetscCall(PCReset_PHIF(pc));
  delete &PHIFState(pc);
  pc->data = nullptr;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCView_PHIF(PC pc, PetscViewer viewer) { return phif::view(PHIFState(pc).engine, viewer); }

static PetscErrorCode PCCreate_PHIF(PC pc) {
  PetscFunctionBegin;
  PetscCallCXX(pc->data = new PC_PHIF(pc));
  pc->failedreason = PC_NOERROR;
  pc->ops->setfromoptions = PCSetFromOptions_PHIF;
  pc->ops->setup = PCSetUp_PHIF;
  pc->ops->setuponblocks = PCSetUpOnBlocks_PHIF;
  pc->ops->presolve = PCPreSolve_PHIF;
  pc->ops->postsolve = PCPostSolve_PHIF;
  pc->ops->apply = PCApply_PHIF;
  pc->ops->applytranspose = PCApplyTranspose_PHIF;
  pc->ops->applysymmetricleft = PCApplySymmetricLeft_PHIF;
  pc->ops->applysymmetricright = PCApplySymmetricRight_PHIF;
  pc->ops->matapply = PCMatApply_PHIF;
  pc->ops->view = PCView_PHIF;
  pc->ops->reset = PCReset_PHIF;
  pc->ops->destroy = PCDestroy_PHIF;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PHIFRegisterAll(void) {
  PetscFunctionBegin;
  PetscCall(PCRegister(PCPHIF, PCCreate_PHIF));
  PetscCall(PHIFRegisterFactorPackage());
  PetscCall(PHIFRegisterLog());
  PetscFunctionReturn(PETSC_SUCCESS);
}
