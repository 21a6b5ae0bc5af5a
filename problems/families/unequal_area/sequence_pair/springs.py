"""From a sequence pair to the springs of its sizing problem, and from those to rectangles.

Lengths are in units of the side of a department of the mean area, and flows add up to 1. Along
each axis the site has a node of its own, after the departments', which stays at the low wall.
"""

import math

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.scoring import (
    LEAST_VIOLATION,
    SLIVER,
    Departments,
    least_sides,
    score_rectangles,
)
from problems.families.unequal_area.sequence_pair import sizing as solver
from problems.families.unequal_area.sequence_pair.newton import SHAPE, X, Y
from problems.families.unequal_area.sequence_pair.sizing import Flows, Sizing, add_flow, add_limit

USUAL_STEPS = 25  # of a sizing from nothing

_FIRM = 30.0  # the most force of a limit, when a layout is sized to be scored
_RIGID = 4 * _FIRM  # that of a limit on a shape, or of a fixed place
_GIVE = 1e-9  # of each limit, so that rectangles that fill the site exactly have room to settle
_SHARED_WALL = 1e-2  # the least length that two departments share, if they must
_APART = 1e-5  # the least gap between two that must not touch

# The share of two nodes' sides by which a limit keeps them apart.
_CENTRES = 0.0
_NO_OVERLAP = 0.5
_NO_GAP = -0.5

# The work of a step in sizing, in evaluations of a slicing tree.
_STEP_WORK = 3
_STEP_WORK_PER_DEPARTMENT = 0.55


class SizedFloor(Struct):
    """Points and sizes hold x and y in turn, in the instance's own units."""

    departments: Departments
    sizing: Sizing
    site: Floats
    step_work: float
    # By department.
    least_shape: Floats
    most_shape: Floats
    fixed_centre: FloatTable
    fixed_size: FloatTable
    first_rank: Ints  # its place in the first order
    second_rank: Ints
    # The flows, if distances are rectilinear.
    source: Ints
    target: Ints
    amount: Floats

    @classmethod
    def of(cls, instance: Instance) -> "SizedFloor":
        n = len(instance.names)
        departments = Departments.of(instance)

        root = np.sqrt(instance.areas)
        fixed_centre = np.zeros((n, 2))
        fixed_size = np.zeros((n, 2))
        for i, box in instance.fixed.items():
            root[i] = 0
            fixed_centre[i] = box.middle(X), box.middle(Y)
            fixed_size[i] = box.width, box.height

        flows = _flow_shares(instance)
        no_flows = Flows(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        straight = flows if instance.euclidean else no_flows
        rectilinear = no_flows if instance.euclidean else flows
        most_limits = n * n // 2 + 10 * n + 4 * len(instance.pairs)
        most_springs = most_limits + 2 * len(flows.amount)
        unit = departments.size

        return cls(
            departments=departments,
            sizing=Sizing.of(root / unit, fixed_size / unit, straight, most_springs),
            site=np.array([instance.width, instance.height]),
            step_work=_STEP_WORK + _STEP_WORK_PER_DEPARTMENT * n,
            least_shape=_narrowest_shapes(instance, instance.height),
            most_shape=-_narrowest_shapes(instance, instance.width),
            fixed_centre=fixed_centre,
            fixed_size=fixed_size,
            first_rank=np.zeros(n, np.int64),
            second_rank=np.zeros(n, np.int64),
            source=rectilinear.source,
            target=rectilinear.target,
            amount=rectilinear.amount,
        )


def _flow_shares(instance: Instance) -> Flows:
    """The flow between each two departments, both ways together, as a share of all flow."""
    both_ways = np.triu(instance.flows + instance.flows.T, 1)
    total = math.fsum(both_ways.ravel()) or 1.0
    source, target = np.nonzero(both_ways)
    return Flows(source, target, both_ways[source, target] / total)


def _narrowest_shapes(instance: Instance, longest_side: float) -> Floats:
    """Each department's shape when it is as narrow as its limits and `longest_side` allow."""
    root = np.sqrt(instance.areas)
    least_side = np.maximum(least_sides(instance), instance.areas / longest_side)
    width = np.minimum(least_side, root)
    return (width / root - root / width) / 2


@kernel
def evaluate(floor: SizedFloor, genome: Ints, terms: Floats) -> float:
    """Size the two orders exactly, from a start that depends on nothing else, and score them."""
    add_lasting_springs(floor)
    add_limits(floor, genome, _FIRM)
    _spread_by_ranks(floor)
    solver.start(floor.sizing, softness=1 / len(floor.first_rank), slack=1.0)
    solver.settle(floor.sizing)
    return score(floor, terms)


@kernel
def add_lasting_springs(floor: SizedFloor) -> int:
    """Start anew with the springs that are the same for every genome, and return their number."""
    sizing = floor.sizing
    stride = sizing.system.stride
    sizing.springs = 0
    for top in (0, stride):
        for k, amount in enumerate(floor.amount):
            add_flow(sizing, top + floor.source[k], top + floor.target[k], amount)

    for i, root in enumerate(sizing.root):
        if root:
            _limit_shape(floor, i)
        else:
            _pin(floor, i)
    return sizing.springs


@inlined
def _limit_shape(floor: SizedFloor, i: int) -> None:
    sizing = floor.sizing
    shape = SHAPE * sizing.system.stride + i
    square = SHAPE * sizing.system.stride + sizing.system.n  # a node that stays at 0
    add_limit(sizing, square, shape, _CENTRES, floor.least_shape[i], _RIGID)
    add_limit(sizing, shape, square, _CENTRES, -floor.most_shape[i], _RIGID)


@inlined
def _pin(floor: SizedFloor, i: int) -> None:
    """Hold a fixed department's centre from both sides."""
    sizing = floor.sizing
    for axis in range(2):
        top = axis * sizing.system.stride
        site = top + sizing.system.n
        at = floor.fixed_centre[i, axis] / floor.departments.size
        add_limit(sizing, top + i, site, _CENTRES, -at, _RIGID)
        add_limit(sizing, site, top + i, _CENTRES, at, _RIGID)


@kernel
def add_limits(floor: SizedFloor, genome: Ints, firmness: float) -> None:
    """Add the springs that follow from the two orders."""
    n = len(floor.first_rank)
    for k in range(n):
        floor.first_rank[unsigned(genome[k])] = k
        floor.second_rank[unsigned(genome[n + k])] = k

    for axis in range(2):
        _keep_clear_along(floor, genome[n:], axis, firmness)
    for pair in range(len(floor.departments.pairs)):
        _keep_near_or_apart(floor, pair, firmness)


@inlined
def _keep_clear_along(floor: SizedFloor, second_order: Ints, axis: int, firmness: float) -> None:
    """Keep each department clear of its nearest neighbours along an axis, or else of the wall.

    Those behind it come earlier in the second order, and have a lower rank. The rank is the place
    in the first order, which counts backwards along y.
    """
    sizing = floor.sizing
    first_rank = floor.first_rank
    n = len(second_order)
    top = axis * sizing.system.stride
    site = top + n
    sign = 1 if axis == X else -1
    no_rank = -n

    highest_later = no_rank
    for k in range(n - 1, -1, -1):
        i = second_order[k]
        rank = sign * first_rank[unsigned(i)]

        nearest = no_rank
        for earlier in range(k - 1, -1, -1):
            j = second_order[unsigned(earlier)]
            other_rank = sign * first_rank[unsigned(j)]
            if nearest < other_rank < rank:
                nearest = other_rank
                add_limit(sizing, top + j, top + i, _NO_OVERLAP, -_GIVE, firmness)

        if nearest == no_rank:  # none is behind it
            add_limit(sizing, site, top + i, _NO_OVERLAP, -_GIVE, firmness)
        if rank > highest_later:  # none is ahead of it
            highest_later = rank
            far_wall = floor.site[axis] / floor.departments.size
            add_limit(sizing, top + i, site, _NO_OVERLAP, -far_wall - _GIVE, firmness)


@inlined
def _keep_near_or_apart(floor: SizedFloor, pair: int, firmness: float) -> None:
    """The gap is taken along the axis that parts the two. A near pair must face each other."""
    sizing = floor.sizing
    departments = floor.departments
    a, b = departments.pairs[pair]
    if floor.second_rank[a] > floor.second_rank[b]:
        a, b = b, a

    axis = X if floor.first_rank[a] < floor.first_rank[b] else Y
    along = axis * sizing.system.stride
    across = (1 - axis) * sizing.system.stride
    gap = departments.pair_distance[pair] / departments.size
    if departments.pair_is_near[pair]:
        shared = 0.0 if gap else _SHARED_WALL
        add_limit(sizing, along + b, along + a, _NO_GAP, -gap - _GIVE, firmness)
        add_limit(sizing, across + a, across + b, _NO_GAP, shared, firmness)
        add_limit(sizing, across + b, across + a, _NO_GAP, shared, firmness)
    else:
        add_limit(sizing, along + a, along + b, _NO_OVERLAP, max(gap, _APART) - _GIVE, firmness)


@inlined
def _spread_by_ranks(floor: SizedFloor) -> None:
    """Stand the departments as squares, with the two orders as the diagonals of the site."""
    position = floor.sizing.position
    stride = floor.sizing.system.stride
    unit = floor.departments.size
    n = len(floor.first_rank)
    fill(position, 0.0)
    for i in range(n):
        first = floor.first_rank[i] + 0.5
        second = floor.second_rank[i] + 0.5
        position[i] = (first + second) / (2 * n) * floor.site[X] / unit
        position[stride + i] = (n - first + second) / (2 * n) * floor.site[Y] / unit


@kernel
def score(floor: SizedFloor, terms: Floats) -> float:
    """Stand the departments where the sizing has them, and judge them as any layout is judged."""
    departments = floor.departments
    for i, root in enumerate(floor.sizing.root):
        if root:
            _stand_as_sized(floor, i)
        else:
            departments.centres[2 * i], departments.centres[2 * i + 1] = floor.fixed_centre[i]
            departments.width[i], departments.height[i] = floor.fixed_size[i]
    return score_rectangles(departments, terms) + _placing_violation(floor)


@inlined
def _stand_as_sized(floor: SizedFloor, i: int) -> None:
    """Springs give a little, so the shape and the place are brought within their limits."""
    departments = floor.departments
    position = floor.sizing.position
    stride = floor.sizing.system.stride

    t = min(max(position[SHAPE * stride + i], floor.least_shape[i]), floor.most_shape[i])
    width = math.sqrt(departments.area[i]) * (math.sqrt(1 + t * t) + t)
    height = departments.area[i] / width
    departments.width[i] = width
    departments.height[i] = height

    for axis, side in enumerate((width, height)):
        at = departments.size * position[axis * stride + i]
        departments.centres[2 * i + axis] = max(min(at, floor.site[axis] - side / 2), side / 2)


@inlined
def _placing_violation(floor: SizedFloor) -> float:
    """That of departments that are longer than the site, or overlap."""
    departments = floor.departments
    centres = departments.centres
    width, height = departments.width, departments.height
    violation = 0.0
    for i, area in enumerate(departments.area):
        if max(width[i] / floor.site[X], height[i] / floor.site[Y]) > 1 + SLIVER:
            violation += 1

        for j in range(i):
            depth_x = (width[i] + width[j]) / 2 - abs(centres[2 * i] - centres[2 * j])
            depth_y = (height[i] + height[j]) / 2 - abs(centres[2 * i + 1] - centres[2 * j + 1])
            if depth_x > 0 and depth_y > 0:
                shared = min(depth_x, width[i], width[j]) * min(depth_y, height[i], height[j])
                share = shared / min(area, departments.area[j])
                if share > SLIVER:
                    violation += LEAST_VIOLATION + share
    return violation
