"""Tabu search on swaps, after Taillard (1991), as each offspring's local search."""

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, IntTable, Struct
from operators.interfaces import LocalSearchContext
from operators.rng import below, uniform
from problems.families.qap.moves import Moves, place_facility, price_swaps, set_ban, swap, sweep

_STEPS_PER_TICK = 16
_FIRST, _SECOND, _UNTIL = range(3)

# Unstructured instances want short bans and structured ones long, so each search draws its own
# longest ban, as a share of n, from this range.
_SHORTEST, _LONGEST = 0.05, 0.8
_EXTRA_STEPS = 8  # added to it, or small instances would cycle


class Bans(Struct):
    """The pairs that may not be swapped back yet."""

    pairs: IntTable  # first, second, the step at which the ban ends
    best: Ints
    count: int = 0

    @classmethod
    def for_size(cls, n: int) -> "Bans":
        most = int(_LONGEST * n) + _EXTRA_STEPS + 2
        return cls(pairs=np.zeros((most, 3), np.int64), best=np.zeros(n, np.int64))


class Tabu(Struct):
    moves: Moves
    bans: Bans

    @classmethod
    def on(cls, moves: Moves) -> "Tabu":
        return cls(moves=moves, bans=Bans.for_size(len(moves.alone)))


@kernel
def search(tabu: Tabu, context: LocalSearchContext, p: Ints) -> None:
    walk(tabu, context, p, int(np.ceil(context.effort * len(p))))


@kernel
def walk(tabu: Tabu, context: LocalSearchContext, p: Ints, steps: int) -> None:
    """Make the best allowed swap so many times, and leave the best assignment seen in `p`."""
    moves, bans, rng, n = tabu.moves, tabu.bans, context.rng, len(p)
    if n < 2 or not _start(tabu, context, p):
        return
    longest = _EXTRA_STEPS + int(n * (_SHORTEST + (_LONGEST - _SHORTEST) * uniform(rng) ** 2))
    longest = min(longest, n * (n - 1) // 2 - 1)  # some swap must stay allowed
    copy(p, bans.best)
    above_best = 0
    for step in range(steps):
        if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
            break
        r, s = sweep(moves)
        r, s, change = _review_bans(tabu, r, s, step, -above_best)
        swap(moves, p, r, s)
        charge(context.clock, moves.swap_work)
        if longest > 0 and not moves.bans[r, s]:
            ban = bans.pairs[bans.count]
            ban[_FIRST], ban[_SECOND], ban[_UNTIL] = r, s, step + 1 + below(rng, longest)
            bans.count += 1
            set_ban(moves, r, s, moves.ban)
        above_best += change
        if above_best < 0:
            above_best = 0
            copy(p, bans.best)
    copy(bans.best, p)


@inlined
def _start(tabu: Tabu, context: LocalSearchContext, p: Ints) -> bool:
    moves, bans = tabu.moves, tabu.bans
    for ban in bans.pairs[: bans.count]:
        set_ban(moves, ban[_FIRST], ban[_SECOND], 0)
    bans.count = 0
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
def _review_bans(tabu: Tabu, r: int, s: int, step: int, record: int) -> tuple[int, int, int]:
    """End the bans that are due. A banned swap is chosen all the same if it sets a record."""
    moves, bans = tabu.moves, tabu.bans
    pairs, delta, change = bans.pairs, moves.delta, signed(moves.delta[r, s])
    for i in range(bans.count - 1, -1, -1):
        first, second = pairs[i, _FIRST], pairs[i, _SECOND]
        banned_change = delta[unsigned(first), unsigned(second)] - moves.ban
        if banned_change < min(record, change):
            r, s, change = first, second, banned_change
        if pairs[i, _UNTIL] <= step:
            set_ban(moves, first, second, 0)
            bans.count -= 1
            copy(pairs[bans.count], pairs[i])
    return r, s, change
