"""Moving modules so that the others make room, and otherwise stay where they are.

A sequence pair says who gives way to whom. Sizes include the gap, and places count from 0. A module
that comes before another in both orders is left of it. One that does so in the second order alone
is above it.
"""

import numpy as np

from operators.compiler.arrays import copy, index_of, move, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, IntTable, Struct
from operators.rng import Rng, below, two_below, uniform
from problems.families.atm.directions import DIRECTIONS, X, Y, axis_of, sign_of
from problems.families.atm.placement import GAP, MARGIN, NO_ANCHOR
from problems.families.atm.scoring import Apertures, Device
from problems.geometry.sequence_pairs import exchange

NOBODY = -1

# A draw from 0 to 1 makes the first move whose bound is above it, or else a nudge.
_EXCHANGE = 0.25
_TO_PARTNER = 0.42
_PUT_BESIDE = 0.55
_MOVE_IN_ONE_ORDER = 0.8
_NEW_PLAN_ONE_IN = 4

_PREDECESSOR = 2**32  # outweighs any position, in the key by which modules are ordered
_NO_KEY = 2**62


class Packing(Struct):
    """All but `state` are views of it, so one copy takes all. Tables have a row for each axis."""

    state: Ints
    first: Ints
    second: Ints
    plan: Ints
    low: IntTable
    high: IntTable
    extent: Ints

    @classmethod
    def blank(cls, n: int) -> "Packing":
        lengths = [n, n, n, 2 * n, 2 * n, 2]
        state = np.zeros(sum(lengths), np.int64)
        first, second, plan, low, high, extent = np.split(state, np.cumsum(lengths[:-1]))
        return cls(
            state=state,
            first=first,
            second=second,
            plan=plan,
            low=low.reshape(2, n),
            high=high.reshape(2, n),
            extent=extent,
        )


class Packer(Struct):
    """Its tables are by place in the second order."""

    device: Device
    chooses_plans: int
    rank: Ints  # in the first order
    size: IntTable
    reach: IntTable  # from a module's start to the end of all that it would push
    scratch: Ints  # by module
    nudged: int = NOBODY  # the module that pushes others back, to get where it wants

    @classmethod
    def of(cls, device: Device, chooses_plans: bool) -> "Packer":
        n = len(device.plan)
        return cls(
            device=device,
            chooses_plans=chooses_plans,
            rank=np.zeros(n, np.int64),
            size=np.zeros((2, n), np.int64),
            reach=np.zeros((2, n), np.int64),
            scratch=np.zeros(n, np.int64),
        )


@inlined
def _size(device: Device, plan: int, axis: int) -> int:
    sizes = device.plan_height if axis == Y else device.plan_width
    return sizes[unsigned(plan)] + GAP


@kernel
def from_device(packer: Packer, packing: Packing) -> None:
    """Take the modules as they stand in the device, and find orders that allow that."""
    device = packer.device
    low, high = packing.low, packing.high
    copy(device.plan, packing.plan)
    for axis, coordinates in enumerate((device.chassis.x, device.chassis.y)):
        packing.extent[axis] = 0
        for m in range(len(coordinates)):
            low[axis, m] = coordinates[m] - MARGIN
            high[axis, m] = low[axis, m] + _size(device, packing.plan[m], axis)
            packing.extent[axis] = max(packing.extent[axis], high[axis, m])

    for which, order in enumerate((packing.first, packing.second)):
        _find_order(packing, which == 1, packer.scratch, order)


@inlined
def _find_order(packing: Packing, is_second: bool, predecessors: Ints, order: Ints) -> None:
    """A topological sort. Ties go from the lower left, or in the second order the upper left."""
    n = len(order)
    downwards = 1 if is_second else -1
    for b in range(n):
        predecessors[b] = 0
        for a in range(n):
            predecessors[b] += _must_precede(packing, is_second, a, b)

    for k in range(n):
        chosen = 0
        least = _NO_KEY
        for m in range(n):
            key = predecessors[m] * _PREDECESSOR + packing.low[X, m] + downwards * packing.low[Y, m]
            if key < least:
                chosen = m
                least = key
        order[k] = chosen
        predecessors[chosen] = 3 * n  # too many for it to be chosen again
        for b in range(n):
            predecessors[b] -= _must_precede(packing, is_second, chosen, b)


@inlined
def _must_precede(packing: Packing, is_second: bool, a: int, b: int) -> bool:
    low, high = packing.low, packing.high
    is_left = high[X, a] <= low[X, b]
    is_right = high[X, b] <= low[X, a]
    is_above = high[Y, a] <= low[Y, b]
    is_below = high[Y, b] <= low[Y, a]
    is_ahead, is_behind = (is_above, is_below) if is_second else (is_below, is_above)
    return (is_left & ~is_behind) | (is_ahead & ~is_right)


@inlined
def to_device(packer: Packer, packing: Packing) -> None:
    """Stand the device's modules as in a packing."""
    device = packer.device
    chassis = device.chassis
    for m, plan in enumerate(packing.plan):
        device.plan[m] = plan
        chassis.x[m] = packing.low[X, m] + MARGIN
        chassis.y[m] = packing.low[Y, m] + MARGIN
        chassis.width[m] = device.plan_width[plan]
        chassis.height[m] = device.plan_height[plan]


@inlined
def count_moved(old: Packing, new: Packing) -> int:
    """How many modules have another place or another plan. The loop has no branch."""
    moved = 0
    for m in range(len(old.plan)):
        shifted = (old.low[X, m] != new.low[X, m]) | (old.low[Y, m] != new.low[Y, m])
        moved += shifted | (old.plan[m] != new.plan[m])
    return moved


@inlined
def outside_aperture(packing: Packing, apertures: Apertures, module: int) -> tuple[int, int, int]:
    """The x and y of the cell outside an aperture, and the way that the aperture faces."""
    m = unsigned(module)
    plan = unsigned(packing.plan[m])
    facing = apertures.facing[plan]
    dy = sign_of(facing) * axis_of(facing)  # with no branch, as the axis is 0 or 1
    dx = sign_of(facing) - dy
    x = packing.low[X, m] + apertures.x[plan] + dx
    y = packing.low[Y, m] + apertures.y[plan] + dy
    return x, y, facing


@kernel
def propose(packer: Packer, rng: Rng, trial: Packing) -> None:
    """Change the orders, and the places that modules wish for. `make_room` must follow."""
    device = packer.device
    first, second = trial.first, trial.second
    low = trial.low
    roll = uniform(rng)
    one, other = two_below(rng, len(first))
    packer.nudged = NOBODY

    plans = device.first_plan[one + 1] - device.first_plan[one]
    if packer.chooses_plans and plans > 1 and below(rng, _NEW_PLAN_ONE_IN) == 0:
        trial.plan[one] = device.first_plan[one] + below(rng, plans)
        if below(rng, 2):
            return

    if roll < _EXCHANGE:
        exchange(first, second, one, other)
        for axis in range(2):
            low[axis, one], low[axis, other] = low[axis, other], low[axis, one]
    elif roll < _TO_PARTNER and len(device.source):
        _bring_to_partner(packer, rng, trial)
    elif roll < _PUT_BESIDE:
        _put_beside(packer, trial, one, other, below(rng, DIRECTIONS))
    elif roll < _MOVE_IN_ONE_ORDER:
        order = first if below(rng, 2) else second
        move(order, index_of(order, one), index_of(order, other))
    else:
        _nudge(packer, rng, trial, one)

    anchor = device.chassis.anchor
    if anchor != NO_ANCHOR:
        move(second, index_of(second, anchor), 0)
        low[X, anchor] = 0
        low[Y, anchor] = 0


@inlined
def _nudge(packer: Packer, rng: Rng, trial: Packing, module: int) -> None:
    """Shift a module by a cell, or less often by two."""
    axis = below(rng, 2)
    cells = 2 if below(rng, 3) == 2 else 1
    sign = 1 if below(rng, 2) else -1
    trial.low[axis, module] += sign * cells
    packer.nudged = module


@inlined
def _put_beside(packer: Packer, trial: Packing, one: int, other: int, side: int) -> None:
    """Put `one` against a side of `other`, and in line with it."""
    axis = axis_of(side)
    is_after = sign_of(side) > 0
    _move_next_to(trial.first, one, other, is_after if axis == X else not is_after)
    _move_next_to(trial.second, one, other, is_after)

    if is_after:
        trial.low[axis, one] = trial.high[axis, other]
    else:
        trial.low[axis, one] = trial.low[axis, other] - _size(packer.device, trial.plan[one], axis)
    trial.low[1 - axis, one] = trial.low[1 - axis, other]


@inlined
def _move_next_to(order: Ints, one: int, other: int, is_after: bool) -> None:
    source = index_of(order, one)
    target = index_of(order, other)
    if source < target:  # `other` moves up when `one` is taken out
        target -= 1
    if is_after:
        target += 1
    move(order, source, target)


@inlined
def _bring_to_partner(packer: Packer, rng: Rng, trial: Packing) -> None:
    """Put one end of a route before the other's aperture."""
    device = packer.device
    route = below(rng, len(device.source))
    one, other = device.source[route], device.target[route]
    own, theirs = device.outlets, device.inlets
    if below(rng, 2):
        one, other = other, one
        own, theirs = theirs, own
    if one == other:
        return

    x, y, side = outside_aperture(trial, theirs, other)
    _put_beside(packer, trial, one, other, side)
    own_x, own_y, _ = outside_aperture(trial, own, one)
    if axis_of(side) == Y:
        trial.low[X, one] += x - own_x
    else:
        trial.low[Y, one] += y - own_y


@inlined
def _choose_axis(is_beside: bool, x: int, y: int) -> tuple[int, int]:
    """x and 0 for two modules side by side, and else 0 and y. A mask lets the loops vectorise."""
    mask = -is_beside
    return x & mask, y & ~mask


@kernel
def measure(packer: Packer, trial: Packing, nudged: int) -> tuple[int, int]:
    """The least width and height that the orders allow, while `nudged` gets its wish."""
    rank = packer.rank
    size = packer.size
    reach = packer.reach
    n = len(rank)
    for k in range(n):
        packer.scratch[unsigned(trial.first[k])] = k

    width = 0
    height = 0
    for k in range(n - 1, -1, -1):
        at = unsigned(k)
        m = unsigned(trial.second[k])
        own_rank = packer.scratch[m]
        rank[at] = own_rank

        across = 0
        down = 0
        for later in range(k + 1, n):
            j = unsigned(later)
            x, y = _choose_axis(rank[j] > own_rank, reach[X, j], reach[Y, j])
            across = max(across, x)
            down = max(down, y)

        for axis, pushed in enumerate((across, down)):
            size[axis, at] = _size(packer.device, trial.plan[m], axis)
            wish = trial.extent[axis] - trial.low[axis, m] if trial.second[k] == nudged else 0
            reach[axis, at] = max(pushed + size[axis, at], wish)
        width = max(width, reach[X, at])
        height = max(height, reach[Y, at])
    return width, height


@kernel
def make_room(packer: Packer, trial: Packing) -> None:
    """After `measure`, put each module as near to its wish as the others and `extent` allow."""
    rank = packer.rank
    reach = packer.reach  # once a module is placed, this holds its end
    low, high = trial.low, trial.high
    if packer.nudged != NOBODY:
        measure(packer, trial, packer.nudged)

    for k in range(len(rank)):
        at = unsigned(k)
        m = unsigned(trial.second[k])
        left = 0
        top = 0
        for j in range(k):
            x, y = _choose_axis(rank[j] < rank[at], reach[X, j], reach[Y, j])
            left = max(left, x)
            top = max(top, y)

        for axis, least in enumerate((left, top)):
            most = trial.extent[axis] - reach[axis, at]
            low[axis, m] = max(least, min(low[axis, m], most))
            end = low[axis, m] + packer.size[axis, at]
            high[axis, m] = end
            reach[axis, at] = end

    for axis in range(2):
        _trim(trial, axis)


@inlined
def _trim(packing: Packing, axis: int) -> None:
    """Shift the modules to start at 0, and fit the extent to them."""
    low, high = packing.low, packing.high
    n = len(packing.plan)
    least = low[axis, 0]
    most = 0
    for m in range(n):
        least = min(least, low[axis, m])
        most = max(most, high[axis, m])
    if least:
        for m in range(n):
            low[axis, m] -= least
            high[axis, m] -= least
    packing.extent[axis] = most - least
