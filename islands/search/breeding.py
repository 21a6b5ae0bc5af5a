"""How the genetic algorithm makes an offspring from its population."""

from islands.search.births import (
    BRED,
    INITIAL,
    MUTATED,
    RESTART,
    begin_child,
    note_change,
    note_crossover,
)
from islands.search.parts import Search
from operators.candidate import NO_ID
from operators.compiler.arrays import copy
from operators.compiler.jit import inlined
from operators.pool import Pool, has_genome
from operators.replacement import ALLOW
from operators.rng import uniform
from operators.selection import (
    RANK,
    ROULETTE,
    TOURNAMENT,
    by_rank,
    by_reproduction,
    roulette,
    tournament,
)

_TRIES_FOR_A_NEW_GENOME = 8


@inlined
def breed(search: Search, pool_to_join: Pool) -> bool:
    """Select parents, cross and mutate them. False if the offspring stays a copy of a member."""
    breeding = search.breeding
    pool = search.pool
    rng = search.rng
    births = search.births
    genome = search.child.genome
    if search.initial_left or search.restart_left or pool.size == 0:
        begin_child(births, RESTART if search.restart_left else INITIAL, NO_ID)
        search.restart_left = max(search.restart_left - 1, 0)
        breeding.initialise(rng, genome)
    else:
        parent_a = _select_parent(search)
        begin_child(births, BRED, pool.ids[parent_a])
        if uniform(rng) < breeding.crossover_rate:
            parent_b = _select_parent(search)
            breeding.recombine(rng, pool.genomes[parent_a], pool.genomes[parent_b], genome)
            note_crossover(births, pool.ids[parent_b])
        else:
            copy(pool.genomes[parent_a], genome)
        if uniform(rng) < breeding.mutation_rate:
            breeding.mutate(rng, genome)
            note_change(births, MUTATED)
    if search.replacement.duplicates == ALLOW:
        return True
    for _ in range(_TRIES_FOR_A_NEW_GENOME):
        if not has_genome(pool_to_join, genome):
            return True
        breeding.mutate(rng, genome)
        note_change(births, MUTATED)
    return False


@inlined
def _select_parent(search: Search) -> int:
    """The slot of a selected member."""
    breeding = search.breeding
    pool = search.pool
    if breeding.selection == TOURNAMENT:
        rank = tournament(search.rng, pool.size, breeding.tournament_size)
    elif breeding.selection == RANK:
        rank = by_rank(search.rng, pool.size, breeding.rank_pressure)
    elif breeding.selection == ROULETTE:
        rank = roulette(search.rng, pool)
    else:
        rank = by_reproduction(search.rng, pool.size, breeding.reproduction_rate)
    return pool.slots[rank]
