// The way into the solver library. The loader has already checked that the program's PETSc fits.
#include "petsc/entry_points.hpp"

#include <petscpcphif.h>

#include <cstdio>

PetscErrorCode PCPHIFRegister(void) {
  // PetscInitialized() is still false while -dll_append loads, and PETSc cannot raise errors before it has a world.
  if (PETSC_COMM_WORLD == MPI_COMM_NULL) {
    static_cast<void>(std::fputs("PHIF: call PetscInitialize() before PCPHIFRegister().\n", stderr));
    return PETSC_ERR_ORDER;
  }
  return PHIFRegisterAll();
}
