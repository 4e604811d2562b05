#include "support/system.hpp"

#include <petscao.h>
#include <petscdmda.h>
#include <petscdmshell.h>

#include <algorithm>
#include <numeric>

namespace support {

std::string Layout::description() const {
  constexpr const char *kNames[] = {"DMDA",       "DMDA on the matrix only", "no DM", "DMSHELL", "coordinates",
                                    "grid hidden"};
  std::string text = std::string(kNames[static_cast<int>(geometry)]) + ", " + matrix_type + ", " +
                     std::to_string(size_of(comm)) + " ranks";
  for (const auto &axis : shares) {
    if (!axis.empty()) text += ", shares";
    for (const PetscInt share : axis) text += " " + std::to_string(share);
  }
  return text;
}

System::System(const Problem &problem, const Layout &layout)
    : grid_(problem.grid), layout_(layout), petsc_row_(problem.size()) {
  std::iota(petsc_row_.begin(), petsc_row_.end(), 0);
  layout.has_dmda() ? create_with_dmda(problem) : create_without_dmda(problem);
  ok(MatSetOption(matrix_, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  ok(MatSetOption(matrix_, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  find_owned_rows();
  assemble(problem);
}

System::System(OwnedMat matrix, OwnedDM dm) : dm_(std::move(dm)), matrix_(std::move(matrix)) {
  ok(PetscObjectGetComm(reinterpret_cast<PetscObject>(static_cast<Mat>(matrix_)), &layout_.comm));
  PetscInt rows = 0;
  ok(MatGetSize(matrix_, &rows, nullptr));
  petsc_row_.resize(rows);
  std::iota(petsc_row_.begin(), petsc_row_.end(), 0);
  find_owned_rows();
}

void System::create_with_dmda(const Problem &problem) {
  const auto boundary = [&](int axis) { return grid_.periodic[axis] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE; };
  const auto shares = [&](int axis) { return layout_.shares[axis].empty() ? nullptr : layout_.shares[axis].data(); };
  const auto ranks = [&](int axis) {
    return shares(axis) ? static_cast<PetscInt>(layout_.shares[axis].size()) : PETSC_DECIDE;
  };
  ok(DMDACreate(comm(), dm_.out()));
  ok(DMSetDimension(dm_, grid_.dim));
  ok(DMDASetSizes(dm_, grid_.size[0], grid_.size[1], grid_.size[2]));
  ok(DMDASetNumProcs(dm_, ranks(0), ranks(1), ranks(2)));
  ok(DMDASetOwnershipRanges(dm_, shares(0), shares(1), shares(2)));
  ok(DMDASetBoundaryType(dm_, boundary(0), boundary(1), boundary(2)));
  ok(DMDASetDof(dm_, grid_.dof));
  ok(DMDASetStencilType(dm_, grid_.box ? DMDA_STENCIL_BOX : DMDA_STENCIL_STAR));
  ok(DMDASetStencilWidth(dm_, grid_.width));
  ok(DMSetMatType(dm_, layout_.matrix_type));
  ok(DMSetUp(dm_));
  ok(DMCreateMatrix(dm_, matrix_.out()));

  AO ordering = nullptr;
  ok(DMDAGetAO(dm_, &ordering));
  ok(AOApplicationToPetsc(ordering, size(), petsc_row_.data()));

  // A dense row or column would make PETSc copy the whole matrix for every few entries.
  const std::size_t room = (grid_.stencil().size() + 1) * grid_.dof;
  if (std::none_of(problem.rows.begin(), problem.rows.end(), [&](const auto &row) { return row.size() > 10 * room; }))
    return;
  PetscInt first = 0, end = 0;
  ok(MatGetOwnershipRange(matrix_, &first, &end));
  preallocate(problem, first / grid_.dof, (end - first) / grid_.dof);
}

void System::create_without_dmda(const Problem &problem) {
  PetscInt nodes = layout_.shares[0].empty() ? PETSC_DECIDE : layout_.shares[0].at(rank_in(comm()));
  PetscInt all_nodes = grid_.nodes();
  ok(PetscSplitOwnership(comm(), &nodes, &all_nodes));
  ok(MatCreate(comm(), matrix_.out()));
  ok(MatSetSizes(matrix_, nodes * grid_.dof, nodes * grid_.dof, size(), size()));
  ok(MatSetType(matrix_, layout_.matrix_type));
  PetscInt end = 0;
  MPI_Scan(&nodes, &end, 1, MPIU_INT, MPI_SUM, comm());
  if (layout_.geometry == Geometry::hidden) shuffle_within_ranks(end);
  preallocate(problem, end - nodes, nodes);
  if (layout_.geometry == Geometry::shell) ok(DMShellCreate(comm(), dm_.out()));
}

void System::shuffle_within_ranks(PetscInt end_of_own_nodes) {
  std::vector<PetscInt> ends(size_of(comm()));
  MPI_Allgather(&end_of_own_nodes, 1, MPIU_INT, ends.data(), 1, MPIU_INT, comm());
  Random random(9);
  const auto rows_of = [&](int node) { return petsc_row_.begin() + static_cast<std::ptrdiff_t>(node) * grid_.dof; };
  int node = 0;
  for (const PetscInt end : ends)
    for (const int first = node; node < end; ++node)
      if (const int other = random.integer(first, node); other != node)
        std::swap_ranges(rows_of(node), rows_of(node + 1), rows_of(other));
}

void System::preallocate(const Problem &problem, PetscInt first_node, PetscInt nodes) {
  std::vector<PetscInt> own(nodes + 1), others(nodes + 1);
  for (int row = 0; row < size(); ++row) {
    const PetscInt node = petsc_row_[row] / grid_.dof - first_node;
    if (node < 0 || node >= nodes) continue;
    const auto length = static_cast<PetscInt>(problem.rows[row].size()) + 1;  // with room for a diagonal
    own[node] = std::min(own[node] + length, nodes);
    others[node] = std::min(others[node] + length, grid_.nodes() - nodes);
  }
  ok(MatXAIJSetPreallocation(matrix_, grid_.dof, own.data(), others.data(), own.data(), others.data()));
  ok(MatSetUp(matrix_));  // for the types that this does not know
}

void System::find_owned_rows() {
  PetscInt first = 0, end = 0;
  ok(MatGetOwnershipRange(matrix_, &first, &end));
  owned_rows_.resize(end - first);
  for (int row = 0; row < size(); ++row)
    if (first <= petsc_row_[row] && petsc_row_[row] < end) owned_rows_[petsc_row_[row] - first] = row;
}

void System::assemble(const Problem &problem) {
  PetscBool assembled = PETSC_FALSE;
  ok(MatAssembled(matrix_, &assembled));
  if (assembled) ok(MatZeroEntries(matrix_));
  if (std::string(layout_.matrix_type) == MATSBAIJ) ok(MatSetOption(matrix_, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  for (const int row : owned_rows_)
    for (const auto &[column, value] : problem.rows[row])
      ok(MatSetValue(matrix_, petsc_row_[row], petsc_row_[column], value, INSERT_VALUES));
  ok(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
  attach_null_space(problem.null_space);
}

void System::attach_null_space(const std::vector<Vector> &basis) {
  const auto is_constant = [](const Vector &v) { return v == Vector(v.size(), v.front()); };
  std::vector<OwnedVec> owners;
  std::vector<Vec> vectors;
  for (const Vector &v : basis)
    if (!is_constant(v)) vectors.push_back(owners.emplace_back(distribute(v)));
  const PetscBool has_constant = vectors.size() < basis.size() ? PETSC_TRUE : PETSC_FALSE;
  Owned<MatNullSpace, MatNullSpaceDestroy> space;
  if (!basis.empty())
    ok(MatNullSpaceCreate(comm(), has_constant, static_cast<PetscInt>(vectors.size()), vectors.data(), space.out()));
  ok(MatSetNullSpace(matrix_, space));
}

void System::describe_to(KSP ksp) const {
  if (dm_ && layout_.geometry != Geometry::dmda_on_matrix) {
    ok(KSPSetDM(ksp, dm_));
#if PETSC_VERSION_GE(3, 25, 0)
    ok(KSPSetDMActive(ksp, KSP_DMACTIVE_ALL, PETSC_FALSE));
#else
    ok(KSPSetDMActive(ksp, PETSC_FALSE));
#endif
  }
  if (layout_.geometry != Geometry::coordinates) return;
  Vector coordinates;
  for (std::size_t i = 0; i < owned_rows_.size(); i += grid_.dof) {
    const Point point = grid_.point(owned_rows_[i] / grid_.dof);
    coordinates.insert(coordinates.end(), point.begin(), point.begin() + grid_.dim);
  }
  PC pc = nullptr;
  ok(KSPGetPC(ksp, &pc));
  ok(PCSetCoordinates(pc, grid_.dim, static_cast<PetscInt>(owned_rows_.size()) / grid_.dof, coordinates.data()));
}

OwnedVec System::distribute(const Vector &x) const {
  OwnedVec vec;
  PetscScalar *values = nullptr;
  ok(MatCreateVecs(matrix_, nullptr, vec.out()));
  ok(VecGetArray(vec, &values));
  for (std::size_t i = 0; i < owned_rows_.size(); ++i) values[i] = x[owned_rows_[i]];
  ok(VecRestoreArray(vec, &values));
  return vec;
}

Vector System::collect(Vec x) const {
  Vector all(size());
  const PetscScalar *values = nullptr;
  ok(VecGetArrayRead(x, &values));
  for (std::size_t i = 0; i < owned_rows_.size(); ++i) all[owned_rows_[i]] = values[i];
  ok(VecRestoreArrayRead(x, &values));
  MPI_Allreduce(MPI_IN_PLACE, all.data(), size(), MPI_DOUBLE, MPI_SUM, comm());
  return all;
}

OwnedMat System::distribute(const std::vector<Vector> &columns) const {
  OwnedMat X;
  const auto count = static_cast<PetscInt>(columns.size());
  ok(MatCreateDense(comm(), static_cast<PetscInt>(owned_rows_.size()), PETSC_DECIDE, size(), count, nullptr, X.out()));
  for (PetscInt j = 0; j < count; ++j)
    for (const int row : owned_rows_) ok(MatSetValue(X, petsc_row_[row], j, columns[j][row], INSERT_VALUES));
  ok(MatAssemblyBegin(X, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(X, MAT_FINAL_ASSEMBLY));
  return X;
}

std::vector<Vector> System::collect(Mat X) const {
  PetscInt count = 0;
  ok(MatGetSize(X, nullptr, &count));
  const OwnedVec column = distribute(Vector(size()));
  std::vector<Vector> columns;
  for (PetscInt j = 0; j < count; ++j) {
    ok(MatGetColumnVector(X, column, j));
    columns.push_back(collect(column));
  }
  return columns;
}

}  // namespace support
