// The layout of PETSc's objects differs between its minor versions and its configurations, and PETSc itself checks
// nothing when it loads a plugin.
#include "petsc/host_check.hpp"

#include <cstdio>
#include <string>

#include "petsc/compat.hpp"

namespace phif {
namespace {

/// How the program's PETSc differs, or "". Each query is safe only once those before it have passed.
std::string mismatch() {
  std::size_t index_bytes = 0;
  if (PetscDataTypeGetSize(PETSC_INT, &index_bytes) != PETSC_SUCCESS || index_bytes != sizeof(PetscInt)) {
    return "the program's PETSc has " + std::to_string(8 * index_bytes) + "-bit indices";
  }
  PetscInt major = 0;
  PetscInt minor = 0;
  if (PetscGetVersionNumber(&major, &minor, nullptr, nullptr) != PETSC_SUCCESS || major != PETSC_VERSION_MAJOR ||
      minor != PETSC_VERSION_MINOR) {
    return "the program runs PETSc " + std::to_string(major) + "." + std::to_string(minor);
  }
  if (PETSC_COMM_WORLD == MPI_COMM_NULL) {
    return "that PETSc is not initialized: the program runs another copy, or has not called PetscInitialize()";
  }
  PetscDataType scalar = PETSC_DATATYPE_UNKNOWN;
  PetscBool found = PETSC_FALSE;
  if (PetscDataTypeFromString("scalar", &scalar, &found) != PETSC_SUCCESS || scalar != PETSC_DOUBLE) {
    const std::string kind = scalar == PETSC_COMPLEX ? "complex" : scalar == PETSC_FLOAT ? "single-precision" : "other";
    return "the program's PETSc has " + kind + " scalars, and PHIF needs real doubles";
  }
  return "";
}

}  // namespace

bool host_is_supported() {
  const std::string reason = mismatch();
  if (reason.empty()) return true;
  static_cast<void>(std::fprintf(stderr, "PHIF was built for PETSc %d.%d with %zu-bit indices, but %s.\n",
                                 PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, 8 * sizeof(PetscInt), reason.c_str()));
  return false;
}

}  // namespace phif
