"""Rectangles as kernels hold them: rows of the least x and y, and then the greatest."""

from collections.abc import Iterable

import numpy as np

from operators.compiler.jit import inlined
from operators.compiler.struct import Floats, FloatTable
from problems.geometry.boxes import Box

LOW_X, LOW_Y, HIGH_X, HIGH_Y = range(4)
SIDES = 4
HIGH = 2  # `box[axis]` is the low side along an axis, and `box[HIGH + axis]` the high one


def rectangles(boxes: Iterable[Box]) -> FloatTable:
    return np.array([box.corners() for box in boxes], float).reshape(-1, SIDES)


@inlined
def width_of(box: Floats) -> float:
    return box[HIGH_X] - box[LOW_X]


@inlined
def height_of(box: Floats) -> float:
    return box[HIGH_Y] - box[LOW_Y]


@inlined
def gap_along(a: Floats, b: Floats, axis: int) -> float:
    """Between two rectangles; negative if they overlap along this axis."""
    return max(a[axis] - b[HIGH + axis], b[axis] - a[HIGH + axis])


@inlined
def gap_between(a: Floats, b: Floats) -> float:
    """The wider of the gaps along the two axes; negative if the rectangles overlap."""
    return max(gap_along(a, b, 0), gap_along(a, b, 1))


@inlined
def overhang(inner: Floats, outer: Floats) -> float:
    """How far one rectangle sticks out of another."""
    low = max(outer[LOW_X] - inner[LOW_X], outer[LOW_Y] - inner[LOW_Y])
    return max(low, inner[HIGH_X] - outer[HIGH_X], inner[HIGH_Y] - outer[HIGH_Y])
