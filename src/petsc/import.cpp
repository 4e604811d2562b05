#include "petsc/import.hpp"

#include <petscdmda.h>

#include "petsc/entries.hpp"

namespace phif {
namespace {

PetscObject as_object(void *handle) { return static_cast<PetscObject>(handle); }

PetscErrorCode check_shape(Mat matrix) {
  constexpr int kRowBits = kIsComplex ? 29 : 30;
  MPI_Comm comm = PetscObjectComm(as_object(matrix));
  PetscInt rows = 0;
  PetscInt columns = 0;
  PetscMPIInt ranks = 0;
  const PetscInt *row_starts = nullptr;
  const PetscInt *column_starts = nullptr;

  PetscFunctionBegin;
  PetscCall(MatGetSize(matrix, &rows, &columns));
  PetscCheck(rows == columns, comm, PETSC_ERR_ARG_SIZ,
             "PHIF needs a square matrix; this one is not square: %" PetscInt_FMT " by %" PetscInt_FMT, rows, columns);
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(MatGetOwnershipRanges(matrix, &row_starts));
  PetscCall(MatGetOwnershipRangesColumn(matrix, &column_starts));
  for (PetscMPIInt rank = 0; rank < ranks; ++rank) {
    PetscCheck(row_starts[rank] == column_starts[rank], comm, PETSC_ERR_ARG_SIZ,
               "PHIF needs the matrix's rows and columns divided alike among the ranks");
    PetscCheck(row_starts[rank + 1] - row_starts[rank] < (1 << kRowBits), comm, PETSC_ERR_SUP,
               "PHIF takes at most 2^%d rows on a rank", kRowBits);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// This rank's part of a structured grid. `dim` is zero if there is none.
struct LocalGrid {
  int dim = 0;
  int dof = 1;
  Box box;
};

PetscErrorCode read_grid(DM dm, PetscInt rows, LocalGrid &grid) {
  PetscBool is_da = PETSC_FALSE;
  PetscInt dim = 0;
  PetscInt dof = 0;
  std::array<PetscInt, 3> first{};
  std::array<PetscInt, 3> size{};

  PetscFunctionBegin;
  if (dm != nullptr) PetscCall(PetscObjectTypeCompare(as_object(dm), DMDA, &is_da));
  if (is_da == PETSC_FALSE) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMGetDimension(dm, &dim));
  PetscCall(DMDAGetDof(dm, &dof));
  if (dim < 1 || dim > 3 || dof < 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMDAGetCorners(dm, first.data(), &first[1], &first[2], size.data(), &size[1], &size[2]));
  LocalGrid found{static_cast<int>(dim), static_cast<int>(dof), {}};
  Global unknowns = dof;
  for (PetscInt axis = 0; axis < dim; ++axis) {
    found.box.first[axis] = static_cast<Index>(first[axis]);
    found.box.size[axis] = static_cast<Index>(size[axis]);
    unknowns *= size[axis];
  }
  if (unknowns == rows) grid = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// The DMDA of the PC or else of its matrix, provided that its points are the matrix's rows.
PetscErrorCode find_grid(const Sources &sources, LocalGrid &grid) {
  PetscInt rows = 0;
  DM of_matrix = nullptr;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(sources.pmat, &rows, nullptr));
  PetscCall(MatGetDM(sources.pmat, &of_matrix));
  for (DM dm : {sources.dm, of_matrix}) {
    if (grid.dim == 0) PetscCall(read_grid(dm, rows, grid));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// Collective. Has a grid only if all ranks found the same kind.
Geometry gather_geometry(const Communicator &comm, const LocalGrid &grid) {
  Geometry geometry;
  const std::vector<LocalGrid> grids = comm.gather(grid);
  const auto is_alike = [&](const LocalGrid &other) {
    return other.dim > 0 && other.dim == grid.dim && other.dof == grid.dof;
  };
  if (std::all_of(grids.begin(), grids.end(), is_alike)) {
    geometry.dim = grid.dim;
    geometry.dof = grid.dof;
    for (const LocalGrid &other : grids) geometry.boxes.push_back(other.box);
  }
  return geometry;
}

}  // namespace

PetscErrorCode find_null_space(const Sources &sources, Side side, MatNullSpace *null_space) {
  const auto get = side == Side::lower ? MatGetNullSpace : MatGetTransposeNullSpace;

  PetscFunctionBegin;
  PetscCall(get(sources.pmat, null_space));
  if (*null_space == nullptr && sources.amat != nullptr) PetscCall(get(sources.amat, null_space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode find_clues(const Sources &sources, Clues &clues) {
  MatNullSpace null_space = nullptr;
  DM of_matrix = nullptr;

  PetscFunctionBegin;
  clues = {};
  PetscCall(MatGetDM(sources.pmat, &of_matrix));
  for (DM dm : {sources.dm, of_matrix}) {
    PetscBool is_da = PETSC_FALSE;
    if (dm != nullptr) PetscCall(PetscObjectTypeCompare(as_object(dm), DMDA, &is_da));
    clues.has_grid = clues.has_grid || is_da == PETSC_TRUE;
  }
  PetscCall(find_null_space(sources, Side::lower, &null_space));
  clues.has_null_space = null_space != nullptr;
  if (clues.has_null_space) PetscCall(MatNullSpaceGetVecs(null_space, nullptr, &clues.null_vectors, nullptr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BorrowedInput::open(const Sources &sources, const Communicator &comm) {
  LocalGrid grid;
  PetscInt block_size = 1;

  PetscFunctionBegin;
  PetscCall(as_aij(sources.pmat, &aij_));
  PetscCall(check_shape(aij_));
  PetscCall(open_rows(aij_));
  PetscCall(open_null_space(sources));
  PetscCall(find_grid(sources, grid));
  PetscCall(MatGetBlockSize(sources.pmat, &block_size));
  input_.block_size = static_cast<Index>(block_size);
  PetscCallCXX(input_.geometry = [&comm, grid] { return gather_geometry(comm, grid); });
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BorrowedInput::open_rows(Mat matrix) {
  PetscBool is_parallel = PETSC_FALSE;
  PetscInt first = 0;
  PetscInt rows = 0;
  PetscInt n_ghosts = 0;
  const PetscInt *ghosts = nullptr;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(matrix, &first, nullptr));
  PetscCall(PetscObjectBaseTypeCompare(as_object(matrix), MATMPIAIJ, &is_parallel));
  owned_.matrix = matrix;
  if (is_parallel == PETSC_TRUE) {
    PetscCall(MatMPIAIJGetSeqAIJ(matrix, &owned_.matrix, &ghostly_.matrix, &ghosts));
    if (ghosts != nullptr) PetscCall(MatGetSize(ghostly_.matrix, nullptr, &n_ghosts));
  }
  for (Part *part : {&owned_, &ghostly_}) {
    PetscBool done = PETSC_FALSE;
    if (part->matrix == nullptr) continue;
    PetscCall(MatGetRowIJ(part->matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows, &part->starts, &part->columns, &done));
    PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "The matrix does not give its rows");
    PetscCall(MatSeqAIJGetArrayRead(part->matrix, &part->values));
  }
  input_.rows = {static_cast<Index>(rows),
                 first,
                 {owned_.starts, owned_.columns, as_reals(owned_.values)},
                 {ghostly_.starts, ghostly_.columns, as_reals(ghostly_.values)},
                 ghosts,
                 static_cast<Index>(n_ghosts)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BorrowedInput::open_null_space(const Sources &sources) {
  MatNullSpace null_space = nullptr;
  PetscBool has_constant = PETSC_FALSE;
  PetscInt n = 0;

  PetscFunctionBegin;
  PetscCall(find_null_space(sources, Side::lower, &null_space));
  if (null_space != nullptr) PetscCall(MatNullSpaceGetVecs(null_space, &has_constant, &n, &null_vectors_));
  input_.null_space.has_constant = has_constant == PETSC_TRUE;
  for (PetscInt k = 0; k < n; ++k) {
    PetscInt rows = 0;
    const PetscScalar *values = nullptr;
    PetscCall(VecGetLocalSize(null_vectors_[k], &rows));
    PetscCheck(rows == input_.rows.rows, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
               "A null vector's layout is not that of the matrix");
    PetscCall(VecGetArrayRead(null_vectors_[k], &values));
    PetscCallCXX(null_arrays_.push_back(values));
    PetscCallCXX(input_.null_space.vectors.push_back(as_reals(values)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BorrowedInput::close() {
  PetscFunctionBegin;
  for (; !null_arrays_.empty(); null_arrays_.pop_back()) {
    PetscCall(VecRestoreArrayRead(null_vectors_[null_arrays_.size() - 1], &null_arrays_.back()));
  }
  for (Part *open : {&owned_, &ghostly_}) {
    Part part = std::exchange(*open, {});
    PetscInt rows = input_.rows.rows;
    PetscBool done = PETSC_FALSE;
    if (part.starts == nullptr) continue;
    PetscCall(MatSeqAIJRestoreArrayRead(part.matrix, &part.values));
    PetscCall(MatRestoreRowIJ(part.matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows, &part.starts, &part.columns, &done));
  }
  PetscCall(MatDestroy(&aij_));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace phif
