"""Tabu search on swaps, after Taillard (1991), as each offspring's local search."""

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, IntTable, Struct
from operators.interfaces import LocalSearchContext
from operators.rng import below, uniform
from problems.families.qap.moves import Moves, place_facility, price_swaps, set_penalty, swap, sweep

_STEPS_PER_TICK = 16
_FIRST, _SECOND, _UNTIL = range(3)  # the columns of the tabu list

# Unstructured instances want short tenures and structured ones long, so each search draws its own
# longest tenure, as a share of n, from this range.
_SHORTEST = 0.05
_LONGEST = 0.8
_EXTRA_STEPS = 8  # added to it, or small instances would cycle


class TabuList(Struct):
    """The pairs that may not be swapped back yet."""

    pairs: IntTable  # two facilities, and the step at which their tenure ends
    count: int = 0

    @classmethod
    def for_size(cls, n: int) -> "TabuList":
        most = int(_LONGEST * n) + _EXTRA_STEPS + 2
        return cls(pairs=np.zeros((most, _UNTIL + 1), np.int64))


class TabuSearch(Struct):
    moves: Moves
    tabu_list: TabuList
    best: Ints  # the best assignment of the walk so far

    @classmethod
    def on(cls, moves: Moves) -> "TabuSearch":
        n = moves.size
        return cls(moves=moves, tabu_list=TabuList.for_size(n), best=np.zeros(n, np.int64))


@kernel
def improve(search: TabuSearch, context: LocalSearchContext, p: Ints) -> None:
    """Walk `effort` steps for each facility."""
    walk(search, context, p, int(np.ceil(context.effort * len(p))))


@kernel
def walk(search: TabuSearch, context: LocalSearchContext, p: Ints, steps: int) -> None:
    """Make the best allowed swap so many times, and leave the best assignment seen in `p`."""
    moves = search.moves
    tabu_list = search.tabu_list
    rng = context.rng
    n = len(p)
    if n < 2 or not _start(search, context, p):
        return

    share = _SHORTEST + (_LONGEST - _SHORTEST) * uniform(rng) ** 2
    longest_tenure = _EXTRA_STEPS + int(n * share)
    longest_tenure = min(longest_tenure, n * (n - 1) // 2 - 1)  # some swap must stay allowed
    copy(p, search.best)
    above_best = 0

    for step in range(steps):
        if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
            break
        r, s = sweep(moves)
        r, s, change = _review_tabu_list(search, r, s, step, -above_best)
        swap(moves, p, r, s)
        charge(context.clock, moves.swap_work)

        if longest_tenure > 0 and not moves.penalties[r, s]:
            entry = tabu_list.pairs[tabu_list.count]
            until = step + 1 + below(rng, longest_tenure)
            entry[_FIRST] = r
            entry[_SECOND] = s
            entry[_UNTIL] = until
            tabu_list.count += 1
            set_penalty(moves, r, s, moves.tabu_penalty)

        above_best += change
        if above_best < 0:
            above_best = 0
            copy(p, search.best)
    copy(search.best, p)


@inlined
def _start(search: TabuSearch, context: LocalSearchContext, p: Ints) -> bool:
    """Empty the tabu list and work out the tables for `p`. False if the clock stops that."""
    moves = search.moves
    tabu_list = search.tabu_list
    for entry in tabu_list.pairs[: tabu_list.count]:
        set_penalty(moves, entry[_FIRST], entry[_SECOND], 0)
    tabu_list.count = 0
    for layer in range(moves.layers):
        fill(moves.flow_change[layer], 0)

    for i in range(len(p)):
        if not tick(context.clock):
            return False
        place_facility(moves, p, i)
        charge(context.clock, moves.row_work)
    for i in range(len(p)):
        price_swaps(moves, p, i)
    return True


@inlined
def _review_tabu_list(
    search: TabuSearch, r: int, s: int, step: int, aspiration: int
) -> tuple[int, int, int]:
    """End the tenures that are due, and return the swap to make with its change in cost.

    That is r and s, unless a tabu swap is better and its change is below `aspiration`.
    """
    moves = search.moves
    tabu_list = search.tabu_list
    pairs = tabu_list.pairs
    delta = moves.delta
    change = signed(moves.delta[r, s])

    for i in range(tabu_list.count - 1, -1, -1):
        first, second = pairs[i, _FIRST], pairs[i, _SECOND]
        tabu_change = delta[unsigned(first), unsigned(second)] - moves.tabu_penalty
        if tabu_change < min(aspiration, change):
            r, s = first, second
            change = tabu_change
        if pairs[i, _UNTIL] <= step:
            set_penalty(moves, first, second, 0)
            tabu_list.count -= 1
            copy(pairs[tabu_list.count], pairs[i])
    return r, s, change
