"""Sequence pairs (Murata et al. 1996): two orders that fix on which side of each other things are.

a is left of b if it comes first in both orders, and below b if it comes first in the second only.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from operators.compiler.arrays import index_of, move
from operators.compiler.jit import inlined
from operators.compiler.struct import FloatTable, Ints
from operators.rng import Rng, below


def orders_of(boxes: FloatTable, gap: float | FloatTable) -> list[int]:
    """The two orders, end to end, under which the boxes can stand as they do, `gap` apart."""
    left, under = ((boxes[:, a] + boxes[:, a + 2])[:, None] + gap <= boxes[:, a] for a in (0, 1))
    x, y = (boxes[:, :2] + boxes[:, 2:] / 2).T
    first = _in_order((left & ~under) | (under.T & ~left.T), x - y)
    return first + _in_order((left & ~under.T) | (under & ~left.T), x + y)


def _in_order(precedes: NDArray[np.bool_], key: NDArray[np.float64]) -> list[int]:
    """An order that keeps to `precedes` where it can, and otherwise to `key`."""
    waiting_for, order = precedes.sum(axis=0), []
    for _ in key:
        order.append(chosen := int(np.lexsort((key, waiting_for))[0]))
        waiting_for -= precedes[chosen]
        waiting_for[chosen] = 3 * len(key)
    return order


@inlined
def exchange(first: Ints, second: Ints, one: int, other: int) -> None:
    for order in (first, second):
        a, b = index_of(order, one), index_of(order, other)
        order[a], order[b] = other, one


@inlined
def put_beside(rng: Rng, first: Ints, second: Ints, one: int, other: int) -> None:
    """Move `one` to any of the four sides of `other`."""
    for order in (first, second):
        a, b = index_of(order, one), index_of(order, other)
        move(order, a, b - (a < b) + below(rng, 2))


@inlined
def loosen(
    rng: Rng, first: Ints, second: Ints, low: NDArray[Any], high: NDArray[Any], tries: int
) -> None:
    """Two things that lie diagonally may be parted along either axis. Draw that anew for some.

    `low` and `high` hold their extents, with a row for each axis. Exchanging two neighbours in one
    order changes the side of that pair alone.
    """
    for _ in range(tries):
        k = below(rng, len(first) - 1)
        a, b = first[k], first[k + 1]
        beside = index_of(second, a) < index_of(second, b)
        if high[1, a] <= low[1, b] if beside else high[0, b] <= low[0, a]:
            first[k], first[k + 1] = b, a
        a, b = second[k], second[k + 1]
        beside = index_of(first, a) < index_of(first, b)
        if high[1, b] <= low[1, a] if beside else high[0, b] <= low[0, a]:
            second[k], second[k + 1] = b, a
