"""Polygons as rectangles, which is all that the kernels know. Shapely loads only when needed."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from problems.geometry import sweep
from problems.geometry.boxes import Box, Point
from problems.geometry.legacy import grid_covering

if TYPE_CHECKING:
    from shapely import Geometry, Polygon

Ring = tuple[Point, ...]  # its first corner is not repeated

_ROUNDING = 1e-9


def polygon(parts: Sequence[Sequence[Ring]]) -> "Geometry":
    """Each part is its outer ring, and then its holes."""
    import shapely

    shapes = [shapely.Polygon(rings[0], rings[1:]) for rings in parts]
    return shapes[0] if len(shapes) == 1 else shapely.MultiPolygon(shapes)


def rings_of(shape: "Polygon") -> tuple[Ring, ...]:
    """A polygon's rings, without corners at which a wall runs straight on."""
    shape = shape.simplify(0).normalize()
    return tuple(tuple(ring.coords[:-1]) for ring in (shape.exterior, *shape.interiors))


def parts_of(shape: "Geometry") -> tuple[tuple[Ring, ...], ...]:
    """The reverse of `polygon`."""
    import shapely

    return tuple(rings_of(part) for part in shapely.get_parts(shape))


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
    """Rectangles that cover some polygons, and reach at most `step` beyond a slanted edge."""
    import shapely

    parts = [part for part in shapely.get_parts(shape) if part.area]
    if not parts:
        return []

    rings = [ring for part in parts for ring in rings_of(part)]
    slanted = [edge for ring in rings for edge in slanted_edges(ring)]
    stairs = [piece for edge in slanted for piece in _stairs(*edge, step)]
    if (boxes := grid_covering.covering(parts, stairs)) is not None:
        return boxes
    edges = (edge for ring in rings for edge in _edges(ring))
    return sweep.covering(piece for edge in edges for piece in _stairs(*edge, step))


def largest_boxes(pieces: Sequence[Box]) -> list[Box]:
    """Rectangles that cover the same area as some pieces, and that cannot grow within it."""
    if not pieces:
        return []
    whole = union_of(pieces)
    bounds = box_of(whole)
    slack = _ROUNDING * max(bounds.width, bounds.height)
    beyond = around(whole, step=math.inf)

    def lengthened(box: Box, axis: int) -> Box:
        inner = box.grown(-slack)
        lane = inner.between(axis, bounds.low(axis), bounds.high(axis))
        in_the_way = [other for other in beyond if other.grown(-slack).overlap(lane)]
        before = (other.high(axis) for other in in_the_way if other.low(axis) < inner.low(axis))
        after = (other.low(axis) for other in in_the_way if other.low(axis) > inner.low(axis))
        start = max(before, default=bounds.low(axis))
        return box.between(axis, start, min(after, default=bounds.high(axis)))

    largest = set()
    for piece in pieces:
        axis = piece.long_axis
        box = lengthened(lengthened(piece, axis), 1 - axis)
        largest.add(Box(*(float(f"{value:.12g}") for value in box)))
    return sorted(largest)


def _stairs(a: Point, b: Point, step: float) -> Iterable[tuple[Point, Point]]:
    """An edge in pieces, each of which is the diagonal of a box at most `step` thick."""
    pieces = math.ceil(min(abs(b[0] - a[0]), abs(b[1] - a[1])) / step)
    inner = (
        (a[0] + (b[0] - a[0]) * k / pieces, a[1] + (b[1] - a[1]) * k / pieces)
        for k in range(1, pieces)
    )
    return pairwise((a, *inner, b))
