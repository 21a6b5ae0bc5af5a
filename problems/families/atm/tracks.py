"""The one-way tracks that all routes share, as a network that can be ripped up and extended.

Routes may merge and branch, so a layout costs what its network costs. A route needs only some way
through it. When a module moves, the tracks that it disturbs are ripped up as far as the next
junctions, and only the routes that then have no way through are given new track.

A port is a cell and one of its sides, as one number. A route runs from the port by which it enters
its first cell to the port by which it leaves its last. A step of its path is a cell and the two
ways by which it passes through, again as one number.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from operators.compiler.arrays import fill, reverse, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Int32s, Ints, Struct
from problems.families.atm.directions import (
    DIRECTIONS,
    IN,
    OUT,
    WAY_BITS,
    has_way,
    merges_and_branches,
    offset,
    opposite,
    way,
    ways_in,
    ways_out,
    without_first,
)

NO_WAY = -1
DEAREST_STEP = 255  # there is a queue for each cost up to this far ahead
_ALL_WAYS = 2**WAY_BITS - 1
_SIDE_BITS = 2
_SIDE_MASK = 0b11
_COST_BITS = 28
_NO_ENTRY = 0
_ENTRY_SIZE = 2


class Tracks(Struct):
    """Cells are in rows of `stride`, with a blocked border."""

    ways: Bytes  # by the sides through which traffic enters and leaves
    blocked: Bytes
    price: Ints  # of a cell, by its ways
    # A label is an age, a cost and the side before. Each search is younger, so none clears them.
    labels: Ints  # by port
    visits: Ints  # by cell: an age, and the side by which that search came in
    queues: Int32s  # the newest entry of each cost
    entries: Int32s  # a port and the entry before it, in turn
    stride: int
    age: int = 0
    toll: int = 0  # the price of each step of the route in hand, on new track or old
    steps: int = 0  # of all searches, as a measure of their work

    @classmethod
    def holding(cls, width: int, height: int) -> "Tracks":
        """Room for routable areas of up to `width` by `height`. Unused pages cost no memory."""
        cells = (width + 1) * (height + 2)
        most_entries = DIRECTIONS**2 * cells + 2
        return cls(
            ways=np.zeros(cells, np.uint8),
            blocked=np.zeros(cells, np.uint8),
            price=np.zeros(_ALL_WAYS + 1, np.int64),
            labels=np.zeros(DIRECTIONS * cells, np.int64),
            visits=np.zeros(cells, np.int64),
            queues=np.zeros(DEAREST_STEP + 1, np.int32),
            entries=np.zeros(_ENTRY_SIZE * most_entries, np.int32),
            stride=width + 1,
        )


@inlined
def with_side(number: int, side: int) -> int:
    """A number and a side as one. With the number of a cell, that is a port."""
    return (number << _SIDE_BITS) | side


@inlined
def without_side(packed: int) -> int:
    return packed >> _SIDE_BITS


@inlined
def side_of(packed: int) -> int:
    return packed & _SIDE_MASK


@inlined
def cell_of(port: int) -> int:
    return without_side(port)


@inlined
def _step(cell: int, side_in: int, side_out: int) -> int:
    return (cell << WAY_BITS) | way(IN, side_in) | way(OUT, side_out)


@inlined
def step_cell(step: int) -> int:
    return step >> WAY_BITS


@inlined
def step_ways(step: int) -> int:
    return step & _ALL_WAYS


@inlined
def straight_through(side: int) -> int:
    """The ways of traffic that enters by a side and does not turn."""
    return way(IN, side) | way(OUT, opposite(side))


@inlined
def _bends(ways: int) -> bool:
    """Whether traffic must turn in a cell that is no crossing."""
    straight = False
    for side in range(DIRECTIONS):
        straight |= (ways & ~straight_through(side)) == 0
    return not straight


@inlined
def crosses(ways: int) -> bool:
    """Whether traffic crosses in a cell, or meets head on."""
    head_on = ways_in(ways) & ways_out(ways)
    return merges_and_branches(ways) | (head_on != 0)


@inlined
def is_dead_end(ways: int) -> bool:
    return (ways_in(ways) == 0) != (ways_out(ways) == 0)


@kernel
def set_prices(tracks: Tracks, length: int, bend: int, crossing: int) -> None:
    """With the toll, the three must add up to no more than `DEAREST_STEP`."""
    for ways in range(1, _ALL_WAYS + 1):
        tracks.price[ways] = length + bend * _bends(ways) + crossing * crosses(ways)


@kernel
def rip_up(tracks: Tracks, cell: int) -> int:
    """Clear a cell, and every track that then leads nowhere. Returns the saving."""
    stack = tracks.entries
    stack[0] = cell
    depth = 1
    saving = 0
    while depth:
        depth -= 1
        cell = signed(stack[unsigned(depth)])
        ways = signed(tracks.ways[unsigned(cell)])
        saving += _drop(tracks, cell, ways)
        for side in range(DIRECTIONS):
            joining = _joining(ways, side)
            if joining:
                neighbour = cell + offset(tracks.stride, side)
                saving += _drop(tracks, neighbour, joining)
                stack[unsigned(depth)] = neighbour  # written either way, to avoid a branch
                depth += is_dead_end(signed(tracks.ways[unsigned(neighbour)]))
    return saving


@inlined
def _joining(ways: int, side: int) -> int:
    """The ways of the neighbour on one side that continue those of a cell."""
    comes = signed(has_way(ways, IN, side))
    goes = signed(has_way(ways, OUT, side))
    return ((goes << IN) | (comes << OUT)) << opposite(side)


@inlined
def _drop(tracks: Tracks, cell: int, ways: int) -> int:
    """Take some ways out of a cell, and return the saving."""
    before = signed(tracks.ways[unsigned(cell)])
    after = before & ~ways
    tracks.ways[unsigned(cell)] = after
    return tracks.price[unsigned(before)] - tracks.price[unsigned(after)]


@inlined
def close_port(tracks: Tracks, port: int, sense: int) -> int:
    """Close a way `IN` or `OUT` at a module's wall. Returns the saving."""
    cell = cell_of(port)
    saving = _drop(tracks, cell, way(sense, side_of(port)))
    if is_dead_end(signed(tracks.ways[cell])):
        saving += rip_up(tracks, cell)
    return saving


@inlined
def _is_open(tracks: Tracks, port: int, sense: int) -> bool:
    return has_way(signed(tracks.ways[unsigned(cell_of(port))]), sense, side_of(port))


@kernel
def follow(tracks: Tracks, start: int, end: int, path: Int32s) -> int:
    """Write the shortest path along the tracks that there are, and return its length."""
    if not (_is_open(tracks, start, IN) and _is_open(tracks, end, OUT)):
        return NO_WAY
    if tracks.blocked[cell_of(start)] or not _visit(tracks, start, end):
        return NO_WAY

    visits = tracks.visits
    stride = tracks.stride
    cell = cell_of(end)
    side_out = side_of(end)
    for length in range(len(path)):
        side_in = side_of(visits[unsigned(cell)])
        path[length] = _step(cell, side_in, side_out)
        if cell == cell_of(start):
            reverse(path[: length + 1])
            return length + 1
        cell += offset(stride, side_in)
        side_out = opposite(side_in)
    return NO_WAY


@inlined
def _visit(tracks: Tracks, start: int, end: int) -> bool:
    """A breadth-first search along the tracks. Returns whether it reaches the cell of `end`."""
    ways = tracks.ways
    visits = tracks.visits
    queue = tracks.entries
    stride = tracks.stride
    tracks.age += 1
    age = tracks.age
    least_visit = with_side(age, 0)  # all those of earlier searches are lower

    cell = cell_of(start)
    visits[cell] = with_side(age, side_of(start))
    head = 0
    tail = 0
    while cell != cell_of(end):
        exits = ways_out(signed(ways[unsigned(cell)]))
        while exits:
            side = trailing_zeros(exits)
            exits = without_first(exits)
            neighbour = cell + offset(stride, side)
            is_new = visits[unsigned(neighbour)] < least_visit
            if is_new and not tracks.blocked[unsigned(neighbour)]:
                visits[unsigned(neighbour)] = with_side(age, opposite(side))
                queue[unsigned(tail)] = neighbour
                tail += 1
        if head == tail:
            tracks.steps += head
            return False
        cell = signed(queue[unsigned(head)])
        head += 1
    tracks.steps += head
    return True


@kernel
def extend(tracks: Tracks, start: int, end: int, most: int) -> int:
    """Lay the cheapest track that gives a way through, and return its cost, of `most` at most.

    A search floods all track at no cost, so it starts at the end that has none yet. It enters each
    cell by a way of the sense `near`, and leaves it by one of the sense `far`.
    """
    if tracks.blocked[cell_of(start)] or tracks.blocked[cell_of(end)]:
        return NO_WAY
    backward = _is_open(tracks, start, IN) and not _is_open(tracks, end, OUT)
    origin, goal = (end, start) if backward else (start, end)
    near, far = (OUT, IN) if backward else (IN, OUT)

    cost, last_side = _label(tracks, origin, goal, near, far, most)
    if last_side == NO_WAY:
        return NO_WAY

    ways = tracks.ways
    labels = tracks.labels
    stride = tracks.stride
    port = with_side(cell_of(goal), last_side)
    far_side = side_of(goal)
    while True:
        cell, side = cell_of(port), side_of(port)
        ways[unsigned(cell)] |= way(near, side) | way(far, far_side)
        if port == origin:
            return cost
        port = with_side(cell + offset(stride, side), side_of(labels[unsigned(port)]))
        far_side = opposite(side)


@inlined
def _label(
    tracks: Tracks, origin: int, goal: int, near: int, far: int, most: int
) -> tuple[int, int]:
    """Dijkstra's algorithm (1959) on ports, with Dial's queues (1969).

    Returns the cost of the cheapest way, and the side by which it enters the goal's cell.
    """
    ways = tracks.ways
    price = tracks.price
    labels = tracks.labels
    stride = tracks.stride
    queues = tracks.queues
    entries = tracks.entries
    blocked = tracks.blocked
    tracks.age += 1
    base = -tracks.age << _COST_BITS  # with any cost added, below the labels of earlier searches

    fill(queues, _NO_ENTRY)
    labels[origin] = with_side(base, 0)
    used = _push(queues, entries, _ENTRY_SIZE, origin, 0)
    waiting = 1
    cost = 0
    best = min(most + 1, 1 << _COST_BITS)
    last_side = NO_WAY

    while waiting and cost < best:
        entry = queues[_queue_of(cost)]
        if entry == _NO_ENTRY:
            cost += 1
            continue
        port = signed(entries[unsigned(entry)])
        queues[_queue_of(cost)] = entries[unsigned(entry + 1)]
        waiting -= 1
        if without_side(labels[unsigned(port)]) != base + cost:  # it was reached more cheaply
            continue

        cell, side = cell_of(port), side_of(port)
        present = signed(ways[unsigned(cell)])
        paid = cost + tracks.toll - price[unsigned(present)]
        entered = present | way(near, side)
        if cell == cell_of(goal):
            total = paid + price[unsigned(entered | way(far, side_of(goal)))]
            if total < best:
                best = total
                last_side = side

        for out in range(DIRECTIONS):
            neighbour = cell + offset(stride, out)
            total = paid + price[unsigned(entered | way(far, out))]
            onward = with_side(neighbour, opposite(out))
            is_cheaper = base + total < without_side(labels[unsigned(onward)])
            # `&` makes one branch of the four tests.
            if is_cheaper & (total < best) & (blocked[unsigned(neighbour)] == 0) & (out != side):
                labels[unsigned(onward)] = with_side(base + total, side)
                used = _push(queues, entries, used, onward, total)
                waiting += 1

    tracks.steps += 2 * used
    return best, last_side


@inlined
def _queue_of(cost: int) -> int:
    """The queues are used round and round."""
    return unsigned(cost & DEAREST_STEP)


@inlined
def _push(queues: Int32s, entries: Int32s, used: int, port: int, cost: int) -> int:
    """Queue a port in the first entry that is not used. Returns how much is used then."""
    queue = _queue_of(cost)
    before = queues[queue]
    entries[unsigned(used)] = port
    entries[unsigned(used + 1)] = before
    queues[queue] = used
    return used + _ENTRY_SIZE
