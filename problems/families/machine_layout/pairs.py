"""Sequence pairs (Murata et al. 1996), with every machine slid to its cheapest position.

Packing towards the corner shows whether the machines fit. Then each axis is a linear program, which
is solved exactly.

The genome is: the first order, the second, each machine's turn, each axis's room.
"""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from problems.families.machine_layout.network_simplex import Network, add_arc, solve
from problems.families.machine_layout.shop import (
    INLET,
    OUTLET,
    Shop,
    X,
    excess,
    is_fixed,
    score,
    set_turn,
    shape_row,
)

# How far machines may slide beyond their packed extent, as a share of it. This gene lets an
# island that minds dead space keep its layouts tight.
ROOM = (0.0, 0.05, 0.2, math.inf)

_HARD = math.inf  # the weight of an arc that is a limit
_SOLVER_PRECISION = 100  # times finer than the shop's tolerance


class Packer(Struct):
    """A machine is behind those that come later in the second order with a higher `axis_rank`."""

    shop: Shop
    network: Network
    rank: Ints  # by machine: its place in the first order
    # By place in the second order, for the axis that was packed last.
    axis_rank: Floats  # `rank`, which counts backwards along y
    pushed_to: Floats
    clearance: Floats

    @classmethod
    def of(cls, shop: Shop) -> "Packer":
        n = len(shop.turn)
        most_limits = n * n // 4 + 4 * n
        most_arcs = most_limits + 2 * len(shop.traffic.amount)
        return cls(
            shop=shop,
            network=Network.holding(n + 1, most_arcs, shop.tolerance / _SOLVER_PRECISION),
            rank=np.zeros(n, np.int64),
            axis_rank=np.zeros(n),
            pushed_to=np.zeros(n),
            clearance=np.zeros(n),
        )


@kernel
def evaluate(packer: Packer, genome: Ints, terms: Floats) -> float:
    n = len(packer.rank)
    second_order = genome[n : 2 * n]
    _read_ranks_and_turns(packer, genome)

    violation = 0.0
    for axis in range(2):
        overrun = _pack(packer, second_order, axis)
        if overrun == 0:
            _slide(packer, second_order, axis, ROOM[genome[3 * n + axis]])
        violation += overrun

    score(packer.shop, terms)
    return violation if violation and _collides(packer.shop) else 0.0


@kernel
def evaluate_packed(packer: Packer, genome: Ints, terms: Floats) -> float:
    """With no sliding: an estimate from above that is many times quicker."""
    n = len(packer.rank)
    second_order = genome[n : 2 * n]
    _read_ranks_and_turns(packer, genome)

    violation = 0.0
    for axis in range(2):
        violation += _pack(packer, second_order, axis)

    score(packer.shop, terms)
    return violation


@inlined
def _read_ranks_and_turns(packer: Packer, genome: Ints) -> None:
    shop = packer.shop
    n = len(packer.rank)
    for i in range(n):
        packer.rank[unsigned(genome[i])] = i
        turn = shop.fixed_turn[i] if is_fixed(shop, i) else genome[2 * n + i]
        set_turn(shop, i, turn)


@kernel
def _pack(packer: Packer, order: Ints, axis: int) -> float:
    """Push the machines towards the low wall, and return how far they overrun their limits."""
    shop = packer.shop
    axis_rank = packer.axis_rank
    pushed_to = packer.pushed_to
    clearance = packer.clearance
    n = len(order)
    sign = 1 if axis == X else -1
    for k in range(n):
        machine = order[k]
        axis_rank[k] = sign * packer.rank[unsigned(machine)]
        pushed_to[k] = shop.low
        clearance[k] = shop.clearance[unsigned(machine)]

    overrun = 0.0
    furthest = -math.inf
    for k in range(n):
        machine = order[k]
        coordinate = unsigned(2 * machine + axis)
        at = pushed_to[k]
        if is_fixed(shop, machine):
            overrun += excess(shop, at - shop.fixed_at[coordinate])
            at = shop.fixed_at[coordinate]
        shop.corner[coordinate] = at
        end = at + shop.size[coordinate]
        furthest = max(furthest, end)

        # It pushes all that are ahead of it. This loop has no branch, so that it is vectorised.
        own_rank = axis_rank[k]
        own_clearance = clearance[k]
        for later in range(k + 1, n):
            j = unsigned(later)
            gap = own_clearance if own_clearance > clearance[j] else clearance[j]
            pushes = (axis_rank[j] > own_rank) & (end + gap > pushed_to[j])
            pushed_to[j] = end + gap if pushes else pushed_to[j]
    return overrun + excess(shop, furthest - shop.high[axis])


@kernel
def _slide(packer: Packer, order: Ints, axis: int, room: float) -> None:
    """Move the machines, just packed along `axis`, to where the flows cost least."""
    shop = packer.shop
    network = packer.network
    n = len(order)
    network.arcs = 0
    for machine in range(n):
        network.position[machine] = shop.corner[2 * machine + axis]

    limit = _far_limit(shop, axis, room)
    for k in range(n):
        _add_limits(packer, order, k, axis, limit)
    _add_flows(packer, axis)

    if solve(network):
        for machine in range(n):
            if not is_fixed(shop, machine):
                shop.corner[2 * machine + axis] = max(network.position[machine], shop.low)


@inlined
def _far_limit(shop: Shop, axis: int, room: float) -> float:
    """How far the packed machines may spread. It is finite even on an open floor."""
    furthest = shop.low
    end_to_end = 0.0
    for machine in range(len(shop.turn)):
        size = shop.size[2 * machine + axis]
        furthest = max(furthest, shop.corner[2 * machine + axis] + size)
        end_to_end += size + shop.clearance[machine]

    extra = min(room * (furthest - shop.low), 2 * end_to_end)
    return max(min(shop.high[axis], furthest + extra), furthest)


@inlined
def _add_limits(packer: Packer, order: Ints, k: int, axis: int, limit: float) -> None:
    """Add the walls and the nearest neighbours behind one machine, and link it to what holds it."""
    shop = packer.shop
    network = packer.network
    axis_rank = packer.axis_rank
    root = len(order)
    machine = order[k]
    is_pinned = is_fixed(shop, machine)

    at = network.position[machine]
    lowest = at if is_pinned else shop.low
    highest = at if is_pinned else limit - shop.size[2 * machine + axis]
    network.link[machine] = add_arc(network, machine, root, -lowest, _HARD)
    add_arc(network, root, machine, highest, _HARD)

    nearest_rank = -math.inf
    for earlier in range(k - 1, -1, -1):
        if nearest_rank < axis_rank[unsigned(earlier)] < axis_rank[k]:
            nearest_rank = axis_rank[earlier]
            other = order[earlier]
            gap = max(packer.clearance[k], packer.clearance[earlier])
            distance = shop.size[2 * other + axis] + gap
            arc = add_arc(network, machine, other, -distance, _HARD)
            if not is_pinned and network.position[other] + distance > lowest:
                lowest = network.position[other] + distance
                network.link[machine] = arc


@inlined
def _add_flows(packer: Packer, axis: int) -> None:
    """Add an arc each way, which together cost a flow's distance from outlet to inlet."""
    shop = packer.shop
    network = packer.network
    traffic = shop.traffic
    for k in range(len(traffic.amount)):
        source, target = traffic.source[k], traffic.target[k]
        amount = traffic.amount[k]
        if amount > 0:
            outlet = shop.shapes[shape_row(source, shop.turn[source]), OUTLET + axis]
            inlet = shop.shapes[shape_row(target, shop.turn[target]), INLET + axis]
            offset = outlet - inlet
            add_arc(network, source, target, offset, amount)
            add_arc(network, target, source, -offset, amount)


@kernel
def _collides(shop: Shop) -> bool:
    """Whether a machine is beyond a far wall, or too near a fixed one.

    A machine on the wrong side of a fixed one breaks the orders, but may well be clear of it.
    """
    n = len(shop.turn)
    for machine in range(n):
        for axis in range(2):
            end = shop.corner[2 * machine + axis] + shop.size[2 * machine + axis]
            if excess(shop, end - shop.high[axis]):
                return True

    for machine in range(n):
        if is_fixed(shop, machine):
            for other in range(n):
                if other != machine and _are_too_near(shop, machine, other):
                    return True
    return False


@inlined
def _are_too_near(shop: Shop, a: int, b: int) -> bool:
    corner = shop.corner
    size = shop.size
    depth = math.inf  # of their overlap; negative for a gap
    for axis in range(2):
        i, j = 2 * a + axis, 2 * b + axis
        depth = min(depth, corner[i] + size[i] - corner[j], corner[j] + size[j] - corner[i])
    return excess(shop, depth + max(shop.clearance[a], shop.clearance[b])) > 0
