"""Direction-oriented maze routing (Inoue et al.), and the terms that the routes score.

Each route is a cheapest path given the routes before it. A step costs `along` if it enters a
cell in which a route already runs that way, `fresh` if it enters an unused cell, and
`across` otherwise, which includes every step against a route.
"""

import numpy as np

from operators.compiler.arrays import fill, reverse, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Int32s, Ints, Struct

RIGHT, DOWN, LEFT, UP = range(4)
DIRECTIONS = 4
FRESH, ALONG, ACROSS = range(3)  # kinds of step; FRESH is 0 so that a blank grid is all zeros

# A cell's `ways` has a bit for each direction that routes enter it with, and one for each that
# they leave it with.
OUT_SHIFT = 4
_BLOCKED, _UNREACHED = 0, 2**31 - 1
_NOTHING = 2**63 - 1
_CELL_BITS = 32


class RoutingGrid(Struct):
    """Cells in rows of `stride`, with a blocked border so that no step needs a range check."""

    costs: Ints  # by kind of step
    blank: Int32s  # the labels that each search starts from
    labels: Int32s
    ways: Bytes
    turned: Bytes
    # The kinds of a cell's four steps, two bits each: those that leave it, and those that enter
    # it, by the direction in which the neighbour lies.
    leaving: Bytes
    entering: Bytes
    queues: Ints  # one for each kind of step, end to end
    path: Int32s
    stride: int = 0
    cells: int = 0
    steps: int = 0  # cells in `path`

    @classmethod
    def holding(cls, width: int, height: int, costs: tuple[int, int, int]) -> "RoutingGrid":
        """Room for routable areas of up to `width` by `height`. Unused pages cost no memory."""
        cells = (width + 1) * (height + 2)
        return cls(
            costs=np.array(costs),
            blank=np.zeros(cells, np.int32),
            labels=np.zeros(cells, np.int32),
            ways=np.zeros(cells, np.uint8),
            turned=np.zeros(cells, np.uint8),
            leaving=np.zeros(cells, np.uint8),
            entering=np.zeros(cells, np.uint8),
            queues=np.zeros(3 * (cells + 2), np.int64),
            path=np.zeros(cells, np.int32),
        )


@inlined
def cell_at(grid: RoutingGrid, x: int, y: int) -> int:
    return (y + 1) * grid.stride + x


@inlined
def offset(stride: int, direction: int) -> int:
    return (stride if direction & 1 else 1) * (1 - (direction & 2))


@inlined
def opposite(direction: int) -> int:
    return direction ^ 2


@kernel
def open_area(grid: RoutingGrid, width: int, height: int) -> None:
    """Start again, with `width` by `height` free cells."""
    grid.stride = width + 1
    grid.cells = cells = grid.stride * (height + 2)
    fill(grid.blank[:cells], _BLOCKED)
    for y in range(height):
        fill(grid.blank[cell_at(grid, 0, y) : cell_at(grid, width, y)], _UNREACHED)
    fill(grid.ways[:cells], 0)
    fill(grid.turned[:cells], 0)
    fill(grid.leaving[:cells], 0)
    fill(grid.entering[:cells], 0)


@inlined
def block(grid: RoutingGrid, x: int, y: int, width: int, height: int) -> None:
    blank = grid.blank
    for row in range(y, y + height):
        start = cell_at(grid, x, row)
        for cell in range(start, start + width):
            blank[unsigned(cell)] = _BLOCKED


@kernel
def route(grid: RoutingGrid, start: int, first: int, end: int, last: int) -> bool:
    """Lay a route that enters cell `start` heading `first`, and leaves `end` heading `last`."""
    grid.steps = 0
    if grid.blank[start] == _BLOCKED or grid.blank[end] == _BLOCKED:
        return False
    # A search floods cheaply along existing routes, and then spreads from all of them. Starting
    # at the end that is not yet connected keeps it to a small patch.
    backward = grid.ways[start] != 0 and grid.ways[end] == 0
    origin, goal = (end, start) if backward else (start, end)
    kinds = grid.entering if backward else grid.leaving
    if not _label(grid, kinds, origin, goal):
        return False
    _trace_back(grid, kinds, goal, opposite(first) if backward else last)
    if not backward:
        reverse(grid.path[: grid.steps])
    lay(grid, first, last)
    return True


@inlined
def _kind(kinds: int, direction: int) -> int:
    return (kinds >> 2 * direction) & 3


@inlined
def _relax(labels: Int32s, queues: Ints, end: int, cell: int, label: int) -> bool:
    """Offer a cell a label. The entry at `end` is written either way, to avoid a branch."""
    known = labels[unsigned(cell)]
    labels[unsigned(cell)] = min(label, known)
    queues[unsigned(end)] = label << _CELL_BITS | cell
    return label < known


@inlined
def _label(grid: RoutingGrid, kinds: Bytes, origin: int, goal: int) -> bool:
    """Dijkstra's algorithm (1959). With three step costs, three sorted queues replace the heap."""
    labels, blank, queues, stride = grid.labels, grid.blank, grid.queues, grid.stride
    fresh_cost, along_cost, across_cost = grid.costs[FRESH], grid.costs[ALONG], grid.costs[ACROSS]
    for cell in range(grid.cells):
        labels[cell] = blank[cell]
    # Heads and tails. No cell enters a queue twice, so each needs no more room than the grid.
    fresh = fresh_end = 0
    along = along_end = grid.cells + 2
    across = across_end = 2 * along
    label, cell = 1, origin
    labels[origin] = label
    while cell != goal:
        steps = signed(kinds[unsigned(cell)])
        if steps == 0:  # open ground, and by far the most common case
            for direction in range(DIRECTIONS):
                neighbour = cell + offset(stride, direction)
                fresh_end += _relax(labels, queues, fresh_end, neighbour, label + fresh_cost)
        else:
            for direction in range(DIRECTIONS):
                neighbour, kind = cell + offset(stride, direction), _kind(steps, direction)
                cost = fresh_cost if kind == FRESH else along_cost if kind == ALONG else across_cost
                end = fresh_end if kind == FRESH else along_end if kind == ALONG else across_end
                queued = _relax(labels, queues, end, neighbour, label + cost)
                fresh_end += queued & (kind == FRESH)
                along_end += queued & (kind == ALONG)
                across_end += queued & (kind == ACROSS)
        entry = queues[unsigned(fresh)] if fresh < fresh_end else _NOTHING
        late = queues[unsigned(across)] if across < across_end else _NOTHING
        if along < along_end and queues[unsigned(along)] < min(entry, late):
            entry = queues[unsigned(along)]
            along += 1
        elif entry < late:
            fresh += 1
        elif late < _NOTHING:
            entry = late
            across += 1
        else:
            return False
        label, cell = entry >> _CELL_BITS, entry & (1 << _CELL_BITS) - 1
    return True


@inlined
def _trace_back(grid: RoutingGrid, kinds: Bytes, cell: int, heading: int) -> None:
    """Follow falling labels from the goal to the origin, straight on wherever there is a tie."""
    labels, costs, path, stride = grid.labels, grid.costs, grid.path, grid.stride
    path[0], steps = cell, 1
    while labels[unsigned(cell)] > 1:
        before = cell - offset(stride, heading)
        label = labels[unsigned(before)]
        cost = costs[unsigned(_kind(kinds[unsigned(before)], heading))]
        if label != _BLOCKED and label + cost == labels[unsigned(cell)]:
            path[unsigned(steps)] = cell = before
            steps += 1
        else:
            heading = (heading + 1) % DIRECTIONS
    grid.steps = steps


@kernel
def lay(grid: RoutingGrid, first: int, last: int) -> None:
    """Add `path` to the grid. It is entered heading `first` and left heading `last`."""
    path, ways, turned, heading = grid.path, grid.ways, grid.turned, first
    for i in range(grid.steps):
        cell, onward = path[i], last
        if i + 1 < grid.steps:
            step = path[i + 1] - cell
            onward = (abs(step) > 1) + 2 * (step < 0)
        way, turns = 1 << heading | 1 << OUT_SHIFT + onward, signed(heading != onward)
        if way & ~signed(ways[unsigned(cell)]) or turns > turned[unsigned(cell)]:
            ways[unsigned(cell)] |= way
            turned[unsigned(cell)] |= turns
            _reprice(grid, cell)
        heading = onward


@inlined
def _reprice(grid: RoutingGrid, cell: int) -> None:
    """Set the kind of each step into a used cell."""
    ways = signed(grid.ways[unsigned(cell)])
    outs = ways >> OUT_SHIFT
    with_traffic = (ways | outs) & ~_reversed(outs)
    leaving, entering = grid.leaving, 0
    for direction in range(DIRECTIONS):
        kind = ALONG if with_traffic >> direction & 1 else ACROSS
        before = unsigned(cell - offset(grid.stride, direction))
        leaving[before] = leaving[before] & ~(3 << 2 * direction) | kind << 2 * direction
        entering |= kind << 2 * opposite(direction)
    grid.entering[unsigned(cell)] = entering


@inlined
def _reversed(directions: int) -> int:
    return (directions >> 2 | directions << 2) & 15


@inlined
def is_crossing(ways: int) -> bool:
    ins, outs = ways & 15, ways >> OUT_SHIFT
    several_of_each = (ins & ins - 1 != 0) & (outs & outs - 1 != 0)
    return several_of_each | (ins & _reversed(outs) != 0)


@kernel
def tally(grid: RoutingGrid) -> tuple[int, int, int]:
    """Length, bends and crossings."""
    ways, turned = grid.ways, grid.turned
    length = bends = crossings = 0
    for cell in range(grid.cells):
        length += ways[cell] != 0
        bends += turned[cell] != 0
        crossings += is_crossing(signed(ways[cell]))
    return length, bends, crossings
