"""The terms and the violation of departments that are rectangles.

The three terms are the factors of the total layout cost of Wang, Hu and Ku (2005).
"""

import math

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, IntTable, Struct
from operators.objective import power
from problems.families.unequal_area.instance import TOLERANCE, Instance
from problems.geometry.traffic import Traffic, distance, flow_cost

TERMS = ("flow_cost", "shape_ratio", "area_use")
FLOW_COST, SHAPE_RATIO, AREA_USE = range(3)
LEAST_VIOLATION = 0.05  # of any broken limit, so that a walk is not content to nearly meet it
SLIVER = 1e-6  # of a department's area; less may overlap another, or lie beyond the site

_TOUCH = 1e-7  # gaps and shared walls below this share of the site's size do not count
_LARGE = 1e100


class Departments(Struct):
    """The instance, and the departments as they now stand."""

    area: Floats
    square_perimeter: Floats  # of a square of each area
    least_side: Floats  # that both limits on shape allow
    traffic: Traffic
    pairs: IntTable  # a, b, and 1 for near
    pair_distance: Floats
    total_area: float
    size: float  # the side of a square of the mean area
    touch: float
    centres: Floats  # x and y in turn
    width: Floats
    height: Floats
    all_terms: int = 1  # 0 while a local search needs the flow cost alone

    @classmethod
    def of(cls, instance: Instance) -> "Departments":
        areas, n = instance.areas, len(instance.areas)
        least = np.maximum(np.sqrt(areas / instance.max_ratio), instance.min_side) * (1 - TOLERANCE)
        least[list(instance.fixed)] = 0
        return cls(
            area=areas,
            square_perimeter=4 * np.sqrt(areas),
            least_side=least,
            traffic=Traffic.of(instance.flows, instance.euclidean),
            pairs=np.array([pair[:3] for pair in instance.pairs], np.int64).reshape(-1, 3),
            pair_distance=np.array([pair.distance for pair in instance.pairs]),
            total_area=math.fsum(areas),
            size=math.sqrt(math.fsum(areas) / n),
            touch=_TOUCH * (instance.width + instance.height),
            centres=np.zeros(2 * n),
            width=np.zeros(n),
            height=np.zeros(n),
        )


@inlined
def shape_violation(departments: Departments, i: int) -> float:
    short, least = min(departments.width[i], departments.height[i]), departments.least_side[i]
    return LEAST_VIOLATION + (least - short) / least if short < least else 0.0


@inlined
def pair_violation(departments: Departments, k: int, gap_x: float, gap_y: float) -> float:
    """The gaps are between the departments' extents along each axis: negative if they overlap.

    With a distance of 0, near means sharing a stretch of wall, and apart means not touching.
    """
    gap = distance(max(gap_x, 0.0), max(gap_y, 0.0), departments.traffic.euclidean)
    wanted = departments.pair_distance[k]
    if departments.pairs[k, 2]:
        broken = gap > wanted + departments.touch or (
            wanted == 0 and min(gap_x, gap_y) > -departments.touch
        )
    else:
        broken = gap < wanted - departments.touch or gap <= departments.touch
    return LEAST_VIOLATION + abs(gap - wanted) / departments.size if broken else 0.0


@inlined
def rectangles_pair_violation(departments: Departments, k: int) -> float:
    a, b, centres = departments.pairs[k, 0], departments.pairs[k, 1], departments.centres
    gap_x = abs(centres[2 * a] - centres[2 * b]) - (departments.width[a] + departments.width[b]) / 2
    gap_y = (
        abs(centres[2 * a + 1] - centres[2 * b + 1])
        - (departments.height[a] + departments.height[b]) / 2
    )
    return pair_violation(departments, k, gap_x, gap_y)


@kernel
def shape_ratio(departments: Departments, half_a: Floats, half_b: Floats) -> float:
    """The geometric mean of perimeter over a square's. Half a perimeter is the two arrays' sum."""
    mean, product, n = 1.0, 1.0, len(departments.area)
    for i in range(n):
        product *= 2 * (half_a[i] + half_b[i]) / departments.square_perimeter[i]
        if product > _LARGE:
            mean, product = mean * power(product, 1 / n), 1.0
    return mean * power(product, 1 / n)


@kernel
def _area_use(departments: Departments) -> float:
    left = bottom = math.inf
    right = top = -math.inf
    for i in range(len(departments.area)):
        x = departments.centres[2 * i]
        y = departments.centres[2 * i + 1]
        half_width = departments.width[i] / 2
        half_height = departments.height[i] / 2
        left, right = min(left, x - half_width), max(right, x + half_width)
        bottom, top = min(bottom, y - half_height), max(top, y + half_height)
    use = departments.total_area / ((right - left) * (top - bottom))
    return 1.0 if abs(use - 1) < TOLERANCE else use


@kernel
def score_rectangles(departments: Departments, terms: Floats) -> float:
    terms[FLOW_COST] = flow_cost(departments.traffic, departments.centres, departments.centres)
    if departments.all_terms:
        terms[SHAPE_RATIO] = shape_ratio(departments, departments.width, departments.height)
        terms[AREA_USE] = _area_use(departments)
    violation = 0.0
    for i in range(len(departments.area)):
        violation += shape_violation(departments, i)
    for k in range(len(departments.pairs)):
        violation += rectangles_pair_violation(departments, k)
    return violation


def set_boxes(departments: Departments, boxes: FloatTable) -> None:
    departments.width[:], departments.height[:] = boxes[:, 2], boxes[:, 3]
    departments.centres[:] = (boxes[:, :2] + boxes[:, 2:] / 2).ravel()
