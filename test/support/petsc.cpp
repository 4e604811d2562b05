#include "support/petsc.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

#include <cstdio>
#include <stdexcept>

namespace support {
namespace {

struct PetscFailure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

std::string last_message, last_trace;
bool error_is_expected = false;

PetscErrorCode record(MPI_Comm, int line, const char *function, const char *file, PetscErrorCode code,
                      PetscErrorType type, const char *message, void *) {
  if (type == PETSC_ERROR_INITIAL) {
    last_message = message && *message ? message : "PETSc error without a message";
    last_trace.clear();
  }
  last_trace += std::string("\n  in ") + function + " at " + file + ":" + std::to_string(line);
  return code;
}

}  // namespace

void record_petsc_errors() { ok(PetscPushErrorHandler(record, nullptr)); }

void ok(PetscErrorCode code) {
  if (!code) return;
  if (!error_is_expected && size_of() > 1) {
    std::fprintf(stderr, "rank %d: %s%s\n", rank_in(), last_message.c_str(), last_trace.c_str());
    MPI_Abort(PETSC_COMM_WORLD, 1);
  }
  throw PetscFailure(last_message + last_trace);
}

std::string error_of(const std::function<void()> &action) {
  std::string message;
  error_is_expected = true;
  try {
    action();
  } catch (const PetscFailure &) {
    message = last_message;
  }
  error_is_expected = false;
  return message;
}

std::string leaky_error_of(const std::function<void()> &action) {
#ifdef __SANITIZE_ADDRESS__
  const __lsan::ScopedDisabler exempt;
#endif
  return error_of(action);
}

int rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

Options::Options(const std::string &text) {
  ok(PetscOptionsCreate(database_.out()));
  add(text);
}

void Options::add(const std::string &text) { ok(PetscOptionsInsertString(database_, text.c_str())); }

void Options::while_active(const std::function<void()> &action) const {
  struct Restore {
    ~Restore() { static_cast<void>(PetscOptionsPop()); }
  };
  // That of AsLargeVolume holds in every database. Reading it back marks it as used.
  PetscBool as_3d = PETSC_FALSE;
  ok(PetscOptionsGetBool(nullptr, nullptr, "-phif_as_3d", &as_3d, nullptr));
  ok(PetscOptionsSetValue(database_, "-phif_as_3d", as_3d ? "1" : "0"));
  ok(PetscOptionsGetBool(database_, nullptr, "-phif_as_3d", &as_3d, nullptr));
  ok(PetscOptionsPush(database_));
  const Restore restore;
  action();
}

std::string Options::unused() const {
  PetscInt count = 0;
  char **names = nullptr, **values = nullptr;
  ok(PetscOptionsLeftGet(database_, &count, &names, &values));
  std::string text;
  for (PetscInt i = 0; i < count; ++i) text += std::string(names[i]) + " ";
  ok(PetscOptionsLeftRestore(database_, &count, &names, &values));
  return text;
}

SubCommunicator::SubCommunicator(int colour) { MPI_Comm_split(PETSC_COMM_WORLD, colour, -rank_in(), &comm_); }

}  // namespace support
