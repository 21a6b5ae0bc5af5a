"""The search of one island. It is all compiled, and knows no problem.

Its default is the steady-state GA (Whitley 1989), which Inoue et al. run on each island. Another
algorithm takes the place of the breeding, and the population then holds the best that it has found.
"""

from islands.search.batches import fill_if_through, score_next
from islands.search.births import (
    IMPROVED,
    ROWS_AT_ONCE,
    START,
    begin_child,
    note_births,
    note_change,
)
from islands.search.breeding import breed
from islands.search.parts import GENERATIONAL, STEADY_STATE, Search
from operators.candidate import NO_ID
from operators.clock import tick
from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.judge import assess
from operators.pool import Pool, is_worse, outranks, remove, take_best
from operators.replacement import ACCEPTED, admit


@kernel
def evolve(search: Search, generation: int, work: float, children: int) -> None:
    """Make up to `children` offspring. Stop at `generation`, at `work`, a halt or a full log."""
    for _ in range(children):
        is_far_enough = search.generation >= generation or search.clock.work >= work
        done = search.initial_left == 0 and is_far_enough
        if done or _has_a_full_log(search) or not tick(search.clock):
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


@inlined
def _has_a_full_log(search: Search) -> bool:
    trace = search.trace
    return trace.rows == len(trace.generation) or search.births.rows >= ROWS_AT_ONCE


@kernel
def _make_offspring(search: Search, pool_to_join: Pool) -> None:
    """Make one offspring, improve it by local search, evaluate it, and offer it to a pool."""
    pool = search.pool
    child = search.child
    births = search.births
    births.first_id = search.judge.next_id
    search.children += 1
    if search.children == 1 and len(search.start):
        copy(search.start, child.genome)
        begin_child(births, START, NO_ID)
        is_valid = assess(search.judge, child)
    elif len(search.batching.batch.genomes):
        if not fill_if_through(search, pool_to_join):
            return
        is_valid = score_next(search)
    else:
        if not breed(search, pool_to_join):
            return
        if search.local_search.effort > 0:
            note_change(births, IMPROVED)
            search.breeding.improve(search.local_search, child.genome)
        is_valid = assess(search.judge, child)

    is_accepted = False
    if is_valid:
        leads = pool.size == 0 or outranks(pool, child, 0)
        is_accepted = admit(search.replacement, pool_to_join, child) == ACCEPTED
        if is_accepted and leads:
            search.last_lead = search.generation
    note_improvement(search)
    if births.is_on:
        is_kept = is_accepted or search.batching.is_asked != 0  # an algorithm may keep any
        note_births(births, search.judge, child, is_kept, search.generation)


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
        batch = search.batching.batch
        if batch.scored < batch.size:  # its offspring would bring the old population back
            return
        while pool.size > breeding.restart_keep:
            remove(pool, pool.size - 1)
        search.restart_left = len(pool.slots) - pool.size
        search.last_lead = search.generation
        search.restarts += 1
