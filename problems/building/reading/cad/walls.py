"""Telling the space between the two lines of a wall from a room."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely import Geometry, Polygon

from problems.building.reading.cad.linework import End
from problems.building.reading.cad.sizes import Sizes

_ALLOWANCE = 1.25  # a wall may be this many times as thick as the outer one, for its piers
_MOST_TOUCHING = 0.25  # of a door leaf's perimeter, along walls
_ON_THE_ARC = 0.7  # the least share of a swing's corners
_CURVED = 12  # an outline with more corners is a curve
_ROUNDNESS_OF_A_SWING = (0.3, 0.9)  # that of a circle is 1
_AS_FAR = 0.9  # of the way from a hinge to the farthest corner, for a corner on the arc
_PARALLEL = 0.98  # the least cosine between the two sides of a wall


def width_of(face: Geometry) -> float:
    """That of the rectangle with the same area and perimeter, so that a strip may bend."""
    discriminant = face.length**2 - 16 * face.area
    if discriminant <= 0:  # it is rounder than a square
        return math.sqrt(face.area)
    return (face.length - math.sqrt(discriminant)) / 4


def _is_swing(face: Polygon) -> bool:
    """What a door sweeps over is curved and stubby, but is not round as a column is."""
    roundness = 4 * math.pi * face.area / face.length**2
    corners = shapely.get_num_coordinates(face.simplify(0))
    least, most = _ROUNDNESS_OF_A_SWING
    return corners > _CURVED and least < roundness < most


def _has_a_hinge(face: Polygon) -> bool:
    """Whether most of its corners are equally far from one of them, unlike a curved wall's."""
    corners = shapely.get_coordinates(face.exterior)
    for corner in corners:
        distances = np.hypot(*(corners - corner).T)
        if np.mean(distances > _AS_FAR * distances.max()) > _ON_THE_ARC:
            return True
    return False


def _bends(shape: Geometry) -> bool:
    """Whether it runs round something, as the walls of a room do."""
    return shape.area < shape.convex_hull.area / 2


def shares_along(faces: Sequence[Polygon], lines: Geometry, tolerance: float) -> np.ndarray:
    """How much of each face's perimeter lies on the lines, as a share."""
    if not len(faces):
        return np.zeros(0)
    rings, owners = shapely.get_rings(faces, return_index=True)
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    starts = np.flatnonzero(ring_of[1:] == ring_of[:-1])
    lengths = np.hypot(*(points[starts + 1] - points[starts]).T)
    middles = shapely.points((points[starts + 1] + points[starts]) / 2)
    shapely.prepare(lines)
    is_on = shapely.dwithin(lines, middles, tolerance)
    owner_of = owners[ring_of[starts]]
    return np.bincount(owner_of, lengths * is_on) / np.bincount(owner_of, lengths)


def outer_boundary(faces: Sequence[Polygon]) -> Geometry:
    parts = shapely.get_parts(shapely.union_all(faces))
    return shapely.multilinestrings(shapely.get_exterior_ring(parts)) if len(parts) else Polygon()


class WallGauge:
    """Says which faces are walls, by the thickness of this drawing's own outer wall.

    Attributes:
        outer: That thickness, or 0 if the outer wall is a single line.
        thickest: A face that is no wider is a wall.
    """

    def __init__(self, outer: float, solid: Geometry, overlaps: Geometry, sizes: Sizes) -> None:
        """`solid` is what is drawn filled. `overlaps` is where the outlines of two rooms do."""
        self._sizes = sizes
        self._solid = solid
        self._overlaps = overlaps
        shapely.prepare([solid, overlaps])
        self.outer = outer
        self.thickest = max(sizes.usual_wall, _ALLOWANCE * outer)

    @property
    def untidiness(self) -> float:
        """Kinks of this size in a wall's outline come only from lines that missed each other."""
        return min(self._sizes.gap, (self.outer or self.thickest / 4) / 4)

    def is_wall(self, face: Polygon) -> bool:
        width = width_of(face)
        if width > max(self._sizes.thickest_wall, self.thickest):
            return False
        inside = face.representative_point()
        if self._overlaps.contains(inside):
            return False
        if self._solid.contains(inside):
            return True
        if _is_swing(face) and (width > _ALLOWANCE * self.outer or _has_a_hinge(face)):
            return False
        is_ring = Polygon(face.exterior).area > 2 * face.area
        if self._sizes.metre:
            return width <= self.thickest or is_ring
        return is_ring or (width <= self.thickest and _bends(face))  # or it may be a corridor

    def door_leaves(self, walls: list[Polygon]) -> np.ndarray:
        """Which of them are short, are much thinner than the others, and stand clear of those."""
        thinnest = min(self._sizes.door_leaf, (self.outer or math.inf) / 2)
        is_thin = np.array([width_of(wall) <= thinnest for wall in walls], bool)
        is_leaf = is_thin & (shapely.length(walls) <= 2 * self._sizes.door)
        if is_leaf.any():
            faces = np.array(walls, dtype=object)
            others = shapely.union_all(faces[~is_leaf])
            touching = shares_along(faces[is_leaf], others, self._sizes.askew)
            is_leaf[is_leaf] = touching < _MOST_TOUCHING
        return is_leaf


def cavities(walls: Geometry, widest: float) -> list[Polygon]:
    """The long, narrow gaps between the leaves of a wall, which may be open at its ends."""
    joined = walls.buffer(widest / 2, join_style="mitre").buffer(-widest / 2, join_style="mitre")
    gaps = shapely.get_parts(joined.difference(walls))
    return [gap for gap in gaps if gap.length > 4 * widest and width_of(gap) > widest / 20]


def jambs(walls: Geometry, thickest: float, tolerance: float) -> Iterator[End]:
    """The free ends of walls: short edges round which a wall's outline turns back."""
    bodies = shapely.orient_polygons(shapely.get_parts(walls.simplify(tolerance)))
    for ring in shapely.get_rings(bodies):
        corners = shapely.get_coordinates(ring)[:-1]
        edges = np.roll(corners, -1, axis=0) - corners
        lengths = np.hypot(*edges.T)
        directions = edges / lengths[:, None]
        before = np.roll(directions, 1, axis=0)
        after = np.roll(directions, -1, axis=0)

        turns_back = (before * after).sum(axis=1) < -_PARALLEL
        turns_left = before[:, 0] * directions[:, 1] > before[:, 1] * directions[:, 0]
        is_end = turns_back & turns_left & (tolerance / 2 < lengths) & (lengths <= thickest)
        # The side of a short pier lies between parallel edges too, one of which is its real end.
        end_lengths = np.where(is_end, lengths, math.inf)
        is_side = lengths > 2 * np.minimum(np.roll(end_lengths, 1), np.roll(end_lengths, -1))

        for k in np.flatnonzero(is_end & ~is_side):
            following = (k + 1) % len(corners)
            side = max(lengths[k - 1], lengths[following])
            ahead = before[k] if side == lengths[k - 1] else -after[k]  # the longer is truer
            yield End(corners[following], corners[k], ahead, side)
