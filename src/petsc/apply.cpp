// The PC's actions on vectors.
#include "petsc/state.hpp"

namespace {

template <class Operand>
PetscErrorCode Apply(PC pc, Operand x, Operand y, phif::Side first) {
  PC_PHIF &state = PHIFState(pc);
  phif::Engine &engine = state.engine;
  PetscInt columns = 1;

  PetscFunctionBegin;
  const phif::Use use = state.solve.skips_presolve ? phif::Use::answer : phif::Use::fixed;
  if constexpr (std::is_same_v<Operand, Mat>) PetscCall(MatGetSize(x, nullptr, &columns));
  PetscCall(PHIFPrepare(pc, {use, 0, engine.last_demand().definite, first, static_cast<double>(columns)}));
  // A user who sets the accuracy, or asks for the symmetric part, gets just that.
  const bool is_the_users =
      engine.options.fixes_accuracy() || (engine.options.factorization == phif::Factoring::cholesky &&
                                          engine.has_factor() && engine.solver().factor().asymmetry() > 0);
  const phif::Demand demand = engine.last_demand();
  const bool is_flexible = demand.is_flexible && demand.use == phif::Use::iteration;
  const bool refines = demand.use == phif::Use::answer && !is_the_users;
  PetscCall(refines ? engine.solve(x, y, first) : engine.apply(x, y, first, is_flexible));
  if (engine.failure() != nullptr) PetscCall(PHIFReport(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ApplyHalf(PC pc, Vec x, Vec y, phif::Direction direction) {
  PetscFunctionBegin;
  PetscCall(PHIFPrepare(pc, {phif::Use::itself, 0, true}));
  PetscCall(PHIFState(pc).engine.apply_half(x, y, direction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

PetscErrorCode PCApply_PHIF(PC pc, Vec x, Vec y) {
  PHIFState(pc).solve.skips_presolve = false;  // KSPMatSolve() never comes here, so it has ended
  return Apply(pc, x, y, phif::Side::lower);
}
PetscErrorCode PCApplyTranspose_PHIF(PC pc, Vec x, Vec y) { return Apply(pc, x, y, phif::Side::upper); }
PetscErrorCode PCMatApply_PHIF(PC pc, Mat x, Mat y) { return Apply(pc, x, y, phif::Side::lower); }
PetscErrorCode PCApplySymmetricLeft_PHIF(PC pc, Vec x, Vec y) { return ApplyHalf(pc, x, y, phif::Direction::forward); }
PetscErrorCode PCApplySymmetricRight_PHIF(PC pc, Vec x, Vec y) {
  return ApplyHalf(pc, x, y, phif::Direction::backward);
}
