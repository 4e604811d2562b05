// Every difference between the supported versions of PETSc.
#pragma once

#include <petsc/private/pcimpl.h>
#include <petscksp.h>

#if !defined(PETSC_USE_REAL_DOUBLE)
#error "PHIF needs a PETSc with double-precision scalars"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

namespace phif {

constexpr bool kIsComplex = sizeof(PetscScalar) > sizeof(double);

template <class Items>
Items second_argument(PetscErrorCode (*)(PC, Items));

/// What a PC's setfromoptions takes: a pointer at first, a handle later.
using OptionItems = decltype(second_argument(_PCOps().setfromoptions));

/// Makes PETSc call the setup again, though the matrix has not changed.
inline void request_setup(PC pc) {
  pc->setupcalled = {};
  pc->failedreason = PC_NOERROR;
}

/// An error between presolve and postsolve leaves PETSc's count of them raised, and after two no solve would start.
inline void forget_presolves(PC pc) { pc->presolvedone = 0; }

/// Up to 3.23, a PC that has a presolve of its own hides the one that the user gave to PCSetPreSolve().
template <class Struct>
auto call_users_presolve(Struct *pc, KSP ksp) -> decltype(pc->presolve(pc, ksp)) {
  return pc->presolve != nullptr ? pc->presolve(pc, ksp) : PETSC_SUCCESS;
}
inline PetscErrorCode call_users_presolve(void * /*pc*/, KSP /*ksp*/) { return PETSC_SUCCESS; }

/// Of a KSPCG, from its private data. PETSc has no getter, but the kind is the first field in every version.
inline bool is_complex_symmetric_cg(const void *data) {
  return kIsComplex && *static_cast<const KSPCGType *>(data) == KSP_CG_SYMMETRIC;
}

/// Collective. Marks the output of a preconditioner that failed.
inline PetscErrorCode fill_with_inf(Vec vector) {
#if PETSC_VERSION_LT(3, 22, 0)
  return VecSetInf(vector);
#else
  return VecFlag(vector, 1);
#endif
}

}  // namespace phif
