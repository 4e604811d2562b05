// What the entry points call once they know that the program's PETSc fits.
#pragma once

#include "petsc/compat.hpp"

/// Registers the PC type, the factor package and the log events.
PetscErrorCode PHIFRegisterAll(void);
