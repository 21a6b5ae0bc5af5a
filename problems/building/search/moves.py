"""Ruin and recreate (Schrimpf et al. 2000): take some items up, and put each down where it is best.

Placed items never overlap, so a move breaks no rule of the building. An item for which there is
no room stays loose.
"""

import math

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from operators.rng import Rng, below, uniform
from problems.building.arrays import (
    HIGH_X,
    HIGH_Y,
    LOW_X,
    LOW_Y,
    POSE,
    Plan,
    gap_between,
    stand,
    stand_at,
)
from problems.building.model.job import HallJob
from problems.building.search.insertion import OTHER, Finder, find, tie_pull
from problems.building.search.obstructions import gap_for, is_free

BY_CHANCE, BY_AREA, BY_TIES = range(3)  # the order in which items are put down
_PLACED = POSE + 1  # in a row of `kept`
_FAINT, _FIRM = 1e-4, 30.0  # the pull of an aim
_MOST_EVICTED = 4
_ROUNDING = 1e-9


class Rebuilder(Struct):
    """A move can be undone until the next begins."""

    finder: Finder
    movable: Ints
    waiting: Ints  # the items that are taken up
    aims: FloatTable  # by item
    touched: Ints
    is_touched: Ints
    kept: FloatTable  # by item: its spot before the move, and whether it was placed
    distance: Floats  # scratch, by item
    queued: int = 0
    touches: int = 0
    allowance: int = 0  # how many more items may leave their places of today

    @classmethod
    def of(cls, job: HallJob, plan: Plan) -> "Rebuilder":
        n = len(job.items)
        return cls(
            finder=Finder.of(job, plan),
            movable=np.flatnonzero(plan.fixed == 0),
            waiting=np.zeros(n, np.int64),
            aims=np.zeros((n, 3)),
            touched=np.zeros(n, np.int64),
            is_touched=np.zeros(n, np.int64),
            kept=np.zeros((n, _PLACED + 1)),
            distance=np.zeros(n),
        )


@kernel
def begin(mover: Rebuilder) -> None:
    plan = mover.finder.room.plan
    for item in mover.touched[: mover.touches]:
        mover.is_touched[item] = 0
    mover.queued, mover.touches, mover.allowance = 0, 0, plan.max_moves
    for item in range(len(plan.today)):
        mover.allowance -= plan.away[item] * plan.counted[item]


@kernel
def undo(mover: Rebuilder) -> None:
    plan = mover.finder.room.plan
    for item in mover.touched[: mover.touches]:
        stand_at(plan, item, mover.kept[item])
        plan.placed[item] = int(mover.kept[item, _PLACED])


@inlined
def is_as_before(mover: Rebuilder) -> bool:
    """Whether the move has put everything back where it was."""
    plan = mover.finder.room.plan
    for item in mover.touched[: mover.touches]:
        kept, box = mover.kept[item], plan.box[item]
        shift = abs(box[LOW_X] - kept[0]) + abs(box[LOW_Y] - kept[1])
        shift += abs(box[HIGH_X] - box[LOW_X] - kept[2]) + abs(plan.placed[item] - kept[_PLACED])
        if shift > plan.tolerance or (plan.pose[item] - int(kept[POSE])) % max(
            plan.distinct[item], 1
        ):
            return False
    return True


@inlined
def aim_at(mover: Rebuilder, item: int, x: float, y: float, is_firm: bool) -> None:
    aim = mover.aims[unsigned(item)]
    aim[0], aim[1], aim[2] = x, y, _FIRM if is_firm else _FAINT


@inlined
def _may_take(mover: Rebuilder, item: int) -> bool:
    plan = mover.finder.room.plan
    is_allowed = mover.allowance > 0 or plan.away[item] >= plan.counted[item]
    return is_allowed and not (plan.fixed[item] or mover.is_touched[item])


@kernel
def take_up(mover: Rebuilder, item: int) -> bool:
    """Unless it is fixed, or has had its turn in this move, or no more items may move."""
    if not _may_take(mover, item):
        return False
    plan, kept = mover.finder.room.plan, mover.kept[item]
    box = plan.box[item]
    kept[0], kept[1] = box[LOW_X], box[LOW_Y]
    kept[2], kept[3] = box[HIGH_X] - box[LOW_X], box[HIGH_Y] - box[LOW_Y]
    kept[POSE], kept[_PLACED] = plan.pose[item], plan.placed[item]
    mover.touched[mover.touches], mover.waiting[mover.queued] = item, item
    mover.touches, mover.queued = mover.touches + 1, mover.queued + 1
    mover.is_touched[item], plan.placed[item] = 1, 0
    mover.allowance -= (1 - plan.away[item]) * plan.counted[item]
    aim_at(mover, item, plan.centre[2 * item], plan.centre[2 * item + 1], False)
    return True


@kernel
def take_up_around(mover: Rebuilder, rng: Rng, x: float, y: float, count: int) -> None:
    """The items nearest to a point, by a measure that is stretched along one axis at random."""
    plan, stretch = mover.finder.room.plan, 0.2 + 0.6 * uniform(rng)
    for item in mover.movable:
        dx, dy = abs(plan.centre[2 * item] - x), abs(plan.centre[2 * item + 1] - y)
        mover.distance[item] = max(stretch * dx, (1 - stretch) * dy)
    for _ in range(count):
        nearest, least = -1, math.inf
        for item in mover.movable:
            if mover.distance[item] < least and _may_take(mover, item):
                nearest, least = item, mover.distance[item]
        if nearest < 0:
            return
        take_up(mover, nearest)
    mover.finder.room.steps += count * len(mover.movable)


@kernel
def _evict(mover: Rebuilder, item: int) -> bool:
    """Take up whatever an item that has just been put down overlaps."""
    room, evicted = mover.finder.room, 0
    plan = room.plan
    for other in range(len(plan.area)):
        if other != item and plan.placed[other]:
            lacking = gap_for(room, item, other) - gap_between(plan.box[item], plan.box[other])
            if lacking > plan.tolerance:
                evicted += 1
                if evicted > _MOST_EVICTED or not take_up(mover, other):
                    return False
    return True


@inlined
def _pop(mover: Rebuilder, position: int) -> int:
    item = mover.waiting[position]
    mover.queued -= 1
    mover.waiting[position] = mover.waiting[mover.queued]
    return item


@kernel
def force_in(mover: Rebuilder, rng: Rng) -> bool:
    """Put the latest item down as if few but its partners were there, and take up the others."""
    finder, item = mover.finder, _pop(mover, mover.queued - 1)
    ghost, plan = finder.room.ghost, finder.room.plan
    for other in mover.movable:
        ghost[other] = _may_take(mover, other) and below(rng, 5) > 0
    if mover.aims[item, 2] < _FIRM:
        for tie in finder.ties[finder.first_tie[item] : finder.first_tie[item + 1]]:
            if tie[OTHER] < len(ghost) and below(rng, 4):
                ghost[tie[OTHER]] = 0
    is_found = find(finder, rng, item, mover.aims[item])
    fill(ghost, 0)
    if is_found:
        stand_at(plan, item, finder.spot)
    return is_found and _evict(mover, item)


@kernel
def send_home(mover: Rebuilder, item: int) -> bool:
    """Put an item back where it is today, and take up whatever has come to stand there."""
    room = mover.finder.room
    plan, spot = room.plan, room.plan.staying[item]
    if not take_up(mover, item):
        return False
    _pop(mover, mover.queued - 1)
    fill(room.ghost, 1)
    is_possible = _is_free_by_the_rules(mover, item, spot)
    fill(room.ghost, 0)
    stand_at(plan, item, spot)
    mover.allowance += (1 - plan.away[item]) * plan.counted[item]
    leaves_ways, room.leaves_ways = room.leaves_ways, 0
    is_possible = is_possible and _evict(mover, item)
    room.leaves_ways = leaves_ways
    return is_possible


@kernel
def _is_free_by_the_rules(mover: Rebuilder, item: int, spot: Floats) -> bool:
    """Without the margins by which a search makes sure of ways and of pairs."""
    room = mover.finder.room
    wishes, room.leaves_ways, room.keeps_pairs = (room.leaves_ways, room.keeps_pairs), 0, 0
    is_possible = is_free(room, item, spot[0], spot[1], spot[2], spot[3])
    room.leaves_ways, room.keeps_pairs = wishes
    return is_possible


@kernel
def carry(mover: Rebuilder, how: int, dx: float, dy: float) -> None:
    """Shift all that is taken up as one, after `how` quarter turns, or a mirroring for 4 and 5.

    An item that does not fit where that brings it is left to find a spot nearby.
    """
    room = mover.finder.room
    plan, left, bottom, right, top = room.plan, math.inf, math.inf, -math.inf, -math.inf
    for item in mover.waiting[: mover.queued]:
        box = plan.box[item]
        left, right = min(left, box[LOW_X]), max(right, box[HIGH_X])
        bottom, top = min(bottom, box[LOW_Y]), max(top, box[HIGH_Y])
    for position in range(mover.queued - 1, -1, -1):
        item = mover.waiting[position]
        x = plan.centre[2 * item] - (left + right) / 2
        y = plan.centre[2 * item + 1] - (bottom + top) / 2
        width, height, pose = mover.kept[item, 2], mover.kept[item, 3], plan.pose[item]
        height = height if plan.distinct[item] else plan.area[item] / width
        for _ in range(how if how < 4 else 0):
            x, y, width, height = -y, x, height, width
            pose = (pose & 4 | (pose + 1) & 3) if plan.distinct[item] else 0
        x = (-x if how == 4 else x) + (left + right) / 2 + dx
        y = (-y if how == 5 else y) + (bottom + top) / 2 + dy
        aim_at(mover, item, x, y, True)
        if is_free(room, item, x - width / 2, y - height / 2, width, height):
            stand(plan, _pop(mover, position), x - width / 2, y - height / 2, width, height, pose)


@inlined
def _next(mover: Rebuilder, rng: Rng, order: int) -> int:
    finder, chosen, most = mover.finder, 0, -1.0
    for position, item in enumerate(mover.waiting[: mover.queued]):
        claim = finder.room.plan.area[item] if order == BY_AREA else 0.0
        if order == BY_TIES:
            for tie in range(finder.first_tie[item], finder.first_tie[item + 1]):
                claim += tie_pull(finder, tie)
        claim = (claim + 1e-30) * (1 + uniform(rng))
        if claim > most:
            chosen, most = position, claim
    return _pop(mover, chosen)


@inlined
def aim_anywhere(mover: Rebuilder, rng: Rng, item: int, is_firm: bool) -> None:
    """Often at a wall or a corner, where an item is in nobody's way."""
    bounds = mover.finder.room.plan.bounds
    x = bounds[LOW_X] + (bounds[HIGH_X] - bounds[LOW_X]) * min(max(1.6 * uniform(rng) - 0.3, 0), 1)
    y = bounds[LOW_Y] + (bounds[HIGH_Y] - bounds[LOW_Y]) * min(max(1.6 * uniform(rng) - 0.3, 0), 1)
    aim_at(mover, item, x, y, is_firm)


@kernel
def recreate(mover: Rebuilder, rng: Rng, order: int, homing: float, spare: float) -> bool:
    """Put down all that is taken up. Items of up to `spare` in area may stay loose.

    Each first tries its place of today, with a chance of `homing`.
    """
    finder, plan = mover.finder, mover.finder.room.plan
    while mover.queued:
        item = _next(mover, rng, order)
        is_homing = len(plan.today) > 0 and uniform(rng) < homing
        if is_homing and _is_free_by_the_rules(mover, item, plan.staying[item]):
            stand_at(plan, item, plan.staying[item])
            continue
        is_found = find(finder, rng, item, mover.aims[item])
        for _ in range(0 if is_found or spare == 0 else 2 + len(plan.area) // 25):
            aim_anywhere(mover, rng, item, True)
            finder.room.keeps_pairs = finder.room.leaves_walls = 0
            is_found = find(finder, rng, item, mover.aims[item])
            if is_found:
                break
        if is_found:
            stand_at(plan, item, finder.spot)
        elif spare < plan.area[item] * (1 - _ROUNDING):
            return False
        else:
            spare = max(spare - plan.area[item], 0.0)
    return True


@kernel
def sort_out(mover: Rebuilder) -> None:
    """Leave placed as many items as keep the building's rules together. The others go loose."""
    plan = mover.finder.room.plan
    for item in mover.movable:
        plan.placed[item] = 0
    for away in range(2):
        for item in mover.movable:
            if plan.away[item] == away:
                box, spot = plan.box[item], mover.finder.spot
                spot[0], spot[1] = box[LOW_X], box[LOW_Y]
                spot[2], spot[3] = box[HIGH_X] - box[LOW_X], box[HIGH_Y] - box[LOW_Y]
                plan.placed[item] = _is_free_by_the_rules(mover, item, spot)
