#include "diffusion.hpp"

#include <algorithm>

namespace examples {
namespace {

struct Row {
  std::array<MatStencil, 7> columns;  // the diagonal comes first
  std::array<PetscScalar, 7> values;
  PetscInt length;
};

// The speed at which a vortex of strength one enters the cell of p through a face.
PetscReal inflow(const Grid &grid, const Point &p, int axis, int direction) {
  if (axis > 1) return 0;
  const PetscReal along = grid.fraction(axis, p[axis]) + 0.5 * direction / grid.intervals(axis);
  const PetscReal across = grid.fraction(1 - axis, p[1 - axis]);
  const PetscReal velocity = (axis == 0 ? 1 : -1) * std::sin(PETSC_PI * along) * std::cos(PETSC_PI * across);
  return std::max<PetscReal>(-direction * velocity, 0);
}

// `a` holds the coefficient over the box `ghosted`.
Row diffusion_row(const Grid &grid, const Diffusion &form, const Box &ghosted, const PetscScalar *a, const Point &p,
                  PetscInt component) {
  const auto stencil = [&](const Point &q) { return MatStencil{q[2], q[1], q[0], component}; };
  const auto coefficient = [&](const Point &q) { return a[ghosted.offset(q) * grid.dof + component]; };
  Row row{{stencil(p)}, {form.identity}, 1};
  for (int axis = 0; axis < grid.dim; ++axis)
    for (const int direction : {-1, 1}) {
      Point q = p;
      q[axis] += direction;
      const bool at_wall =
          grid.boundary[axis] != Boundary::periodic && (q[axis] < 0 || q[axis] == grid.all.count[axis]);
      if (at_wall && grid.boundary[axis] == Boundary::neumann) continue;

      const PetscInt ny = grid.all.count[1];
      const PetscInt face_j = at_wall ? p[1] : (std::min(p[1], q[1]) + ny) % ny;
      const bool weak = (2 * face_j < ny) == (axis > 0);
      const PetscReal face = at_wall ? coefficient(p) : 2 / (1 / coefficient(p) + 1 / coefficient(q));
      PetscReal flux = form.scale * (weak ? form.anisotropy : 1) * face / PetscSqr(grid.spacing);
      if (form.vortex > 0) flux += form.scale * form.vortex * inflow(grid, p, axis, direction) / grid.spacing;
      row.values[0] += flux;
      if (at_wall) continue;
      row.columns[row.length] = stencil(q);
      row.values[row.length++] = -flux;
    }
  return row;
}

}  // namespace

PetscErrorCode assemble_diffusion(const Grid &grid, Vec a, Mat A, const Diffusion &form) {
  DMDALocalInfo info;
  OwnedVec local;
  const PetscScalar *values;
  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid.dm, &info));
  const Box ghosted{{info.gxs, info.gys, info.gzs}, {info.gxm, info.gym, info.gzm}};
  PetscCall(DMCreateLocalVector(grid.dm, local.out()));
  PetscCall(DMGlobalToLocal(grid.dm, a, INSERT_VALUES, local));
  PetscCall(VecGetArrayRead(local, &values));
  PetscCall(MatZeroEntries(A));
  for (const Point &p : grid.owned)
    for (PetscInt component = 0; component < grid.dof; ++component) {
      const Row row = diffusion_row(grid, form, ghosted, values, p, component);
      // Added, because both neighbours are one point on a periodic axis of two.
      PetscCall(
          MatSetValuesStencil(A, 1, row.columns.data(), row.length, row.columns.data(), row.values.data(), ADD_VALUES));
    }
  PetscCall(VecRestoreArrayRead(local, &values));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode create_laplacian(const Grid &grid, OwnedMat &A, const Diffusion &form) {
  OwnedVec ones;
  PetscFunctionBeginUser;
  PetscCall(DMCreateGlobalVector(grid.dm, ones.out()));
  PetscCall(VecSet(ones, 1));
  PetscCall(DMCreateMatrix(grid.dm, A.out()));
  PetscCall(assemble_diffusion(grid, ones, A, form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace examples
