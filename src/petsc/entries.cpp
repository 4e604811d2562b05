// Matrices that are made of others are taken apart here. PETSc's own converters know only some types of part: they
// build the rest column by column, from its action, or crash.
#include "petsc/entries.hpp"

#include <petscsf.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "petsc/compat.hpp"

namespace phif {
namespace {

PetscObject object_of(void *handle) { return static_cast<PetscObject>(handle); }

/// A reference that an error does not leak.
template <class Object, PetscErrorCode (*destroy)(Object *)>
struct Held {
  Held() = default;
  Held(const Held &) = delete;
  Held &operator=(const Held &) = delete;
  ~Held() { static_cast<void>(destroy(&object)); }
  Object release() { return std::exchange(object, nullptr); }

  Object object = nullptr;
};
using HeldMat = Held<Mat, MatDestroy>;

/// `place` says for messages which part of Pmat `in` is, as in "block (0, 1) of block (1, 1)". It is empty for the
/// whole.
PetscErrorCode entries_of(Mat in, const std::string &place, Mat *out);

std::string within(const std::string &part, const std::string &place) {
  return place.empty() ? part : part + " of " + place;
}

PetscErrorCode refuse(MPI_Comm comm, MatType type, const std::string &place) {
  PetscFunctionBegin;
  PetscCheck(place.empty(), comm, PETSC_ERR_SUP,
             "PHIF needs the entries of Pmat, but its %s, of type %s, is matrix-free. Give KSPSetOperators() an "
             "assembled Pmat",
             place.c_str(), type);
  SETERRQ(comm, PETSC_ERR_SUP,
          "PHIF needs the entries of Pmat, but its type %s is matrix-free. Give KSPSetOperators() an assembled Pmat",
          type);
}

/// Entries by their global row and column.
struct Triplets {
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns;
  std::vector<PetscScalar> values;

  void append(PetscInt row, PetscInt length, const PetscInt *row_columns, const PetscScalar *row_values) {
    rows.insert(rows.end(), length, row);
    columns.insert(columns.end(), row_columns, row_columns + length);
    values.insert(values.end(), row_values, row_values + length);
  }

  /// Appends `factor` times a column-major block of p x q, as the block (row, column).
  void append_scaled(PetscInt row, PetscInt column, PetscScalar factor, PetscInt p, PetscInt q,
                     const PetscScalar *block) {
    for (PetscInt k = 0; k < p * q; ++k) {
      if (block[k] == 0.0) continue;
      rows.push_back(row * p + k % p);
      columns.push_back(column * q + k / p);
      values.push_back(factor * block[k]);
    }
  }
};

PetscErrorCode assemble(Mat like, Triplets &entries, Mat *out) {
  HeldMat matrix;
  PetscInt rows = 0;
  PetscInt columns = 0;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(like, &rows, &columns));
  PetscCall(MatCreate(PetscObjectComm(object_of(like)), &matrix.object));
  PetscCall(MatSetSizes(matrix.object, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(matrix.object, MATAIJ));
  PetscCall(MatSetPreallocationCOO(matrix.object, static_cast<PetscCount>(entries.rows.size()), entries.rows.data(),
                                   entries.columns.data()));
  PetscCall(MatSetValuesCOO(matrix.object, entries.values.data(), INSERT_VALUES));
  *out = matrix.release();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// Collective. Replaces each of the block's column numbers by the one that its owner has in `places`.
PetscErrorCode renumber_columns(Mat block, IS places, PetscInt n, PetscInt *columns) {
  Held<PetscSF, PetscSFDestroy> owners;
  PetscLayout layout = nullptr;
  const PetscInt *numbers = nullptr;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(block, nullptr, &layout));
  PetscCall(PetscSFCreate(PetscObjectComm(object_of(block)), &owners.object));
  PetscCall(PetscSFSetGraphLayout(owners.object, layout, n, nullptr, PETSC_COPY_VALUES, columns));
  PetscCall(ISGetIndices(places, &numbers));
  PetscCall(PetscSFBcastBegin(owners.object, MPIU_INT, numbers, columns, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(owners.object, MPIU_INT, numbers, columns, MPI_REPLACE));
  PetscCall(ISRestoreIndices(places, &numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// Collective. Appends an AIJ block, whose rows and columns have these places in the whole.
PetscErrorCode append_block(Mat block, IS row_places, IS column_places, Triplets &entries) {
  const std::size_t before = entries.columns.size();
  const PetscInt *rows = nullptr;
  PetscInt first = 0;
  PetscInt end = 0;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(block, &first, &end));
  PetscCall(ISGetIndices(row_places, &rows));
  for (PetscInt row = first; row < end; ++row) {
    PetscInt length = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    PetscCall(MatGetRow(block, row, &length, &columns, &values));
    PetscCallCXX(entries.append(rows[row - first], length, columns, values));
    PetscCall(MatRestoreRow(block, row, &length, &columns, &values));
  }
  PetscCall(ISRestoreIndices(row_places, &rows));
  PetscCall(renumber_columns(block, column_places, static_cast<PetscInt>(entries.columns.size() - before),
                             entries.columns.data() + before));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode entries_of_nest(Mat in, const std::string &place, Mat *out) {
  PetscInt n_rows = 0;
  PetscInt n_columns = 0;
  Mat **blocks = nullptr;
  Triplets entries;

  PetscFunctionBegin;
  PetscCall(MatNestGetSubMats(in, &n_rows, &n_columns, &blocks));
  std::vector<IS> row_places(n_rows);
  std::vector<IS> column_places(n_columns);
  PetscCall(MatNestGetISs(in, row_places.data(), column_places.data()));
  for (PetscInt i = 0; i < n_rows; ++i) {
    for (PetscInt j = 0; j < n_columns; ++j) {
      if (blocks[i][j] == nullptr) continue;
      const std::string name = "block (" + std::to_string(i) + ", " + std::to_string(j) + ")";
      HeldMat block;
      PetscCall(entries_of(blocks[i][j], within(name, place), &block.object));
      PetscCall(append_block(block.object, row_places[i], column_places[j], entries));
    }
  }
  PetscCall(assemble(in, entries, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode entries_of_diagonal(Mat in, Mat *out) {
  Held<Vec, VecDestroy> diagonal;
  const PetscScalar *values = nullptr;
  PetscInt first = 0;
  PetscInt end = 0;
  Triplets entries;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(in, nullptr, &diagonal.object));
  PetscCall(MatGetDiagonal(in, diagonal.object));
  PetscCall(VecGetOwnershipRange(diagonal.object, &first, &end));
  PetscCall(VecGetArrayRead(diagonal.object, &values));
  for (PetscInt row = first; row < end; ++row) PetscCallCXX(entries.append(row, 1, &row, &values[row - first]));
  PetscCall(VecRestoreArrayRead(diagonal.object, &values));
  PetscCall(assemble(in, entries, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// Appends A ⊗ T, for an AIJ matrix A and a column-major T of p x q.
PetscErrorCode append_product(Mat a, PetscInt p, PetscInt q, const PetscScalar *t, Triplets &entries) {
  PetscInt first = 0;
  PetscInt end = 0;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(a, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    PetscInt length = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    PetscCall(MatGetRow(a, row, &length, &columns, &values));
    for (PetscInt e = 0; e < length; ++e) PetscCallCXX(entries.append_scaled(row, columns[e], values[e], p, q, t));
    PetscCall(MatRestoreRow(a, row, &length, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// I ⊗ S + A ⊗ T, with `missing_t` in place of a T that is not stored.
PetscErrorCode assemble_kaij(Mat in, PetscScalar missing_t, Mat *out) {
  Mat a = nullptr;
  PetscInt p = 0;
  PetscInt q = 0;
  PetscInt first = 0;
  PetscInt end = 0;
  const PetscScalar *s = nullptr;
  const PetscScalar *t = nullptr;
  Triplets entries;

  PetscFunctionBegin;
  PetscCall(MatKAIJGetAIJ(in, &a));
  PetscCall(MatKAIJGetSRead(in, &p, &q, &s));
  PetscCall(MatKAIJGetTRead(in, &p, &q, &t));
  PetscCall(MatGetOwnershipRange(a, &first, &end));
  for (PetscInt row = first; row < end && s != nullptr; ++row)
    PetscCallCXX(entries.append_scaled(row, row, 1, p, q, s));
  std::vector<PetscScalar> identity(static_cast<std::size_t>(p) * q);
  for (PetscInt k = 0; k < std::min(p, q); ++k) identity[k + p * k] = missing_t;
  PetscCall(append_product(a, p, q, t != nullptr ? t : identity.data(), entries));
  PetscCall(MatKAIJRestoreSRead(in, &s));
  PetscCall(MatKAIJRestoreTRead(in, &t));
  PetscCall(assemble(in, entries, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// PETSc stores neither T = I nor T = 0, and only the matrix's action tells them apart. Its own converter reads
/// uninitialized memory where A lacks a diagonal entry.
PetscErrorCode entries_of_kaij(Mat in, Mat *out) {
  PetscBool agrees = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(assemble_kaij(in, 1, out));
  PetscCall(MatMultEqual(in, *out, 1, &agrees));
  if (agrees) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(out));
  PetscCall(assemble_kaij(in, 0, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// From PETSc 3.21 a virtual transpose is a shell, which stands for left (scale B + shift + diagonal) right + added.
/// Turns the entries of B into those of the shell.
PetscErrorCode apply_changes_of_shell(Mat shell, const std::string &place, Mat *entries) {
  PetscErrorCode (*get_changes)(Mat, PetscScalar *, PetscScalar *, Vec *, Vec *, Vec *, Mat *, IS *, IS *) = nullptr;
  PetscScalar shift = 0;
  PetscScalar scale = 1;
  Vec diagonal = nullptr;
  Vec left = nullptr;
  Vec right = nullptr;
  Mat added = nullptr;
  IS zeroed_rows = nullptr;
  IS zeroed_columns = nullptr;

  PetscFunctionBegin;
  PetscCall(PetscObjectQueryFunction(object_of(shell), "MatShellGetScalingShifts_C", &get_changes));
  if (get_changes == nullptr) {  // in 3.21 only PETSc can read them
    PetscCall(MatDestroy(entries));
    PetscCall(MatConvert(shell, MATAIJ, MAT_INITIAL_MATRIX, entries));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(get_changes(shell, &shift, &scale, &diagonal, &left, &right, &added, &zeroed_rows, &zeroed_columns));
  if (added != nullptr || zeroed_rows != nullptr || zeroed_columns != nullptr) {
    PetscCall(refuse(PetscObjectComm(object_of(shell)), "transpose (after MatAXPY or MatZeroRows)", place));
  }
  PetscCall(MatSetOption(*entries, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatScale(*entries, scale));
  if (shift != 0.0) PetscCall(MatShift(*entries, shift));
  if (diagonal != nullptr) PetscCall(MatDiagonalSet(*entries, diagonal, ADD_VALUES));
  PetscCall(MatDiagonalScale(*entries, left, right));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode entries_of_transpose(Mat in, Mat inner, bool conjugates, const std::string &place, Mat *out) {
  HeldMat plain;
  HeldMat transposed;
  PetscBool is_shell = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(entries_of(inner, place, &plain.object));
  PetscCall(MatTranspose(plain.object, MAT_INITIAL_MATRIX, &transposed.object));
  if (conjugates) PetscCall(MatConjugate(transposed.object));
  PetscCall(MatIsShell(in, &is_shell));
  if (is_shell) PetscCall(apply_changes_of_shell(in, place, &transposed.object));
  *out = transposed.release();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// A MATIS is a sum of one matrix from each rank.
PetscErrorCode check_subdomains(Mat in, const std::string &place) {
  MPI_Comm comm = PetscObjectComm(object_of(in));
  Mat local = nullptr;
  PetscBool has_rows = PETSC_FALSE;
  PetscBool is_nest = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(MatISGetLocalMat(in, &local));
  PetscCall(MatHasOperation(local, MATOP_GET_ROW, &has_rows));
  PetscCall(PetscObjectTypeCompare(object_of(local), MATNEST, &is_nest));
  PetscCall(MatISRestoreLocalMat(in, &local));
  int readable = has_rows || is_nest ? 1 : 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &readable, 1, MPI_INT, MPI_MIN, comm));
  if (readable == 0) PetscCall(refuse(comm, "is (with a local matrix that has no entries)", place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// For a matrix that is not made of others.
PetscErrorCode entries_of_plain(Mat in, const std::string &type, const std::string &place, Mat *out) {
  MPI_Comm comm = PetscObjectComm(object_of(in));
  PetscBool has_rows = PETSC_FALSE;
  PetscBool assembled = PETSC_FALSE;
  PetscBool is_aij = PETSC_FALSE;

  PetscFunctionBegin;
  if (!type.empty()) PetscCall(MatHasOperation(in, MATOP_GET_ROW, &has_rows));
  const bool converts = type == MATIS || type == MATMPISELL || type == MATSEQMAIJ || type == MATMPIMAIJ;
  if (!type.empty() && !has_rows && !converts) PetscCall(refuse(comm, type.c_str(), place));
  PetscCall(MatAssembled(in, &assembled));
  PetscCheck(assembled, comm, PETSC_ERR_ARG_WRONGSTATE, "PHIF needs an assembled matrix: call MatAssemblyEnd()%s%s",
             place.empty() ? "" : " on its ", place.c_str());
  if (type == MATIS) PetscCall(check_subdomains(in, place));
  PetscCall(PetscObjectBaseTypeCompareAny(object_of(in), &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (is_aij) {
    PetscCall(PetscObjectReference(object_of(in)));
    *out = in;
  } else {
    const PetscObjectState state = object_of(in)->state;
    PetscCall(MatConvert(in, MATAIJ, MAT_INITIAL_MATRIX, out));
    object_of(in)->state = state;  // an MPISELL reassembles itself, and would count as changed at every solve
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode entries_of(Mat in, const std::string &place, Mat *out) {
  MatType name = nullptr;
  Mat transposed = nullptr;

  PetscFunctionBegin;
  PetscCall(MatGetType(in, &name));
  const std::string type = name != nullptr ? name : "";
  if (type == MATTRANSPOSEVIRTUAL) PetscCall(MatTransposeGetMat(in, &transposed));
  if (type == MATHERMITIANTRANSPOSEVIRTUAL) PetscCall(MatHermitianTransposeGetMat(in, &transposed));
  if (transposed != nullptr) {
    PetscCall(entries_of_transpose(in, transposed, type == MATHERMITIANTRANSPOSEVIRTUAL, place, out));
  } else if (type == MATNEST) {
    PetscCall(entries_of_nest(in, place, out));
  } else if (type == MATSEQKAIJ || type == MATMPIKAIJ) {
    PetscCall(entries_of_kaij(in, out));
  } else if (type == MATCONSTANTDIAGONAL || type == "diagonal") {  // the latter has no macro before 3.20
    PetscCall(entries_of_diagonal(in, out));
  } else {
    PetscCall(entries_of_plain(in, type, place, out));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace

PetscErrorCode as_aij(Mat in, Mat *out) {
  PetscFunctionBegin;
  *out = nullptr;
  PetscCall(entries_of(in, "", out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode copy_to_dense(Mat in, Mat dense) {
  HeldMat aij;

  PetscFunctionBegin;
  PetscCall(as_aij(in, &aij.object));
  PetscCall(MatCopy(aij.object, dense, DIFFERENT_NONZERO_PATTERN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace phif
