"""Iterated local search whose kicks exchange whole blocks.

A kick exchanges two blocks of like size, and then mostly the two blocks that suffer most from that.
The part that it touched is solved again. After a kick of large blocks, the small blocks within
them are kicked in turn. Only then is the result compared with what there was before.
"""

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.simd import LANES, padded
from operators.compiler.struct import Ints, Struct
from operators.interfaces import LocalSearchContext
from operators.rng import Rng, below, uniform
from problems.families.qap import parts
from problems.families.qap.blocks import SIZE, START, Blocks
from problems.families.qap.parts import Subproblem
from problems.families.qap.tabu import Tabu, walk

_BLOCKS_IN_A_KICK = 4
_SMALL = LANES // _BLOCKS_IN_A_KICK  # the largest block that the small part has room for
_MOST_IN_A_PART = 128
_TRIES = 30
_WHOLE_SHARE = 0.05  # of the effort, for tabu search on the whole before any kick
_LARGE_KICKS = 0.5  # their share; otherwise comes a round of small ones
_SECOND_EXCHANGE = 0.8  # how often the two blocks that suffer most are exchanged too


class BlockSearch(Struct):
    whole: Tabu
    small: Subproblem
    large: Subproblem
    of_facilities: Blocks
    of_places: Blocks
    # By facility.
    outer: Ints  # the assignment before a kick of large blocks
    inner: Ints  # and of small ones
    focus: Ints  # 1 for those among which small blocks are kicked
    pain: Ints  # how much dearer a kick has made it
    everyone: Ints
    holder: Ints  # by place

    @classmethod
    def of(cls, whole: Tabu, of_facilities: Blocks, of_places: Blocks) -> "BlockSearch | None":
        """None if every block is too large for a part."""
        n = len(whole.moves.alone)
        sizes = np.concatenate([of_facilities.spans[:, SIZE], of_places.spans[:, SIZE]])
        fitting = sizes[_BLOCKS_IN_A_KICK * sizes <= _MOST_IN_A_PART]
        if not len(fitting):
            return None
        usual = np.sort(np.repeat(fitting, fitting))[int(0.8 * fitting.sum())]
        return cls(
            whole=whole,
            small=Subproblem.of(whole.moves, LANES),
            large=Subproblem.of(whole.moves, padded(_BLOCKS_IN_A_KICK * usual)),
            of_facilities=of_facilities,
            of_places=of_places,
            everyone=np.arange(n),
            **{
                name: np.zeros(n, np.int64)
                for name in ("outer", "inner", "focus", "pain", "holder")
            },
        )


@kernel
def improve(search: BlockSearch, context: LocalSearchContext, p: Ints) -> None:
    moves, clock, n = search.whole.moves, context.clock, len(p)
    end = clock.work + context.effort * n * moves.swap_work
    walk(search.whole, context, p, int(np.ceil(_WHOLE_SHARE * context.effort * n)))
    while clock.work < end and tick(clock):
        if uniform(context.rng) < _LARGE_KICKS:
            _kick_large(search, context, p)
        else:
            fill(search.focus, 1)
            charge(clock, 0.1)
            for _ in range(len(search.large.order)):
                _kick_small(search, context, p)


@kernel
def _kick_large(search: BlockSearch, context: LocalSearchContext, p: Ints) -> None:
    moves, part = search.whole.moves, search.large
    copy(p, search.outer)
    fill(search.focus, 1)
    charge(context.clock, 0.1)
    if not _kick(search, context, p, search.outer, part, _SMALL + 1):
        return
    parts.solve(part, moves, context, p)
    copy(part.inside, search.focus)
    for _ in range(len(part.order)):
        _kick_small(search, context, p)
    charge(context.clock, 4 * len(part.order) / len(p))
    if parts.change_in_cost(moves, search.outer, p, search.everyone) > 0:
        copy(search.outer, p)


@kernel
def _kick_small(search: BlockSearch, context: LocalSearchContext, p: Ints) -> None:
    moves, part = search.whole.moves, search.small
    copy(p, search.inner)
    if tick(context.clock) and _kick(search, context, p, search.inner, part, 2):
        parts.solve(part, moves, context, p)
        charge(context.clock, 4 * len(part.order) / len(p))
        if parts.change_in_cost(moves, search.inner, p, part.facilities) > 0:
            copy(search.inner, p)


@inlined
def _facility(search: BlockSearch, by_place: int, block: int, k: int) -> int:
    """The k-th facility of a block, or the one that stood on its k-th place before the kick."""
    blocks = search.of_places if by_place else search.of_facilities
    thing = blocks.order[blocks.spans[block, START] + k]
    return search.holder[thing] if by_place else thing


@kernel
def _kick(
    search: BlockSearch,
    context: LocalSearchContext,
    p: Ints,
    before: Ints,
    part: Subproblem,
    least: int,
) -> bool:
    """Exchange blocks of `least` things or more, and choose the part to be solved again."""
    rng, pain, n = context.rng, search.pain, len(p)
    by_place = signed(len(search.of_facilities.spans) == 0 or below(rng, 2) == 1)
    by_place &= signed(len(search.of_places.spans) > 0)
    sizes = (search.of_places if by_place else search.of_facilities).spans[:, SIZE]
    low = high = 0
    for size in sizes:
        low, high = low + (size < least), high + (_BLOCKS_IN_A_KICK * size <= len(part.order))
    if high - low < 2:
        return False
    for facility in range(n):
        search.holder[p[facility]] = facility
    fill(part.inside, 0)
    first = _any_block(search, rng, part, by_place, low, high, 0)
    if first < 0:
        return False
    count = _take(search, part, by_place, first, 0)
    second = _any_block(search, rng, part, by_place, low, high, sizes[first])
    if second < 0:
        return False
    count = _take(search, part, by_place, second, count)
    _exchange(search, rng, p, by_place, first, second)
    _feel_pain(search, before, p, part.facilities[:count])
    charge(context.clock, (4 + 2 * count) / n)
    third = _worst_off(search, part, by_place, low, high, sizes[first])
    if third >= 0:
        count = _take(search, part, by_place, third, count)
        fourth = _worst_off(search, part, by_place, low, high, sizes[first])
        if fourth >= 0:
            count = _take(search, part, by_place, fourth, count)
            if uniform(rng) < _SECOND_EXCHANGE:
                _exchange(search, rng, p, by_place, third, fourth)
    while count < len(part.order):
        chosen, start = -1, below(rng, n)
        for k in range(start - n, start):
            if not part.inside[k] and (chosen < 0 or pain[k] > pain[chosen]):
                chosen = k % n
        part.facilities[count], part.inside[chosen] = chosen, 1
        count += 1
    return True


@inlined
def _is_free(search: BlockSearch, part: Subproblem, by_place: int, block: int, like: int) -> bool:
    """Whether a block has about `like` things, if that is not 0, and none is in the part yet."""
    size = (search.of_places if by_place else search.of_facilities).spans[block, SIZE]
    if like and abs(size - like) > 1 + like // 8:
        return False
    taken = 0
    for k in range(size):
        taken += part.inside[_facility(search, by_place, block, k)]
    return taken == 0


@kernel
def _any_block(
    search: BlockSearch, rng: Rng, part: Subproblem, by_place: int, low: int, high: int, like: int
) -> int:
    for _ in range(_TRIES):
        block = low + below(rng, high - low)
        if search.focus[_facility(search, by_place, block, 0)] and _is_free(
            search, part, by_place, block, like
        ):
            return block
    return -1


@kernel
def _worst_off(
    search: BlockSearch, part: Subproblem, by_place: int, low: int, high: int, like: int
) -> int:
    spans = (search.of_places if by_place else search.of_facilities).spans
    chosen, most = -1, 0
    for block in range(low, high):
        pain = 0
        for k in range(spans[block, SIZE]):
            pain += search.pain[_facility(search, by_place, block, k)]
        if pain > most and _is_free(search, part, by_place, block, like):
            chosen, most = block, pain
    return chosen


@inlined
def _take(search: BlockSearch, part: Subproblem, by_place: int, block: int, count: int) -> int:
    size = (search.of_places if by_place else search.of_facilities).spans[block, SIZE]
    for k in range(size):
        facility = _facility(search, by_place, block, k)
        part.facilities[count + k], part.inside[facility] = facility, 1
    return count + size


@inlined
def _exchange(search: BlockSearch, rng: Rng, p: Ints, by_place: int, a: int, b: int) -> None:
    spans = (search.of_places if by_place else search.of_facilities).spans
    size = min(spans[a, SIZE], spans[b, SIZE])
    skip_a, skip_b = below(rng, spans[a, SIZE] - size + 1), below(rng, spans[b, SIZE] - size + 1)
    for k in range(size):
        i, j = (
            _facility(search, by_place, a, skip_a + k),
            _facility(search, by_place, b, skip_b + k),
        )
        p[i], p[j] = p[j], p[i]


@inlined
def _feel_pain(search: BlockSearch, before: Ints, after: Ints, moved: Ints) -> None:
    moves, pain, n = search.whole.moves, search.pain, len(before)
    fill(pain, 0)
    for i in moved:
        for layer in range(moves.layers):
            flow = moves.flow[layer * n + i]
            old, new = moves.distance[layer * n + before[i]], moves.distance[layer * n + after[i]]
            for k in range(n):
                place = unsigned(before[k])
                pain[k] += flow[k] * (signed(new[place]) - old[place])
