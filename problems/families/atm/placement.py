"""The two ways to place modules: bottom-left and route-design-oriented packing (RDOP).

Both are from Inoue et al. They push towards the upper left, and keep one free cell around each
module for routes.
"""

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct

MARGIN = 1  # the first free row and column; modules start at (MARGIN, MARGIN)
GAP = 1
NO_ANCHOR = -1
_FAR = 2**40


class Chassis(Struct):
    """Modules by index, and the footprints (gap included) of those placed so far."""

    width: Ints
    height: Ints
    x: Ints
    y: Ints
    movable: Ints  # the modules that genes refer to: all but the anchor
    anchor: int
    left: Ints
    top: Ints
    right: Ints
    bottom: Ints
    placed: int = 0

    @classmethod
    def blank(cls, n: int, anchor: int) -> "Chassis":
        return cls(
            width=np.zeros(n, np.int64),
            height=np.zeros(n, np.int64),
            x=np.zeros(n, np.int64),
            y=np.zeros(n, np.int64),
            movable=np.array([module for module in range(n) if module != anchor]),
            anchor=anchor,
            left=np.zeros(n, np.int64),
            top=np.zeros(n, np.int64),
            right=np.zeros(n, np.int64),
            bottom=np.zeros(n, np.int64),
        )


@inlined
def lower_right(chassis: Chassis) -> tuple[int, int]:
    """The x and the y at which the modules end."""
    right = 0
    bottom = 0
    for module in range(len(chassis.x)):
        right = max(right, chassis.x[module] + chassis.width[module])
        bottom = max(bottom, chassis.y[module] + chassis.height[module])
    return right, bottom


@inlined
def put(chassis: Chassis, module: int, x: int, y: int) -> None:
    i = chassis.placed
    chassis.x[module] = x
    chassis.y[module] = y
    chassis.left[i] = x
    chassis.right[i] = x + chassis.width[module] + GAP
    chassis.top[i] = y
    chassis.bottom[i] = y + chassis.height[module] + GAP
    chassis.placed = i + 1


@inlined
def clear(chassis: Chassis) -> None:
    """Start again, with only the anchor placed."""
    chassis.placed = 0
    if chassis.anchor != NO_ANCHOR:
        put(chassis, chassis.anchor, MARGIN, MARGIN)


@inlined
def _highest(chassis: Chassis, module: int, x: int, y: int) -> int:
    """How far up a module at `x`, `y` can slide. The loop has no branch, and is vectorised."""
    left = chassis.left
    right = chassis.right
    bottom = chassis.bottom
    end = x + chassis.width[module] + GAP
    stop = MARGIN
    for i in range(chassis.placed):
        in_the_way = (left[i] < end) & (right[i] > x) & (bottom[i] <= y)
        stop = max(stop, bottom[i] * in_the_way)
    return stop


@inlined
def _leftmost(chassis: Chassis, module: int, x: int, y: int) -> int:
    """How far left a module at `x`, `y` can slide. The loop has no branch, and is vectorised."""
    top = chassis.top
    bottom = chassis.bottom
    right = chassis.right
    end = y + chassis.height[module] + GAP
    stop = MARGIN
    for i in range(chassis.placed):
        in_the_way = (top[i] < end) & (bottom[i] > y) & (right[i] <= x)
        stop = max(stop, right[i] * in_the_way)
    return stop


@kernel
def slide(chassis: Chassis, module: int, strip: int) -> tuple[int, int]:
    """Where a module comes to rest: from the strip's lower right, up then left, and again."""
    x = MARGIN + max(strip - chassis.width[module], 0)
    y = _FAR
    while True:
        y = _highest(chassis, module, x, y)
        stop = _leftmost(chassis, module, x, y)
        if stop == x:
            return x, y
        x = stop


@kernel
def bottom_left(chassis: Chassis, order: Ints, strip: int) -> None:
    """Slide the modules in one by one, within a strip `strip` cells wide."""
    clear(chassis)
    for gene in order:
        module = chassis.movable[gene]
        x, y = slide(chassis, module, strip)
        put(chassis, module, x, y)


@kernel
def drift(chassis: Chassis, module: int, x: int, y: int) -> tuple[int, int]:
    """Where a module comes to rest when pushed up and left at once, a cell at a time."""
    while True:
        highest = _highest(chassis, module, x, y)
        y -= y > highest  # one cell if there is room, with no branch
        leftmost = _leftmost(chassis, module, x, y)
        x -= x > leftmost
        if y == highest and x == leftmost and _highest(chassis, module, x, y) == y:
            return x, y


@kernel
def slot_size(chassis: Chassis) -> tuple[int, int]:
    """The width and height of a slot that holds any module and its gap."""
    width = 0
    height = 0
    for module in range(len(chassis.width)):
        width = max(width, chassis.width[module])
        height = max(height, chassis.height[module])
    return width + GAP, height + GAP


@kernel
def rdop(chassis: Chassis, slots: Ints, columns: int) -> None:
    """Set the modules out in a square of equal slots, then pack them row by row.

    Genes beyond the last module are empty slots. The anchor, if any, holds the first slot.
    """
    clear(chassis)
    slot_width, slot_height = slot_size(chassis)
    row, column = divmod(chassis.placed, columns)
    for gene in slots:
        if gene < len(chassis.movable):
            module = chassis.movable[gene]
            x, y = drift(chassis, module, MARGIN + column * slot_width, MARGIN + row * slot_height)
            put(chassis, module, x, y)
        column += 1
        if column == columns:
            row += 1
            column = 0
