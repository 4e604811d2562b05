"""Solves with your matrix by phif, icc or ilu, and gamg: under CG if it is symmetric and definite, else under GMRES.

PETSc's options may follow the file, as in: compare_on_matrix.py a.mtx -pc_phif_tol 1e-3 -ksp_rtol 1e-8
"""

from __future__ import annotations

import argparse
import codecs
import gzip
import io
import re
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import phif
import scipy.io
import scipy.sparse
from petsc4py import PETSc

Reason = PETSc.KSP.ConvergedReason


def laplacian(n: int = 300) -> scipy.sparse.csr_matrix:
    line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n))
    return scipy.sparse.csr_matrix(scipy.sparse.kronsum(line, line))


def read_matrix_market(text: str) -> scipy.sparse.csr_matrix:
    """Checks each line first: SciPy's readers name none, and some versions read a damaged one as another number."""
    lines = [(number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    banner = [word.lower() for word in lines[0][1]] if lines else []
    if len(banner) != 5 or banner[0] != "%%matrixmarket":
        raise ValueError("it is no .npz file, and does not start with '%%MatrixMarket matrix FORMAT FIELD SYMMETRY'")
    if banner[3] == "pattern":
        raise ValueError("it holds a pattern, and no values")
    data = [(number, " ".join(words).lower().replace("d", "e")) for number, words in lines if words[0][0] != "%"]
    sparse = banner[2] == "coordinate"
    value = r"[-+]?\d+" if banner[3] == "integer" else r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf)"
    sizes = re.compile(r"\d+ \d+ \d+" if sparse else r"\d+ \d+")
    entry = re.compile((r"\d+ \d+ " if sparse else "") + value + (f" {value}" if banner[3] == "complex" else ""))
    for place, (number, line) in enumerate(data):
        if not (entry if place else sizes).fullmatch(line):
            raise ValueError(f"line {number} is not {'an entry' if place else 'the sizes'}: {line[:60]!r}")
    if not data:
        raise ValueError("it ends before the sizes")
    if sparse and (promised := int(data[0][1].split()[2])) != len(data) - 1:
        raise ValueError(f"it has {len(data) - 1} entries, but its header says {promised}")
    plain = "\n".join(["%%MatrixMarket " + " ".join(banner[1:]), *(line for _, line in data), ""])
    return scipy.sparse.csr_matrix(scipy.io.mmread(io.BytesIO(plain.encode())))


def read_matrix(contents: bytes) -> scipy.sparse.csr_matrix:
    """Goes by the first bytes, whatever the file is called."""
    if contents.startswith(b"\x1f\x8b"):
        return read_matrix(gzip.decompress(contents))
    if contents.startswith(b"PK"):
        if "format" not in np.load(io.BytesIO(contents)):
            raise ValueError("it is an archive that scipy.sparse.save_npz did not write")
        matrix = scipy.sparse.csr_matrix(scipy.sparse.load_npz(io.BytesIO(contents)))
        matrix.check_format()
        return matrix
    wide = contents.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return read_matrix_market(contents.decode("utf-16" if wide else "utf-8-sig", errors="replace"))


def load_matrix(path: Path) -> scipy.sparse.csr_matrix:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            matrix = read_matrix(path.read_bytes())
    except Exception as error:  # SciPy's readers raise many kinds
        raise SystemExit(f"cannot read a matrix from {path}: {' '.join(str(error).split()) or type(error).__name__}")
    if matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0 or np.iscomplexobj(matrix):
        raise SystemExit(f"{path} holds a {matrix.dtype} matrix of shape {matrix.shape}; it must be real and square")
    if not np.isfinite(matrix.data).all():
        raise SystemExit(f"{path} has entries that are NaN or infinite")
    return matrix.astype(np.float64)


def to_petsc(matrix: scipy.sparse.csr_matrix) -> PETSc.Mat:
    matrix.sum_duplicates()  # also sorts each row, as PETSc requires
    csr = matrix.indptr.astype(PETSc.IntType), matrix.indices.astype(PETSc.IntType), matrix.data
    return PETSc.Mat().createAIJ(matrix.shape, csr=csr, comm=PETSc.COMM_SELF)


def message_of(error: PETSc.Error) -> str:
    """The last line of PETSc's trace, which is its message."""
    return re.sub(r"^\[\d+\] ", "", str(error).strip().splitlines()[-1])


def create_solver(A: PETSc.Mat, ksp_type: str, pc_type: str) -> PETSc.KSP:
    ksp = PETSc.KSP().create(A.comm)
    ksp.setOperators(A)
    ksp.setType(ksp_type)
    if "ksp_type" not in PETSc.Options():
        ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
    ksp.setTolerances(rtol=1e-12)
    ksp.pc.setType(pc_type)
    try:
        ksp.setFromOptions()
    except PETSc.Error as error:
        raise SystemExit(f"bad option: {message_of(error)}")
    return ksp


def solve(A: PETSc.Mat, ksp_type: str, pc_type: str) -> str:
    """Returns one line on how it went."""
    solution, b = A.createVecs()
    solution.array[:] = np.random.default_rng(0).random(solution.size)
    A.mult(solution, b)
    x = solution.duplicate()
    ksp = create_solver(A, ksp_type, pc_type)

    start = time.perf_counter()
    try:
        ksp.solve(b, x)  # PHIF factors here and not in setUp(), so only the sum of the two can be timed
    except PETSc.Error as error:
        return f"failed: {message_of(error)}"
    done = time.perf_counter()
    if ksp_type == "cg" and ksp.reason in (Reason.DIVERGED_INDEFINITE_MAT, Reason.DIVERGED_INDEFINITE_PC):
        return solve(A, "gmres", pc_type)
    if ksp.reason < 0:
        cause = phif.failure_message(ksp.pc) if pc_type == "phif" else ""
        return f"failed with KSPConvergedReason {ksp.reason}. {cause}"
    ksp.solve(b, x)
    return (f"setup and solve {done - start:.3f} s, another solve {time.perf_counter() - done:.3f} s, "
            f"{ksp.type} iterations {ksp.its}, error {np.abs(x.array - solution.array).max():.1e}")


def read_arguments() -> Path | None:
    """Hands PETSc its options, which have one dash. A word after one is its value, unless it is named like a matrix."""
    ours, name = [], None
    for word in sys.argv[1:]:
        if re.fullmatch(r"-[a-zA-Z]\w+", word):
            name = word
            PETSc.Options()[name] = None
        elif name and not re.search(r"\.(mtx|mm|npz|gz)$", word, re.IGNORECASE):
            PETSc.Options()[name], name = word, None
        else:
            ours.append(word)
            name = None
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("matrix", nargs="?", type=Path, help="a .mtx, .mtx.gz or .npz file (default: a 2D Laplacian)")
    if "pc_type" in PETSc.Options():
        raise SystemExit("bad option: -pc_type would replace all three preconditioners")
    return parser.parse_args(ours).matrix


def main() -> None:
    path = read_arguments()
    matrix = load_matrix(path) if path else laplacian()
    symmetric = abs(matrix - matrix.T).max() <= 1e-14 * abs(matrix).max()
    A = to_petsc(matrix)
    phif.register()
    for pc_type in ["phif", "icc" if symmetric else "ilu", "gamg"]:
        print(f"{pc_type:<4}  {solve(A, 'cg' if symmetric else 'gmres', pc_type)}", flush=True)


if __name__ == "__main__":
    main()
