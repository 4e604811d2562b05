#define _GNU_SOURCE
#include "petsc/loader/host.h"

#include <dlfcn.h>
#include <link.h>
#include <petscsys.h>
#include <stdio.h>

/* Takes the loaded library `file` as the host's scope if PETSc can be reached from it. NULL names the global scope. */
static bool try_scope(const char *file, Host *host) {
  void *scope = dlopen(file, RTLD_LAZY | RTLD_NOLOAD);
  if (scope == NULL) return false;
  if (dlsym(scope, "PCRegister") == NULL) {
    dlclose(scope);
    return false;
  }
  *host = (Host){scope, file == NULL};
  return true;
}

bool find_host(const void *caller, Host *host) {
  if (try_scope(NULL, host)) return true;
  Dl_info place;
  if (dladdr(caller, &place) != 0 && try_scope(place.dli_fname, host)) return true;
  struct link_map *library = NULL;
  dlinfo(dlopen(NULL, RTLD_LAZY), RTLD_DI_LINKMAP, &library);
  while (library != NULL && !try_scope(library->l_name, host)) library = library->l_next;
  return library != NULL;
}

/* Each query is safe only once those before it have passed. */
bool host_fits(const Host *host, char *reason, size_t size) {
  size_t bytes = 0;
  (void)HOST_FUNCTION(host, PetscDataTypeGetSize)(PETSC_INT, &bytes);
  if (bytes != sizeof(PetscInt)) {
    snprintf(reason, size, "the program's PETSc has %zu-bit indices", 8 * bytes);
    return false;
  }

  PetscInt major = 0;
  PetscInt minor = 0;
  (void)HOST_FUNCTION(host, PetscGetVersionNumber)(&major, &minor, NULL, NULL);
  if (major != PETSC_VERSION_MAJOR || minor != PETSC_VERSION_MINOR) {
    snprintf(reason, size, "the program runs PETSc %d.%d", (int)major, (int)minor);
    return false;
  }

  PetscDataType scalar = PETSC_DATATYPE_UNKNOWN;
  PetscBool found = PETSC_FALSE;
  (void)HOST_FUNCTION(host, PetscDataTypeFromString)("scalar", &scalar, &found);
  (void)HOST_FUNCTION(host, PetscDataTypeGetSize)(scalar, &bytes);
  if (scalar != PETSC_SCALAR || bytes != sizeof(PetscScalar)) {
    snprintf(reason, size, "the program's PETSc has %s scalars of %zu bits",
             scalar == PETSC_COMPLEX ? "complex" : "real", 8 * bytes);
    return false;
  }
  return true;
}
