"""From a sequence pair to the springs of its sizing problem, and from those to rectangles.

Lengths are in units of the side of a department of the mean area, and flows add up to 1.
"""

import math
from typing import Any

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.families.unequal_area import sizing as solver
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.newton import SHAPE, System
from problems.families.unequal_area.scoring import (
    LEAST_VIOLATION,
    SLIVER,
    Departments,
    score_rectangles,
)
from problems.families.unequal_area.sizing import Sizing, add_spring

FIRM = 30.0  # the most force of a limit, when a layout is sized to be scored
USUAL_STEPS = 25  # of a sizing from nothing
_GIVE = 1e-9  # of each limit, so that rectangles that fill the site exactly have room to settle
_SHARED_WALL = 1e-2  # the least length that two departments share, if they must
_APART = 1e-5
_EXACT = 1e-11  # the gap between the cost and its bound at which sizing ends
_MOST_STEPS = 60


class SizedFloor(Struct):
    """Points and sizes hold x and y in turn."""

    departments: Departments
    sizing: Sizing
    site: Floats
    shape_limits: FloatTable
    fixed: FloatTable  # centre and size, or NaN
    flows: FloatTable  # source, target and amount, if distances are rectilinear
    step_work: float  # of a step in sizing, in evaluations of a slicing tree
    ranks: Ints  # by department: in the first order, and then in the second

    @classmethod
    def of(cls, instance: Instance) -> "SizedFloor":
        departments, n = Departments.of(instance), len(instance.names)
        unit, system = departments.size, System.of(n)
        root, site = np.sqrt(instance.areas), np.array([instance.width, instance.height])
        least = np.maximum(np.sqrt(instance.areas / instance.max_ratio), instance.min_side)
        narrowest = np.minimum(np.maximum(least, instance.areas / site[::-1, None]), root)
        limits = (narrowest / root - root / narrowest).T / 2 * (1, -1)
        fixed, side = np.full((n, 4), math.nan), np.zeros(3 * system.stride)
        for i, box in instance.fixed.items():
            fixed[i], root[i] = (box.middle(0), box.middle(1), box.width, box.height), 0
            side[[i, system.stride + i]] = fixed[i, 2:] / unit
        both_ways = np.triu(instance.flows + instance.flows.T, 1)
        total = math.fsum(both_ways.ravel()) or 1.0
        source, target = np.nonzero(both_ways)
        amount = both_ways[source, target] / total
        straight = len(amount) if instance.euclidean else 0
        most = n * n // 2 + 10 * n + 2 * len(amount) + 4 * len(instance.pairs)
        by_spring = ("share", "offset", "low", "high", "stretch", "force", "over", "under")
        real: dict[str, Any] = {name: np.zeros(len(side)) for name in ("position", "slope", "push")}
        real |= {
            name: np.zeros(most)
            for name in (*by_spring, "stiffness", "pull", "d_force", "d_over", "d_under")
        }
        sizing = Sizing(
            system=system,
            root=root / unit,
            side=side,
            source=source[:straight],
            target=target[:straight],
            amount=amount[:straight],
            a=np.zeros(most, np.int64),
            b=np.zeros(most, np.int64),
            **real,
        )
        return cls(
            departments=departments,
            sizing=sizing,
            site=site,
            shape_limits=limits,
            fixed=fixed,
            flows=np.column_stack([source, target, amount])[straight:],
            step_work=3 + 0.55 * n,
            ranks=np.zeros(2 * n, np.int64),
        )


@kernel
def hang_flows(floor: SizedFloor) -> int:
    """Add the springs that are the same for every genome, and return their number."""
    sizing, n, stride = floor.sizing, len(floor.fixed), floor.sizing.system.stride
    sizing.springs = 0
    for top in (0, stride):
        for flow in floor.flows:
            add_spring(sizing, top + int(flow[0]), top + int(flow[1]), 0.0, 0.0, -flow[2], flow[2])
    shapes = SHAPE * stride
    for i in range(n):
        if sizing.root[i]:
            add_spring(sizing, shapes + n, shapes + i, 0.0, floor.shape_limits[i, 0], 0.0, 4 * FIRM)
            add_spring(
                sizing, shapes + i, shapes + n, 0.0, -floor.shape_limits[i, 1], 0.0, 4 * FIRM
            )
        else:
            for axis in range(2):
                top, at = axis * stride, floor.fixed[i, axis] / floor.departments.size
                add_spring(sizing, top + i, top + n, 0.0, -at, 0.0, 4 * FIRM)
                add_spring(sizing, top + n, top + i, 0.0, at, 0.0, 4 * FIRM)
    return sizing.springs


@kernel
def hang_limits(floor: SizedFloor, genome: Ints, firmness: float) -> None:
    """Keep each department clear of its nearest neighbours in the orders, or else of the wall."""
    sizing, ranks, n = floor.sizing, floor.ranks, len(floor.fixed)
    for k in range(n):
        ranks[unsigned(genome[k])] = ranks[unsigned(n + genome[n + k])] = k
    order = genome[n:]
    for axis in range(2):
        top, way = axis * sizing.system.stride, 1 - 2 * axis
        furthest = -n
        for k in range(n - 1, -1, -1):
            i, own, nearest = order[k], way * ranks[unsigned(order[k])], -n
            for earlier in range(k - 1, -1, -1):
                j = order[unsigned(earlier)]
                other = way * ranks[unsigned(j)]
                if nearest < other < own:
                    nearest = other
                    add_spring(sizing, top + j, top + i, 0.5, -_GIVE, 0.0, firmness)
            if nearest == -n:
                add_spring(sizing, top + n, top + i, 0.5, -_GIVE, 0.0, firmness)
            if own > furthest:
                furthest, wall = own, floor.site[axis] / floor.departments.size
                add_spring(sizing, top + i, top + n, 0.5, -wall - _GIVE, 0.0, firmness)
    for k in range(len(floor.departments.pairs)):
        _hang_rule(floor, k, firmness)


@inlined
def _hang_rule(floor: SizedFloor, k: int, firmness: float) -> None:
    """The gap is taken along the axis that parts the two. A near pair must face each other."""
    sizing, departments, ranks, n = floor.sizing, floor.departments, floor.ranks, len(floor.fixed)
    a, b, near = departments.pairs[k]
    a, b = (a, b) if ranks[n + a] < ranks[n + b] else (b, a)
    gap, stride = departments.pair_distance[k] / departments.size, sizing.system.stride
    along, across = (0, stride) if ranks[a] < ranks[b] else (stride, 0)
    if near:
        shared = 0.0 if gap else _SHARED_WALL
        add_spring(sizing, along + b, along + a, -0.5, -gap - _GIVE, 0.0, firmness)
        add_spring(sizing, across + a, across + b, -0.5, shared, 0.0, firmness)
        add_spring(sizing, across + b, across + a, -0.5, shared, 0.0, firmness)
    else:
        add_spring(sizing, along + a, along + b, 0.5, max(gap, _APART) - _GIVE, 0.0, firmness)


@kernel
def size_afresh(floor: SizedFloor, genome: Ints) -> None:
    """Size a sequence pair exactly, from a start that depends on nothing else."""
    sizing, n, stride = floor.sizing, len(floor.fixed), floor.sizing.system.stride
    hang_flows(floor)
    hang_limits(floor, genome, FIRM)
    fill(sizing.position, 0.0)
    for i in range(n):
        first, second = floor.ranks[i] + 0.5, floor.ranks[n + i] + 0.5
        for axis, share in enumerate((first + second, n - first + second)):
            sizing.position[axis * stride + i] = (
                share / (2 * n) * floor.site[axis] / floor.departments.size
            )
    solver.start(sizing, 1 / n, 1.0)
    settle(sizing)


@kernel
def settle(sizing: Sizing) -> None:
    for _ in range(_MOST_STEPS):
        if sizing.gap < _EXACT * max(sizing.cost, 1.0):
            break
        solver.advance(sizing)


@kernel
def score(floor: SizedFloor, terms: Floats) -> float:
    """Stand the departments where the sizing has them, and judge them as any layout is judged."""
    sizing, departments, stride = floor.sizing, floor.departments, floor.sizing.system.stride
    centres, unit = departments.centres, departments.size
    for i, root in enumerate(sizing.root):
        if root:
            t = sizing.position[SHAPE * stride + i]
            t = min(max(t, floor.shape_limits[i, 0]), floor.shape_limits[i, 1])
            width = math.sqrt(departments.area[i]) * (math.sqrt(1 + t * t) + t)
            departments.width[i], departments.height[i] = width, departments.area[i] / width
            for axis, side in enumerate((width, departments.height[i])):
                at = unit * sizing.position[axis * stride + i]
                centres[2 * i + axis] = max(min(at, floor.site[axis] - side / 2), side / 2)
        else:
            centres[2 * i], centres[2 * i + 1], departments.width[i], departments.height[i] = (
                floor.fixed[i]
            )
    return score_rectangles(departments, terms) + _overlaps(floor)


@inlined
def _overlaps(floor: SizedFloor) -> float:
    departments, violation = floor.departments, 0.0
    centres, width, height = departments.centres, departments.width, departments.height
    for i, area in enumerate(departments.area):
        if max(width[i] / floor.site[0], height[i] / floor.site[1]) > 1 + SLIVER:
            violation += 1
        for j in range(i):
            dx = (width[i] + width[j]) / 2 - abs(centres[2 * i] - centres[2 * j])
            dy = (height[i] + height[j]) / 2 - abs(centres[2 * i + 1] - centres[2 * j + 1])
            if dx > 0 and dy > 0:
                shared = min(dx, width[i], width[j]) * min(dy, height[i], height[j])
                share = shared / min(area, departments.area[j])
                violation += LEAST_VIOLATION + share if share > SLIVER else 0.0
    return violation


@kernel
def evaluate(floor: SizedFloor, genome: Ints, terms: Floats) -> float:
    """The genome is the two orders."""
    size_afresh(floor, genome)
    return score(floor, terms)
