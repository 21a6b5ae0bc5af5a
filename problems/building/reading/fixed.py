"""The check of the things that an instance fixes: against each other, and against a plain floor.

A hall's walls and obstacles are not checked here, since its rules see to those.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from problems.errors import InputError
from problems.geometry.boxes import Box, near_pairs
from problems.reading.tables import Entry

_OUTSIDE = {
    "machine": "this machine does not fit on the floor, clear of the walls",
    "department": "this fixed place is not within the site",
}
_TOO_CLOSE = {
    "machine": "this fixed machine overlaps {other} or its clearance",
    "department": "this fixed place overlaps that of {other}",
}

What = Literal["machine", "department"]


class FixedThing(NamedTuple):
    """`row` is the one that fixes it. Two things keep the larger of their clearances apart."""

    row: Entry
    name: str
    box: Box
    clearance: float = 0.0


def fault_of_fixed(
    what: What,
    things: Sequence[FixedThing],
    floor: Box | None,
    tolerance: float,
    sliver: float | None = None,
) -> InputError | None:
    """The error for the first thing that is off the floor, or else too close to another.

    Args:
        what: The kind of the things.
        things: In the order of their rows.
        floor: Where they may stand, or None if that is not checked.
        tolerance: The length by which a limit may be missed.
        sliver: If it is given, two things clash only where they share more than this area.
    """
    for thing in things:
        if floor and not is_within(thing.box, floor, tolerance):
            return off_the_floor(what, thing.row)

    for earlier, later in too_close(things, tolerance):
        if sliver is None or earlier.box.overlap(later.box) > sliver:
            return later.row.fault(_TOO_CLOSE[what].format(other=earlier.name))
    return None


def off_the_floor(what: What, row: Entry) -> InputError:
    return row.fault(_OUTSIDE[what])


def is_within(box: Box, floor: Box, tolerance: float) -> bool:
    return all(
        floor.low(axis) - tolerance <= box.low(axis)
        and box.high(axis) <= floor.high(axis) + tolerance
        for axis in (0, 1)
    )


def too_close(
    things: Sequence[FixedThing], tolerance: float
) -> Iterator[tuple[FixedThing, FixedThing]]:
    """Each two things that overlap, or lack their clearance."""
    widest = max((thing.clearance for thing in things), default=0.0)
    for i, j in near_pairs([thing.box for thing in things], widest):
        one, other = things[i], things[j]
        if lack_clearance(one.box, other.box, max(one.clearance, other.clearance), tolerance):
            yield one, other


def lack_clearance(a: Box, b: Box, clearance: float, tolerance: float) -> bool:
    """Whether two boxes are nearer than the clearance along both axes."""
    gaps = (max(a.low(axis) - b.high(axis), b.low(axis) - a.high(axis)) for axis in (0, 1))
    return max(gaps) < clearance - tolerance
