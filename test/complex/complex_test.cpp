// The PC under a PETSc with complex scalars, against dense solves. Every rank runs every test, and judges alike.
#include <gtest/gtest.h>
#include <petscdmda.h>
#include <petscpcphif.h>
// This one needs the others first.
#include <petscblaslapack.h>

#include <functional>
#include <map>
#include <random>
#include <stdexcept>

#include "common/owned.hpp"

namespace {

using namespace std::complex_literals;
using examples::OwnedMat;
using examples::OwnedVec;
using Complex = std::complex<double>;
using Vector = std::vector<Complex>;
using Entries = std::map<std::pair<PetscInt, PetscInt>, Complex>;

constexpr PetscInt kSide = 8;
constexpr PetscInt kRows = kSide * kSide * kSide;

std::string last_error;

PetscErrorCode record_error(MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType kind,
                            const char *message, void *) {
  if (kind == PETSC_ERROR_INITIAL) last_error = message;
  return code;
}

void ok(PetscErrorCode code) {
  if (code != 0) throw std::runtime_error(last_error);
}

bool contains(const std::string &text, const std::string &part) { return text.find(part) != std::string::npos; }

/// shift + scale L. L is the Laplacian of a cube with free faces and varying links, in a magnetic field. The drift
/// makes the links that point up stronger than those that point down.
Entries cube(Complex shift, Complex scale = 1, double field = 0, double drift = 0) {
  Entries entries;
  for (PetscInt row = 0; row < kRows; ++row) {
    entries[{row, row}] += shift;
    for (const PetscInt step : {PetscInt{1}, kSide, kSide * kSide}) {
      if (row / step % kSide == kSide - 1) continue;
      const PetscInt next = row + step;
      const Complex link = scale * (1.5 + std::sin(row + 3 * step));
      const Complex phase = std::polar(1.0, step == kSide ? field * static_cast<double>(row % kSide) : 0);
      entries[{row, row}] += link * (1 + drift);
      entries[{next, next}] += link * (1 - drift);
      entries[{row, next}] = -link * (1 + drift) * phase;
      entries[{next, row}] = -link * (1 - drift) * std::conj(phase);
    }
  }
  return entries;
}

Entries hermitian() { return cube(1e-3, 1, 0.05); }
Entries symmetric() { return cube(0.1i); }
Entries general() { return cube(0.02 + 0.05i, 1.0 - 0.5i, 0.1, 0.3); }

Entries changed(Entries entries, const std::function<Complex(PetscInt, PetscInt, Complex)> &change) {
  for (auto &[place, value] : entries) value = change(place.first, place.second, value);
  return entries;
}

Entries transposed(const Entries &entries) {
  return changed(entries, [&](PetscInt i, PetscInt j, Complex) { return entries.at({j, i}); });
}

Vector product(const Entries &entries, const Vector &x) {
  Vector y(kRows);
  for (const auto &[place, value] : entries) y[place.first] += value * x[place.second];
  return y;
}

Vector random_vector(unsigned seed = 1) {
  std::mt19937 generator(seed);
  std::uniform_real_distribution<double> part(-0.5, 1);
  Vector x(kRows);
  for (Complex &value : x) value = {part(generator), part(generator)};
  return x;
}

Vector scaled(Complex factor, Vector x) {
  for (Complex &value : x) value *= factor;
  return x;
}

double error(const Vector &x, const Vector &exact) {
  double difference = 0;
  double size = 0;
  for (PetscInt row = 0; row < kRows; ++row) {
    difference += std::norm(x[row] - exact[row]);
    size += std::norm(exact[row]);
  }
  return std::sqrt(difference / size);
}

/// LAPACK's LU.
class Dense {
 public:
  explicit Dense(const Entries &entries) {
    for (const auto &[place, value] : entries) lu_[place.first + kRows * place.second] = value;
    LAPACKgetrf_(&n_, &n_, lu_.data(), &n_, pivots_.data(), &info_);
    EXPECT_EQ(info_, 0);
  }

  Vector solve(Vector b, bool transpose = false) {
    PetscBLASInt one = 1;
    LAPACKgetrs_(transpose ? "T" : "N", &n_, &one, lu_.data(), &n_, pivots_.data(), b.data(), &n_, &info_);
    return b;
  }

  double log_determinant() const {
    double sum = 0;
    for (PetscInt row = 0; row < kRows; ++row) sum += std::log(std::abs(lu_[row + kRows * row]));
    return sum;
  }

 private:
  PetscBLASInt n_ = kRows;
  PetscBLASInt info_ = 0;
  Vector lu_ = Vector(std::size_t{kRows} * kRows);
  std::vector<PetscBLASInt> pivots_ = std::vector<PetscBLASInt>(kRows);
};

void fill(Mat matrix, const Entries &entries) {
  PetscInt first = 0;
  PetscInt end = 0;
  ok(MatGetOwnershipRange(matrix, &first, &end));
  for (const auto &[place, value] : entries) {
    if (place.first >= first && place.first < end)
      ok(MatSetValues(matrix, 1, &place.first, 1, &place.second, &value, INSERT_VALUES));
  }
  ok(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

OwnedMat matrix_of(const Entries &entries, MatType type = MATAIJ, PetscInt local_rows = PETSC_DECIDE) {
  OwnedMat matrix;
  ok(MatCreate(PETSC_COMM_WORLD, matrix.out()));
  ok(MatSetSizes(matrix, local_rows, local_rows, kRows, kRows));
  ok(MatSetType(matrix, type));
  ok(MatSetUp(matrix));
  if (type == std::string(MATSBAIJ)) ok(MatSetOption(matrix, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  fill(matrix, entries);
  return matrix;
}

void scatter(const Vector &values, Vec vector) {
  PetscInt first = 0;
  PetscInt end = 0;
  PetscScalar *mine = nullptr;
  ok(VecGetOwnershipRange(vector, &first, &end));
  ok(VecGetArray(vector, &mine));
  std::copy(values.begin() + first, values.begin() + end, mine);
  ok(VecRestoreArray(vector, &mine));
}

Vector gather(Vec vector) {
  Vector all(kRows);
  PetscInt first = 0;
  PetscInt end = 0;
  const PetscScalar *mine = nullptr;
  ok(VecGetOwnershipRange(vector, &first, &end));
  ok(VecGetArrayRead(vector, &mine));
  std::copy_n(mine, end - first, all.begin() + first);
  ok(VecRestoreArrayRead(vector, &mine));
  MPI_Allreduce(MPI_IN_PLACE, all.data(), 2 * kRows, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return all;
}

/// A KSP with these options. Small as the cube is, it gets the compressed 16-bit factor of a large one.
struct Solver {
  Solver(Mat matrix, const std::string &options) {
    ok(PetscOptionsClear(nullptr));
    ok(PetscOptionsInsertString(nullptr, ("-pc_type phif -phif_as_3d -ksp_rtol 1e-11 " + options).c_str()));
    ok(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
    ok(KSPSetOperators(ksp, matrix, matrix));
    ok(KSPSetFromOptions(ksp));
    ok(KSPGetPC(ksp, &pc));
    ok(MatCreateVecs(matrix, x.out(), b.out()));
  }

  Vector attempt(const Vector &rhs, bool transpose = false) {
    scatter(rhs, b);
    ok((transpose ? KSPSolveTranspose : KSPSolve)(ksp, b, x));
    ok(KSPGetConvergedReason(ksp, &reason));
    ok(KSPGetIterationNumber(ksp, &iterations));
    return gather(x);
  }

  Vector solve(const Vector &rhs, bool transpose = false) {
    Vector solution = attempt(rhs, transpose);
    EXPECT_GT(reason, 0);
    return solution;
  }

  Vector apply(const Vector &in, PetscErrorCode (*action)(PC, Vec, Vec) = PCApply) {
    scatter(in, b);
    ok(action(pc, b, x));
    return gather(x);
  }

  /// Of a solve that must fail.
  std::string failure(const Vector &rhs, bool transpose = false) {
    const char *message = nullptr;
    attempt(rhs, transpose);
    EXPECT_LT(reason, 0);
    ok(PCPHIFGetFailureMessage(pc, &message));
    return message;
  }

  double bytes() const {
    PetscLogDouble bytes = 0;
    ok(PCPHIFGetFactorBytes(pc, &bytes));
    return bytes;
  }

  examples::OwnedKSP ksp;
  PC pc = nullptr;
  OwnedVec b;
  OwnedVec x;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt iterations = 0;
};

/// The error is within 30 times the tolerance, for the matrix and for its transpose.
void expect_right(Mat matrix, const Entries &entries, std::initializer_list<const char *> methods,
                  PetscInt most_iterations = 12) {
  Dense dense(entries);
  for (const char *options : methods) {
    Solver solver(matrix, options);
    for (const bool transpose : {false, true}) {
      SCOPED_TRACE(std::string(options) + (transpose ? ", transposed" : ""));
      EXPECT_LT(error(solver.solve(random_vector(), transpose), dense.solve(random_vector(), transpose)), 3e-10);
      EXPECT_LE(solver.iterations, most_iterations);
    }
  }
}

void expect_right(const Entries &entries, std::initializer_list<const char *> methods, PetscInt most_iterations = 12) {
  expect_right(matrix_of(entries), entries, methods, most_iterations);
}

constexpr const char *kGmres = "-ksp_type gmres";
constexpr const char *kCg = "-ksp_type cg";
constexpr const char *kSymmetricCg = "-ksp_type cg -ksp_cg_type symmetric";
constexpr const char *kPreonly = "-ksp_type preonly";

TEST(Kinds, Hermitian) { expect_right(hermitian(), {kGmres, kCg, "-ksp_type minres", "-ksp_type cr", kPreonly}); }

// The round-off in one product moves these solutions by 1e-7. Their entries have few bits, so the right-hand sides are
// exact. The first is real once its rows are turned, and the second needs blocks.
TEST(Kinds, NearlySingularToATightTolerance) {
  Vector known(kRows);
  for (PetscInt row = 0; row < kRows; ++row) known[row] = Complex(row * row % 13 - 6, row % 7 - 3);
  Entries real = changed(cube(0), [](PetscInt, PetscInt, Complex) { return -1; });
  for (const auto &[place, value] : cube(0)) real[{place.first, place.first}] += 1;
  for (PetscInt row = 0; row < kRows; ++row) real[{row, row}] += 0x1p-34;
  const Entries turned = changed(real, [](PetscInt, PetscInt, Complex value) { return 1i * value; });
  const Entries blocks =
      changed(real, [](PetscInt, PetscInt j, Complex value) { return j % 3 == 0 ? 1i * value : value; });
  for (const Entries &entries : {turned, blocks}) {
    const OwnedMat matrix = matrix_of(entries);
    EXPECT_LT(error(Solver(matrix, kGmres).solve(product(entries, known)), known), 3e-10);
    EXPECT_LT(error(Solver(matrix, kGmres).solve(product(transposed(entries), known), true), known), 3e-10);
  }
}

TEST(Kinds, HermitianIndefinite) { expect_right(cube(-0.7, 1, 0.05), {kGmres, kPreonly}); }

TEST(Kinds, ComplexSymmetric) {
  expect_right(symmetric(), {kGmres, kSymmetricCg, kPreonly});
  const auto turn_links = [](PetscInt i, PetscInt j, Complex value) { return i == j ? value : value * (0.99 + 0.1i); };
  expect_right(changed(cube(0.1), turn_links), {kGmres, kSymmetricCg});
}

TEST(Kinds, Schroedinger) {
  expect_right(cube(1, 20i), {kGmres, kSymmetricCg, kPreonly});
  expect_right(cube(1, 0.1i), {kGmres, kSymmetricCg}, 20);
}

TEST(Kinds, General) {
  expect_right(general(), {kGmres, "-ksp_type bcgs", "-ksp_type bicg", "-ksp_type fgmres", kPreonly,
                           "-ksp_pc_side right", "-pc_phif_compression id"});
}

TEST(Kinds, LooseFactor) {
  expect_right(hermitian(), {"-pc_phif_tol 0.5", "-pc_phif_tol 0.5 -pc_phif_skip_levels 0 -ksp_type cg"}, 40);
}

TEST(Kinds, DiagonallyDominant) { expect_right(cube(20, 1, 0.3), {kGmres, kCg}, 15); }

TEST(Kinds, RealEntries) {
  expect_right(cube(1e-3), {kGmres, kCg, kSymmetricCg, kPreonly});
  expect_right(cube(1e-3, 1, 0, 0.3), {kGmres, kPreonly});
  expect_right(cube(1e-3 + 2e-3i, 1.0 + 2i), {kGmres, kSymmetricCg, kPreonly});
}

TEST(Kinds, DirichletRowsAndPenalties) {
  for (const double penalty : {0.0, 1e30}) {
    const auto fix = [&](PetscInt i, PetscInt j, Complex value) {
      return i % kSide != 0 ? value : i == j ? (1 + penalty) * (1.0 + 2i) : penalty > 0 ? value : 0;
    };
    expect_right(changed(hermitian(), fix), {kGmres, kPreonly});
  }
}

TEST(Kinds, ZeroDiagonal) {
  Entries shifted;
  for (const auto &[place, value] : general()) shifted[{place.first ^ 1, place.second}] = value;
  expect_right(shifted, {kGmres, kPreonly});
}

TEST(Types, HalfOfTheMatrixIsStored) {
  expect_right(matrix_of(symmetric(), MATSBAIJ), symmetric(), {kSymmetricCg, kPreonly});
  const OwnedMat matrix = matrix_of(hermitian(), MATSBAIJ);
  Solver plain(matrix, kPreonly);
  const Entries entries = hermitian();
  const Entries mirrored =
      changed(entries, [&](PetscInt i, PetscInt j, Complex) { return entries.at(std::minmax(i, j)); });
  EXPECT_LT(error(plain.solve(random_vector()), Dense(mirrored).solve(random_vector())), 1e-10);
  ok(MatSetOption(matrix, MAT_HERMITIAN, PETSC_TRUE));
  for (const char *options : {kCg, kPreonly, "-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type phif"})
    EXPECT_LT(error(Solver(matrix, options).solve(random_vector()), Dense(entries).solve(random_vector())), 3e-10);
}

TEST(Types, VirtualTransposes) {
  const OwnedMat matrix = matrix_of(general());
  OwnedMat transpose;
  OwnedMat adjoint;
  ok(MatCreateTranspose(matrix, transpose.out()));
  ok(MatCreateHermitianTranspose(matrix, adjoint.out()));
  expect_right(transpose, transposed(general()), {kPreonly});
  expect_right(adjoint, changed(transposed(general()), [](auto, auto, Complex a) { return std::conj(a); }), {kPreonly});
}

TEST(Types, OnlyTheLastRankHasRowsOrComplexEntries) {
  PetscMPIInt rank = 0;
  PetscMPIInt ranks = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  Entries entries = cube(1e-3);
  entries[{kRows - 1, kRows - 1}] += 1i;
  expect_right(entries, {kGmres});
  expect_right(matrix_of(entries, MATAIJ, rank == ranks - 1 ? kRows : 0), entries, {kGmres, kPreonly});
}

TEST(Types, FactorPackageSolvesForManyVectors) {
  constexpr PetscInt kColumns = 11;
  for (const Entries &entries : {general(), cube(1e-3, 1, 0, 0.3)}) {
    Dense dense(entries);
    const OwnedMat matrix = matrix_of(entries);
    Solver solver(matrix, "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type phif");
    EXPECT_LT(error(solver.solve(random_vector()), dense.solve(random_vector())), 1e-10);
    const auto rhs = [](PetscInt j) { return j % 3 == 0 ? Vector(kRows, j == 3 ? 1i : 1) : random_vector(j); };
    Mat factor = nullptr;
    Vec column = nullptr;
    OwnedMat block;
    ok(PCFactorGetMatrix(solver.pc, &factor));
    ok(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, kRows, kColumns, nullptr, block.out()));
    for (const bool transpose : {false, true}) {
      OwnedMat solutions;
      for (PetscInt j = 0; j < kColumns; ++j) {
        ok(MatDenseGetColumnVecWrite(block, j, &column));
        scatter(rhs(j), column);
        ok(MatDenseRestoreColumnVecWrite(block, j, &column));
      }
      ok(MatDuplicate(block, MAT_DO_NOT_COPY_VALUES, solutions.out()));
      const Mat result = transpose ? solutions : block;
      ok((transpose ? MatMatSolveTranspose : MatMatSolve)(factor, block, result));
      for (PetscInt j = 0; j < kColumns; ++j) {
        ok(MatDenseGetColumnVecRead(result, j, &column));
        EXPECT_LT(error(gather(column), dense.solve(rhs(j), transpose)), 1e-10) << "column " << j;
        ok(MatDenseRestoreColumnVecRead(result, j, &column));
      }
    }
  }
}

TEST(Factor, IsComplexLinearAndHermitian) {
  const OwnedMat matrix = matrix_of(hermitian());
  Solver solver(matrix, kCg);
  solver.solve(random_vector());
  const Vector x = random_vector();
  const Vector y = solver.apply(x);
  EXPECT_GT(error(product(hermitian(), y), x), 1e-5) << "an exact factor would prove nothing";
  EXPECT_LT(error(solver.apply(scaled(0.6 + 0.8i, x)), scaled(0.6 + 0.8i, y)), 1e-12);
  Complex energy = 0;
  for (PetscInt row = 0; row < kRows; ++row) energy += std::conj(x[row]) * y[row];
  EXPECT_LT(std::abs(energy.imag()), 1e-12 * energy.real());
}

TEST(Factor, OfRealEntriesHasHalves) {
  const OwnedMat matrix = matrix_of(cube(0.1));
  Solver solver(matrix, "");
  const Vector x = solver.apply(solver.apply(random_vector(), PCApplySymmetricLeft), PCApplySymmetricRight);
  EXPECT_LT(error(x, Dense(cube(0.1)).solve(random_vector())), 1e-9);
}

TEST(Factor, OfRealEntriesHasNoBlocks) {
  const auto bytes = [](const Entries &entries) { return Solver(matrix_of(entries), "-pc_phif_tol 0").bytes(); };
  EXPECT_LT(bytes(cube(1e-3)), 0.4 * bytes(hermitian()));
  EXPECT_EQ(bytes(cube(1e-3i, 1i)), bytes(cube(1e-3)));
}

TEST(Factor, IsReusedWhileTheMatrixDriftsAndFollowsItsKind) {
  const OwnedMat matrix = matrix_of(hermitian());
  Solver solver(matrix, kGmres);
  for (const Entries &entries : {cube(0.1, 1, 0.05), cube(0.101, 1, 0.0501), cube(0.1 + 1e-3i, 1, 0.05), cube(0.1),
                                 cube(0.1i, 1i), general(), hermitian()}) {
    fill(matrix, entries);
    EXPECT_LT(error(solver.solve(random_vector()), Dense(entries).solve(random_vector())), 3e-10);
  }
  PetscInt reuses = 0;
  ok(PCPHIFGetSetUpCounts(solver.pc, nullptr, &reuses));
  EXPECT_GE(reuses, 2);
}

TEST(Factor, AnswersQueries) {
  for (const Entries &entries : {hermitian(), general(), cube(1e-3)}) {
    const OwnedMat matrix = matrix_of(entries);
    Solver solver(matrix, "");
    PetscReal log_determinant = 0;
    ok(PCPHIFGetLogDeterminant(solver.pc, &log_determinant));
    EXPECT_NEAR(log_determinant, Dense(entries).log_determinant(), 1e-6);
    ok(VecSet(solver.x, -1));
    ok(PCPHIFGetEliminationLevels(solver.pc, solver.x));
    const Vector levels = gather(solver.x);
    EXPECT_TRUE(std::all_of(levels.begin(), levels.end(), [](Complex l) { return l.real() >= 0 && l.imag() == 0; }));
    EXPECT_GT(std::count(levels.begin(), levels.end(), 0.0), kRows / 8);
  }
}

TEST(Factor, EstimatesItsError) {
  const OwnedMat matrix = matrix_of(general());
  const Entries entries = general();
  Solver solver(matrix, "-pc_phif_tol 0.3 -pc_phif_skip_levels 0");
  PetscReal estimate = 0;
  ok(PCPHIFEstimateError(solver.pc, &estimate));
  Vector dense;
  for (PetscInt j = 0; j < kRows; ++j) {
    Vector unit(kRows);
    unit[j] = 1;
    Vector column = product(entries, solver.apply(unit));
    column[j] -= 1;
    dense.insert(dense.end(), column.begin(), column.end());
  }
  PetscBLASInt n = kRows;
  PetscBLASInt room = 64 * n;
  PetscBLASInt info = 0;
  Vector work(room);
  std::vector<double> values(n);
  std::vector<double> reals(room);
  LAPACKgesvd_("N", "N", &n, &n, dense.data(), &n, values.data(), nullptr, &n, nullptr, &n, work.data(), &room,
               reals.data(), &info);
  EXPECT_NEAR(estimate, values[0], 0.05 * values[0]);
}

void attach_null_space(Mat matrix, const Vector &null_vector) {
  examples::Owned<MatNullSpace, MatNullSpaceDestroy> space;
  OwnedVec vector;
  ok(MatCreateVecs(matrix, vector.out(), nullptr));
  scatter(null_vector, vector);
  ok(VecNormalize(vector, nullptr));
  const bool is_constant = null_vector == Vector(kRows, 1);
  ok(MatNullSpaceCreate(PETSC_COMM_WORLD, is_constant ? PETSC_TRUE : PETSC_FALSE, is_constant ? 0 : 1, vector.out(),
                        space.out()));
  ok(MatSetNullSpace(matrix, space));
}

TEST(Singular, ConsistentSystemsAreSolvedAndOthersFail) {
  Vector gauge(kRows);
  for (PetscInt row = 0; row < kRows; ++row) gauge[row] = std::polar(1.0, 0.37 * static_cast<double>(row));
  const Entries gauged =
      changed(cube(0), [&](auto i, auto j, Complex a) { return gauge[i] * a * std::conj(gauge[j]); });
  Entries lossy = cube(0);  // one link has a complex conductance
  for (const PetscInt i : {0, 1}) {
    for (const PetscInt j : {0, 1}) lossy[{i, j}] += i == j ? 1i : -1i;
  }
  const std::pair<Entries, Vector> cases[] = {
      {gauged, gauge}, {lossy, Vector(kRows, 1)}, {cube(0), Vector(kRows, 1)}, {cube(0), Vector(kRows, 1.0 + 2i)}};
  for (const auto &[entries, null_vector] : cases) {
    for (const bool is_declared : {true, false}) {
      const OwnedMat matrix = matrix_of(entries);
      if (is_declared) attach_null_space(matrix, null_vector);
      for (const char *options : {kGmres, kPreonly}) {
        SCOPED_TRACE(std::string(options) + (is_declared ? ", declared" : ""));
        Solver solver(matrix, options);
        const Vector b = product(entries, random_vector());
        EXPECT_LT(error(product(entries, solver.solve(b)), b), 1e-9);
        EXPECT_LE(solver.iterations, 12);
        if (is_declared) continue;
        const Vector c = product(transposed(entries), random_vector());
        EXPECT_LT(error(product(transposed(entries), solver.solve(c, true)), c), 1e-9);
        solver.failure(scaled(1i, null_vector));
      }
    }
  }
}

TEST(Singular, RoundOffInOnePartNeedNotBeInTheRange) {
  const OwnedMat matrix = matrix_of(cube(0));
  Vector b = product(cube(0), random_vector());
  for (Complex &value : b) value = {1e-17, value.imag()};
  EXPECT_LT(error(product(cube(0), Solver(matrix, kPreonly).solve(b)), b), 1e-10);
}

TEST(Messages, NameTheUsersRow) {
  for (Entries entries : {hermitian(), cube(1)}) {
    const OwnedMat empty = matrix_of(
        changed(entries, [](auto i, auto j, Complex value) { return i == 301 || j == 301 ? Complex() : value; }));
    Vector b(kRows, 1);
    b[301] = 1i;
    EXPECT_PRED2(contains, Solver(empty, kGmres).failure(b), "not zero, at row 301");
    entries[{300, 301}].imag(NAN);
    EXPECT_PRED2(contains, Solver(matrix_of(entries), kGmres).failure(b), "NaN or Inf at row 300");
  }
}

TEST(Messages, NameTheUsersGridPoint) {
  examples::OwnedDM grid;
  OwnedMat matrix;
  ok(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 16, 16, 1, PETSC_DECIDE, 2,
                  1, nullptr, nullptr, grid.out()));
  ok(DMSetUp(grid));
  ok(DMCreateMatrix(grid, matrix.out()));
  fill(matrix, {{{2 * (3 + 16 * 9) + 1, 2 * (3 + 16 * 9)}, {1, HUGE_VAL}}});
  EXPECT_PRED2(contains, Solver(matrix, kGmres).failure(random_vector()), "row 295, grid point (3, 9), component 1");
}

TEST(Messages, SayWhatComplexEntriesRuleOut) {
  const OwnedMat matrix = matrix_of(hermitian());
  EXPECT_THROW(Solver(matrix, "").apply(random_vector(), PCApplySymmetricLeft), std::runtime_error);
  EXPECT_PRED2(contains, last_error, "no symmetric halves for a matrix with complex entries");
  const OwnedMat indefinite = matrix_of(cube(-0.7, 1, 0.05));
  EXPECT_PRED2(contains, Solver(indefinite, kCg).failure(random_vector()), "not positive definite");
}

}  // namespace

int main(int argc, char **argv) {
  PetscMPIInt rank = 0;
  testing::InitGoogleTest(&argc, argv);
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(PCPHIFRegister());
  PetscCall(PetscPushErrorHandler(record_error, nullptr));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  testing::TestEventListeners &listeners = testing::UnitTest::GetInstance()->listeners();
  if (rank > 0) delete listeners.Release(listeners.default_result_printer());
  const bool passed = RUN_ALL_TESTS() == 0 && testing::UnitTest::GetInstance()->test_to_run_count() > 0;
  PetscCall(PetscFinalize());
  return passed ? 0 : 1;
}
