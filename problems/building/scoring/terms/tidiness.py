"""Tidiness: how few and how straight the added aisles are, and how little floor the rows lose."""

import math

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats
from problems.building.distance.aisles.entries import SETBACK, SIDE, Entries
from problems.building.scoring.measures import AISLE_AREA, AISLES, JOGS, LOST_FLOOR, POCKETS
from problems.building.site import SiteArrays, body_of, distance_to_wall
from problems.geometry.corners import SIDES
from problems.geometry.sides import (
    NO_SIDE,
    Rect,
    axis_of,
    beside,
    extent,
    gap,
    gap_towards,
    long_axis,
    middle,
    opposite,
    rect_at,
    shared_length,
    turned,
)

_SLIVER = 0.35  # the widest, in sides of an item of the mean area


@kernel
def measure_aisles(site: SiteArrays, values: Floats) -> None:
    values[AISLES] = site.aisle_count - site.given_aisles
    values[AISLE_AREA] = 0.0
    values[JOGS] = 0.0
    for aisle in range(site.given_aisles, site.aisle_count):
        rect = rect_at(site.aisles, aisle)
        values[AISLE_AREA] += extent(rect, 0) * extent(rect, 1)
        for other in range(aisle):
            values[JOGS] += make_a_jog(site, rect, rect_at(site.aisles, other))


@inlined
def make_a_jog(site: SiteArrays, one: Rect, other: Rect) -> bool:
    """Whether two aisles run the same way, out of line, and too near for a row between them."""
    axis = long_axis(one)
    if long_axis(other) != axis or shared_length(one, other, axis) < -2 * site.aisle_width:
        return False
    if abs(middle(one, 1 - axis) - middle(other, 1 - axis)) <= site.slack:
        return False
    between = -shared_length(one, other, 1 - axis)
    return between < max(site.aisle_width, 0.8 * site.layout.scale) - site.slack


@inlined
def measure_lost_floor(entries: Entries, values: Floats) -> None:
    values[LOST_FLOOR] = 0.0
    values[POCKETS] = 0.0
    for item in range(entries.site.layout.items):
        before, shut_in = floor_lost_by(entries, item)
        values[LOST_FLOOR] += before
        values[POCKETS] += shut_in


@kernel
def floor_lost_by(entries: Entries, item: int) -> tuple[float, float]:
    """That between an item and its aisle, and that which a department shuts in."""
    site = entries.site
    call = entries.first_call[item]
    if call == entries.first_call[item + 1] or entries.count[call] == 0:
        return 0.0, 0.0
    front = int(entries.rows[SIDES * call, SIDE])
    if front == NO_SIDE:
        return 0.0, 0.0
    width = extent(body_of(site, item), 1 - axis_of(front))
    before = width * entries.rows[SIDES * call, SETBACK]
    if site.is_machine[item]:
        return before, 0.0
    behind = width * _depth_shut_in(site, item, opposite(front))
    return before, behind + _slivers_beside(site, item, front)


@inlined
def _slivers_beside(site: SiteArrays, item: int, front: int) -> float:
    """The floor between a department's ends and its neighbours, if it is too narrow for any use."""
    depth = extent(body_of(site, item), axis_of(front))
    area = 0.0
    for side in (turned(front, 1), turned(front, -1)):
        to_wall = distance_to_wall(site, item, side)
        to_neighbour = _distance_to_department(site, item, side)
        if min(to_wall, to_neighbour) < _SLIVER * site.layout.scale:
            area += depth * (to_wall if to_wall < to_neighbour else to_neighbour / 2)
    return area


@inlined
def _distance_to_department(site: SiteArrays, item: int, side: int) -> float:
    """To the nearest that faces most of one side of an item, with no aisle between them."""
    body = body_of(site, item)
    along = 1 - axis_of(side)
    nearest = math.inf
    for other in range(site.layout.items):
        if site.is_machine[other] or not site.layout.is_placed[other]:
            continue
        faces_it = shared_length(body, body_of(site, other), along) > extent(body, along) / 2
        distance = gap_towards(body, body_of(site, other), side)
        if faces_it and -site.slack <= distance < site.aisle_width - site.slack:
            nearest = min(nearest, distance)
    return nearest if nearest > site.slack else 0.0


@inlined
def _depth_shut_in(site: SiteArrays, item: int, rear: int) -> float:
    """Floor that reaches further back than the department is deep counts only that far."""
    body = body_of(site, item)
    depth = distance_to_wall(site, item, rear)
    if depth == math.inf:
        return 0.0
    behind = beside(body, rear, depth)
    for aisle in range(site.aisle_count):
        if gap(behind, rect_at(site.aisles, aisle)) < -site.slack:
            return 0.0
    return min(depth, extent(body, axis_of(rear)))
