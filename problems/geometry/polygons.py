"""Polygons as rectangles, which is all that the kernels know. Shapely loads only when needed."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from problems.geometry import sweep
from problems.geometry.boxes import Box, Point

if TYPE_CHECKING:
    from shapely import Geometry, Polygon

Ring = tuple[Point, ...]  # its first corner is not repeated

_MOST_CELLS = 4_000_000


def polygon(parts: Sequence[Sequence[Ring]]) -> "Geometry":
    """Each part is its outer ring, and then its holes."""
    import shapely

    shapes = [shapely.Polygon(rings[0], rings[1:]) for rings in parts]
    return shapes[0] if len(shapes) == 1 else shapely.MultiPolygon(shapes)


def rings_of(shape: "Polygon") -> tuple[Ring, ...]:
    """A polygon's rings, without corners at which a wall runs straight on."""
    shape = shape.simplify(0).normalize()
    return tuple(tuple(ring.coords[:-1]) for ring in (shape.exterior, *shape.interiors))


def box_of(shape: "Geometry") -> Box:
    """The bounding box."""
    left, bottom, right, top = shape.bounds
    return Box(left, bottom, right - left, top - bottom)


def union_of(boxes: Iterable[Box]) -> "Geometry":
    import shapely

    return shapely.union_all([shapely.box(*box.corners()) for box in boxes])


def area_left(whole: Box, taken: Iterable[Box]) -> float:
    """The area of `whole` that none of `taken` covers."""
    if min(whole.width, whole.height) <= 0:
        return 0.0
    return union_of([whole]).difference(union_of(taken)).area


def _edges(ring: Ring) -> Iterable[tuple[Point, Point]]:
    return pairwise((*ring, ring[0]))


def slanted_edges(ring: Ring) -> list[tuple[Point, Point]]:
    return [(a, b) for a, b in _edges(ring) if a[0] != b[0] and a[1] != b[1]]


def around(shape: "Geometry", step: float) -> list[Box]:
    """Rectangles that cover all of a polygon's bounding box that is not in the polygon."""
    import shapely

    return covering(shapely.box(*shape.bounds).difference(shape), step)


def covering(shape: "Geometry", step: float) -> list[Box]:
    """Rectangles that cover some polygons, and reach at most `step` beyond a slanted edge.

    They are found on the grid through all corners, unless that is too large. The sweep finds the
    same ones but for the last digit, on which stored runs depend.
    """
    import shapely

    parts = [part for part in shapely.get_parts(shape) if part.area]
    if not parts:
        return []

    rings = [ring for part in parts for ring in rings_of(part)]
    slanted = [edge for ring in rings for edge in slanted_edges(ring)]
    stairs = [piece for edge in slanted for piece in _stairs(*edge, step)]
    corners = np.concatenate([shapely.get_coordinates(parts), np.reshape(stairs, (-1, 2))])
    xs = np.unique(corners[:, 0])
    ys = np.unique(corners[:, 1])
    if len(xs) * len(ys) > _MOST_CELLS:
        return _swept(rings, step)

    middles = np.meshgrid((xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2)
    covered = shapely.contains_xy(shapely.multipolygons(parts), *middles)
    for a, b in stairs:
        left, right = np.searchsorted(xs, sorted((a[0], b[0])))
        bottom, top = np.searchsorted(ys, sorted((a[1], b[1])))
        covered[bottom:top, left:right] = True
    return _merged(covered, xs.tolist(), ys.tolist())


def _swept(rings: list[Ring], step: float) -> list[Box]:
    edges = (edge for ring in rings for edge in _edges(ring))
    return sweep.covering(piece for edge in edges for piece in _stairs(*edge, step))


def _stairs(a: Point, b: Point, step: float) -> Iterable[tuple[Point, Point]]:
    """An edge in pieces, each of which is the diagonal of a box at most `step` thick."""
    pieces = math.ceil(min(abs(b[0] - a[0]), abs(b[1] - a[1])) / step)
    inner = (
        (a[0] + (b[0] - a[0]) * k / pieces, a[1] + (b[1] - a[1]) * k / pieces)
        for k in range(1, pieces)
    )
    return pairwise((a, *inner, b))


def _merged(cells: NDArray[np.bool_], xs: list[float], ys: list[float]) -> list[Box]:
    """Each run of cells in a row, joined with the same runs in the rows above."""
    boxes = []
    bottoms: dict[tuple[int, int], int] = {}  # of the runs that are still growing
    empty_row = np.zeros(0, bool)  # which ends them all
    for row, line in enumerate([*cells, empty_row]):
        ends = np.flatnonzero(np.diff(line, prepend=False, append=False)).tolist()
        runs = zip(ends[::2], ends[1::2], strict=True)
        growing = {run: bottoms.pop(run, row) for run in runs}
        for (left, right), bottom in bottoms.items():
            boxes.append(Box(xs[left], ys[bottom], xs[right] - xs[left], ys[row] - ys[bottom]))
        bottoms = growing
    return sorted(boxes)
