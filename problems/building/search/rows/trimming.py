"""Dead ends of added aisles: lengthened to give the rows room, and cut back to what is used."""

import math

from operators.compiler.jit import inlined, kernel
from problems.building.search.rows.aisles import (
    Paving,
    added_aisles,
    covering_aisle,
    free_run,
    lay_rect,
    remove,
    stopped_by,
)
from problems.building.search.rows.floor import Floor
from problems.building.search.rows.joining import aisles_meet
from problems.building.site import NO_AISLE, SiteArrays, body_of, free_zone
from problems.geometry.corners import HIGH, SIDES
from problems.geometry.sides import (
    NOTHING,
    Rect,
    around_both,
    edge,
    gap,
    grown,
    high,
    holds,
    long_axis,
    low,
    middle,
    rect_at,
    set_rect,
    shared_length,
    with_ends,
)

_SHORTEST = 1.25  # in its widths


@kernel
def is_dead_end(site: SiteArrays, aisle: int, side: int) -> bool:
    """Whether no other aisle crosses one end of an aisle."""
    rect = rect_at(site.aisles, aisle)
    end = with_ends(rect, long_axis(rect), edge(rect, side), edge(rect, side))
    for other in range(site.aisle_count):
        if other != aisle and holds(rect_at(site.aisles, other), end, site.slack):
            return False
    return True


@kernel
def lengthen_dead_ends(paving: Paving, floor: Floor) -> None:
    """Each as far as nothing stands in its way, and at most across the next aisle."""
    site = paving.site
    for aisle in added_aisles(site):
        rect = rect_at(site.aisles, aisle)
        axis = long_axis(rect)
        run = _up_to_the_next_aisles(site, aisle, _among_things(paving, floor, rect))
        start = low(rect, axis)
        end = high(rect, axis)
        if is_dead_end(site, aisle, axis):
            start = min(start, low(run, axis))
        if is_dead_end(site, aisle, HIGH + axis):
            end = max(end, high(run, axis))
        set_rect(site.aisles, aisle, with_ends(rect, axis, start, end))

    for _ in added_aisles(site):  # laying each anew makes one of those that now continue each other
        rect = rect_at(site.aisles, site.given_aisles)
        remove(site, site.given_aisles)
        lay_rect(paving, rect, long_axis(rect))


@inlined
def _among_things(paving: Paving, floor: Floor, aisle: Rect) -> Rect:
    site = paving.site
    axis = long_axis(aisle)
    at = middle(aisle, axis)
    run = free_run(paving, axis, low(aisle, 1 - axis), at)
    for item in range(floor.layout.items):
        if floor.layout.is_placed[item]:
            run = stopped_by(site, run, axis, at, body_of(site, item))
            for side in range(SIDES):
                run = stopped_by(site, run, axis, at, free_zone(site, item, side))
    return run


@inlined
def _up_to_the_next_aisles(site: SiteArrays, aisle: int, run: Rect) -> Rect:
    rect = rect_at(site.aisles, aisle)
    axis = long_axis(rect)
    start = low(run, axis)
    end = high(run, axis)
    for number in range(site.aisle_count):
        other = rect_at(site.aisles, number)
        if long_axis(other) != axis and shared_length(run, other, 1 - axis) > site.slack:
            if low(other, axis) < low(rect, axis):
                start = max(start, low(other, axis))
            if high(other, axis) > high(rect, axis):
                end = min(end, high(other, axis))
    return with_ends(run, axis, start, end)


@kernel
def trim_dead_ends(paving: Paving, floor: Floor) -> None:
    """An aisle that serves nothing, and joins nothing, goes altogether."""
    site = paving.site
    is_used_up = False
    while not is_used_up:
        is_used_up = True
        for aisle in added_aisles(site):
            if not _trim(paving, floor, aisle) and site.aisle_count > 1:
                _forget(floor, aisle)
                is_used_up = False
                break


@inlined
def _forget(floor: Floor, aisle: int) -> None:
    remove(floor.site, aisle)
    for item, row in enumerate(floor.row):
        if row > aisle:
            floor.row[item] = row - 1


@inlined
def _trim(paving: Paving, floor: Floor, aisle: int) -> bool:
    """Cut an aisle back to the things, targets and junctions on it. False if it has no use."""
    site = paving.site
    rect = rect_at(site.aisles, aisle)
    axis = long_axis(rect)
    used = around_both(_things_on(floor, aisle), _targets_on(paving, aisle))
    serves_something = low(used, axis) < math.inf

    junctions = 0
    for number in range(site.aisle_count):
        other = rect_at(site.aisles, number)
        if number != aisle and aisles_meet(site, rect, other):
            junctions += 1
            used = around_both(used, other)
    if not serves_something and junctions < 2:
        return False

    start = max(low(used, axis), low(rect, axis))
    end = min(high(used, axis), high(rect, axis))
    shortest = _SHORTEST * site.aisle_width
    if end - start <= site.aisle_width + 2 * site.slack:
        end = min(start + shortest, high(rect, axis))
        start = max(end - shortest, low(rect, axis))
    set_rect(site.aisles, aisle, with_ends(rect, axis, start, end))
    return True


@inlined
def _things_on(floor: Floor, aisle: int) -> Rect:
    """The rectangle round those that open on it. A department does so by any of its sides."""
    site = floor.site
    rect = rect_at(site.aisles, aisle)
    used = NOTHING
    for item in range(floor.layout.items):
        if not floor.layout.is_placed[item]:
            continue
        body = body_of(site, item)
        is_beside = gap(body, rect) <= site.reach[item] + site.slack
        has_room_for_door = shared_length(body, rect, long_axis(rect)) >= site.lane_width[item]
        has_door = not site.is_machine[item] and is_beside and has_room_for_door
        if floor.row[item] == aisle or has_door:
            used = around_both(used, around_both(body, rect_at(floor.lanes, item)))
    return used


@inlined
def _targets_on(paving: Paving, aisle: int) -> Rect:
    """The rectangle round those that no other aisle reaches."""
    site = paving.site
    used = NOTHING
    for target in range(len(paving.covers)):
        cover = rect_at(paving.covers, target)
        is_on_it = holds(rect_at(site.aisles, aisle), cover, site.slack)
        if is_on_it and covering_aisle(paving, target, aisle) == NO_AISLE:
            used = around_both(used, grown(cover, site.door_reach * paving.is_door[target]))
    return used
