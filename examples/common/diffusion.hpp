// The five- and seven-point discretization K of -div(a grad u) + v . grad u.
#pragma once

#include "grid.hpp"

namespace examples {

/// The matrix identity * I + scale * K.
struct Diffusion {
  PetscReal identity = 0, scale = 1;
  /// Multiplies the flux along y and z in the lower half of the domain in y, and along x in the upper half.
  PetscReal anisotropy = 1;
  /// v = vortex * (sin pi x cos pi y, -cos pi x sin pi y, 0), in fractions of the domain. It is differenced upwind.
  PetscReal vortex = 0;
};

/// Overwrites A, which comes from DMCreateMatrix(). Each component diffuses on its own, with its component of a.
/// A face between two points takes their harmonic mean, and a Dirichlet face the value of its one point.
PetscErrorCode assemble_diffusion(const Grid &grid, Vec a, Mat A, const Diffusion &form = {});

/// Creates the matrix for a = 1.
PetscErrorCode create_laplacian(const Grid &grid, OwnedMat &A, const Diffusion &form = {});

}  // namespace examples
