"""Shape: how square the items are, and how well they fill the rectangle round them all."""

import math

from operators.compiler.jit import kernel
from operators.compiler.struct import Floats
from operators.objective import power
from problems.building.arrays import LayoutArrays
from problems.building.scoring.measures import AREA_USE, DEAD_SPACE, FLOOR_AREA, SHAPE_RATIO
from problems.geometry.corners import HIGH_X, HIGH_Y, LOW_X, LOW_Y

_LARGE = 1e100  # a product beyond this is folded into the mean, so that it cannot overflow


@kernel
def measure_shape(layout: LayoutArrays, values: Floats) -> None:
    """The shape ratio is the geometric mean of each item's perimeter over that of a square."""
    left = math.inf
    bottom = math.inf
    right = -math.inf
    top = -math.inf
    covered = 0.0
    mean = 1.0
    product = 1.0
    for item in range(layout.items):
        box = layout.box[item]
        left = min(left, box[LOW_X])
        bottom = min(bottom, box[LOW_Y])
        right = max(right, box[HIGH_X])
        top = max(top, box[HIGH_Y])
        covered += layout.area[item]

        half_perimeter = box[HIGH_X] - box[LOW_X] + box[HIGH_Y] - box[LOW_Y]
        product *= half_perimeter / (2 * math.sqrt(layout.area[item]))
        if product > _LARGE:
            mean *= power(product, 1 / layout.items)
            product = 1.0

    values[SHAPE_RATIO] = mean * power(product, 1 / layout.items)
    values[FLOOR_AREA] = (right - left) * (top - bottom)
    values[AREA_USE] = covered / values[FLOOR_AREA]
    values[DEAD_SPACE] = 1 - values[AREA_USE]
