"""Growing an assignment along sparse flows, as a crystal grows from a seed.

Where each facility has flows with only a few others, a good assignment is a close fit of one graph
into another, and swaps end in patches that fit within but not with each other. Growth keeps one
patch, and places next whichever facility would lose most by missing its best place.
"""

from typing import Any

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill, signed
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, IntTable, Struct
from operators.interfaces import LocalSearchContext
from operators.rng import Rng, below, uniform
from problems.families.qap import parts
from problems.families.qap.tabu import Tabu, walk

_MOST_PARTNERS = 8  # on average, for flows to count as sparse
_GROWING = 0.5  # its share of the effort; tabu search has the rest
_FROM_NOTHING = 0.5  # the share of growths that keep no patch
_GROWTH_WORK = 30.0
_PLACE_BITS = 12  # a price and a place are ranked as one number
_FREE = -1
_TAKEN = 2**61


class Grower(Struct):
    whole: Tabu
    # The partners of facility i are `partners[first[i] : first[i + 1]]`.
    first: Ints
    partners: Ints
    price: IntTable  # of each facility at each place, towards those that are placed
    closed: Ints  # by place: _TAKEN or 0
    # By facility.
    grown: Ints
    best: Ints
    choice: Ints  # its cheapest free place
    runner_up: Ints
    regret: Ints
    waiting: Ints  # facilities with a placed partner come first
    everyone: Ints
    frontier: int = 0

    @classmethod
    def of(cls, whole: Tabu) -> "Grower | None":
        """None if the flows are not sparse, or if prices could overflow."""
        n = len(whole.moves.alone)
        flow, distance, alone = (
            np.abs(table, dtype=float)
            for table in (whole.moves.flow, whole.moves.distance, whole.moves.alone)
        )
        dearest = whole.moves.layers * flow.sum(axis=1).max() * distance.max() + alone.max()
        if n >= 2**_PLACE_BITS or dearest >= _TAKEN >> _PLACE_BITS + 2:
            return None
        linked = whole.moves.flow[:, :n].reshape(-1, n, n).any(axis=0)
        if not 0 < linked.sum() <= min(_MOST_PARTNERS, n // 4) * n:
            return None
        names = ("closed", "grown", "best", "choice", "runner_up", "regret", "waiting")
        rows: dict[str, Any] = {name: np.zeros(n, np.int64) for name in names}
        return cls(
            whole=whole,
            first=np.append(0, np.cumsum(linked.sum(axis=1))),
            partners=np.nonzero(linked)[1],
            price=np.zeros((n, n), np.int64),
            everyone=np.arange(n),
            **rows,
        )


@kernel
def improve(grower: Grower, context: LocalSearchContext, p: Ints) -> None:
    moves, clock, n = grower.whole.moves, context.clock, len(p)
    steps = int(np.ceil(context.effort * n * (1 - _GROWING)))
    end = clock.work + _GROWING * context.effort * n * moves.swap_work
    while clock.work < end and tick(clock):
        _grow(grower, context.rng, p)
        charge(clock, _GROWTH_WORK)
        if parts.change_in_cost(moves, p, grower.grown, grower.everyone) <= 0:
            copy(grower.grown, p)
    walk(grower.whole, context, p, steps)


@kernel
def _grow(grower: Grower, rng: Rng, p: Ints) -> None:
    """Keep a patch of `p` around one facility, or put one anywhere. Then place the rest."""
    n, waiting = len(p), grower.waiting
    fill(grower.grown, _FREE)
    fill(grower.closed, 0)
    fill(grower.regret, _FREE)
    grower.frontier = 0
    seed = below(rng, n)
    kept = 0 if uniform(rng) < _FROM_NOTHING else int(uniform(rng) ** 2 * n)
    _place(grower, seed, p[seed] if kept else below(rng, n))
    for placed in range(1, n):
        if grower.frontier == 0:
            seed = below(rng, n)
            while grower.grown[seed] != _FREE:
                seed = (seed + 1) % n
            _notice(grower, seed)
        turn = 0
        if placed >= kept:
            start, most = below(rng, grower.frontier), -1
            for k in range(grower.frontier):
                k = (k + start) % grower.frontier
                i = waiting[k]
                choice = grower.choice[i]
                if choice == _FREE or grower.closed[choice] or grower.closed[grower.runner_up[i]]:
                    _rank_places(grower, rng, i)
                if grower.regret[i] > most:
                    turn, most = k, grower.regret[i]
        facility = waiting[turn]
        grower.frontier -= 1
        for k in range(turn, grower.frontier):
            waiting[k] = waiting[k + 1]
        _place(grower, facility, p[facility] if placed < kept else grower.choice[facility])


@inlined
def _notice(grower: Grower, facility: int) -> None:
    """Add a facility to the frontier."""
    grower.waiting[grower.frontier] = facility
    grower.frontier += 1
    grower.regret[facility], grower.choice[facility] = 0, _FREE
    copy(grower.whole.moves.alone[facility, : len(grower.grown)], grower.price[facility])


@kernel
def _place(grower: Grower, facility: int, place: int) -> None:
    moves, n = grower.whole.moves, len(grower.grown)
    grower.grown[facility], grower.closed[place] = place, _TAKEN
    for other in grower.partners[grower.first[facility] : grower.first[facility + 1]]:
        if grower.grown[other] == _FREE:
            if grower.regret[other] == _FREE:
                _notice(grower, other)
            price, grower.choice[other] = grower.price[other], _FREE
            for layer in range(moves.layers):
                flow = signed(moves.flow[layer * n + facility, other])
                distance = moves.distance[layer * n + place]
                for u in range(n):
                    price[u] += flow * distance[u]


@kernel
def _rank_places(grower: Grower, rng: Rng, facility: int) -> None:
    """Find a facility's two cheapest free places. Ties go to the first after a random place."""
    price, closed, n = grower.price[facility], grower.closed, len(grower.grown)
    start, low, second = below(rng, n), 2 * _TAKEN, 2 * _TAKEN
    bits = _PLACE_BITS
    for u in range(n):
        low = min(low, (price[u] << bits) + closed[u] + (u - start + (n if u < start else 0)))
    for u in range(n):
        key = (price[u] << bits) + closed[u] + (u - start + (n if u < start else 0))
        second = min(second, key if key > low else 2 * _TAKEN)
    mask = (1 << bits) - 1
    grower.choice[facility] = ((low & mask) + start) % n
    grower.runner_up[facility] = ((second & mask) + start) % n
    grower.regret[facility] = (second >> bits) - (low >> bits)
