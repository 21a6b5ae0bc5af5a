"""The cheapest places and shapes of rectangles whose sides of each other are given.

That is a convex problem (Sherali, Fraticelli and Meller 2003), and a primal-dual interior-point
method solves it. A shape is one number t. The sides are then root * (sqrt(1 + t * t) +- t), where
root is the square root of the area, so the area is always exact and both sides are convex in t.

Flows, walls, neighbours and limits on shape are all springs of one kind. A spring's stretch is

    position[a] - position[b] + share * (side[a] + side[b]) + offset,

and its force lies between `low` and `high`. It costs the larger of `low` and `high` times its
stretch. A flow pulls both ways. A limit pushes one way only, with a force large enough to hold
wherever it can be held, so that even rectangles that cannot fit have a solution to be ranked by.
"""

import math

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.families.unequal_area import newton
from problems.families.unequal_area.newton import SHAPE, System

_TO_THE_EDGE = 0.95  # the share of the way to a bound that one step may go
_LONGEST_TURN = 1.0  # of a shape in one step, as a share of sqrt(1 + t * t)
_LEAST_REACH = 1e-3  # of a straight-line flow


class Sizing(Struct):
    """Nodes are numbered as the rows of the system. Straight-line flows are listed apart."""

    system: System
    root: Floats  # 0 for a rectangle whose shape is given
    # By node.
    position: Floats
    side: Floats
    slope: Floats  # of the side, with the shape
    push: Floats
    # By spring.
    a: Ints
    b: Ints
    share: Floats
    offset: Floats
    low: Floats
    high: Floats
    stretch: Floats
    force: Floats
    over: Floats  # the stretch is to become `over - under`, both of which stay positive
    under: Floats
    stiffness: Floats
    pull: Floats
    d_force: Floats
    d_over: Floats
    d_under: Floats
    # Flows along straight lines.
    source: Ints
    target: Ints
    amount: Floats
    springs: int = 0
    cost: float = 0.0
    bound: float = 0.0  # below the least cost, once `imbalance` is small
    gap: float = 0.0
    imbalance: float = 1.0  # the share of the first imbalance of forces that is left
    centring: float = 0.0
    steps: int = 0


@inlined
def add_spring(
    sizing: Sizing, a: int, b: int, share: float, offset: float, low: float, high: float
) -> None:
    k = unsigned(sizing.springs)
    sizing.a[k], sizing.b[k], sizing.share[k], sizing.offset[k] = a, b, share, offset
    sizing.low[k], sizing.high[k] = low, high
    sizing.springs += 1


@kernel
def measure(sizing: Sizing) -> None:
    """Work out the sides, the stretches and the cost from the positions."""
    position, side, stride = sizing.position, sizing.side, sizing.system.stride
    for i, root in enumerate(sizing.root):
        if root:
            t = position[SHAPE * stride + i]
            mean = math.sqrt(1 + t * t)
            side[i], side[stride + i] = root * (mean + t), root * (mean - t)
            sizing.slope[i], sizing.slope[stride + i] = side[i] / mean, -side[stride + i] / mean
    cost = bound = 0.0
    for k in range(sizing.springs):
        a, b = unsigned(sizing.a[k]), unsigned(sizing.b[k])
        stretch = (
            position[a] - position[b] + sizing.share[k] * (side[a] + side[b]) + sizing.offset[k]
        )
        sizing.stretch[k] = stretch
        cost += max(sizing.low[k] * stretch, sizing.high[k] * stretch)
        bound += sizing.force[k] * stretch
    straight = 0.0
    for k, amount in enumerate(sizing.amount):
        straight += amount * _reach(sizing, k)
    sizing.cost, sizing.bound = cost + straight, bound + straight


@inlined
def _reach(sizing: Sizing, k: int) -> float:
    position, stride, i, j = (
        sizing.position,
        sizing.system.stride,
        sizing.source[k],
        sizing.target[k],
    )
    dx, dy = position[i] - position[j], position[stride + i] - position[stride + j]
    return math.sqrt(dx * dx + dy * dy)


@kernel
def start(sizing: Sizing, softness: float, slack: float) -> None:
    """Begin from the present positions, with each spring's force in keeping with its stretch."""
    measure(sizing)
    for k in range(sizing.springs):
        stretch, span = sizing.stretch[k], sizing.high[k] - sizing.low[k]
        over, under = max(stretch, 0.0), max(-stretch, 0.0)
        if sizing.low[k] == 0:
            under = max(under, slack)
            force = min(softness / under, span / 2)
            over = softness / (span - force)
        else:
            extra = max(2 * softness / span, slack)
            over, under = over + extra, under + extra
            force = sizing.low[k] + span * over / (over + under)
        sizing.over[k], sizing.under[k], sizing.force[k] = over, under, force
    sizing.imbalance, sizing.centring = 1.0, 0.3
    _find_gap(sizing)


@inlined
def _find_gap(sizing: Sizing) -> None:
    gap = 0.0
    for k in range(sizing.springs):
        force = sizing.force[k]
        gap += sizing.over[k] * (sizing.high[k] - force) + sizing.under[k] * (force - sizing.low[k])
    sizing.gap = gap


@kernel
def advance(sizing: Sizing) -> None:
    """Take one Newton step towards the central path."""
    aim = sizing.centring * sizing.gap / (2 * sizing.springs)
    _linearise(sizing, aim)
    _assemble(sizing)
    newton.solve(sizing.system)
    primal, dual = _step_lengths(sizing, aim)
    step, position = sizing.system.step, sizing.position
    for node in range(len(position)):
        position[node] += primal * step[node]
    over, under, force = sizing.over, sizing.under, sizing.force
    d_over, d_under, d_force = sizing.d_over, sizing.d_under, sizing.d_force
    for k in range(sizing.springs):
        over[k] += primal * d_over[k]
        under[k] += primal * d_under[k]
        force[k] += dual * d_force[k]
    shortfall = 1 - min(primal, dual)
    sizing.imbalance *= 1 - dual
    sizing.centring = min(0.08 + shortfall * shortfall * 0.6, 0.5)
    sizing.steps += 1
    _find_gap(sizing)
    measure(sizing)


@inlined
def _linearise(sizing: Sizing, aim: float) -> None:
    """After a step, a spring's force is its `pull` plus its `stiffness` times its lengthening."""
    force, low, high, stretch = sizing.force, sizing.low, sizing.high, sizing.stretch
    over, under, stiffness, pull = sizing.over, sizing.under, sizing.stiffness, sizing.pull
    for k in range(sizing.springs):
        above, below = high[k] - force[k], force[k] - low[k]
        scale = 1 / (over[k] * below + under[k] * above)
        stiffness[k] = above * below * scale
        pull[k] = force[k] + scale * (stretch[k] * above * below + aim * (above - below))


@kernel
def _assemble(sizing: Sizing) -> None:
    system, slope, push = sizing.system, sizing.slope, sizing.push
    rows, n, stride = system.rows, system.n, system.stride
    right, shapes = unsigned(stride + n), SHAPE * stride
    newton.clear(system)
    fill(push, 0.0)
    for k in range(sizing.springs):
        a, b, stiffness, pull = sizing.a[k], sizing.b[k], sizing.stiffness[k], sizing.pull[k]
        top = stride * ((a >= stride) + (a >= shapes))
        i, j = a - top, b - top
        _couple(rows, top, i, j, stiffness, stiffness, -stiffness)
        of_a, of_b = rows[unsigned(a)], rows[unsigned(b)]
        share = sizing.share[k]
        if share:
            slope_a, slope_b = share * slope[unsigned(a)], share * slope[unsigned(b)]
            by_a, by_b = stiffness * slope_a, stiffness * slope_b
            of_a[unsigned(stride + i)] += by_a
            of_a[unsigned(stride + j)] += by_b
            of_b[unsigned(stride + i)] -= by_a
            of_b[unsigned(stride + j)] -= by_b
            _couple(rows, shapes, i, j, by_a * slope_a, by_b * slope_b, by_a * slope_b)
            rows[unsigned(shapes + i), right] -= pull * slope_a
            rows[unsigned(shapes + j), right] -= pull * slope_b
            push[unsigned(i)] += share * sizing.force[k]
            push[unsigned(j)] += share * sizing.force[k]
        of_a[right] -= pull
        of_b[right] += pull
    for i, root in enumerate(sizing.root):
        t = sizing.position[shapes + i]
        square = 1 + t * t
        rows[shapes + i, i] += max(push[i], 0.0) * root / (square * math.sqrt(square))
        rows[shapes + i, n] = 0.0
    _add_straight_flows(sizing)


@inlined
def _couple(
    rows: FloatTable, top: int, i: int, j: int, at_i: float, at_j: float, between: float
) -> None:
    rows[unsigned(top + i), unsigned(i)] += at_i
    rows[unsigned(top + j), unsigned(j)] += at_j
    rows[unsigned(top + min(i, j)), unsigned(max(i, j))] += between


@inlined
def _add_straight_flows(sizing: Sizing) -> None:
    """Each as the parabola that touches it from above (Weiszfeld 1937), which keeps axes apart."""
    rows, n, stride = sizing.system.rows, sizing.system.n, sizing.system.stride
    for k, amount in enumerate(sizing.amount):
        i, j = sizing.source[k], sizing.target[k]
        stiffness = amount / max(_reach(sizing, k), _LEAST_REACH)
        for top in (0, stride):
            _couple(rows, top, i, j, stiffness, stiffness, -stiffness)
            pull = stiffness * (sizing.position[top + i] - sizing.position[top + j])
            rows[top + i, stride + n] -= pull
            rows[top + j, stride + n] += pull


@kernel
def _step_lengths(sizing: Sizing, aim: float) -> tuple[float, float]:
    """Find each spring's changes, and how far positions and forces can follow them."""
    step, stride, grown = sizing.system.step, sizing.system.stride, sizing.push
    primal = dual = _TO_THE_EDGE
    for i in range(len(sizing.root)):
        turn, t = step[SHAPE * stride + i], sizing.position[SHAPE * stride + i]
        grown[i], grown[stride + i] = sizing.slope[i] * turn, sizing.slope[stride + i] * turn
        primal = max(primal, abs(turn) / (_LONGEST_TURN * math.sqrt(1 + t * t)))
    grown[len(sizing.root)] = 0.0
    d_force, d_over, d_under = sizing.d_force, sizing.d_over, sizing.d_under
    for k in range(sizing.springs):
        a, b = unsigned(sizing.a[k]), unsigned(sizing.b[k])
        d_force[k] = step[a] - step[b] + sizing.share[k] * (grown[a] + grown[b])
    force, low, high, over, under = sizing.force, sizing.low, sizing.high, sizing.over, sizing.under
    stiffness, pull = sizing.stiffness, sizing.pull
    for k in range(sizing.springs):
        change = d_force[k] = pull[k] - force[k] + stiffness[k] * d_force[k]
        above, below = 1 / (high[k] - force[k]), 1 / (force[k] - low[k])
        d_over[k] = (aim + over[k] * change) * above - over[k]
        d_under[k] = (aim - under[k] * change) * below - under[k]
        stiffness[k] = max(-d_over[k] / over[k], -d_under[k] / under[k])
        pull[k] = max(change * above, -change * below)
    for k in range(sizing.springs):
        primal, dual = max(primal, stiffness[k]), max(dual, pull[k])
    return _TO_THE_EDGE / primal, _TO_THE_EDGE / dual
