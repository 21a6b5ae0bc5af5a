"""Finding the floor among the lines of a building's walls, as a person does.

The lines are mended, and the openings in them are closed. They then divide the sheet into faces.
Narrow faces are walls, and the others are rooms. An opening with a room on each side is a doorway,
and so floor again. Any other opening stays part of the outer wall.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely
from shapely import Geometry, LineString, Polygon

from operators.compiler.struct import Floats, FloatTable
from problems.errors import count
from problems.hall.cad import linework, openings
from problems.hall.cad.linework import End, faces_of, with_lines
from problems.hall.cad.openings import Opening
from problems.hall.cad.sizes import Sizes
from problems.hall.cad.walls import WallGauge, jambs, outer_boundary, shares_along, width_of

_LEAST_DRAWN = 0.6  # of the perimeter of a room that a wide gate closes
_LEAST_BARE = 0.1  # of that perimeter, in walls that had no room on either side before
_LEAST_COURT = 0.05  # of the room round it, for a court that has a doorway
_LEAST_BUILDING = 0.1  # of what lies within a frame
_MOST_MADE_UP = 0.3  # of a wall's perimeter, in lines that closed an opening
_EXPOSED = 0.2  # of a room's perimeter, where one line parts it from the open air: a porch
_OUTDOORS = 0.4  # the same, for a terrace
_AS_THICK = 0.9  # of the outer wall's thickness
_MUCH_THINNER = 0.6


class NoFloorError(Exception):
    """The lines do not close. The argument is a place at which to look."""


@dataclass(frozen=True)
class Doubt:
    """Something that the user should look at. `cause` has `{}` where the place belongs."""

    cause: str
    place: Floats


@dataclass(frozen=True)
class Floor:
    """The floor of a hall.

    Attributes:
        rooms: The parts that walls cut off from each other, the largest first.
        gates: The openings in the outer wall.
        wall: The greatest thickness that a wall was taken to have.
    """

    rooms: list[Polygon]
    gates: list[Opening]
    courtyards: int
    wall: float
    doubts: list[Doubt]


def find_floor(lines: list[FloatTable], solid: Geometry, sizes: Sizes, whole_site: bool) -> Floor:
    """`solid` is what is drawn filled. With `whole_site`, all buildings count, and not the largest.

    Raises:
        NoFloorError: The lines enclose nothing, or much less than they seem meant to.
    """
    try:
        return _Search(lines, solid, sizes).floor(whole_site)
    except _FramedError as framed:
        building = framed.building.buffer(sizes.gap, join_style="mitre")
    within = [line for line in lines if shapely.contains_xy(building, line).all()]
    floor = find_floor(within, solid, sizes, whole_site)
    cause = "the single line round the building, as at {}, is taken as a frame and left out"
    floor.doubts.append(Doubt(cause, np.concatenate(lines).min(axis=0)))
    return floor


class _FramedError(Exception):
    """What seemed to be the outer wall is the frame of the sheet, or the boundary of the site."""

    def __init__(self, building: Polygon) -> None:
        self.building = building


class _Search:
    """Making one finds the walls as they are drawn. `floor` then closes them, and is called once.

    Attributes:
        network: All lines, which grow by those of each opening that is closed.
        ends: Where the walls stopped before their wider openings were closed.
    """

    def __init__(self, lines: list[FloatTable], solid: Geometry, sizes: Sizes) -> None:
        self.sizes = sizes
        self.doubts: list[Doubt] = []
        self.drawn = linework.network_of(lines, sizes.askew, sizes.gap)
        mended = openings.with_walls_mended(self.drawn, sizes)
        self.network = linework.without_whiskers(mended, sizes.whisker)
        self.openings: list[Opening] = []
        self._close(openings.in_line(linework.loose_ends(self.network), sizes, sizes.opening))

        faces = faces_of(self.network)
        self.gauge = WallGauge(faces, solid, _overlaps(lines, sizes), sizes)
        narrow = np.array(faces, dtype=object)[self._are_walls(faces)]
        is_leaf = self.gauge.door_leaves(list(narrow))
        self.leaves = shapely.union_all(narrow[is_leaf])
        self.walls = shapely.union_all(narrow[~is_leaf])
        shapely.prepare([self.leaves, self.walls])
        wall_ends = jambs(self.walls, sizes.thickest_wall, self.gauge.untidiness)
        self.ends = [*linework.loose_ends(self.network), *wall_ends]

    def floor(self, whole_site: bool) -> Floor:
        self._close(openings.in_line(self.ends, self.sizes, self.sizes.opening))
        self._close_recesses()
        faces = self._close_gates()
        rooms, leaves = self._rooms_and_leaves(faces)
        rooms = self._without_doorsteps(rooms, faces)
        doorways = self._doorways(shapely.union_all([*rooms, *leaves]))
        rooms, courtyards = self._without_courtyards(rooms, doorways)
        indoors = shapely.union_all([*rooms, *leaves])
        doorways = self._doorways(indoors)  # again, as the door of a courtyard is a gate
        thresholds = [face for face in _within(faces, doorways) if not self._was_wall(face)]
        parts = shapely.get_parts(shapely.union_all([indoors, *thresholds]))
        parts = [part for part in parts if width_of(part) > self.gauge.thickest / 2]
        parts = [_without_specks(part, self.sizes.speck) for part in parts]
        parts.sort(key=lambda part: -part.area)
        self._check_closed(parts)
        parts = parts if whole_site else self._largest_building(parts)
        self._doubt_inner_lines(parts)
        gates = self._gates(doorways, parts)
        return Floor(parts, gates, courtyards, self.gauge.thickest, self.doubts)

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
        ways: list[Callable[[list[End]], list[Opening]]] = [
            lambda ends: openings.in_sight(ends, self.network, self.sizes),
            lambda ends: openings.at_corners(ends, self.network, self.sizes),
            partial(openings.out_of_line, widest=self.sizes.opening),
        ]
        faces = faces_of(self.network)
        tried: list[Opening] = []  # a building may have gates of several kinds
        for way in ways:
            tried += way(self._ends_outdoors(faces, tried))
            if needed := self._needed(tried, faces):
                self._close(needed)
                faces = faces_of(self.network)
                tried = []
        return faces

    def _ends_outdoors(self, faces: list[Polygon], tried: list[Opening]) -> list[End]:
        enclosed = shapely.STRtree([*faces, *(opening.shape for opening in tried)])
        step = max(self.sizes.askew, self.gauge.untidiness)
        probes = [end.middle + step * end.ahead for end in self.ends]
        points = shapely.points(np.reshape(probes, (-1, 2)))
        indoors = set(enclosed.query(points, "dwithin", self.sizes.askew / 2)[0])
        closed = shapely.union_all([opening.shape for opening in (*self.openings, *tried)])
        shapely.prepare(closed)
        is_closed = shapely.dwithin(closed, points, 2 * self.sizes.askew)
        return [e for k, e in enumerate(self.ends) if k not in indoors and not is_closed[k]]

    def _needed(self, tried: list[Opening], before: list[Polygon]) -> list[Opening]:
        """Those that make a room of walls which stood in the open, and not of a yard."""
        if not tried:
            return []
        known = shapely.union_all(before)
        rooms = shapely.union_all([face for face in before if not self.gauge.is_wall(face)])
        behind_walls = rooms.buffer(self.gauge.thickest, join_style="mitre")
        added = shapely.union_all([opening.shape for opening in tried])
        enclosed = shapely.union_all(faces_of(with_lines(self.network, (o.lines for o in tried))))
        gained = []
        for room in shapely.get_parts(enclosed.difference(known).difference(added)):
            if not room.area:
                continue
            drawn = room.exterior.difference(added.buffer(self.sizes.askew))
            is_drawn = drawn.length >= _LEAST_DRAWN * room.exterior.length
            if is_drawn and drawn.difference(behind_walls).length >= _LEAST_BARE * drawn.length:
                gained.append(room)
        new = shapely.union_all(gained)
        return [opening for opening in tried if opening.shape.dwithin(new, self.sizes.askew)]

    def _was_wall(self, face: Polygon) -> bool:
        return self.walls.contains(face.representative_point())

    def _are_walls(self, faces: list[Polygon]) -> np.ndarray:
        """A narrow face that is largely bounded by what we added is no wall."""
        added = shapely.union_all([opening.lines for opening in self.openings])
        made_up = shares_along(faces, added, self.sizes.askew / 100)
        is_narrow = np.array([self.gauge.is_wall(face) for face in faces], bool)
        return is_narrow & (made_up <= _MOST_MADE_UP)

    def _rooms_and_leaves(self, faces: list[Polygon]) -> tuple[list[Polygon], list[Polygon]]:
        in_openings = set(map(id, _within(faces, self.openings)))
        rooms, leaves = [], []
        for face, is_wall in zip(faces, self._are_walls(faces), strict=True):
            if id(face) in in_openings or self._was_wall(face):
                continue
            if self.leaves.contains(face.representative_point()):
                leaves.append(face)
            elif not is_wall:
                rooms.append(face)
        return rooms, leaves

    def _without_doorsteps(self, rooms: list[Polygon], faces: list[Polygon]) -> list[Polygon]:
        """Beyond a wall of two lines, one line may enclose a step, a door's swing or a terrace."""
        if not self.gauge.outer:
            return rooms
        exposure = shares_along(rooms, outer_boundary(faces), self.sizes.askew)
        half = shapely.area(rooms).sum() / 2
        kept = []
        for room, share in zip(rooms, exposure, strict=True):
            is_small = room.area <= self.sizes.doorstep**2
            is_narrow = width_of(room) <= self.sizes.thickest_wall and room.area < half
            if (share and is_small) or (share > _OUTDOORS and is_narrow):
                continue
            if share > _OUTDOORS and room.area < half:
                cause = "a single line closes the area at {}, so it is taken to lie outdoors"
                self._doubt(cause, room)
                continue
            if share > _EXPOSED:
                cause = (
                    "the floor at {} is partly closed by a single line, as a porch is. If it lies "
                    "outdoors, enter it as a blocked area"
                )
                self._doubt(cause, room)
            kept.append(room)
        return kept

    def _doorways(self, indoors: Geometry) -> list[Opening]:
        shapely.prepare(indoors)
        return [o for o in self.openings if o.has_on_both_sides(indoors, self.sizes.askew)]

    def _without_courtyards(
        self, rooms: list[Polygon], doorways: list[Opening]
    ) -> tuple[list[Polygon], int]:
        """An outline that stands free within a room is a courtyard, a solid core or an office."""
        ways_in = shapely.STRtree([doorway.shape for doorway in doorways if doorway.shape.area])
        courts = [
            hole
            for room in rooms
            for hole in map(Polygon, room.interiors)
            if self._is_outdoors(hole, room, has_doorway=len(ways_in.query(hole, "intersects")) > 0)
        ]
        points = np.array([room.representative_point() for room in rooms], dtype=object)
        within, court = shapely.STRtree(courts).query(points, "within")
        depths = np.bincount(within, minlength=len(rooms))
        for index in np.unique(court):
            if width_of(courts[index]) > self.sizes.doorstep:
                cause = (
                    "the inner outline at {} is taken as a courtyard, round which the hall lies. "
                    "If the outer one is a frame, move it to another layer"
                )
                self._doubt(cause, courts[index])
        kept = [room for room, depth in zip(rooms, depths, strict=True) if depth % 2 == 0]
        return kept, len(set(court))

    def _is_outdoors(self, hole: Polygon, room: Polygon, has_doorway: bool) -> bool:
        """It goes by how thick its walls are, beside the outer ones."""
        bodies = shapely.clip_by_rect(self.walls, *hole.bounds).buffer(0).intersection(hole)
        if not bodies.area or bodies.area > hole.area / 2:  # a single line, or solid
            return not has_doorway
        thickness = width_of(bodies)
        if not self.gauge.outer:
            is_large = hole.area >= _LEAST_BUILDING * (hole.area + room.area)
            if is_large and thickness >= self.sizes.outer_wall:
                raise _FramedError(hole)
        if not has_doorway:
            return thickness > _MUCH_THINNER * self.gauge.outer
        if thickness < _AS_THICK * self.gauge.outer:
            return False
        if hole.area >= _LEAST_COURT * room.area:
            return True
        cause = "the walls round {} are as thick as the outer ones, but it is taken as a room"
        self._doubt(f"{cause}. If the outer ones are a frame, move them to another layer", hole)
        return False

    def _check_closed(self, parts: list[Polygon]) -> None:
        within_walls = shapely.union_all([Polygon(part.exterior) for part in parts])
        reach = max(1.5 * self.gauge.thickest, 0.03 * self.sizes.span)
        shapely.prepare(within_walls)
        lines = shapely.get_parts(self.drawn)
        points, owners = shapely.get_coordinates(lines, return_index=True)
        is_far = ~shapely.dwithin(within_walls, shapely.points(points), reach)
        stray = shapely.multilinestrings(lines[np.unique(owners[is_far])]) or LineString()
        if stray.length:
            roughly = within_walls.simplify(reach / 4)  # as a buffer round every door is slow
            stray = stray.difference(roughly.buffer(reach, join_style="mitre"))
        # Beside walls of two lines, single ones are grid lines and the like.
        walling = stray.intersection(self.walls) if self.gauge.outer else stray
        if not parts or walling.length > within_walls.length / 2:
            raise NoFloorError(self._widest_break(stray))
        if not stray.is_empty:
            cause = "lines that close no outline are left out, as at {}"
            self.doubts.append(Doubt(cause, linework.a_loose_end(stray)))

    def _widest_break(self, stray: Geometry) -> Floats:
        """Of the walls' free ends, one in the outer wall is likelier than that of a partition."""
        rim = stray.convex_hull.boundary
        ends = self._ends_outdoors(faces_of(self.network), [])
        if not ends:
            return linework.a_loose_end(stray)
        return min(ends, key=lambda end: rim.distance(shapely.Point(end.middle))).middle

    def _largest_building(self, parts: list[Polygon]) -> list[Polygon]:
        """Rooms are of one building if no more than a wall lies between them."""
        buildings = [
            [parts[index] for index in group]
            for group in linework.groups(parts, 1.5 * self.gauge.thickest)
        ]
        buildings.sort(key=lambda rooms: -sum(room.area for room in rooms))
        if len(buildings) > 1:
            others = count(len(buildings) - 1, "other")
            cause = (
                f"the largest closed outline is the hall, and not {others}, as at {{}}. "
                "To plan in them all, set hall.buildings to all"
            )
            self.doubts.append(Doubt(cause, np.array(buildings[1][0].bounds[:2])))
        if len(closed := buildings[0][1:]) > 0:
            cause = (
                f"no doorway is drawn from the largest room to {count(len(closed), 'other room')}, "
                "as at {}. Things may stand there, but routed material cannot reach them"
            )
            self._doubt(cause, closed[0])
        return buildings[0]

    def _doubt_inner_lines(self, parts: list[Polygon]) -> None:
        open_floor = shapely.multipolygons(parts).buffer(-2 * self.sizes.gap, join_style="mitre")
        inner = self.drawn.intersection(open_floor)
        if inner.length:
            cause = (
                "single lines within the hall are no walls to a plan, as at {}. "
                "Enter any that are as blocked areas"
            )
            self.doubts.append(Doubt(cause, linework.a_loose_end(inner)))

    def _gates(self, doorways: list[Opening], parts: list[Polygon]) -> list[Opening]:
        floor = shapely.multipolygons(parts)
        shapely.prepare(floor)
        inner = set(map(id, doorways))
        outer = [opening for opening in self.openings if id(opening) not in inner]
        gates = [opening for opening in outer if floor.dwithin(opening.shape, self.sizes.gap)]
        for gate in gates:
            if gate.width > self.sizes.span / 3:
                cause = "a gap of over a third of the hall's side is taken as a gate, from {}"
                self.doubts.append(Doubt(cause, gate.start.middle))
        return gates

    def _doubt(self, cause: str, area: Polygon) -> None:
        """Of each kind, the first is enough."""
        if all(doubt.cause != cause for doubt in self.doubts):
            self.doubts.append(Doubt(cause, np.array(area.representative_point().coords[0])))


def _within(faces: list[Polygon], found: list[Opening]) -> list[Polygon]:
    areas = shapely.STRtree([opening.shape for opening in found if opening.shape.area])
    points = np.array([face.representative_point() for face in faces], dtype=object)
    return [faces[index] for index in np.unique(areas.query(points, "within")[0])]


def _without_specks(room: Polygon, largest: float) -> Polygon:
    holes = [ring for ring in room.interiors if Polygon(ring).area > largest]
    return Polygon(room.exterior, holes)


def _overlaps(lines: list[FloatTable], sizes: Sizes) -> Geometry:
    """Where the closed outlines of two rooms overlap, which may look like a wall between them."""
    closed = (Polygon(line) for line in lines if len(line) > 3 and (line[0] == line[-1]).all())
    wide = [shape for shape in closed if shape.is_valid and width_of(shape) > sizes.thickest_wall]
    rooms = np.array(wide, dtype=object)
    a, b = shapely.STRtree(rooms).query(rooms, "overlaps")
    shared = shapely.intersection(rooms[a], rooms[b])
    smaller = np.minimum(shapely.area(rooms[a]), shapely.area(rooms[b]))
    return shapely.union_all(shared[shapely.area(shared) < smaller / 2])
