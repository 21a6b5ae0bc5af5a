"""Annealing on sequence pairs.

Each trial is sized from where the current pair stands, and only as far as it takes to tell whether
it will be accepted. Limits are softer here than in scoring, so that the walk can squeeze through
layouts that do not quite fit.

The walk lowers the sizing's cost, which is the flow cost plus the strain on those soft limits. What
it returns is the best pair that it scored on the way, by the island's weights.
"""

import math
import statistics

import numpy as np

from operators.candidate import Candidate, assign, beats
from operators.clock import charge, tick
from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from operators.cooling import allowed_rise, draw_start
from operators.interfaces import LocalSearchContext
from operators.objective import fold, power
from operators.rng import Rng
from problems.families.unequal_area.scoring import TERMS
from problems.families.unequal_area.sequence_pair import first_pair, moves, springs
from problems.families.unequal_area.sequence_pair import sizing as solver
from problems.families.unequal_area.sequence_pair.first_pair import FirstPair
from problems.families.unequal_area.sequence_pair.moves import Mover
from problems.families.unequal_area.sequence_pair.sizing import Sizing
from problems.families.unequal_area.sequence_pair.springs import SizedFloor
from problems.geometry.sequence_pairs import loosen

# Temperatures, as shares of the usual change in cost.
_COOLEST_START = 0.025
_HOTTEST_START = 0.09
_END = 0.01
_LEAST_USUAL_CHANGE = 0.01  # divided by the square root of the number of departments

_HOPELESS = 0.1  # a start with more violation than this for each department is replaced
_WORTH_SCORING = 0.1  # temperatures by which a trial must promise to beat the record

# How a trial is sized.
_FIRMNESS = 2.0  # the most force of a limit
_SOFTNESS = 0.03  # at the start, as a share of the cost for each department
_LEAST_COST = 1e-3  # that the softness is taken from
_SLACK = 0.1  # how far inside its limits it starts
_BALANCED = 0.5  # from this imbalance down, the bound on the cost is trusted
_MOST_STEPS = 30
_SET_UP_STEPS = 0.5  # what the move and its springs are charged as


class PairSearch(Struct):
    floor: SizedFloor
    mover: Mover
    first: FirstPair
    usual_change: float  # in cost, when two neighbours change places
    trial: Candidate
    best: Candidate
    # Where the walk is.
    current: Ints
    current_position: Floats
    current_cost: float = 0.0
    record: float = math.inf  # the lowest cost at which it was feasible
    lasting_springs: int = 0  # how many are the same for every pair

    @classmethod
    def of(
        cls, floor: SizedFloor, mover: Mover, first: FirstPair, flows: FloatTable
    ) -> "PairSearch":
        genes = 2 * len(flows)
        return cls(
            floor=floor,
            mover=mover,
            first=first,
            usual_change=_usual_change(flows),
            trial=Candidate.blank(genes, len(TERMS)),
            best=Candidate.blank(genes, len(TERMS)),
            current=np.zeros(genes, np.int64),
            current_position=np.zeros_like(floor.sizing.position),
        )


def _usual_change(flows: FloatTable) -> float:
    """An estimate that grows with how unlike two departments' flows are, and not with the cost."""
    n = len(flows)
    both_ways = flows + flows.T
    np.fill_diagonal(both_ways, 0)
    shares = 2 * both_ways / (math.fsum(both_ways.ravel()) or 1.0)

    means = np.array([math.fsum(row) / n for row in shares])
    deviations = shares - means
    sums_of_squares = [math.fsum(row) for row in deviations * deviations]
    unlikeness = math.sqrt(2 * statistics.median(sums_of_squares))
    return max(unlikeness, _LEAST_USUAL_CHANGE / math.sqrt(n))


@kernel
def improve(search: PairSearch, context: LocalSearchContext, genome: Ints) -> None:
    """Anneal from `genome`, and replace it with the best pair that was found."""
    rng = context.rng
    clock = context.clock
    sizing = search.floor.sizing
    departments = len(genome) // 2
    if departments < 2 or not tick(clock):
        return

    _choose_start(search, context, genome)
    _start_walk(search)

    budget = _work_budget(search, context)
    work_before = clock.work
    start = draw_start(rng, _COOLEST_START, _HOTTEST_START)
    while clock.work < work_before + budget and tick(clock):
        # Trials differ in their work, so the temperature falls with the work, and not in stages.
        progress = (clock.work - work_before) / budget
        temperature = start * power(_END / start, progress) * search.usual_change

        _propose(search, rng)
        limit = search.current_cost + allowed_rise(rng, temperature)
        if _can_be_sized_below(sizing, limit, tolerance=temperature):
            if sizing.bound < search.record - _WORTH_SCORING * temperature:
                _score_trial(search, context)
            _accept(search)
        charge(clock, (sizing.steps + _SET_UP_STEPS) * search.floor.step_work)

    copy(search.best.genome, genome)


@inlined
def _choose_start(search: PairSearch, context: LocalSearchContext, genome: Ints) -> None:
    """Size and score the genome as the best so far. One that is far from fitting is replaced."""
    floor = search.floor
    best = search.best
    departments = len(genome) // 2

    copy(genome, best.genome)
    best.infeasibility = springs.evaluate(floor, best.genome, best.terms)
    if best.infeasibility > _HOPELESS * departments:
        first_pair.find(search.first, context, best.genome)
        best.infeasibility = springs.evaluate(floor, best.genome, best.terms)
    best.fitness = fold(context.judge.own.objective, best.terms)
    charge(context.clock, springs.USUAL_STEPS * floor.step_work)


@inlined
def _start_walk(search: PairSearch) -> None:
    """Make the start, as it has just been sized, the current pair, costed under soft limits."""
    floor = search.floor
    copy(search.best.genome, search.trial.genome)
    search.lasting_springs = springs.add_lasting_springs(floor)
    springs.add_limits(floor, search.trial.genome, _FIRMNESS)
    solver.measure(floor.sizing)
    _accept(search)
    search.record = search.current_cost if search.best.infeasibility == 0 else math.inf


@inlined
def _work_budget(search: PairSearch, context: LocalSearchContext) -> float:
    """As much as a slicing island spends on one annealing, so that neither waits for the other."""
    return context.effort * search.first.annealer.share * len(search.first.genome)


@inlined
def _propose(search: PairSearch, rng: Rng) -> None:
    """Make the trial a neighbour of the current pair, and set up its sizing."""
    mover = search.mover
    sizing = search.floor.sizing
    current = search.current
    trial = search.trial.genome
    n = len(current) // 2

    # Other orders for the same layout have other neighbours.
    loosen(rng, current[:n], current[n:], mover.low, mover.high, tries=n // 2)

    copy(current, trial)
    copy(search.current_position, sizing.position)
    moves.propose(mover, rng, trial)

    sizing.springs = search.lasting_springs
    springs.add_limits(search.floor, trial, _FIRMNESS)
    softness = _SOFTNESS * max(search.current_cost, _LEAST_COST) / n
    solver.start(sizing, softness, _SLACK)


@inlined
def _can_be_sized_below(sizing: Sizing, limit: float, tolerance: float) -> bool:
    """Size until the bound exceeds `limit`, or the cost is known to within `tolerance`."""
    for _ in range(_MOST_STEPS):
        solver.advance(sizing)
        if sizing.imbalance < _BALANCED:
            if sizing.bound > limit:
                return False
            if abs(sizing.cost - sizing.bound) < tolerance:
                return sizing.cost <= limit
    return False


@inlined
def _score_trial(search: PairSearch, context: LocalSearchContext) -> None:
    """Size the trial to the end, score it by the true rules, and keep it if it is the best."""
    sizing = search.floor.sizing
    trial = search.trial
    solver.settle(sizing)
    trial.infeasibility = springs.score(search.floor, trial.terms)
    trial.fitness = fold(context.judge.own.objective, trial.terms)

    if trial.infeasibility == 0:
        search.record = min(search.record, sizing.cost)
    if beats(trial, search.best):
        assign(trial, search.best)


@inlined
def _accept(search: PairSearch) -> None:
    """Make the trial, as it is sized, the current pair."""
    sizing = search.floor.sizing
    copy(search.trial.genome, search.current)
    copy(sizing.position, search.current_position)
    search.current_cost = sizing.cost
    moves.note_extents(search.mover)
