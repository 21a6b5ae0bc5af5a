"""Rectangles as values, and their sides, for kernels that treat the four directions alike.

A side is numbered like the corners of `corners.py`: left, bottom, right and top. That order runs
counter-clockwise, so a quarter turn takes each side to the next. A side also names the direction
that leads out through it.
"""

import math

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined
from operators.compiler.struct import FloatTable
from problems.geometry.corners import HIGH, HIGH_X, HIGH_Y, LOW_X, LOW_Y, SIDES

Rect = tuple[float, float, float, float]  # the least x and y, and then the greatest

NO_SIDE = -1
SIDE_NAMES = ("left", "bottom", "right", "top")
NOTHING = (math.inf, math.inf, -math.inf, -math.inf)  # infinitely far from every rectangle


@inlined
def axis_of(side: int) -> int:
    return side & 1


@inlined
def sign_of(side: int) -> float:
    return 1.0 if side >= HIGH else -1.0


@inlined
def opposite(side: int) -> int:
    return side ^ HIGH


@inlined
def turned(side: int, quarters: int) -> int:
    """Counter-clockwise. The number of quarter turns may be negative."""
    return (side + quarters) & (SIDES - 1)


@inlined
def rect_at(table: FloatTable, row: int) -> Rect:
    index = unsigned(row)
    return table[index, LOW_X], table[index, LOW_Y], table[index, HIGH_X], table[index, HIGH_Y]


@inlined
def set_rect(table: FloatTable, row: int, rect: Rect) -> None:
    for side in range(SIDES):
        table[unsigned(row), side] = rect[side]


@inlined
def low(rect: Rect, axis: int) -> float:
    return rect[LOW_Y] if axis else rect[LOW_X]


@inlined
def high(rect: Rect, axis: int) -> float:
    return rect[HIGH_Y] if axis else rect[HIGH_X]


@inlined
def edge(rect: Rect, side: int) -> float:
    """The x or the y of one side."""
    return high(rect, axis_of(side)) if side >= HIGH else low(rect, axis_of(side))


@inlined
def middle(rect: Rect, axis: int) -> float:
    return (low(rect, axis) + high(rect, axis)) / 2


@inlined
def extent(rect: Rect, axis: int) -> float:
    return high(rect, axis) - low(rect, axis)


@inlined
def long_axis(rect: Rect) -> int:
    return 1 if extent(rect, 1) > extent(rect, 0) else 0


@inlined
def strip(axis: int, start: float, end: float, low_across: float, high_across: float) -> Rect:
    """The rectangle that runs from `start` to `end` along an axis."""
    if axis:
        return low_across, start, high_across, end
    return start, low_across, end, high_across


@inlined
def with_ends(rect: Rect, axis: int, start: float, end: float) -> Rect:
    return strip(axis, start, end, low(rect, 1 - axis), high(rect, 1 - axis))


@inlined
def shifted(rect: Rect, axis: int, shift: float) -> Rect:
    return with_ends(rect, axis, low(rect, axis) + shift, high(rect, axis) + shift)


@inlined
def beside(rect: Rect, side: int, depth: float) -> Rect:
    """The strip of this depth that lies outside one side, and is as long as that side."""
    near = edge(rect, side)
    far = near + sign_of(side) * depth
    return with_ends(rect, axis_of(side), min(near, far), max(near, far))


@inlined
def grown(rect: Rect, margin: float) -> Rect:
    return rect[LOW_X] - margin, rect[LOW_Y] - margin, rect[HIGH_X] + margin, rect[HIGH_Y] + margin


@inlined
def around_both(one: Rect, other: Rect) -> Rect:
    return (
        min(one[LOW_X], other[LOW_X]),
        min(one[LOW_Y], other[LOW_Y]),
        max(one[HIGH_X], other[HIGH_X]),
        max(one[HIGH_Y], other[HIGH_Y]),
    )


@inlined
def shared_length(one: Rect, other: Rect, axis: int) -> float:
    """How much of an axis both cover. It is negative if there is a gap between them."""
    return min(high(one, axis), high(other, axis)) - max(low(one, axis), low(other, axis))


@inlined
def gap_towards(one: Rect, other: Rect, side: int) -> float:
    """From a side of one rectangle to the side of the other that faces it."""
    return sign_of(side) * (edge(other, opposite(side)) - edge(one, side))


@inlined
def gap(one: Rect, other: Rect) -> float:
    """The wider of the gaps along the two axes; negative if the rectangles overlap."""
    along_x = max(one[LOW_X] - other[HIGH_X], other[LOW_X] - one[HIGH_X])
    along_y = max(one[LOW_Y] - other[HIGH_Y], other[LOW_Y] - one[HIGH_Y])
    return max(along_x, along_y)


@inlined
def holds(outer: Rect, inner: Rect, slack: float) -> bool:
    wider = grown(outer, slack)
    holds_x = wider[LOW_X] <= inner[LOW_X] and inner[HIGH_X] <= wider[HIGH_X]
    return holds_x and wider[LOW_Y] <= inner[LOW_Y] and inner[HIGH_Y] <= wider[HIGH_Y]


@inlined
def meet(one: Rect, other: Rect, width: float, slack: float) -> bool:
    """Whether two rectangles touch or overlap, with an opening of this width between them."""
    along_x = shared_length(one, other, 0)
    along_y = shared_length(one, other, 1)
    return min(along_x, along_y) >= -slack and max(along_x, along_y) >= width - slack


@inlined
def clearing(moving: Rect, other: Rect, margin: float, direction: int, slack: float) -> float:
    """How far one rectangle must move in a direction to be `margin` clear; 0 if it is so now."""
    if gap(moving, other) >= margin - slack:
        return 0.0
    return margin - gap_towards(other, moving, direction)


@inlined
def clamped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
