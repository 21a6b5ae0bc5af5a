"""The terms and the violation of departments that are rectangles, and what grids share of them.

The three terms are the factors of the total layout cost of Wang, Hu and Ku (2005).
"""

import math

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from operators.objective import power
from problems.families.unequal_area.instance import TOLERANCE, Instance
from problems.geometry.traffic import Traffic, distance, flow_cost

TERMS = ("flow_cost", "shape_ratio", "area_use")
FLOW_COST, SHAPE_RATIO, AREA_USE = range(3)
LEAST_VIOLATION = 0.05  # of any broken limit, so that a walk is not content to nearly meet it
SLIVER = 1e-6  # of a department's area; less may overlap another, or lie beyond the site
BLANK = -1  # the owner of a grid's cell that no department has

_TOUCH = 1e-7  # gaps and shared walls below this share of the site's size do not count
_NEAR_OVERFLOW = 1e100


def least_sides(instance: Instance) -> Floats:
    """The shortest side that both limits on a department's shape allow."""
    return np.maximum(np.sqrt(instance.areas / instance.max_ratio), instance.min_side)


class Departments(Struct):
    """The instance, and the departments as they now stand."""

    area: Floats
    square_perimeter: Floats  # of a square of each area
    least_side: Floats
    traffic: Traffic
    # By pair of departments that must be near or apart.
    pairs: IntTable
    pair_is_near: Ints
    pair_distance: Floats
    total_area: float
    size: float  # the side of a square of the mean area
    touch: float  # the longest gap or shared wall that does not count
    centres: Floats  # x and y in turn
    width: Floats
    height: Floats
    all_terms: int = 1  # 0 while a local search needs the flow cost alone

    @classmethod
    def of(cls, instance: Instance) -> "Departments":
        n = len(instance.areas)
        total_area = math.fsum(instance.areas)
        least_side = least_sides(instance) * (1 - TOLERANCE)
        least_side[list(instance.fixed)] = 0
        return cls(
            area=instance.areas,
            square_perimeter=4 * np.sqrt(instance.areas),
            least_side=least_side,
            traffic=Traffic.of(instance.flows, instance.euclidean),
            pairs=np.array([(pair.a, pair.b) for pair in instance.pairs], np.int64).reshape(-1, 2),
            pair_is_near=np.array([pair.near for pair in instance.pairs], np.int64),
            pair_distance=np.array([pair.distance for pair in instance.pairs]),
            total_area=total_area,
            size=math.sqrt(total_area / n),
            touch=_TOUCH * (instance.width + instance.height),
            centres=np.zeros(2 * n),
            width=np.zeros(n),
            height=np.zeros(n),
        )


def set_boxes(departments: Departments, boxes: FloatTable) -> None:
    """Stand the departments in boxes, each a row of x, y, width and height."""
    corners = boxes[:, :2]
    sizes = boxes[:, 2:]
    departments.width[:], departments.height[:] = sizes.T
    departments.centres[:] = (corners + sizes / 2).ravel()


@kernel
def score_rectangles(departments: Departments, terms: Floats) -> float:
    """Write the terms, and return how far the limits on shapes and on pairs are broken."""
    terms[FLOW_COST] = flow_cost(departments.traffic, departments.centres, departments.centres)
    if departments.all_terms:
        terms[SHAPE_RATIO] = shape_ratio(departments, departments.width, departments.height)
        terms[AREA_USE] = _area_use(departments)

    violation = 0.0
    for i in range(len(departments.area)):
        violation += shape_violation(departments, i)
    for pair in range(len(departments.pairs)):
        violation += rectangles_pair_violation(departments, pair)
    return violation


@kernel
def shape_ratio(departments: Departments, half_a: Floats, half_b: Floats) -> float:
    """The geometric mean of perimeter over a square's. Half a perimeter is the two arrays' sum."""
    n = len(departments.area)
    mean = 1.0
    product = 1.0
    for i in range(n):
        product *= 2 * (half_a[i] + half_b[i]) / departments.square_perimeter[i]
        if product > _NEAR_OVERFLOW:
            mean *= power(product, 1 / n)
            product = 1.0
    return mean * power(product, 1 / n)


@kernel
def _area_use(departments: Departments) -> float:
    """The share that the departments cover of the rectangle around them all."""
    left = math.inf
    right = -math.inf
    bottom = math.inf
    top = -math.inf
    for i in range(len(departments.area)):
        x = departments.centres[2 * i]
        y = departments.centres[2 * i + 1]
        half_width = departments.width[i] / 2
        half_height = departments.height[i] / 2
        left = min(left, x - half_width)
        right = max(right, x + half_width)
        bottom = min(bottom, y - half_height)
        top = max(top, y + half_height)

    use = departments.total_area / ((right - left) * (top - bottom))
    return 1.0 if abs(use - 1) < TOLERANCE else use


@inlined
def shape_violation(departments: Departments, i: int) -> float:
    short = min(departments.width[i], departments.height[i])
    least = departments.least_side[i]
    return LEAST_VIOLATION + (least - short) / least if short < least else 0.0


@inlined
def rectangles_pair_violation(departments: Departments, pair: int) -> float:
    centres = departments.centres
    width, height = departments.width, departments.height
    a, b = departments.pairs[pair, 0], departments.pairs[pair, 1]
    gap_x = abs(centres[2 * a] - centres[2 * b]) - (width[a] + width[b]) / 2
    gap_y = abs(centres[2 * a + 1] - centres[2 * b + 1]) - (height[a] + height[b]) / 2
    return pair_violation(departments, pair, gap_x, gap_y)


@inlined
def pair_violation(departments: Departments, pair: int, gap_x: float, gap_y: float) -> float:
    """The gaps are between the departments' extents along each axis: negative if they overlap.

    With a distance of 0, near means sharing a stretch of wall, and apart means not touching.
    """
    gap = distance(max(gap_x, 0.0), max(gap_y, 0.0), departments.traffic.euclidean)
    wanted = departments.pair_distance[pair]
    touch = departments.touch
    if departments.pair_is_near[pair]:
        is_broken = gap > wanted + touch or (wanted == 0 and min(gap_x, gap_y) > -touch)
    else:
        is_broken = gap < wanted - touch or gap <= touch
    return LEAST_VIOLATION + abs(gap - wanted) / departments.size if is_broken else 0.0
