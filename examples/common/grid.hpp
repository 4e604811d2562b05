// A grid of square cells in 2D or 3D, distributed by a DMDA.
#pragma once

#include <array>

#include "program.hpp"

namespace examples {

/// Grid indices (i, j, k); k is 0 in 2D.
using Point = std::array<PetscInt, 3>;

/// A box of grid points. It lists them as a DMDA stores them, with i running fastest.
struct Box {
  Point first{0, 0, 0}, count{1, 1, 1};

  struct Iterator {
    const Box *box;
    Point point;

    const Point &operator*() const { return point; }
    bool operator!=(const Iterator &other) const { return point[2] != other.point[2]; }
    void operator++() {
      for (int axis = 0; ++point[axis] == box->first[axis] + box->count[axis] && axis < 2; ++axis)
        point[axis] = box->first[axis];
    }
  };

  Iterator begin() const { return volume() > 0 ? Iterator{this, first} : end(); }
  Iterator end() const { return {this, {first[0], first[1], first[2] + count[2]}}; }
  PetscInt64 volume() const { return PetscInt64{count[0]} * count[1] * count[2]; }
  PetscInt64 offset(const Point &p) const {
    return (PetscInt64{p[2] - first[2]} * count[1] + p[1] - first[1]) * count[0] + p[0] - first[0];
  }
};

/// Dirichlet: u = 0 one spacing beyond the outermost points. Neumann: no flux half a spacing beyond them.
enum class Boundary { dirichlet, neumann, periodic };

struct Grid {
  // A program sets these defaults before create_grid().
  PetscInt dof = 1;
  std::array<Boundary, 3> boundary{Boundary::dirichlet, Boundary::dirichlet, Boundary::dirichlet};
  PetscReal length = 1;       ///< of the domain along x
  bool fixed_domain = false;  ///< whether to leave out -boundary and -length

  PetscInt dim = 2;
  Box all, owned;
  PetscReal spacing = 0;
  OwnedDM dm;

  /// The extent of the domain along an axis, in spacings.
  PetscReal intervals(int axis) const { return all.count[axis] + (boundary[axis] == Boundary::dirichlet ? 1.0 : 0.0); }
  /// Where index i lies along an axis, as a fraction of the domain.
  PetscReal fraction(int axis, PetscInt i) const {
    return (i + (boundary[axis] == Boundary::dirichlet ? 1.0 : 0.5)) / intervals(axis);
  }
  /// The squared distance from a point to `centre`, in fractions of the domain.
  PetscReal squared_distance(const Point &p, const std::array<PetscReal, 3> &centre) const;
  /// Such as "255 x 127".
  std::string shape() const;
  /// Such as "(3, 7)".
  std::string name(const Point &p) const;
};

/// Reads -dim, -n, -boundary and -length, and creates the DMDA.
PetscErrorCode create_grid(Grid &grid);

/// Sets every entry of a grid vector to value(point, component).
template <class Function>
PetscErrorCode fill(const Grid &grid, Vec v, Function value) {
  PetscScalar *entries;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayWrite(v, &entries));
  for (const Point &p : grid.owned)
    for (PetscInt c = 0; c < grid.dof; ++c) entries[grid.owned.offset(p) * grid.dof + c] = value(p, c);
  PetscCall(VecRestoreArrayWrite(v, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// Sets every entry of y to the function of that entry of x.
template <class Function>
PetscErrorCode map_entries(Vec x, Vec y, Function function) {
  PetscScalar *entries;
  PetscInt size;
  PetscFunctionBeginUser;
  PetscCall(VecCopy(x, y));
  PetscCall(VecGetLocalSize(y, &size));
  PetscCall(VecGetArray(y, &entries));
  for (PetscInt i = 0; i < size; ++i) entries[i] = function(entries[i]);
  PetscCall(VecRestoreArray(y, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// Creates a grid vector. Its name is that of its HDF5 dataset and its VTK array.
PetscErrorCode create_vector(const Grid &grid, const char *name, OwnedVec &v);

}  // namespace examples
