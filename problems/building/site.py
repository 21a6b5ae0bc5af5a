"""A facility as the arrays that kernels read: what its items ask, its fixtures, and its aisles."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.building.arrays import LayoutArrays
from problems.building.model.calls import calls_of
from problems.building.model.facility import Facility
from problems.building.model.hall import Hall
from problems.building.model.job import HallJob
from problems.geometry import polygons
from problems.geometry.boxes import Box
from problems.geometry.corners import LOW_Y, SIDES, rectangles
from problems.geometry.sides import (
    NO_SIDE,
    NOTHING,
    Rect,
    axis_of,
    beside,
    extent,
    gap_towards,
    rect_at,
    shared_length,
    turned,
)

# The kinds of fixture, in the order in which they are listed. The first three stop a vehicle.
WALL, COLUMN, BLOCKED, WALKWAY, DOORWAY, BEYOND_ZONE, WITHIN_ZONE = range(7)
NO_ZONE = -1
NO_AISLE = -1

_THICK_WALL = 1e4  # round the hall, in its own sides
_STEPS_IN_AN_ITEM = 20  # the least number, where there is no grid
_SLANTED_DOOR = 1.5  # how far it may be from an aisle, in steps of the slanted wall


class Fixture(NamedTuple):
    """A rectangle from which some things must keep off."""

    box: Box
    kind: int
    name: str = ""
    zone: int = NO_ZONE


def fixtures_of(job: HallJob) -> list[Fixture]:
    facility = facility_of(job)
    hall = job.hall
    fixtures = [Fixture(box, WALL) for box in (*_walls_round(hall), *hall.outside)]
    fixtures += [Fixture(each.box, COLUMN, each.name) for each in hall.of_kind("column")]
    fixtures += [Fixture(each.box, BLOCKED, each.name) for each in hall.of_kind("blocked")]
    fixtures += [Fixture(each.box, WALKWAY, each.name) for each in hall.of_kind("walkway")]
    for door, doorway in zip(hall.doors, facility.doorways, strict=True):
        fixtures.append(Fixture(doorway.box, DOORWAY, door.name))
    return [*fixtures, *_limits_of_zones(hall, facility)]


def _walls_round(hall: Hall) -> Iterator[Box]:
    bounds = hall.bounds
    thickness = _THICK_WALL * hall.span
    for axis in (0, 1):
        outer = bounds.grown(thickness)
        yield outer.between(axis, outer.low(axis), bounds.low(axis))
        yield outer.between(axis, bounds.high(axis), outer.high(axis))


def _limits_of_zones(hall: Hall, facility: Facility) -> Iterator[Fixture]:
    """What lies beyond each zone that must hold a thing, and within each that must not."""
    for number, zone in enumerate(hall.zones):
        if any(each.inside == number for each in facility.demands):
            beyond = polygons.union_of([hall.bounds]).difference(zone.shape())
            for box in polygons.covering(beyond, hall.step):
                yield Fixture(box, BEYOND_ZONE, zone.name, number)
        if any(each.outside_of == number for each in facility.demands):
            for box in polygons.covering(zone.shape(), hall.step):
                yield Fixture(box, WITHIN_ZONE, zone.name, number)


def facility_of(job: HallJob) -> Facility:
    assert job.facility
    return job.facility


def most_added_aisles(job: HallJob) -> int:
    """The aisles that a search may add. A good plan has far fewer."""
    return 8 + 2 * math.isqrt(len(job.items)) + len(job.hall.doors) + len(job.fixed)


def step_of(job: HallJob) -> float:
    """The grid's, or else a power of ten that is fine enough for any of the items."""
    fine = 10.0 ** math.floor(math.log10(job.scale / _STEPS_IN_AN_ITEM))
    return facility_of(job).grid or fine


def door_reach(job: HallJob) -> float:
    """How far from an aisle a door may be, and still open on it."""
    return max(step_of(job), _SLANTED_DOOR * job.hall.step if job.hall.is_slanted else 0)


class SiteArrays(Struct):
    layout: LayoutArrays
    bounds: FloatTable  # one row
    slack: float  # by which a limit may be missed
    grid: float
    step: float
    wall_clearance: float
    door_reach: float

    # By item.
    is_machine: Ints
    zone_depth: FloatTable  # by side, before it is turned
    inside: Ints
    outside_of: Ints
    is_against_wall: Ints
    group: Ints  # the item with which it moves, or else itself
    reach: Floats  # the free floor that may lie between its front zone and its aisle
    lane_width: Floats  # that of the widest vehicle that comes to it; 0 if none does
    needs_aisle: Ints  # whether one of those vehicles may not leave the aisles

    fixtures: FloatTable
    fixture_kind: Ints
    fixture_zone: Ints
    fixture_margin: Floats  # that a machine keeps
    solids: int  # how many of the fixtures stop a vehicle
    walkways: FloatTable
    outer_walls: FloatTable
    wall_outwards: Ints

    # The given aisles, and then those that a layout adds.
    aisles: FloatTable
    one_way: Ints
    given_aisles: int
    aisle_count: int
    aisle_width: float
    adds_lanes: int  # whether the added ones are only lanes over free floor

    @classmethod
    def of(cls, job: HallJob, layout: LayoutArrays) -> "SiteArrays":
        facility = facility_of(job)
        hall = job.hall
        demands = facility.demands
        step = step_of(job)
        fixtures = fixtures_of(job)
        margins = {WALL: job.wall_clearance, COLUMN: facility.column_clearance}
        given = hall.of_kind("aisle")
        aisles = [*(aisle.box for aisle in given), *facility.added]
        spare = max(most_added_aisles(job) - len(facility.added), 0)
        one_way = [NO_SIDE if aisle.one_way is None else aisle.one_way for aisle in given]
        lane_width, needs_aisle = _vehicles_by_item(job)
        return cls(
            layout=layout,
            bounds=rectangles([hall.bounds]),
            slack=job.tolerance,
            grid=facility.grid,
            step=step,
            wall_clearance=job.wall_clearance,
            door_reach=door_reach(job),
            is_machine=np.array([bool(item.poses) for item in job.items], np.int64),
            zone_depth=np.array([each.free_zones for each in demands], float),
            inside=_zone_numbers([each.inside for each in demands]),
            outside_of=_zone_numbers([each.outside_of for each in demands]),
            is_against_wall=np.array([each.is_against_wall for each in demands], np.int64),
            group=np.array([facility.leader_of(item) for item in range(len(demands))]),
            reach=np.array([facility.widest_vehicle if each.poses else step for each in job.items]),
            lane_width=lane_width,
            needs_aisle=needs_aisle,
            fixtures=rectangles(each.box for each in fixtures),
            fixture_kind=np.array([each.kind for each in fixtures]),
            fixture_zone=np.array([each.zone for each in fixtures]),
            fixture_margin=np.array([margins.get(each.kind, 0.0) for each in fixtures]),
            solids=sum(each.kind <= BLOCKED for each in fixtures),
            walkways=rectangles(hall.boxes("walkway")),
            outer_walls=rectangles(wall.box for wall in facility.outer_walls),
            wall_outwards=np.array([wall.outwards for wall in facility.outer_walls], np.int64),
            aisles=np.vstack([rectangles(aisles), np.zeros((spare, SIDES))]),
            one_way=np.array(one_way + [NO_SIDE] * (len(facility.added) + spare)),
            given_aisles=len(given),
            aisle_count=len(aisles),
            aisle_width=facility.aisle_width,
            adds_lanes=facility.are_lanes,
        )


def _zone_numbers(zones: Sequence[int | None]) -> Ints:
    return np.array([NO_ZONE if zone is None else zone for zone in zones], np.int64)


def _vehicles_by_item(job: HallJob) -> tuple[Floats, Ints]:
    """The width of the widest that comes to each, and whether one must keep to the aisles."""
    widths = np.zeros(len(job.items))
    needs_aisle = np.zeros(len(job.items), np.int64)
    for call in calls_of(job):
        if call.point < len(job.items):
            vehicle = facility_of(job).vehicles[call.vehicle]
            widths[call.point] = max(widths[call.point], vehicle.width)
            needs_aisle[call.point] |= not vehicle.may_leave_aisles
    return widths, needs_aisle


@inlined
def body_of(site: SiteArrays, point: int) -> Rect:
    return rect_at(site.layout.box, point)


@inlined
def front_of_pose(pose: int) -> int:
    """Unturned, the front is the lower side."""
    return turned(LOW_Y, pose)


@inlined
def pose_with_front(front: int) -> int:
    return turned(front, -LOW_Y)


@inlined
def front_of(site: SiteArrays, item: int) -> int:
    return front_of_pose(site.layout.pose[unsigned(item)])


@inlined
def zone_depth_at(site: SiteArrays, item: int, side: int) -> float:
    """That of the free zone along one side of an item, as it stands."""
    own_side = turned(side, -site.layout.pose[unsigned(item)])
    return site.zone_depth[unsigned(item), unsigned(own_side)]


@inlined
def free_zone(site: SiteArrays, item: int, side: int) -> Rect:
    depth = zone_depth_at(site, item, side)
    return beside(body_of(site, item), side, depth) if depth else NOTHING


@kernel
def distance_to_wall(site: SiteArrays, item: int, side: int) -> float:
    """To the nearest outer wall that faces all of one side of an item; infinite if none does."""
    body = body_of(site, item)
    along = 1 - axis_of(side)
    nearest = math.inf
    for number, outwards in enumerate(site.wall_outwards):
        wall = rect_at(site.outer_walls, number)
        faces_it = shared_length(body, wall, along) >= extent(body, along) - site.slack
        if outwards == side and faces_it and gap_towards(body, wall, side) >= -site.slack:
            nearest = min(nearest, gap_towards(body, wall, side))
    return nearest


@inlined
def is_lane(site: SiteArrays, aisle: int) -> bool:
    return site.adds_lanes == 1 and aisle >= site.given_aisles


@inlined
def snapped_up(site: SiteArrays, value: float) -> float:
    grid = site.grid
    return grid * math.ceil((value - site.slack) / grid) if grid else value


@inlined
def snapped_down(site: SiteArrays, value: float) -> float:
    return -snapped_up(site, -value)


@inlined
def rounded(site: SiteArrays, value: float) -> float:
    """To the nearest step, which keeps figures round even where there is no grid."""
    return site.step * math.floor(value / site.step + 0.5)
