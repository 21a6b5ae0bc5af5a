"""The cheapest free spot for one item, given those that are placed, by branch and bound.

A node is a window that the item must lie within, and a stretch along each axis that it must reach.
The item goes to the best spot that those allow, as if nothing else were there. If it then overlaps
something, the node branches into the four sides of that. An item that has only an area also takes
the nearest shape that its window allows, which is how it fills a hole exactly.
"""

import math

import numpy as np

from operators.compiler.arrays import copy, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from operators.rng import Rng, below, uniform
from problems.building.arrays import (
    FACING,
    HEIGHT,
    HIGH_X,
    HIGH_Y,
    INLET,
    LOW_X,
    LOW_Y,
    NEAR,
    OUTLET,
    POSE,
    WIDTH,
    Plan,
    pose_row,
)
from problems.building.model.job import HallJob
from problems.building.scoring.scorer import BETWEEN, CLOSENESS, WITHIN
from problems.building.search.obstructions import (
    CLEAR,
    Room,
    gather,
    partner,
    wall_gap,
    worst_overlap,
)

CENTRE = 0  # beside INLET and OUTLET, the point of an item at which a tie pulls
OTHER, MEASURE, END = range(3)  # columns of `ties`
_MOST_TIES = 12  # of an item; its weaker ones do not guide it
_MOST_NODES = 400
# A node's columns. The item's low sides are at most its LATEST, and its high sides at least its
# EARLIEST. Each is followed by its y, and the first four are the window.
_LATEST, _EARLIEST, _SPOT = 4, 6, 8
_FIT = 0.01  # of the tolerance: by how much a footprint may overlap, for the sake of rounding
_SHARED_WALL = 0.1  # the least, for two items that must face each other; a share of the usual side
_THINNEST = 6.0  # the ratio of the sides that is tried for an item with no limit on its shape
_NOISE = 0.6  # of a tie's pull


class Finder(Struct):
    room: Room
    first_tie: Ints
    ties: IntTable
    strength: Floats  # by tie
    weights: Floats  # by measure
    # The pulls on the item in hand: on which of its points, to where, and how hard.
    end: Ints
    towards: FloatTable  # a row for each axis, like `target`
    pull: Floats
    target: FloatTable  # for its centre, in the pose in hand
    median: Floats
    nodes: FloatTable
    costs: Floats
    spot: Floats  # the best so far
    best: float = 0.0
    pulls: int = 0
    made: int = 0

    @classmethod
    def of(cls, job: HallJob, plan: Plan) -> "Finder":
        ties: list[list[tuple[float, int, int, int]]] = [[] for _ in plan.box]
        for measure, traffic in enumerate((plan.between, plan.within, plan.liking)):
            ends = (CENTRE, CENTRE) if measure == CLOSENESS else (OUTLET, INLET)
            columns = (traffic.source.tolist(), traffic.target.tolist(), traffic.amount.tolist())
            for a, b, amount in (tie for tie in zip(*columns, strict=True) if tie[2]):
                ties[a].append((amount, b, measure, ends[0]))
                ties[b].append((amount, a, measure, ends[1]))
        kept = [_strongest(each) for each in ties[: len(job.items)]]
        listed, pulls = [tie for each in kept for tie in each], 2 * _MOST_TIES + 1
        return cls(
            room=Room.of(job, plan),
            first_tie=np.cumsum([0, *map(len, kept)]),
            ties=np.array([tie[1:] for tie in listed], np.int64).reshape(-1, 3),
            strength=np.array([tie[0] for tie in listed]),
            weights=np.ones(len((BETWEEN, WITHIN, CLOSENESS))),
            end=np.zeros(pulls, np.int64),
            towards=np.zeros((2, pulls)),
            pull=np.zeros(pulls),
            target=np.zeros((2, pulls)),
            median=np.zeros(2),
            nodes=np.zeros((_MOST_NODES + 5, _SPOT + 4)),
            costs=np.zeros(_MOST_NODES + 5),
            spot=np.zeros(POSE + 1),
        )


def _strongest(ties: list[tuple[float, int, int, int]]) -> list[tuple[float, int, int, int]]:
    """Of the flows, and of the ratings, whose amounts cannot be compared with theirs."""
    ordered = sorted(ties, reverse=True)
    flows, rated = ([t for t in ordered if (t[2] == CLOSENESS) == is_rated] for is_rated in (0, 1))
    return flows[:_MOST_TIES] + rated[:_MOST_TIES]


@inlined
def tie_pull(finder: Finder, tie: int) -> float:
    """0 if its other end is not placed."""
    row = finder.ties[unsigned(tie)]
    is_placed = finder.room.plan.placed[unsigned(row[OTHER])]
    return finder.strength[unsigned(tie)] * finder.weights[unsigned(row[MEASURE])] * is_placed


@inlined
def _add_pull(finder: Finder, end: int, x: float, y: float, pull: float) -> None:
    k = unsigned(finder.pulls)
    finder.end[k], finder.towards[0, k], finder.towards[1, k], finder.pull[k] = end, x, y, pull
    finder.pulls += 1


@kernel
def _feel(finder: Finder, rng: Rng, item: int, aim: Floats) -> None:
    """`aim` is a point, and how hard it pulls as a share of all the ties together."""
    plan, total, finder.pulls = finder.room.plan, 0.0, 0
    for tie in range(finder.first_tie[item], finder.first_tie[item + 1]):
        pull = tie_pull(finder, tie)
        if pull > 0:
            other, end = finder.ties[tie, OTHER], finder.ties[tie, END]
            at = plan.centre if end == CENTRE else plan.inlet if end == OUTLET else plan.outlet
            pull *= 1 + _NOISE * (uniform(rng) - 0.5)
            _add_pull(finder, end, at[2 * other], at[2 * other + 1], pull)
            total += pull
    _add_pull(finder, CENTRE, aim[0], aim[1], total * aim[2] or 1.0)


@kernel
def _turn_to(finder: Finder, item: int, pose: int) -> None:
    """Set where each pull wants the item's centre, and the weighted median of those places."""
    plan, pull, pulls = finder.room.plan, finder.pull, finder.pulls
    for axis in range(2):
        target, total = finder.target[axis], 0.0
        for k in range(pulls):
            target[k], total = finder.towards[axis, k], total + pull[k]
            if plan.distinct[item] and finder.end[k] != CENTRE:
                shape = plan.poses[pose_row(plan, item, pose)]
                target[k] -= shape[finder.end[k] + axis] - shape[axis] / 2
        median = math.inf
        for k in range(pulls):
            if target[k] < median:
                before = 0.0
                for other in range(pulls):
                    before += pull[other] * (target[other] <= target[k])
                median = target[k] if 2 * before >= total else median
        finder.median[axis] = median


@kernel
def _settle(finder: Finder, item: int, width: float, height: float) -> None:
    """Find the best spot of the newest node, and keep the node if that may be the best of all."""
    plan, node = finder.room.plan, finder.nodes[unsigned(finder.made)]
    slack = _FIT * plan.tolerance
    wide, high = node[HIGH_X] - node[LOW_X], node[HIGH_Y] - node[LOW_Y]
    if not (wide > 0 and high > 0):
        return
    if not plan.distinct[unsigned(item)]:
        area, side = plan.area[unsigned(item)], max(plan.narrowest[unsigned(item)], slack)
        least = max(side, area / high, node[_EARLIEST] - node[_LATEST])
        most = min(wide, area / max(side, node[_EARLIEST + 1] - node[_LATEST + 1]))
        if least > most + slack:
            return
        width = min(max(width, least), most)
        height = area / width
    cost = 0.0
    for axis, size in enumerate((width, height)):
        first = max(node[axis], node[_EARLIEST + axis] - size)
        last = min(node[axis + 2] - size, node[_LATEST + axis])
        if first > last + slack:
            return
        low = max(min(finder.median[axis] - size / 2, last), first)
        node[_SPOT + axis], node[_SPOT + 2 + axis] = low, size
        for k in range(finder.pulls):
            cost += finder.pull[k] * abs(low + size / 2 - finder.target[axis, k])
    if cost < finder.best:
        finder.costs[unsigned(finder.made)] = cost
        finder.made += 1


@kernel
def _root(finder: Finder, rng: Rng, item: int) -> None:
    """The whole hall, but within reach of whatever the item must be near."""
    plan, node = finder.room.plan, finder.nodes[0]
    for axis in range(2):
        node[axis] = plan.bounds[axis] + wall_gap(finder.room)
        node[axis + 2] = plan.bounds[axis + 2] - wall_gap(finder.room)
        node[_LATEST + axis], node[_EARLIEST + axis] = math.inf, -math.inf
    for k in range(len(plan.pairs) * finder.room.keeps_pairs):
        other = partner(plan, k, item)
        if other != CLEAR and plan.pairs[k, NEAR]:
            box, along = plan.box[other], below(rng, 2)
            shared = min(_SHARED_WALL * plan.scale, box[along + 2] - box[along])
            for axis in range(2):
                gap = -shared * plan.pairs[k, FACING] if axis == along else plan.pair_distance[k]
                node[_LATEST + axis] = min(node[_LATEST + axis], box[axis + 2] + gap)
                node[_EARLIEST + axis] = max(node[_EARLIEST + axis], box[axis] - gap)


@kernel
def _branch(finder: Finder, item: int, parent: int, k: int, width: float, height: float) -> None:
    """To the left and right of row `k`; or else, level with it, below, above or round it."""
    row, plan = finder.room.taken[unsigned(k)], finder.room.plan
    for side in range(5 if k < len(plan.loose_columns) else 4):
        node = finder.nodes[unsigned(finder.made)]
        copy(finder.nodes[unsigned(parent), :_SPOT], node)
        for axis in range(2):
            inset = plan.clearance[item] if side == 4 else 0.0
            if side == 4:
                node[_LATEST + axis] = min(node[_LATEST + axis], row[axis] + inset)
                node[_EARLIEST + axis] = max(node[_EARLIEST + axis], row[axis + 2] - inset)
            elif side == 2 * axis:
                node[axis + 2] = min(node[axis + 2], row[axis])
            elif side == 2 * axis + 1:
                node[axis] = max(node[axis], row[axis + 2])
            elif axis == 0:
                node[_LATEST] = min(node[_LATEST], row[HIGH_X])
                node[_EARLIEST] = max(node[_EARLIEST], row[LOW_X])
        _settle(finder, item, width, height)


@kernel
def _try_shape(finder: Finder, rng: Rng, item: int, width: float, height: float, pose: int) -> None:
    room, costs, finder.made = finder.room, finder.costs, 0
    _root(finder, rng, item)
    _settle(finder, item, width, height)
    while finder.made <= _MOST_NODES:
        cheapest, least = CLEAR, finder.best
        for node in range(finder.made):
            if costs[node] < least:
                cheapest, least = node, costs[node]
        room.steps += finder.made + 8 * finder.pulls + 60
        if cheapest == CLEAR:
            return
        spot, costs[unsigned(cheapest)] = finder.nodes[unsigned(cheapest), _SPOT:], math.inf
        slack = 2 * _FIT * room.plan.tolerance
        k = worst_overlap(room, item, spot[0], spot[1], spot[2], spot[3], slack)
        if k == CLEAR:
            copy(spot, finder.spot)
            finder.spot[POSE], finder.best = pose, least
            return
        _branch(finder, item, cheapest, k, width, height)


@inlined
def _any_width(plan: Plan, rng: Rng, item: int) -> float:
    """Its present width, an extreme, one that lines it up with another item, or any."""
    area, roll = plan.area[item], uniform(rng)
    least = plan.narrowest[item] or math.sqrt(area / _THINNEST)
    like = plan.box[item if roll < 0.2 else below(rng, len(plan.area))]
    if roll < 0.3:
        width = like[HIGH_X] - like[LOW_X]
    elif roll < 0.4:
        width = area / (like[HIGH_Y] - like[LOW_Y])
    else:
        side = least if roll < 0.65 else least + (math.sqrt(area) - least) * uniform(rng)
        width = side if below(rng, 2) else area / side
    return width


@kernel
def find(finder: Finder, rng: Rng, item: int, aim: Floats) -> bool:
    """Look for a spot for an item that is not placed. If there is one, it is in `spot`."""
    plan, finder.best = finder.room.plan, math.inf
    gather(finder.room, item)
    _feel(finder, rng, item, aim)
    poses = plan.distinct[item]
    first = below(rng, max(poses, 1))
    for attempt in range(min(poses, 4) or 2):
        pose = (first + attempt) % max(poses, 1)
        if poses or attempt == 0:
            _turn_to(finder, item, pose)
        if poses:
            shape = plan.poses[pose_row(plan, item, pose)]
            _try_shape(finder, rng, item, shape[WIDTH], shape[HEIGHT], pose)
        else:
            _try_shape(finder, rng, item, _any_width(plan, rng, item), 0.0, pose)
        if finder.best < math.inf and below(rng, 3) == 0:
            break
    return finder.best < math.inf
