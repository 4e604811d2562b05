// What PCPHIFRegister() calls once it knows that PETSc is running.
#pragma once

#include "petsc/compat.hpp"

/// Registers the PC type, the factor package and the log events.
PetscErrorCode PHIFRegisterAll(void);
