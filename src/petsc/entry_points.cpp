// The two ways into the plugin: a call from a program that links it, and -dll_append.
#include "petsc/entry_points.hpp"

#include <petscpcphif.h>

#include "petsc/host_check.hpp"

PetscErrorCode PCPHIFRegister(void) {
  // PETSc's own error handling is not safe to call until this has passed.
  if (!phif::host_is_supported()) return PETSC_ERR_LIB;
  return PHIFRegisterAll();
}

/// What -dll_append calls.
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_phif(void) { return PCPHIFRegister(); }
