"""The plugin's C interface. Each function calls its namesake in petscpcphif.h, is collective if that is, and raises
PETSc.Error if that fails.
"""

import ctypes
import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from petsc4py import PETSc


class SetUpCounts(NamedTuple):
    """How many setups computed a factor, and how many kept the one they had."""

    factorizations: int
    reuses: int


def library_path() -> Path:
    """The plugin that was installed with this module, as -dll_append takes it."""
    link = Path(__file__).with_name("libphif.so")
    if not link.exists():
        raise FileNotFoundError(f"{link} does not exist: import the copy of this module that pip or make installed")
    return link.resolve()


def register() -> None:
    """Makes the PC type "phif" known to PETSc."""
    _call("PCPHIFRegister")


def setup_counts(pc: PETSc.PC) -> SetUpCounts:
    """The factorizations and reuses so far."""
    petsc_int = ctypes.c_int64 if np.dtype(PETSc.IntType).itemsize == 8 else ctypes.c_int32
    factorizations, reuses = petsc_int(), petsc_int()
    _call("PCPHIFGetSetUpCounts", _handle(pc), ctypes.byref(factorizations), ctypes.byref(reuses))
    return SetUpCounts(factorizations.value, reuses.value)


def failure_message(pc: PETSc.PC) -> str:
    """Why the last setup or solve failed, or ""."""
    message = ctypes.c_char_p()
    _call("PCPHIFGetFailureMessage", _handle(pc), ctypes.byref(message))
    return (message.value or b"").decode()


def factor_bytes(pc: PETSc.PC) -> int:
    """The size of the stored factor, summed over ranks."""
    return int(_get_double("PCPHIFGetFactorBytes", pc))


def estimate_error(pc: PETSc.PC) -> float:
    """The 2-norm of I - A inv(F), by randomized power iteration."""
    return _get_double("PCPHIFEstimateError", pc)


def log_determinant(pc: PETSc.PC) -> float:
    """log |det F|."""
    return _get_double("PCPHIFGetLogDeterminant", pc)


def elimination_levels(pc: PETSc.PC) -> PETSc.Vec:
    """For each unknown, l if it was interior to a cell of level l, or l + 0.5 if compression at level l removed it."""
    handle = _handle(pc)
    levels = pc.getOperators()[1].createVecRight()
    _call("PCPHIFGetEliminationLevels", handle, ctypes.c_void_p(levels.handle))
    return levels


@functools.lru_cache(maxsize=None)
def _library() -> ctypes.PyDLL:
    # PyDLL keeps the interpreter lock, as petsc4py does: a matrix's methods may be written in Python.
    return ctypes.PyDLL(str(library_path()))


def _call(name: str, *arguments: object) -> None:
    code = getattr(_library(), name)(*arguments)
    if code != 0:
        raise PETSc.Error(code)


def _handle(pc: PETSc.PC) -> ctypes.c_void_p:
    # An optimized PETSc does not check its arguments, and would crash on a KSP or on a destroyed PC.
    if not isinstance(pc, PETSc.PC):
        raise TypeError(f"expected a PETSc.PC, not a {type(pc).__name__}")
    if not pc.handle:
        raise ValueError("the PC has not been created, or has been destroyed")
    if pc.getType() != "phif":
        raise ValueError(f"the PC has type {pc.getType()!r}, not 'phif'")
    return ctypes.c_void_p(pc.handle)


def _get_double(name: str, pc: PETSc.PC) -> float:
    value = ctypes.c_double()
    _call(name, _handle(pc), ctypes.byref(value))
    return value.value
