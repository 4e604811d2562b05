"""The installed Python module against dense references, on two ranks or more."""

import unittest

import numpy as np
import phif
from petsc4py import PETSc

N = 200
DENSE = 3 * np.eye(N) - np.eye(N, k=1) - np.eye(N, k=-1)


class ModuleTest(unittest.TestCase):
    def setUp(self) -> None:
        phif.register()
        self.A = PETSc.Mat().createAIJ([N, N], nnz=(3, 2))
        for row in range(*self.A.getOwnershipRange()):
            columns = np.flatnonzero(DENSE[row]).astype(PETSc.IntType)
            self.A.setValues(row, columns, DENSE[row, columns])
        self.A.assemble()
        self.pc = PETSc.PC().create()
        self.pc.setType("phif")
        self.pc.setOperators(self.A)

    def tearDown(self) -> None:
        self.pc.destroy()
        self.A.destroy()

    def test_factor(self) -> None:
        self.assertAlmostEqual(phif.log_determinant(self.pc), np.linalg.slogdet(DENSE)[1], places=6)
        self.assertLess(phif.estimate_error(self.pc), 1e-6)
        self.assertTrue(N < phif.factor_bytes(self.pc) < DENSE.nbytes)
        self.assertEqual(phif.failure_message(self.pc), "")

    def test_most_unknowns_leave_at_the_leaves(self) -> None:
        levels = phif.elimination_levels(self.pc)
        self.assertEqual(levels.size, N)
        self.assertEqual(levels.min()[1], 0)
        self.assertLess(levels.sum() / N, levels.max()[1] / 2)

    def test_setup_counts(self) -> None:
        x, b = self.A.createVecs()
        b.set(1)
        for shift in [0, 2, 0]:
            self.A.shift(shift)
            self.A.assemble()
            self.pc.apply(b, x)
        self.assertEqual(phif.setup_counts(self.pc), phif.SetUpCounts(factorizations=2, reuses=1))

    def test_indefinite(self) -> None:
        self.A.shift(-2.5)
        self.assertAlmostEqual(phif.log_determinant(self.pc), np.linalg.slogdet(DENSE - 2.5 * np.eye(N))[1], places=6)

    def test_breakdown(self) -> None:
        self.A.shift(-2.5)
        self.pc.setOptionsPrefix("definite_")
        PETSc.Options()["definite_pc_phif_factorization"] = "cholesky"
        self.pc.setFromOptions()
        with self.assertRaises(PETSc.Error):
            phif.log_determinant(self.pc)
        self.assertIn("not positive definite", phif.failure_message(self.pc))

    def test_wrong_objects(self) -> None:
        self.assertRaises(TypeError, phif.factor_bytes, self.A)
        self.assertRaises(ValueError, phif.factor_bytes, PETSc.PC())
        self.pc.setType("jacobi")
        self.assertRaisesRegex(ValueError, "jacobi", phif.factor_bytes, self.pc)


if __name__ == "__main__":
    unittest.main()
