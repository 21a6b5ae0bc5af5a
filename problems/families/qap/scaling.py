"""Coordinates for places of which only the distances are known, so that they can be drawn."""

import math

import numpy as np
from numpy.typing import NDArray

from problems.families.qap.cost import Matrix

_MANY_PLACES = 400  # beyond this, the exact methods would take longer than a short search
_SUBSPACE = 6  # about so many eigenvectors of a large matrix are sought
_POWER_STEPS = 30
_LEAST_EIGENVALUE = 1e-12
_LEAST_SPREAD = 1e-9


def grid_points(distances: Matrix) -> NDArray[np.int64]:
    """A node of a grid for each place, near to those of the places that it is near to."""
    return _on_a_grid(_in_the_plane(distances))


def _in_the_plane(distances: Matrix) -> Matrix:
    """Points with about these distances: classical multidimensional scaling."""
    squared = ((distances + distances.T) / (np.abs(distances).max() or 1)) ** 2
    np.fill_diagonal(squared, 0)
    centred = squared - squared.mean(0) - squared.mean(1)[:, None] + squared.mean()
    values, vectors = _eigenpairs(-centred)

    largest_two = slice(-1, -3, -1)
    points = vectors[:, largest_two] * np.sqrt(np.maximum(values[largest_two], _LEAST_EIGENVALUE))
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))  # a single place has only one


def _eigenpairs(matrix: Matrix) -> tuple[NDArray[np.float64], Matrix]:
    """In rising order. Of a large matrix, only the dominant ones, by subspace iteration."""
    if len(matrix) <= _MANY_PLACES:
        return np.linalg.eigh(matrix)
    basis = matrix[:, :: len(matrix) // _SUBSPACE]
    for _ in range(_POWER_STEPS):
        basis = np.linalg.qr(matrix @ basis)[0]
    values, vectors = np.linalg.eigh(basis.T @ matrix @ basis)
    return values, basis @ vectors


def _on_a_grid(points: Matrix) -> NDArray[np.int64]:
    """Move each point to its own node of a grid, so that no two boxes overlap."""
    from scipy.optimize import linear_sum_assignment

    spread = np.ptp(points, axis=0) + _LEAST_SPREAD
    width, height = spread
    rows = max(round(math.sqrt(len(points) * min(height / width, 1))), 1)
    if len(points) > _MANY_PLACES:
        return _in_columns(points, rows)

    size = np.array([math.ceil(len(points) / rows), rows])
    nodes = np.indices(size.tolist()).reshape(2, -1).T
    scaled = (points - points.min(0)) / spread * (size - 1)
    _, chosen = linear_sum_assignment(((scaled[:, None] - nodes) ** 2).sum(axis=2))
    return nodes[chosen]


def _in_columns(points: Matrix, rows: int) -> NDArray[np.int64]:
    """Deal the points into columns by x, and sort each column by y."""
    xs, ys = points.T
    columns = np.argsort(np.argsort(xs)) // rows
    ranks = np.argsort(np.lexsort((ys, columns)))
    return np.column_stack(np.divmod(ranks, rows))
