#include "program.hpp"

#include <petscpcphif.h>

#include <cstdio>

namespace examples {
namespace {

// A failed REQUIRE is the user's to mend, so it gets one line. Any other error goes to PETSc's own handler.
PetscErrorCode explain(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                       PetscErrorType type, const char *message, void *context) {
  bool &explained = *static_cast<bool *>(context);
  if (explained) return code;
  if (code != PETSC_ERR_USER_INPUT || comm != PETSC_COMM_WORLD) {
    static_cast<void>(PetscPopErrorHandler());
    return PetscError(comm, line, function, file, code, type, "%s", message);
  }
  explained = true;
  static_cast<void>(PetscFPrintf(comm, stderr, "error: %s\n", message));
  return code;
}

// One line of -help.
PetscErrorCode describe(const char *name, const std::string &value, const char *help) {
  PetscBool wanted;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasHelp(nullptr, &wanted));
  if (wanted) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %s <%s>: %s\n", name, value.c_str(), help));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

int run_program(int argc, char **argv, const char *help, PetscErrorCode (*body)()) {
  bool explained = false;
  PetscCall(PetscInitialize(&argc, &argv, nullptr, help));
  PetscCall(PCPHIFRegister());
  PetscCall(PetscPushErrorHandler(explain, &explained));
  const PetscErrorCode code = body();
  if (code != PETSC_SUCCESS && !explained) MPI_Abort(PETSC_COMM_WORLD, code);
  PetscCall(PetscPopErrorHandler());
  PetscCall(PetscFinalize());
  return explained ? 1 : 0;
}

PetscErrorCode read_positive(const char *name, const char *help, PetscReal &value) {
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, name, &value, nullptr));
  PetscCall(describe(name, text(value), help));
  REQUIRE(value > 0 && std::isfinite(value), "%s is %g, but must be positive and finite", name, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode read_count(const char *name, const char *help, PetscInt least, PetscInt &value) {
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, name, &value, nullptr));
  PetscCall(describe(name, std::to_string(value), help));
  REQUIRE(value >= least, "%s is %" PetscInt_FMT ", but must be at least %" PetscInt_FMT, name, value, least);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode read_word(const char *name, const char *help, std::string &word) {
  char given[PETSC_MAX_PATH_LEN] = "";
  PetscBool is_set;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(nullptr, nullptr, name, given, sizeof given, &is_set));
  if (is_set) word = given;
  PetscCall(describe(name, word, help));
  REQUIRE(!is_set || !word.empty(), "%s needs a value", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

std::string text(double value, int digits) {
  char buffer[32];
  std::snprintf(buffer, sizeof buffer, "%.*g", digits, value);
  return buffer;
}

PetscErrorCode report(const char *label, double value, int digits) {
  return PetscPrintf(PETSC_COMM_WORLD, "%s: %s\n", label, text(value, digits).c_str());
}

}  // namespace examples
