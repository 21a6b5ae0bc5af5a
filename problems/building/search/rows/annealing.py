"""Annealing the things, and now and then the aisles, by the quick estimate of the fitness."""

import math

from operators.clock import Clock, charge, tick
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Struct
from operators.cooling import Cooling, allowed_rise, cool, start_cooling
from operators.rng import Rng, below, uniform
from problems.building.scoring import measures
from problems.building.search.rows.costs import (
    Costs,
    excess_of_moves,
    rate_all,
    rate_move,
    unrate_move,
)
from problems.building.search.rows.floor import keep_move, undo_move
from problems.building.search.rows.genes import RowGenes
from problems.building.search.rows.moves import NO_ITEM, Mover, make_move, random_homeless
from problems.building.search.rows.rebuilding import (
    ADD,
    LENGTHEN,
    REMOVE,
    SHIFT,
    SHORTEN,
    Rebuilder,
    change_network,
    count_homeless,
    find_rows,
    refit,
    remember_plan,
    restore_plan,
)
from problems.building.search.rows.trimming import lengthen_dead_ends, trim_dead_ends

_STAGES = 40
_TRIMMED_FROM = 28  # the stage from which an aisle is only as long as it must be
_QUENCH_STAGES = 2
_END = 0.02  # the last temperature, as a share of the usual effect of a move
_MOVES_PER_TICK = 200
_CHANGES_OF_AISLES = 0.7  # for each sweep, in which every thing gets one move
_FIRST_PENALTY = 10.0  # for a unit of violation, in usual effects of a move
_PENALTY_FACTOR = 1.3
_MISSED_DOOR = 5.0  # its violation


class Walk(Struct):
    genes: RowGenes
    costs: Costs
    mover: Mover
    rebuilder: Rebuilder
    cooling: Cooling
    moves_per_evaluation: float  # by which its work is counted
    penalty: float = 0.0
    is_trimmed: int = 0


@kernel
def usual_effect(costs: Costs) -> float:
    """About what it costs to shift a thing of the mean pull by its own size."""
    layout = costs.floor.layout
    pulls = 0.0
    for pull in costs.pull:
        pulls += 2 * abs(pull)
    tidiness = abs(costs.weights[measures.LOST_FLOOR]) * layout.scale
    return layout.scale * (pulls / layout.items or tidiness or 1.0)


@kernel
def anneal(walk: Walk, rng: Rng, clock: Clock, moves: float, start: float) -> bool:
    """Make about so many moves. False if the clock has cut it short.

    `start` is the first temperature, as a share of the usual effect of a move.
    """
    genes = walk.genes
    usual = usual_effect(walk.costs)
    start_cooling(walk.cooling, start * usual, _END / start, _STAGES - _QUENCH_STAGES)
    walk.penalty = _FIRST_PENALTY * usual
    walk.is_trimmed = 0
    if genes.adds_aisles:
        lengthen_dead_ends(genes.joiner.paving, genes.floor)
        refit(walk.rebuilder, genes.floor.layout.items)

    has_time = True
    for stage in range(_STAGES):
        if stage == _TRIMMED_FROM:
            _trim(walk)
        if stage == _STAGES - _QUENCH_STAGES:
            walk.cooling.temperature = 0.0
        has_time = _make_stage(walk, rng, clock, math.ceil(moves / _STAGES))
        if not has_time:
            break
        if walk.costs.violation > 1e-6:
            walk.penalty *= _PENALTY_FACTOR
        cool(walk.cooling)
    _trim(walk)
    return has_time


@kernel
def _trim(walk: Walk) -> None:
    genes = walk.genes
    walk.is_trimmed = 1
    if genes.adds_aisles:
        trim_dead_ends(genes.joiner.paving, genes.floor)
        find_rows(genes.floor)


@inlined
def _make_stage(walk: Walk, rng: Rng, clock: Clock, moves: int) -> bool:
    share_of_aisles = walk.genes.adds_aisles * _CHANGES_OF_AISLES / walk.genes.floor.layout.items
    rate_all(walk.costs)
    for first in range(0, moves, _MOVES_PER_TICK):
        batch = min(moves - first, _MOVES_PER_TICK)
        if not tick(clock):
            return False
        charge(clock, batch / walk.moves_per_evaluation)
        for _ in range(batch):
            if uniform(rng) < share_of_aisles:
                _try_aisles(walk, rng)
            else:
                _try_things(walk, rng)
    return True


@inlined
def _try_things(walk: Walk, rng: Rng) -> None:
    costs = walk.costs
    floor = costs.floor
    excess = excess_of_moves(costs)
    if not make_move(walk.mover, rng):
        undo_move(floor)
        return

    fitness, violation = rate_move(costs)
    rise = fitness + walk.penalty * (violation + excess_of_moves(costs) - excess)
    if rise <= allowed_rise(rng, walk.cooling.temperature):
        costs.fitness += fitness
        costs.violation += violation
        keep_move(floor)
    else:
        unrate_move(costs)
        undo_move(floor)


@inlined
def _whole_cost(walk: Walk) -> float:
    violation = walk.costs.violation + excess_of_moves(walk.costs)
    return walk.costs.fitness + walk.penalty * (violation + _MISSED_DOOR * walk.genes.missed_doors)


@kernel
def _try_aisles(walk: Walk, rng: Rng) -> None:
    """A new aisle gets no things at once, so none is taken away before the rows have settled."""
    rebuilder = walk.rebuilder
    floor = walk.genes.floor
    homeless = random_homeless(walk.mover, rng)
    choice = below(rng, 10)
    if homeless != NO_ITEM and choice < 4:
        change = ADD
    elif choice < 5:
        change = SHIFT
    elif choice < 7:
        change = LENGTHEN
    elif not walk.is_trimmed:
        change = SHIFT
    else:
        change = SHORTEN if choice < 9 else REMOVE

    before = _whole_cost(walk)
    most_homeless = count_homeless(floor)
    remember_plan(rebuilder)
    is_changed = change_network(rebuilder, rng, change, homeless, floor.layout.scale / 2)
    if is_changed and refit(rebuilder, most_homeless):
        if walk.is_trimmed:
            _trim(walk)
        rate_all(walk.costs)
        if _whole_cost(walk) - before <= allowed_rise(rng, walk.cooling.temperature):
            return
        restore_plan(rebuilder)
        rate_all(walk.costs)
    else:
        restore_plan(rebuilder)
