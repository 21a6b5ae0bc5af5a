"""A window that is drawn within the outer wall leaves a recess, which is no floor to plan on."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely import Geometry, Polygon

from operators.compiler.struct import Floats, FloatTable

_MOST_CORNERS = 64  # of one recess, with its frames and mullions
_PARALLEL = 0.9  # the least cosine between a recess's back and the wall


def without_recesses(
    room: Polygon, open_air: Geometry, wall: float, tolerance: float
) -> list[Polygon]:
    """The room as far as the inner face of its outer walls, whose thickness is `wall`.

    The floor between two pilasters stays, since the whole wall lies behind it.
    """
    corners = shapely.get_coordinates(shapely.orient_polygons(room.simplify(tolerance)).exterior)
    forwards = _pockets(corners[:-1], 1, wall, tolerance)
    backwards = _pockets(corners[:0:-1], -1, wall, tolerance)  # a wall may flank only one end
    recesses = [
        Polygon(outline).buffer(0)
        for outline, outward in (*forwards, *backwards)
        if _lies_in_the_wall(outline, outward, open_air, wall)
    ]
    if not recesses:
        return [room]
    rest = room.difference(shapely.union_all(recesses))
    rest = shapely.set_precision(rest, tolerance / 100)  # or slivers remain along the recesses
    return list(shapely.get_parts(rest))


def _pockets(
    ring: FloatTable, side: int, deepest: float, tolerance: float
) -> Iterator[tuple[FloatTable, Floats]]:
    """Each stretch that leaves the line of a wall outwards and returns to it, and that direction.

    `side` is 1 if the floor lies to the left of the ring, and -1 if it lies to the right.
    """
    twice = np.concatenate([ring, ring])
    for start in range(len(ring)):
        ahead = ring[start] - ring[start - 1]
        outward = side * np.array([ahead[1], -ahead[0]]) / np.hypot(*ahead)
        onward = twice[start : start + _MOST_CORNERS]
        depths = (onward - ring[start]) @ outward
        end = 1 + np.argmax(depths[1:] <= tolerance)
        if end == 1 or depths[:end].max() > deepest + tolerance:
            continue
        outline = onward[: end + 1].copy()
        if depths[end] < -tolerance:  # it ends at a wall across this one
            share = depths[end - 1] / (depths[end - 1] - depths[end])
            outline[-1] = onward[end - 1] + share * (onward[end] - onward[end - 1])
        yield outline, outward


def _lies_in_the_wall(
    outline: FloatTable, outward: Floats, open_air: Geometry, wall: float
) -> bool:
    """Whether all along a pocket's back, its depth is missing from the wall behind it."""
    edges = np.diff(outline, axis=0)
    is_back = np.abs(edges @ (outward[1], -outward[0])) > _PARALLEL * np.hypot(*edges.T)
    middles = (outline[:-1] + edges / 2)[is_back]
    depths = (middles - outline[0]) @ outward
    is_thin = shapely.dwithin(open_air, shapely.points(middles), wall - depths / 2)
    return bool(is_back.any() and is_thin.all())
