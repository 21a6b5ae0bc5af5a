"""How far a group must move in some direction to be clear of what is now in its way.

Beyond what the rules ask, the lane before each machine is kept free.
"""

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from problems.building.scoring.rules.facility.clearances import (
    bars_free_zones,
    body_clearing,
    gap_clearing,
    zones_clearing,
)
from problems.building.scoring.rules.facility.outer_walls import is_at_wall
from problems.building.search.rows.floor import Floor, members_of
from problems.building.site import NO_AISLE, body_of, front_of
from problems.geometry.corners import HIGH_X
from problems.geometry.sides import clearing, gap, opposite, rect_at

ANY_WAY = HIGH_X  # in which to ask, if it only matters whether a group must move

# Which things make way for one that is put down: none, all, or else those of one row.
NONE_YIELD = -1
ALL_YIELD = -2


@inlined
def row_key(aisle: int, front: int) -> int:
    """One number for the things that face an aisle from one side."""
    return 4 * aisle + front


@inlined
def yields(floor: Floor, item: int, yielding: int) -> bool:
    """Whether an item is to make way. One that the move has put down already does not."""
    leader = floor.site.group[unsigned(item)]
    if yielding == NONE_YIELD or floor.is_touched[leader] or not floor.is_active[leader]:
        return False
    own_row = row_key(floor.row[leader], front_of(floor.site, leader))
    return yielding == ALL_YIELD or (floor.row[leader] != NO_AISLE and own_row == yielding)


@kernel
def fixtures_clearing(floor: Floor, leader: int, direction: int) -> float:
    """From the building and the aisles."""
    site = floor.site
    shift = 0.0
    for place in members_of(floor, leader):
        item = floor.members[unsigned(place)]
        hull = rect_at(floor.hulls, item)
        for fixture in range(len(site.fixtures)):
            if gap(hull, rect_at(site.fixtures, fixture)) < -site.slack:
                shift = max(shift, _fixture_clearing(floor, item, fixture, direction))
        shift = max(shift, aisles_clearing(floor, item, 0, direction))
    return shift


@inlined
def _fixture_clearing(floor: Floor, item: int, fixture: int, direction: int) -> float:
    site = floor.site
    rect = rect_at(site.fixtures, fixture)
    shift = body_clearing(site, item, fixture, direction)
    if bars_free_zones(site, fixture):
        shift = max(shift, zones_clearing(site, item, rect, direction))
    if fixture < site.solids:
        shift = max(shift, clearing(rect_at(floor.lanes, item), rect, 0.0, direction, site.slack))
    return shift


@inlined
def aisles_clearing(floor: Floor, item: int, first_aisle: int, direction: int) -> float:
    """Of one item, from the aisles that begin with `first_aisle`."""
    site = floor.site
    hull = rect_at(floor.hulls, item)
    shift = 0.0
    for aisle in range(first_aisle, site.aisle_count):
        rect = rect_at(site.aisles, aisle)
        if gap(hull, rect) < -site.slack:
            shift = max(shift, clearing(body_of(site, item), rect, 0.0, direction, site.slack))
            shift = max(shift, zones_clearing(site, item, rect, direction))
    return shift


@kernel
def things_clearing(floor: Floor, leader: int, direction: int, yielding: int) -> float:
    """From the other things, but for those that are to make way."""
    site = floor.site
    shift = 0.0
    for place in members_of(floor, leader):
        item = floor.members[unsigned(place)]
        hull = rect_at(floor.hulls, item)
        for other in range(floor.layout.items):
            if gap(hull, rect_at(floor.hulls, other)) >= -site.slack:
                continue
            if site.group[unsigned(other)] != leader and not yields(floor, other, yielding):
                shift = max(shift, thing_clearing(floor, item, other, direction))
    return shift


@kernel
def thing_clearing(floor: Floor, item: int, other: int, direction: int) -> float:
    site = floor.site
    body = body_of(site, item)
    other_body = body_of(site, other)
    return max(
        gap_clearing(site, item, other, direction),
        zones_clearing(site, item, other_body, direction),
        zones_clearing(site, other, body, opposite(direction)),
        clearing(rect_at(floor.lanes, item), other_body, 0.0, direction, site.slack),
        clearing(body, rect_at(floor.lanes, other), 0.0, direction, site.slack),
    )


@inlined
def clash(floor: Floor, item: int, other: int) -> bool:
    """Whether two items of different groups are in each other's way."""
    if gap(rect_at(floor.hulls, item), rect_at(floor.hulls, other)) >= -floor.site.slack:
        return False
    are_strangers = floor.site.group[unsigned(item)] != floor.site.group[unsigned(other)]
    return are_strangers and thing_clearing(floor, item, other, ANY_WAY) > 0


@kernel
def is_seated(floor: Floor, leader: int) -> bool:
    """Whether a group has the aisle and the walls that it needs."""
    site = floor.site
    for place in members_of(floor, leader):
        item = floor.members[unsigned(place)]
        needs_row = item == leader and not floor.may_stand_free
        if site.needs_aisle[item] and (item == leader or site.is_machine[item]):
            needs_row = True
        if needs_row and floor.row[item] == NO_AISLE:
            return False
        if site.is_against_wall[item] and not is_at_wall(site, item):
            return False
    return True


@inlined
def fits(floor: Floor, leader: int) -> bool:
    """Whether a group keeps all the rules of its place."""
    if not is_seated(floor, leader) or fixtures_clearing(floor, leader, ANY_WAY):
        return False
    return things_clearing(floor, leader, ANY_WAY, NONE_YIELD) == 0


@kernel
def can_stay(floor: Floor, leader: int, yielding: int) -> bool:
    """Whether a group that stands where it does today is clear of all that is new."""
    for place in members_of(floor, leader):
        item = floor.members[unsigned(place)]
        if aisles_clearing(floor, item, floor.site.given_aisles, ANY_WAY):
            return False
        for other in range(floor.layout.items):
            is_new_there = floor.layout.has_moved[other] and not yields(floor, other, yielding)
            if is_new_there and clash(floor, item, other):
                return False
    return True
