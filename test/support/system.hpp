// A problem as a PETSc program holds it: a distributed matrix, and perhaps a DM.
#pragma once

#include "support/petsc.hpp"
#include "support/problem.hpp"

namespace support {

/// What a program tells its solver of the grid. With `none` the numbering still shows it; `hidden` also numbers the
/// nodes of each rank at random, as a mesh would.
enum class Geometry { dmda, dmda_on_matrix, none, shell, coordinates, hidden };

struct Layout {
  Layout(Geometry geometry = Geometry::dmda, MPI_Comm comm = PETSC_COMM_WORLD) : geometry(geometry), comm(comm) {}

  bool has_dmda() const { return geometry == Geometry::dmda || geometry == Geometry::dmda_on_matrix; }
  std::string description() const;

  Geometry geometry;
  MPI_Comm comm;
  MatType matrix_type = MATAIJ;

  /// A DMDA's lx, ly and lz; without one, shares[0] has the nodes of each rank. Empty leaves the choice to PETSc.
  std::array<std::vector<PetscInt>, 3> shares;
};

class System {
 public:
  explicit System(const Problem &problem, const Layout &layout = {});

  /// Takes over a matrix that was assembled elsewhere, and the DM for its solver.
  System(OwnedMat matrix, OwnedDM dm);

  /// Overwrites the values of the same Mat, adding to its pattern where that is needed.
  void assemble(const Problem &problem);

  MPI_Comm comm() const { return layout_.comm; }
  Mat matrix() const { return matrix_; }
  int size() const { return static_cast<int>(petsc_row_.size()); }

  /// The number that PETSc gives a row of the problem.
  PetscInt petsc_row(int row) const { return petsc_row_[row]; }

  /// Hands the solver its geometry, if any. The PC must have its type by then.
  void describe_to(KSP ksp) const;

  OwnedVec distribute(const Vector &x) const;
  Vector collect(Vec x) const;

  /// The same for the columns of a dense matrix.
  OwnedMat distribute(const std::vector<Vector> &columns) const;
  std::vector<Vector> collect(Mat X) const;

 private:
  void create_with_dmda(const Problem &problem);
  void create_without_dmda(const Problem &problem);
  void shuffle_within_ranks(PetscInt end_of_own_nodes);
  void preallocate(const Problem &problem, PetscInt first_node, PetscInt nodes);
  void find_owned_rows();
  void attach_null_space(const std::vector<Vector> &basis);

  Grid grid_{0};
  Layout layout_;
  OwnedDM dm_;
  OwnedMat matrix_;
  std::vector<PetscInt> petsc_row_;
  std::vector<int> owned_rows_;
};

}  // namespace support
