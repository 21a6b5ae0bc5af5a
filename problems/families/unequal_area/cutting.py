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
_LOW_X, _LOW_Y, _HIGH_X, _HIGH_Y = range(4)
_NEGLIGIBLE_SPARE = 1e-3  # less than this share of the site becomes a strip along its edge
_MOST_BLANKS = 12


def spare_area(instance: Instance) -> float:
    return instance.width * instance.height - math.fsum(instance.areas)


def blanks_for(instance: Instance) -> int:
    roomy = spare_area(instance) > _NEGLIGIBLE_SPARE * instance.width * instance.height
    wanted = 3 + len(instance.areas) // 6 + 2 * len(instance.fixed)
    return min(wanted, _MOST_BLANKS + 2 * len(instance.fixed)) if roomy else 0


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
    # With fixed departments only: their extents by leaf and by node, and the area without blanks.
    fixed: FloatTable
    extent: FloatTable
    need: Floats

    @classmethod
    def of(cls, instance: Instance) -> "Cutter":
        blanks, areas = blanks_for(instance), instance.areas
        leaves = len(areas) + blanks
        nodes = 2 * leaves - 1
        fixed = np.tile([math.inf, math.inf, -math.inf, -math.inf], (leaves, 1))
        for i, box in instance.fixed.items():
            fixed[i] = box.x, box.y, box.high(0), box.high(1)
        whole = blanks or instance.fixed
        return cls(
            departments=Departments.of(instance),
            tree=np.zeros(nodes, np.int64),
            axis=np.zeros(leaves - 1, np.int64),
            leaf_area=np.pad(areas, (0, blanks)),
            spare=spare_area(instance),
            width=instance.width
            if whole
            else min(math.fsum(areas) / instance.height, instance.width),
            height=instance.height,
            first_half=np.zeros(nodes, np.int64),
            area=np.zeros(nodes),
            cell=np.zeros((nodes, 4)),
            stack=np.zeros(nodes, np.int64),
            fixed=fixed if instance.fixed else np.zeros((0, 4)),
            extent=np.zeros((nodes, 4)),
            need=np.zeros(nodes),
        )


@inlined
def deal_spare(cutter: Cutter, weights: Ints) -> None:
    total, first = 0, len(cutter.departments.area)
    for weight in weights:
        total += weight
    for i, weight in enumerate(weights):
        cutter.leaf_area[first + i] = cutter.spare * (weight / total if total else 1 / len(weights))


@kernel
def cut(cutter: Cutter) -> float:
    """Place the departments by `tree` and `axis`. Returns how far fixed ones are in the way."""
    tree, area, first_half, cell = cutter.tree, cutter.area, cutter.first_half, cutter.cell
    leaves, stack, depth = len(cutter.leaf_area), cutter.stack, 0
    for node, token in enumerate(tree):
        if token < leaves:
            area[node] = cutter.leaf_area[unsigned(token)]
            depth += 1
        else:
            depth -= 1
            first = first_half[node] = stack[unsigned(depth - 1)]
            area[node] = area[unsigned(first)] + area[unsigned(node - 1)]
        stack[unsigned(depth - 1)] = node
    root = cell[len(tree) - 1]
    root[_LOW_X], root[_LOW_Y], root[_HIGH_X], root[_HIGH_Y] = 0, 0, cutter.width, cutter.height
    return _divide_around_fixed(cutter) if len(cutter.fixed) else _divide(cutter)


@inlined
def _share(cutter: Cutter, node: int) -> float:
    whole = cutter.area[unsigned(node)]
    return cutter.area[unsigned(cutter.first_half[unsigned(node)])] / whole if whole else 0.0


@inlined
def _split(cutter: Cutter, node: int, axis: int, at: float) -> None:
    here, cell = unsigned(node), cutter.cell
    first, second = unsigned(cutter.first_half[here]), unsigned(node - 1)
    low_x, low_y, high_x, high_y = cell[here, 0], cell[here, 1], cell[here, 2], cell[here, 3]
    cell[first, _LOW_X], cell[first, _LOW_Y] = low_x, low_y
    cell[first, _HIGH_X], cell[first, _HIGH_Y] = (high_x, at) if axis else (at, high_y)
    cell[second, _LOW_X], cell[second, _LOW_Y] = (low_x, at) if axis else (at, low_y)
    cell[second, _HIGH_X], cell[second, _HIGH_Y] = high_x, high_y


@inlined
def _occupy(departments: Departments, department: int, box: Floats) -> None:
    i = unsigned(department)
    departments.width[i] = box[_HIGH_X] - box[_LOW_X]
    departments.height[i] = box[_HIGH_Y] - box[_LOW_Y]
    departments.centres[unsigned(2 * department)] = (box[_LOW_X] + box[_HIGH_X]) / 2
    departments.centres[unsigned(2 * department + 1)] = (box[_LOW_Y] + box[_HIGH_Y]) / 2


@inlined
def _divide(cutter: Cutter) -> float:
    tree, departments, leaves = cutter.tree, cutter.departments, len(cutter.leaf_area)
    for node in range(len(tree) - 1, -1, -1):
        token, box = tree[unsigned(node)], cutter.cell[unsigned(node)]
        if token >= leaves:
            axis = cutter.axis[unsigned(token - leaves)]
            low, high = box[unsigned(axis)], box[unsigned(axis + 2)]
            _split(cutter, node, axis, low + (high - low) * _share(cutter, node))
        elif token < len(departments.area):
            _occupy(departments, token, box)
    return 0.0


@kernel
def _divide_around_fixed(cutter: Cutter) -> float:
    tree, departments, extent, need = cutter.tree, cutter.departments, cutter.extent, cutter.need
    leaves, violation = len(cutter.leaf_area), 0.0
    for node, token in enumerate(tree):
        first = cutter.first_half[node]
        for side in range(4):
            if token < leaves:
                extent[node, side] = cutter.fixed[token, side]
            else:
                a, b = extent[first, side], extent[node - 1, side]
                extent[node, side] = min(a, b) if side < _HIGH_X else max(a, b)
        own = cutter.area[node] if token < len(departments.area) else 0.0
        need[node] = own if token < leaves else need[first] + need[node - 1]
    for node in range(len(tree) - 1, -1, -1):
        if tree[node] >= leaves:
            violation += _cut_clear_of_fixed(cutter, node, cutter.axis[tree[node] - leaves])
        elif tree[node] < len(departments.area):
            violation += _settle(cutter, tree[node], cutter.cell[node])
    return violation


@inlined
def _cut_clear_of_fixed(cutter: Cutter, node: int, axis: int) -> float:
    box, first, second = cutter.cell[node], cutter.first_half[node], node - 1
    low, high = box[axis], box[axis + 2]
    breadth = max(box[3 - axis] - box[1 - axis], cutter.departments.touch)
    at = low + (high - low) * _share(cutter, node)
    earliest, latest = low + cutter.need[first] / breadth, high - cutter.need[second] / breadth
    if earliest <= latest:
        at = min(max(at, earliest), latest)
    after, before = cutter.extent[first, axis + 2], cutter.extent[second, axis]
    _split(cutter, node, axis, min(max(min(max(at, after), before), low), high))
    clash = after - before
    return 1 + clash / cutter.departments.size if clash > cutter.departments.touch else 0.0


@inlined
def _settle(cutter: Cutter, i: int, box: Floats) -> float:
    """Stand a department in its cell. With too little room it keeps its area all the same."""
    departments = cutter.departments
    if cutter.fixed[i, _LOW_X] < math.inf:
        _occupy(departments, i, cutter.fixed[i])
        return 0.0
    _occupy(departments, i, box)
    area, width, height = departments.area[i], departments.width[i], departments.height[i]
    lack = 1 - width * height / area
    if lack > TOLERANCE:
        departments.width[i] = departments.height[i] = math.sqrt(area)
        return LEAST_VIOLATION + 1 + lack
    departments.width[i] = min(max(math.sqrt(area), area / height), width)
    departments.height[i] = area / departments.width[i]
    return 0.0
