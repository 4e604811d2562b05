// The settings as PETSc options: their names, their ranges, and their reading.
#pragma once

#include <array>
#include <limits>

#include "base/settings.hpp"
#include "petsc/compat.hpp"

/// In the order of the public enums, which is that of the core's too.
constexpr std::array<const char *, 2> kCompressionNames{"orthogonal", "id"};
constexpr std::array<const char *, 4> kPrecisionNames{"double", "single", "half", "auto"};
constexpr std::array<const char *, 3> kFactorizationNames{"auto", "cholesky", "lu"};

/// A setting that is a number.
template <class T>
struct PHIFNumber {
  std::optional<T> phif::Options::*field;
  const char *name;  // after -pc_phif_
  const char *help;
  const char *function;
  double least;
  double most;
  const char *range;
};

extern const PHIFNumber<double> kTolerance, kRefactorTolerance, kMaxMemory;
extern const PHIFNumber<int> kOrder, kLeafSize, kSkipLevels, kThreads;

/// Sets the field, or empties it for PETSC_DECIDE. Raises an error, which names the option `stem` + name, for a value
/// that is out of range.
template <class T>
PetscErrorCode PHIFSetNumber(MPI_Comm comm, const char *stem, const PHIFNumber<T> &number, double value,
                             phif::Options &options);

/// The first reads those that a direct solver has too, and the second the others.
PetscErrorCode PHIFReadSharedOptions(PetscObject owner, phif::OptionItems PetscOptionsObject, const char *stem,
                                     phif::Options &options);
PetscErrorCode PHIFReadOtherOptions(PetscObject owner, phif::OptionItems PetscOptionsObject, const char *stem,
                                    phif::Options &options);

/// Raises an error for options that contradict each other.
PetscErrorCode PHIFCheckOptions(MPI_Comm comm, const phif::Options &options);
