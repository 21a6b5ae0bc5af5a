"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) of a function that is a black box.

The genome's longest permutation, its `order`, gets the moves of `moves.py`. The other genes get
their segments' mutations, and a temperature of their own, as they may matter far more or far less.
Each cooling ends with a quench, which descends from the best genome that the walk knows of.
"""

import math
from collections.abc import Sequence

import numpy as np

from operators.algorithms.annealing import moves
from operators.algorithms.annealing.edge_costs import EdgeCosts, learn
from operators.algorithms.annealing.odds import Odds, draw_kind, note_try
from operators.algorithms.annealing.schedule import Schedule, advance
from operators.algorithms.annealing.thermostat import Thermostat, accepts
from operators.algorithms.interface import Algorithm, Arrays, Ask, Batch, Tell
from operators.algorithms.saving import restore_fields, save_fields
from operators.candidate import NO_ID, Candidate, assign, beats
from operators.compiler.arrays import copy, fill
from operators.compiler.jit import inlined, kernel, prepare
from operators.compiler.struct import Ints, Struct
from operators.genome import Permutation, Segment, offsets
from operators.rng import Rng, below, uniform
from operators.variation import Variation, initialise

_USUAL_POPULATION = 10
_OTHER = -1  # the kind of a move outside the order
_NO_ROW = -1
_LEAST_OTHER_SHARE = 0.1  # of the moves
_ROUNDING = 1e-12  # a change below this share of the fitness is taken for a rounding error
_LARGEST_RISE = 1e300  # so that no sum of rises overflows
_OUTLANDISH = 1000  # times the usual change: a penalty, which would swamp all that has been learnt
_USUAL_CHANGE_STEP = 1.05
_INFEASIBLE_RATE = 0.02  # at most, of the rises in violation, until the walk is feasible
_LARGEST_BATCH = 64
_FEWEST_BATCHES = 3000  # in a cooling, as the walk takes one step for each


class Walk(Struct):
    variation: Variation
    order_start: int
    order_stop: int
    other_genes: Ints  # those that can vary
    other_share: float  # of the moves
    is_batched: int
    kinds: Ints  # of the move in each row of the batch
    current: Candidate
    best: Candidate
    schedule: Schedule
    odds: Odds
    costs: EdgeCosts
    for_order: Thermostat
    for_others: Thermostat
    for_violation: Thermostat
    usual_change: float = 0.0  # close to the median of what moves in the order do to the fitness


class Annealing(Algorithm):
    """One walk, which cools again and again.

    Args:
        segments: Of the genome.
        population: It only sets how many of the best genomes the island keeps.
        cooling: The evaluations that each cooling takes. By default they get ever longer.
        is_batched: Whether the function is quicker for many genomes at once.
    """

    least_population = 1

    def __init__(
        self,
        segments: Sequence[Segment],
        population: int,
        cooling: int | None = None,
        is_batched: bool = False,
    ) -> None:
        variation = Variation.of(segments)
        genes = len(variation.choices)
        start, stop = _order_of(segments)
        mutable = variation.mutable
        others = mutable[(mutable < start) | (mutable >= stop)]
        costs = EdgeCosts.unknown(stop - start)

        self.capacity = _LARGEST_BATCH if is_batched else 1
        self._walk = Walk(
            variation=variation,
            order_start=start,
            order_stop=stop,
            other_genes=others,
            other_share=_other_share(len(others), stop - start),
            is_batched=is_batched,
            kinds=np.zeros(self.capacity, np.int64),
            current=Candidate.blank(genes, 0),
            best=Candidate.blank(genes, 0),
            schedule=Schedule.of(len(mutable), cooling),
            odds=Odds.even(moves.KINDS if len(costs.one_way) else moves.BLIND_KINDS),
            costs=costs,
            for_order=Thermostat(),
            for_others=Thermostat(),
            for_violation=Thermostat(),
        )
        self.ask = Ask(_ask, self._walk)
        self.tell = Tell(_tell, self._walk)
        prepare(_take, self._walk, self._walk.best)

    @staticmethod
    def usual_population(dimension: int, evaluations: float | None) -> int:
        return _USUAL_POPULATION

    def take(self, migrant: Candidate) -> None:
        _take(self._walk, migrant)

    def possible_parents(self) -> Ints:
        return np.array([self._walk.current.id, self._walk.best.id])

    def save(self) -> Arrays:
        saved = (save_fields(prefix, *fields) for prefix, fields in self._changing().items())
        return {key: array for part in saved for key, array in part.items()}

    def restore(self, state: Arrays) -> None:
        for prefix, (owner, _) in self._changing().items():
            restore_fields(prefix, owner, state)

    def _changing(self) -> dict[str, tuple[Struct, str]]:
        walk = self._walk
        candidate = "genome infeasibility fitness id"
        return {
            "walk": (walk, "kinds usual_change"),
            "current": (walk.current, candidate),
            "best": (walk.best, candidate),
            "schedule": (walk.schedule, "length step rate factor"),
            "odds": (walk.odds, "travel tries shares unrevised"),
            "costs": (walk.costs, "two_way one_way"),
            "for_order": (walk.for_order, "temperature"),
            "for_others": (walk.for_others, "temperature"),
            "for_violation": (walk.for_violation, "temperature"),
        }


def _order_of(segments: Sequence[Segment]) -> tuple[int, int]:
    """Where the longest permutation starts and stops. Both are 0 if none is long enough."""
    lengths = [each.length if isinstance(each, Permutation) else 0 for each in segments]
    longest = max(lengths)
    if longest < moves.SHORTEST:
        return 0, 0
    start = int(offsets(segments)[lengths.index(longest)])
    return start, start + longest


def _other_share(other_genes: int, order_genes: int) -> float:
    if order_genes == 0:
        return 1.0
    if other_genes == 0:
        return 0.0
    return max(other_genes / (other_genes + order_genes), _LEAST_OTHER_SHARE)


@kernel
def _ask(walk: Walk, rng: Rng, batch: Batch) -> None:
    """Moves from the current genome, or random genomes until one of them is valid."""
    current = walk.current
    batch.size = 1
    if walk.is_batched:
        batch.size = min(max(walk.schedule.length // _FEWEST_BATCHES, 1), _LARGEST_BATCH)

    for row in range(batch.size):
        genome = batch.genomes[row]
        fill(batch.parents[row], NO_ID)
        batch.parents[row, 0] = current.id
        walk.kinds[row] = _OTHER
        if current.fitness == math.inf:
            initialise(walk.variation, rng, genome)
            continue

        copy(current.genome, genome)
        if uniform(rng) >= walk.other_share:
            walk.kinds[row] = draw_kind(walk.odds, rng)
            order = genome[walk.order_start : walk.order_stop]
            moves.make_move(walk.kinds[row], walk.costs, rng, order)
        elif len(walk.other_genes):
            place = walk.other_genes[below(rng, len(walk.other_genes))]
            walk.variation.move(rng, genome, place)


@kernel
def _tell(walk: Walk, rng: Rng, batch: Batch) -> None:
    """Step to the first move that is accepted. The best of them would quench a large batch."""
    chosen = _NO_ROW
    for row in range(batch.size):
        if _weigh(walk, rng, batch, row) and chosen == _NO_ROW:
            chosen = row

    current = walk.current
    if chosen != _NO_ROW:
        copy(batch.genomes[chosen], current.genome)
        current.infeasibility = batch.infeasibility[chosen]
        current.fitness = batch.fitness[chosen]
        current.id = batch.ids[chosen]
        if not beats(walk.best, current):
            assign(current, walk.best)

    if advance(walk.schedule, batch.size) or current.fitness == math.inf:
        assign(walk.best, current)


@inlined
def _weigh(walk: Walk, rng: Rng, batch: Batch, row: int) -> bool:
    """Learn from one move, and say whether it is accepted."""
    current = walk.current
    kind = walk.kinds[row]
    if batch.fitness[row] == math.inf:
        if kind != _OTHER:
            note_try(walk.odds, kind, 0.0)
        return False
    if current.fitness == math.inf:
        return True

    rise = min(max(batch.fitness[row] - current.fitness, -_LARGEST_RISE), _LARGEST_RISE)
    if abs(rise) <= _ROUNDING * abs(current.fitness):
        rise = 0.0

    is_accepted = _is_accepted(walk, rng, kind, rise, batch.infeasibility[row])
    if kind != _OTHER:
        _note_change(walk, abs(rise))
        limit = min(_OUTLANDISH * walk.usual_change, _LARGEST_RISE)
        if abs(rise) <= limit:
            start = walk.order_start
            stop = walk.order_stop
            learn(walk.costs, current.genome[start:stop], batch.genomes[row, start:stop], rise)
        travel = abs(batch.infeasibility[row] - current.infeasibility) or min(abs(rise), limit)
        note_try(walk.odds, kind, travel if is_accepted else 0.0)
    return is_accepted


@inlined
def _note_change(walk: Walk, change: float) -> None:
    if walk.usual_change == 0:
        walk.usual_change = change
    elif change > walk.usual_change:
        walk.usual_change *= _USUAL_CHANGE_STEP
    elif change > 0:
        walk.usual_change /= _USUAL_CHANGE_STEP


@inlined
def _is_accepted(walk: Walk, rng: Rng, kind: int, rise: float, infeasibility: float) -> bool:
    """The violation decides if it changes, and a walk that is feasible stays so."""
    rate = walk.schedule.rate
    worsening = infeasibility - walk.current.infeasibility
    if worsening == 0:
        thermostat = walk.for_others if kind == _OTHER else walk.for_order
        return accepts(thermostat, rng, rise, rate)
    if walk.current.infeasibility == 0:
        return False
    return accepts(walk.for_violation, rng, worsening, min(rate, _INFEASIBLE_RATE))


@kernel
def _take(walk: Walk, migrant: Candidate) -> None:
    """The next quench starts from a better migrant. So does a walk that has not yet begun."""
    best = walk.best
    if beats(migrant, best):
        copy(migrant.genome, best.genome)
        best.infeasibility = migrant.infeasibility
        best.fitness = migrant.fitness
        best.id = migrant.id
    if walk.schedule.step == 0:
        assign(best, walk.current)
