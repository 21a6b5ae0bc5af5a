"""Making a network, and its faces, of the lines that a draughtsman draws, which seldom meet."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, LineString, Polygon

from operators.compiler.struct import Floats, FloatTable
from problems.building.reading.cad.sizes import Sizes
from problems.geometry import polygons
from problems.geometry.boxes import Box

IN_LINE = 0.999  # the least cosine between two directions that count as the same


class End(NamedTuple):
    """Where a wall stops, as seen along it. The two corners of a single line are one point."""

    left: Floats
    right: Floats
    ahead: Floats
    length: float  # of the last straight stretch

    @property
    def middle(self) -> Floats:
        return (self.left + self.right) / 2

    @property
    def thickness(self) -> float:
        return math.dist(self.left, self.right)

    @property
    def leftward(self) -> Floats:
        return np.array([-self.ahead[1], self.ahead[0]])


class Ends:
    """Some ends, which are quick to search."""

    def __init__(self, ends: Sequence[End]) -> None:
        self.all = ends
        self.middles = np.reshape([end.middle for end in ends], (-1, 2))
        self.headings = np.reshape([end.ahead for end in ends], (-1, 2))
        self.thicknesses = np.array([end.thickness for end in ends])

    def seen_from(self, end: End) -> tuple[Floats, Floats, Floats]:
        """How far each lies ahead, how far to the left, and the cosine between the headings."""
        apart = self.middles - end.middle
        return apart @ end.ahead, apart @ end.leftward, self.headings @ end.ahead

    def nearest(self, end: End, among: np.ndarray, within: float) -> End | None:
        """`among` says of each end whether it may be chosen."""
        distances = np.hypot(*(self.middles - end.middle).T)
        able = np.flatnonzero(among & (distances > 0) & (distances <= within))
        return self.all[able[np.argmin(distances[able])]] if len(able) else None


class Obstructions:
    """Lines at which a wall that is drawn on would stop."""

    def __init__(self, network: Geometry) -> None:
        self._tree = shapely.STRtree(shapely.get_parts(network))

    def distance_ahead(self, end: End, within: float, beyond: float = 0.0) -> float | None:
        """Lines up to `beyond` ahead are passed over: an untidy jamb is not quite at the end."""
        start = end.middle + max(beyond, 1e-6 * within) * end.ahead
        ray = LineString([start, end.middle + within * end.ahead])
        crossed = self._tree.geometries[self._tree.query(ray, "intersects")]
        points = shapely.get_coordinates(shapely.intersection(crossed, ray))
        return float(((points - end.middle) @ end.ahead).min()) if len(points) else None

    def count_near(self, end: End, within: float) -> int:
        return len(self._tree.query(shapely.Point(end.middle), "dwithin", within))


def network_of(lines: list[FloatTable], sizes: Sizes) -> Geometry:
    """The lines, straightened, split where they cross, and joined where they nearly meet."""
    straight = _straightened(lines, sizes.askew)
    network = without_whiskers(shapely.union_all(list(map(LineString, straight))), sizes.hairline)
    joined = with_lines(network, _gap_fillers(network, sizes))
    return without_whiskers(joined, 3 * sizes.hairline)


def with_lines(network: Geometry, more: Iterable[Geometry]) -> Geometry:
    lines = list(more)
    return network.union(shapely.union_all(lines)) if lines else network


def faces_of(network: Geometry) -> list[Polygon]:
    return list(shapely.get_parts(shapely.polygonize(shapely.get_parts(network))))


def is_closed(line: FloatTable) -> bool:
    """Whether a line has at least three corners, and ends where it begins."""
    return len(line) > 3 and np.array_equal(line[0], line[-1])


def _straightened(lines: list[FloatTable], tolerance: float) -> list[FloatTable]:
    """Coordinates that nearly agree are made equal."""
    points = np.concatenate(lines)
    for axis in range(2):
        values, index = np.unique(points[:, axis], return_inverse=True)
        starts = np.diff(values, prepend=-math.inf) > tolerance
        group_of = np.cumsum(starts) - 1
        least_of_group = values[starts]
        points[:, axis] = least_of_group[group_of[index]]
    return np.split(points, np.cumsum([len(line) for line in lines[:-1]], dtype=int))


def loose_ends(network: Geometry) -> list[End]:
    """The ends that meet no other line, from left to right."""
    points, lines = shapely.get_coordinates(shapely.get_parts(network), return_index=True)
    firsts = np.flatnonzero(np.diff(lines, prepend=-1))
    lasts = np.flatnonzero(np.diff(lines, append=-1))
    tips = points[np.concatenate([firsts, lasts])]
    befores = points[np.concatenate([firsts + 1, lasts - 1])]
    _, indices, counts = np.unique(tips, axis=0, return_index=True, return_counts=True)
    ends = []
    for index in indices[counts == 1]:
        tip = tips[index]
        length = math.dist(tip, befores[index])
        ends.append(End(tip, tip, (tip - befores[index]) / (length or 1), length))
    return ends


def without_whiskers(network: Geometry, longest: float) -> Geometry:
    """Leave out the short, loose pieces of lines that overshoot a crossing, however they fork."""
    while True:
        lines = shapely.get_parts(shapely.line_merge(network))
        tips = shapely.get_coordinates([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
        _, tip_of, counts = np.unique(tips, axis=0, return_inverse=True, return_counts=True)
        is_loose = (counts[tip_of] == 1).reshape(2, -1).any(axis=0)
        is_whisker = is_loose & (shapely.length(lines) <= longest)
        if is_whisker.all() or not is_whisker.any():
            return network
        network = shapely.multilinestrings(lines[~is_whisker])


def _gap_fillers(network: Geometry, sizes: Sizes) -> Iterator[LineString]:
    """An end that all but touches a line belongs to it, and not to an end that is further away."""
    ends = Ends(loose_ends(network))
    lines = Obstructions(network)
    anyone = np.ones(len(ends.all), bool)
    for end in ends.all:
        is_at_a_line = lines.count_near(end, sizes.hairline) > 1  # its own line is one
        reach = sizes.hairline if is_at_a_line else sizes.gap
        other = ends.nearest(end, anyone, reach)
        if other:
            yield joining(end, other)
        elif is_at_a_line or lines.count_near(end, reach) > 1:
            yield LineString([end.middle, end.middle + 2 * reach * end.ahead])


def joining(end: End, other: End) -> LineString:
    """A line that runs along an axis goes on along it, and then turns square."""
    here = end.middle
    there = other.middle
    is_slanting = end.ahead.all()
    if is_slanting:
        return LineString([here, there])
    is_level = abs(end.ahead[0]) > abs(end.ahead[1])
    corner = (there[0], here[1]) if is_level else (here[0], there[1])
    return LineString([here, corner, there])


def crossing_right_over(lines: list[FloatTable], network: Geometry, sizes: Sizes) -> list[int]:
    """The indices of straight lines that begin and end in the open, as grid lines do."""
    tips = shapely.points(np.reshape([end.middle for end in loose_ends(network)], (-1, 2)))
    ends = shapely.points([(line[0], line[-1]) for line in lines])
    is_loose = np.zeros(ends.size, bool)
    is_loose[shapely.STRtree(tips).query(ends.ravel(), "dwithin", sizes.gap)[0]] = True
    is_straight = np.array([len(line) == 2 for line in lines])
    is_free = is_straight & is_loose[0::2] & is_loose[1::2]
    if not is_free.any() or is_free.all():
        return []
    others = [line for line, free in zip(lines, is_free, strict=True) if not free]
    building = shapely.multipoints(np.concatenate(others)).convex_hull
    return [
        index
        for index in np.flatnonzero(is_free).tolist()
        if LineString(lines[index]).crosses(building)
        and not shapely.dwithin(building, ends[index], sizes.usual_wall).any()
    ]


def a_loose_end(lines: Geometry) -> Floats:
    """A place at which to look for some lines in the drawing."""
    ends = loose_ends(shapely.line_merge(lines))
    return ends[0].middle if ends else shapely.get_coordinates(lines)[0]


def nesting_depths(faces: Sequence[Polygon]) -> np.ndarray:
    """In the holes of how many of the others each face lies."""
    holes = [Polygon(ring) for face in faces for ring in face.interiors]
    points = np.array([face.representative_point() for face in faces], dtype=object)
    within = shapely.STRtree(holes).query(points, "within")[0]
    return np.bincount(within, minlength=len(faces))


def groups(shapes: Sequence[Geometry], reach: float) -> list[list[int]]:
    """The indices of each group of shapes that come within `reach` of each other."""
    from scipy.sparse import coo_array, csgraph

    if not len(shapes):
        return []
    a, b = shapely.STRtree(shapes).query(shapes, "dwithin", reach)
    touching = coo_array((np.ones(len(a)), (a, b)), shape=(len(shapes), len(shapes)))
    members = defaultdict(list)
    for index, group in enumerate(csgraph.connected_components(touching)[1]):
        members[group].append(index)
    return list(members.values())


def boxes_round(shapes: Sequence[Geometry], reach: float) -> list[Box]:
    """The box round each group of shapes whose own boxes come within `reach` of each other."""
    boxes = shapely.envelope(shapely.extract_unique_points(shapes))
    collections = (shapely.geometrycollections(boxes[group]) for group in groups(boxes, reach))
    return sorted(map(polygons.box_of, collections))
