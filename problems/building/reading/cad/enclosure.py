"""Mending the lines of a building's walls, and closing their openings, until they enclose rooms."""

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely
from shapely import Geometry, Polygon

from operators.compiler.struct import FloatTable
from problems.building.reading.cad import linework, openings
from problems.building.reading.cad.linework import End, faces_of, with_lines
from problems.building.reading.cad.openings import Opening
from problems.building.reading.cad.sizes import Sizes
from problems.building.reading.cad.thickness import outer_thickness
from problems.building.reading.cad.walls import (
    WallGauge,
    cavities,
    jambs,
    outer_boundary,
    shares_along,
    width_of,
)

AS_THICK = 0.9  # of the outer wall's thickness

_LEAST_DRAWN = 0.6  # of the perimeter of a room that a wide gate closes
_LEAST_BARE = 0.1  # of that perimeter, in walls that had no room on either side before
_MOST_MADE_UP = 0.3  # of a wall's perimeter, in lines that closed an opening


class Enclosure:
    """The walls of a drawing, with their doors, gates and windows closed.

    Attributes:
        drawn: The lines as they are drawn, but for `grid_lines`.
        network: Those, with the lines that mend them and that close each of the `openings`.
        walls: The area that the drawn walls cover. `leaves` is that of the doors' leaves.
        ends: Where the walls stopped before their wider openings were closed.
        faces: Those into which the network divides the sheet.
    """

    def __init__(self, lines: list[FloatTable], solid: Geometry, sizes: Sizes) -> None:
        """`solid` is what is drawn filled."""
        self.drawn = linework.network_of(lines, sizes)
        outer = outer_thickness(lines, self.drawn, sizes)
        sizes = sizes.with_outer_wall(outer)
        self.sizes = sizes
        self.gauge = WallGauge(outer, solid, _overlaps(lines, sizes), sizes)

        grid = linework.crossing_right_over(lines, self.drawn, sizes) if outer else []
        self.grid_lines = [lines[index] for index in grid]
        if grid:
            others = [line for index, line in enumerate(lines) if index not in grid]
            self.drawn = linework.network_of(others, sizes)

        mended = openings.with_walls_mended(self.drawn, sizes)
        self.network = linework.without_whiskers(mended, sizes.whisker)
        self.openings: list[Opening] = []
        self._close(openings.in_line(linework.loose_ends(self.network), sizes, sizes.opening))

        self.walls, self.leaves = self._walls_and_leaves()
        if outer:
            self._fill_cavities()
        shapely.prepare([self.leaves, self.walls])
        wall_ends = jambs(self.walls, sizes.thickest_wall, self.gauge.untidiness)
        self.ends = [*linework.loose_ends(self.network), *wall_ends]

        self._close(openings.in_line(self.ends, sizes, sizes.opening))
        self._close_recesses()
        self.faces = self._close_gates()

    def _walls_and_leaves(self) -> tuple[Geometry, Geometry]:
        faces = faces_of(self.network)
        narrow = np.array(faces, dtype=object)[self.are_walls(faces)]
        is_leaf = self.gauge.door_leaves(list(narrow))
        return shapely.union_all(narrow[~is_leaf]), shapely.union_all(narrow[is_leaf])

    def _fill_cavities(self) -> None:
        """They are grown a little, or rounding would leave cracks beside them."""
        if gaps := cavities(self.walls, self.sizes.cavity):
            self.network = with_lines(self.network, shapely.boundary(gaps))
            grown = shapely.buffer(gaps, self.sizes.askew / 100, join_style="mitre")
            self.walls = shapely.union_all([self.walls, *grown])

    def _close(self, found: list[Opening]) -> None:
        self.openings += found
        self.network = with_lines(self.network, (opening.lines for opening in found))

    def _close_recesses(self) -> None:
        """A wide gate that is drawn shut, as one line, leaves a recess as deep as the wall."""
        enclosed = shapely.union_all(faces_of(self.network))
        open_air = outer_boundary([enclosed])
        shapely.prepare([enclosed, open_air])
        in_outer_walls = [
            end
            for end in self.ends
            if end.thickness and open_air.dwithin(shapely.Point(end.middle), self.gauge.thickest)
        ]
        found = openings.in_line(in_outer_walls, self.sizes, self.sizes.span)
        wide = [opening for opening in found if opening.width > self.sizes.opening]
        self._close([each for each in wide if each.has_on_one_side(enclosed, self.sizes.askew)])

    def _close_gates(self) -> list[Polygon]:
        """Close the wide and the awkward openings, but only where a room lacks nothing else."""
        tried: list[Opening] = []  # a building may have gates of several kinds

        def lengthwise(ends: list[End]) -> list[End]:
            return openings.without_sides_of_piers(ends, [*self.openings, *tried])

        sizes = self.sizes
        ways: list[Callable[[list[End]], list[Opening]]] = [
            lambda ends: openings.in_sight(ends, self.network, sizes, between_nibs=sizes.bay),
            lambda ends: openings.in_sight(lengthwise(ends), self.network, sizes, sizes.span),
            lambda ends: openings.round_corners(lengthwise(ends), self.network, sizes),
            lambda ends: openings.at_corners(lengthwise(ends), self.network, sizes),
            partial(openings.out_of_line, widest=sizes.opening),
        ]
        faces = faces_of(self.network)
        for way in ways:
            tried += way(self.ends_outdoors(faces, tried))
            if needed := self._needed(tried, faces):
                self._close(needed)
                faces = faces_of(self.network)
                tried = [each for each in tried if not any(each is other for other in needed)]
        return faces

    def gaps_left_open(self) -> list[Opening]:
        """Where a wall of two lines goes on in line, but what lies behind was taken as a yard."""
        ends = [end for end in self.ends_outdoors(self.faces, []) if end.thickness]
        return openings.in_sight(ends, self.network, self.sizes, between_nibs=self.sizes.door)

    def ends_outdoors(self, faces: list[Polygon], tried: list[Opening]) -> list[End]:
        """The ends that point into none of these faces, and into no opening closed or tried."""
        step = max(self.sizes.askew, self.gauge.untidiness)
        ahead = [end.middle + step * end.ahead for end in self.ends]
        probes = shapely.STRtree(shapely.points(np.reshape(ahead, (-1, 2))))
        shapes = np.array([opening.shape for opening in (*self.openings, *tried)], dtype=object)
        indoors = set(probes.query(np.array(faces, object), "dwithin", self.sizes.askew / 2)[1])
        closed = set(probes.query(shapes, "dwithin", 2 * self.sizes.askew)[1])
        settled = indoors | closed
        return [end for index, end in enumerate(self.ends) if index not in settled]

    def _needed(self, tried: list[Opening], before: list[Polygon]) -> list[Opening]:
        """Those that close a room, and not a yard, which has only outer walls round it."""
        if not tried:
            return []
        added = shapely.union_all([opening.shape for opening in tried])
        closed = with_lines(self.network, (opening.lines for opening in tried))
        enclosed = shapely.union_all(faces_of(closed))
        gained = enclosed.difference(shapely.union_all(before)).difference(added)

        areas = [area for area in shapely.get_parts(gained) if area.area]
        rooms = shapely.union_all(self._rooms_among(areas, tried, added, before))
        return [opening for opening in tried if opening.shape.dwithin(rooms, self.sizes.askew)]

    def _rooms_among(
        self, areas: list[Polygon], tried: list[Opening], added: Geometry, before: list[Polygon]
    ) -> list[Polygon]:
        """A room is mostly walled, and has a wall that was bare, or a partition to a known room.

        `added` is what the `tried` openings cover, and `before` are the faces without them.
        """
        known = shapely.union_all([face for face in before if not self.gauge.is_wall(face)])
        behind_walls = known.buffer(self.gauge.thickest, join_style="mitre")
        beside_added = added.buffer(self.sizes.askew)
        wide = [each.shape for each in tried if not self._is_a_window(each)]
        missing = shapely.union_all(wide).buffer(self.sizes.askew)
        are_in_line = all(each.is_in_line for each in tried)  # or glass could pass for a partition

        rooms = []
        for area in areas:
            drawn = area.exterior.difference(beside_added)
            is_bare = drawn.difference(behind_walls).length >= _LEAST_BARE * drawn.length
            has_partition = are_in_line and area.distance(known) < AS_THICK * self.gauge.outer
            walled = area.exterior.difference(missing)
            is_walled = walled.length >= _LEAST_DRAWN * area.exterior.length
            if is_walled and (is_bare or has_partition):
                rooms.append(area)
        return rooms

    def _is_a_window(self, opening: Opening) -> bool:
        """Windows may take most of a room's outer walls, but lie in walls of two lines."""
        return bool(opening.start.thickness) and opening.width <= self.sizes.bay

    def was_wall(self, face: Polygon) -> bool:
        return self.walls.contains(face.representative_point())

    def are_walls(self, faces: list[Polygon]) -> np.ndarray:
        """A narrow face that is largely bounded by what we added is no wall."""
        added = shapely.union_all([opening.lines for opening in self.openings])
        made_up = shares_along(faces, added, self.sizes.askew / 100)
        is_narrow = np.array([self.gauge.is_wall(face) for face in faces], bool)
        return is_narrow & (made_up <= _MOST_MADE_UP)


def _overlaps(lines: list[FloatTable], sizes: Sizes) -> Geometry:
    """Where the closed outlines of two rooms overlap, which may look like a wall between them."""
    closed = (Polygon(line) for line in lines if linework.is_closed(line))
    wide = [shape for shape in closed if shape.is_valid and width_of(shape) > sizes.thickest_wall]
    rooms = np.array(wide, dtype=object)
    a, b = shapely.STRtree(rooms).query(rooms, "overlaps")
    shared = shapely.intersection(rooms[a], rooms[b])
    smaller = np.minimum(shapely.area(rooms[a]), shapely.area(rooms[b]))
    return shapely.union_all(shared[shapely.area(shared) < smaller / 2])
