"""The heat equation on an unstructured mesh, as a file for phif-bench -matrix."""
from __future__ import annotations

from pathlib import Path

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial import Delaunay

MATRIX_CLASS, VECTOR_CLASS = 1211216, 1211214


def sunflower(count: int) -> np.ndarray:
    """Points of the unit disc, as x + iy, on the golden spiral. They lie closer together in the middle."""
    turns = np.arange(count) + 0.5
    return (turns / count) ** 0.6 * np.exp(1j * np.pi * (3 - np.sqrt(5)) * turns)


def crank_nicolson_matrix(points: np.ndarray, dt: float) -> scipy.sparse.csr_matrix:
    """I + dt/2 M^-1/2 K M^-1/2, for linear elements with lumped mass M, a smooth coefficient and an insulated rim."""
    triangles = Delaunay(np.column_stack([points.real, points.imag])).simplices
    corners = points[triangles]
    sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)  # each opposite its corner
    areas = abs((sides[:, 0].conj() * sides[:, 1]).imag) / 2
    centres = corners.mean(axis=1)
    weights = 10 ** (np.sin(7 * centres.real) * np.cos(5 * centres.imag)) / (4 * areas)
    elements = weights[:, None, None] * (sides[:, :, None].conj() * sides[:, None, :]).real
    stiffness = scipy.sparse.coo_matrix((elements.ravel(), (triangles.repeat(3), np.tile(triangles, 3).ravel())))
    scaling = scipy.sparse.diags(np.bincount(triangles.ravel(), areas.repeat(3) / 3) ** -0.5)
    return scipy.sparse.csr_matrix(scipy.sparse.identity(len(points)) + dt / 2 * scaling @ stiffness @ scaling)


def write_mesh_problem(path: Path, count: int, index_bytes: int) -> None:
    """Writes the matrix and an initial state. The rows are in a banded order, as finite-element packages leave them."""
    points = sunflower(count)
    matrix = crank_nicolson_matrix(points, dt=count ** -0.5)
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    matrix = matrix[order][:, order].sorted_indices()
    index = f">i{index_bytes}"
    parts = [([MATRIX_CLASS, count, count, matrix.nnz], index), (np.diff(matrix.indptr), index),
             (matrix.indices, index), (matrix.data, ">f8"),
             ([VECTOR_CLASS, count], index), (np.exp(-10 * abs(points[order] - 0.3) ** 2), ">f8")]
    path.write_bytes(b"".join(np.asarray(values, kind).tobytes() for values, kind in parts))
