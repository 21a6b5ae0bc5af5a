"""Annealing by ruin and recreate, with straight distances and then, if asked, with routed ones.

As in `operators.annealing`, the penalty adapts. A routed distance is never below the straight one,
so a move is routed only if its straight cost leaves it some hope.
"""

import math
from collections.abc import Mapping

import numpy as np

from operators.candidate import precedes
from operators.clock import Clock, charge, tick
from operators.compiler.arrays import copy, fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.cooling import allowed_rise
from operators.interfaces import LocalSearchContext
from operators.objective import Objective, fold, power
from operators.rng import Rng, below, uniform
from problems.building.model.job import HallJob
from problems.building.scoring.scorer import CLOSENESS, Scorer, route, tally, weigh_shapes
from problems.building.search import genes as spots
from problems.building.search.genes import Genes
from problems.building.search.moves import (
    BY_AREA,
    BY_TIES,
    Rebuilder,
    aim_anywhere,
    begin,
    is_as_before,
    recreate,
    sort_out,
    take_up,
    undo,
)
from problems.building.search.proposals import loose_area, propose
from problems.building.search.tight_pairs import shut_stations

_STAGES, _QUENCH_STAGES = 40, 2
_PROBES = 60
# Temperatures, as shares of the usual effect of a move.
_RAW_START, _COOLEST_START, _HOTTEST_START, _END = 0.6, 0.05, 0.4, 0.01
_ROUTED_START = 0.5  # of the others
_FIRST_PENALTY, _PENALTY_FACTOR = 4.0, 1.3
_LOOSE = 10.0  # the violation of a loose item of the mean area
_HOPE = 2.0  # a move may save this many items' share of the detours
_STEPS_PER_TICK = 20_000  # of work


class HallSearch(Struct):
    genes: Genes
    mover: Rebuilder
    routes: int  # whether its island anneals by routed distance
    evaluation: float  # the steps of work that one takes
    routed_share: float  # the moves that are made by routed distance, for each straight one
    terms: Floats
    best: Ints
    straight: float = 0.0  # the fitness of the latest plan, by straight distance
    fitness: float = 0.0
    violation: float = 0.0

    @classmethod
    def of(cls, job: HallJob, terms: Mapping[str, int], routes: bool) -> "HallSearch":
        scorer, n = Scorer.of(job, terms), len(job.items)
        genes, flows = Genes.of(job, scorer), np.count_nonzero(job.flows)
        corners = 4 * scorer.ways.obstacles.shape[1] * bool(job.vehicle_width)
        routing = corners * (corners / 2 + 4 * flows)
        return cls(
            genes=genes,
            mover=Rebuilder.of(job, scorer.plan),
            routes=routes,
            evaluation=100 + n * (n + 2 * len(scorer.plan.barriers)) + flows + routing,
            routed_share=(5000 + 40 * n) / (5000 + 40 * n + routing / 4),
            terms=np.zeros(len(terms)),
            best=np.zeros_like(genes.most),
        )


@kernel
def initialise(search: HallSearch, rng: Rng, genome: Ints) -> None:
    """Today's layout, or else one that is built item by item."""
    mover, plan = search.mover, search.genes.scorer.plan
    n, room = len(plan.area), mover.finder.room
    fill(genome, 0)
    if len(plan.today) and (plan.max_moves < n or below(rng, 2)):
        fill(genome[3 * n :], 1)
        return
    for item in range(n):  # where it stays if it finds no room
        genome[item] = below(rng, search.genes.most[item] * 3 // 4)
        genome[n + item] = below(rng, search.genes.most[n + item] * 3 // 4)
        if not plan.distinct[item]:
            genome[2 * n + item] = round(math.sqrt(plan.area[item]) * search.genes.steps)
    spots.read(search.genes, genome)
    fill(mover.finder.weights, 1.0)
    room.leaves_ways, room.leaves_walls, room.keeps_pairs = 1, 1, 1
    begin(mover)
    for item in mover.movable:
        take_up(mover, item)
        aim_anywhere(mover, rng, item, False)
    recreate(mover, rng, BY_TIES if below(rng, 2) else BY_AREA, 0.0, math.inf)
    spots.write(search.genes, genome)
    genome[-1] = 1


@kernel
def mutate(search: HallSearch, rng: Rng, genome: Ints) -> None:
    mover, plan = search.mover, search.genes.scorer.plan
    spots.read(search.genes, genome)
    sort_out(mover)
    fill(mover.finder.weights, 1.0)
    mover.finder.room.leaves_ways, mover.finder.room.leaves_walls = 1, 0
    for _ in range(5 if len(mover.movable) else 0):
        if propose(mover, rng, loose_area(plan)):
            spots.write(search.genes, genome)
            return
        undo(mover)


@kernel
def improve(search: HallSearch, context: LocalSearchContext, genome: Ints) -> None:
    moves = context.effort * len(search.mover.movable)
    refine(search, context.rng, context.clock, context.judge.own.objective, moves, genome)


@kernel
def refine(
    search: HallSearch, rng: Rng, clock: Clock, objective: Objective, moves: float, genome: Ints
) -> None:
    """Anneal a genome with about so many moves. It is replaced only by a better one."""
    scorer, weights, is_raw = search.genes.scorer, search.mover.finder.weights, genome[-1] == 1
    if not (len(search.mover.movable) and tick(clock)):
        return
    genome[-1] = 0
    violation = spots.evaluate(search.genes, genome, search.terms)
    fitness = fold(objective, search.terms)
    fill(weights, 0.0)
    weigh_shapes(scorer, objective.weights)
    for term, measure in enumerate(scorer.measure_of):
        if measure <= CLOSENESS:
            weights[measure] = objective.weights[term]
    start = _COOLEST_START * power(_HOTTEST_START / _COOLEST_START, uniform(rng))
    copy(genome, search.best)
    if is_raw or not search.routes:
        _anneal(search, rng, clock, objective, moves, _RAW_START if is_raw else start, False)
    if search.routes:
        moves *= search.routed_share
        _anneal(search, rng, clock, objective, moves, start * _ROUTED_START, True)
    scorer.measures_shapes = 1
    left = spots.evaluate(search.genes, search.best, search.terms)
    charge(clock, 2.0)
    if precedes(left, fold(objective, search.terms), violation, fitness):
        copy(search.best, genome)


@inlined
def _measure(search: HallSearch, objective: Objective) -> float:
    """By straight distance. Returns the area that is loose."""
    scorer = search.genes.scorer
    plan, loose = scorer.plan, loose_area(scorer.plan)
    search.violation = tally(scorer, search.terms) + _LOOSE * loose / (plan.scale * plan.scale)
    search.violation += shut_stations(search.mover.finder.room.tight, plan)
    search.straight = search.fitness = fold(objective, search.terms)
    search.mover.finder.room.steps += 100 + len(plan.between.amount) + 2 * len(plan.area)
    return loose


@inlined
def _route(search: HallSearch, objective: Objective) -> None:
    search.violation += route(search.genes.scorer, search.terms)
    search.fitness = fold(objective, search.terms)


@inlined
def _goes_on(search: HallSearch, clock: Clock, least: int) -> bool:
    """Once there are `least` steps of work, charge them and ask the clock."""
    room, ways = search.mover.finder.room, search.genes.scorer.ways
    if room.steps + ways.steps < least:
        return True
    charge(clock, (room.steps + ways.steps) / search.evaluation)
    room.steps = ways.steps = 0
    return tick(clock)


@kernel
def _usual_change(search: HallSearch, rng: Rng, clock: Clock, objective: Objective) -> float:
    loose, total, changes = _measure(search, objective), 0.0, 0
    before = search.straight
    for _ in range(_PROBES):
        if not _goes_on(search, clock, _STEPS_PER_TICK):
            break
        if propose(search.mover, rng, loose):
            _measure(search, objective)
            total += abs(search.straight - before)
            changes += search.straight != before
        undo(search.mover)
    return total / changes if changes else abs(before) / 100 or 1.0


@kernel
def _anneal(
    search: HallSearch,
    rng: Rng,
    clock: Clock,
    objective: Objective,
    moves: float,
    start: float,
    routes: bool,
) -> None:
    """From `best`, which it keeps up to date. The last stages descend from that."""
    mover, room, n = search.mover, search.mover.finder.room, len(search.mover.movable)
    room.steps = search.genes.scorer.ways.steps = 0
    room.leaves_ways, room.leaves_walls = 1, room.way > 0 and below(rng, 4) > 0
    temperature = penalty = cooling = 0.0
    least = best = violation = fitness = straight = loose = 0.0
    for stage in range(_STAGES):
        if stage == 0 or stage == _STAGES - _QUENCH_STAGES:
            spots.read(search.genes, search.best)
            sort_out(mover)
            temperature = 0.0 if stage else start * _usual_change(search, rng, clock, objective)
            penalty = 1000 * penalty if stage else _FIRST_PENALTY * temperature / start
            cooling = power(min(_END / start, 0.3), 1 / _STAGES)
            loose = _measure(search, objective)
            if routes:
                _route(search, objective)
            least, best = search.violation, search.fitness
            violation, fitness, straight = least, best, search.straight
        steps, feasible_steps = math.ceil(moves / _STAGES), 0
        for _ in range(steps):
            if not _goes_on(search, clock, _STEPS_PER_TICK):
                return
            feasible_steps += violation == 0
            if routes:
                room.leaves_ways, room.leaves_walls = below(rng, 4) > 0, below(rng, 2)
            allowed = allowed_rise(rng, temperature) + penalty * violation
            if not propose(mover, rng, loose):
                undo(mover)
                continue
            now_loose = _measure(search, objective)
            if routes and search.straight == straight and is_as_before(mover):
                undo(mover)
                continue
            rise = search.straight - straight + penalty * search.violation
            if routes and rise - _HOPE * (fitness - straight) / n * uniform(rng) <= allowed:
                _route(search, objective)
                rise = search.fitness - fitness + penalty * search.violation
            if rise > allowed:
                undo(mover)
                continue
            violation, fitness, straight = search.violation, search.fitness, search.straight
            loose = now_loose
            if precedes(violation, fitness, least, best):
                least, best = violation, fitness
                spots.write(search.genes, search.best)
        penalty *= 1 / _PENALTY_FACTOR if 2 * feasible_steps > steps else _PENALTY_FACTOR
        temperature *= cooling
    _goes_on(search, clock, 0)
