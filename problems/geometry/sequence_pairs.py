"""Sequence pairs (Murata et al. 1996): two orders that fix on which side of each other things are.

a is left of b if it comes first in both orders, and below b if it comes first in the second only.
"""

import numpy as np
from numpy.typing import NDArray

from operators.compiler.arrays import index_of, move
from operators.compiler.jit import inlined
from operators.compiler.struct import Floats, FloatTable, Ints, NumberTable
from operators.rng import Rng, below

_X, _Y = range(2)


def orders_of(boxes: FloatTable, gap: float | FloatTable) -> list[int]:
    """The two orders, end to end, under which the boxes can stand as they do, `gap` apart."""
    left_of = _ends_before(boxes, _X, gap)
    under = _ends_before(boxes, _Y, gap)
    right_of = left_of.T
    over = under.T
    x, y = (boxes[:, :2] + boxes[:, 2:] / 2).T

    first = _in_order((left_of & ~under) | (over & ~right_of), x - y)
    second = _in_order((left_of & ~over) | (under & ~right_of), x + y)
    return first + second


def _ends_before(boxes: FloatTable, axis: int, gap: float | FloatTable) -> NDArray[np.bool_]:
    """By a and b: whether box a ends at least `gap` before box b starts."""
    starts = boxes[:, axis]
    ends = starts + boxes[:, axis + 2]
    return ends[:, None] + gap <= starts


def _in_order(precedes: NDArray[np.bool_], key: Floats) -> list[int]:
    """An order that keeps to `precedes` where it can, and otherwise to `key`."""
    waiting_for = precedes.sum(axis=0)
    never_again = 3 * len(key)  # stays above every true count
    order = []
    for _ in key:
        chosen = int(np.lexsort((key, waiting_for))[0])
        order.append(chosen)
        waiting_for -= precedes[chosen]
        waiting_for[chosen] = never_again
    return order


@inlined
def exchange(first: Ints, second: Ints, one: int, other: int) -> None:
    """Let two things change places in both orders."""
    for order in (first, second):
        place = index_of(order, one)
        other_place = index_of(order, other)
        order[place] = other
        order[other_place] = one


@inlined
def put_beside(rng: Rng, first: Ints, second: Ints, one: int, other: int) -> None:
    """Move `one` to any of the four sides of `other`."""
    for order in (first, second):
        place = index_of(order, one)
        other_place = index_of(order, other)
        just_before = other_place - 1 if place < other_place else other_place
        move(order, place, just_before + below(rng, 2))


@inlined
def loosen(
    rng: Rng, first: Ints, second: Ints, low: NumberTable, high: NumberTable, tries: int
) -> None:
    """Two things that lie diagonally may be parted along either axis. Draw that anew for some.

    `low` and `high` hold their extents, with a row for each axis. Exchanging two neighbours in one
    order changes the side of that pair alone.
    """
    for _ in range(tries):
        k = below(rng, len(first) - 1)

        a, b = first[k], first[k + 1]
        is_beside = index_of(second, a) < index_of(second, b)
        is_diagonal = high[_Y, a] <= low[_Y, b] if is_beside else high[_X, b] <= low[_X, a]
        if is_diagonal:
            first[k], first[k + 1] = b, a

        a, b = second[k], second[k + 1]
        is_beside = index_of(first, a) < index_of(first, b)
        is_diagonal = high[_Y, b] <= low[_Y, a] if is_beside else high[_X, b] <= low[_X, a]
        if is_diagonal:
            second[k], second[k + 1] = b, a
