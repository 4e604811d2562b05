// Reads what the core needs out of PETSc's objects.
#pragma once

#include "petsc/real_form.hpp"

namespace phif {

/// Where to look. Only `pmat` is required.
struct Sources {
  Mat pmat = nullptr;
  Mat amat = nullptr;
  DM dm = nullptr;
};

/// What a program may tell PETSc after the setup, without PETSc calling the setup again. It is the same on all ranks.
struct Clues {
  bool has_grid = false;
  bool has_null_space = false;
  PetscInt null_vectors = 0;

  auto fields() const { return std::tie(has_grid, has_null_space, null_vectors); }
  bool operator!=(const Clues &other) const { return fields() != other.fields(); }
};

PetscErrorCode find_clues(const Sources &sources, Clues &clues);

/// The null space of Pmat, or else of Amat; null if neither has one. The upper side is that of the transpose.
PetscErrorCode find_null_space(const Sources &sources, Side side, MatNullSpace *null_space);

/// An Input that is borrowed from PETSc's objects, with their scalars.
class BorrowedInput {
 public:
  BorrowedInput() = default;
  BorrowedInput(const BorrowedInput &) = delete;
  BorrowedInput &operator=(const BorrowedInput &) = delete;
  ~BorrowedInput() { static_cast<void>(close()); }

  /// Collective. Raises an error for a matrix that is not square or has no entries to read.
  PetscErrorCode open(const Sources &sources, const Communicator &comm);
  PetscErrorCode close();

  const Input &get() const { return input_; }

 private:
  struct Part {
    Mat matrix = nullptr;
    const PetscInt *starts = nullptr;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
  };

  PetscErrorCode open_rows(Mat matrix);
  PetscErrorCode open_null_space(const Sources &sources);

  Mat aij_ = nullptr;
  Part owned_;
  Part ghostly_;  // absent on one rank
  const Vec *null_vectors_ = nullptr;
  std::vector<const PetscScalar *> null_arrays_;
  Input input_;
};

}  // namespace phif
