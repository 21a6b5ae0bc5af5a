"""The compiled side of a run's lineage: how each genome was made, and from which others.

A birth is noted only if the island keeps the genome, as nothing else can become an ancestor.
"""

import math

import numpy as np

from operators.algorithms.interface import MOST_PARENTS, Batch
from operators.candidate import NO_ID, Candidate
from operators.compiler.arrays import copy, fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, IntTable, Struct
from operators.judge import Judge
from operators.objective import fold
from operators.pool import Pool

# A genome's making is one of these origins, together with the flags of what then changed it.
INITIAL, START, RESTART, BRED, ASKED, MIGRATED, KNOWN = range(7)
CROSSED = 8
MUTATED = 16
IMPROVED = 32
CHANGES = CROSSED | MUTATED | IMPROVED

ROWS_AT_ONCE = 8192


class Births(Struct):
    """Births, until Python collects them. Unless the run records its lineage, it has no rows."""

    is_on: int
    follows_archive: int  # whether the archive's layouts can become parents, or emigrate
    # One entry for each birth.
    id: Ints
    parents: IntTable
    making: Ints
    generation: Ints
    work: Ints
    objective: Floats
    violation: Floats
    # The offspring in the making, and those that wait in the batch.
    child_parents: Ints
    batch_makings: Ints
    child_making: int = INITIAL
    first_id: int = NO_ID  # that the offspring's evaluations have been given
    rows: int = 0

    @classmethod
    def empty(cls, is_on: bool, followed_layouts: int, batch_rows: int) -> "Births":
        """`followed_layouts` is the size of the archive if it is to be followed, and else 0."""
        most_by_one_offspring = followed_layouts + 2  # with itself and the island's best
        capacity = ROWS_AT_ONCE + most_by_one_offspring if is_on else 0
        return cls(
            is_on=is_on,
            follows_archive=followed_layouts > 0,
            id=np.zeros(capacity, np.int64),
            parents=np.zeros((capacity, MOST_PARENTS), np.int64),
            making=np.zeros(capacity, np.int64),
            generation=np.zeros(capacity, np.int64),
            work=np.zeros(capacity, np.int64),
            objective=np.zeros(capacity),
            violation=np.zeros(capacity),
            child_parents=np.zeros(MOST_PARENTS, np.int64),
            batch_makings=np.zeros(batch_rows, np.int64),
        )


@inlined
def begin_child(births: Births, origin: int, parent: int) -> None:
    if births.is_on:
        births.child_making = origin
        fill(births.child_parents, NO_ID)
        births.child_parents[0] = parent


@inlined
def note_crossover(births: Births, other_parent: int) -> None:
    if births.is_on:
        births.child_making |= CROSSED
        births.child_parents[1] = other_parent


@inlined
def note_change(births: Births, change: int) -> None:
    if births.is_on:
        births.child_making |= change


@kernel
def note_births(
    births: Births, judge: Judge, child: Candidate, is_kept: bool, generation: int
) -> None:
    """Note what the island keeps of one offspring.

    The best and the archive may hold layouts that its local search met on the way. Those have the
    same parents and the same making.
    """
    if is_kept and child.infeasibility == math.inf:
        _add(births, judge, child.id, math.inf, math.inf, generation)
    elif is_kept:
        objective = fold(judge.study.objective, child.terms)
        _add(births, judge, child.id, objective, child.violation, generation)

    best = judge.study.best
    if best.id >= births.first_id:
        _add(births, judge, best.id, best.fitness, best.violation, generation)

    archive = judge.archive
    if births.follows_archive:
        for row in range(archive.size):
            if archive.ids[row] >= births.first_id:
                objective = fold(judge.study.objective, archive.terms[row])
                _add(births, judge, archive.ids[row], objective, 0.0, generation)


@inlined
def _add(
    births: Births, judge: Judge, born: int, objective: float, violation: float, generation: int
) -> None:
    row = births.rows
    births.id[row] = born
    copy(births.child_parents, births.parents[row])
    births.making[row] = births.child_making
    births.generation[row] = generation
    births.work[row] = int(judge.clock.work)
    births.objective[row] = objective
    births.violation[row] = violation
    births.rows += 1


@inlined
def put_in_batch(births: Births, batch: Batch, row: int) -> None:
    """Keep the origin of a bred offspring until its turn comes to be scored."""
    if births.is_on:
        births.batch_makings[row] = births.child_making
        copy(births.child_parents, batch.parents[row])


@inlined
def take_from_batch(births: Births, batch: Batch, row: int, is_asked: int) -> None:
    """Make a row of the batch the offspring in the making."""
    if births.is_on:
        births.child_making = births.batch_makings[row]
        copy(batch.parents[row], births.child_parents)
        for parent in births.child_parents:
            if is_asked and parent != NO_ID:
                births.child_making = ASKED


@kernel
def suggest_parents(births: Births, batch: Batch, pool: Pool) -> None:
    """Before an algorithm is asked, name the best that it has been told of as each row's parent."""
    leader = pool.ids[pool.slots[0]] if pool.size else NO_ID
    for row in range(len(batch.parents)):
        fill(batch.parents[row], NO_ID)
        batch.parents[row, 0] = leader

    has_begun = batch.size > 0 and pool.size > 0
    fill(births.batch_makings, RESTART if has_begun else INITIAL)  # of rows left with no parent
