/* libphif.so, which a line in ~/.petscrc loads into programs of any PETSc. PETSc stops if a plugin fails to load, and
   a plugin that links its own PETSc and MPI puts their functions before those of petsc4py. So this library links only
   the C library. It opens the solver library once it has seen that the program's PETSc fits: the layout of PETSc's
   objects differs between minor versions and between configurations. */
#define _GNU_SOURCE
#include "petsc/loader/loader.h"

#include <dlfcn.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "petsc/loader/host.h"

static char solver_path[PATH_MAX];
static void *solver;
static char misfit[PATH_MAX]; /* why there is no solver */

/* The solver library lies beside this one. A relative path must be resolved before the program changes directory. */
__attribute__((constructor)) static void locate_solver(void) {
  Dl_info self;
  char path[PATH_MAX];
  if (dladdr(solver_path, &self) == 0 || realpath(self.dli_fname, path) == NULL) return;
  snprintf(solver_path, sizeof solver_path, "%s/%s", dirname(path), PHIF_SOLVER_FILE);
}

static bool share(const Host *host, void *library, const char *function) {
  return dlsym(host->scope, function) == dlsym(library, function);
}

/* The solver library, or NULL with the reason in `misfit`. Its symbols, and those that it brings, stay private. */
static void *open_solver(const Host *host) {
  if (!host_fits(host, misfit, sizeof misfit)) return NULL;
  void *library = dlopen(solver_path, RTLD_NOW | RTLD_LOCAL);
  if (library == NULL) {
    snprintf(misfit, sizeof misfit, "its solver library does not load here: %s", dlerror());
    return NULL;
  }
  const bool same_petsc = host->is_global || share(host, library, "PCRegister");
  if (same_petsc && share(host, library, "PMPI_Init")) return library;
  snprintf(misfit, sizeof misfit, "the program runs another copy of %s", same_petsc ? "MPI" : "PETSc");
  dlclose(library);
  return NULL;
}

static PetscErrorCode refuse(void) {
  fprintf(stderr, "PHIF was built for PETSc %d.%d with %s scalars and %zu-bit indices, in %s, but %s.\n",
          PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PetscDefined(USE_COMPLEX) ? "complex" : "real",
          8 * sizeof(PetscInt), PHIF_PETSC_PREFIX, misfit);
  return PETSC_ERR_LIB;
}

void *solver_function(const char *name) {
  if (solver == NULL) {
    Host host;
    snprintf(misfit, sizeof misfit, "the program has loaded no PETSc");
    if (find_host(NULL, &host)) solver = open_solver(&host);
  }
  if (solver != NULL) return dlsym(solver, name);
  (void)refuse();
  return NULL;
}

static PetscErrorCode refuse_pc(PC pc PETSC_UNUSED) { return refuse(); }

static PetscErrorCode refuse_factor(Mat matrix PETSC_UNUSED, MatFactorType type PETSC_UNUSED,
                                    Mat *factor PETSC_UNUSED) {
  return refuse();
}

/* Whether this package, or any if it is NULL, offers the factorization for the matrix type. */
static bool offers(const Host *host, MatSolverType package, MatType type, MatFactorType kind) {
  PetscErrorCode (*create)(Mat, MatFactorType, Mat *) = NULL;
  (void)HOST_FUNCTION(host, MatSolverTypeGet)(package, type, kind, NULL, NULL, &create);
  return create != NULL;
}

/* Makes PHIF's names known to a PETSc that does not fit, so that asking for them tells why. The functions of PETSc's
   that this calls are the same in every version and configuration. */
static void register_refusals(const Host *host) {
  const MatType types[] = {MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ, MATSEQSBAIJ, MATMPISBAIJ, MATNEST};
  const MatFactorType kinds[] = {MAT_FACTOR_LU, MAT_FACTOR_CHOLESKY};

  (void)HOST_FUNCTION(host, MatInitializePackage)();
  if (offers(host, MATSOLVERPHIF, MATSEQAIJ, MAT_FACTOR_LU)) return; /* another build of PHIF came first */
  (void)HOST_FUNCTION(host, PCRegister)(PCPHIF, refuse_pc);
  for (size_t t = 0; t < sizeof types / sizeof *types; ++t) {
    /* The same prefix as in PHIFRegisterFactorPackage(), so that a later build that fits replaces this entry. */
    char prefix[16];
    snprintf(prefix, sizeof prefix, "%.*s", (int)strlen(types[t]) - 1, types[t]);
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; ++k) {
      /* The first package for a type is its default, and would be called by programs that never named it. */
      if (!offers(host, NULL, types[t], kinds[k])) continue;
      (void)HOST_FUNCTION(host, MatSolverTypeRegister)(MATSOLVERPHIF, prefix, kinds[k], refuse_factor);
    }
  }
}

/* What -dll_append calls. The program has not asked for PHIF yet, so a PETSc that does not fit is no error. */
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_phif(void) {
  Host host;
  if (!find_host(__builtin_return_address(0), &host)) return 0;
  solver = open_solver(&host);
  if (solver != NULL) return PCPHIFRegister();
  register_refusals(&host);
  return 0;
}
