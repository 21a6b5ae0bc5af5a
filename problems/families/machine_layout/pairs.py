"""Sequence pairs (Murata et al. 1996), with every machine slid to its cheapest position.

Packing towards the corner shows whether the machines fit. Then each axis is a linear program, which
is solved exactly.
"""

import math

import numpy as np

from operators.annealing import Annealer, anneal
from operators.candidate import beats
from operators.compiler.arrays import copy, index_of, move, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.interfaces import LocalSearchContext
from operators.objective import fold
from operators.rng import Rng, below, two_below, uniform
from problems.building.reading.machines import TURNS
from problems.families.machine_layout.network_simplex import Network, add_arc, solve
from problems.families.machine_layout.shop import FREE, INLET, OUTLET, Shop, excess, score, set_turn
from problems.geometry.sequence_pairs import exchange, put_beside

# How far machines may slide beyond their packed extent, as a share of it. This gene lets an
# island that minds dead space keep its layouts tight.
ROOM = (0.0, 0.05, 0.2, math.inf)
_NEARBY = 4  # places in an order

# A mutation draws a number from 0 to 1, and makes the first move whose bound is above it.
_CHANGE_ROOM = 0.01
_TURN = 0.2
_EXCHANGE = 0.4
_MOVE_TO_PARTNER = 0.6  # beside another machine, mostly one with which it has a flow
_SHIFT_NEARBY = 0.88  # in one order; above this, to any place in it
_TURN_TOO_ONE_IN = 4  # of the moves after _TURN


class Packer(Struct):
    shop: Shop
    network: Network
    rank: Ints  # by machine, in the first order
    # By place in the second order.
    side: Floats
    reach: Floats
    clearance: Floats

    @classmethod
    def of(cls, shop: Shop) -> "Packer":
        n = len(shop.turn)
        arcs = n * n // 4 + 4 * n + 2 * len(shop.traffic.amount)
        network = Network.holding(n + 1, arcs, shop.tolerance / 100)
        return cls(
            shop=shop,
            network=network,
            rank=np.zeros(n, np.int64),
            side=np.zeros(n),
            reach=np.zeros(n),
            clearance=np.zeros(n),
        )


@inlined
def _read(packer: Packer, genome: Ints) -> None:
    shop, n = packer.shop, len(packer.rank)
    for i in range(n):
        packer.rank[unsigned(genome[i])] = i
        set_turn(shop, i, genome[2 * n + i] if shop.fixed_turn[i] == FREE else shop.fixed_turn[i])


@kernel
def _pack(packer: Packer, order: Ints, axis: int) -> float:
    """Push the machines towards the low wall, and return how far they overrun their limits.

    Each machine in turn pushes all later ones, a loop that has no branch and is vectorised.
    """
    shop, side, reach, clearance = packer.shop, packer.side, packer.reach, packer.clearance
    n, overrun, far = len(order), 0.0, -math.inf
    for k in range(n):
        machine = unsigned(order[k])
        side[k] = packer.rank[machine] * (1 - 2 * axis)
        reach[k] = shop.low
        clearance[k] = shop.clearance[machine]
    for k in range(n):
        machine, at = order[k], reach[k]
        if shop.fixed_turn[unsigned(machine)] != FREE:
            overrun += excess(shop, at - shop.fixed_at[2 * machine + axis])
            at = shop.fixed_at[2 * machine + axis]
        shop.corner[unsigned(2 * machine + axis)] = at
        end = at + shop.size[unsigned(2 * machine + axis)]
        own_side = side[k]
        own_clearance = clearance[k]
        far = max(far, end)
        for later in range(k + 1, n):
            j = unsigned(later)
            pushed = end + (own_clearance if own_clearance > clearance[j] else clearance[j])
            reach[j] = pushed if (side[j] > own_side) & (pushed > reach[j]) else reach[j]
    return overrun + excess(shop, far - shop.high[axis])


@kernel
def _slide(packer: Packer, order: Ints, axis: int, room: float) -> None:
    """Move the machines, just packed along `axis`, to where the flows cost least."""
    shop, network, n = packer.shop, packer.network, len(order)
    network.arcs, far, total = 0, shop.low, 0.0
    for machine in range(n):
        network.position[machine] = shop.corner[2 * machine + axis]
        far = max(far, network.position[machine] + shop.size[2 * machine + axis])
        total += shop.size[2 * machine + axis] + shop.clearance[machine]
    limit = max(min(shop.high[axis], far + min(room * (far - shop.low), 2 * total)), far)
    for k in range(n):
        _add_limits(packer, order, k, axis, limit)
    traffic = shop.traffic
    for k in range(len(traffic.amount)):
        source, target, amount = traffic.source[k], traffic.target[k], traffic.amount[k]
        if amount > 0:
            offset = shop.shapes[TURNS * source + shop.turn[source], OUTLET + axis]
            offset -= shop.shapes[TURNS * target + shop.turn[target], INLET + axis]
            add_arc(network, source, target, offset, amount)
            add_arc(network, target, source, -offset, amount)
    if solve(network):
        for machine in range(n):
            if shop.fixed_turn[machine] == FREE:
                shop.corner[2 * machine + axis] = max(network.position[machine], shop.low)


@inlined
def _add_limits(packer: Packer, order: Ints, k: int, axis: int, limit: float) -> None:
    """The walls and the nearest neighbours behind one machine. One of them holds it now."""
    shop, network, side, root = packer.shop, packer.network, packer.side, len(order)
    machine = order[k]
    fixed, at = shop.fixed_turn[machine] != FREE, network.position[machine]
    network.link[machine] = add_arc(network, machine, root, -at if fixed else -shop.low, math.inf)
    add_arc(
        network, root, machine, at if fixed else limit - shop.size[2 * machine + axis], math.inf
    )
    nearest, held_at = -math.inf, at if fixed else shop.low
    for earlier in range(k - 1, -1, -1):
        if nearest < side[unsigned(earlier)] < side[k]:
            nearest, other = side[earlier], order[earlier]
            distance = shop.size[2 * other + axis] + max(
                packer.clearance[k], packer.clearance[earlier]
            )
            arc = add_arc(network, machine, other, -distance, math.inf)
            if not fixed and network.position[other] + distance > held_at:
                network.link[machine], held_at = arc, network.position[other] + distance


@kernel
def _collides(shop: Shop) -> bool:
    """A machine on the wrong side of a fixed one breaks the orders, but may well be clear of it."""
    corner, size = shop.corner, shop.size
    for k in range(len(corner)):
        if excess(shop, corner[k] + size[k] - shop.high[k % 2]):
            return True
    for a, fixed_turn in enumerate(shop.fixed_turn):
        for b in range(len(shop.turn) if fixed_turn != FREE else 0):
            gap, depth = max(shop.clearance[a], shop.clearance[b]), math.inf
            for axis in range(2):
                i, j = 2 * a + axis, 2 * b + axis
                depth = min(depth, corner[i] + size[i] - corner[j], corner[j] + size[j] - corner[i])
            if a != b and excess(shop, depth + gap):
                return True
    return False


@kernel
def evaluate(packer: Packer, genome: Ints, terms: Floats) -> float:
    """The genome is: the first order, the second, each machine's turn, each axis's room."""
    n, violation = len(packer.rank), 0.0
    _read(packer, genome)
    for axis in range(2):
        overrun = _pack(packer, genome[n : 2 * n], axis)
        if overrun == 0:
            _slide(packer, genome[n : 2 * n], axis, ROOM[genome[3 * n + axis]])
        violation += overrun
    score(packer.shop, terms)
    return violation if violation and _collides(packer.shop) else 0.0


@kernel
def evaluate_packed(packer: Packer, genome: Ints, terms: Floats) -> float:
    """With no sliding: an estimate from above that is many times quicker."""
    n, violation = len(packer.rank), 0.0
    _read(packer, genome)
    for axis in range(2):
        violation += _pack(packer, genome[n : 2 * n], axis)
    score(packer.shop, terms)
    return violation


@kernel
def mutate(packer: Packer, rng: Rng, genome: Ints) -> None:
    n, roll = len(packer.rank), uniform(rng)
    first, second, turns = genome[:n], genome[n : 2 * n], genome[2 * n : 3 * n]
    if roll < _CHANGE_ROOM:
        genome[3 * n + below(rng, 2)] = below(rng, len(ROOM))
        return
    machine, other = two_below(rng, n) if n > 1 else (0, 0)
    if roll < _TURN or n == 1 or below(rng, _TURN_TOO_ONE_IN) == 0:
        turns[machine] = (turns[machine] + 1 + below(rng, TURNS - 1)) % TURNS
    traffic = packer.shop.traffic
    if roll < _TURN or n == 1:
        return
    if roll < _EXCHANGE:
        exchange(first, second, machine, other)
    elif roll < _MOVE_TO_PARTNER:
        k = below(rng, len(traffic.amount))
        if len(traffic.amount) and traffic.amount[k] > 0:
            ends = signed(traffic.source[k]), signed(traffic.target[k])
            machine, other = ends if below(rng, 2) else ends[::-1]
            turns[machine] = below(rng, TURNS)
        put_beside(rng, first, second, machine, other)
    else:
        order = first if below(rng, 2) else second
        a = index_of(order, machine)
        if roll < _SHIFT_NEARBY:
            b = a + (1 + below(rng, _NEARBY)) * (2 * below(rng, 2) - 1)
        else:
            b = below(rng, n)
        move(order, a, min(max(b, 0), n - 1))


class TwoPhaseAnnealer(Struct):
    rough: Annealer
    exact: Annealer
    before: Ints


@kernel
def anneal_twice(annealers: TwoPhaseAnnealer, context: LocalSearchContext, genome: Ints) -> None:
    """Anneal on packed positions, which is quick, and then on slid ones."""
    exact = annealers.exact
    copy(genome, annealers.before)
    anneal(annealers.rough, context, genome)
    anneal(exact, context, genome)
    original = exact.trial  # the rough search knows nothing of sliding, so it may have done harm
    original.infeasibility = exact.evaluate(annealers.before, original.terms)
    original.fitness = fold(context.judge.own.objective, original.terms)
    if beats(original, exact.best):
        copy(annealers.before, genome)
