// The private data of a PC of type phif, and the callbacks that the files of this folder provide.
#pragma once

#include <petscksp.h>
#include <petscpcphif.h>

#include "petsc/engine.hpp"

struct PC_PHIF {
  explicit PC_PHIF(PC pc) : engine(reinterpret_cast<PetscObject>(pc)) {}

  phif::Engine engine;
  PetscBool view_error = PETSC_FALSE;

  /// What lasts one solve.
  struct Solve {
    bool is_under_way = false;    // between presolve and postsolve, when the factor has been chosen
    bool skips_presolve = false;  // a KSP has set its blocks up and then skipped presolve, as KSPMatSolve() does
  } solve;
};

inline PC_PHIF &PHIFState(PC pc) { return *static_cast<PC_PHIF *>(pc->data); }

/// The state, or null if the PC has another type.
inline PC_PHIF *PHIFStateIfAny(PC pc) {
  const char *type = reinterpret_cast<PetscObject>(pc)->type_name;
  return type != nullptr && std::string(type) == PCPHIF ? &PHIFState(pc) : nullptr;
}

inline MPI_Comm PHIFComm(PC pc) { return PetscObjectComm(reinterpret_cast<PetscObject>(pc)); }

inline phif::Sources PHIFSources(PC pc) { return {pc->pmat, pc->mat, pc->dm}; }

/// Declares `state`, for functions that need the type.
#define PHIFRequireState(pc, state)                                                                     \
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);                                                          \
  PetscCheck(PHIFStateIfAny(pc), PHIFComm(pc), PETSC_ERR_ARG_WRONG, "The PC's type is not %s", PCPHIF); \
  PC_PHIF &state = PHIFState(pc) /* NOLINT(bugprone-macro-parentheses) */

PetscErrorCode PCSetFromOptions_PHIF(PC pc, phif::OptionItems PetscOptionsObject);
PetscErrorCode PCSetUp_PHIF(PC pc);
PetscErrorCode PCSetUpOnBlocks_PHIF(PC pc);
PetscErrorCode PCPreSolve_PHIF(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode PCPostSolve_PHIF(PC pc, KSP ksp, Vec b, Vec x);
PetscErrorCode PCApply_PHIF(PC pc, Vec x, Vec y);
PetscErrorCode PCApplyTranspose_PHIF(PC pc, Vec x, Vec y);
PetscErrorCode PCApplySymmetricLeft_PHIF(PC pc, Vec x, Vec y);
PetscErrorCode PCApplySymmetricRight_PHIF(PC pc, Vec x, Vec y);
PetscErrorCode PCMatApply_PHIF(PC pc, Mat x, Mat y);

/// Sees to a factor for a demand, and hands a failure on. Within a solve it does nothing.
PetscErrorCode PHIFPrepare(PC pc, const phif::Demand &demand);

/// Hands the engine's failure on to PETSc and to the user.
PetscErrorCode PHIFReport(PC pc);

/// The norm of I - A inv(F), for a PC that has a factor.
PetscErrorCode PHIFEstimateError(PC pc, PetscReal *error);

/// Makes the package MATSOLVERPHIF known.
PetscErrorCode PHIFRegisterFactorPackage();
