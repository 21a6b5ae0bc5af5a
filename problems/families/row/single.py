"""The cost of a single row, and descent by insertion moves (Kothari and Ghosh 2013).

A facility's `balance` is its weight to all on its left minus that to all on its right. When f
passes its right-hand neighbour h, f moves right by h's length and h moves left by f's, so the
cost changes by length[h] * balance[f] - length[f] * balance[h], leaving out their own pair.
"""

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import fill, move, reverse, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from operators.interfaces import LocalSearchContext
from operators.rng import shuffle

RIGHTWARDS = 1
LEFTWARDS = -1

_ROUNDING = 1e-13  # gains below this share of the largest possible cost are not real
_SCREEN_WORK = 4.0  # in evaluations
_INSERTION_WORK = 12.0  # in evaluations, once divided by the number of facilities


class Facilities(Struct):
    lengths: Floats  # with the clearance
    weights: FloatTable  # symmetric, with an empty diagonal
    totals: Floats  # of each facility's weights
    least_gain: float
    # Scratch, by facility.
    centre: Floats
    balance: Floats
    side: Floats
    moving_balance: Floats
    running: Floats
    lowest: Floats
    gain: Floats
    position: Ints
    queue: Ints

    @classmethod
    def of(cls, lengths: Floats, weights: FloatTable) -> "Facilities":
        n = len(lengths)
        return cls(
            lengths=lengths,
            weights=weights,
            totals=weights.sum(axis=1),
            least_gain=_ROUNDING * float(np.abs(weights).sum() * lengths.sum()),
            centre=np.zeros(n),
            balance=np.zeros(n),
            side=np.zeros(n),
            moving_balance=np.zeros(n),
            running=np.zeros(n),
            lowest=np.zeros(n),
            gain=np.zeros(n),
            position=np.zeros(n, np.int64),
            queue=np.zeros(n, np.int64),
        )


@kernel
def evaluate(facilities: Facilities, order: Ints, terms: Floats) -> float:
    _lay_out(facilities, order)
    total = 0.0
    for f in range(len(order)):
        total += facilities.centre[f] * facilities.balance[f]
    terms[0] = total
    return 0.0


@kernel
def _lay_out(facilities: Facilities, order: Ints) -> None:
    """Set each facility's position, centre and balance."""
    weight_to_left = facilities.running
    fill(weight_to_left, 0)
    end = 0.0
    for position, f in enumerate(order):
        facilities.position[f] = position
        facilities.centre[f] = end + facilities.lengths[f] / 2
        facilities.balance[f] = 2 * weight_to_left[f] - facilities.totals[f]
        end += facilities.lengths[f]
        weights = facilities.weights[f]
        for g in range(len(order)):
            weight_to_left[g] += weights[g]


@kernel
def _screen(facilities: Facilities, order: Ints) -> None:
    """Set the gain of each facility's best insertion.

    All facilities walk the row together, from its left end, so the inner loop is over
    facilities, with no gather and no branch, and is vectorised.
    """
    n = len(order)
    lengths = facilities.lengths
    side = facilities.side
    moving = facilities.moving_balance
    running = facilities.running  # the change in cost since the left end
    lowest = facilities.lowest

    for f in range(n):
        side[f] = -1.0
        moving[f] = -facilities.totals[f]
        running[f] = 0.0
        lowest[f] = 0.0

    for h in order:
        weights = facilities.weights[h]
        length = lengths[h]
        balance = facilities.balance[h]
        at_own_place = running[h]
        facilities.gain[h] = at_own_place
        for f in range(n):
            weight = weights[f]
            running[f] += length * (moving[f] + weight) - lengths[f] * (balance - side[f] * weight)
            moving[f] += 2 * weight
        running[h] = at_own_place  # h does not pass itself
        side[h] = 1.0  # and is left of those to come
        for f in range(n):
            lowest[f] = min(lowest[f], running[f])

    for f in range(n):
        facilities.gain[f] -= lowest[f]


@inlined
def passing(facilities: Facilities, f: int, h: int, way: int, ahead: float) -> float:
    """The change in cost as f passes h. `ahead` is f's balance by then, times `way`."""
    lengths = facilities.lengths
    weight = facilities.weights[unsigned(f), h]
    of_f = lengths[h] * (ahead + weight)
    of_h = lengths[unsigned(f)] * (way * facilities.balance[h] - weight)
    return of_f - of_h


@inlined
def _best_position(facilities: Facilities, order: Ints, f: int) -> int:
    weights = facilities.weights[f]
    balance = facilities.balance
    start = facilities.position[f]
    best = start
    lowest = -facilities.least_gain
    for way, stop in ((RIGHTWARDS, len(order)), (LEFTWARDS, -1)):
        change = 0.0
        ahead = way * balance[f]
        for position in range(start + way, stop, way):
            h = unsigned(order[unsigned(position)])
            change += passing(facilities, f, h, way, ahead)
            ahead += 2 * weights[h]
            if change < lowest:
                best = position
                lowest = change
    return best


@inlined
def insert(facilities: Facilities, order: Ints, f: int, target: int) -> None:
    """Move f to position `target`, and keep positions and balances up to date."""
    weights = facilities.weights[f]
    balance = facilities.balance
    start = facilities.position[f]
    way = RIGHTWARDS if target > start else LEFTWARDS
    passed = 0.0
    for position in range(start + way, target + way, way):
        h = unsigned(order[unsigned(position)])
        passed += weights[h]
        balance[h] -= 2 * way * weights[h]
        facilities.position[h] -= way
    balance[f] += 2 * way * passed
    facilities.position[f] = target
    move(order, start, target)


@kernel
def descend(facilities: Facilities, context: LocalSearchContext, order: Ints) -> None:
    """Move facilities to their best positions until none gains."""
    _lay_out(facilities, order)
    moved = True
    while moved and tick(context.clock):
        _screen(facilities, order)
        charge(context.clock, _SCREEN_WORK)
        gainers = facilities.queue[: _queue_gainers(facilities)]
        shuffle(context.rng, gainers)

        moved = False
        for f in gainers:
            target = _best_position(facilities, order, f)
            charge(context.clock, _INSERTION_WORK / len(order))
            if target != facilities.position[f]:
                insert(facilities, order, f, target)
                moved = True
    _orient(order)


@inlined
def _queue_gainers(facilities: Facilities) -> int:
    """Queue and count the facilities that can gain. The loop has no branch to mispredict."""
    count = 0
    for f in range(len(facilities.gain)):
        facilities.queue[count] = f
        count += facilities.gain[f] > facilities.least_gain
    return count


@inlined
def _orient(order: Ints) -> None:
    """A row and its mirror image cost the same. Pick one, so that like parents look alike."""
    n = len(order)
    slope = 0  # of the facilities' numbers along the row
    for position in range(n):
        slope += (2 * position - n + 1) * order[position]
    if slope < 0:
        reverse(order)
