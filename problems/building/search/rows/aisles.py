"""Laying and removing the aisles that a search adds. Each is straight, and of the full width."""

import math

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import FloatTable, Ints, Struct
from problems.building.site import NO_AISLE, SiteArrays
from problems.building.targets import AisleRoom
from problems.geometry.corners import rectangles
from problems.geometry.sides import (
    Rect,
    gap,
    high,
    holds,
    long_axis,
    low,
    middle,
    rect_at,
    set_rect,
    shared_length,
    strip,
    with_ends,
)


class Paving(Struct):
    site: SiteArrays
    stoppers: FloatTable  # those of the aisles along x, and then those along y
    first_stopper: Ints

    # By target.
    covers: FloatTable
    stubs: FloatTable
    is_door: Ints

    @classmethod
    def of(cls, room: AisleRoom, site: SiteArrays) -> "Paving":
        along_x, along_y = room.stoppers
        targets = room.targets()
        return cls(
            site=site,
            stoppers=rectangles([*along_x, *along_y]),
            first_stopper=np.cumsum([0, len(along_x), len(along_y)]),
            covers=rectangles(target.cover for target in targets),
            stubs=rectangles(target.stub for target in targets),
            is_door=np.array([target.is_door for target in targets], np.int64),
        )


@inlined
def added_aisles(site: SiteArrays) -> range:
    return range(site.given_aisles, site.aisle_count)


@inlined
def are_in_line(site: SiteArrays, one: Rect, other: Rect, axis: int) -> bool:
    """Whether `other` runs along this axis too, on the same strip of floor as `one`."""
    return long_axis(other) == axis and abs(low(one, 1 - axis) - low(other, 1 - axis)) <= site.slack


@kernel
def free_run(paving: Paving, axis: int, side: float, at: float) -> Rect:
    """The longest aisle along an axis that has this lower side and passes `at`.

    It may cross other aisles, and continue one that is in line with it. If `at` is not free, it
    ends before it starts.
    """
    site = paving.site
    run = strip(axis, -math.inf, math.inf, side, side + site.aisle_width)
    for stopper in range(paving.first_stopper[axis], paving.first_stopper[axis + 1]):
        run = stopped_by(site, run, axis, at, rect_at(paving.stoppers, stopper))
    for aisle in added_aisles(site):
        other = rect_at(site.aisles, aisle)
        if long_axis(other) == axis and not are_in_line(site, run, other, axis):
            run = stopped_by(site, run, axis, at, other)
    return run


@inlined
def stopped_by(site: SiteArrays, run: Rect, axis: int, at: float, stopper: Rect) -> Rect:
    """What is left of a run on that side of a rectangle on which `at` lies."""
    if shared_length(run, stopper, 1 - axis) <= site.slack:
        return run
    start = low(run, axis)
    end = high(run, axis)
    if low(stopper, axis) < at:
        start = max(start, high(stopper, axis))
    if high(stopper, axis) > at:
        end = min(end, low(stopper, axis))
    return with_ends(run, axis, start, end)


@kernel
def lay(paving: Paving, axis: int, side: float, start: float, end: float, at: float) -> int:
    """Add as much of an aisle as is free round `at`, and return its number, or `NO_AISLE`.

    It becomes one with any aisle that it continues.
    """
    site = paving.site
    if site.grid:
        side = site.grid * math.floor(side / site.grid + 0.5)
    run = free_run(paving, axis, side, at)
    rect = with_ends(run, axis, max(start, low(run, axis)), min(end, high(run, axis)))
    if high(rect, axis) <= low(rect, axis):
        return NO_AISLE

    for aisle in range(site.aisle_count - 1, site.given_aisles - 1, -1):
        other = rect_at(site.aisles, aisle)
        if are_in_line(site, rect, other, axis) and gap(rect, other) <= site.slack:
            start = min(low(rect, axis), low(other, axis))
            rect = with_ends(rect, axis, start, max(high(rect, axis), high(other, axis)))
            remove(site, aisle)

    is_long_enough = high(rect, axis) - low(rect, axis) > site.aisle_width + 2 * site.slack
    if not is_long_enough or site.aisle_count == len(site.aisles):
        return NO_AISLE
    set_rect(site.aisles, site.aisle_count, rect)
    site.aisle_count += 1
    return site.aisle_count - 1


@inlined
def lay_rect(paving: Paving, rect: Rect, axis: int) -> int:
    start = low(rect, axis)
    return lay(paving, axis, low(rect, 1 - axis), start, high(rect, axis), middle(rect, axis))


@kernel
def remove(site: SiteArrays, aisle: int) -> None:
    """The aisles after it move up."""
    site.aisle_count -= 1
    for later in range(aisle, site.aisle_count):
        set_rect(site.aisles, later, rect_at(site.aisles, later + 1))


@kernel
def covering_aisle(paving: Paving, target: int, other_than: int) -> int:
    site = paving.site
    for aisle in range(site.aisle_count):
        is_on_it = holds(rect_at(site.aisles, aisle), rect_at(paving.covers, target), site.slack)
        if is_on_it and aisle != other_than:
            return aisle
    return NO_AISLE


@kernel
def reach_targets(paving: Paving) -> None:
    """Give each its stub if it has no aisle, even if an aisle beside it must go for that."""
    site = paving.site
    for _ in range(2):  # the aisle that goes may have reached an earlier target
        for target in range(len(paving.stubs)):
            if covering_aisle(paving, target, NO_AISLE) != NO_AISLE:
                continue
            stub = rect_at(paving.stubs, target)
            axis = long_axis(stub)
            for aisle in range(site.aisle_count - 1, site.given_aisles - 1, -1):
                other = rect_at(site.aisles, aisle)
                is_beside = long_axis(other) == axis and not are_in_line(site, stub, other, axis)
                if is_beside and gap(stub, other) < -site.slack:
                    remove(site, aisle)
            lay_rect(paving, stub, axis)
