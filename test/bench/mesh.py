"""Implicit steps with linear elements on unstructured meshes, as files for phif-bench -matrix.

Each matrix is scaled by its lumped mass from both sides, and has no eigenvalue below one.
"""
from __future__ import annotations

import itertools
import math
from pathlib import Path
from typing import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.spatial import Delaunay

MATRIX_CLASS, VECTOR_CLASS = 1211216, 1211214


class Mesh:
    def __init__(self, points: np.ndarray, cells: np.ndarray) -> None:
        self.points, self.cells = points, cells
        corners = np.concatenate([np.ones((*cells.shape, 1)), points[cells]], axis=2)
        self.volumes = abs(np.linalg.det(corners)) / math.factorial(points.shape[1])
        self.gradients = np.linalg.inv(corners)[:, 1:]  # by cell, axis and corner

    def assemble(self, elements: np.ndarray) -> sparse.csr_matrix:
        """Sums the cells' matrices, given per unit volume, over the lumped mass. A point's unknowns lie together."""
        corners, width = self.cells.shape[1], elements.shape[1]
        fields = width // corners
        rows = (fields * self.cells[:, :, None] + np.arange(fields)).reshape(-1, width)
        values = self.volumes[:, None, None] * elements
        matrix = sparse.coo_matrix((values.ravel(), (rows.repeat(width), np.tile(rows, width).ravel())))
        scaling = sparse.diags(np.bincount(rows.ravel(), self.volumes.repeat(width) / corners) ** -0.5)
        return sparse.csr_matrix(scaling @ matrix @ scaling)

    def diffusion(self) -> np.ndarray:
        """The cells' stiffness, with a smooth coefficient between 0.1 and 10."""
        centres = self.points[self.cells].mean(axis=1)
        coefficient = 10 ** (np.sin(7 * centres[:, 0]) * np.cos(5 * centres[:, 1]))
        return np.einsum("c,cki,ckj->cij", coefficient, self.gradients, self.gradients)


def disc(count: int) -> Mesh:
    """Points on the golden spiral. They lie closer together in the middle."""
    turns = np.arange(count) + 0.5
    spiral = (turns / count) ** 0.6 * np.exp(1j * np.pi * (3 - np.sqrt(5)) * turns)
    points = np.column_stack([spiral.real, spiral.imag])
    return Mesh(points, Delaunay(points).simplices)


def cube(n: int) -> Mesh:
    """A shaken grid of n points a side, with six tetrahedra to a box."""
    places = np.indices((n, n, n)).reshape(3, -1).T
    origins = np.flatnonzero((places < n - 1).all(axis=1))
    paths = np.array([np.cumsum([0, *strides]) for strides in itertools.permutations([1, n, n * n])])
    points = (places + np.random.default_rng(1).uniform(-0.2, 0.2, places.shape)) / (n - 1)
    return Mesh(points, (origins[:, None, None] + paths).reshape(-1, 4))


Problem = tuple[Mesh, sparse.csr_matrix]


def heat_in_disc(n: int) -> Problem:
    """A Crank-Nicolson step of one mesh width, with lumped mass."""
    mesh = disc(n * n)
    return mesh, sparse.identity(n * n) + mesh.assemble(mesh.diffusion() / (2 * n))


def short_step(n: int) -> Problem:
    """A step of a tenth of the squared mesh width, with consistent mass, which is at least a fifth of the lumped."""
    mesh = cube(n)
    return mesh, 5 * mesh.assemble((1 + np.identity(4)) / 20 + mesh.diffusion() / (20 * n * n))


def solid(n: int) -> Problem:
    """A Newmark step of elasticity, with Poisson's ratio 0.3, in which a shear wave crosses the body."""
    mesh = cube(n)
    products = np.einsum("cki,clj->cikjl", mesh.gradients, mesh.gradients)
    shear = products.transpose(0, 1, 4, 3, 2) + np.einsum("cimjm,kl->cikjl", products, np.identity(3))
    return mesh, sparse.identity(3 * n ** 3) + mesh.assemble((1.5 * products + shear).reshape(-1, 12, 12) / 4)


def write_mesh_problem(path: Path, problem: Callable[[int], Problem], n: int, index_bytes: int) -> None:
    """Writes the matrix and an initial state. The points are in a banded order, as finite-element codes leave them."""
    mesh, matrix = problem(n)
    size = matrix.shape[0]
    fields = size // len(mesh.points)
    points = reverse_cuthill_mckee(matrix[::fields, ::fields], symmetric_mode=True)
    order = (fields * points[:, None] + np.arange(fields)).ravel()
    matrix = matrix[order][:, order].sorted_indices()
    state = np.exp(-10 * ((mesh.points[points] - 0.3) ** 2).sum(axis=1)).repeat(fields)
    index = f">i{index_bytes}"
    parts = [([MATRIX_CLASS, size, size, matrix.nnz], index), (np.diff(matrix.indptr), index),
             (matrix.indices, index), (matrix.data, ">f8"), ([VECTOR_CLASS, size], index), (state, ">f8")]
    path.write_bytes(b"".join(np.asarray(values, kind).tobytes() for values, kind in parts))
