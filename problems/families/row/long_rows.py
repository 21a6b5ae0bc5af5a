"""The local search for a long row with sparse flows, where a descent alone ends in poor orders.

An order is first smoothed, which unfolds it as a whole, and is then annealed by insertions.
"""

import math

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from operators.cooling import allowed_rise
from operators.interfaces import LocalSearchContext
from operators.objective import power
from operators.rng import Rng, uniform
from problems.families.row.kernels import Facilities, descend, evaluate, insert, passing

LONG = 200  # facilities
_SPARSE = 0.1  # of all pairs; with more flows, many plain descents do as well or better
_MOST_SMOOTHINGS, _SMOOTHING_WORK = 3000, 30  # the second in evaluations
_OWN_SHARE = 0.25  # of a facility's place, in its next
_COOLEST_START, _HOTTEST_START, _END = 20.0, 300.0, 2.0  # temperatures, in usual changes
_BARRIER = 5.0  # temperatures, beyond which a facility looks no further
_STEP_WORK = 12.0  # in evaluations, once divided by the square of the size


def suits(weights: FloatTable) -> bool:
    return len(weights) >= LONG and int(np.count_nonzero(weights)) < _SPARSE * weights.size


class LongRow(Struct):
    facilities: Facilities
    first: Ints  # where each facility's partners start
    partners: Ints
    shares: Floats  # of its weights
    at: Floats
    trial: Ints
    cost: Floats

    @classmethod
    def of(cls, facilities: Facilities) -> "LongRow":
        n, (owners, partners) = len(facilities.lengths), np.nonzero(facilities.weights > 0)
        weights = facilities.weights[owners, partners]
        return cls(
            facilities=facilities,
            first=np.searchsorted(owners, np.arange(n + 1)),
            partners=np.ascontiguousarray(partners),
            shares=weights / np.bincount(owners, weights, n)[owners],
            at=np.zeros(n),
            trial=np.zeros(n, np.int64),
            cost=np.zeros(1),
        )


@inlined
def _cost(row: LongRow, context: LocalSearchContext, order: Ints) -> float:
    evaluate(row.facilities, order, row.cost)
    charge(context.clock, 1.0)
    return row.cost[0]


@kernel
def unfold(row: LongRow, context: LocalSearchContext, order: Ints) -> None:
    """Draw each facility to its partners again and again, and keep the new order if it is better.

    This tends towards the order of the Fiedler vector (Juvan and Mohar 1992).
    """
    at, trial, n = row.at, row.trial, len(order)
    before, work = _cost(row, context, order), 4 * (len(row.partners) + n) / n**2
    copy(row.facilities.centre, at)
    for _ in range(min(int(_SMOOTHING_WORK / work) + 1, _MOST_SMOOTHINGS)):
        if not tick(context.clock):
            return
        charge(context.clock, work)
        low, high = math.inf, -math.inf
        for f in range(n):
            pull = 0.0
            for k in range(row.first[f], row.first[f + 1]):
                pull += row.shares[unsigned(k)] * (at[unsigned(row.partners[unsigned(k)])] - at[f])
            at[f] += (1 - _OWN_SHARE) * pull
            low, high = min(low, at[f]), max(high, at[f])
        for f in range(n if high > low else 0):
            at[f] = (at[f] - low) / (high - low)
    for k, f in enumerate(order):
        place = k
        while place and at[unsigned(trial[unsigned(place - 1)])] > at[f]:
            trial[unsigned(place)], place = trial[unsigned(place - 1)], place - 1
        trial[place] = f
    if _cost(row, context, trial) < before:
        copy(trial, order)


@inlined
def _usual_change(facilities: Facilities, order: Ints) -> float:
    """What it costs on average if two neighbours change places."""
    total = 0.0
    for k in range(len(order) - 1):
        f = order[k]
        total += abs(passing(facilities, f, order[k + 1], 1, facilities.balance[f]))
    return total / len(order)


@kernel
def _sweep(row: LongRow, rng: Rng, order: Ints, temperature: float) -> int:
    """Move each facility to its best position under noise. Returns how many were looked at."""
    facilities, steps, far = row.facilities, 0, _BARRIER * temperature
    for f in range(len(order)):
        start, weights = facilities.position[f], facilities.weights[f]
        best, lowest = start, -allowed_rise(rng, temperature)
        for way, stop in ((1, len(order)), (-1, -1)):
            change, ahead = 0.0, way * facilities.balance[f]
            for position in range(start + way, stop, way):
                h = unsigned(order[unsigned(position)])
                change += passing(facilities, f, h, way, ahead)
                ahead, steps = ahead + 2 * weights[h], steps + 1
                if change > lowest + far:
                    break
                noisy = change - allowed_rise(rng, temperature)
                if noisy < lowest:
                    best, lowest = position, noisy
        if best != start:
            insert(facilities, order, f, best)
    return steps


@kernel
def improve(row: LongRow, context: LocalSearchContext, order: Ints) -> None:
    """`effort` is the number of sweeps over all facilities."""
    facilities, trial = row.facilities, row.trial
    if not tick(context.clock):
        return
    unfold(row, context, order)
    descend(facilities, context, order)
    before = _cost(row, context, order)
    copy(order, trial)
    start = _COOLEST_START * power(_HOTTEST_START / _COOLEST_START, uniform(context.rng))
    sweeps = math.ceil(context.effort)
    temperature, cooling = start * _usual_change(facilities, order), power(_END / start, 1 / sweeps)
    for _ in range(sweeps):
        if not tick(context.clock):
            return
        steps = _sweep(row, context.rng, trial, temperature)
        charge(context.clock, steps * _STEP_WORK / len(order) ** 2)
        temperature *= cooling
    descend(facilities, context, trial)
    if _cost(row, context, trial) < before:
        copy(trial, order)
