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
from typing import NamedTuple

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.families.unequal_area.sequence_pair import newton
from problems.families.unequal_area.sequence_pair.newton import BANDS, SHAPE, System

_TO_THE_EDGE = 0.95  # the share of the way to a bound that one step may go
_LONGEST_RESHAPING = 1.0  # in one step, as a share of sqrt(1 + t * t)
_SHORTEST_FLOW = 1e-3  # a straight-line flow is no stiffer than one of this length
_EXACT = 1e-11  # the gap between the cost and its bound at which sizing ends
_MOST_STEPS = 60

# A step aims to leave a share of the gap. The more the last step fell short, the larger the share.
_FIRST_CENTRING = 0.3
_LEAST_CENTRING = 0.08
_MOST_CENTRING = 0.5
_CENTRING_PER_SHORTFALL = 0.6  # times its square


class Flows(NamedTuple):
    source: Ints
    target: Ints
    amount: Floats


class Sizing(Struct):
    """Nodes are numbered as the rows of the system. `d_` marks a change in one full step."""

    system: System
    root: Floats  # by rectangle: 0 for one whose shape is given
    # By node.
    position: Floats
    side: Floats
    slope: Floats  # of the side, with the shape
    push: Floats  # the force on a rectangle's sides
    d_side: Floats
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
    # Flows along straight lines, which are not springs.
    source: Ints
    target: Ints
    amount: Floats
    springs: int = 0
    cost: float = 0.0
    bound: float = 0.0  # below the least cost, once `imbalance` is small
    gap: float = 0.0  # the duality gap
    imbalance: float = 1.0  # the share of the first imbalance of forces that is left
    centring: float = 0.0
    steps: int = 0  # since `start`

    @classmethod
    def of(cls, root: Floats, sides: FloatTable, straight: Flows, most_springs: int) -> "Sizing":
        """`sides` has the width and the height of each rectangle whose shape is given."""
        n = len(root)
        system = System.of(n)
        nodes = BANDS * system.stride
        side = np.zeros((BANDS, system.stride))
        side[:SHAPE, :n] = sides.T
        return cls(
            system=system,
            root=root,
            position=np.zeros(nodes),
            side=side.ravel(),
            slope=np.zeros(nodes),
            push=np.zeros(nodes),
            d_side=np.zeros(nodes),
            a=np.zeros(most_springs, np.int64),
            b=np.zeros(most_springs, np.int64),
            share=np.zeros(most_springs),
            offset=np.zeros(most_springs),
            low=np.zeros(most_springs),
            high=np.zeros(most_springs),
            stretch=np.zeros(most_springs),
            force=np.zeros(most_springs),
            over=np.zeros(most_springs),
            under=np.zeros(most_springs),
            stiffness=np.zeros(most_springs),
            pull=np.zeros(most_springs),
            d_force=np.zeros(most_springs),
            d_over=np.zeros(most_springs),
            d_under=np.zeros(most_springs),
            source=straight.source,
            target=straight.target,
            amount=straight.amount,
        )


@inlined
def add_flow(sizing: Sizing, a: int, b: int, amount: float) -> None:
    """A spring that pulls two nodes together, whichever is ahead."""
    _add_spring(sizing, a, b, 0.0, 0.0, -amount, amount)


@inlined
def add_limit(sizing: Sizing, a: int, b: int, share: float, offset: float, firmness: float) -> None:
    """A spring that keeps node b ahead of node a, by `share` of both their sides plus `offset`."""
    _add_spring(sizing, a, b, share, offset, 0.0, firmness)


@inlined
def _add_spring(
    sizing: Sizing, a: int, b: int, share: float, offset: float, low: float, high: float
) -> None:
    k = unsigned(sizing.springs)
    sizing.a[k] = a
    sizing.b[k] = b
    sizing.share[k] = share
    sizing.offset[k] = offset
    sizing.low[k] = low
    sizing.high[k] = high
    sizing.springs += 1


@kernel
def measure(sizing: Sizing) -> None:
    """Work out the sides, the stretches, the cost and its bound from the positions."""
    _find_sides(sizing)

    position = sizing.position
    side = sizing.side
    cost = 0.0
    bound = 0.0
    for k in range(sizing.springs):
        a, b = unsigned(sizing.a[k]), unsigned(sizing.b[k])
        sides = side[a] + side[b]
        stretch = position[a] - position[b] + sizing.share[k] * sides + sizing.offset[k]
        sizing.stretch[k] = stretch
        cost += max(sizing.low[k] * stretch, sizing.high[k] * stretch)
        bound += sizing.force[k] * stretch

    straight_cost = 0.0
    for k, amount in enumerate(sizing.amount):
        straight_cost += amount * _straight_length(sizing, k)
    sizing.cost = cost + straight_cost
    sizing.bound = bound + straight_cost


@inlined
def _find_sides(sizing: Sizing) -> None:
    position = sizing.position
    side = sizing.side
    stride = sizing.system.stride
    for i, root in enumerate(sizing.root):
        if root:
            t = position[SHAPE * stride + i]
            mean = math.sqrt(1 + t * t)
            width = root * (mean + t)
            height = root * (mean - t)
            side[i] = width
            side[stride + i] = height
            sizing.slope[i] = width / mean
            sizing.slope[stride + i] = -height / mean


@inlined
def _straight_length(sizing: Sizing, flow: int) -> float:
    position = sizing.position
    stride = sizing.system.stride
    i, j = sizing.source[flow], sizing.target[flow]
    dx = position[i] - position[j]
    dy = position[stride + i] - position[stride + j]
    return math.sqrt(dx * dx + dy * dy)


@kernel
def start(sizing: Sizing, softness: float, slack: float) -> None:
    """Begin from the present positions, with each spring's force in keeping with its stretch.

    `softness` is about what each spring adds to the gap, and `slack` the least room that it gets.
    """
    measure(sizing)
    for k in range(sizing.springs):
        span = sizing.high[k] - sizing.low[k]
        over = max(sizing.stretch[k], 0.0)
        under = max(-sizing.stretch[k], 0.0)
        is_limit = sizing.low[k] == 0
        if is_limit:
            under = max(under, slack)
            force = min(softness / under, span / 2)
            over = softness / (span - force)
        else:
            extra = max(2 * softness / span, slack)
            over += extra
            under += extra
            force = sizing.low[k] + span * over / (over + under)
        sizing.over[k] = over
        sizing.under[k] = under
        sizing.force[k] = force

    sizing.imbalance = 1.0
    sizing.centring = _FIRST_CENTRING
    sizing.steps = 0
    _find_gap(sizing)


@inlined
def _find_gap(sizing: Sizing) -> None:
    gap = 0.0
    for k in range(sizing.springs):
        force = sizing.force[k]
        gap += sizing.over[k] * (sizing.high[k] - force) + sizing.under[k] * (force - sizing.low[k])
    sizing.gap = gap


@kernel
def settle(sizing: Sizing) -> None:
    """Advance until the least cost is reached."""
    for _ in range(_MOST_STEPS):
        if sizing.gap < _EXACT * max(sizing.cost, 1.0):
            return
        advance(sizing)


@kernel
def advance(sizing: Sizing) -> None:
    """Take one Newton step towards the central path."""
    aim = sizing.centring * sizing.gap / (2 * sizing.springs)  # for each term of the gap
    _linearise(sizing, aim)
    _assemble(sizing)
    newton.solve(sizing.system)
    primal, dual = _step_lengths(sizing, aim)
    _take_step(sizing, primal, dual)

    shortfall = 1 - min(primal, dual)
    centring = _LEAST_CENTRING + shortfall * shortfall * _CENTRING_PER_SHORTFALL
    sizing.centring = min(centring, _MOST_CENTRING)
    sizing.imbalance *= 1 - dual
    sizing.steps += 1
    _find_gap(sizing)
    measure(sizing)


@inlined
def _linearise(sizing: Sizing, aim: float) -> None:
    """After a step, a spring's force is its `pull` plus its `stiffness` times its lengthening."""
    low = sizing.low
    high = sizing.high
    over = sizing.over
    under = sizing.under
    force = sizing.force
    stretch = sizing.stretch
    stiffness = sizing.stiffness
    pull = sizing.pull
    for k in range(sizing.springs):
        above = high[k] - force[k]
        below = force[k] - low[k]
        scale = 1 / (over[k] * below + under[k] * above)
        stiffness[k] = above * below * scale
        pull[k] = force[k] + scale * (stretch[k] * above * below + aim * (above - below))


@kernel
def _assemble(sizing: Sizing) -> None:
    """Write the system whose solution balances the forces on every node."""
    newton.clear(sizing.system)
    _add_springs(sizing)
    _add_curvature(sizing)
    _add_straight_flows(sizing)


@inlined
def _add_springs(sizing: Sizing) -> None:
    """Add the springs to the system, and sum their `push` on each rectangle."""
    rows = sizing.system.rows
    stride = sizing.system.stride
    right_side = unsigned(stride + sizing.system.n)
    shapes = SHAPE * stride
    slope = sizing.slope
    push = sizing.push

    fill(push, 0.0)
    for k in range(sizing.springs):
        a, b = sizing.a[k], sizing.b[k]
        stiffness = sizing.stiffness[k]
        pull = sizing.pull[k]
        top = _top_of_band(a, stride)
        i, j = a - top, b - top
        row_a, row_b = rows[unsigned(a)], rows[unsigned(b)]
        _couple(rows, top, i, j, stiffness, stiffness, -stiffness)

        share = sizing.share[k]
        if share:  # the stretch depends on the two shapes as well
            slope_a = share * slope[unsigned(a)]
            slope_b = share * slope[unsigned(b)]
            by_a = stiffness * slope_a
            by_b = stiffness * slope_b
            row_a[unsigned(stride + i)] += by_a
            row_a[unsigned(stride + j)] += by_b
            row_b[unsigned(stride + i)] -= by_a
            row_b[unsigned(stride + j)] -= by_b

            _couple(rows, shapes, i, j, by_a * slope_a, by_b * slope_b, by_a * slope_b)
            rows[unsigned(shapes + i), right_side] -= pull * slope_a
            rows[unsigned(shapes + j), right_side] -= pull * slope_b
            push[unsigned(i)] += share * sizing.force[k]
            push[unsigned(j)] += share * sizing.force[k]

        row_a[right_side] -= pull
        row_b[right_side] += pull


@inlined
def _top_of_band(node: int, stride: int) -> int:
    """`node // stride * stride`, with neither a division nor a branch."""
    return stride * ((node >= stride) + (node >= SHAPE * stride))


@inlined
def _couple(
    rows: FloatTable, top: int, i: int, j: int, at_i: float, at_j: float, between: float
) -> None:
    """Add a symmetric block of two by two to the upper triangle of a band."""
    rows[unsigned(top + i), unsigned(i)] += at_i
    rows[unsigned(top + j), unsigned(j)] += at_j
    rows[unsigned(top + min(i, j)), unsigned(max(i, j))] += between


@inlined
def _add_curvature(sizing: Sizing) -> None:
    """Sides curve with the shape, so a rectangle that is pushed resists reshaping."""
    rows = sizing.system.rows
    site = sizing.system.n
    shapes = SHAPE * sizing.system.stride
    for i, root in enumerate(sizing.root):
        t = sizing.position[shapes + i]
        square = 1 + t * t
        rows[shapes + i, i] += max(sizing.push[i], 0.0) * root / (square * math.sqrt(square))
        rows[shapes + i, site] = 0.0  # the elimination needs this column empty


@inlined
def _add_straight_flows(sizing: Sizing) -> None:
    """Each as the parabola that touches it from above (Weiszfeld 1937), which keeps axes apart."""
    rows = sizing.system.rows
    stride = sizing.system.stride
    right_side = stride + sizing.system.n
    for k, amount in enumerate(sizing.amount):
        i, j = sizing.source[k], sizing.target[k]
        stiffness = amount / max(_straight_length(sizing, k), _SHORTEST_FLOW)
        for top in (0, stride):
            _couple(rows, top, i, j, stiffness, stiffness, -stiffness)
            pull = stiffness * (sizing.position[top + i] - sizing.position[top + j])
            rows[top + i, right_side] -= pull
            rows[top + j, right_side] += pull


@kernel
def _step_lengths(sizing: Sizing, aim: float) -> tuple[float, float]:
    """Find each spring's changes, and the shares of them that positions and forces can take.

    A change's reach is the share of the way to its bound that a full step would go.
    """
    primal_reach = _find_side_changes(sizing)
    dual_reach = _TO_THE_EDGE

    # The loops are apart, and write over arrays that have served, so that the second is vectorised.
    step = sizing.system.step
    d_side = sizing.d_side
    d_force = sizing.d_force
    lengthening = d_force
    for k in range(sizing.springs):
        a, b = unsigned(sizing.a[k]), unsigned(sizing.b[k])
        lengthening[k] = step[a] - step[b] + sizing.share[k] * (d_side[a] + d_side[b])

    low = sizing.low
    high = sizing.high
    over = sizing.over
    under = sizing.under
    d_over = sizing.d_over
    d_under = sizing.d_under
    force = sizing.force
    stiffness = sizing.stiffness
    pull = sizing.pull
    primal_reaches = stiffness
    dual_reaches = pull
    for k in range(sizing.springs):
        change = pull[k] - force[k] + stiffness[k] * lengthening[k]
        d_force[k] = change
        inverse_above = 1 / (high[k] - force[k])
        inverse_below = 1 / (force[k] - low[k])
        d_over[k] = (aim + over[k] * change) * inverse_above - over[k]
        d_under[k] = (aim - under[k] * change) * inverse_below - under[k]
        primal_reaches[k] = max(-d_over[k] / over[k], -d_under[k] / under[k])
        dual_reaches[k] = max(change * inverse_above, -change * inverse_below)

    for k in range(sizing.springs):
        primal_reach = max(primal_reach, primal_reaches[k])
        dual_reach = max(dual_reach, dual_reaches[k])
    return _TO_THE_EDGE / primal_reach, _TO_THE_EDGE / dual_reach


@inlined
def _find_side_changes(sizing: Sizing) -> float:
    """Write `d_side`. Returns the furthest reach of a shape, and at least `_TO_THE_EDGE`."""
    step = sizing.system.step
    stride = sizing.system.stride
    d_side = sizing.d_side
    reach = _TO_THE_EDGE
    for i in range(len(sizing.root)):
        t = sizing.position[SHAPE * stride + i]
        d_shape = step[SHAPE * stride + i]
        d_side[i] = sizing.slope[i] * d_shape
        d_side[stride + i] = sizing.slope[stride + i] * d_shape
        reach = max(reach, abs(d_shape) / (_LONGEST_RESHAPING * math.sqrt(1 + t * t)))
    return reach


@inlined
def _take_step(sizing: Sizing, primal: float, dual: float) -> None:
    position = sizing.position
    step = sizing.system.step
    for node in range(len(position)):
        position[node] += primal * step[node]

    over = sizing.over
    d_over = sizing.d_over
    under = sizing.under
    d_under = sizing.d_under
    force = sizing.force
    d_force = sizing.d_force
    for k in range(sizing.springs):
        over[k] += primal * d_over[k]
        under[k] += primal * d_under[k]
        force[k] += dual * d_force[k]
