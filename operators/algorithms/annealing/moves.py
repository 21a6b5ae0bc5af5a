"""The kinds of move that a walk makes in a permutation.

Swaps suit functions of positions, insertions suit functions of order, and the rest suit tours. A
guided move is the best of several by the learnt costs of edges, which takes no evaluation.
A cut at a place lies between that place and the one before it.
"""

import math

from operators import mutation
from operators.algorithms.annealing.edge_costs import EdgeCosts
from operators.compiler.arrays import move, reverse, rotate
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import FloatTable, Ints
from operators.rng import Rng, below, two_below

SHORTEST = 5  # permutation that has room for every kind

SWAP, INSERTION, INVERSION, NEAR_SWAP, NEAR_INSERTION, BLOCKS, ENDS = range(7)
GUIDED_INVERSION, GUIDED_BLOCKS, GUIDED_ONE_WAY_BLOCKS = range(7, 10)
BLIND_KINDS = 7
KINDS = 10

_LOOKS = 24  # at the learnt costs, for each choice of a guided move


@kernel
def make_move(kind: int, costs: EdgeCosts, rng: Rng, order: Ints) -> None:
    if kind == SWAP:
        mutation.swap(rng, order)
    elif kind == INSERTION:
        mutation.insert(rng, order)
    elif kind == INVERSION:
        mutation.inversion(rng, order)
    elif kind == NEAR_SWAP:
        i, j = _near_places(rng, len(order))
        order[i], order[j] = order[j], order[i]
    elif kind == NEAR_INSERTION:
        source, target = _near_places(rng, len(order))
        move(order, source, target)
    elif kind == BLOCKS:
        _exchange_blocks(rng, order)
    elif kind == ENDS:
        _change_ends(rng, order)
    elif kind == GUIDED_INVERSION:
        _guided_inversion(costs.two_way, rng, order)
    elif kind == GUIDED_BLOCKS:
        _guided_blocks(costs.two_way, rng, order)
    else:
        _guided_blocks(costs.one_way, rng, order)


@inlined
def _short_distance(rng: Rng, length: int) -> int:
    """From 1 to half of `length`, spread over all scales."""
    reach = length // 2
    scales = 0
    while reach >> scales:
        scales += 1
    return 1 + below(rng, reach >> below(rng, scales))


@inlined
def _near_places(rng: Rng, length: int) -> tuple[int, int]:
    distance = _short_distance(rng, length)
    first = below(rng, length - distance)
    if below(rng, 2):
        return first, first + distance
    return first + distance, first


@inlined
def _exchange_blocks(rng: Rng, order: Ints) -> None:
    """Move a short block forwards or backwards, past one of any length."""
    short = _short_distance(rng, len(order))
    other = 1 + below(rng, len(order) - short)
    start = below(rng, len(order) - short - other + 1)
    head = short if below(rng, 2) else other
    rotate(order[start : start + short + other], head)


@inlined
def _change_ends(rng: Rng, order: Ints) -> None:
    """Guided moves leave the ends alone, so this gives a path new ones."""
    cut = 1 + below(rng, len(order) - 1)
    choice = below(rng, 3)
    if choice == 0:
        rotate(order, cut)
    elif choice == 1:
        reverse(order[: cut + 1])
    else:
        reverse(order[cut - 1 :])


@kernel
def _guided_inversion(cost: FloatTable, rng: Rng, order: Ints) -> None:
    """A 2-opt move, which reverses what lies between two cuts."""
    least = math.inf
    best_start = 1
    best_stop = 3
    for _ in range(_LOOKS):
        i, j = two_below(rng, len(order) - 2)
        start = min(i, j) + 1
        stop = max(i, j) + 2
        rise = cost[order[start - 1], order[stop - 1]] + cost[order[start], order[stop]]
        rise -= cost[order[start - 1], order[start]] + cost[order[stop - 1], order[stop]]
        if rise < least:
            least = rise
            best_start = start
            best_stop = stop
    reverse(order[best_start:best_stop])


@kernel
def _guided_blocks(cost: FloatTable, rng: Rng, order: Ints) -> None:
    """A 3-opt move, which exchanges the two blocks between three cuts, and reverses nothing.

    Read as a ring, the cuts follow each other. What stands before each is joined to what stands
    after the next.
    """
    first, second = _two_cuts(cost, rng, order)
    third = _third_cut(cost, rng, order, first, second)
    start = min(first, second, third)
    stop = max(first, second, third)
    middle = first + second + third - start - stop
    rotate(order[start:stop], middle - start)


@inlined
def _cuts_between(order: Ints, after: int, before: int) -> int:
    """How many cuts lie between two, going forwards, and on from the last cut to the first."""
    if before > after:
        return before - after - 1
    return before - after + len(order) - 2


@inlined
def _two_cuts(cost: FloatTable, rng: Rng, order: Ints) -> tuple[int, int]:
    least = math.inf
    best_first = 1
    best_second = 2
    for _ in range(_LOOKS):
        i, j = two_below(rng, len(order) - 1)
        first = i + 1
        second = j + 1
        rise = cost[order[first - 1], order[second]]
        rise -= cost[order[first - 1], order[first]] + cost[order[second - 1], order[second]]
        if rise < least and _cuts_between(order, second, first):
            least = rise
            best_first = first
            best_second = second
    return best_first, best_second


@inlined
def _third_cut(cost: FloatTable, rng: Rng, order: Ints, first: int, second: int) -> int:
    room = _cuts_between(order, second, first)
    least = math.inf
    best = 0
    for _ in range(_LOOKS):
        third = second + 1 + below(rng, room)
        if third >= len(order):
            third -= len(order) - 1
        rise = cost[order[second - 1], order[third]] + cost[order[third - 1], order[first]]
        rise -= cost[order[third - 1], order[third]]
        if rise < least or best == 0:
            least = rise
            best = third
    return best
