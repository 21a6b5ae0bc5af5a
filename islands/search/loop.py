"""The genetic algorithm. It is all compiled, and knows no problem.

The default scheme is the steady-state GA (Whitley 1989), which Inoue et al. run on each island.
"""

from operators.candidate import Candidate
from operators.clock import Clock, tick
from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.interfaces import Improve, Initialise, LocalSearchContext, Mutate, Recombine
from operators.judge import Judge, assess
from operators.pool import Pool, has_genome, is_worse, outranks, remove, take_best
from operators.replacement import ACCEPTED, ALLOW, Replacement, admit
from operators.rng import Rng, uniform
from operators.selection import (
    RANK,
    ROULETTE,
    TOURNAMENT,
    by_rank,
    by_reproduction,
    roulette,
    tournament,
)

STEADY_STATE, GENERATIONAL, KEP = range(3)
_TRIES_FOR_A_NEW_GENOME = 8


class Breeding(Struct):
    initialise: Initialise
    recombine: Recombine
    mutate: Mutate
    improve: Improve
    scheme: int
    elite: int  # members
    selection: int
    tournament_size: int
    rank_pressure: float
    reproduction_rate: float
    crossover_rate: float
    mutation_rate: float
    restart_after: int  # generations without a new leader; 0 for never
    restart_keep: int


class Trace(Struct):
    """Improvements of the study's objective, until Python collects them."""

    generation: Ints
    evaluations: Ints
    work: Ints
    objective: Floats
    violation: Floats
    rows: int = 0
    last_evaluation: int = 0


class Search(Struct):
    rng: Rng
    clock: Clock
    judge: Judge
    pool: Pool
    child: Candidate  # the offspring in the making
    breeding: Breeding
    replacement: Replacement
    local_search: LocalSearchContext
    trace: Trace
    next_generation: Pool  # unless the scheme is steady-state
    start: Ints  # a genome to be the first member; empty for none
    initial_left: int  # members of the first population still to be made; they are not generations
    restart_left: int = 0  # random members still to be made after a restart
    next_generation_made: int = 0  # its offspring so far
    children: int = 0  # all offspring so far
    generation: int = 0
    last_lead: int = 0  # the generation in which the population's best last improved
    restarts: int = 0
    turns: int = 0  # to a new direction, with model=pareto


@kernel
def evolve(search: Search, until: int, children: int) -> None:
    """Make up to `children` offspring, stopping at generation `until`, a halt or a full trace."""
    for _ in range(children):
        done = search.initial_left == 0 and search.generation >= until
        if done or search.trace.rows == len(search.trace.generation) or not tick(search.clock):
            return
        if search.initial_left:
            _make_offspring(search, search.pool)
            search.initial_left -= 1
        elif search.breeding.scheme == STEADY_STATE:
            search.generation += 1
            _make_offspring(search, search.pool)
            _restart_if_stagnant(search)
        else:
            _extend_next_generation(search)


@kernel
def _make_offspring(search: Search, pool_to_join: Pool) -> None:
    """Make one offspring, improve it by local search, evaluate it, and offer it to a pool."""
    pool = search.pool
    child = search.child
    search.children += 1
    if search.children == 1 and len(search.start):
        copy(search.start, child.genome)
    elif not _vary(search, pool_to_join):
        return
    elif search.local_search.effort > 0:
        search.breeding.improve(search.local_search, child.genome)
    if assess(search.judge, child):
        leads = pool.size == 0 or outranks(pool, child, 0)
        if admit(search.replacement, pool_to_join, child) == ACCEPTED and leads:
            search.last_lead = search.generation
    note_improvement(search)


@inlined
def _extend_next_generation(search: Search) -> None:
    """Make one offspring of a generational GA. The last of them ends the generation.

    Under KEP (Abu Qudeiri, Yamamoto and Ramli), a generation that is worse than its parents' is
    dropped.
    """
    breeding = search.breeding
    pool = search.pool
    coming = search.next_generation
    if search.next_generation_made == 0:
        take_best(pool, breeding.elite, coming, search.child)
    _make_offspring(search, coming)
    search.next_generation_made += 1
    if search.next_generation_made == len(pool.slots) - breeding.elite:
        refilled = 2 * pool.size <= coming.size  # after a restart, which KEP must not undo
        if breeding.scheme == GENERATIONAL or refilled or not is_worse(coming, pool):
            take_best(coming, coming.size, pool, search.child)
        search.next_generation_made = 0
        search.restart_left = 0
        search.generation += 1
        _restart_if_stagnant(search)


@inlined
def _vary(search: Search, pool_to_join: Pool) -> bool:
    """Select parents, cross and mutate them. False if the offspring stays a copy of a member."""
    breeding = search.breeding
    pool = search.pool
    rng = search.rng
    genome = search.child.genome
    if search.initial_left or search.restart_left or pool.size == 0:
        search.restart_left = max(search.restart_left - 1, 0)
        breeding.initialise(rng, genome)
    else:
        parent_a = pool.genomes[_select_parent(search)]
        if uniform(rng) < breeding.crossover_rate:
            breeding.recombine(rng, parent_a, pool.genomes[_select_parent(search)], genome)
        else:
            copy(parent_a, genome)
        if uniform(rng) < breeding.mutation_rate:
            breeding.mutate(rng, genome)
    if search.replacement.duplicates == ALLOW:
        return True
    for _ in range(_TRIES_FOR_A_NEW_GENOME):
        if not has_genome(pool_to_join, genome):
            return True
        breeding.mutate(rng, genome)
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


@inlined
def note_improvement(search: Search) -> None:
    trace = search.trace
    incumbent = search.judge.study
    if incumbent.evaluation != trace.last_evaluation:
        trace.last_evaluation = incumbent.evaluation
        trace.generation[trace.rows] = search.generation
        trace.evaluations[trace.rows] = incumbent.evaluation
        trace.work[trace.rows] = int(search.clock.work)
        trace.objective[trace.rows] = incumbent.best.fitness
        trace.violation[trace.rows] = incumbent.best.violation
        trace.rows += 1


@inlined
def _restart_if_stagnant(search: Search) -> None:
    breeding = search.breeding
    pool = search.pool
    if search.restart_left:
        search.last_lead = search.generation
    elif 0 < breeding.restart_after <= search.generation - search.last_lead:
        while pool.size > breeding.restart_keep:
            remove(pool, pool.size - 1)
        search.restart_left = len(pool.slots) - pool.size
        search.last_lead = search.generation
        search.restarts += 1
