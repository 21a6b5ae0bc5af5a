"""Finding the floor among the lines of a building's walls, as a person does.

Once their openings are closed, the lines divide the sheet into faces. Narrow faces are walls, and
the others are rooms. An opening with a room on each side is a doorway, and so floor again. Any
other opening stays part of the outer wall.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry, LineString, Polygon

from operators.compiler.struct import Floats, FloatTable
from problems.building.reading.cad import linework
from problems.building.reading.cad.enclosure import AS_THICK, Enclosure
from problems.building.reading.cad.openings import Opening
from problems.building.reading.cad.recesses import without_recesses
from problems.building.reading.cad.sizes import Sizes
from problems.building.reading.cad.walls import outer_boundary, shares_along, width_of
from problems.errors import count

_LEAST_COURT = 0.05  # of the room round it, for a court that has a doorway
_LEAST_BUILDING = 0.1  # of what lies within a frame
_EXPOSED = 0.2  # of a room's perimeter, where one line parts it from the open air: a porch
_OUTDOORS = 0.4  # the same, for a terrace
_MUCH_THINNER = 0.6  # than the outer wall
_MOST_GLAZED = 0.4  # of a courtyard's perimeter
_A_WALL_APART = 1.5  # times the thickest wall: the most that lies between rooms of one building
_NEAR_THE_BUILDING = 0.03  # of the span; lines that are no further out do not stray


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
        doorways: Those between two rooms.
        wall: The greatest thickness that a wall was taken to have.
    """

    rooms: list[Polygon]
    gates: list[Opening]
    doorways: list[Opening]
    courtyards: int
    wall: float
    doubts: list[Doubt]


def find_floor(lines: list[FloatTable], solid: Geometry, sizes: Sizes, whole_site: bool) -> Floor:
    """`solid` is what is drawn filled. With `whole_site`, all buildings count, and not the largest.

    Raises:
        NoFloorError: The lines enclose nothing, or much less than they seem meant to.
    """
    try:
        return _Rooms(Enclosure(lines, solid, sizes)).floor(whole_site)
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


class _Rooms:
    """Says which of an enclosure's faces are floor, and notes whatever is doubtful."""

    def __init__(self, enclosure: Enclosure) -> None:
        self.enclosure = enclosure
        self.sizes = enclosure.sizes
        self.gauge = enclosure.gauge
        self.open_air = outer_boundary(enclosure.faces)
        shapely.prepare(self.open_air)
        self.doubts: list[Doubt] = []

    def floor(self, whole_site: bool) -> Floor:
        if grid_lines := self.enclosure.grid_lines:
            cause = "lines that run right over the building are left out, as that from {}"
            self.doubts.append(Doubt(cause, grid_lines[0][0]))

        rooms, leaves = self._rooms_and_leaves(self.enclosure.faces)
        rooms = self._without_doorsteps(rooms)
        doorways = self._doorways(shapely.union_all([*rooms, *leaves]))
        rooms, courtyards = self._without_courtyards(rooms, doorways)
        indoors = shapely.union_all([*rooms, *leaves])
        doorways = self._doorways(indoors)  # again, as the door of a courtyard is a gate

        parts = self._joined_by_doorways(indoors, doorways)
        self._check_closed(parts)
        if not whole_site:
            parts = self._largest_building(parts)

        self._doubt_inner_lines(parts)
        self._doubt_inner_courts(rooms)
        self._doubt_yards(parts)
        gates = self._gates(doorways, parts)
        return Floor(parts, gates, doorways, courtyards, self.gauge.thickest, self.doubts)

    def _joined_by_doorways(self, indoors: Geometry, doorways: list[Opening]) -> list[Polygon]:
        """The connected parts of the floor, without recesses, slivers or specks, largest first."""
        in_doorways = _within(self.enclosure.faces, doorways)
        thresholds = [face for face in in_doorways if not self.enclosure.was_wall(face)]
        parts = list(shapely.get_parts(shapely.union_all([indoors, *thresholds])))
        parts = self._without_recesses(parts)
        parts = [part for part in parts if width_of(part) > self.gauge.thickest / 2]
        parts = [_without_specks(part, self.sizes.speck) for part in parts]
        return sorted(parts, key=lambda part: -part.area)

    def _rooms_and_leaves(self, faces: list[Polygon]) -> tuple[list[Polygon], list[Polygon]]:
        in_openings = set(map(id, _within(faces, self.enclosure.openings)))
        rooms = []
        leaves = []
        for face, is_wall in zip(faces, self.enclosure.are_walls(faces), strict=True):
            if id(face) in in_openings or self.enclosure.was_wall(face):
                continue
            if self.enclosure.leaves.contains(face.representative_point()):
                leaves.append(face)
            elif not is_wall:
                rooms.append(face)
        return rooms, leaves

    def _without_doorsteps(self, rooms: list[Polygon]) -> list[Polygon]:
        """Beyond a wall of two lines, one line may enclose a step, a door's swing or a terrace."""
        if not self.gauge.outer:
            return rooms
        exposure = shares_along(rooms, self.open_air, self.sizes.askew)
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
        return [
            o for o in self.enclosure.openings if o.has_on_both_sides(indoors, self.sizes.askew)
        ]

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
        wide = [courts[k] for k in np.unique(court) if width_of(courts[k]) > self.sizes.doorstep]
        if wide:
            cause = (
                "the inner outline at {} is taken as a courtyard, round which the hall lies. "
                "If the outer one is a frame, move it to another layer"
            )
            self._doubt(cause, wide[0])
        kept = [room for room, depth in zip(rooms, depths, strict=True) if depth % 2 == 0]
        return kept, len(wide)

    def _is_outdoors(self, hole: Polygon, room: Polygon, has_doorway: bool) -> bool:
        """Whether a hole in a room is no floor, judged by its walls against the outer ones."""
        nearby_walls = shapely.clip_by_rect(self.enclosure.walls, *hole.bounds).buffer(0)
        bodies = nearby_walls.intersection(hole)
        if not bodies.area or bodies.area > hole.area / 2:  # a single line, or solid
            return not has_doorway
        thickness = width_of(bodies)
        if not self.gauge.outer:
            is_large = hole.area >= _LEAST_BUILDING * (hole.area + room.area)
            if is_large and thickness >= self.sizes.outer_wall:
                raise _FramedError(hole)
        if not has_doorway:
            return thickness > _MUCH_THINNER * self.gauge.outer
        if thickness < AS_THICK * self.gauge.outer:
            return False
        if hole.area >= _LEAST_COURT * room.area:
            return True
        cause = "the walls round {} are as thick as the outer ones, but it is taken as a room"
        self._doubt(f"{cause}. If the outer ones are a frame, move them to another layer", hole)
        return False

    def _without_recesses(self, parts: list[Polygon]) -> list[Polygon]:
        if not self.gauge.outer:
            return parts
        return [
            piece
            for part in parts
            for piece in without_recesses(part, self.open_air, self.gauge.outer, self.sizes.askew)
        ]

    def _check_closed(self, parts: list[Polygon]) -> None:
        within_walls = shapely.union_all([Polygon(part.exterior) for part in parts])
        stray = self._lines_far_from(within_walls)
        # Beside walls of two lines, single ones are grid lines and the like.
        walling = stray.intersection(self.enclosure.walls) if self.gauge.outer else stray
        if not parts or walling.length > within_walls.length / 2:
            raise NoFloorError(self._widest_break(stray))
        if self.gauge.outer and walling.length > self.sizes.bay:
            cause = (
                "the walls near {} enclose no floor, and are left out. If a part of the hall is "
                "missing, draw a line across its opening"
            )
            self.doubts.append(Doubt(cause, self._widest_break(stray)))
        elif not stray.is_empty:
            cause = "lines that close no outline are left out, as at {}"
            self.doubts.append(Doubt(cause, linework.a_loose_end(stray)))

    def _lines_far_from(self, within_walls: Geometry) -> Geometry:
        """The stretches of the drawn lines that lie well outside the building."""
        reach = max(_A_WALL_APART * self.gauge.thickest, _NEAR_THE_BUILDING * self.sizes.span)
        shapely.prepare(within_walls)
        lines = shapely.get_parts(self.enclosure.drawn)
        points, owners = shapely.get_coordinates(lines, return_index=True)
        is_far = ~shapely.dwithin(within_walls, shapely.points(points), reach)
        stray = shapely.multilinestrings(lines[np.unique(owners[is_far])]) or LineString()
        if stray.length:
            roughly = within_walls.simplify(reach / 4)  # as a buffer round every door is slow
            stray = stray.difference(roughly.buffer(reach, join_style="mitre"))
        return stray

    def _widest_break(self, stray: Geometry) -> Floats:
        """Of the walls' free ends, one in the outer wall is likelier than that of a partition."""
        rim = stray.convex_hull.boundary
        ends = self.enclosure.ends_outdoors(self.enclosure.faces, [])
        if not ends:
            return linework.a_loose_end(stray)
        return min(ends, key=lambda end: rim.distance(shapely.Point(end.middle))).middle

    def _largest_building(self, parts: list[Polygon]) -> list[Polygon]:
        """Rooms are of one building if no more than a wall lies between them."""
        buildings = [
            [parts[index] for index in group]
            for group in linework.groups(parts, _A_WALL_APART * self.gauge.thickest)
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
        inner = self.enclosure.drawn.intersection(open_floor)
        if inner.length:
            cause = (
                "single lines within the hall are no walls to a plan, as at {}. "
                "Enter any that are as blocked areas"
            )
            self.doubts.append(Doubt(cause, linework.a_loose_end(inner)))

    def _doubt_inner_courts(self, rooms: list[Polygon]) -> None:
        """A courtyard that partitions join to the outer wall looks like any inner room."""
        if not self.gauge.outer:
            return
        least_area = _LEAST_COURT * shapely.area(rooms).sum()
        reach = AS_THICK * self.gauge.outer
        for room in rooms:
            is_large = room.area >= least_area and width_of(room) > self.sizes.door
            if not is_large or self.open_air.dwithin(room, 2 * self.gauge.thickest):
                continue
            others = shapely.multipolygons([other for other in rooms if other is not room])
            if shares_along([room], others, reach)[0] <= _MOST_GLAZED:
                cause = (
                    "the walls round {} are as thick as the outer ones, but it is taken as a "
                    "room. If it is a courtyard, enter it as a blocked area"
                )
                self._doubt(cause, room)

    def _doubt_yards(self, parts: list[Polygon]) -> None:
        building = shapely.multipolygons(parts).convex_hull
        for gap in self.enclosure.gaps_left_open():
            if building.dwithin(gap.shape.centroid, self.gauge.thickest):
                cause = (
                    "what lies behind the gap in the wall at {} is taken as a yard. If it is a "
                    "room, draw a line across the gap"
                )
                self._doubt(cause, gap.shape)

    def _gates(self, doorways: list[Opening], parts: list[Polygon]) -> list[Opening]:
        floor = shapely.multipolygons(parts)
        shapely.prepare(floor)
        inner = set(map(id, doorways))
        outer = [opening for opening in self.enclosure.openings if id(opening) not in inner]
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
