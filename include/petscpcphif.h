/* PHIF for PETSc: the recursively preconditioned hierarchical interpolative factorization as a PC.
   docs/reference.md describes every option and function. */
#ifndef PETSCPCPHIF_H
#define PETSCPCPHIF_H

#include <petscpc.h>

#define PCPHIF "phif"
#define MATSOLVERPHIF "phif"

typedef enum {
  PC_PHIF_FACTORIZATION_AUTO,
  PC_PHIF_FACTORIZATION_CHOLESKY,
  PC_PHIF_FACTORIZATION_LU
} PCPHIFFactorization;

typedef enum { PC_PHIF_COMPRESSION_ORTHOGONAL, PC_PHIF_COMPRESSION_ID } PCPHIFCompression;

typedef enum {
  PC_PHIF_PRECISION_DOUBLE,
  PC_PHIF_PRECISION_SINGLE,
  PC_PHIF_PRECISION_HALF,
  PC_PHIF_PRECISION_AUTO
} PCPHIFPrecision;

/* Makes PCPHIF and MATSOLVERPHIF known. Call it after PetscInitialize(), unless -dll_append does. Not collective. */
PETSC_EXTERN PetscErrorCode PCPHIFRegister(void);

/* Settings. Setters are logically collective, are ignored by other PC types, and take effect at the next solve.
   PETSC_DECIDE leaves a number to PHIF. Getters return what was set; PCView() shows what PHIF chose. */

/* -pc_phif_factorization: Cholesky takes the symmetric part, and fails on an indefinite matrix. */
PETSC_EXTERN PetscErrorCode PCPHIFSetFactorization(PC pc, PCPHIFFactorization factorization);
PETSC_EXTERN PetscErrorCode PCPHIFGetFactorization(PC pc, PCPHIFFactorization *factorization);

/* -pc_phif_tol: compression tolerance in [0, 1); 0 is an exact factor. */
PETSC_EXTERN PetscErrorCode PCPHIFSetTolerance(PC pc, PetscReal tolerance);
PETSC_EXTERN PetscErrorCode PCPHIFGetTolerance(PC pc, PetscReal *tolerance);

/* -pc_phif_compression */
PETSC_EXTERN PetscErrorCode PCPHIFSetCompression(PC pc, PCPHIFCompression compression);
PETSC_EXTERN PetscErrorCode PCPHIFGetCompression(PC pc, PCPHIFCompression *compression);

/* -pc_phif_order: 1 or 2, the power of the tolerance in the error. PC_PHIF_COMPRESSION_ID is first order. */
PETSC_EXTERN PetscErrorCode PCPHIFSetOrder(PC pc, PetscInt order);
PETSC_EXTERN PetscErrorCode PCPHIFGetOrder(PC pc, PetscInt *order);

/* -pc_phif_precision: storage of the factor. */
PETSC_EXTERN PetscErrorCode PCPHIFSetPrecision(PC pc, PCPHIFPrecision precision);
PETSC_EXTERN PetscErrorCode PCPHIFGetPrecision(PC pc, PCPHIFPrecision *precision);

/* -pc_phif_leaf_size: width of the smallest cells in grid points, 2 to 64. */
PETSC_EXTERN PetscErrorCode PCPHIFSetLeafSize(PC pc, PetscInt width);
PETSC_EXTERN PetscErrorCode PCPHIFGetLeafSize(PC pc, PetscInt *width);

/* -pc_phif_skip_levels: how many of the lowest levels are left uncompressed, 0 to 64. */
PETSC_EXTERN PetscErrorCode PCPHIFSetSkipLevels(PC pc, PetscInt levels);
PETSC_EXTERN PetscErrorCode PCPHIFGetSkipLevels(PC pc, PetscInt *levels);

/* -pc_phif_edges: nonzero compresses edges as well as faces. */
PETSC_EXTERN PetscErrorCode PCPHIFSetEdges(PC pc, int compress);
PETSC_EXTERN PetscErrorCode PCPHIFGetEdges(PC pc, int *compress);

/* -pc_phif_refactor_tol: the factor is kept while entries and row sums have moved by less than this, relatively.
   Unless it is set, a factor is also kept under a Krylov method while that is cheaper than a new one. */
PETSC_EXTERN PetscErrorCode PCPHIFSetRefactorTolerance(PC pc, PetscReal tolerance);
PETSC_EXTERN PetscErrorCode PCPHIFGetRefactorTolerance(PC pc, PetscReal *tolerance);

/* -pc_phif_max_memory: megabytes (2^20 bytes) per rank, past which the factorization fails; PETSC_DECIDE is no limit.
 */
PETSC_EXTERN PetscErrorCode PCPHIFSetMaxMemory(PC pc, PetscReal megabytes);
PETSC_EXTERN PetscErrorCode PCPHIFGetMaxMemory(PC pc, PetscReal *megabytes);

/* -pc_phif_threads: threads on each rank. PETSC_DECIDE follows OMP_NUM_THREADS, or else takes the rank's share of the
   cores. */
PETSC_EXTERN PetscErrorCode PCPHIFSetThreads(PC pc, PetscInt threads);
PETSC_EXTERN PetscErrorCode PCPHIFGetThreads(PC pc, PetscInt *threads);

/* The history of a PC. Not collective. */

/* How many setups computed a factor, and how many kept the one they had. Either pointer may be NULL. */
PETSC_EXTERN PetscErrorCode PCPHIFGetSetUpCounts(PC pc, PetscInt *factorizations, PetscInt *reuses);

/* Why the last setup or solve failed, or "". The same on every rank, and valid until the next of either. */
PETSC_EXTERN PetscErrorCode PCPHIFGetFailureMessage(PC pc, const char **message);

/* The factor F. Collective. Each makes one if there is none, and raises an error if that fails. */

/* The bytes of the stored factor, summed over ranks. */
PETSC_EXTERN PetscErrorCode PCPHIFGetFactorBytes(PC pc, PetscLogDouble *bytes);

/* The 2-norm of I - A inv(F), by randomized power iteration, to about 1%. */
PETSC_EXTERN PetscErrorCode PCPHIFEstimateError(PC pc, PetscReal *error);

/* log |det F|. Unless the tolerance or the precision is set, F is first made nearly exact. */
PETSC_EXTERN PetscErrorCode PCPHIFGetLogDeterminant(PC pc, PetscReal *log_determinant);

/* Fills a vector of the matrix's layout with the step at which each unknown left the active set:
   l for the interior of a cell of level l (0 is the leaves), l + 0.5 for compression at level l. */
PETSC_EXTERN PetscErrorCode PCPHIFGetEliminationLevels(PC pc, Vec levels);

#endif
