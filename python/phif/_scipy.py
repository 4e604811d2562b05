"""PHIF for SciPy's sparse matrices. SciPy is imported on first use, because a petsc4py program may not have it."""

from __future__ import annotations

import ctypes
import functools
import weakref
from typing import TYPE_CHECKING, Any, Callable

import numpy as np
from petsc4py import PETSc

from . import _plugin

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.sparse import csr_matrix
    from scipy.sparse.linalg import LinearOperator

_PETSC_IS_COMPLEX = np.issubdtype(PETSc.ScalarType, np.complexfloating)
_PC_FACTOR_OUTMEMORY = 3


def factorized(A: Any) -> Callable[[ArrayLike], np.ndarray]:
    """Factors a square sparse matrix, and returns a function that solves A x = b to round-off.

    A may have any format and dtype, and is copied. b is a vector, or a 2D array with one right-hand side in each
    column. x has the shape of b. It is complex128 if A or b is complex, and otherwise float64.

    A wrong shape, NaN or Inf raises ValueError. A system without a solution raises numpy.linalg.LinAlgError. If A is
    singular and there are solutions, x is one of them.
    """
    factor = _Factor(A)
    factor.solve(np.zeros(factor.size))  # PHIF factors at the first solve
    return factor.solve


def preconditioner(A: Any) -> LinearOperator:
    """An approximate inverse of a square sparse matrix, for the argument M of SciPy's Krylov methods.

    It is a fixed linear operator. If A is symmetric or Hermitian and positive definite then so is M, as cg() and
    minres() require. The arguments and the exceptions are those of factorized().
    """
    from scipy.sparse.linalg import LinearOperator

    factor = _Factor(A)
    factor.apply(np.zeros(factor.size))  # PHIF factors at the first application
    adjoint = functools.partial(factor.apply, adjoint=True)
    return LinearOperator((factor.size, factor.size), dtype=factor.dtype,
                          matvec=factor.apply, matmat=factor.apply, rmatvec=adjoint, rmatmat=adjoint)


class _Factor:
    """A KSP of this process alone, with a copy of A. It reads none of PETSc's options."""

    def __init__(self, A: Any) -> None:
        matrix = _as_csr(A)
        self.size: int = matrix.shape[0]
        self.dtype = matrix.dtype
        has_complex_entries = np.iscomplexobj(matrix.data) and matrix.data.imag.any()
        self._in_real_form = has_complex_entries and not _PETSC_IS_COMPLEX
        if self._in_real_form:
            matrix = _real_form(matrix)
        if max(matrix.nnz, matrix.shape[0]) > np.iinfo(PETSc.IntType).max:
            raise ValueError("A is too large for a petsc4py with 32-bit indices")
        values = matrix.data if _PETSC_IS_COMPLEX else matrix.data.real
        arrays = (matrix.indptr.astype(PETSc.IntType), matrix.indices.astype(PETSc.IntType),
                  np.ascontiguousarray(values, PETSc.ScalarType))
        operator = PETSc.Mat().createAIJWithArrays(matrix.shape, arrays, comm=PETSc.COMM_SELF)

        try:
            _plugin.register()
        except PETSc.Error:
            raise ImportError("phif was built for another PETSc than petsc4py now uses. Install phif again.") from None
        self._ksp = PETSc.KSP().create(PETSc.COMM_SELF)
        self._ksp.setOperators(operator)
        self._ksp.setType("preonly")
        self._pc = self._ksp.getPC()
        weakref.finalize(self, _destroy, self._pc, self._ksp, operator).atexit = False
        self._pc.setType("phif")
        self._pc.compose("PHIFSilent", operator)  # failures become exceptions here, so the plugin need not print them

    def solve(self, b: ArrayLike) -> np.ndarray:
        """The solution of A x = b, for a vector b or for each column of a 2D array."""
        return self._map(self._ksp.solve, self._solve_block, self._checked(b))

    def apply(self, b: ArrayLike, adjoint: bool = False) -> np.ndarray:
        """The factor's inverse, or the conjugate transpose of that, times b."""
        if adjoint:
            act = functools.partial(self._map, self._apply_adjoint, None)
        else:
            act = functools.partial(self._map, self._pc.apply, self._pc.matApply)
        b = self._checked(b)
        if not self._in_real_form:
            return act(b)
        # The error of an approximate factor does not commute with i. This mean does, and is as definite as the factor.
        x, y = np.hsplit(act(np.column_stack([b, 1j * b])), 2)
        return ((x - 1j * y) / 2).reshape(b.shape)

    def _solve_block(self, b: PETSc.Mat, x: PETSc.Mat) -> None:
        try:
            _call_petsc("KSPMatSolve", *(ctypes.c_void_p(operand.handle) for operand in (self._ksp, b, x)))
        except PETSc.Error:
            # After a failed solve PETSc tries to fill x with Inf, which not every version can do for a dense matrix.
            if not _plugin.failure_message(self._pc):
                raise

    def _apply_adjoint(self, b: PETSc.Vec, x: PETSc.Vec) -> None:
        conjugate = b.copy()
        conjugate.conjugate()
        self._pc.applyTranspose(conjugate, x)
        x.conjugate()
        _destroy(conjugate)

    def _checked(self, b: Any) -> np.ndarray:
        from scipy.sparse import issparse

        b = b.toarray() if issparse(b) else np.asarray(b)
        if b.ndim not in (1, 2) or len(b) != self.size:
            raise ValueError(f"b has shape {b.shape}, but must be a vector or a 2D array with {self.size} rows")
        b = _as_double(b, "b")
        if not np.isfinite(b).all():
            raise ValueError(f"b holds NaN or Inf in row {np.argwhere(~np.isfinite(b))[0, 0]}")
        return b

    def _map(self, on_vector: Callable, on_block: Callable | None, b: np.ndarray) -> np.ndarray:
        """Converts b to PETSc's scalars, runs the operation on it, and converts the result back."""
        dtype = np.result_type(self.dtype, b.dtype)
        if b.size == 0:
            return np.zeros(b.shape, dtype)
        rows = b.reshape(self.size, -1).T
        run = functools.partial(self._run, on_vector, on_block)
        if self._in_real_form:
            x = run(np.ascontiguousarray(rows, complex).view(float)).view(complex)
        elif np.iscomplexobj(b) and not _PETSC_IS_COMPLEX:
            real, imaginary = np.vsplit(run(np.vstack([rows.real, rows.imag])), 2)
            x = real + 1j * imaginary
        else:
            x = run(rows)
        return (x if dtype == complex else x.real).astype(dtype, copy=False).T.reshape(b.shape)

    def _run(self, on_vector: Callable, on_block: Callable | None, b: np.ndarray) -> np.ndarray:
        """Each row of b is a right-hand side. PETSc works in the arrays' own memory."""
        b = np.require(b, PETSc.ScalarType, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])
        x = np.zeros_like(b)
        if len(b) > 1 and on_block is not None:
            blocks = [PETSc.Mat().createDense(b.T.shape, array=a.ravel(), comm=PETSc.COMM_SELF) for a in (b, x)]
            self._call(on_block, *blocks)
        else:
            for pair in zip(b, x):
                self._call(on_vector, *(PETSc.Vec().createWithArray(a, comm=PETSc.COMM_SELF) for a in pair))
        if not np.isfinite(x).all():
            raise np.linalg.LinAlgError("the solution overflows")
        return x

    def _call(self, operation: Callable, b: PETSc.Object, x: PETSc.Object) -> None:
        operation(b, x)
        _destroy(b, x)
        if message := _plugin.failure_message(self._pc):
            reason = ctypes.c_int()
            _call_petsc("PCGetFailedReason", ctypes.c_void_p(self._pc.handle), ctypes.byref(reason))
            cause = message.split(". ")[0]  # what follows is advice for PETSc programs
            if self._in_real_form and " row " in cause:
                cause += ", counting the real and the imaginary part of each row of A as two rows"
            raise (MemoryError if reason.value == _PC_FACTOR_OUTMEMORY else np.linalg.LinAlgError)(cause)


def _destroy(*objects: PETSc.Object) -> None:
    """petsc4py 3.18 keeps the memory of an object that merely goes out of scope."""
    for petsc_object in objects:
        petsc_object.destroy()


def _call_petsc(name: str, *arguments: object) -> None:
    """For the functions that petsc4py 3.18 does not wrap."""
    if code := getattr(ctypes.PyDLL(PETSc.__file__), name)(*arguments):
        raise PETSc.Error(code)


def _as_double(array: np.ndarray, name: str) -> np.ndarray:
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, but has dtype {array.dtype}")
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)


def _as_csr(A: Any) -> csr_matrix:
    """A checked copy of A in double precision, with sorted columns and with its duplicate entries added."""
    from scipy import sparse

    if not sparse.issparse(A) and not isinstance(A, np.ndarray):
        raise TypeError(f"A must be a SciPy sparse matrix or a NumPy array, not a {type(A).__name__}")
    if len(A.shape) != 2 or A.shape[0] != A.shape[1]:
        raise ValueError(f"A must be square, but has shape {A.shape}")
    # A.astype() would add the duplicates in A itself, and in A's own dtype.
    entries = sparse.coo_matrix(A if sparse.issparse(A) else _as_double(A, "A"))
    matrix = sparse.csr_matrix((_as_double(entries.data, "A"), (entries.row, entries.col)), shape=A.shape)
    matrix.sum_duplicates()
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        first = np.argmin(np.isfinite(entries.data))
        raise ValueError(f"A holds NaN or Inf in row {entries.row[first]}, column {entries.col[first]}")
    return matrix


def _real_form(A: csr_matrix) -> csr_matrix:
    """Each entry a + ib as the block [[a, -b], [b, a]]. It acts on a complex vector as that lies in memory."""
    from scipy.sparse import bsr_matrix

    a, b = A.data.real, A.data.imag
    blocks = np.stack([a, -b, b, a], axis=1).reshape(-1, 2, 2)
    return bsr_matrix((blocks, A.indices, A.indptr), shape=(2 * A.shape[0], 2 * A.shape[1])).tocsr()
