"""The cost of moving flows between points."""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Int32s, Struct

_WAYS = 4  # partial sums, so that additions overlap. Their fixed order keeps results the same.


class Traffic(Struct):
    """The flows that are not zero, padded with zeros to a multiple of four."""

    source: Int32s
    target: Int32s
    amount: Floats
    euclidean: int

    @classmethod
    def of(cls, flows: FloatTable, euclidean: bool, directed: bool = False) -> "Traffic":
        flows = flows if directed else np.triu(flows + flows.T, 1)
        source, target = np.nonzero(flows)
        padding = (0, -len(source) % _WAYS)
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
    k = unsigned(k)
    i, j = unsigned(2 * traffic.source[k]), unsigned(2 * traffic.target[k])
    one = unsigned(1)
    return traffic.amount[k] * distance(
        starts[i] - ends[j], starts[i + one] - ends[j + one], euclidean
    )


@inlined
def _total(traffic: Traffic, starts: Floats, ends: Floats, euclidean: int) -> float:
    a = b = c = d = 0.0
    for k in range(0, len(traffic.amount), _WAYS):
        a += _cost(traffic, k, starts, ends, euclidean)
        b += _cost(traffic, k + 1, starts, ends, euclidean)
        c += _cost(traffic, k + 2, starts, ends, euclidean)
        d += _cost(traffic, k + 3, starts, ends, euclidean)
    return (a + b) + (c + d)


@kernel
def flow_cost(traffic: Traffic, starts: Floats, ends: Floats) -> float:
    """`starts` and `ends` hold x and y, in turn, of where each thing sends and receives."""
    return (
        _total(traffic, starts, ends, 1) if traffic.euclidean else _total(traffic, starts, ends, 0)
    )
