// Time stepping with TS: the linear term is implicit. Unless the reaction is too, each stage is one linear solve.
#pragma once

#include <functional>

#include "grid.hpp"

namespace examples {

/// du/dt = -K(t) u + r(t, u). With an explicit reaction, K must be symmetric and positive semidefinite.
struct Equation {
  Mat stiffness = nullptr;
  /// Brings the values of `stiffness` to time t. Empty if they are constant.
  std::function<PetscErrorCode(PetscReal t)> update_stiffness;
  /// Writes r(t, u). Empty if there is none.
  std::function<PetscErrorCode(PetscReal t, Vec u, Vec r)> reaction;
  /// Writes the diagonal dr/du, and so makes the reaction implicit. The solvers are then Newton's method and GMRES.
  std::function<PetscErrorCode(Vec u, Vec slope)> reaction_slope;
};

struct Schedule {
  PetscReal dt_over_h = 1;  ///< the time step, in grid spacings
  PetscInt steps = 100;
  TSARKIMEXType arkimex = nullptr;  ///< an IMEX scheme to use in place of Crank-Nicolson
};

/// Reads -dt_over_h and -steps.
PetscErrorCode read_schedule(Schedule &schedule);

/// Advances u from time 0 under the options of the schedule, of TS and of its solvers. Shows progress, saves what the
/// options ask for, and reports the cost. `end_time` may be null.
PetscErrorCode integrate(const Grid &grid, const Equation &equation, Schedule schedule, Vec u,
                         PetscReal *end_time = nullptr);

}  // namespace examples
