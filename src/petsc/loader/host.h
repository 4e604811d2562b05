/* The host is the PETSc that the program runs. It may be any version or configuration, or be missing. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  void *scope;    /* a handle for dlsym() */
  bool is_global; /* whether a library that is loaded now binds to it; Python keeps the PETSc of petsc4py private */
} Host;

/* The PETSc in the global scope, else that of the code at the address `caller`, else the first that was loaded. */
bool find_host(const void *caller, Host *host);

/* The host's function of this name, with the type that it has in the PETSc that PHIF was built for. */
#define HOST_FUNCTION(host, name) ((__typeof__(name) *)dlsym((host)->scope, #name))

/* Whether the host has the version, indices and scalars that PHIF was built for. If not, `reason` says what it has. */
bool host_fits(const Host *host, char *reason, size_t size);
