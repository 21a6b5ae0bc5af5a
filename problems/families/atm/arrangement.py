"""Moving modules so that the others make room, and otherwise stay where they are.

A sequence pair says who gives way to whom. Sizes include the gap, and places count from 0.
"""

import numpy as np

from operators.compiler.arrays import copy, index_of, move, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, IntTable, Struct
from operators.rng import Rng, below, two_below, uniform
from problems.families.atm.placement import GAP, MARGIN, NO_ANCHOR
from problems.families.atm.router import DIRECTIONS
from problems.families.atm.scoring import Apertures, Device
from problems.geometry.sequence_pairs import exchange

NOBODY = -1
# A draw from 0 to 1 makes the first move whose bound is above it, or else a nudge.
_EXCHANGE, _TO_PARTNER, _PUT_BESIDE, _MOVE_IN_ONE_ORDER = 0.25, 0.42, 0.55, 0.8


class Packing(Struct):
    """All but `state` are views of it. Tables have a row for each axis."""

    state: Ints
    first: Ints
    second: Ints
    plan: Ints
    low: IntTable
    high: IntTable
    extent: Ints

    @classmethod
    def blank(cls, n: int) -> "Packing":
        state = np.zeros(7 * n + 2, np.int64)
        first, second, plan, low, high, extent = np.split(state, n * np.array([1, 2, 3, 5, 7]))
        low, high = low.reshape(2, n), high.reshape(2, n)
        return cls(
            state=state, first=first, second=second, plan=plan, low=low, high=high, extent=extent
        )


class Shifter(Struct):
    """Its tables are by place in the second order."""

    device: Device
    chooses_plans: int
    rank: Ints  # in the first order
    size: IntTable
    reach: IntTable  # from a module's start to the end of all that it would push
    scratch: Ints
    pulled: int = NOBODY  # the module that pushes others back, to get where it wants

    @classmethod
    def of(cls, device: Device, chooses_plans: bool) -> "Shifter":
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
    return (device.plan_height if axis else device.plan_width)[unsigned(plan)] + GAP


@kernel
def read(shifter: Shifter, now: Packing) -> None:
    """Take the modules as they stand in the device, and find orders that allow that."""
    device, low, high, waiting = shifter.device, now.low, now.high, shifter.scratch
    n = len(waiting)
    copy(device.plan, now.plan)
    for axis in range(2):
        now.extent[axis] = 0
        for m in range(n):
            low[axis, m] = (device.chassis.y if axis else device.chassis.x)[m] - MARGIN
            high[axis, m] = low[axis, m] + _size(device, now.plan[m], axis)
            now.extent[axis] = max(now.extent[axis], high[axis, m])
    for which in range(2):
        order = now.second if which else now.first
        for b in range(n):
            waiting[b] = 0
            for a in range(n):
                waiting[b] += _must_precede(now, which, a, b)
        for k in range(n):
            chosen, least = 0, 2**62
            for m in range(n):
                key = (waiting[m] << 32) + low[0, m] + (2 * which - 1) * low[1, m]
                chosen, least = (m, key) if key < least else (chosen, least)
            order[k], waiting[chosen] = chosen, 3 * n
            for b in range(n):
                waiting[b] -= _must_precede(now, which, chosen, b)


@inlined
def _must_precede(now: Packing, which: int, a: int, b: int) -> bool:
    left, right = now.high[0, a] <= now.low[0, b], now.high[0, b] <= now.low[0, a]
    less, more = now.high[1, a] <= now.low[1, b], now.high[1, b] <= now.low[1, a]
    ahead, behind = (less, more) if which else (more, less)
    return (left & ~behind) | (ahead & ~right)


@inlined
def show(shifter: Shifter, now: Packing) -> None:
    """Stand the device's modules as in an arrangement."""
    device, chassis = shifter.device, shifter.device.chassis
    for m, plan in enumerate(now.plan):
        device.plan[m] = plan
        chassis.x[m], chassis.y[m] = now.low[0, m] + MARGIN, now.low[1, m] + MARGIN
        chassis.width[m], chassis.height[m] = device.plan_width[plan], device.plan_height[plan]


@inlined
def doorstep(now: Packing, apertures: Apertures, module: int) -> tuple[int, int, int]:
    """The x and y of the cell outside an aperture, and the way that the aperture faces."""
    m = unsigned(module)
    plan = unsigned(now.plan[m])
    facing = apertures.facing[plan]
    ahead = 1 - (facing & 2)
    x = now.low[0, m] + apertures.x[plan] + ahead * (1 - (facing & 1))
    return x, now.low[1, m] + apertures.y[plan] + ahead * (facing & 1), facing


@kernel
def propose(shifter: Shifter, rng: Rng, trial: Packing) -> None:
    """Change the orders, and the places that modules wish for. `make_room` must follow."""
    device, first, second, low = shifter.device, trial.first, trial.second, trial.low
    roll, (one, other) = uniform(rng), two_below(rng, len(first))
    shifter.pulled = NOBODY
    plans = device.first_plan[one + 1] - device.first_plan[one]
    if shifter.chooses_plans and plans > 1 and below(rng, 4) == 0:
        trial.plan[one] = device.first_plan[one] + below(rng, plans)
        if below(rng, 2):
            return
    if roll < _EXCHANGE:
        exchange(first, second, one, other)
        for axis in range(2):
            low[axis, one], low[axis, other] = low[axis, other], low[axis, one]
    elif roll < _TO_PARTNER and len(device.source):
        _bring_to_partner(shifter, rng, trial)
    elif roll < _PUT_BESIDE:
        _put_at(shifter, trial, one, other, below(rng, DIRECTIONS))
    elif roll < _MOVE_IN_ONE_ORDER:
        order = first if below(rng, 2) else second
        move(order, index_of(order, one), index_of(order, other))
    else:
        low[below(rng, 2), one] += (1 + below(rng, 3) // 2) * (2 * below(rng, 2) - 1)
        shifter.pulled = one
    if device.chassis.anchor != NO_ANCHOR:
        move(second, index_of(second, device.chassis.anchor), 0)
        low[0, device.chassis.anchor] = low[1, device.chassis.anchor] = 0


@inlined
def _put_at(shifter: Shifter, trial: Packing, one: int, other: int, side: int) -> None:
    axis, after = side & 1, side < 2
    for order, later in ((trial.first, after != (axis == 1)), (trial.second, after)):
        a, b = index_of(order, one), index_of(order, other)
        move(order, a, b - (a < b) + later)
    before = trial.low[axis, other] - _size(shifter.device, trial.plan[one], axis)
    trial.low[axis, one] = trial.high[axis, other] if after else before
    trial.low[1 - axis, one] = trial.low[1 - axis, other]


@inlined
def _bring_to_partner(shifter: Shifter, rng: Rng, trial: Packing) -> None:
    """Put one end of a route before the other's aperture."""
    device, route = shifter.device, below(rng, len(shifter.device.source))
    one, other = device.source[route], device.target[route]
    own, theirs = device.outlets, device.inlets
    if below(rng, 2):
        one, other, own, theirs = other, one, theirs, own
    if one != other:
        x, y, side = doorstep(trial, theirs, other)
        _put_at(shifter, trial, one, other, side)
        own_x, own_y, _ = doorstep(trial, own, one)
        trial.low[1 - (side & 1), one] += x - own_x if side & 1 else y - own_y


@kernel
def measure(shifter: Shifter, trial: Packing, pulled: int) -> tuple[int, int]:
    """The least width and height that the orders allow, while `pulled` gets its wish."""
    rank, size, reach, n = shifter.rank, shifter.size, shifter.reach, len(shifter.rank)
    for k in range(n):
        shifter.scratch[unsigned(trial.first[k])] = k
    width = height = 0
    for k in range(n - 1, -1, -1):
        at, m = unsigned(k), unsigned(trial.second[k])
        own = rank[at] = shifter.scratch[m]
        across = down = 0
        for later in range(k + 1, n):
            j = unsigned(later)
            beside = -(rank[j] > own)
            across, down = max(across, reach[0, j] & beside), max(down, reach[1, j] & ~beside)
        for axis, pushed in enumerate((across, down)):
            size[axis, at] = _size(shifter.device, trial.plan[m], axis)
            wish = trial.extent[axis] - trial.low[axis, m] if trial.second[k] == pulled else 0
            reach[axis, at] = max(pushed + size[axis, at], wish)
        width, height = max(width, reach[0, at]), max(height, reach[1, at])
    return width, height


@kernel
def make_room(shifter: Shifter, trial: Packing) -> None:
    """After `measure`, put each module as near to its wish as the others and `extent` allow."""
    rank, reach, low, high, n = (
        shifter.rank,
        shifter.reach,
        trial.low,
        trial.high,
        len(shifter.rank),
    )
    if shifter.pulled != NOBODY:
        measure(shifter, trial, shifter.pulled)
    for k in range(n):
        at, m = unsigned(k), unsigned(trial.second[k])
        left = top = 0
        for j in range(k):
            beside = -(rank[j] < rank[at])
            left, top = max(left, reach[0, j] & beside), max(top, reach[1, j] & ~beside)
        for axis, least in enumerate((left, top)):
            low[axis, m] = max(least, min(low[axis, m], trial.extent[axis] - reach[axis, at]))
            high[axis, m] = reach[axis, at] = low[axis, m] + shifter.size[axis, at]
    for axis in range(2):
        least, most = low[axis, 0], 0
        for m in range(n):
            least, most = min(least, low[axis, m]), max(most, high[axis, m])
        for m in range(n if least else 0):
            low[axis, m] -= least
            high[axis, m] -= least
        trial.extent[axis] = most - least
