"""The operators that an island calls: making a plan, changing its aisles, and improving it.

A plan that is all new is annealed as a whole. One that keeps most of today's layout has ways over
open floor, which the annealing only estimates. So it is improved in rounds, each of which anneals a
few things and is then scored in full.
"""

import math

import numpy as np

from operators.candidate import precedes
from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.cooling import allowed_rise, draw_start
from operators.interfaces import LocalSearchContext
from operators.objective import Objective, fold
from operators.rng import Rng, below, shuffle, uniform
from problems.building.scoring.terms.moving import count_moves
from problems.building.search.rows.annealing import Walk, anneal, usual_effect
from problems.building.search.rows.costs import rate_all, weigh
from problems.building.search.rows.floor import Floor, lift, put_at, stays
from problems.building.search.rows.genes import (
    RAW_GENE,
    STATE_GENES,
    STAYING,
    RowGenes,
    arrange,
    can_be_as_today,
    clear_floor,
    evaluate,
    gene_of,
    write_genome,
)
from problems.building.search.rows.joining import complete_network
from problems.building.search.rows.moves import random_partner
from problems.building.search.rows.nearest import put_nearest
from problems.building.search.rows.networks import add_aisle, lay_comb, random_in, random_item
from problems.building.search.rows.rebuilding import (
    ADD,
    LENGTHEN,
    REMOVE,
    SHIFT,
    change_network,
    count_homeless,
    find_rows,
    refit,
)
from problems.building.search.rows.trimming import trim_dead_ends
from problems.geometry.sides import middle, rect_at

# The first temperature of an annealing, as a share of the usual effect of a move.
_COOLEST_START = 0.3
_RAW_START = 1.0  # the least, once the aisles have changed
_HOTTEST_START = 6.0
_BETWEEN_ROUNDS = 0.03  # the temperature at which a round is accepted

_NETWORK_TRIES = 6000  # for a first plan, times its things
_MOST_NETWORKS = 150
_MOVES_OF_ONE = 400  # that a thing gets in a round


class RowSearch(Struct):
    genes: RowGenes
    floor: Floor
    walk: Walk
    usual: Objective  # by which first plans are compared
    round_moves: float
    trial: Ints  # genomes
    current: Ints
    terms: Floats

    @classmethod
    def of(cls, walk: Walk, usual: Objective) -> "RowSearch":
        genes = walk.genes
        return cls(
            genes=genes,
            floor=genes.floor,
            walk=walk,
            usual=usual,
            round_moves=walk.moves_per_evaluation,
            trial=np.zeros_like(genes.most),
            current=np.zeros_like(genes.most),
            terms=np.zeros(len(usual.weights)),
        )


@kernel
def initialise(search: RowSearch, rng: Rng, genome: Ints) -> None:
    """Today's layout if things may stay. Otherwise the best of some networks, roughly filled."""
    genes = search.genes
    floor = search.floor
    costs = search.walk.costs
    weigh(costs, search.usual)
    tries = 1
    if genes.adds_aisles and not floor.may_stay:
        tries = min(_NETWORK_TRIES // floor.layout.items, _MOST_NETWORKS)

    least_violation = math.inf
    least_fitness = math.inf
    for _ in range(tries):
        _draft_plan(search, rng)
        write_genome(genes, search.trial)
        if genes.adds_aisles:
            trim_dead_ends(genes.joiner.paving, floor)
            find_rows(floor)
        rate_all(costs)
        violation = genes.missed_doors + count_homeless(floor)
        if precedes(violation, costs.fitness, least_violation, least_fitness):
            least_violation = violation
            least_fitness = costs.fitness
            copy(search.trial, genome)
    genome[RAW_GENE] = 1


@kernel
def _draft_plan(search: RowSearch, rng: Rng) -> None:
    genes = search.genes
    floor = search.floor
    site = floor.site
    site.aisle_count = site.given_aisles
    if genes.adds_aisles:
        if not floor.may_stay and len(floor.movable) and (site.given_aisles == 0 or below(rng, 2)):
            lay_comb(genes.joiner.paving, floor, rng)
        genes.missed_doors = complete_network(genes.joiner)
    clear_floor(floor)

    bounds = rect_at(site.bounds, 0)
    for item in floor.movable:
        if can_be_as_today(floor, item):
            put_at(floor, item, floor.layout.staying[item])
    for item in floor.movable:
        if floor.layout.is_placed[item]:
            continue
        x = (random_in(rng, bounds, 0) + middle(bounds, 0)) / 2
        y = (random_in(rng, bounds, 1) + middle(bounds, 1)) / 2
        if not put_nearest(genes.finder, item, x, y, math.inf):
            _lay_aisle_for(search, rng, item, x, y)
    refit(search.walk.rebuilder, floor.layout.items)


@inlined
def _lay_aisle_for(search: RowSearch, rng: Rng, item: int, x: float, y: float) -> None:
    """For an item that finds no place. What stands on the new aisle is put elsewhere later."""
    genes = search.genes
    site = search.floor.site
    has_few = site.aisle_count - site.given_aisles < 1 + math.sqrt(site.layout.items) / 2
    is_wanted = has_few or site.is_against_wall[item]
    if genes.adds_aisles and is_wanted and add_aisle(genes.joiner.paving, search.floor, rng, item):
        genes.missed_doors = complete_network(genes.joiner)
        find_rows(search.floor)
        put_nearest(genes.finder, item, x, y, math.inf)


@kernel
def mutate(search: RowSearch, rng: Rng, genome: Ints) -> None:
    """A change or two to the aisles, or else a thing's move to another place or back home."""
    genes = search.genes
    floor = search.floor
    rebuilder = search.walk.rebuilder
    if len(floor.movable) == 0:
        return
    arrange(genes, genome)
    is_changed = False
    if genes.adds_aisles and below(rng, 4):
        for _ in range(1 + below(rng, 2)):
            change = (ADD, ADD, REMOVE, REMOVE, SHIFT, SHIFT, LENGTHEN)[below(rng, 7)]
            is_changed |= change_network(rebuilder, rng, change, -1, 3 * floor.layout.scale)
            refit(rebuilder, floor.layout.items)
    elif not floor.may_stay:
        bounds = rect_at(floor.site.bounds, 0)
        item = random_item(floor, rng)
        lift(floor, item)
        x = random_in(rng, bounds, 0)
        put_nearest(genes.finder, item, x, random_in(rng, bounds, 1), math.inf)
    write_genome(genes, genome)
    genome[RAW_GENE] = is_changed or floor.may_stay
    if floor.may_stay and not is_changed:
        _send_some_home(genes, rng, genome)


@inlined
def _send_some_home(genes: RowGenes, rng: Rng, genome: Ints) -> None:
    """About two of the things that have moved."""
    floor = genes.floor
    moves = count_moves(floor.layout)
    for item in floor.movable:
        if not stays(floor, item) and below(rng, max(moves, 4)) < 2:
            genome[gene_of(genes, STATE_GENES, item)] = STAYING


@kernel
def improve(search: RowSearch, context: LocalSearchContext, genome: Ints) -> None:
    """Each thing gets as many moves as the effort says. Only a better genome replaces this one."""
    genes = search.genes
    walk = search.walk
    rng = context.rng
    clock = context.clock
    objective = context.judge.own.objective
    moves = context.effort * len(search.floor.movable)
    if not (moves and tick(clock)):
        return

    coolest = _RAW_START if genome[RAW_GENE] else _COOLEST_START
    genome[RAW_GENE] = 0
    weigh(walk.costs, objective)
    best_violation = evaluate(genes, genome, search.terms)
    best_fitness = fold(objective, search.terms)
    charge(clock, 1.0)

    copy(genome, search.current)
    current_violation = best_violation
    current_fitness = best_fitness
    rounds = math.ceil(moves / search.round_moves) if search.floor.may_stay else 1
    for _ in range(rounds):
        arrange(genes, search.current)
        _choose_things(search, rng)
        start = draw_start(rng, coolest, _HOTTEST_START)
        has_time = anneal(walk, rng, clock, moves / rounds, start)
        write_genome(genes, search.trial)
        violation = evaluate(genes, search.trial, search.terms)
        fitness = fold(objective, search.terms)
        charge(clock, 1.0)

        allowed = allowed_rise(rng, _BETWEEN_ROUNDS * usual_effect(walk.costs))
        if precedes(violation, fitness, current_violation, current_fitness + allowed):
            copy(search.trial, search.current)
            current_violation = violation
            current_fitness = fitness
        if precedes(violation, fitness, best_violation, best_fitness):
            copy(search.trial, genome)
            best_violation = violation
            best_fitness = fitness
        if not has_time:
            break


@kernel
def _choose_things(search: RowSearch, rng: Rng) -> None:
    """All, or for a round some of those that have moved, some others, and their partners."""
    floor = search.floor
    mover = search.walk.mover
    fill(floor.is_active, 0)
    if floor.may_stay:
        _choose_a_few(search, rng)
        mover.free_share = 0.7 * uniform(rng) if below(rng, 4) else 0.0
        search.walk.costs.detour = 1 + uniform(rng) * uniform(rng)
    else:
        for item in floor.movable:
            floor.is_active[item] = 1

    mover.active_count = 0
    for item in floor.movable:
        if floor.is_active[item]:
            mover.active[mover.active_count] = item
            mover.active_count += 1


@inlined
def _choose_a_few(search: RowSearch, rng: Rng) -> None:
    floor = search.floor
    order = search.walk.mover.active
    copy(floor.movable, order)
    shuffle(rng, order)
    most = max(int(search.round_moves / _MOVES_OF_ONE), 4)
    moved = 1 + below(rng, most // 2)
    for item in order:
        if not floor.layout.is_placed[item]:
            floor.is_active[item] = 1
        elif moved and not stays(floor, item):
            floor.is_active[item] = 1
            moved -= 1

    for item in order[: 1 + below(rng, most // 2)]:
        floor.is_active[item] = 1
        partner = random_partner(search.walk.costs, rng, item)
        if partner < floor.layout.items and below(rng, 2):
            leader = floor.site.group[partner]
            floor.is_active[leader] = not floor.layout.is_fixed[leader]
