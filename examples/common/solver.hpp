// The linear solver of the examples, and a record of what it costs.
#pragma once

#include <optional>

#include "grid.hpp"

namespace examples {

/// The paper's solver: CG with PHIF to a relative residual of 1e-12. Options can change all of it afterwards.
PetscErrorCode choose_solver(KSP ksp);

/// Creates that solver for A, shows it the grid if that has been created, and reads its options.
PetscErrorCode create_solver(const Grid &grid, Mat A, OwnedKSP &ksp);

/// The solver's PC if it is PHIF, else null.
PetscErrorCode find_phif(KSP ksp, PC &phif);

/// Wall-clock seconds, once every rank has got here.
double now();

/// Times the setups and the solves of a KSP apart, wherever they are called from. A better factor that PHIF makes for
/// the same matrix counts for its solve.
class Meter {
 public:
  /// The meter must outlive the solves.
  PetscErrorCode attach(KSP ksp);
  /// Starts the clock of a setup. Call it once the matrix is assembled, before a solve that may set the solver up.
  void expect_setup();
  /// Prints the setup time, the time per step, the iterations and the memory.
  PetscErrorCode report(PetscInt steps, double stepping_seconds) const;

  double setup_seconds() const { return setup_seconds_; }
  double solve_seconds() const { return solve_seconds_; }
  PetscInt last_iterations() const { return last_iterations_; }

 private:
  static PetscErrorCode before_solve(KSP ksp, Vec b, Vec x, void *meter);
  static PetscErrorCode after_solve(KSP ksp, Vec b, Vec x, void *meter);

  KSP ksp_ = nullptr;
  std::optional<double> setup_start_;
  double setup_seconds_ = 0, solve_seconds_ = 0, solve_start_ = 0, bytes_before_ = 0, iterations_ = 0;
  PetscInt solves_ = 0, last_iterations_ = 0;
};

}  // namespace examples
