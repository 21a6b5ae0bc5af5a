"""The cost of moving flows between points."""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Int32s, Struct

_PARTIAL_SUMS = 4  # so that additions overlap. Their fixed order keeps results the same.


class Traffic(Struct):
    """The flows that are not zero, padded with zeros to a multiple of four."""

    source: Int32s
    target: Int32s
    amount: Floats
    euclidean: int

    @classmethod
    def of(cls, flows: FloatTable, euclidean: bool, directed: bool = False) -> "Traffic":
        """Unless it is `directed`, the two flows between a pair become one."""
        if not directed:
            flows = np.triu(flows + flows.T, 1)
        source, target = np.nonzero(flows)
        padding = (0, -len(source) % _PARTIAL_SUMS)
        amount = np.pad(flows[source, target], padding)
        return cls(
            source=np.pad(source, padding),
            target=np.pad(target, padding),
            amount=amount,
            euclidean=euclidean,
        )


@inlined
def distance(dx: float, dy: float, euclidean: int) -> float:
    return math.sqrt(dx * dx + dy * dy) if euclidean else abs(dx) + abs(dy)


@inlined
def _cost(traffic: Traffic, k: int, starts: Floats, ends: Floats, euclidean: int) -> float:
    flow = unsigned(k)
    start = unsigned(2 * traffic.source[flow])
    end = unsigned(2 * traffic.target[flow])
    dx = starts[start] - ends[end]
    dy = starts[start + unsigned(1)] - ends[end + unsigned(1)]
    return traffic.amount[flow] * distance(dx, dy, euclidean)


@inlined
def _total(traffic: Traffic, starts: Floats, ends: Floats, euclidean: int) -> float:
    first = 0.0
    second = 0.0
    third = 0.0
    fourth = 0.0
    for k in range(0, len(traffic.amount), _PARTIAL_SUMS):
        first += _cost(traffic, k, starts, ends, euclidean)
        second += _cost(traffic, k + 1, starts, ends, euclidean)
        third += _cost(traffic, k + 2, starts, ends, euclidean)
        fourth += _cost(traffic, k + 3, starts, ends, euclidean)
    return (first + second) + (third + fourth)


@kernel
def flow_cost(traffic: Traffic, starts: Floats, ends: Floats) -> float:
    """`starts` and `ends` hold x and y, in turn, of where each thing sends and receives."""
    # A constant metric gives each its own loop, with no branch in it.
    if traffic.euclidean:
        return _total(traffic, starts, ends, 1)
    return _total(traffic, starts, ends, 0)
