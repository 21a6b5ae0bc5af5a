"""Offspring that are made several at a time: for an algorithm, or to be evaluated in one call.

The island still counts them one by one, so it can migrate or stop in the middle of a batch.
"""

import math

from islands.search.births import (
    IMPROVED,
    note_change,
    put_in_batch,
    suggest_parents,
    take_from_batch,
)
from islands.search.breeding import breed
from islands.search.parts import STEADY_STATE, Search
from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.judge import assess, count_evaluation
from operators.pool import Pool


@kernel
def fill_if_through(search: Search, pool_to_join: Pool) -> bool:
    """Make a new batch if all of the last one is scored. False if it holds no offspring."""
    batching = search.batching
    batch = batching.batch
    if batch.scored == batch.size:
        if batching.is_asked and search.births.is_on:
            suggest_parents(search.births, batch, search.pool)
        batch.size = 0
        batch.evaluated = 0
        batch.scored = 0
        if batching.is_asked:
            batching.ask(search.rng, batch)
        else:
            _breed_batch(search, pool_to_join)
    return batch.size > 0


@inlined
def _breed_batch(search: Search, pool_to_join: Pool) -> None:
    """No batch reaches beyond the first population, or beyond a whole generation."""
    batch = search.batching.batch
    wanted = len(batch.genomes)
    if search.initial_left:
        wanted = min(wanted, search.initial_left)
    elif search.breeding.scheme != STEADY_STATE:
        offspring = len(search.pool.slots) - search.breeding.elite
        wanted = min(wanted, offspring - search.next_generation_made)

    for _ in range(wanted):
        if breed(search, pool_to_join):
            copy(search.child.genome, batch.genomes[batch.size])
            put_in_batch(search.births, batch, batch.size)
            batch.size += 1


@kernel
def score_next(search: Search) -> bool:
    """Make the batch's next genome the scored child, and say whether it is valid."""
    batching = search.batching
    batch = batching.batch
    child = search.child
    row = batch.scored
    copy(batch.genomes[row], child.genome)
    take_from_batch(search.births, batch, row, batching.is_asked)

    if batching.evaluates_many:
        if row == batch.evaluated:
            _evaluate_rest(search)
        copy(batch.terms[row], child.terms)
        child.violation = batch.violation[row]
        is_valid = count_evaluation(search.judge, child)
    else:
        if search.local_search.effort > 0:
            note_change(search.births, IMPROVED)
            search.breeding.improve(search.local_search, child.genome)
        is_valid = assess(search.judge, child)
        copy(child.genome, batch.genomes[row])
        copy(child.terms, batch.terms[row])
        batch.violation[row] = child.violation

    batch.infeasibility[row] = child.infeasibility
    batch.fitness[row] = child.fitness
    batch.ids[row] = child.id
    batch.scored += 1
    if batch.scored == batch.size and batching.is_asked:
        batching.tell(search.rng, batch)
    return is_valid


@inlined
def _evaluate_rest(search: Search) -> None:
    """Evaluate the rest of the batch in one call, as far as the budget reaches."""
    batch = search.batching.batch
    clock = search.clock
    start = batch.evaluated
    rows = min(batch.size - start, clock.most_evaluations - clock.evaluations)
    affordable = (clock.most_work - clock.work) / search.judge.work
    if affordable < rows:
        rows = math.ceil(affordable)

    stop = start + rows
    search.batching.evaluate_many(
        batch.genomes[start:stop], batch.terms[start:stop], batch.violation[start:stop]
    )
    batch.evaluated = stop
