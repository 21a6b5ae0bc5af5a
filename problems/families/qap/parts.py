"""Solving a part of an assignment again, while all else stays.

The tables of a part are small, so a step of its tabu search takes a fraction of the time.
"""

import numpy as np

from operators.clock import charge
from operators.compiler.arrays import fill, signed, unsigned
from operators.compiler.jit import kernel
from operators.compiler.simd import LANES, load, splat, store
from operators.compiler.struct import Ints, Struct
from operators.interfaces import LocalSearchContext
from problems.families.qap.moves import Moves
from problems.families.qap.tabu import TabuSearch, walk


class Subproblem(Struct):
    """Its tables take the place of the whole instance's. `order` indexes `places`."""

    search: TabuSearch
    facilities: Ints
    places: Ints
    order: Ints
    inside: Ints  # by facility of the whole: 1 if it is one of `facilities`

    @classmethod
    def of(cls, whole: Moves, size: int) -> "Subproblem":
        size = min(size, whole.size)
        return cls(
            search=TabuSearch.on(Moves.blank(size, whole.layers, whole.flow.dtype, whole.size)),
            facilities=np.zeros(size, np.int64),
            places=np.zeros(size, np.int64),
            order=np.zeros(size, np.int64),
            inside=np.zeros(whole.size, np.int64),
        )


@kernel
def solve(part: Subproblem, whole: Moves, context: LocalSearchContext, p: Ints) -> None:
    """Let `part.facilities` trade the places that they have in `p`."""
    size = len(part.facilities)
    fill(part.inside, 0)
    for k, facility in enumerate(part.facilities):
        part.places[k] = p[facility]
        part.order[k] = k
        part.inside[facility] = 1
    _fill_tables(part, whole, p)
    charge(context.clock, (4 + size / 8) * size / len(p))

    walk(part.search, context, part.order, size)
    for k, facility in enumerate(part.facilities):
        p[facility] = part.places[part.order[k]]


@kernel
def _fill_tables(part: Subproblem, whole: Moves, p: Ints) -> None:
    """Cut the part's costs out of those of the whole."""
    moves = part.search.moves
    n = len(p)
    size = len(part.facilities)
    linear = moves.linear
    towards = moves.prices
    width = moves.linear.shape[1]

    for a in range(size):
        facility = part.facilities[a]
        place = part.places[a]
        for b in range(size):
            linear[a, b] = whole.linear[unsigned(facility), unsigned(part.places[b])]
        for layer in range(whole.layers):
            flow = whole.flow[layer * n + facility]
            distance = whole.distance[layer * n + place]
            for b in range(size):
                moves.flow[layer * size + a, b] = flow[unsigned(part.facilities[b])]
                moves.distance[layer * size + a, b] = distance[unsigned(part.places[b])]

    # Flows to the facilities outside become linear costs.
    for layer in range(whole.layers):
        transpose = (whole.layers - 1 - layer) * n
        for k in range(n):
            if part.inside[k]:
                continue
            flow = whole.flow[transpose + k]
            distance = whole.distance[transpose + p[k]]
            for b in range(size):
                towards[b] = distance[unsigned(part.places[b])]
            for a in range(size):
                factor = splat(linear, flow[unsigned(part.facilities[a])])
                for j in range(0, width, LANES):
                    at = a * width + j
                    store(linear, at, load(linear, at) + factor * load(towards, j))


@kernel
def change_in_cost(moves: Moves, before: Ints, after: Ints, moved: Ints) -> int:
    """Twice the change from one assignment to another. `moved` holds all that differ."""
    n = len(before)
    total = 0
    for i in moved:
        if before[i] == after[i]:
            continue
        total += 2 * (signed(moves.linear[i, after[i]]) - moves.linear[i, before[i]])
        for layer in range(moves.layers):
            flow = moves.flow[layer * n + i]
            old = moves.distance[layer * n + before[i]]
            new = moves.distance[layer * n + after[i]]
            for k in range(n):
                change = signed(new[unsigned(after[k])]) - old[unsigned(before[k])]
                times = 2 if before[k] == after[k] else 1  # a pair that both move is met twice
                total += flow[k] * change * times
    return total
