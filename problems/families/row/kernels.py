"""The cost of a row, and descent by insertion moves (Kothari and Ghosh 2013).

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

_ROUNDING = 1e-13  # gains below this share of the largest possible cost are not real
_SCREEN_WORK, _INSERTION_WORK = 4.0, 12.0  # in evaluations; the second is divided by n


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
        n, scratch = len(lengths), "centre balance side moving_balance running lowest gain"
        return cls(
            lengths=lengths,
            weights=weights,
            totals=weights.sum(axis=1),
            least_gain=_ROUNDING * float(np.abs(weights).sum() * lengths.sum()),
            position=np.zeros(n, np.int64),
            queue=np.zeros(n, np.int64),
            **{name: np.zeros(n) for name in scratch.split()},
        )


@kernel
def evaluate(facilities: Facilities, order: Ints, terms: Floats) -> float:
    _weigh(facilities, order)
    total = 0.0
    for f in range(len(order)):
        total += facilities.centre[f] * facilities.balance[f]
    terms[0] = total
    return 0.0


@kernel
def _weigh(facilities: Facilities, order: Ints) -> None:
    """Set each facility's position, centre and balance."""
    left, end = facilities.running, 0.0
    fill(left, 0)
    for position, f in enumerate(order):
        facilities.position[f], facilities.centre[f] = position, end + facilities.lengths[f] / 2
        facilities.balance[f] = 2 * left[f] - facilities.totals[f]
        end += facilities.lengths[f]
        weights = facilities.weights[f]
        for g in range(len(order)):
            left[g] += weights[g]


@kernel
def _screen(facilities: Facilities, order: Ints) -> None:
    """Set the gain of each facility's best insertion.

    All facilities walk the row together, from its left end, so the inner loop is over
    facilities, with no gather and no branch, and is vectorised.
    """
    lengths, side, moving = facilities.lengths, facilities.side, facilities.moving_balance
    running, lowest, n = facilities.running, facilities.lowest, len(order)
    for f in range(n):
        side[f], moving[f], running[f], lowest[f] = -1.0, -facilities.totals[f], 0.0, 0.0
    for h in order:
        weights, length, balance = facilities.weights[h], lengths[h], facilities.balance[h]
        here = facilities.gain[h] = running[h]
        for f in range(n):
            weight = weights[f]
            running[f] += length * (moving[f] + weight) - lengths[f] * (balance - side[f] * weight)
            moving[f] += 2 * weight
        running[h], side[h] = here, 1.0  # h does not pass itself, and is left of those to come
        for f in range(n):
            lowest[f] = min(lowest[f], running[f])
    for f in range(n):
        facilities.gain[f] -= lowest[f]


@inlined
def passing(facilities: Facilities, f: int, h: int, way: int, ahead: float) -> float:
    """The change in cost as f passes h. `ahead` is f's balance by then, times `way`."""
    weight, lengths = facilities.weights[unsigned(f), h], facilities.lengths
    return lengths[h] * (ahead + weight) - lengths[unsigned(f)] * (
        way * facilities.balance[h] - weight
    )


@inlined
def _best_position(facilities: Facilities, order: Ints, f: int) -> int:
    weights, balance = facilities.weights[f], facilities.balance
    start = facilities.position[f]
    best, lowest = start, -facilities.least_gain
    for way, stop in ((1, len(order)), (-1, -1)):
        change, ahead = 0.0, way * balance[f]
        for position in range(start + way, stop, way):
            h = unsigned(order[unsigned(position)])
            change += passing(facilities, f, h, way, ahead)
            ahead += 2 * weights[h]
            if change < lowest:
                best, lowest = position, change
    return best


@inlined
def insert(facilities: Facilities, order: Ints, f: int, target: int) -> None:
    weights, balance, start = facilities.weights[f], facilities.balance, facilities.position[f]
    way, passed = 1 if target > start else -1, 0.0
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
    _weigh(facilities, order)
    moved = True
    while moved and tick(context.clock):
        _screen(facilities, order)
        charge(context.clock, _SCREEN_WORK)
        moved, waiting = False, 0
        for f in range(len(order)):
            facilities.queue[waiting] = f
            waiting += facilities.gain[f] > facilities.least_gain
        shuffle(context.rng, facilities.queue[:waiting])
        for f in facilities.queue[:waiting]:
            target = _best_position(facilities, order, f)
            charge(context.clock, _INSERTION_WORK / len(order))
            if target != facilities.position[f]:
                insert(facilities, order, f, target)
                moved = True
    _orient(order)


@inlined
def _orient(order: Ints) -> None:
    """A row and its mirror image cost the same. Pick one, so that like parents look alike."""
    n, lean = len(order), 0
    for position in range(n):
        lean += (2 * position - n + 1) * order[position]
    if lean < 0:
        reverse(order)
