"""Moves between sequence pairs. Most are among departments that stand near each other.

A move changes the two orders, and moves the departments to about where they will come to stand, so
that sizing has a good start.
"""

import math
from typing import NamedTuple

import numpy as np

from operators.compiler.arrays import index_of, move
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import FloatTable, Ints, IntTable, Struct
from operators.rng import Rng, below, uniform
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.sequence_pair.newton import BANDS, X, Y
from problems.families.unequal_area.sequence_pair.sizing import Sizing
from problems.geometry.sequence_pairs import exchange, put_beside

_TOUCHING = 0.05  # a gap below this counts as none
_PLAY = 1e-6  # by which departments may overlap, and still count as clear of each other

# A proposal draws a number from 0 to 1, and makes the first move whose bound is above it.
_EXCHANGE_WITH_ANY = 0.25 / 3  # the nearer of two random departments; other moves seek a neighbour
_EXCHANGE = 0.25
_PUT_BESIDE = 0.5
_MOVE_IN_ONE_ORDER = 0.75  # above this, a group is turned


class _Turn(NamedTuple):
    """What turning or mirroring a group does to its two orders."""

    reverses_first: bool
    reverses_second: bool
    swaps_orders: bool


_TURNS = (
    _Turn(True, True, True),  # mirrors x
    _Turn(False, False, True),  # mirrors y
    _Turn(True, True, False),  # a half turn
    _Turn(True, False, False),  # mirrors in the rising diagonal
    _Turn(False, True, False),  # mirrors in the falling diagonal
)


class Mover(Struct):
    sizing: Sizing
    partners: IntTable  # the pairs that have a flow or must be near
    # The departments' extents before the move, with a row for each axis.
    low: FloatTable
    high: FloatTable
    # A group's members, by the first order and then by the second, and their places in the genome.
    group: Ints
    slots: Ints

    @classmethod
    def of(cls, instance: Instance, sizing: Sizing) -> "Mover":
        n = len(instance.names)
        partners = np.argwhere(np.triu(instance.flows + instance.flows.T, 1)).tolist()
        partners += [[pair.a, pair.b] for pair in instance.pairs if pair.near]
        return cls(
            sizing=sizing,
            partners=np.array(partners, np.int64).reshape(-1, 2),
            low=np.zeros((2, n)),
            high=np.zeros((2, n)),
            group=np.zeros(2 * n, np.int64),
            slots=np.zeros(2 * n, np.int64),
        )


@kernel
def note_extents(mover: Mover) -> None:
    """Note where the departments stand, for the moves that follow."""
    sizing = mover.sizing
    for axis in range(2):
        for i in range(len(sizing.root)):
            node = axis * sizing.system.stride + i
            half = sizing.side[node] / 2 - _PLAY
            mover.low[axis, i] = sizing.position[node] - half
            mover.high[axis, i] = sizing.position[node] + half


@kernel
def propose(mover: Mover, rng: Rng, genome: Ints) -> None:
    """Make one move of the annealing, in the genome and in the sizing's positions."""
    n = len(genome) // 2
    first, second = genome[:n], genome[n:]
    roll = uniform(rng)
    one = below(rng, n)
    tries = 2 if roll < _EXCHANGE_WITH_ANY else n
    other = _neighbour(mover, rng, one, tries)

    if roll < _EXCHANGE:
        exchange(first, second, one, other)
        _swap_places_and_shapes(mover.sizing, one, other)
    elif roll < _PUT_BESIDE:
        if len(mover.partners) and below(rng, 2):
            one, other = _any_partners(mover, rng)
        put_beside(rng, first, second, one, other)
        _centre_on(mover.sizing, one, other)
    elif roll < _MOVE_IN_ONE_ORDER:
        order = first if below(rng, 2) else second
        move(order, index_of(order, one), index_of(order, other))
    else:
        third = _neighbour(mover, rng, other, n) if below(rng, 2) else one
        turn = _TURNS[below(rng, len(_TURNS))]
        _turn_group(mover, genome, (one, other, third), turn)


@inlined
def _neighbour(mover: Mover, rng: Rng, one: int, tries: int) -> int:
    """The nearest of some random departments, or the first of them that touches."""
    low, high = mover.low, mover.high
    n = low.shape[1]
    nearest = one
    least_gap = math.inf
    for _ in range(tries):
        other = (one + 1 + below(rng, n - 1)) % n
        gap = -math.inf
        for axis in range(2):
            gap = max(gap, low[axis, other] - high[axis, one], low[axis, one] - high[axis, other])
        if gap < _TOUCHING:
            return other
        if gap < least_gap:
            nearest = other
            least_gap = gap
    return nearest


@inlined
def _any_partners(mover: Mover, rng: Rng) -> tuple[int, int]:
    pair = mover.partners[below(rng, len(mover.partners))]
    end = below(rng, 2)
    return pair[end], pair[1 - end]


@inlined
def _swap_places_and_shapes(sizing: Sizing, one: int, other: int) -> None:
    position = sizing.position
    for band in range(BANDS):
        top = band * sizing.system.stride
        position[top + one], position[top + other] = position[top + other], position[top + one]


@inlined
def _centre_on(sizing: Sizing, one: int, other: int) -> None:
    for axis in range(2):
        top = axis * sizing.system.stride
        sizing.position[top + one] = sizing.position[top + other]


@inlined
def _turn_group(mover: Mover, genome: Ints, corners: tuple[int, int, int], turn: _Turn) -> None:
    """Mirror or turn all departments whose centres lie in the rectangle around three."""
    xs = mover.sizing.position
    ys = mover.sizing.position[mover.sizing.system.stride :]
    left, right = _extent_of(mover, corners, X)
    bottom, top = _extent_of(mover, corners, Y)

    found = 0
    for slot, i in enumerate(genome):
        if left < xs[i] < right and bottom < ys[i] < top:
            mover.group[found] = i
            mover.slots[found] = slot
            found += 1
    size = found // 2  # each is in both orders

    _turn_orders(mover, genome, size, turn)
    for i in mover.group[:size]:
        x = (xs[i] - left) / (right - left)
        y = (ys[i] - bottom) / (top - bottom)
        x, y = _turned_in_unit_square(x, y, turn)
        xs[i] = left + x * (right - left)
        ys[i] = bottom + y * (top - bottom)


@inlined
def _extent_of(mover: Mover, departments: tuple[int, int, int], axis: int) -> tuple[float, float]:
    low = math.inf
    high = -math.inf
    for i in departments:
        low = min(low, mover.low[axis, i])
        high = max(high, mover.high[axis, i])
    return low, high


@inlined
def _turn_orders(mover: Mover, genome: Ints, size: int, turn: _Turn) -> None:
    """Write the group's members back into their slots, in their new orders."""
    for k in range(size):
        from_the_end = size - 1 - k
        in_first = mover.group[from_the_end if turn.reverses_first else k]
        in_second = mover.group[size + (from_the_end if turn.reverses_second else k)]
        if turn.swaps_orders:
            in_first, in_second = in_second, in_first
        genome[mover.slots[k]] = in_first
        genome[mover.slots[size + k]] = in_second


@inlined
def _turned_in_unit_square(x: float, y: float, turn: _Turn) -> tuple[float, float]:
    """The orders run along the diagonals: the first right and down, the second right and up."""
    along_first = x - y
    along_second = x + y - 1
    if turn.reverses_first:
        along_first = -along_first
    if turn.reverses_second:
        along_second = -along_second
    if turn.swaps_orders:
        along_first, along_second = along_second, along_first
    return (1 + along_second + along_first) / 2, (1 + along_second - along_first) / 2


@kernel
def mutate(mover: Mover, rng: Rng, genome: Ints) -> None:
    """Put one pair on other sides of each other. A blind move any larger would rarely fit."""
    n = len(genome) // 2
    if n < 2:
        return
    order = genome[n:] if below(rng, 2) else genome[:n]
    k = below(rng, n - 1)
    order[k], order[k + 1] = order[k + 1], order[k]
