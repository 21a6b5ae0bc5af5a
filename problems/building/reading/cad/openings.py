"""Closing the doors, gates and windows in walls, so that the walls enclose something."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, LineString

from problems.building.reading.cad.linework import (
    IN_LINE,
    End,
    Ends,
    Obstructions,
    joining,
    loose_ends,
    with_lines,
)
from problems.building.reading.cad.sizes import Sizes

_SURELY_A_WALL = 0.8  # of the usual thickest; lines that are further apart may be two walls
_ACROSS = 0.75  # the greatest cosine between two walls that make a corner
_LONGER_THAN_A_NIB = 1.5  # times its thickness
_BEND = 0.5  # the greatest cosine between two ends that face each other round a bend
_OVERSHOOT = 1.001  # so that a line which is drawn on to another surely crosses it


class Opening(NamedTuple):
    """The piece of wall that is missing: a line in a single line, and otherwise an area."""

    shape: Geometry
    start: End
    width: float
    is_in_line: bool = False  # whether the wall goes straight on beyond it

    @property
    def lines(self) -> Geometry:
        return self.shape.boundary if self.shape.area else self.shape

    def has_on_both_sides(self, floor: Geometry, tolerance: float) -> bool:
        """Whether there is a place along it where one could step through from floor to floor."""
        left, right = self._beside(floor, tolerance)
        return bool((left & right).any())

    def has_on_one_side(self, floor: Geometry, tolerance: float) -> bool:
        left, right = self._beside(floor, tolerance)
        return bool((left != right).all())

    def _beside(self, floor: Geometry, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
        """At three places along it, whether there is floor on its left, and on its right."""
        start = self.start
        corners = shapely.get_coordinates(self.shape) - start.middle
        aside = corners @ start.leftward
        along = np.array([0.25, 0.5, 0.75]) * (corners @ start.ahead).max()
        on_its_axis = start.middle + np.outer(along, start.ahead)
        left = on_its_axis + (aside.max() + tolerance) * start.leftward
        right = on_its_axis + (aside.min() - tolerance) * start.leftward
        return shapely.intersects_xy(floor, left), shapely.intersects_xy(floor, right)


def with_walls_mended(network: Geometry, sizes: Sizes) -> Geometry:
    """The lines of a wall often stop at an opening with no jamb across, or short of a corner."""
    network = with_lines(network, _missing_jambs(Ends(loose_ends(network)), sizes))
    return with_lines(network, _missing_corners(network, sizes.usual_wall / 2))


def _missing_jambs(ends: Ends, sizes: Sizes) -> Iterator[LineString]:
    for end in ends.all:
        ahead, aside, cosine = ends.seen_from(end)
        is_beside = (cosine > IN_LINE) & (np.abs(ahead) <= np.abs(aside))
        other = ends.nearest(end, is_beside & (aside > 0), sizes.thickest_wall)
        if not other:
            continue
        jamb = LineString([end.middle, other.middle])
        is_nearest = ends.nearest(end, is_beside, sizes.thickest_wall) is other
        is_slender = min(end.length, other.length) >= jamb.length
        is_thin = jamb.length <= _SURELY_A_WALL * sizes.usual_wall  # or it may be a corridor
        if is_thin or (is_nearest and is_slender):
            yield jamb


def _missing_corners(network: Geometry, reach: float) -> Iterator[LineString]:
    ends = Ends(loose_ends(network))
    lines = Obstructions(network)
    for end in ends.all:
        ahead, _, _ = ends.seen_from(end)
        if distance := lines.distance_ahead(end, reach):
            yield LineString([end.middle, end.middle + _OVERSHOOT * distance * end.ahead])
        elif other := ends.nearest(end, ahead >= 0, reach):
            yield joining(end, other)


def in_line(
    ends: Sequence[End], sizes: Sizes, widest: float, between_nibs: float | None = None
) -> list[Opening]:
    """Where a wall stops, and goes on in line. By default two nibs hold no more than a door."""
    others = Ends(ends)

    def partner(end: End) -> End | None:
        ahead, aside, cosine = others.seen_from(end)
        leeway = np.maximum(sizes.gap, (end.thickness + others.thicknesses) / 2 - sizes.askew)
        faces_it = (cosine < -IN_LINE) & (ahead > 0) & (np.abs(aside) <= leeway)
        other = others.nearest(end, faces_it, widest)
        if other and _is_nib(end) and _is_nib(other):  # as two pilasters across a hall are
            return others.nearest(end, faces_it, min(between_nibs or sizes.door, widest))
        return other

    return [each._replace(is_in_line=True) for each in _between_partners(ends, partner)]


def in_sight(
    ends: Sequence[End], network: Geometry, sizes: Sizes, between_nibs: float
) -> list[Opening]:
    """Where a wall goes on in line after any distance, with no other wall in between."""
    lines = Obstructions(network)

    def is_clear(opening: Opening) -> bool:
        return not lines.distance_ahead(opening.start, opening.width - sizes.gap, beyond=sizes.gap)

    return list(filter(is_clear, in_line(ends, sizes, sizes.span, between_nibs)))


def _is_nib(end: End) -> bool:
    return end.length < _LONGER_THAN_A_NIB * end.thickness


def without_sides_of_piers(ends: Sequence[End], closed: Sequence[Opening]) -> list[End]:
    """A square pier has an end on each side. The openings beside it tell how its wall runs."""
    shapes = shapely.STRtree([opening.shape for opening in closed])

    def is_a_side(end: End) -> bool:
        beside = shapes.query(shapely.Point(end.middle), "dwithin", end.thickness)
        return any(abs(closed[index].start.ahead @ end.ahead) < _ACROSS for index in beside)

    return [end for end in ends if not is_a_side(end)]


def round_corners(ends: Sequence[End], network: Geometry, sizes: Sizes) -> list[Opening]:
    """Where both walls stop short of their corner, as at a column that another layer holds."""
    others = Ends(ends)
    lines = Obstructions(network)

    def partner(end: End) -> tuple[End, float] | None:
        """The end whose wall meets this one's soonest, and how far this one has to go."""
        ahead, aside, cosine = others.seen_from(end)
        turns = others.headings @ end.leftward
        is_across = np.abs(cosine) < _ACROSS
        theirs = -aside / np.where(is_across, turns, 1)
        ours = ahead + theirs * cosine
        farthest = np.maximum(ours, theirs)
        meets = is_across & (ours > 0) & (theirs > 0) & (farthest <= sizes.span / 2)
        if not meets.any():
            return None
        best = int(np.argmin(np.where(meets, ours + theirs, np.inf)))
        return ends[best], ours[best]

    found = []
    for end in ends:
        if not (meeting := partner(end)):
            continue
        other, distance = meeting
        back = partner(other)
        is_mutual = back is not None and back[0] is end
        if is_mutual and not lines.distance_ahead(end, distance, beyond=sizes.gap):
            found.append(_extension(end, distance + max(other.thickness / 2, sizes.askew)))
    return found


def _extension(end: End, distance: float) -> Opening:
    """The wall drawn on, straight ahead."""
    step = distance * end.ahead
    corners = [end.left, end.right, end.right + step, end.left + step]
    return Opening(shapely.multipoints(corners).convex_hull, end, distance)


def at_corners(ends: Sequence[End], network: Geometry, sizes: Sizes) -> list[Opening]:
    """Where a wall stops short of the wall across it."""
    lines = Obstructions(network)
    found = []
    for end in ends:
        if _is_nib(end):
            continue
        if distance := lines.distance_ahead(end, sizes.span / 2, beyond=sizes.gap):
            found.append(_extension(end, _OVERSHOOT * distance))
    return found


def out_of_line(ends: Sequence[End], widest: float) -> list[Opening]:
    """Where a wall goes on round a bend, a corner or a step."""
    others = Ends(ends)

    def partner(end: End) -> End | None:
        ahead, _, cosine = others.seen_from(end)
        return others.nearest(end, (ahead > 0) & (cosine < _BEND), widest)

    return _between_partners(ends, partner)


def _between_partners(ends: Sequence[End], partner: Callable[[End], End | None]) -> list[Opening]:
    found: dict[frozenset[int], Opening] = {}
    for end in ends:
        if other := partner(end):
            pair = frozenset((id(end), id(other)))
            if pair not in found:
                found[pair] = _between(end, other)
    return list(found.values())


def _between(end: End, other: End) -> Opening:
    if end.thickness or other.thickness:
        shape = shapely.multipoints([end.left, end.right, other.left, other.right]).convex_hull
    else:
        shape = joining(end, other)
    return Opening(shape, end, float(np.hypot(*(other.middle - end.middle))))
