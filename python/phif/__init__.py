"""PHIF, an approximate sparse factorization, for SciPy and for petsc4py.

With a SciPy matrix, call factorized() or preconditioner(). With petsc4py, call register() and use the PC type "phif",
whose settings are PETSc options such as -pc_phif_tol. The other functions read such a PC's diagnostics.
"""

from ._plugin import (SetUpCounts, elimination_levels, estimate_error, factor_bytes, failure_message, library_path,
                      log_determinant, register, setup_counts)
from ._scipy import factorized, preconditioner

__all__ = ["SetUpCounts", "elimination_levels", "estimate_error", "factor_bytes", "factorized", "failure_message",
           "library_path", "log_determinant", "preconditioner", "register", "setup_counts"]
