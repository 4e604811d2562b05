"""Runs the Python code of docs/embedding.md as it is printed, and checks it against exact solutions.

usage: manual.py SciPy|FEniCSx
"""

import re
import unittest
from pathlib import Path
from typing import Any

import numpy as np
import phif

MANUAL = Path(__file__).resolve().parents[2] / "docs/embedding.md"


def run_section(heading: str, **variables: Any) -> dict[str, Any]:
    """Runs the first block of code under the heading, and returns its variables."""
    code = re.findall(rf"^#+ {heading}$.*?^```python$(.*?)^```$", MANUAL.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    exec(code[0], variables)
    return variables


class SciPy(unittest.TestCase):
    def test_heat_loop(self) -> None:
        loop = run_section("SciPy")
        n, dt = loop["n"], loop["dt"]
        eigenvalue = 8 * (n + 1)**2 * np.sin(np.pi / (2 * n + 2))**2
        decay = ((1 - dt / 2 * eigenvalue) / (1 + dt / 2 * eigenvalue))**100
        np.testing.assert_allclose(loop["u"], decay * np.outer(loop["s"], loop["s"]).ravel(), atol=1e-11)
        self.assertAlmostEqual(loop["u"].max(), 0.1389, places=4)


class FEniCSx(unittest.TestCase):
    """Linear elements hold the solution 1 + x + 2 y exactly."""

    def setUp(self) -> None:
        import ufl
        from dolfinx import fem, mesh
        from mpi4py import MPI

        self.mesh = mesh.create_unit_square(MPI.COMM_WORLD, 40, 40)
        space = fem.FunctionSpace(self.mesh, ("Lagrange", 1))
        self.exact, self.u = fem.Function(space), fem.Function(space)
        self.exact.interpolate(lambda x: 1 + x[0] + 2 * x[1])
        wall = fem.locate_dofs_geometrical(space, lambda x: np.isclose(abs(x[:2] - 0.5).max(axis=0), 0.5))
        self.bcs = [fem.dirichletbc(self.exact, wall)]
        self.trial, self.v = ufl.TrialFunction(space), ufl.TestFunction(space)

    def assert_solved_by_phif(self, u: Any, ksp: Any) -> None:
        np.testing.assert_allclose(u.x.array, self.exact.x.array, atol=1e-8)
        self.assertGreater(phif.setup_counts(ksp.pc).factorizations, 0)

    def test_linear_problem(self) -> None:
        from ufl import dot, dx, grad

        a = (self.trial * self.v + dot(grad(self.trial), grad(self.v))) * dx
        recipe = run_section("LinearProblem", a=a, L=self.exact * self.v * dx, bcs=self.bcs)
        problem = recipe["problem"]
        self.assert_solved_by_phif(recipe["uh"], problem.solver)
        counts = phif.setup_counts(problem.solver.pc)
        problem.solve()
        self.assertEqual(phif.setup_counts(problem.solver.pc).factorizations, counts.factorizations)

    def test_newton_solver(self) -> None:
        from ufl import dot, dx, grad

        u, v = self.u, self.v
        F = ((1 + u**2) * dot(grad(u), grad(v)) + 10 * self.exact * v) * dx
        recipe = run_section("NewtonSolver", mesh=self.mesh, F=F, u=u, bcs=self.bcs)
        self.assert_solved_by_phif(u, recipe["ksp"])


if __name__ == "__main__":
    unittest.main()
