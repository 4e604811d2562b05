/* usage: mismatched_host none|version|indices|complex|single [PETSC_OPTION...]
          mismatched_host uninitialized PLUGIN
   Poses as another PETSc while -dll_append loads the plugin, and then sets up the PC that the options name. The
   program's own definitions of PETSc's queries take precedence over PETSc's. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <petscpc.h>
#include <string.h>

static const char *mismatch = "none";

PetscErrorCode PetscGetVersionNumber(PetscInt *major, PetscInt *minor, PetscInt *subminor, PetscInt *release) {
  if (major) *major = PETSC_VERSION_MAJOR;
  if (minor) *minor = PETSC_VERSION_MINOR + (strcmp(mismatch, "version") == 0);
  if (subminor) *subminor = PETSC_VERSION_SUBMINOR + 1; /* another patch release is always welcome */
  if (release) *release = 1;
  return 0;
}

PetscErrorCode PetscDataTypeGetSize(PetscDataType type, size_t *size) {
  PetscErrorCode (*real_query)(PetscDataType, size_t *) = dlsym(RTLD_NEXT, "PetscDataTypeGetSize");
  PetscCall(real_query(type, size));
  if (type == PETSC_INT && strcmp(mismatch, "indices") == 0) *size = *size == 4 ? 8 : 4;
  return 0;
}

PetscErrorCode PetscDataTypeFromString(const char *name, PetscDataType *type, PetscBool *found) {
  PetscErrorCode (*real_query)(const char *, PetscDataType *, PetscBool *) =
      dlsym(RTLD_NEXT, "PetscDataTypeFromString");
  PetscCall(real_query(name, type, found));
  if (strcmp(name, "scalar") == 0 && strcmp(mismatch, "complex") == 0) *type = PETSC_COMPLEX;
  if (strcmp(name, "scalar") == 0 && strcmp(mismatch, "single") == 0) *type = PETSC_FLOAT;
  return 0;
}

static PetscErrorCode register_too_early(const char *plugin) {
  PetscErrorCode (*entry)(void) = dlsym(dlopen(plugin, RTLD_NOW), "PCPHIFRegister");
  return entry();
}

int main(int argc, char **argv) {
  Mat identity;
  PC pc;

  if (strcmp(argv[1], "uninitialized") == 0) return register_too_early(argv[2]);
  mismatch = argv[1];
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  mismatch = "none";
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));

  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, 4, 4, 1, NULL, &identity));
  for (PetscInt i = 0; i < 4; ++i) PetscCall(MatSetValue(identity, i, i, 1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(identity, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(identity, MAT_FINAL_ASSEMBLY));
  PetscCall(PCCreate(PETSC_COMM_SELF, &pc));
  PetscCall(PCSetOperators(pc, identity, identity));
  const int failed = PCSetFromOptions(pc) != 0 || PCSetUp(pc) != 0;

  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&identity));
  PetscCall(PetscFinalize());
  return failed;
}
