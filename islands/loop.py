"""The steady-state genetic algorithm. It is all compiled, and knows no problem."""

from operators.arrays import copy
from operators.candidate import Candidate
from operators.clock import Clock, tick
from operators.interfaces import Improve, Initialise, Mutate, Recombine, Workshop
from operators.jit import inlined, kernel
from operators.judge import Judge, assess
from operators.pool import Pool, has_genome, outranks, remove
from operators.replacement import ACCEPTED, ALLOW, Replacement, admit
from operators.rng import Rng, uniform
from operators.selection import RANK, TOURNAMENT, by_rank, roulette, tournament
from operators.struct import Floats, Ints, Struct

_TRIES_FOR_A_NEW_GENOME = 8


class Breeding(Struct):
    initialise: Initialise
    recombine: Recombine
    mutate: Mutate
    improve: Improve
    selection: int
    tournament_size: int
    rank_pressure: float
    crossover_rate: float
    mutation_rate: float
    restart_after: int  # generations without a new leader; 0 for never
    restart_keep: int


class Trace(Struct):
    """Improvements of the study's objective, until Python collects them."""

    generation: Ints
    evaluations: Ints
    objective: Floats
    violation: Floats
    rows: int = 0
    last_evaluation: int = 0


class Search(Struct):
    rng: Rng
    clock: Clock
    judge: Judge
    pool: Pool
    child: Candidate
    breeding: Breeding
    replacement: Replacement
    workshop: Workshop
    trace: Trace
    founders: int  # first members still to be made; they are not generations
    newcomers: int = 0  # random members still to be made after a restart
    generation: int = 0
    last_lead: int = 0  # the generation in which the population's best last improved
    restarts: int = 0


@kernel
def evolve(search: Search, until: int, children: int) -> None:
    """Make up to `children` children, stopping at generation `until`, a halt or a full trace."""
    pool, child = search.pool, search.child
    for _ in range(children):
        done = search.founders == 0 and search.generation >= until
        if done or search.trace.rows == len(search.trace.generation) or not tick(search.clock):
            return
        if search.founders:
            search.founders -= 1
        else:
            search.generation += 1
        if _conceive(search):
            if search.workshop.effort > 0:
                search.breeding.improve(search.workshop, child.genome)
            if assess(search.judge, child):
                leads = pool.size == 0 or outranks(pool, child, 0)
                if admit(search.replacement, pool, child) == ACCEPTED and leads:
                    search.last_lead = search.generation
            note_improvement(search)
        _restart_if_stagnant(search)


@inlined
def _conceive(search: Search) -> bool:
    """Write the next child's genome. False if it stays a copy of a member: not worth evaluating."""
    breeding, pool, rng, genome = search.breeding, search.pool, search.rng, search.child.genome
    if search.generation == 0 or search.newcomers or pool.size == 0:
        search.newcomers = max(search.newcomers - 1, 0)
        breeding.initialise(rng, genome)
    else:
        mother = pool.genomes[_parent(search)]
        if uniform(rng) < breeding.crossover_rate:
            breeding.recombine(rng, mother, pool.genomes[_parent(search)], genome)
        else:
            copy(mother, genome)
        if uniform(rng) < breeding.mutation_rate:
            breeding.mutate(rng, genome)
    if search.replacement.duplicates == ALLOW:
        return True
    for _ in range(_TRIES_FOR_A_NEW_GENOME):
        if not has_genome(pool, genome):
            return True
        breeding.mutate(rng, genome)
    return False


@inlined
def _parent(search: Search) -> int:
    """The slot of a selected member."""
    breeding, pool = search.breeding, search.pool
    if breeding.selection == TOURNAMENT:
        rank = tournament(search.rng, pool.size, breeding.tournament_size)
    elif breeding.selection == RANK:
        rank = by_rank(search.rng, pool.size, breeding.rank_pressure)
    else:
        rank = roulette(search.rng, pool)
    return pool.slots[rank]


@inlined
def note_improvement(search: Search) -> None:
    trace, record = search.trace, search.judge.study
    if record.evaluation != trace.last_evaluation:
        trace.last_evaluation = record.evaluation
        trace.generation[trace.rows] = search.generation
        trace.evaluations[trace.rows] = record.evaluation
        trace.objective[trace.rows] = record.best.fitness
        trace.violation[trace.rows] = record.best.violation
        trace.rows += 1


@inlined
def _restart_if_stagnant(search: Search) -> None:
    breeding, pool = search.breeding, search.pool
    if search.newcomers:
        search.last_lead = search.generation
    elif 0 < breeding.restart_after <= search.generation - search.last_lead:
        while pool.size > breeding.restart_keep:
            remove(pool, pool.size - 1)
        search.newcomers = len(pool.slots) - pool.size
        search.last_lead = search.generation
        search.restarts += 1
