"""The things of a facility as a search has them, with a journal by which a move is taken back.

A group is placed by its leader, and an item that moves alone is a group of one. A department has
the pose of a machine that faces the same way.
"""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.building.arrays import (
    HEIGHT,
    POSE,
    SPOT_COLUMNS,
    WIDTH,
    LayoutArrays,
    X,
    Y,
    copy_spot,
    inlet_of,
    outlet_of,
    position,
    stand,
)
from problems.building.distance.aisles.entries import lane_to, setback_from
from problems.building.model.groups import offsets_in_group
from problems.building.model.items import TURNS, Spot
from problems.building.model.job import HallJob
from problems.building.site import (
    NO_AISLE,
    SiteArrays,
    body_of,
    facility_of,
    free_zone,
    front_of,
    is_lane,
)
from problems.geometry.boxes import Box
from problems.geometry.corners import SIDES
from problems.geometry.sides import (
    NOTHING,
    Rect,
    around_both,
    axis_of,
    beside,
    extent,
    gap_towards,
    grown,
    long_axis,
    rect_at,
    set_rect,
    with_ends,
)

# The journal has these columns after those of a spot.
WAS_PLACED = SPOT_COLUMNS
OLD_ROW = SPOT_COLUMNS + 1
JOURNAL_COLUMNS = SPOT_COLUMNS + 2

_USUAL_RATIO = 4.0  # the longest department that is tried, unless the instance gives a limit


class Floor(Struct):
    site: SiteArrays
    layout: LayoutArrays
    may_stay: int  # whether an item may stay where it is today, whatever rules it breaks there
    may_stand_free: int  # whether it may stand away from the aisles
    movable: Ints  # the leaders that are not fixed, those that are hardest to place first

    # By leader.
    first_member: Ints
    members: Ints
    is_rigid: Ints  # 0 for a department that may take any shape
    is_active: Ints  # whether the annealing in hand may move it

    # By item.
    offsets: FloatTable  # a row for each pose of its leader: its spot, from that leader's corner
    least_depth: Floats  # of a department
    most_depth: Floats
    most_area: Floats
    max_ratio: Floats
    margin: Floats  # the widest gap that it keeps from anything
    row: Ints  # the aisle on which its front opens
    lanes: FloatTable  # the floor that a vehicle needs before it
    hulls: FloatTable  # round all the floor that it claims; `NOTHING` while it is lifted

    # The leaders that the move in hand has touched, and how each stood before.
    touched: Ints
    is_touched: Ints
    before: FloatTable
    touched_count: int = 0

    @classmethod
    def of(cls, job: HallJob, site: SiteArrays, may_stay: bool, may_stand_free: bool) -> "Floor":
        facility = facility_of(job)
        count = len(job.items)
        is_leader = [facility.leader_of(item) == item for item in range(count)]
        groups = [facility.group_of(item) if is_leader[item] else [] for item in range(count)]
        movable = [item for item in range(count) if is_leader[item] and item not in job.fixed]
        is_rigid = [bool(job.items[k].poses) or len(group) != 1 for k, group in enumerate(groups)]

        layout = site.layout
        most_area = np.array([demands.most_area for demands in facility.demands])
        ratio = np.array([demands.max_ratio or 1.0 for demands in facility.demands])
        ratio[np.isinf(ratio)] = _USUAL_RATIO
        least_depth = np.maximum(layout.least_side, np.sqrt(layout.area / ratio))
        return cls(
            site=site,
            layout=layout,
            may_stay=may_stay,
            may_stand_free=may_stand_free,
            movable=np.array(sorted(movable, key=lambda item: _ease(job, item)), np.int64),
            first_member=np.cumsum([0, *map(len, groups)]),
            members=np.array([member for group in groups for member in group]),
            is_rigid=np.array(is_rigid, np.int64),
            is_active=np.zeros(count, np.int64),
            offsets=_offsets(job, groups),
            least_depth=least_depth,
            most_depth=np.minimum(most_area / least_depth, np.sqrt(most_area * ratio)),
            most_area=most_area,
            max_ratio=ratio,
            margin=np.maximum(layout.clearance, site.is_machine * site.fixture_margin.max()),
            row=np.full(count, NO_AISLE),
            lanes=np.full((count, SIDES), NOTHING),
            hulls=np.full((count, SIDES), NOTHING),
            touched=np.zeros(count, np.int64),
            is_touched=np.zeros(count, np.int64),
            before=np.zeros((count, JOURNAL_COLUMNS)),
        )


def _ease(job: HallJob, item: int) -> tuple[bool, bool, float]:
    demands = facility_of(job).demands[item]
    return not demands.is_against_wall, demands.inside is None, -job.items[item].area


def _offsets(job: HallJob, groups: list[list[int]]) -> FloatTable:
    table = np.zeros((len(job.items), TURNS, SPOT_COLUMNS))
    for leader, group in enumerate(groups):
        for pose in range(TURNS):
            spots = {}
            if len(group) > 1:
                spots = offsets_in_group(job, leader, pose)
            elif group and (poses := job.items[leader].poses):
                spots = {leader: Spot(Box(0, 0, poses[pose].width, poses[pose].height), pose)}
            for member, spot in spots.items():
                table[member, pose] = (*spot.box, spot.pose if job.items[member].poses else pose)
    return table.reshape(-1, SPOT_COLUMNS)


@inlined
def members_of(floor: Floor, leader: int) -> range:
    """Their positions in `Floor.members`."""
    return range(floor.first_member[unsigned(leader)], floor.first_member[unsigned(leader + 1)])


@inlined
def size_in_pose(floor: Floor, item: int, pose: int, axis: int) -> float:
    """That of a rigid item."""
    return floor.offsets[unsigned(TURNS * item + pose), unsigned(WIDTH + axis)]


@kernel
def put(
    floor: Floor, leader: int, x: float, y: float, width: float, height: float, pose: int
) -> None:
    """Stand a group with its leader's lower left corner at `x`, `y`. A rigid one has its size."""
    if not floor.is_rigid[unsigned(leader)]:
        stand(floor.layout, leader, x, y, width, height, pose)
        claim_floor(floor, leader)
        return
    for place in members_of(floor, leader):
        member = floor.members[unsigned(place)]
        own = floor.offsets[unsigned(TURNS * member + pose)]
        stand(floor.layout, member, x + own[X], y + own[Y], own[WIDTH], own[HEIGHT], int(own[POSE]))
        claim_floor(floor, member)


@inlined
def put_at(floor: Floor, leader: int, spot: Floats) -> None:
    put(floor, leader, spot[X], spot[Y], spot[WIDTH], spot[HEIGHT], int(spot[POSE]))


@inlined
def put_on(floor: Floor, leader: int, body: Rect, pose: int) -> None:
    put(floor, leader, body[X], body[Y], extent(body, 0), extent(body, 1), pose)


@kernel
def claim_floor(floor: Floor, item: int) -> None:
    """Find the row, the lane and the hull of an item that has been stood somewhere."""
    site = floor.site
    front = front_of(site, item)
    lane = _lane_to_row(floor, item, front)
    if not (site.is_machine[unsigned(item)] and site.lane_width[unsigned(item)]):
        lane = NOTHING
    set_rect(floor.lanes, item, lane)

    hull = around_both(grown(body_of(site, item), floor.margin[unsigned(item)]), lane)
    for side in range(SIDES):
        hull = around_both(hull, free_zone(site, item, side))
    set_rect(floor.hulls, item, hull)


@inlined
def _lane_to_row(floor: Floor, item: int, front: int) -> Rect:
    """Set its row. If it has none, a vehicle needs just the room to stand before its stations."""
    site = floor.site
    body = body_of(site, item)
    along = 1 - axis_of(front)
    inlet = position(floor.layout, inlet_of(item))[along]
    outlet = position(floor.layout, outlet_of(item))[along]
    level = (inlet + outlet) / 2
    width = site.lane_width[unsigned(item)] + abs(inlet - outlet)

    standing = beside(body, front, site.lane_width[unsigned(item)])
    best = with_ends(standing, along, level - width / 2, level + width / 2)
    nearest = math.inf
    floor.row[unsigned(item)] = NO_AISLE
    for aisle in range(site.aisle_count):
        rect = rect_at(site.aisles, aisle)
        distance = gap_towards(body, rect, front)
        if -site.slack <= distance < nearest and suits(site, item, aisle):
            lane = lane_to(site, item, front, level, width, rect)
            if setback_from(site, item, front, lane, rect) < math.inf:
                nearest = distance
                best = lane
                floor.row[unsigned(item)] = aisle
    return best


@inlined
def suits(site: SiteArrays, item: int, aisle: int) -> bool:
    """Whether all the vehicles that come to an item can use an aisle."""
    rect = rect_at(site.aisles, aisle)
    if is_lane(site, aisle) and site.needs_aisle[unsigned(item)]:
        return False
    return extent(rect, 1 - long_axis(rect)) >= site.lane_width[unsigned(item)] - site.slack


@kernel
def lift(floor: Floor, leader: int) -> None:
    """Take a group off the floor. Its leader's last spot can still be read."""
    for place in members_of(floor, leader):
        member = floor.members[unsigned(place)]
        floor.layout.is_placed[unsigned(member)] = 0
        floor.layout.has_moved[unsigned(member)] = len(floor.layout.today) > 0
        floor.row[unsigned(member)] = NO_AISLE
        set_rect(floor.hulls, member, NOTHING)


@inlined
def stays(floor: Floor, item: int) -> bool:
    return floor.may_stay == 1 and not floor.layout.has_moved[unsigned(item)]


@inlined
def note_spot(floor: Floor, leader: int, entry: Floats) -> None:
    """Write how a group stands into a row with the columns of the journal."""
    copy_spot(floor.layout, leader, entry)
    entry[WAS_PLACED] = floor.layout.is_placed[unsigned(leader)]
    entry[OLD_ROW] = floor.row[unsigned(leader)]


@inlined
def restore_spot(floor: Floor, leader: int, entry: Floats) -> None:
    put_at(floor, leader, entry)
    if not entry[WAS_PLACED]:
        lift(floor, leader)


@kernel
def take_up(floor: Floor, leader: int) -> None:
    """Lift a group as part of the move in hand."""
    if not floor.is_touched[unsigned(leader)]:
        floor.is_touched[unsigned(leader)] = 1
        floor.touched[unsigned(floor.touched_count)] = leader
        floor.touched_count += 1
        note_spot(floor, leader, floor.before[unsigned(leader)])
    lift(floor, leader)


@inlined
def keep_move(floor: Floor) -> None:
    for leader in floor.touched[: floor.touched_count]:
        floor.is_touched[unsigned(leader)] = 0
    floor.touched_count = 0


@inlined
def undo_move(floor: Floor) -> None:
    for leader in floor.touched[: floor.touched_count]:
        restore_spot(floor, leader, floor.before[unsigned(leader)])
    keep_move(floor)
