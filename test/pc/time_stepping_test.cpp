// PETSc's TS, as a program would use it without a thought for PHIF: it reassembles its Jacobian at every step.
#include <petscts.h>

#include "pc/suite.hpp"

namespace {

double reaction(double u) { return 0.1 * u * (1 - u / 10); }

/// u' + K u = r(u) by Crank-Nicolson, with explicit r.
class Stepper {
 public:
  explicit Stepper(const Problem &stiffness, const std::string &options = kSmallCells)
      : stiffness_(stiffness), jacobian_(stiffness) {
    ok(TSCreate(PETSC_COMM_WORLD, ts_.out()));
    ok(TSSetIFunction(ts_, nullptr, implicit_part, this));
    ok(TSSetIJacobian(ts_, jacobian_.matrix(), jacobian_.matrix(), assemble_jacobian, this));
    ok(TSSetRHSFunction(ts_, nullptr, explicit_part, nullptr));
    ok(TSSetExactFinalTime(ts_, TS_EXACTFINALTIME_MATCHSTEP));
    Options("-ts_type cn -snes_type ksponly -ksp_type cg -ksp_rtol 1e-12 -pc_type phif" + options).while_active([&] {
      ok(TSSetFromOptions(ts_));
    });
  }

  Vector advance(const Vector &state, double step, int steps) {
    const OwnedVec u = jacobian_.distribute(state);
    ok(TSSetTime(ts_, 0));
    ok(TSSetStepNumber(ts_, 0));
    ok(TSSetTimeStep(ts_, step));
    ok(TSSetMaxTime(ts_, steps * step));
    ok(TSSolve(ts_, u));
    return jacobian_.collect(u);
  }

  SetUpCounts counts() const { return set_up_counts(pc()); }

  std::string view() const {
    return printed_on(stdout, [&] { ok(PCView(pc(), PETSC_VIEWER_STDOUT_WORLD)); });
  }

 private:
  PC pc() const {
    KSP ksp = nullptr;
    PC pc = nullptr;
    SNES snes = nullptr;
    ok(TSGetSNES(ts_, &snes));
    ok(SNESGetKSP(snes, &ksp));
    ok(KSPGetPC(ksp, &pc));
    return pc;
  }

  static Mat stiffness_of(void *self) { return static_cast<Stepper *>(self)->stiffness_.matrix(); }

  static PetscErrorCode implicit_part(TS, PetscReal, Vec u, Vec rate, Vec result, void *self) {
    return MatMultAdd(stiffness_of(self), u, rate, result);
  }

  static PetscErrorCode assemble_jacobian(TS, PetscReal, Vec, Vec, PetscReal shift, Mat, Mat P, void *self) {
    ok(MatCopy(stiffness_of(self), P, SAME_NONZERO_PATTERN));
    return MatShift(P, shift);
  }

  static PetscErrorCode explicit_part(TS, PetscReal, Vec u, Vec result, void *) {
    PetscInt size = 0;
    PetscScalar *values = nullptr;
    ok(VecCopy(u, result));
    ok(VecGetLocalSize(result, &size));
    ok(VecGetArray(result, &values));
    for (PetscInt i = 0; i < size; ++i) values[i] = reaction(values[i]);
    return VecRestoreArray(result, &values);
  }

  System stiffness_, jacobian_;
  Owned<TS, TSDestroy> ts_;
};

/// (I + dt/2 K) u+ = (I - dt/2 K) u + dt r(u)
Vector advance_directly(Problem matrix, Vector u, double step, int steps) {
  matrix.scale(step / 2);
  matrix.shift(1);
  const Direct direct(matrix);
  for (int k = 0; k < steps; ++k) {
    Vector rhs = combine(2, u, -1, matrix.multiply(u));
    for (std::size_t i = 0; i < u.size(); ++i) rhs[i] += step * reaction(u[i]);
    u = direct.solve(rhs);
  }
  return u;
}

}  // namespace

TEST(TimeStepping, HundredStepsMatchTheSchemeWithOneFactorization) {
  for (const Grid &grid : {Grid{27, 22}, Grid{8, 9, 7}}) {
    const Problem stiffness = diffusion(grid);
    const Vector start = initial_state(grid);
    Stepper stepper(stiffness);
    EXPECT_LE(relative_error(stepper.advance(start, 0.1, 100), advance_directly(stiffness, start, 0.1, 100)), 1e-10);
    EXPECT_EQ(stepper.counts(), SetUpCounts(1, 99));
  }
}

TEST(TimeStepping, WithARefactorToleranceANewTimeStepIsOneMoreFactorization) {
  const Problem stiffness = diffusion({27, 22});
  const Vector start = initial_state(stiffness.grid);
  Stepper stepper(stiffness, kSmallCells + kNeverStale);
  stepper.advance(start, 0.25, 4);
  EXPECT_LE(relative_error(stepper.advance(start, 0.5, 4), advance_directly(stiffness, start, 0.5, 4)), 1e-10);
  EXPECT_EQ(stepper.counts(), SetUpCounts(2, 6));
}

TEST(TimeStepping, WithoutAKrylovMethodEveryStepIsAccurate) {
  const AsLargeVolume volume;
  const Problem stiffness = diffusion({12, 13, 11});
  const Vector start = initial_state(stiffness.grid);
  Stepper stepper(stiffness, kPreonly);
  for (const double step : {1e-3, 1.1e-3, 5.0, 5.1})
    EXPECT_LE(relative_error(stepper.advance(start, step, 3), advance_directly(stiffness, start, step, 3)), 1e-8)
        << step;
}

TEST(TimeStepping, ATinyStepNeedsNoCompleteFactor) {
  const AsLargeVolume volume;
  const Problem stiffness = diffusion({12, 13, 11});
  const Vector start = initial_state(stiffness.grid);
  Stepper stepper(stiffness, "");
  for (const double step : {1e-3, 50.0}) {
    EXPECT_LE(relative_error(stepper.advance(start, step, 3), advance_directly(stiffness, start, step, 3)), 1e-10);
    EXPECT_EQ(static_cast<bool>(contains(stepper.view(), "incomplete factor")), step < 1) << stepper.view();
  }
}
