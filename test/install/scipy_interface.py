"""phif.factorized() and phif.preconditioner() against dense algebra."""

import copy
import unittest
from typing import Any

import numpy as np
import phif
from numpy.testing import assert_allclose, assert_array_equal
from petsc4py import PETSc
from scipy import sparse
from scipy.sparse import linalg

RANDOM = np.random.default_rng(0)


def laplacian(n: int, dim: int) -> Any:
    line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n))
    return (line if dim == 1 else sparse.kronsum(laplacian(n, dim - 1), line)).tocsr()


def drift(A: Any) -> Any:
    """A real skew-symmetric matrix on the pattern of A."""
    return 0.3 * (sparse.triu(A) - sparse.tril(A))


def hermitian(A: Any) -> Any:
    """A with a random phase on each coupling, which keeps a diagonally dominant matrix definite."""
    upper = sparse.triu(A, 1).astype(complex)
    upper.data *= np.exp(0.3j * RANDOM.normal(size=upper.nnz))
    return (upper + upper.conj().T + sparse.diags(A.diagonal())).tocsr()


def random(*shape: int, dtype: Any = float) -> np.ndarray:
    return RANDOM.normal(size=shape) + (1j * RANDOM.normal(size=shape) if dtype == complex else 0)


SMALL = laplacian(12, 2)
N = SMALL.shape[0]
IDENTITY = sparse.identity(N)
KINDS = {
    "definite": SMALL,
    "negative definite": -SMALL,
    "indefinite": SMALL - 1.3 * IDENTITY,
    "nonsymmetric": SMALL + drift(SMALL),
    "zero diagonal": sparse.bmat([[laplacian(N // 2, 1), sparse.identity(N // 2)], [sparse.identity(N // 2), None]]),
    "hermitian": hermitian(SMALL),
    "complex symmetric": IDENTITY + 2j * SMALL,
    "complex general": (1 + 1j) * SMALL + drift(SMALL),
    "imaginary": 1j * SMALL,
    "real in a complex dtype": SMALL.astype(complex),
}


class FactorizedTest(unittest.TestCase):
    def assert_solves(self, A: Any, dense: np.ndarray) -> None:
        """Also checks that A stays as it was, to the order of its entries."""
        before = copy.deepcopy(A)
        b = random(len(dense))
        assert_allclose(phif.factorized(A)(b), np.linalg.solve(dense, b), atol=1e-11)
        for name in ["data", "indices", "indptr", "row", "col"]:
            assert_array_equal(getattr(A, name, []), getattr(before, name, []))

    def test_kinds_of_matrix_and_of_right_hand_side(self) -> None:
        for kind, A in KINDS.items():
            solve = phif.factorized(A)
            for b in [random(*shape, dtype=dtype) for dtype in (float, complex) for shape in [(N,), (N, 1), (N, 19)]]:
                with self.subTest(kind, shape=b.shape, dtype=b.dtype):
                    before, expected = b.copy(), np.linalg.solve(A.toarray(), b)
                    x = solve(b)
                    self.assertEqual((x.shape, x.dtype), (expected.shape, expected.dtype))
                    assert_allclose(x, expected, atol=1e-12 * abs(expected).max())
                    assert_array_equal(b, before)

    def test_formats(self) -> None:
        A = KINDS["nonsymmetric"]
        for name in ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"]:
            for flavour in ["matrix", "array"]:
                with self.subTest(name, flavour=flavour):
                    self.assert_solves(getattr(sparse, f"{name}_{flavour}")(A), A.toarray())
        self.assert_solves(A.toarray(), A.toarray())

    def test_dtypes(self) -> None:
        dense = np.triu(np.ones((5, 5)))
        for dtype in [bool, np.uint8, np.int64, np.float32, np.longdouble, np.complex64, np.clongdouble]:
            with self.subTest(dtype=dtype):
                self.assert_solves(sparse.csr_matrix(dense.astype(dtype)), dense)

    def test_unsorted_and_duplicate_entries(self) -> None:
        values, columns = np.array([1, 100, 100, 3, 2], np.int8), [1, 0, 0, 1, 0]  # 100 + 100 overflows an int8
        dense = np.array([[200.0, 1], [2, 3]])
        self.assert_solves(sparse.csr_matrix((values, columns, [0, 3, 5])), dense)
        self.assert_solves(sparse.csc_matrix((values, columns, [0, 3, 5])), dense.T)
        self.assert_solves(sparse.coo_matrix((values, ([0, 0, 0, 1, 1], columns))), dense)

    def test_layouts_of_b(self) -> None:
        solve, inverse = phif.factorized(SMALL), np.linalg.inv(SMALL.toarray())
        block = random(2 * N, 6)
        layouts: list[Any] = [block[::2, ::2], block[::-2, 0], np.asfortranarray(block[:N]), block[:N, :0],
                              np.frombuffer(block.tobytes(), count=N), block[:N].astype(">f4"), list(range(N))]
        for b in layouts:
            assert_allclose(solve(b), inverse @ b, atol=1e-9)
        assert_allclose(solve(IDENTITY), inverse, atol=1e-12)

    def test_least_sizes(self) -> None:
        assert_allclose(phif.factorized(sparse.csr_matrix([[4]]))([2]), [0.5])
        self.assertEqual(phif.factorized(sparse.csr_matrix((0, 0)))([]).shape, (0,))

    def test_later_changes_and_options_have_no_effect(self) -> None:
        A, b = SMALL.copy(), random(N)
        PETSc.Options()["pc_type"] = "none"
        self.addCleanup(PETSc.Options().delValue, "pc_type")
        solve = phif.factorized(A)
        A.data[:] = 0
        x = solve(b)
        solve(2 * b)
        assert_allclose(SMALL @ x, b, atol=1e-12)

    def test_a_compressed_factor_solves_to_round_off(self) -> None:
        A = laplacian(28, 3)
        x = random(A.shape[0], 3)
        solve = phif.factorized(A)
        assert_allclose(solve(A @ x), x, atol=1e-11)
        assert_allclose(solve(A @ x[:, 0]), x[:, 0], atol=1e-11)

    def test_the_factor_is_freed_with_the_function(self) -> None:
        solve: Any = phif.factorized(SMALL)
        solve(random(N, 2))
        pc = solve.__self__._ksp.getPC()
        self.assertGreater(pc.getRefCount(), 1)
        del solve
        self.assertEqual(pc.getRefCount(), 1)

    def test_singular(self) -> None:
        floating = SMALL - sparse.diags(SMALL @ np.ones(N))
        for A in [floating, (1 + 1j) * floating, sparse.diags(np.arange(N, dtype=float)), sparse.csr_matrix((N, N))]:
            solve = phif.factorized(A)
            good = A @ random(N)
            for bad in 2 * [np.ones(N), np.column_stack([good, np.ones(N)]), np.column_stack([np.ones(N), good])]:
                self.assertRaisesRegex(np.linalg.LinAlgError, "no solution|zero row", solve, bad)
                assert_allclose(A @ solve(good), good, atol=1e-10)

    def test_bad_matrices(self) -> None:
        for make in [phif.factorized, phif.preconditioner]:
            self.assertRaisesRegex(ValueError, r"square.*\(3, 4\)", make, sparse.eye(3, 4))
            self.assertRaisesRegex(TypeError, "LinearOperator", make, linalg.aslinearoperator(SMALL))
            for value in [np.nan, -np.inf, complex(1, np.nan)]:
                A = sparse.csr_matrix(np.array([[1, 0, 0], [0, 1, value], [0, 0, 1]]))
                self.assertRaisesRegex(ValueError, "NaN or Inf in row 1, column 2", make, A)

    def test_bad_right_hand_sides(self) -> None:
        solve = phif.factorized(1e-200 * sparse.identity(3))
        for b in [1.0, np.ones(4), np.ones((2, 3)), np.ones((3, 1, 1))]:
            self.assertRaisesRegex(ValueError, "3 rows", solve, b)
        self.assertRaisesRegex(ValueError, "NaN or Inf in row 2", solve, [0, 0, np.nan])
        self.assertRaisesRegex(TypeError, "numbers", solve, ["1", "2", "3"])
        self.assertRaises(np.linalg.LinAlgError, solve, [1e200, 0, 0])


class PreconditionerTest(unittest.TestCase):
    def assert_converges(self, method: Any, A: Any, M: Any) -> None:
        """Without a preconditioner, these matrices take 30 iterations and more."""
        b = A @ random(A.shape[0], dtype=A.dtype)
        x, failed = method(A, b, M=M, atol=0, maxiter=8)
        self.assertEqual(failed, 0)
        self.assertLess(np.linalg.norm(A @ x - b), 2e-5 * np.linalg.norm(b))

    def test_it_and_its_adjoint_are_near_the_inverse(self) -> None:
        for kind, A in KINDS.items():
            with self.subTest(kind):
                M = phif.preconditioner(A)
                self.assertEqual((M.shape, M.dtype), (A.shape, A.dtype))
                dense = M @ np.eye(N)
                self.assertLess(np.linalg.norm(A @ dense - np.eye(N), 2), 0.1)
                assert_allclose(M.H @ np.eye(N), dense.conj().T, atol=1e-12 * abs(dense).max())

    def test_a_compressed_factor_is_fixed_linear_and_positive(self) -> None:
        for A in [laplacian(28, 3), hermitian(laplacian(22, 3))]:
            with self.subTest(dtype=A.dtype):
                M = phif.preconditioner(A)
                X = random(A.shape[0], 4, dtype=complex)
                Y = M @ X
                gram = X.conj().T @ Y
                assert_allclose(gram, gram.conj().T, atol=1e-12 * abs(gram).max())
                self.assertGreater(np.linalg.eigvalsh(gram).min(), 0)
                weights = random(4, dtype=complex)
                assert_allclose(M @ (X @ weights), Y @ weights, atol=1e-11)
                self.assert_converges(linalg.cg, A, M)
                assert_array_equal(M @ X, Y)

    def test_nonsymmetric(self) -> None:
        A = laplacian(60, 2) + drift(laplacian(60, 2))
        M = phif.preconditioner(A)
        for method in [linalg.bicg, linalg.bicgstab]:
            self.assert_converges(method, A, M)


if __name__ == "__main__":
    unittest.main()
