"""Folding a string of machines into the rows of a cell, and placing them along its aisle.

The shapes are those of the thesis, chapter 4.

A cell's items are its machines and its two buffers. Each gets a lane (a side of the aisle), a
rank in that lane, a position along the aisle, and a box. In a cell's own coordinates the flow
enters at y = 0. Straight rows run up the y axis; a U-shaped loop runs up its left side and down
its right.

Cells are made one at a time. The cell in hand is the one that has been folded, and is placed next.
"""

import math
from collections.abc import Sequence

import numpy as np

from operators.compiler.arrays import copy, reverse, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.cellular.routings import Size

SHAPES = ("single_row", "double_row", "u_shape")
SINGLE_ROW, DOUBLE_ROW, U_SHAPE = range(3)
ROWS = (1, 2, 5)  # by shape
BREADTH, DEPTH, AISLE_LENGTH, WAY_IN, WAY_OUT, LOOP_WIDTH = range(6)  # columns of `outline`

_FIRST_ROW, _SECOND_ROW = range(2)  # of a straight cell
# A U has three rows outside its loop, and two within.
_LEFT, _TOP, _RIGHT, _INNER_LEFT, _INNER_RIGHT = range(5)
_X, _Y, _WIDTH, _HEIGHT = range(4)  # columns of `box`
_NO_BUFFER = -1


class Cells(Struct):
    """Cell c's in buffer is the item `machines + 2 * c`, and its out buffer is the next."""

    shape: int
    aisle: float  # its width
    machines: int
    # By item.
    width: Floats
    length: Floats
    before: Floats
    after: Floats
    cell: Ints
    lane: Ints
    rank: Ints
    position: Floats
    box: FloatTable
    # By cell.
    outline: FloatTable
    # The cell in hand.
    rows: Ints  # its machines row by row, each row in the direction of flow
    row_starts: Ints  # where each row starts in `rows`, and then where the last one ends
    line: Ints  # the items of the row last lined up
    sums: Floats  # the room along the aisle that the first so many machines of its string take
    # Of a double row: the rows in which the buffers stand, and where the shorter row parts.
    in_row: int = 0
    out_row: int = 0
    gap: int = 0

    @classmethod
    def of(
        cls, sizes: Sequence[Size], cells: int, shape: str, aisle: float, buffer: float
    ) -> "Cells":
        buffers = [Size(buffer, buffer, 0, 0)] * (2 * cells)
        items = len(sizes) + len(buffers)
        width, length, before, after = np.array([*sizes, *buffers]).T
        return cls(
            shape=SHAPES.index(shape),
            aisle=aisle,
            machines=len(sizes),
            width=width,
            length=length,
            before=before,
            after=after,
            cell=np.zeros(items, np.int64),
            lane=np.zeros(items, np.int64),
            rank=np.zeros(items, np.int64),
            position=np.zeros(items),
            box=np.zeros((items, 4)),
            outline=np.zeros((cells, LOOP_WIDTH + 1)),
            rows=np.zeros(len(sizes), np.int64),
            row_starts=np.zeros(max(ROWS) + 1, np.int64),
            line=np.zeros(len(sizes) + 2, np.int64),
            sums=np.zeros(len(sizes) + 1),
        )


@kernel
def fold(cells: Cells, string: Ints, restarted: bool) -> None:
    """Deal a string into rows. Its last row runs back the way it came, unless `restarted`."""
    n = len(string)
    starts = cells.row_starts
    sums = cells.sums
    copy(string, cells.rows)
    starts[ROWS[cells.shape]] = n
    if cells.shape == SINGLE_ROW:
        return

    for i, machine in enumerate(string):
        clearance = (cells.before[machine] + cells.after[machine]) / 2
        sums[i + 1] = sums[i] + cells.width[machine] + clearance

    if cells.shape == DOUBLE_ROW:
        _fold_double_row(cells, n)
        if not restarted:
            reverse(cells.rows[starts[_SECOND_ROW] : n])
    else:
        _fold_loop(cells, n)
        if restarted:
            reverse(cells.rows[starts[_INNER_RIGHT] : n])


@inlined
def _fold_double_row(cells: Cells, n: int) -> None:
    """Choose the folding point and the buffers' rows that make the cell shortest."""
    sums = cells.sums
    buffer = cells.width[cells.machines]
    shortest = math.inf
    for point in range(n, -1, -1):
        for in_second in range(3):  # how many of the buffers stand in the second row
            first_length = sums[point] + (2 - in_second) * buffer
            second_length = sums[n] - sums[point] + in_second * buffer
            length = max(first_length, second_length)
            if length < shortest:
                shortest = length
                cells.row_starts[_SECOND_ROW] = point
                cells.in_row = _SECOND_ROW if in_second == 2 else _FIRST_ROW
                cells.out_row = _SECOND_ROW if in_second > 0 else _FIRST_ROW


@inlined
def _deepest(cells: Cells, items: Ints) -> float:
    """How far the longest of these items reaches from the aisle."""
    deepest = 0.0
    for item in items:
        deepest = max(deepest, cells.length[unsigned(item)])
    return deepest


@kernel
def _fold_loop(cells: Cells, n: int) -> None:
    loop_width = _fold_inner_rows(cells, n)
    _fold_outer_rows(cells, loop_width)


@inlined
def _fold_inner_rows(cells: Cells, n: int) -> float:
    """Move machines from the string's end into the central block, until the rest fit around it.

    Returns the width of the loop.
    """
    sums = cells.sums
    aisle = cells.aisle
    buffer = cells.width[cells.machines]
    outer = n  # how many machines stay outside the loop
    half = n  # where the central block is folded
    loop_width = 0.0
    while outer > 0:
        outer -= 1
        while half > outer + 1 and sums[half - 1] + sums[half] >= sums[outer] + sums[n]:
            half -= 1
        block_length = max(sums[half] - sums[outer], sums[n] - sums[half])
        left_depth = _deepest(cells, cells.rows[outer:half])
        right_depth = _deepest(cells, cells.rows[half:n])
        loop_width = left_depth + right_depth + 2 * aisle
        if sums[outer] + 2 * buffer <= 2 * (block_length + 2 * aisle) + loop_width:
            break
    cells.row_starts[_INNER_LEFT] = outer
    cells.row_starts[_INNER_RIGHT] = half
    return loop_width


@inlined
def _fold_outer_rows(cells: Cells, loop_width: float) -> None:
    """Fill the top row, at the place in the string that makes the longer side shortest."""
    sums = cells.sums
    starts = cells.row_starts
    outer = starts[_INNER_LEFT]
    lowest = math.inf
    top_end = 0
    for left_end in range(outer + 1):
        top_end = max(top_end, left_end)
        while top_end < outer and sums[top_end + 1] - sums[left_end] <= loop_width:
            top_end += 1
        height = max(sums[left_end], sums[outer] - sums[top_end])
        if height < lowest:
            lowest = height
            starts[_TOP] = left_end
            starts[_RIGHT] = top_end


@kernel
def place(cells: Cells, cell: int) -> None:
    """Place the cell in hand as cell number `cell`."""
    in_buffer = cells.machines + 2 * cell
    cells.cell[in_buffer] = cell
    cells.cell[in_buffer + 1] = cell
    for machine in cells.rows[: cells.row_starts[ROWS[cells.shape]]]:
        cells.cell[machine] = cell

    if cells.shape == U_SHAPE:
        _place_loop(cells, cells.outline[cell], in_buffer)
    else:
        _place_rows(cells, cells.outline[cell], in_buffer)


@kernel
def _line_up(cells: Cells, row: int, first: int, last: int) -> tuple[int, float]:
    """Put a row in `line`, between the buffers `first` and `last`, with positions from 0.

    Returns the number of items, and their length.
    """
    count = 0
    length = 0.0
    if first != _NO_BUFFER:
        length = _append(cells, first, count, length)
        count += 1
    for i in range(cells.row_starts[row], cells.row_starts[row + 1]):
        length = _append(cells, cells.rows[i], count, length)
        count += 1
    if last != _NO_BUFFER:
        length = _append(cells, last, count, length)
        count += 1
    return count, length


@inlined
def _append(cells: Cells, item: int, count: int, length: float) -> float:
    """Add an item to a line of `count` items, at a safe distance. Returns the line's new length."""
    if count:
        length += max(cells.after[cells.line[count - 1]], cells.before[item])
    width = cells.width[item]
    cells.line[count] = item
    cells.position[item] = length + width / 2
    return length + width


@inlined
def _stand(cells: Cells, item: int, front: float, is_on_right: bool, y: float) -> None:
    """Set the box of an item whose front is at x = `front`, with its body on one side of that."""
    box = cells.box[unsigned(item)]
    length = cells.length[unsigned(item)]
    width = cells.width[unsigned(item)]
    box[_X] = front if is_on_right else front - length
    box[_Y] = y - width / 2
    box[_WIDTH] = length
    box[_HEIGHT] = width


@inlined
def _line_up_straight(cells: Cells, row: int, in_buffer: int) -> tuple[int, float]:
    first = in_buffer if cells.in_row == row else _NO_BUFFER
    last = in_buffer + 1 if cells.out_row == row else _NO_BUFFER
    return _line_up(cells, row, first, last)


@kernel
def _place_rows(cells: Cells, outline: Floats, in_buffer: int) -> None:
    """The first row stands on the left of a straight aisle, and any second one on its right."""
    aisle_length = 0.0
    if cells.shape == DOUBLE_ROW:
        _, aisle_length = _line_up_straight(cells, _SECOND_ROW, in_buffer)

    for row in range(ROWS[cells.shape]):
        count, length = _line_up_straight(cells, row, in_buffer)
        aisle_length = max(aisle_length, length)
        deepest = _deepest(cells, cells.line[:count])
        if row == _FIRST_ROW:
            outline[BREADTH] = deepest + cells.aisle
            outline[WAY_IN] = deepest + cells.aisle / 2
        else:
            outline[BREADTH] += deepest
        _stand_straight_row(cells, row, count, outline[WAY_IN], aisle_length - length)

    outline[DEPTH] = aisle_length
    outline[AISLE_LENGTH] = aisle_length
    outline[WAY_OUT] = outline[WAY_IN]


@inlined
def _stand_straight_row(cells: Cells, row: int, count: int, centre: float, slack: float) -> None:
    """Stand the items of `line` beside an aisle whose centre line is at x = `centre`.

    The row parts after `gap` machines, and the rest moves on by `slack`, to the aisle's far end.
    An in buffer never moves, and an out buffer always does.
    """
    in_buffers = int(cells.in_row == row)
    out_buffers = int(cells.out_row == row)
    unmoved = min(cells.gap + in_buffers, count - out_buffers)
    is_on_right = row == _SECOND_ROW
    front = centre + cells.aisle / 2 if is_on_right else centre - cells.aisle / 2
    for rank, item in enumerate(cells.line[:count]):
        cells.lane[item] = row
        cells.rank[item] = rank
        cells.position[item] += slack * (rank >= unmoved)  # with no branch
        _stand(cells, item, front, is_on_right, cells.position[item])


@inlined
def _line_up_on_loop(cells: Cells, row: int, in_buffer: int) -> tuple[int, float]:
    first = in_buffer if row == _LEFT else _NO_BUFFER
    last = in_buffer + 1 if row == _RIGHT else _NO_BUFFER
    return _line_up(cells, row, first, last)


@inlined
def _size_on_loop(cells: Cells, row: int, in_buffer: int) -> tuple[float, float]:
    """The length of one of a loop's rows, and its depth."""
    count, length = _line_up_on_loop(cells, row, in_buffer)
    return length, _deepest(cells, cells.line[:count])


@kernel
def _place_loop(cells: Cells, outline: Floats, in_buffer: int) -> None:
    """Positions run clockwise along the loop's centre line, from its lower left corner."""
    aisle = cells.aisle
    left_length, left_depth = _size_on_loop(cells, _LEFT, in_buffer)
    top_length, top_depth = _size_on_loop(cells, _TOP, in_buffer)
    right_length, right_depth = _size_on_loop(cells, _RIGHT, in_buffer)
    inner_left_length, inner_left_depth = _size_on_loop(cells, _INNER_LEFT, in_buffer)
    inner_right_length, inner_right_depth = _size_on_loop(cells, _INNER_RIGHT, in_buffer)

    # The outer edge of the loop.
    height = max(left_length, right_length, max(inner_left_length, inner_right_length) + 2 * aisle)
    width = max(inner_left_depth + inner_right_depth + 2 * aisle, top_length)

    rank = 0
    for row in range(ROWS[U_SHAPE]):
        count, length = _line_up_on_loop(cells, row, in_buffer)
        if row == _INNER_LEFT:
            rank = 0
        for item in cells.line[:count]:
            cells.lane[item] = row >= _INNER_LEFT
            cells.rank[item] = rank
            rank += 1
            if row == _TOP:
                _stand_above_loop(cells, item, left_depth, width, height)
            else:
                _stand_beside_loop(cells, item, row, length, left_depth, width, height)

    outline[BREADTH] = left_depth + width + right_depth
    outline[DEPTH] = height + top_depth
    outline[WAY_IN] = left_depth + aisle / 2
    outline[WAY_OUT] = left_depth + width - aisle / 2
    outline[AISLE_LENGTH] = 2 * ((height - aisle) + (width - aisle))
    outline[LOOP_WIDTH] = width


@inlined
def _stand_above_loop(cells: Cells, item: int, left: float, width: float, height: float) -> None:
    """For a loop of that width and height, whose outer edge is at x = `left`."""
    aisle = cells.aisle
    along = cells.position[item]
    cells.position[item] = (height - aisle) + min(max(along - aisle / 2, 0.0), width - aisle)

    box = cells.box[item]
    box[_X] = left + along - cells.width[item] / 2
    box[_Y] = height
    box[_WIDTH] = cells.width[item]
    box[_HEIGHT] = cells.length[item]


@inlined
def _stand_beside_loop(
    cells: Cells, item: int, row: int, row_length: float, left: float, width: float, height: float
) -> None:
    """For a loop of that width and height, whose outer edge is at x = `left`."""
    aisle = cells.aisle
    along = cells.position[item]
    is_inner = row >= _INNER_LEFT
    inset = aisle if is_inner else 0.0
    # The sides of the centre line.
    up = height - aisle
    over = width - aisle

    if row in (_LEFT, _INNER_LEFT):
        y = inset + along
        cells.position[item] = min(max(y - aisle / 2, 0.0), up)
        _stand(cells, item, left + inset, is_inner, y)
    else:
        y = inset + (row_length - along)
        cells.position[item] = 2 * up + over - min(max(y - aisle / 2, 0.0), up)
        _stand(cells, item, left + (width - inset), not is_inner, y)
