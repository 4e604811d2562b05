/* How the functions of petscpcphif.h reach the solver library. cmake/Loader.cmake writes a FORWARD() for each. */
#pragma once

#include <petscpcphif.h>

/* The solver library's function of this name. If the program's PETSc does not fit, it says why and returns NULL. */
void *solver_function(const char *name);

/* Defines a function of petscpcphif.h as a call of its namesake in the solver library. */
#define FORWARD(name, parameters, arguments)                      \
  PetscErrorCode name parameters {                                \
    __typeof__(name) *function = solver_function(#name);          \
    return function != NULL ? function arguments : PETSC_ERR_LIB; \
  }
