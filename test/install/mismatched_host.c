/* usage: mismatched_host none|version|indices|complex|single|uninitialized PLUGIN
   Loads the plugin into a program that poses as another PETSc, and exits with 0 if the plugin accepts it. The program's
   own definitions of PETSc's queries take precedence over PETSc's. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <petscsys.h>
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

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  /* An uninitialized PETSc is what a plugin sees when it has brought a second copy of PETSc into a Python process. */
  const int initialize = strcmp(argv[1], "uninitialized") != 0;
  if (initialize) PetscCall(PetscInitializeNoArguments());
  mismatch = argv[1];

  void *plugin = dlopen(argv[2], RTLD_NOW);
  PetscErrorCode (*entry)(void) = plugin ? dlsym(plugin, "PetscDLLibraryRegister_phif") : NULL;
  if (!entry) {
    fprintf(stderr, "%s\n", dlerror());
    return 2;
  }
  const int refused = entry() != 0;
  printf("%s\n", refused ? "refused" : "accepted");

  mismatch = "none";
  if (initialize) PetscCall(PetscFinalize());
  return refused;
}
