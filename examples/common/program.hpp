// What every example needs around its mathematics: start and end, owned PETSc objects, errors and results.
#pragma once

#include <petscdmda.h>
#include <petscts.h>

#include <cmath>
#include <string>

#include "owned.hpp"

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

/// Ends the program with a one-line message unless the condition, which all ranks must agree on, holds.
#define REQUIRE(condition, ...) PetscCheck(condition, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, __VA_ARGS__)

namespace examples {

using OwnedTS = Owned<TS, TSDestroy>;
using OwnedViewer = Owned<PetscViewer, PetscViewerDestroy>;

/// Initializes PETSc, registers PHIF, runs the body and returns the exit status.
int run_program(int argc, char **argv, const char *help, PetscErrorCode (*body)());

/// Reads an option that must be positive and finite. `value` holds the default.
PetscErrorCode read_positive(const char *name, const char *help, PetscReal &value);

/// Reads an integer option that must be at least `least`. `value` holds the default.
PetscErrorCode read_count(const char *name, const char *help, PetscInt least, PetscInt &value);

/// Reads an option that is a name or a path. `word` holds the default.
PetscErrorCode read_word(const char *name, const char *help, std::string &word);

/// The number as %g writes it. PetscPrintf would write 1 as "1.".
std::string text(double value, int digits = 6);

/// Prints one result as "label: value", the form that the tests and benchmarks read.
PetscErrorCode report(const char *label, double value, int digits = 4);

}  // namespace examples
