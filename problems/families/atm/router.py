"""Direction-oriented maze routing (Inoue et al.), and the terms that the routes score.

Each route is a cheapest path given the routes before it. A step costs `along` if it enters a
cell in which a route already runs that way, `fresh` if it enters an unused cell, and
`across` otherwise, which includes every step against a route.
"""

import numpy as np

from operators.compiler.arrays import fill, reverse, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Bytes, Int32s, Ints, Struct
from problems.families.atm.directions import (
    DIRECTIONS,
    IN,
    OUT,
    cell_at,
    direction_of,
    holds,
    merges_and_branches,
    offset,
    opposite,
    opposites,
    way,
    ways_in,
    ways_out,
)

FRESH, ALONG, ACROSS = range(3)  # kinds of step; FRESH is 0 so that a blank grid is all zeros
_KIND_BITS = 2
_KIND_MASK = 0b11

# Labels.
BLOCKED = 0
_ORIGIN = 1
_UNREACHED = 2**31 - 1

# An entry of a queue is a label and a cell as one number, so that entries compare by their labels.
_CELL_BITS = 32
_NO_ENTRY = 2**63 - 1
_QUEUE_SLACK = 2


class RoutingGrid(Struct):
    """Cells in rows of `stride`, with a blocked border so that no step needs a range check."""

    costs: Ints  # by kind of step
    blank: Int32s  # the labels that each search starts from
    labels: Int32s
    ways: Bytes  # by the headings with which routes enter and leave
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
            queues=np.zeros(len(costs) * (cells + _QUEUE_SLACK), np.int64),
            path=np.zeros(cells, np.int32),
        )


@kernel
def open_area(grid: RoutingGrid, width: int, height: int) -> None:
    """Start again, with `width` by `height` free cells."""
    stride = width + 1
    cells = stride * (height + 2)
    grid.stride = stride
    grid.cells = cells

    fill(grid.blank[:cells], BLOCKED)
    for y in range(height):
        fill(grid.blank[cell_at(stride, 0, y) : cell_at(stride, width, y)], _UNREACHED)
    fill(grid.ways[:cells], 0)
    fill(grid.turned[:cells], 0)
    fill(grid.leaving[:cells], 0)
    fill(grid.entering[:cells], 0)


@inlined
def open_size(grid: RoutingGrid) -> tuple[int, int]:
    """The width and the height that `open_area` was given."""
    return grid.stride - 1, grid.cells // grid.stride - 2


@inlined
def block(grid: RoutingGrid, x: int, y: int, width: int, height: int) -> None:
    blank = grid.blank
    for row in range(y, y + height):
        start = cell_at(grid.stride, x, row)
        for cell in range(start, start + width):
            blank[unsigned(cell)] = BLOCKED


@kernel
def route(grid: RoutingGrid, start: int, first: int, end: int, last: int) -> bool:
    """Lay a route that enters cell `start` heading `first`, and leaves `end` heading `last`."""
    grid.steps = 0
    if grid.blank[start] == BLOCKED or grid.blank[end] == BLOCKED:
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
def _label(grid: RoutingGrid, kinds: Bytes, origin: int, goal: int) -> bool:
    """Dijkstra's algorithm (1959). With three step costs, three sorted queues replace the heap."""
    labels = grid.labels
    blank = grid.blank
    queues = grid.queues
    stride = grid.stride
    fresh_cost = grid.costs[FRESH]
    along_cost = grid.costs[ALONG]
    across_cost = grid.costs[ACROSS]
    for cell in range(grid.cells):
        labels[cell] = blank[cell]

    # Heads and ends. No cell enters a queue twice, so each needs no more room than the grid.
    fresh = 0
    along = grid.cells + _QUEUE_SLACK
    across = 2 * along
    fresh_end = fresh
    along_end = along
    across_end = across

    cell = origin
    label = _ORIGIN
    labels[origin] = label
    while cell != goal:
        # Flags are added to the ends, since a branch on them would often be mispredicted.
        steps = signed(kinds[unsigned(cell)])
        if steps == 0:  # open ground, and by far the most common case
            for direction in range(DIRECTIONS):
                neighbour = cell + offset(stride, direction)
                fresh_end += _relax(labels, queues, fresh_end, neighbour, label + fresh_cost)
        else:
            for direction in range(DIRECTIONS):
                neighbour = cell + offset(stride, direction)
                kind = _kind(steps, direction)
                # This compiles to conditional moves. In a helper, it compiles to branches.
                if kind == FRESH:
                    cost = fresh_cost
                    end = fresh_end
                elif kind == ALONG:
                    cost = along_cost
                    end = along_end
                else:
                    cost = across_cost
                    end = across_end
                queued = _relax(labels, queues, end, neighbour, label + cost)
                fresh_end += queued & (kind == FRESH)
                along_end += queued & (kind == ALONG)
                across_end += queued & (kind == ACROSS)

        # Take the least of the three heads.
        entry = queues[unsigned(fresh)] if fresh < fresh_end else _NO_ENTRY
        across_entry = queues[unsigned(across)] if across < across_end else _NO_ENTRY
        if along < along_end and queues[unsigned(along)] < min(entry, across_entry):
            entry = queues[unsigned(along)]
            along += 1
        elif entry < across_entry:
            fresh += 1
        elif across_entry < _NO_ENTRY:
            entry = across_entry
            across += 1
        else:
            return False
        label, cell = _split_entry(entry)
    return True


@inlined
def _relax(labels: Int32s, queues: Ints, end: int, cell: int, label: int) -> bool:
    """Offer a cell a label. The entry at `end` is written either way, to avoid a branch."""
    known = labels[unsigned(cell)]
    labels[unsigned(cell)] = min(label, known)
    queues[unsigned(end)] = _entry(label, cell)
    return label < known


@inlined
def _entry(label: int, cell: int) -> int:
    return (label << _CELL_BITS) | cell


@inlined
def _split_entry(entry: int) -> tuple[int, int]:
    """Its label and its cell."""
    return entry >> _CELL_BITS, entry & ((1 << _CELL_BITS) - 1)


@inlined
def _kind(kinds: int, direction: int) -> int:
    """The kind of one of a cell's four steps."""
    return (kinds >> (_KIND_BITS * direction)) & _KIND_MASK


@inlined
def _with_kind(kinds: int, direction: int, kind: int) -> int:
    """The kinds of a cell's four steps, with one replaced."""
    shift = _KIND_BITS * direction
    return (kinds & ~(_KIND_MASK << shift)) | (kind << shift)


@inlined
def _trace_back(grid: RoutingGrid, kinds: Bytes, cell: int, heading: int) -> None:
    """Follow falling labels from the goal to the origin, straight on wherever there is a tie."""
    labels = grid.labels
    costs = grid.costs
    path = grid.path
    stride = grid.stride

    path[0] = cell
    steps = 1
    while labels[unsigned(cell)] > _ORIGIN:
        before = cell - offset(stride, heading)
        label = labels[unsigned(before)]
        cost = costs[unsigned(_kind(kinds[unsigned(before)], heading))]
        if label != BLOCKED and label + cost == labels[unsigned(cell)]:
            cell = before
            path[unsigned(steps)] = cell
            steps += 1
        else:
            heading = (heading + 1) % DIRECTIONS
    grid.steps = steps


@kernel
def lay(grid: RoutingGrid, first: int, last: int) -> None:
    """Add `path` to the grid. It is entered heading `first` and left heading `last`."""
    path = grid.path
    ways = grid.ways
    turned = grid.turned

    heading = first
    for i in range(grid.steps):
        cell = path[i]
        onward = direction_of(path[i + 1] - cell) if i + 1 < grid.steps else last
        passage = way(IN, heading) | way(OUT, onward)
        turns = signed(heading != onward)
        new_ways = passage & ~signed(ways[unsigned(cell)])
        if new_ways or turns > turned[unsigned(cell)]:
            ways[unsigned(cell)] |= passage
            turned[unsigned(cell)] |= turns
            _reprice(grid, cell)
        heading = onward


@inlined
def _reprice(grid: RoutingGrid, cell: int) -> None:
    """Set the kind of each step into a used cell."""
    ways = signed(grid.ways[unsigned(cell)])
    with_traffic = (ways_in(ways) | ways_out(ways)) & ~opposites(ways_out(ways))
    leaving = grid.leaving
    entering = 0
    for direction in range(DIRECTIONS):
        kind = ALONG if holds(with_traffic, direction) else ACROSS
        before = unsigned(cell - offset(grid.stride, direction))
        leaving[before] = _with_kind(leaving[before], direction, kind)
        entering = _with_kind(entering, opposite(direction), kind)
    grid.entering[unsigned(cell)] = entering


@inlined
def is_crossing(ways: int) -> bool:
    """Whether routes cross in a cell, or meet head on."""
    head_on = ways_in(ways) & opposites(ways_out(ways))
    return merges_and_branches(ways) | (head_on != 0)


@kernel
def tally(grid: RoutingGrid) -> tuple[int, int, int]:
    """Length, bends and crossings."""
    ways = grid.ways
    turned = grid.turned
    length = 0
    bends = 0
    crossings = 0
    for cell in range(grid.cells):
        length += ways[cell] != 0
        bends += turned[cell] != 0
        crossings += is_crossing(signed(ways[cell]))
    return length, bends, crossings
