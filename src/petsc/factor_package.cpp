// MATSOLVERPHIF: the engine as a direct solver, behind a factor Mat.
#include <petsc/private/matimpl.h>

#include "petsc/options.hpp"
#include "petsc/state.hpp"

namespace {

phif::Engine &EngineOf(Mat factor) { return *static_cast<phif::Engine *>(factor->data); }

template <phif::Side First, class Operand>
PetscErrorCode MatSolve_PHIF(Mat factor, Operand b, Operand x) {
  phif::Engine &engine = EngineOf(factor);

  PetscFunctionBegin;
  engine.forgive();
  PetscCheck(engine.has_factor() || engine.failure() != nullptr, engine.comm(), PETSC_ERR_ARG_WRONGSTATE,
             "The numeric factorization must come before a solve");
  if constexpr (std::is_same_v<Operand, Vec> && First == phif::Side::lower) PetscCall(engine.check_empty_rows(b));
  PetscCall(engine.solve(b, x, First));
  if (engine.failure() != nullptr) PetscCall(engine.announce_failure(factor->erroriffailure == PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Whatever was asked for, the engine takes Cholesky where it can, and LU where it must.
PetscErrorCode MatFactorNumeric_PHIF(Mat factor, Mat matrix, const MatFactorInfo *info) {
  phif::Engine &engine = EngineOf(factor);

  PetscFunctionBegin;
  factor->erroriffailure = matrix->erroriffailure;
  factor->factorerrortype = MAT_FACTOR_NOERROR;
  // Multigrid asks for a shift, since its coarse matrix may be singular and its right-hand side out of the range.
  engine.accepts_any_rhs = info != nullptr && info->shifttype != static_cast<PetscReal>(MAT_SHIFT_NONE);
  PetscCall(engine.set_up({matrix}));
  phif::Demand demand{phif::Use::answer};
  demand.is_hidden = true;
  PetscCall(engine.serve(demand));
  if (const phif::Failure *failure = engine.failure()) {
    // NaN counts as a zero pivot, as in PETSc's own LU. That is the one error after which PCLU tries the next matrix.
    factor->factorerrortype =
        failure->cause == phif::Cause::out_of_memory ? MAT_FACTOR_OUTMEMORY : MAT_FACTOR_NUMERIC_ZEROPIVOT;
    PetscCall(engine.announce_failure(matrix->erroriffailure == PETSC_TRUE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// The plan depends on which entries are nonzero, so the first numeric factorization makes it, and later ones keep it.
PetscErrorCode MatFactorSymbolic_PHIF(Mat factor) {
  auto *object = reinterpret_cast<PetscObject>(factor);

  PetscFunctionBegin;
  PetscOptionsBegin(PetscObjectComm(object), object->prefix, "PHIF options", "Mat");
  PetscCall(PHIFReadSharedOptions(object, PetscOptionsObject, "-mat_phif_", EngineOf(factor).options));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatGetInfo_PHIF(Mat factor, MatInfoType type, MatInfo *info) {
  const phif::Engine &engine = EngineOf(factor);

  PetscFunctionBegin;
  *info = {};
  info->block_size = 1;
  if (!engine.has_factor()) PetscFunctionReturn(PETSC_SUCCESS);
  const phif::Solver &solver = engine.solver();
  const phif::Report &report = solver.report();
  const auto pick = [&](const phif::OverRanks &number) {
    return type == MAT_LOCAL ? number.mine : type == MAT_GLOBAL_MAX ? number.most : number.total;
  };
  info->nz_allocated = info->nz_used = pick(report.entries);
  info->memory = pick(report.bytes);
  info->fill_ratio_given = info->fill_ratio_needed =
      report.entries.total / std::max(solver.system().survey().entries, 1.0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatFactorGetSolverType_PHIF(Mat /*factor*/, MatSolverType *type) {
  *type = MATSOLVERPHIF;
  return PETSC_SUCCESS;
}

PetscErrorCode MatDestroy_PHIF(Mat factor) {
  PetscFunctionBegin;
  delete &EngineOf(factor);
  factor->data = nullptr;
  PetscCall(PetscObjectComposeFunction(reinterpret_cast<PetscObject>(factor), "MatFactorGetSolverType_C", nullptr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SetOperations(Mat factor) {
  using phif::Side;
  factor->ops->lufactorsymbolic = [](Mat self, Mat, IS, IS, const MatFactorInfo *) {
    return MatFactorSymbolic_PHIF(self);
  };
  factor->ops->choleskyfactorsymbolic = [](Mat self, Mat, IS, const MatFactorInfo *) {
    return MatFactorSymbolic_PHIF(self);
  };
  factor->ops->lufactornumeric = MatFactorNumeric_PHIF;
  factor->ops->choleskyfactornumeric = MatFactorNumeric_PHIF;
  factor->ops->solve = MatSolve_PHIF<Side::lower, Vec>;
  factor->ops->solvetranspose = MatSolve_PHIF<Side::upper, Vec>;
  factor->ops->matsolve = MatSolve_PHIF<Side::lower, Mat>;
  factor->ops->matsolvetranspose = MatSolve_PHIF<Side::upper, Mat>;
  factor->ops->getinfo = MatGetInfo_PHIF;
  factor->ops->view = [](Mat self, PetscViewer viewer) { return phif::view(EngineOf(self), viewer); };
  factor->ops->destroy = MatDestroy_PHIF;
}

PetscErrorCode MatGetFactor_PHIF(Mat matrix, MatFactorType type, Mat *made) {
  PetscFunctionBegin;
  PetscCall(MatCreate(PetscObjectComm(reinterpret_cast<PetscObject>(matrix)), made));
  Mat factor = *made;
  auto *object = reinterpret_cast<PetscObject>(factor);
  PetscCall(MatSetSizes(factor, matrix->rmap->n, matrix->cmap->n, matrix->rmap->N, matrix->cmap->N));
  PetscCall(PetscObjectChangeTypeName(object, MATSOLVERPHIF));
  PetscCall(MatSetUp(factor));
  PetscCallCXX(factor->data = new phif::Engine(object));
  EngineOf(factor).options.refactor_tolerance = 0;
  SetOperations(factor);
  factor->factortype = type;
  factor->trivialsymbolic = PETSC_TRUE;
  factor->canuseordering = PETSC_FALSE;
  factor->assembled = PETSC_TRUE;
  PetscCall(PetscFree(factor->solvertype));
  PetscCall(PetscStrallocpy(MATSOLVERPHIF, &factor->solvertype));
  PetscCall(PetscObjectComposeFunction(object, "MatFactorGetSolverType_C", MatFactorGetSolverType_PHIF));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MatGetFactor_None(Mat matrix, MatFactorType type, Mat * /*made*/) {
  auto *object = reinterpret_cast<PetscObject>(matrix);

  PetscFunctionBegin;
  SETERRQ(PetscObjectComm(object), PETSC_ERR_MISSING_FACTOR,
          "Could not locate a solver type for factorization type %s and matrix type %s.", MatFactorTypes[type],
          object->type_name);
}

}  // namespace

// Unless a package is named, PETSc takes the first that is registered for the matrix's type, and else the first for a
// prefix of it. So PHIF comes after PETSc's own, claims only prefixes, and has a package before it that raises PETSc's
// usual error. Then it is never anyone's default.
PetscErrorCode PHIFRegisterFactorPackage() {
  PetscFunctionBegin;
  PetscCall(MatInitializePackage());
  for (MatType prefix : {"seqai", "mpiai", "seqbai", "mpibai", "seqsbai", "mpisbai", "seqsel", "mpisel", "nes"}) {
    for (const MatFactorType kind : {MAT_FACTOR_LU, MAT_FACTOR_CHOLESKY}) {
      PetscCall(MatSolverTypeRegister("none", prefix, kind, MatGetFactor_None));
      PetscCall(MatSolverTypeRegister(MATSOLVERPHIF, prefix, kind, MatGetFactor_PHIF));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
