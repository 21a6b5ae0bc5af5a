"""An assignment as a drawing and as flows. Places with no coordinates get them from distances."""

import math
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from operators.compiler.struct import Ints
from problems.contract.account import Account, Flows, Rule, neighbours
from problems.drawing.shapes import (
    BLOCKS,
    FIXED,
    FIXED_FILL,
    FLOWS,
    OUTLINE,
    PLAIN_FILL,
    Area,
    Drawing,
    Line,
    Point,
    main_flows,
    rectangle,
)
from problems.families.qap.cost import Matrix
from problems.families.qap.instance import Instance

_SIDE = 0.56
_MANY_PLACES = 400  # beyond this, the exact methods below would take longer than a short search
_POWER_STEPS, _PIECES = 30, 12


def _places(instance: Instance, p: Ints) -> tuple[list[Point], float]:
    """The middle of each facility's box, and the least step between two."""
    if instance.points is None:
        points, step = _on_a_grid(_flattened(_matrices(instance, p)[1])).astype(float), 1.0
    else:
        points = instance.points[p]
        gaps = np.abs(points[:, None] - points).max(axis=2)
        step = float(gaps[gaps > 0].min()) if gaps.any() else 1.0
    return [(x, y) for x, y in points.tolist()], step


def _matrices(instance: Instance, p: Ints) -> tuple[Matrix, Matrix]:
    """The flows and the distances. In QAPLIB, the fuller matrix holds the distances."""
    a, b = instance.a, instance.b[np.ix_(p, p)]
    swapped = not instance.facilities and np.count_nonzero(a) > np.count_nonzero(b)
    return (b, a) if swapped else (a, b)


def _names(instance: Instance, p: Ints) -> list[str]:
    return list(instance.facilities) or [f"{i}→{place}" for i, place in enumerate(p.tolist())]


def traits(instance: Instance, p: Ints) -> set[Hashable]:
    """In terms of the things that flow, which in some of QAPLIB are the second matrix's."""
    flows, distances = _matrices(instance, p)
    things = range(len(instance.facilities) or len(p)) if flows is instance.a else p.tolist()
    return neighbours(things, distances[: len(things), : len(things)])


def account(instance: Instance, p: Ints) -> Account:
    (chart, distances), (centres, step) = _matrices(instance, p), _places(instance, p)
    names, places = _names(instance, p), instance.places
    flows = Flows.of(
        "cost",
        chart,
        lambda source, target: distances[source, target],
        lambda source, target: _bowed(centres[source], centres[target], step),
        both_ways=np.array_equal(distances, distances.T) and not chart.diagonal().any(),
    )
    rules = [Rule(f"{names[i]} is at {places[k]}", p[i] == k) for i, k in instance.pins.items()]
    return Account(names, "facility", [flows], rules=rules)


def draw(instance: Instance, p: Ints) -> Drawing:
    """Each box is a facility at its place. The boxes' sizes mean nothing."""
    (centres, step), names = _places(instance, p), _names(instance, p)
    side, drawing = _SIDE * step, Drawing(to_scale=False)
    for i, j, share in reversed(main_flows(_matrices(instance, p)[0], most=min(2 * len(p), 60))):
        points = _bowed(centres[i], centres[j], step)
        drawing.shapes.append(Line(points, FLOWS, max(share, 0.1), ends=(names[i], names[j])))
    for i, (x, y) in enumerate(centres):
        box = rectangle(x - side / 2, y - side / 3, side, side / 1.5)
        if not instance.facilities:
            drawing.shapes.append(
                Area(box, BLOCKS, PLAIN_FILL, names[i], details={"place": int(p[i])})
            )
        elif i < len(instance.facilities):
            look = (FIXED, FIXED_FILL) if i in instance.pins else (BLOCKS, PLAIN_FILL)
            name, place = instance.facilities[i], instance.places[p[i]]
            drawing.shapes.append(Area(box, *look, name, place, details={"place": place}))
        else:
            drawing.shapes.append(Area(box, OUTLINE))
    return drawing


def _flattened(distances: Matrix) -> NDArray[np.float64]:
    """Points in the plane with about these distances: classical multidimensional scaling."""
    squared = ((distances + distances.T) / (np.abs(distances).max() or 1)) ** 2
    np.fill_diagonal(squared, 0)
    centred = squared - squared.mean(0) - squared.mean(1)[:, None] + squared.mean()
    values, vectors = _eigenpairs(-centred)
    points = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 1e-12))
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))


def _eigenpairs(matrix: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """In rising order. Of a large matrix, only the dominant ones, by subspace iteration."""
    if len(matrix) <= _MANY_PLACES:
        return np.linalg.eigh(matrix)
    basis = matrix[:, :: len(matrix) // 6]
    for _ in range(_POWER_STEPS):
        basis = np.linalg.qr(matrix @ basis)[0]
    values, vectors = np.linalg.eigh(basis.T @ matrix @ basis)
    return values, basis @ vectors


def _on_a_grid(points: NDArray[np.float64]) -> NDArray[np.int64]:
    """Move each point to its own node of a grid, so that no two boxes overlap."""
    from scipy.optimize import linear_sum_assignment

    spread = np.ptp(points, axis=0) + 1e-9
    rows = max(round(math.sqrt(len(points) * min(spread[1] / spread[0], 1))), 1)
    if len(points) > _MANY_PLACES:  # deal them into columns by x, and sort each column by y
        columns = np.argsort(np.argsort(points[:, 0])) // rows
        return np.column_stack(np.divmod(np.argsort(np.lexsort((points[:, 1], columns))), rows))
    size = np.array([math.ceil(len(points) / rows), rows])
    nodes = np.indices(size.tolist()).reshape(2, -1).T
    scaled = (points - points.min(0)) / spread * (size - 1)
    return nodes[linear_sum_assignment(((scaled[:, None] - nodes) ** 2).sum(axis=2))[1]]


def _bowed(
    start: tuple[float, float], end: tuple[float, float], step: float
) -> list[tuple[float, float]]:
    """A line that curves clear of the boxes between its ends."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    length = math.hypot(dx, dy)
    if length < 1.5 * step:
        return [start, end]
    bow = 1.7 * step / length
    return [
        (start[0] + t * dx - bow * t * (1 - t) * dy, start[1] + t * dy + bow * t * (1 - t) * dx)
        for t in (k / _PIECES for k in range(_PIECES + 1))
    ]
