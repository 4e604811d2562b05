// PETSc's C interface in the shape that tests want: errors as exceptions, and objects that free themselves.
#pragma once

#include <petscdm.h>
#include <petscksp.h>

#include <functional>
#include <string>
#include <utility>

#include "common/owned.hpp"

namespace support {

/// Sends PETSc's errors to ok() and error_of() in place of stderr. Call it once, after PetscInitialize().
void record_petsc_errors();

/// Throws PETSc's message if `code` is an error. On several ranks it aborts, since the others may be left waiting.
void ok(PetscErrorCode code);

/// The message of the PETSc error that `action` runs into, or "" if there is none.
std::string error_of(const std::function<void()> &action);

/// The same, unseen by the leak checker. PETSc itself leaks when an error interrupts the reading of options.
std::string leaky_error_of(const std::function<void()> &action);

int rank_in(MPI_Comm comm = PETSC_COMM_WORLD);
int size_of(MPI_Comm comm = PETSC_COMM_WORLD);

using examples::Owned;
using examples::OwnedDM;
using examples::OwnedKSP;
using examples::OwnedMat;
using examples::OwnedVec;

/// An options database that stands in for the global one while it is asked to, so that tests leave no options behind.
class Options {
 public:
  explicit Options(const std::string &text);
  void add(const std::string &text);
  void while_active(const std::function<void()> &action) const;

  /// The names that nothing has read, separated by blanks.
  std::string unused() const;

 private:
  Owned<PetscOptions, PetscOptionsDestroy> database_;
};

/// The ranks of PETSC_COMM_WORLD that give the same colour, in reverse order.
class SubCommunicator {
 public:
  explicit SubCommunicator(int colour);
  SubCommunicator(const SubCommunicator &) = delete;
  SubCommunicator &operator=(const SubCommunicator &) = delete;
  ~SubCommunicator() { MPI_Comm_free(&comm_); }

  operator MPI_Comm() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

}  // namespace support
