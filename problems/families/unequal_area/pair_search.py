"""Annealing on sequence pairs.

Each is sized from where the last one stood, and only as far as it takes to tell whether it will be
taken. Limits are softer here than in scoring, so that the walk can squeeze through layouts that do
not quite fit. It lowers the flow cost, and returns the best that it met by the island's weights.
"""

import math
import statistics

import numpy as np

from operators.candidate import precedes
from operators.clock import charge, tick
from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from operators.cooling import allowed_rise
from operators.interfaces import LocalSearchContext
from operators.objective import fold, power
from operators.rng import uniform
from problems.families.unequal_area import first_pair, pair_moves, springs
from problems.families.unequal_area import sizing as solver
from problems.families.unequal_area.first_pair import FirstPair
from problems.families.unequal_area.pair_moves import Mover
from problems.families.unequal_area.scoring import TERMS
from problems.families.unequal_area.sizing import Sizing
from problems.families.unequal_area.springs import SizedFloor
from problems.geometry.sequence_pairs import loosen

_COOLEST_START, _HOTTEST_START, _END = 0.025, 0.09, 0.01  # shares of `effect`
_LEAST_EFFECT = 0.01
_HOPELESS = 0.1  # a start with more violation than this for each department is replaced
_FIRMNESS = 2.0
_SOFTNESS, _SLACK = 0.03, 0.1  # how far inside its bounds a sizing starts
_BALANCED = 0.5  # from this imbalance down, the bound on the cost is trusted
_MOST_STEPS = 30


class PairSearch(Struct):
    floor: SizedFloor
    mover: Mover
    first: FirstPair
    current: Ints
    trial: Ints
    position: Floats  # of `current`
    terms: Floats
    effect: float  # the usual change in cost when two neighbours change places

    @classmethod
    def of(
        cls, floor: SizedFloor, mover: Mover, first: FirstPair, flows: FloatTable
    ) -> "PairSearch":

        current, trial = np.zeros((2, len(floor.ranks)), np.int64)
        return cls(
            floor=floor,
            mover=mover,
            first=first,
            current=current,
            trial=trial,
            position=np.zeros_like(floor.sizing.position),
            terms=np.zeros(len(TERMS)),
            effect=_usual_effect(flows),
        )


def _usual_effect(flows: FloatTable) -> float:
    """It grows with how unlike two departments' flows are, and not with the cost itself."""
    n, both_ways = len(flows), flows + flows.T
    np.fill_diagonal(both_ways, 0)
    shares = 2 * both_ways / (math.fsum(both_ways.ravel()) or 1.0)
    spread = shares - np.array([math.fsum(row) / n for row in shares])
    unlike = math.sqrt(2 * statistics.median(map(math.fsum, spread * spread)))
    return max(unlike, _LEAST_EFFECT / math.sqrt(n))


@kernel
def improve(search: PairSearch, context: LocalSearchContext, genome: Ints) -> None:
    floor, rng, clock, terms = search.floor, context.rng, context.clock, search.terms
    sizing, n, objective = floor.sizing, len(genome) // 2, context.judge.own.objective
    if n < 2 or not tick(clock):
        return
    least = springs.evaluate(floor, genome, terms)
    if least > _HOPELESS * n:
        first_pair.find(search.first, context, genome)
        least = springs.evaluate(floor, genome, terms)
    charge(clock, springs.USUAL_STEPS * floor.step_work)
    best, always = fold(objective, terms), springs.hang_flows(floor)
    springs.hang_limits(floor, genome, _FIRMNESS)
    solver.measure(sizing)
    cost = sizing.cost
    record = cost if least == 0 else np.inf
    copy(genome, search.trial)
    _keep(search)
    # As much work as a slicing island does in a generation, so that neither waits for the other.
    budget = context.effort * search.first.annealer.share * len(search.first.genome)
    begun = clock.work
    hot = _COOLEST_START * power(_HOTTEST_START / _COOLEST_START, uniform(rng))
    while clock.work < begun + budget and tick(clock):
        share = hot * power(_END / hot, (clock.work - begun) / budget)
        temperature = share * search.effect
        loosen(
            rng, search.current[:n], search.current[n:], search.mover.low, search.mover.high, n // 2
        )
        copy(search.current, search.trial)
        copy(search.position, sizing.position)
        pair_moves.propose(search.mover, rng, search.trial)
        sizing.springs, sizing.steps = always, 0
        springs.hang_limits(floor, search.trial, _FIRMNESS)
        solver.start(sizing, _SOFTNESS * max(cost, 1e-3) / n, _SLACK)
        if _is_below(sizing, cost + allowed_rise(rng, temperature), temperature):
            if sizing.bound < record - 0.1 * temperature:
                springs.settle(sizing)
                violation = springs.score(floor, terms)
                if violation == 0:
                    record = min(record, sizing.cost)
                if precedes(violation, fold(objective, terms), least, best):
                    least, best = violation, fold(objective, terms)
                    copy(search.trial, genome)
            cost = sizing.cost
            _keep(search)
        charge(clock, (sizing.steps + 0.5) * floor.step_work)


@inlined
def _keep(search: PairSearch) -> None:
    copy(search.trial, search.current)
    copy(search.floor.sizing.position, search.position)
    pair_moves.survey(search.mover)


@inlined
def _is_below(sizing: Sizing, limit: float, tolerance: float) -> bool:
    for _ in range(_MOST_STEPS):
        solver.advance(sizing)
        if sizing.imbalance < _BALANCED:
            if sizing.bound > limit:
                return False
            if abs(sizing.cost - sizing.bound) < tolerance:
                return sizing.cost <= limit
    return False
