"""Moves between sequence pairs. Most are among departments that stand near each other.

A move changes the two orders, and moves the departments to about where they will come to stand, so
that sizing has a good start.
"""

import numpy as np

from operators.compiler.arrays import index_of, move
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import FloatTable, Ints, IntTable, Struct
from operators.rng import Rng, below, uniform
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.sizing import Sizing
from problems.geometry.sequence_pairs import exchange, put_beside

_TOUCHING = 0.05
_PLAY = 1e-6  # by which departments may overlap, and still count as clear of each other
_EXCHANGE, _PUT_BESIDE, _MOVE_IN_ONE_ORDER = 0.25, 0.5, 0.75  # above the last, a group is turned
# How a group is turned: whether its orders are reversed, and whether they change places.
_TURNS = ((1, 1, 1), (0, 0, 1), (1, 1, 0), (1, 0, 0), (0, 1, 0))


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
        n, near = len(instance.names), [pair[:2] for pair in instance.pairs if pair[2]]
        partners = [*np.argwhere(np.triu(instance.flows + instance.flows.T, 1)).tolist(), *near]
        return cls(
            sizing=sizing,
            partners=np.array(partners, np.int64).reshape(-1, 2),
            low=np.zeros((2, n)),
            high=np.zeros((2, n)),
            group=np.zeros(2 * n, np.int64),
            slots=np.zeros(2 * n, np.int64),
        )


@kernel
def survey(mover: Mover) -> None:
    """Note where the departments stand."""
    sizing = mover.sizing
    for axis in range(2):
        for i in range(len(sizing.root)):
            node = axis * sizing.system.stride + i
            half = sizing.side[node] / 2 - _PLAY
            mover.low[axis, i] = sizing.position[node] - half
            mover.high[axis, i] = sizing.position[node] + half


@inlined
def _neighbour(mover: Mover, rng: Rng, one: int, tries: int) -> int:
    """The nearest of some random departments, or the first of them that touches."""
    low, high, n = mover.low, mover.high, mover.low.shape[1]
    chosen, least = one, np.inf
    for _ in range(tries):
        other, gap = (one + 1 + below(rng, n - 1)) % n, -np.inf
        for axis in range(2):
            gap = max(gap, low[axis, other] - high[axis, one], low[axis, one] - high[axis, other])
        if gap < _TOUCHING:
            return other
        chosen, least = (other, gap) if gap < least else (chosen, least)
    return chosen


@kernel
def propose(mover: Mover, rng: Rng, genome: Ints) -> None:
    n, stride, position = len(genome) // 2, mover.sizing.system.stride, mover.sizing.position
    first, second = genome[:n], genome[n:]
    roll, one = uniform(rng), below(rng, n)
    other = _neighbour(mover, rng, one, 2 if roll < _EXCHANGE / 3 else n)
    if roll < _EXCHANGE:
        exchange(first, second, one, other)
        for top in (0, stride, 2 * stride):
            position[top + one], position[top + other] = position[top + other], position[top + one]
    elif roll < _PUT_BESIDE:
        if len(mover.partners) and below(rng, 2):
            pair, end = mover.partners[below(rng, len(mover.partners))], below(rng, 2)
            one, other = pair[end], pair[1 - end]
        put_beside(rng, first, second, one, other)
        for top in (0, stride):
            position[top + one] = position[top + other]
    elif roll < _MOVE_IN_ONE_ORDER:
        order = first if below(rng, 2) else second
        move(order, index_of(order, one), index_of(order, other))
    else:
        third = _neighbour(mover, rng, other, n) if below(rng, 2) else one
        _turn_group(mover, genome, (one, other, third), below(rng, len(_TURNS)))


@inlined
def _turn_group(mover: Mover, genome: Ints, corners: tuple[int, int, int], how: int) -> None:
    """Mirror or turn all departments whose centres lie in the rectangle around three."""
    stride, position, group = mover.sizing.system.stride, mover.sizing.position, mover.group
    left = bottom = np.inf
    right = top = -np.inf
    for i in corners:
        left, right = min(left, mover.low[0, i]), max(right, mover.high[0, i])
        bottom, top = min(bottom, mover.low[1, i]), max(top, mover.high[1, i])
    count = 0
    for slot, i in enumerate(genome):
        if left < position[i] < right and bottom < position[stride + i] < top:
            group[count], mover.slots[count] = i, slot
            count += 1
    size, (first_back, second_back, change_places) = count // 2, _TURNS[how]
    for k in range(size):
        a = group[size - 1 - k if first_back else k]
        b = group[size + (size - 1 - k if second_back else k)]
        genome[mover.slots[k]], genome[mover.slots[size + k]] = (b, a) if change_places else (a, b)
        # x grows along both orders, and y along the second and against the first.
        i = group[k]
        x, y = (
            (position[i] - left) / (right - left),
            (position[stride + i] - bottom) / (top - bottom),
        )
        one, two = (x - y) * (1 - 2 * first_back), (x + y - 1) * (1 - 2 * second_back)
        one, two = (two, one) if change_places else (one, two)
        position[i] = left + (1 + two + one) / 2 * (right - left)
        position[stride + i] = bottom + (1 + two - one) / 2 * (top - bottom)


@kernel
def mutate(mover: Mover, rng: Rng, genome: Ints) -> None:
    """Put one pair on other sides of each other. A blind move any larger would rarely fit."""
    n = len(genome) // 2
    if n > 1:
        k = n * below(rng, 2) + below(rng, n - 1)
        genome[k], genome[k + 1] = genome[k + 1], genome[k]
