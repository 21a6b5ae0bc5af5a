"""Growing an assignment along sparse flows, as a crystal grows from a seed.

Where each facility has flows with only a few others, a good assignment is a close fit of one graph
into another, and swaps end in patches that fit within but not with each other. Growth keeps one
patch, and places next the facility with the most regret: the one that would lose most by missing
its best place.
"""

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill, signed
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, IntTable, Struct
from operators.interfaces import LocalSearchContext
from operators.rng import Rng, below, uniform
from problems.families.qap import parts
from problems.families.qap.moves import Moves
from problems.families.qap.tabu import TabuSearch, walk

_MOST_PARTNERS = 8  # on average, for flows to count as sparse
_GROWING = 0.5  # its share of the effort; tabu search has the rest
_FROM_NOTHING = 0.5  # the share of growths that keep no patch
_GROWTH_WORK = 30.0  # in evaluations
_UNSET = -1

# Places are ranked by a key: the price, with a tie-breaker in the low bits.
_TIE_BITS = 12
_TAKEN = 2**61  # is added to the key of a place that is taken
_NO_KEY = 2 * _TAKEN
_MOST_PRICE = _TAKEN // 2**_TIE_BITS // 4


class GrowthSearch(Struct):
    whole: TabuSearch
    # The partners of facility i are `partners[first[i] : first[i + 1]]`.
    first: Ints
    partners: Ints
    price: IntTable  # of each facility at each place, towards those that are placed
    taken: Ints  # by place: _TAKEN or 0
    # By facility.
    grown: Ints  # its place
    choice: Ints  # its cheapest free place
    runner_up: Ints
    regret: Ints  # unset until it joins the frontier
    # Lists of facilities.
    all_facilities: Ints
    frontier: Ints  # those that wait for a place and have a placed partner, oldest first
    frontier_size: int = 0

    @classmethod
    def of(cls, whole: TabuSearch) -> "GrowthSearch | None":
        """None if the flows are not sparse, or if keys could overflow."""
        n = whole.moves.size
        if n >= 2**_TIE_BITS or _highest_price(whole.moves) >= _MOST_PRICE:
            return None
        linked = whole.moves.flow[:, :n].reshape(-1, n, n).any(axis=0)
        if not 0 < linked.sum() <= min(_MOST_PARTNERS, n // 4) * n:
            return None
        return cls(
            whole=whole,
            first=np.append(0, np.cumsum(linked.sum(axis=1))),
            partners=np.nonzero(linked)[1],
            price=np.zeros((n, n), np.int64),
            taken=np.zeros(n, np.int64),
            grown=np.zeros(n, np.int64),
            choice=np.zeros(n, np.int64),
            runner_up=np.zeros(n, np.int64),
            regret=np.zeros(n, np.int64),
            all_facilities=np.arange(n),
            frontier=np.zeros(n, np.int64),
        )


def _highest_price(moves: Moves) -> float:
    """A bound on what any facility can cost at any place."""
    flow = np.abs(moves.flow, dtype=float).sum(axis=1).max()
    distance = np.abs(moves.distance, dtype=float).max()
    return moves.layers * flow * distance + np.abs(moves.linear, dtype=float).max()


@kernel
def improve(search: GrowthSearch, context: LocalSearchContext, p: Ints) -> None:
    """Grow assignments and keep each that is no worse, then go on with tabu search."""
    moves = search.whole.moves
    clock = context.clock
    n = len(p)

    end = clock.work + _GROWING * context.effort * n * moves.swap_work
    while clock.work < end and tick(clock):
        _grow(search, context.rng, p)
        charge(clock, _GROWTH_WORK)
        if parts.change_in_cost(moves, p, search.grown, search.all_facilities) <= 0:
            copy(search.grown, p)

    steps = int(np.ceil(context.effort * n * (1 - _GROWING)))
    walk(search.whole, context, p, steps)


@kernel
def _grow(search: GrowthSearch, rng: Rng, p: Ints) -> None:
    """Keep a patch of `p` around one facility, or put one anywhere. Then place the rest."""
    n = len(p)
    fill(search.grown, _UNSET)
    fill(search.taken, 0)
    fill(search.regret, _UNSET)
    search.frontier_size = 0

    seed = below(rng, n)
    kept = 0 if uniform(rng) < _FROM_NOTHING else int(uniform(rng) ** 2 * n)
    _place(search, seed, p[seed] if kept else below(rng, n))

    for placed in range(1, n):
        if search.frontier_size == 0:
            _join_frontier(search, _any_unplaced(search, rng))
        if placed < kept:
            facility = _leave_frontier(search, 0)
            _place(search, facility, p[facility])
        else:
            facility = _leave_frontier(search, _most_regret(search, rng))
            _place(search, facility, search.choice[facility])


@inlined
def _any_unplaced(search: GrowthSearch, rng: Rng) -> int:
    n = len(search.grown)
    facility = below(rng, n)
    while search.grown[facility] != _UNSET:
        facility = (facility + 1) % n
    return facility


@inlined
def _most_regret(search: GrowthSearch, rng: Rng) -> int:
    """Where in the frontier the most regret is. Ties go to the first after a random start."""
    frontier = search.frontier
    size = search.frontier_size
    start = below(rng, size)
    chosen = 0
    most = -1
    for step in range(size):
        k = (step + start) % size
        facility = frontier[k]
        choice = search.choice[facility]
        if choice == _UNSET or search.taken[choice] or search.taken[search.runner_up[facility]]:
            _rank_places(search, rng, facility)
        if search.regret[facility] > most:
            chosen = k
            most = search.regret[facility]
    return chosen


@inlined
def _join_frontier(search: GrowthSearch, facility: int) -> None:
    search.frontier[search.frontier_size] = facility
    search.frontier_size += 1
    search.regret[facility] = 0
    search.choice[facility] = _UNSET
    copy(search.whole.moves.linear[facility, : len(search.grown)], search.price[facility])


@inlined
def _leave_frontier(search: GrowthSearch, position: int) -> int:
    """Take out the facility at a position, and return it."""
    frontier = search.frontier
    facility = frontier[position]
    search.frontier_size -= 1
    for k in range(position, search.frontier_size):
        frontier[k] = frontier[k + 1]
    return facility


@kernel
def _place(search: GrowthSearch, facility: int, place: int) -> None:
    """Put a facility at a place, and add its flows to the prices of its waiting partners."""
    moves = search.whole.moves
    n = len(search.grown)
    search.grown[facility] = place
    search.taken[place] = _TAKEN

    for other in search.partners[search.first[facility] : search.first[facility + 1]]:
        if search.grown[other] != _UNSET:
            continue
        if search.regret[other] == _UNSET:
            _join_frontier(search, other)
        search.choice[other] = _UNSET
        price = search.price[other]
        for layer in range(moves.layers):
            flow = signed(moves.flow[layer * n + facility, other])
            distance = moves.distance[layer * n + place]
            for k in range(n):
                price[k] += flow * distance[k]


@kernel
def _rank_places(search: GrowthSearch, rng: Rng, facility: int) -> None:
    """Find a facility's two cheapest free places. Ties go to the first after a random place.

    Two passes over keys have no branch, and are vectorised.
    """
    price = search.price[facility]
    taken = search.taken
    n = len(search.grown)
    start = below(rng, n)

    lowest = _NO_KEY
    for place in range(n):
        lowest = min(lowest, _key(price[place], taken[place], place - start, n))
    second = _NO_KEY
    for place in range(n):
        key = _key(price[place], taken[place], place - start, n)
        second = min(second, key if key > lowest else _NO_KEY)

    lowest_price, lowest_offset = _split_key(lowest)
    second_price, second_offset = _split_key(second)
    search.choice[facility] = (lowest_offset + start) % n
    search.runner_up[facility] = (second_offset + start) % n
    search.regret[facility] = second_price - lowest_price


@inlined
def _key(price: int, taken: int, offset: int, n: int) -> int:
    """`offset` is that of the place from where ties start, and wraps round."""
    return (price << _TIE_BITS) + taken + (offset + (n if offset < 0 else 0))


@inlined
def _split_key(key: int) -> tuple[int, int]:
    """Its price and its offset."""
    return key >> _TIE_BITS, key & (2**_TIE_BITS - 1)
