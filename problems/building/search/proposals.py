"""Which items a move takes up, and where it sends them."""

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints
from operators.rng import Rng, below, uniform
from problems.building.arrays import Plan
from problems.building.search.insertion import OTHER
from problems.building.search.moves import (
    BY_AREA,
    Rebuilder,
    aim_anywhere,
    aim_at,
    begin,
    carry,
    force_in,
    recreate,
    send_home,
    take_up,
    take_up_around,
)

# A draw from 0 to 1 makes the first move whose bound is above it, or else carries a group.
_ALONE, _NEIGHBOURS, _PARTNERS, _FORCE, _EXCHANGE = 0.17, 0.52, 0.6, 0.78, 0.9
_MOST_NEIGHBOURS = 6
_MOST_STRAGGLERS = 5  # of a group that is carried


@kernel
def loose_area(plan: Plan) -> float:
    total = 0.0
    for item in range(len(plan.area)):
        total += plan.area[item] * (1 - plan.placed[item])
    return total


@inlined
def _any_of(mover: Rebuilder, rng: Rng, flags: Ints, wanted: int) -> int:
    """A movable item whose flag is as wanted, or any if there is none."""
    count, first = len(mover.movable), below(rng, len(mover.movable))
    for k in range(count):
        if flags[mover.movable[(first + k) % count]] == wanted:
            return mover.movable[(first + k) % count]
    return mover.movable[first]


@kernel
def propose(mover: Rebuilder, rng: Rng, loose: float) -> bool:
    """Make a move, given the area that is loose. If it fails, it must be undone."""
    room = mover.finder.room
    plan, room.keeps_pairs = room.plan, below(rng, 8) > 0
    begin(mover)
    if len(plan.today) and below(rng, 3) == 0:
        for _ in range(1 + below(rng, 2)):
            item = _any_of(mover, rng, plan.away, 1)
            if plan.away[item] and not mover.is_touched[item] and not send_home(mover, item):
                return False
    if loose and below(rng, 2):
        return _make_room(mover, rng, loose)
    item = mover.movable[below(rng, len(mover.movable))]
    if mover.allowance <= 0:
        item = _any_of(mover, rng, plan.away, 1)
    if take_up(mover, item) and not _ruin(mover, rng, item):
        return False
    return mover.touches > 0 and recreate(mover, rng, below(rng, 3), 0.7 * uniform(rng), loose)


@kernel
def _ruin(mover: Rebuilder, rng: Rng, item: int) -> bool:
    """Go on from an item that has just been taken up."""
    finder, roll = mover.finder, uniform(rng)
    plan, other = finder.room.plan, mover.movable[below(rng, len(mover.movable))]
    x, y = plan.centre[2 * item], plan.centre[2 * item + 1]
    if roll < _ALONE:
        if below(rng, 2):
            aim_anywhere(mover, rng, item, below(rng, 4) == 0)
    elif roll < _NEIGHBOURS:
        take_up_around(mover, rng, x, y, 1 + below(rng, 1 + below(rng, _MOST_NEIGHBOURS)))
        if below(rng, 3) == 0:
            aim_anywhere(mover, rng, mover.waiting[below(rng, mover.queued)], below(rng, 2) == 0)
    elif roll < _PARTNERS:
        for _ in range(1 + below(rng, 4)):
            first, ties = (
                finder.first_tie[item],
                finder.first_tie[item + 1] - finder.first_tie[item],
            )
            other = finder.ties[first + below(rng, ties), OTHER] if ties else item
            if other < len(plan.area):
                take_up(mover, other)
                item = other
    elif roll < _FORCE:
        if below(rng, 3) == 0:
            reach = 2 * plan.scale * uniform(rng)
            x, y = x + reach * (uniform(rng) - 0.5), y + reach * (uniform(rng) - 0.5)
            aim_at(mover, item, x, y, True)
        return force_in(mover, rng)
    elif roll < _EXCHANGE:
        if take_up(mover, other):
            aim_at(mover, item, plan.centre[2 * other], plan.centre[2 * other + 1], True)
            aim_at(mover, other, x, y, True)
            return below(rng, 2) == 0 or force_in(mover, rng)
    else:
        return _carry_group(mover, rng, item)
    return True


@kernel
def _carry_group(mover: Rebuilder, rng: Rng, item: int) -> bool:
    """Shift, turn or mirror an item's cell or its neighbours. A cell may also be made anew."""
    plan = mover.finder.room.plan
    if len(plan.cell_box) and below(rng, 3):
        for other in mover.movable:
            if plan.cell[other] == plan.cell[item]:
                take_up(mover, other)
        if below(rng, 4) == 0:
            return True
    else:
        share = uniform(rng)
        count = 1 + int(share * share * share * len(mover.movable))
        take_up_around(mover, rng, plan.centre[2 * item], plan.centre[2 * item + 1], count)
    how, step = below(rng, 10), uniform(rng)
    step *= 2 * step * plan.scale * (2 * below(rng, 2) - 1) * (how >= 6)
    carry(mover, how if how < 6 else 0, step * (how & 1), step * (1 - (how & 1)))
    return mover.queued <= _MOST_STRAGGLERS


@kernel
def _make_room(mover: Rebuilder, rng: Rng, loose: float) -> bool:
    """Try a loose item again, while those round some point are packed towards a wall."""
    plan = mover.finder.room.plan
    item = _any_of(mover, rng, plan.placed, 0)
    if not take_up(mover, item):
        return False
    aim_anywhere(mover, rng, item, True)
    if below(rng, 3) == 0:
        return force_in(mover, rng) and recreate(mover, rng, BY_AREA, 0.0, 2 * loose)
    x, y = mover.aims[item, 0], mover.aims[item, 1]
    take_up_around(mover, rng, x, y, below(rng, _MOST_NEIGHBOURS + 2))
    x, y = plan.bounds[2 * below(rng, 2)], plan.bounds[1 + 2 * below(rng, 2)]
    for other in mover.waiting[: mover.queued]:
        aim_at(mover, other, x, y, True)
    return recreate(mover, rng, BY_AREA, 0.0, 2 * loose)
