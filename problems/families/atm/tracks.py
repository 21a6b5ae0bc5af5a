"""The one-way tracks that all routes share, as a network that can be cut and mended.

Routes may merge and branch, so a layout costs what its network costs. A route needs only some way
through it. When a module moves, the tracks that it disturbs are taken up as far as the next
junctions, and only the routes that then have no way through are given new track.

A port is a cell and one of its sides, as one number. A route runs from the port by which it enters
its first cell to the port by which it leaves its last.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from operators.compiler.arrays import fill, reverse, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Int32s, Ints, Struct
from problems.families.atm.router import DIRECTIONS, OUT_SHIFT, offset, opposite

# A cell's `ways` has a bit for each side that traffic enters by, and for each that it leaves by.
WAYS = 256
NO_WAY = -1
DEAREST_STEP = 255  # there is a queue for each cost up to this far ahead
_SIDES = 15
_COST_BITS = 28


class Tracks(Struct):
    """Cells are in rows of `stride`, with a blocked border."""

    ways: Bytes
    blocked: Bytes
    price: Ints  # of a cell, by its ways
    # A label is an age, a cost and the side before. Each search is younger, so none clears them.
    labels: Ints  # by port
    visits: Ints  # by cell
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
        return cls(
            ways=np.zeros(cells, np.uint8),
            blocked=np.zeros(cells, np.uint8),
            price=np.zeros(WAYS, np.int64),
            labels=np.zeros(DIRECTIONS * cells, np.int64),
            visits=np.zeros(cells, np.int64),
            queues=np.zeros(DEAREST_STEP + 1, np.int32),
            entries=np.zeros(2 * DIRECTIONS**2 * cells + 4, np.int32),
            stride=width + 1,
        )


@inlined
def bends(ways: int) -> bool:
    """Whether traffic must turn in a cell that is no crossing."""
    straight = False
    for side in range(DIRECTIONS):
        straight |= ways & ~(1 << side | 1 << OUT_SHIFT + opposite(side)) == 0
    return not straight


@inlined
def crosses(ways: int) -> bool:
    ins, outs = ways & _SIDES, ways >> OUT_SHIFT
    return ((ins & ins - 1 != 0) & (outs & outs - 1 != 0)) | (ins & outs != 0)


@kernel
def set_prices(tracks: Tracks, length: int, bend: int, crossing: int) -> None:
    """With the toll, the three must add up to no more than `DEAREST_STEP`."""
    for ways in range(1, WAYS):
        tracks.price[ways] = length + bend * bends(ways) + crossing * crosses(ways)


@inlined
def _drop(tracks: Tracks, cell: int, bits: int) -> int:
    """Take some ways out of a cell, and return the saving."""
    before = signed(tracks.ways[unsigned(cell)])
    tracks.ways[unsigned(cell)] = before & ~bits
    return tracks.price[unsigned(before)] - tracks.price[unsigned(before & ~bits)]


@inlined
def is_dead_end(ways: int) -> bool:
    return (ways & _SIDES == 0) != (ways >> OUT_SHIFT == 0)


@kernel
def take_up(tracks: Tracks, cell: int) -> int:
    """Clear a cell, and every track that then leads nowhere. Returns the saving."""
    stack, depth, saving = tracks.entries, 1, 0
    stack[0] = cell
    while depth:
        depth -= 1
        cell = signed(stack[unsigned(depth)])
        ways = signed(tracks.ways[unsigned(cell)])
        saving += _drop(tracks, cell, ways)
        for side in range(DIRECTIONS):
            comes, goes = ways >> side & 1, ways >> OUT_SHIFT + side & 1
            if comes | goes:
                other = cell + offset(tracks.stride, side)
                saving += _drop(tracks, other, (goes | comes << OUT_SHIFT) << opposite(side))
                stack[unsigned(depth)] = other
                depth += is_dead_end(signed(tracks.ways[unsigned(other)]))
    return saving


@inlined
def close_port(tracks: Tracks, port: int, shift: int) -> int:
    """Close a way in, or with `OUT_SHIFT` a way out, at a module's wall. Returns the saving."""
    cell = port >> 2
    saving = _drop(tracks, cell, 1 << shift + (port & 3))
    return saving + (take_up(tracks, cell) if is_dead_end(signed(tracks.ways[cell])) else 0)


@inlined
def _is_open(tracks: Tracks, port: int, shift: int) -> bool:
    return signed(tracks.ways[unsigned(port >> 2)]) >> shift + (port & 3) & 1 == 1


@kernel
def follow(tracks: Tracks, start: int, end: int, path: Int32s) -> int:
    """Write the shortest way along the tracks that there are, and return its length.

    Each step of a path is its cell, followed by eight bits for its way in and its way out.
    """
    if not (_is_open(tracks, start, 0) and _is_open(tracks, end, OUT_SHIFT)):
        return NO_WAY
    if tracks.blocked[start >> 2]:
        return NO_WAY
    ways, visits, queue, stride = tracks.ways, tracks.visits, tracks.entries, tracks.stride
    tracks.age += 1
    now, cell, head, tail = tracks.age << 2, start >> 2, 0, 0
    visits[cell] = now | start & 3
    while cell != end >> 2:
        outs = signed(ways[unsigned(cell)]) >> OUT_SHIFT
        while outs:
            side = trailing_zeros(outs)
            outs &= outs - 1
            other = cell + offset(stride, side)
            if visits[unsigned(other)] < now and not tracks.blocked[unsigned(other)]:
                visits[unsigned(other)], queue[unsigned(tail)] = now | opposite(side), other
                tail += 1
        if head == tail:
            tracks.steps += head
            return NO_WAY
        cell = signed(queue[unsigned(head)])
        head += 1
    tracks.steps += head
    out = end & 3
    for length in range(len(path)):
        side = visits[unsigned(cell)] & 3
        path[length] = cell << 8 | 1 << side | 1 << OUT_SHIFT + out
        if cell == start >> 2:
            reverse(path[: length + 1])
            return length + 1
        cell, out = cell + offset(stride, side), opposite(side)
    return NO_WAY


@kernel
def extend(tracks: Tracks, start: int, end: int, most: int) -> int:
    """Lay the cheapest track that gives a way through, and return its cost, if that is in reach.

    This is Dijkstra's algorithm (1959) with Dial's queues (1969). A search floods all track at no
    cost, so it starts at the end that has none yet.
    """
    if tracks.blocked[start >> 2] or tracks.blocked[end >> 2]:
        return NO_WAY
    backward = _is_open(tracks, start, 0) and not _is_open(tracks, end, OUT_SHIFT)
    origin, goal = (end, start) if backward else (start, end)
    near, far = (OUT_SHIFT, 0) if backward else (0, OUT_SHIFT)
    ways, price, labels, stride = tracks.ways, tracks.price, tracks.labels, tracks.stride
    queues, entries, blocked = tracks.queues, tracks.entries, tracks.blocked
    tracks.age += 1
    base = -tracks.age << _COST_BITS
    fill(queues, 0)
    labels[origin], queues[0], entries[2], entries[3] = base << 2, 2, origin, 0
    cost, best, last, used, waiting = 0, min(most + 1, 1 << _COST_BITS), NO_WAY, 4, 1
    while waiting and cost < best:
        entry = queues[unsigned(cost & DEAREST_STEP)]
        if entry == 0:
            cost += 1
            continue
        port = signed(entries[unsigned(entry)])
        queues[unsigned(cost & DEAREST_STEP)] = entries[unsigned(entry + 1)]
        waiting -= 1
        if labels[unsigned(port)] >> 2 != base + cost:
            continue
        cell, side = port >> 2, port & 3
        now = signed(ways[unsigned(cell)])
        paid, entered = cost + tracks.toll - price[unsigned(now)], now | 1 << near + side
        if cell == goal >> 2:
            total = paid + price[unsigned(entered | 1 << far + (goal & 3))]
            best, last = (total, side) if total < best else (best, last)
        for out in range(DIRECTIONS):
            other = cell + offset(stride, out)
            total, onward = paid + price[unsigned(entered | 1 << far + out)], other << 2 | out ^ 2
            is_new = base + total < labels[unsigned(onward)] >> 2
            if is_new & (total < best) & (blocked[unsigned(other)] == 0) & (out != side):
                labels[unsigned(onward)] = base + total << 2 | side
                queue = unsigned(total & DEAREST_STEP)
                entries[unsigned(used)], entries[unsigned(used + 1)] = onward, queues[queue]
                queues[queue], used, waiting = used, used + 2, waiting + 1
    tracks.steps += 2 * used
    if last == NO_WAY:
        return NO_WAY
    port, out = goal & ~3 | last, goal & 3
    while True:
        cell, side = port >> 2, port & 3
        ways[unsigned(cell)] |= 1 << near + side | 1 << far + out
        if port == origin:
            return best
        port, out = cell + offset(stride, side) << 2 | labels[unsigned(port)] & 3, opposite(side)
