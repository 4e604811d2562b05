// Whatever type of Mat has entries is solved. Any other gets an error that says which part has none.
#include "pc/suite.hpp"

namespace {

OwnedMat shared(Mat matrix) {
  OwnedMat other;
  ok(PetscObjectReference(reinterpret_cast<PetscObject>(matrix)));
  *other.out() = matrix;
  return other;
}

/// The reference is the matrix's own product, which owes nothing to the way that PHIF reads it.
testing::AssertionResult is_inverted(Solver &solver, const System &system) {
  const Vector known = Random(1).vector(system.size());
  const OwnedVec rhs = system.distribute(known);
  ok(MatMult(system.matrix(), system.distribute(known), rhs));
  const double error = relative_error(solver.apply(system.collect(rhs)), known);
  MatType type = nullptr;
  ok(MatGetType(system.matrix(), &type));
  return testing::AssertionResult(error <= 1e-10) << type << ": error " << to_text(error);
}

class MatrixTypes : public testing::Test {
 protected:
  const Problem problem = transport({17, 14}, Flow::vortex, Scheme::upwind, 5);
  const System plain{problem, Geometry::none};
  OwnedMat matrix;

  void expect_inverted() const {
    const System system(shared(matrix), {});
    Solver solver(system, kGmres + kExact);
    EXPECT_TRUE(is_inverted(solver, system));
  }

  OwnedMat stored_as(MatType type) const {
    Layout layout(Geometry::none);
    layout.matrix_type = type;
    return shared(System(problem, layout).matrix());
  }

  OwnedMat matrix_free() const {
    OwnedMat shell;
    PetscInt rows = 0;
    ok(MatGetLocalSize(plain.matrix(), &rows, nullptr));
    ok(MatCreateShell(PETSC_COMM_WORLD, rows, rows, plain.size(), plain.size(), nullptr, shell.out()));
    return shell;
  }

  void nest(std::array<Mat, 4> blocks) {
    matrix = OwnedMat();
    ok(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), matrix.out()));
  }

  std::string error_of_set_up() const {
    Solver solver(plain, kGmres);
    ok(KSPSetOperators(solver.ksp(), matrix, matrix));
    return error_of([&] { ok(PCSetUp(solver.pc())); });
  }
};

TEST_F(MatrixTypes, OtherStorageFormats) {
  for (const MatType type : {MATSELL, MATDENSE, MATBAIJ, MATAIJPERM}) {
    matrix = stored_as(type);
    expect_inverted();
  }
}

TEST_F(MatrixTypes, SeveralComponentsOfOneMatrix) {
  ok(MatCreateMAIJ(plain.matrix(), 3, matrix.out()));
  expect_inverted();
}

TEST_F(MatrixTypes, KroneckerProduct) {
  const PetscScalar shift[] = {1, 0.2, -0.3, 2}, factor[] = {1, 0.5, 0.1, 1};
  ok(MatCreateKAIJ(plain.matrix(), 2, 2, shift, factor, matrix.out()));
  expect_inverted();
}

TEST_F(MatrixTypes, ImplicitTransposes) {
  for (const auto create : {MatCreateTranspose, MatCreateHermitianTranspose}) {
    matrix = OwnedMat();
    ok(create(plain.matrix(), matrix.out()));
    expect_inverted();
  }
}

TEST_F(MatrixTypes, AMultipleOfTheIdentity) {
  ok(MatCreateConstantDiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 50, 50, -3, matrix.out()));
  expect_inverted();
}

TEST_F(MatrixTypes, NestedBlocks) {
  const System other(diffusion(problem.grid), Geometry::none);
  const OwnedMat packed = stored_as(MATSELL);
  OwnedMat transposed;
  ok(MatCreateTranspose(plain.matrix(), transposed.out()));
  nest({other.matrix(), nullptr, plain.matrix(), other.matrix()});
  expect_inverted();
  nest({other.matrix(), transposed, packed, nullptr});
  expect_inverted();
}

TEST_F(MatrixTypes, ANestedBlockWithoutEntriesIsNamed) {
  nest({plain.matrix(), nullptr, matrix_free(), plain.matrix()});
  const std::string message = error_of_set_up();
  for (const char *part : {"shell", "block (1, 0)"}) EXPECT_TRUE(contains(message, part));
}

TEST_F(MatrixTypes, TheTransposeOfAShellIsAnError) {
  ok(MatCreateTranspose(matrix_free(), matrix.out()));
  EXPECT_TRUE(contains(error_of_set_up(), "shell"));
}

// PETSc takes a program's own arrays as they are.
TEST(OneRank, ColumnsInAnyOrder) {
  for (const Problem &problem : {diffusion({17, 14}), transport({17, 14}, Flow::vortex, Scheme::upwind, 5)}) {
    std::vector<PetscInt> starts{0}, columns;
    Vector values;
    for (const auto &row : problem.rows) {
      for (auto entry = row.rbegin(); entry != row.rend(); ++entry) {
        columns.push_back(entry->first);
        values.push_back(entry->second);
      }
      starts.push_back(static_cast<PetscInt>(columns.size()));
    }
    OwnedMat matrix;
    const std::string refusal = error_of([&] {
      ok(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, problem.size(), problem.size(), starts.data(), columns.data(),
                                   values.data(), matrix.out()));
    });
    if (!refusal.empty()) GTEST_SKIP() << "this PETSc checks the order itself";
    const System system(std::move(matrix), {});
    Solver solver(system, kGmres + kExact);
    EXPECT_TRUE(solves(solver, problem, 1));
  }
}

}  // namespace
