"""How an island of `model=pareto` works its way over its part of the front.

The front is split into directions, as in MOEA/D (Zhang and Li 2007). Each island owns a run of
neighbouring directions, and aims at one after another. At each turn it takes the terms' scales from
its archive, and refills its population with what the archive has for the new direction.
"""

import math
from collections.abc import Iterator

import numpy as np

from islands.search.parts import Search
from operators.clock import tick
from operators.compiler.arrays import copy
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable
from operators.judge import rate, score
from operators.objective import fold
from operators.pool import sort_again
from operators.replacement import admit

_LEAST_WEIGHT = 1e-3
_BEYOND = 0.02  # how far the ideal lies beyond the best of each term, as a share of its range
_STRIDE = 0.382  # through an island's directions: the golden section, which leaves no wide gap
_TURNS_BETWEEN_ENDS = 4


def _lattice(terms: int, steps: int) -> Iterator[tuple[int, ...]]:
    """The ways to share out `steps` (Das and Dennis 1998), each next to the one before."""
    if terms == 1:
        yield (steps,)
        return
    for first in range(steps, -1, -1):
        rest = list(_lattice(terms - 1, steps - first))
        yield from ((first, *each) for each in (rest[::-1] if first % 2 else rest))


def directions(sense: Floats, wanted: int, island: int, islands: int) -> FloatTable:
    """An island's weights, in the order of its turns. It often goes back to an end of the front."""
    used = np.flatnonzero(sense)
    steps = 1
    while math.comb(steps + len(used) - 1, steps) < max(wanted, islands):
        steps += 1
    own = np.array_split(np.array(list(_lattice(len(used), steps))) / steps, islands)[island]
    stride = max(round(_STRIDE * len(own)), 1)
    while math.gcd(stride, len(own)) > 1:
        stride += 1
    ends = [row for row in own if row.max() == 1]
    turns = []
    for k in range(len(own)):
        if ends and k % _TURNS_BETWEEN_ENDS == 0:
            turns.append(ends[k // _TURNS_BETWEEN_ENDS % len(ends)])
        turns.append(own[(len(own) // 2 + k * stride) % len(own)])
    weights = np.zeros((len(turns), len(sense)))
    weights[:, used] = np.maximum(turns, _LEAST_WEIGHT)
    return weights * sense


@inlined
def _spread(terms: FloatTable, count: int, term: int, sense: float) -> tuple[float, float]:
    """The best value of a term among the first rows, and the range."""
    low = math.inf
    high = -math.inf
    for row in range(count):
        low = min(low, terms[row, term])
        high = max(high, terms[row, term])
    return low if sense > 0 else high, high - low


@kernel
def turn(search: Search, direction: Floats) -> bool:
    """Aim at a new direction, unless the clock has stopped."""
    if not tick(search.clock):
        return False
    if search.pool.size:
        _scale_objective(search, direction)
    _rate_again(search)
    _readmit_archive(search)
    return True


@inlined
def _scale_objective(search: Search, direction: Floats) -> None:
    """Weigh each term by the direction over its range, from a little beyond its best value."""
    archive = search.judge.archive
    objective = search.judge.own.objective
    pool = search.pool
    for term in range(len(direction)):
        best, extent = _spread(archive.terms, archive.size, term, direction[term])
        if not extent > 0:  # the archive has no range yet, so that of the population serves
            if archive.size == 0:
                best = pool.terms[pool.slots[0], term]
            extent = 0.0
            for slot in pool.slots[: pool.size]:
                extent = max(extent, abs(pool.terms[slot, term] - best))
            extent = extent or abs(best) or 1.0
        objective.weights[term] = direction[term] / extent
        objective.ideal[term] = best - math.copysign(_BEYOND * extent, direction[term])


@inlined
def _rate_again(search: Search) -> None:
    """Give the island's best and all members their fitness under the present objective."""
    judge = search.judge
    pool = search.pool
    child = search.child  # as scratch
    judge.own.best.fitness = fold(judge.own.objective, judge.own.best.terms)
    for slot in pool.slots[: pool.size]:
        copy(pool.terms[slot], child.terms)
        child.violation = pool.violation[slot]
        rate(judge, child)
        pool.infeasibility[slot] = child.infeasibility
        pool.fitness[slot] = child.fitness
    sort_again(pool)


@inlined
def _readmit_archive(search: Search) -> None:
    """Offer each layout of the front to the population, as it may suit the new direction."""
    archive = search.judge.archive
    child = search.child
    for row in range(archive.size):
        copy(archive.genomes[row], child.genome)
        copy(archive.terms[row], child.terms)
        child.violation = 0.0
        child.id = archive.ids[row]
        if score(search.judge, child):
            admit(search.replacement, search.pool, child)
