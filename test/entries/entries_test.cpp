// Each type of matrix acts on a vector as its AIJ form does. Every rank runs every test.
#include "petsc/entries.hpp"

#include <gtest/gtest.h>
#include <petsc/private/petscimpl.h>

#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "common/owned.hpp"

namespace {

using examples::OwnedMat;
using examples::OwnedVec;
using OwnedIS = examples::Owned<IS, ISDestroy>;

std::string last_error;

PetscErrorCode record_error(MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType kind,
                            const char *message, void *) {
  if (kind == PETSC_ERROR_INITIAL) last_error = message;
  return code;
}

void ok(PetscErrorCode code) {
  if (code == 0) return;
  static_cast<void>(std::fprintf(stderr, "%s\n", last_error.c_str()));
  MPI_Abort(PETSC_COMM_WORLD, 1);
}

PetscObject object_of(Mat matrix) { return reinterpret_cast<PetscObject>(matrix); }

/// Of several ranks, the second has no rows.
PetscInt share(PetscInt rows) {
  PetscMPIInt rank = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  return rank == 1 ? 0 : rows;
}

/// Has entries in every third place but the diagonal's, which couple all ranks. It is not symmetric.
OwnedMat sparse(PetscInt local_rows = 6, PetscInt local_columns = 6, MatType type = MATAIJ) {
  OwnedMat matrix;
  PetscInt first = 0;
  PetscInt end = 0;
  PetscInt columns = 0;
  ok(MatCreate(PETSC_COMM_WORLD, matrix.out()));
  ok(MatSetSizes(matrix, share(local_rows), share(local_columns), PETSC_DETERMINE, PETSC_DETERMINE));
  ok(MatSetType(matrix, type));
  ok(MatSetUp(matrix));
  ok(MatGetOwnershipRange(matrix, &first, &end));
  ok(MatGetSize(matrix, nullptr, &columns));
  for (PetscInt i = first; i < end; ++i) {
    for (PetscInt j = (i + 1) % 3; j < columns; j += 3) {
      ok(MatSetValue(matrix, i, j, std::sin(static_cast<double>(1 + i + 7 * j)), INSERT_VALUES));
    }
  }
  ok(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

OwnedMat transposed(Mat matrix) {
  OwnedMat result;
  ok(MatCreateTranspose(matrix, result.out()));
  return result;
}

OwnedMat upper_triangle() {
  OwnedMat sum;
  const OwnedMat matrix = sparse();
  ok(MatTranspose(matrix, MAT_INITIAL_MATRIX, sum.out()));
  ok(MatAXPY(sum, 1, matrix, DIFFERENT_NONZERO_PATTERN));
  ok(MatSetOption(sum, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  ok(MatShift(sum, 3));
  ok(MatSetOption(sum, MAT_SYMMETRIC, PETSC_TRUE));
  ok(MatConvert(sum, MATSBAIJ, MAT_INPLACE_MATRIX, sum.out()));
  return sum;
}

OwnedMat constant_diagonal() {
  OwnedMat matrix;
  ok(MatCreateConstantDiagonal(PETSC_COMM_WORLD, share(6), share(6), PETSC_DETERMINE, PETSC_DETERMINE, 2.5,
                               matrix.out()));
  return matrix;
}

OwnedMat shell() {
  OwnedMat matrix;
  ok(MatCreateShell(PETSC_COMM_WORLD, share(6), share(6), PETSC_DETERMINE, PETSC_DETERMINE, nullptr, matrix.out()));
  return matrix;
}

OwnedMat nest(std::array<Mat, 4> blocks, const IS *places = nullptr) {
  OwnedMat matrix;
  ok(MatCreateNest(PETSC_COMM_WORLD, 2, places, 2, places, blocks.data(), matrix.out()));
  ok(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

/// Every rank adds a matrix on all the unknowns.
OwnedMat subdomains(bool of_shells) {
  OwnedMat matrix;
  OwnedMat local;
  OwnedIS all;
  examples::Owned<ISLocalToGlobalMapping, ISLocalToGlobalMappingDestroy> map;
  PetscMPIInt rank = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  ok(ISCreateStride(PETSC_COMM_WORLD, 5, 0, 1, all.out()));
  ok(ISLocalToGlobalMappingCreateIS(all, map.out()));
  ok(MatCreateIS(PETSC_COMM_WORLD, 1, PETSC_DECIDE, PETSC_DECIDE, 5, 5, map, map, matrix.out()));
  if (of_shells) {
    ok(MatCreateShell(PETSC_COMM_SELF, 5, 5, 5, 5, nullptr, local.out()));
  } else {
    ok(MatCreateSeqAIJ(PETSC_COMM_SELF, 5, 5, 1, nullptr, local.out()));
    for (PetscInt i = 0; i < 5; ++i) ok(MatSetValue(local, i, (i + rank) % 5, 1.0 + rank, INSERT_VALUES));
  }
  ok(MatISSetLocalMat(matrix, local));
  ok(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

testing::AssertionResult is_read(Mat matrix) {
  OwnedMat aij;
  OwnedVec x;
  OwnedVec expected;
  OwnedVec actual;
  PetscBool is_aij = PETSC_FALSE;
  PetscReal size = 0;
  PetscReal error = 0;
  PetscObjectState before = 0;
  PetscObjectState after = 0;
  ok(PetscObjectStateGet(object_of(matrix), &before));
  ok(phif::as_aij(matrix, aij.out()));
  ok(PetscObjectStateGet(object_of(matrix), &after));
  if (after != before) return testing::AssertionFailure() << "the matrix counts as changed";
  ok(PetscObjectTypeCompareAny(object_of(aij), &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  ok(MatCreateVecs(aij, x.out(), actual.out()));
  ok(VecDuplicate(actual, expected.out()));
  ok(VecSetRandom(x, nullptr));
  ok(MatMult(matrix, x, expected));
  ok(MatMult(aij, x, actual));
  ok(VecAXPY(actual, -1, expected));
  ok(VecNorm(expected, NORM_2, &size));
  ok(VecNorm(actual, NORM_2, &error));
  if (is_aij && error < 1e-14 * size) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "AIJ: " << is_aij << ", error " << error << " of " << size;
}

testing::AssertionResult is_refused(Mat matrix, const std::string &words) {
  OwnedMat aij;
  last_error.clear();
  if (phif::as_aij(matrix, aij.out()) != 0 && last_error.find(words) != std::string::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "the message is '" << last_error << "'";
}

TEST(Entries, AnAijIsNotCopied) {
  const OwnedMat matrix = sparse();
  OwnedMat same;
  ok(phif::as_aij(matrix, same.out()));
  EXPECT_EQ(Mat{same}, Mat{matrix});
}

TEST(Entries, StoredFormats) {
  for (MatType type : {MATBAIJ, MATSELL, MATDENSE}) EXPECT_TRUE(is_read(sparse(6, 6, type))) << type;
  EXPECT_TRUE(is_read(upper_triangle()));
  EXPECT_TRUE(is_read(constant_diagonal()));
  EXPECT_TRUE(is_read(subdomains(false)));
}

TEST(Entries, KroneckerProducts) {
  const std::array<PetscScalar, 4> s = {1, 2, 3, 4};
  const std::array<PetscScalar, 4> t = {5, -6, 7, 8};
  const std::array<PetscScalar, 4> identity = {1, 0, 0, 1};
  OwnedMat with_identity;
  ok(MatCreateMAIJ(sparse(), 3, with_identity.out()));
  EXPECT_TRUE(is_read(with_identity));
  for (const auto &[on_diagonal, on_entries] : std::vector<std::array<const PetscScalar *, 2>>{
           {s.data(), t.data()}, {nullptr, t.data()}, {s.data(), nullptr}, {s.data(), identity.data()}}) {
    OwnedMat general;
    ok(MatCreateKAIJ(sparse(), 2, 2, on_diagonal, on_entries, general.out()));
    EXPECT_TRUE(is_read(general)) << "S: " << on_diagonal << ", T: " << on_entries;
  }
}

TEST(Entries, Transposes) {
  OwnedMat hermitian;
  ok(MatCreateHermitianTranspose(sparse(6, 4), hermitian.out()));
  EXPECT_TRUE(is_read(hermitian));
  EXPECT_TRUE(is_read(transposed(sparse(4, 6))));
  EXPECT_TRUE(is_read(transposed(transposed(sparse(6, 6, MATBAIJ)))));
}

#if PETSC_VERSION_GE(3, 22, 0)
TEST(Entries, AScaledAndShiftedTranspose) {
  const OwnedMat matrix = transposed(nest({sparse(), sparse(), nullptr, constant_diagonal()}));
  OwnedVec weights;
  ok(MatScale(matrix, -3));
  ok(MatShift(matrix, 0.5));
  EXPECT_TRUE(is_read(matrix));
  ok(MatCreateVecs(matrix, weights.out(), nullptr));
  ok(VecSetRandom(weights, nullptr));
  ok(MatDiagonalScale(matrix, weights, nullptr));
  ok(MatShift(matrix, 2));
  EXPECT_TRUE(is_read(matrix));
}
#endif

TEST(Entries, NestsOfAnyBlocks) {
  const OwnedMat coupling = sparse(4, 6);
  const OwnedMat saddle = nest({upper_triangle(), transposed(coupling), coupling, nullptr});
  const OwnedMat mixed = nest({constant_diagonal(), sparse(6, 6, MATSELL), sparse(6, 6, MATDENSE), sparse()});
  EXPECT_TRUE(is_read(saddle));
  EXPECT_TRUE(is_read(mixed));
  EXPECT_TRUE(is_read(nest({saddle, sparse(10, 12), nullptr, mixed})));
  EXPECT_TRUE(is_read(transposed(saddle)));
}

TEST(Entries, ANestOfInterlacedFields) {
  PetscInt first = 0;
  std::array<OwnedIS, 2> fields;
  const OwnedMat block = sparse();
  ok(MatGetOwnershipRange(block, &first, nullptr));
  for (int k = 0; k < 2; ++k) ok(ISCreateStride(PETSC_COMM_WORLD, share(6), 2 * first + 1 - k, 2, fields[k].out()));
  const std::array<IS, 2> places = {fields[0], fields[1]};
  EXPECT_TRUE(is_read(nest({block, constant_diagonal(), transposed(block), upper_triangle()}, places.data())));
}

TEST(Entries, WhatHasNoneIsNamed) {
  const OwnedMat inner = nest({sparse(), shell(), nullptr, sparse()});
  EXPECT_TRUE(is_refused(shell(), "PHIF needs the entries of Pmat, but its type shell is matrix-free"));
  EXPECT_TRUE(is_refused(transposed(shell()), "shell is matrix-free"));
  EXPECT_TRUE(is_refused(inner, "its block (0, 1), of type shell, is matrix-free"));
  EXPECT_TRUE(is_refused(nest({sparse(), nullptr, nullptr, inner}), "block (0, 1) of block (1, 1), of type shell"));
  EXPECT_TRUE(is_refused(subdomains(true), "a local matrix that has no entries"));
}

}  // namespace

int main(int argc, char **argv) {
  testing::InitGoogleTest(&argc, argv);
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(PetscPushErrorHandler(record_error, nullptr));
  const int failed = RUN_ALL_TESTS();
  PetscCall(PetscFinalize());
  return failed;
}
