"""The solvers that PHIF is compared with, each with the options that suit a diffusion problem."""
from __future__ import annotations

from dataclasses import dataclass

from runner import Build


@dataclass(frozen=True)
class Peer:
    options: str
    package: str | None = None  # what PETSc must have been built with


HMIS = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": "4", "no_CF": "true",
        "relax_type_down": "SOR/Jacobi", "relax_type_up": "backward-SOR/Jacobi"}
GEOMETRIC = "-pc_type mg -pc_mg_galerkin -pc_mg_levels {levels} -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1"

PEERS = {
    "icc": Peer("-pc_type icc"),
    "cholesky": Peer("-pc_type cholesky -pc_factor_mat_ordering_type nd"),
    "cholmod": Peer("-pc_type cholesky -pc_factor_mat_solver_type cholmod", "suitesparse"),
    "mumps": Peer("-pc_type cholesky -pc_factor_mat_solver_type mumps", "mumps"),
    "ilu": Peer("-pc_type ilu"),
    "umfpack": Peer("-pc_type lu -pc_factor_mat_solver_type umfpack", "suitesparse"),
    "mumps-lu": Peer("-pc_type lu -pc_factor_mat_solver_type mumps", "mumps"),
    "gamg": Peer("-pc_type gamg"),
    "boomeramg": Peer("-pc_type hypre", "hypre"),
    "boomeramg-hmis": Peer("-pc_type hypre" + "".join(f" -pc_hypre_boomeramg_{k} {v}" for k, v in HMIS.items()),
                           "hypre"),
    "pfmg": Peer("-pc_type pfmg -dm_mat_type hyprestruct", "hypre"),
    "mg": Peer(f"{GEOMETRIC} -mg_levels_pc_type sor"),
    "mg-ilu": Peer(f"{GEOMETRIC} -mg_levels_pc_type ilu"),  # with advection, SOR diverges on the coarse grids
}


def is_available(build: Build, name: str) -> bool:
    package = PEERS[name].package
    return package is None or bool(build.petsc[package])


def peer_options(name: str, n: int) -> str:
    """The options for a grid of n points a side. Geometric multigrid halves it down to 5 points, if it can."""
    levels, intervals = 1, n - 1
    while intervals % 2 == 0 and intervals > 4:
        levels, intervals = levels + 1, intervals // 2
    return PEERS[name].options.format(levels=levels)
