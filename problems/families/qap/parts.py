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
from problems.families.qap.tabu import Tabu, walk


class Subproblem(Struct):
    """Its tables take the place of the whole instance's. `order` indexes `places`."""

    tabu: Tabu
    facilities: Ints
    places: Ints
    order: Ints
    inside: Ints  # by facility of the whole: 1 if it is one of `facilities`

    @classmethod
    def of(cls, whole: Moves, size: int) -> "Subproblem":
        n = len(whole.alone)
        size = min(size, n)
        return cls(
            tabu=Tabu.on(Moves.blank(size, whole.layers, whole.flow.dtype, n)),
            facilities=np.zeros(size, np.int64),
            places=np.zeros(size, np.int64),
            order=np.zeros(size, np.int64),
            inside=np.zeros(n, np.int64),
        )


@kernel
def solve(part: Subproblem, whole: Moves, context: LocalSearchContext, p: Ints) -> None:
    """Let `part.facilities` trade the places that they have in `p`."""
    size = len(part.facilities)
    fill(part.inside, 0)
    for k, facility in enumerate(part.facilities):
        part.places[k], part.order[k], part.inside[facility] = p[facility], k, 1
    _cut_out(part, whole, p)
    charge(context.clock, (4 + size / 8) * size / len(p))
    walk(part.tabu, context, part.order, size)
    for k, facility in enumerate(part.facilities):
        p[facility] = part.places[part.order[k]]


@kernel
def _cut_out(part: Subproblem, whole: Moves, p: Ints) -> None:
    """Flows to the facilities outside become costs that depend on one place alone."""
    moves, n, size = part.tabu.moves, len(p), len(part.facilities)
    alone, towards, width = moves.alone, moves.prices, moves.alone.shape[1]
    for a in range(size):
        i, u = part.facilities[a], part.places[a]
        for b in range(size):
            alone[a, b] = whole.alone[unsigned(i), unsigned(part.places[b])]
        for layer in range(whole.layers):
            flow, distance = whole.flow[layer * n + i], whole.distance[layer * n + u]
            for b in range(size):
                moves.flow[layer * size + a, b] = flow[unsigned(part.facilities[b])]
                moves.distance[layer * size + a, b] = distance[unsigned(part.places[b])]
    for layer in range(whole.layers):
        mirror = (whole.layers - 1 - layer) * n
        for k in range(n):
            if part.inside[k]:
                continue
            flow, distance = whole.flow[mirror + k], whole.distance[mirror + p[k]]
            for b in range(size):
                towards[b] = distance[unsigned(part.places[b])]
            for a in range(size):
                factor = splat(alone, flow[unsigned(part.facilities[a])])
                for j in range(0, width, LANES):
                    at = a * width + j
                    store(alone, at, load(alone, at) + factor * load(towards, j))


@kernel
def change_in_cost(moves: Moves, before: Ints, after: Ints, moved: Ints) -> int:
    """Twice the change from one assignment to another. `moved` holds all that differ."""
    n, total = len(before), 0
    for i in moved:
        if before[i] == after[i]:
            continue
        total += 2 * (signed(moves.alone[i, after[i]]) - moves.alone[i, before[i]])
        for layer in range(moves.layers):
            flow = moves.flow[layer * n + i]
            old, new = moves.distance[layer * n + before[i]], moves.distance[layer * n + after[i]]
            for k in range(n):
                change = signed(new[unsigned(after[k])]) - old[unsigned(before[k])]
                total += flow[k] * change * (2 if before[k] == after[k] else 1)
    return total
