"""Cutting the site by a slicing tree (Tam 1992).

Each cut divides its rectangle by the areas on its two sides. Spare floor is dealt to a few blank
leaves, in shares that the genome sets. A cut gives way to fixed departments, and a department
whose cell is larger than it needs stands in the middle of it.
"""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.families.unequal_area.instance import TOLERANCE, Instance
from problems.families.unequal_area.scoring import LEAST_VIOLATION, Departments

SHARES = 2**20  # the steps in which a blank's weight is set
ACROSS_X, ACROSS_Y = range(2)  # the axis that a cut divides

_LOW_X, _LOW_Y, _HIGH_X, _HIGH_Y = range(4)  # the sides of a rectangle
_LOW, _HIGH = _LOW_X, _HIGH_X  # to which an axis is added
_NOWHERE = (math.inf, math.inf, -math.inf, -math.inf)

_NEGLIGIBLE_SPARE = 1e-3  # less than this share of the site becomes a strip along its edge
_LEAST_BLANKS = 3
_MOST_BLANKS = 12
_DEPARTMENTS_PER_BLANK = 6
_BLANKS_PER_FIXED = 2  # beyond those


def spare_area(instance: Instance) -> float:
    return instance.width * instance.height - math.fsum(instance.areas)


def blanks_for(instance: Instance) -> int:
    """How many blank leaves share the spare floor."""
    if spare_area(instance) <= _NEGLIGIBLE_SPARE * instance.width * instance.height:
        return 0
    wanted = _LEAST_BLANKS + len(instance.areas) // _DEPARTMENTS_PER_BLANK
    return min(wanted, _MOST_BLANKS) + _BLANKS_PER_FIXED * len(instance.fixed)


class Cutter(Struct):
    departments: Departments
    tree: Ints
    axis: Ints  # by cut
    leaf_area: Floats  # the departments', then the blanks'
    spare: float
    width: float
    height: float
    # By node.
    first_half: Ints  # the second half is the node before
    area: Floats
    cell: FloatTable
    stack: Ints
    # With fixed departments only.
    fixed: FloatTable  # by leaf: where it must stand, or `_NOWHERE`
    fixed_extent: FloatTable  # by node: the rectangle around those below it
    needed_area: Floats  # by node: its area without blanks

    @classmethod
    def of(cls, instance: Instance) -> "Cutter":
        blanks = blanks_for(instance)
        leaves = len(instance.areas) + blanks
        nodes = 2 * leaves - 1

        width = instance.width
        if not blanks and not instance.fixed:
            width = min(math.fsum(instance.areas) / instance.height, width)

        fixed = np.tile(_NOWHERE, (leaves if instance.fixed else 0, 1))
        for i, box in instance.fixed.items():
            fixed[i] = box.corners()

        return cls(
            departments=Departments.of(instance),
            tree=np.zeros(nodes, np.int64),
            axis=np.zeros(leaves - 1, np.int64),
            leaf_area=np.pad(instance.areas, (0, blanks)),
            spare=spare_area(instance),
            width=width,
            height=instance.height,
            first_half=np.zeros(nodes, np.int64),
            area=np.zeros(nodes),
            cell=np.zeros((nodes, 4)),
            stack=np.zeros(nodes, np.int64),
            fixed=fixed,
            fixed_extent=np.zeros((nodes, 4)),
            needed_area=np.zeros(nodes),
        )


@inlined
def deal_spare(cutter: Cutter, weights: Ints) -> None:
    """Share the spare floor among the blanks by their weights, or equally if all are 0."""
    first_blank = len(cutter.departments.area)
    total = 0
    for weight in weights:
        total += weight
    for i, weight in enumerate(weights):
        share = weight / total if total else 1 / len(weights)
        cutter.leaf_area[first_blank + i] = cutter.spare * share


@kernel
def cut(cutter: Cutter) -> float:
    """Place the departments by `tree` and `axis`. Returns how far fixed ones are in the way."""
    _add_up_areas(cutter)

    site = cutter.cell[len(cutter.tree) - 1]
    site[_LOW_X] = 0.0
    site[_LOW_Y] = 0.0
    site[_HIGH_X] = cutter.width
    site[_HIGH_Y] = cutter.height

    if len(cutter.fixed):
        return _divide_around_fixed(cutter)
    _divide(cutter)
    return 0.0


@inlined
def _add_up_areas(cutter: Cutter) -> None:
    """From the leaves up, find each node's area and each cut's first half."""
    area = cutter.area
    first_half = cutter.first_half
    stack = cutter.stack
    leaves = len(cutter.leaf_area)
    depth = 0
    for node, token in enumerate(cutter.tree):
        if token < leaves:
            area[node] = cutter.leaf_area[unsigned(token)]
            depth += 1
        else:
            depth -= 1
            first = stack[unsigned(depth - 1)]
            first_half[node] = first
            area[node] = area[unsigned(first)] + area[unsigned(node - 1)]
        stack[unsigned(depth - 1)] = node


@inlined
def _divide(cutter: Cutter) -> None:
    """From the root down, divide each cell in proportion to its halves' areas."""
    tree = cutter.tree
    departments = cutter.departments
    leaves = len(cutter.leaf_area)
    for node in range(len(tree) - 1, -1, -1):
        token = tree[unsigned(node)]
        cell = cutter.cell[unsigned(node)]
        if token >= leaves:
            axis = cutter.axis[unsigned(token - leaves)]
            low = cell[unsigned(_LOW + axis)]
            high = cell[unsigned(_HIGH + axis)]
            _split(cutter, node, axis, low + (high - low) * _first_share(cutter, node))
        elif token < len(departments.area):
            _occupy(departments, token, cell)


@inlined
def _first_share(cutter: Cutter, node: int) -> float:
    """The share of a cut's area that its first half has."""
    whole = cutter.area[unsigned(node)]
    first = cutter.first_half[unsigned(node)]
    return cutter.area[unsigned(first)] / whole if whole else 0.0


@inlined
def _split(cutter: Cutter, node: int, axis: int, at: float) -> None:
    """Give the halves of a cut their cells, which meet at `at` along the axis."""
    cell = cutter.cell
    whole = unsigned(node)
    first = unsigned(cutter.first_half[whole])
    second = unsigned(node - 1)
    low_x, low_y = cell[whole, _LOW_X], cell[whole, _LOW_Y]
    high_x, high_y = cell[whole, _HIGH_X], cell[whole, _HIGH_Y]
    is_across_x = axis == ACROSS_X

    cell[first, _LOW_X] = low_x
    cell[first, _LOW_Y] = low_y
    cell[first, _HIGH_X] = at if is_across_x else high_x
    cell[first, _HIGH_Y] = high_y if is_across_x else at

    cell[second, _LOW_X] = at if is_across_x else low_x
    cell[second, _LOW_Y] = low_y if is_across_x else at
    cell[second, _HIGH_X] = high_x
    cell[second, _HIGH_Y] = high_y


@inlined
def _occupy(departments: Departments, department: int, cell: Floats) -> None:
    departments.width[unsigned(department)] = cell[_HIGH_X] - cell[_LOW_X]
    departments.height[unsigned(department)] = cell[_HIGH_Y] - cell[_LOW_Y]
    departments.centres[unsigned(2 * department)] = (cell[_LOW_X] + cell[_HIGH_X]) / 2
    departments.centres[unsigned(2 * department + 1)] = (cell[_LOW_Y] + cell[_HIGH_Y]) / 2


@kernel
def _divide_around_fixed(cutter: Cutter) -> float:
    """As `_divide`, but cuts give way to fixed departments. Returns the violation."""
    _add_up_needs(cutter)

    tree = cutter.tree
    leaves = len(cutter.leaf_area)
    violation = 0.0
    for node in range(len(tree) - 1, -1, -1):
        token = tree[node]
        if token >= leaves:
            violation += _cut_clear_of_fixed(cutter, node, cutter.axis[token - leaves])
        elif token < len(cutter.departments.area):
            violation += _stand_in_cell(cutter, token, cutter.cell[node])
    return violation


@inlined
def _add_up_needs(cutter: Cutter) -> None:
    """From the leaves up, find each node's `fixed_extent` and `needed_area`."""
    extent = cutter.fixed_extent
    needed = cutter.needed_area
    leaves = len(cutter.leaf_area)
    for node, token in enumerate(cutter.tree):
        if token < leaves:
            for side in range(4):
                extent[node, side] = cutter.fixed[token, side]
            needed[node] = cutter.area[node] if token < len(cutter.departments.area) else 0.0
        else:
            first, second = cutter.first_half[node], node - 1
            for axis in range(2):
                low, high = _LOW + axis, _HIGH + axis
                extent[node, low] = min(extent[first, low], extent[second, low])
                extent[node, high] = max(extent[first, high], extent[second, high])
            needed[node] = needed[first] + needed[second]


@inlined
def _cut_clear_of_fixed(cutter: Cutter, node: int, axis: int) -> float:
    """Split a cell. Returns a violation if no cut parts the fixed departments of its halves."""
    departments = cutter.departments
    cell = cutter.cell[node]
    first, second = cutter.first_half[node], node - 1
    low, high = cell[_LOW + axis], cell[_HIGH + axis]
    at = low + (high - low) * _first_share(cutter, node)

    # If the cell has room for the departments of both halves, leave each half its own.
    other_axis = 1 - axis
    breadth = max(cell[_HIGH + other_axis] - cell[_LOW + other_axis], departments.touch)
    earliest = low + cutter.needed_area[first] / breadth
    latest = high - cutter.needed_area[second] / breadth
    if earliest <= latest:
        at = _clamped(at, earliest, latest)

    first_fixed_end = cutter.fixed_extent[first, _HIGH + axis]
    second_fixed_start = cutter.fixed_extent[second, _LOW + axis]
    at = _clamped(at, first_fixed_end, second_fixed_start)
    _split(cutter, node, axis, _clamped(at, low, high))

    clash = first_fixed_end - second_fixed_start
    return 1 + clash / departments.size if clash > departments.touch else 0.0


@inlined
def _stand_in_cell(cutter: Cutter, i: int, cell: Floats) -> float:
    """Stand a department in its cell, as square as it can be, and return the violation.

    With too little room it keeps its area all the same.
    """
    departments = cutter.departments
    if cutter.fixed[i, _LOW_X] < math.inf:
        _occupy(departments, i, cutter.fixed[i])
        return 0.0

    _occupy(departments, i, cell)
    area = departments.area[i]
    width, height = departments.width[i], departments.height[i]
    lack = 1 - width * height / area
    if lack > TOLERANCE:
        departments.width[i] = math.sqrt(area)
        departments.height[i] = math.sqrt(area)
        return LEAST_VIOLATION + 1 + lack

    departments.width[i] = _clamped(math.sqrt(area), area / height, width)
    departments.height[i] = area / departments.width[i]
    return 0.0


@inlined
def _clamped(value: float, low: float, high: float) -> float:
    """If the limits cross, `high` holds."""
    return min(max(value, low), high)
