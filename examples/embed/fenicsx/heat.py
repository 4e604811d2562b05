"""Crank-Nicolson for u_t = Laplace u on an unstructured mesh of the unit disk, in FEniCSx 0.5.

The program knows nothing of PHIF. PETSc's options choose the solver:
    python3 heat.py -dll_append <prefix>/lib/libphif.so -pc_type phif
    python3 heat.py -pc_type hypre
-points sets the size of the mesh and -steps the number of time steps.
"""

import sys
import time

import petsc4py

petsc4py.init(sys.argv)  # before anything else imports PETSc

import numpy as np  # noqa: E402
import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402
from scipy import spatial, special  # noqa: E402

END_TIME = 0.1
WAVE_NUMBER = special.jn_zeros(0, 1)[0]  # k, for the exact solution exp(-k^2 t) J0(k r)


def disk(n_points: int) -> mesh.Mesh:
    """The Delaunay triangulation of a sunflower spiral inside a ring of boundary points."""
    points, triangles = np.empty((0, 2)), np.empty((0, 3), dtype=np.int64)
    if MPI.COMM_WORLD.rank == 0:
        h = np.sqrt(np.pi / n_points)
        k = np.arange(n_points)
        spiral = (1 - h / 2) * np.sqrt((k + 0.5) / n_points) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * k)
        ring = np.exp(1j * np.linspace(0, 2 * np.pi, int(2 * np.pi / h), endpoint=False))
        both = np.concatenate([spiral, ring])
        points = np.column_stack([both.real, both.imag])
        triangles = spatial.Delaunay(points).simplices.astype(np.int64)
    return mesh.create_mesh(MPI.COMM_WORLD, triangles, points, ufl.Mesh(ufl.VectorElement("Lagrange", "triangle", 1)))


def main() -> None:
    options = PETSc.Options()
    steps = options.getInt("steps", 100)
    domain = disk(options.getInt("points", 250_000))
    space = fem.FunctionSpace(domain, ("Lagrange", 1))
    domain.topology.create_connectivity(1, 2)
    wall = fem.locate_dofs_topological(space, 1, mesh.exterior_facet_indices(domain.topology))
    cold_wall = fem.dirichletbc(0.0, wall, space)

    state = fem.Function(space)
    state.interpolate(lambda x: special.j0(WAVE_NUMBER * np.hypot(x[0], x[1])))
    fem.petsc.set_bc(state.vector, [cold_wall])
    exact = state.vector * np.exp(-WAVE_NUMBER**2 * END_TIME)

    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    mass = u * v * ufl.dx
    stiffness = fem.Constant(domain, END_TIME / steps / 2) * ufl.dot(ufl.grad(u), ufl.grad(v)) * ufl.dx
    implicit, explicit = (fem.petsc.assemble_matrix(fem.form(a), [cold_wall]) for a in [mass + stiffness,
                                                                                        mass - stiffness])
    implicit.assemble()
    explicit.assemble()

    ksp = PETSc.KSP().create(domain.comm)
    ksp.setOperators(implicit)
    ksp.setType("cg")
    ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
    ksp.setTolerances(rtol=1e-10)
    ksp.setFromOptions()

    start = time.perf_counter()
    b = explicit.createVecLeft()
    iterations = 0
    for _ in range(steps):
        explicit.mult(state.vector, b)
        ksp.solve(b, state.vector)
        if ksp.reason < 0:
            raise SystemExit(f"the solve failed with KSPConvergedReason {ksp.reason}")
        iterations += ksp.its
    done = time.perf_counter()

    error = (state.vector - exact).norm(PETSc.NormType.INFINITY)
    PETSc.Sys.Print(f"{ksp.pc.getType()}: {b.size} unknowns, setup and {steps} steps {done - start:.2f} s, "
                    f"iterations {iterations / steps:.1f}, error {error:.1e}")


if __name__ == "__main__":
    main()
