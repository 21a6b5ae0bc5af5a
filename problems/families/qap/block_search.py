"""Iterated local search whose kicks exchange whole blocks.

A kick exchanges two blocks of like size, and then mostly the two blocks whose cost that raises
most. The part that it touched is solved again. After a kick of large blocks, the small blocks
within them are kicked in turn. Only then is the result compared with what there was before.
"""

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.simd import LANES, padded
from operators.compiler.struct import Ints, IntTable, Struct
from operators.interfaces import LocalSearchContext
from operators.rng import Rng, below, uniform
from problems.families.qap import parts
from problems.families.qap.blocks import SIZE, SMALLEST, START, Blocks
from problems.families.qap.parts import Subproblem
from problems.families.qap.tabu import TabuSearch, walk

_BLOCKS_IN_A_KICK = 4
_SMALL = LANES // _BLOCKS_IN_A_KICK  # the largest block that the small part has room for
_MOST_IN_A_PART = 128
_USUAL_QUANTILE = 0.8  # of the things in blocks, for whose blocks the large part has room
_TRIES = 30  # to draw a block that suits
_WHOLE_SHARE = 0.05  # of the effort, for tabu search on the whole before any kick
_LARGE_KICKS = 0.5  # their share; otherwise comes a round of small ones
_SECOND_EXCHANGE = 0.8  # how often the two blocks whose cost rises most are exchanged too
_ROUND_WORK = 0.1  # in evaluations, so that even a round with no kick counts
_NONE = -1
_ANY_SIZE = 0


class BlockSearch(Struct):
    whole: TabuSearch
    small: Subproblem
    large: Subproblem
    of_facilities: Blocks
    of_places: Blocks
    # By facility.
    before_large: Ints  # the assignment before a kick of large blocks
    before_small: Ints  # and of small ones
    focus: Ints  # 1 for those among which blocks are kicked
    cost_rise: Ints  # by the first exchange of a kick
    all_facilities: Ints
    occupant: Ints  # by place, before a kick

    @classmethod
    def of(
        cls, whole: TabuSearch, of_facilities: Blocks, of_places: Blocks
    ) -> "BlockSearch | None":
        """None if every block is too large for a part."""
        sizes = np.concatenate([of_facilities.spans[:, SIZE], of_places.spans[:, SIZE]])
        fitting = sizes[_BLOCKS_IN_A_KICK * sizes <= _MOST_IN_A_PART]
        if not len(fitting):
            return None
        usual = np.sort(np.repeat(fitting, fitting))[int(_USUAL_QUANTILE * fitting.sum())]
        n = whole.moves.size
        return cls(
            whole=whole,
            small=Subproblem.of(whole.moves, LANES),
            large=Subproblem.of(whole.moves, padded(_BLOCKS_IN_A_KICK * usual)),
            of_facilities=of_facilities,
            of_places=of_places,
            before_large=np.zeros(n, np.int64),
            before_small=np.zeros(n, np.int64),
            focus=np.zeros(n, np.int64),
            cost_rise=np.zeros(n, np.int64),
            all_facilities=np.arange(n),
            occupant=np.zeros(n, np.int64),
        )


@kernel
def improve(search: BlockSearch, context: LocalSearchContext, p: Ints) -> None:
    """A short tabu search, and then rounds of kicks until the effort is spent."""
    clock = context.clock
    n = len(p)
    end = clock.work + context.effort * n * search.whole.moves.swap_work
    walk(search.whole, context, p, int(np.ceil(_WHOLE_SHARE * context.effort * n)))

    while clock.work < end and tick(clock):
        fill(search.focus, 1)
        charge(clock, _ROUND_WORK)
        if uniform(context.rng) < _LARGE_KICKS:
            _kick_large(search, context, p)
        else:
            for _ in range(len(search.large.order)):
                _kick_small(search, context, p)


@kernel
def _kick_large(search: BlockSearch, context: LocalSearchContext, p: Ints) -> None:
    """Kick large blocks and then the small ones in their part. Undo it all if it is worse."""
    moves = search.whole.moves
    part = search.large
    before = search.before_large
    copy(p, before)
    if not _kick(search, context, p, before, part, _SMALL + 1):
        return
    parts.solve(part, moves, context, p)

    copy(part.inside, search.focus)
    for _ in range(len(part.order)):
        _kick_small(search, context, p)

    charge(context.clock, 4 * len(part.order) / len(p))
    if parts.change_in_cost(moves, before, p, search.all_facilities) > 0:
        copy(before, p)


@kernel
def _kick_small(search: BlockSearch, context: LocalSearchContext, p: Ints) -> None:
    """Kick small blocks, and undo it if it is worse."""
    moves = search.whole.moves
    part = search.small
    before = search.before_small
    copy(p, before)
    if not (tick(context.clock) and _kick(search, context, p, before, part, SMALLEST)):
        return
    parts.solve(part, moves, context, p)

    charge(context.clock, 4 * len(part.order) / len(p))
    if parts.change_in_cost(moves, before, p, part.facilities) > 0:
        copy(before, p)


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
    rng = context.rng
    n = len(p)
    by_place = _draw_by_place(search, rng)
    spans = _blocks(search, by_place).spans
    low, high = _fitting_blocks(spans, least, len(part.order))
    if high - low < 2:
        return False
    for facility in range(n):
        search.occupant[p[facility]] = facility
    fill(part.inside, 0)

    first = _any_block(search, rng, part, by_place, low, high, _ANY_SIZE)
    if first == _NONE:
        return False
    size = spans[first, SIZE]
    count = _add_block(search, part, by_place, first, 0)
    second = _any_block(search, rng, part, by_place, low, high, size)
    if second == _NONE:
        return False
    count = _add_block(search, part, by_place, second, count)
    _exchange(search, rng, p, by_place, first, second)
    _set_cost_rises(search, before, p, part.facilities[:count])
    charge(context.clock, (4 + 2 * count) / n)

    third = _most_raised_block(search, part, by_place, low, high, size)
    if third != _NONE:
        count = _add_block(search, part, by_place, third, count)
        fourth = _most_raised_block(search, part, by_place, low, high, size)
        if fourth != _NONE:
            count = _add_block(search, part, by_place, fourth, count)
            if uniform(rng) < _SECOND_EXCHANGE:
                _exchange(search, rng, p, by_place, third, fourth)

    _fill_part(search, rng, part, count)
    return True


@inlined
def _draw_by_place(search: BlockSearch, rng: Rng) -> int:
    """1 if a kick exchanges blocks of places, and 0 if blocks of facilities."""
    wants_places = len(search.of_facilities.spans) == 0 or below(rng, 2) == 1
    return signed(wants_places and len(search.of_places.spans) > 0)


@inlined
def _blocks(search: BlockSearch, by_place: int) -> Blocks:
    return search.of_places if by_place else search.of_facilities


@inlined
def _facility(search: BlockSearch, by_place: int, block: int, k: int) -> int:
    """The k-th facility of a block, or the one that stood on its k-th place before the kick."""
    blocks = _blocks(search, by_place)
    thing = blocks.order[blocks.spans[block, START] + k]
    return search.occupant[thing] if by_place else thing


@inlined
def _fitting_blocks(spans: IntTable, least: int, room: int) -> tuple[int, int]:
    """The range of the blocks that have `least` things or more, and whose kick fits in `room`."""
    low = 0
    high = 0
    for block in range(len(spans)):
        size = spans[block, SIZE]
        low += size < least
        high += _BLOCKS_IN_A_KICK * size <= room
    return low, high


@inlined
def _suits(search: BlockSearch, part: Subproblem, by_place: int, block: int, like: int) -> bool:
    """Whether a block has about `like` things, and none is in the part yet."""
    size = _blocks(search, by_place).spans[block, SIZE]
    if like != _ANY_SIZE and abs(size - like) > 1 + like // 8:
        return False
    taken = 0
    for k in range(size):
        taken += part.inside[_facility(search, by_place, block, k)]
    return taken == 0


@kernel
def _any_block(
    search: BlockSearch, rng: Rng, part: Subproblem, by_place: int, low: int, high: int, like: int
) -> int:
    """A random block in focus that suits, if a few tries find one."""
    for _ in range(_TRIES):
        block = low + below(rng, high - low)
        in_focus = search.focus[_facility(search, by_place, block, 0)]
        if in_focus and _suits(search, part, by_place, block, like):
            return block
    return _NONE


@kernel
def _most_raised_block(
    search: BlockSearch, part: Subproblem, by_place: int, low: int, high: int, like: int
) -> int:
    """Of the blocks that suit, the one whose cost has risen most, if that of any has."""
    spans = _blocks(search, by_place).spans
    chosen = _NONE
    most = 0
    for block in range(low, high):
        rise = 0
        for k in range(spans[block, SIZE]):
            rise += search.cost_rise[_facility(search, by_place, block, k)]
        if rise > most and _suits(search, part, by_place, block, like):
            chosen = block
            most = rise
    return chosen


@inlined
def _add_block(search: BlockSearch, part: Subproblem, by_place: int, block: int, count: int) -> int:
    """Add a block to the `count` facilities that the part has, and return the new count."""
    size = _blocks(search, by_place).spans[block, SIZE]
    for k in range(size):
        facility = _facility(search, by_place, block, k)
        part.facilities[count + k] = facility
        part.inside[facility] = 1
    return count + size


@inlined
def _fill_part(search: BlockSearch, rng: Rng, part: Subproblem, count: int) -> None:
    """Add the facilities whose cost has risen most. Ties go to the first after a random one."""
    cost_rise = search.cost_rise
    n = len(cost_rise)
    for position in range(count, len(part.order)):
        start = below(rng, n)
        chosen = _NONE
        for k in range(start - n, start):  # negative indices wrap round
            if not part.inside[k] and (chosen < 0 or cost_rise[k] > cost_rise[chosen]):
                chosen = k % n
        part.facilities[position] = chosen
        part.inside[chosen] = 1


@inlined
def _exchange(search: BlockSearch, rng: Rng, p: Ints, by_place: int, a: int, b: int) -> None:
    """Swap the smaller of two blocks with a random stretch of the larger."""
    spans = _blocks(search, by_place).spans
    size = min(spans[a, SIZE], spans[b, SIZE])
    skip_a = below(rng, spans[a, SIZE] - size + 1)
    skip_b = below(rng, spans[b, SIZE] - size + 1)
    for k in range(size):
        i = _facility(search, by_place, a, skip_a + k)
        j = _facility(search, by_place, b, skip_b + k)
        p[i], p[j] = p[j], p[i]


@inlined
def _set_cost_rises(search: BlockSearch, before: Ints, after: Ints, moved: Ints) -> None:
    """Work out how much dearer each facility's flows to the `moved` ones have become."""
    moves = search.whole.moves
    cost_rise = search.cost_rise
    n = len(before)
    fill(cost_rise, 0)
    for i in moved:
        for layer in range(moves.layers):
            flow = moves.flow[layer * n + i]
            old = moves.distance[layer * n + before[i]]
            new = moves.distance[layer * n + after[i]]
            for k in range(n):
                place = unsigned(before[k])
                cost_rise[k] += flow[k] * (signed(new[place]) - old[place])
