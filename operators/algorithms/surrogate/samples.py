"""The scored genomes that the model is fitted to, and the heights that stand for their scores."""

import math

import numpy as np

from operators.algorithms.sorting import sort_rows
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from operators.elementary import log

_PENALTY_MARGIN = 2.0  # times the least penalty that keeps the best feasible sample first
_HIGHEST = 1e12  # times the median cost


class Samples(Struct):
    # One row or entry for each sample.
    genomes: IntTable
    points: FloatTable
    infeasibility: Floats
    fitness: Floats
    ids: Ints
    heights: Floats
    order: Ints  # of the rows, best first
    size: int = 0

    @classmethod
    def empty(cls, capacity: int, genes: int, dimensions: int) -> "Samples":
        return cls(
            genomes=np.zeros((capacity, genes), np.int64),
            points=np.zeros((capacity, dimensions)),
            infeasibility=np.zeros(capacity),
            fitness=np.zeros(capacity),
            ids=np.zeros(capacity, np.int64),
            heights=np.zeros(capacity),
            order=np.zeros(capacity, np.int64),
        )


@kernel
def best_row(samples: Samples) -> int:
    sort_rows(samples.order[: samples.size], samples.infeasibility, samples.fitness)
    return int(samples.order[0])


@kernel
def set_heights(samples: Samples, best: int) -> None:
    """The worst and the invalid get 0, and better ones less.

    Heights follow the costs up to about their median, and then their logarithm, so that a few
    very bad samples do not hide the differences among the good.
    """
    heights = samples.heights[: samples.size]
    _set_costs(samples, best, heights)
    unit = _median_above_zero(samples, heights)

    highest = 0.0
    for row in range(len(heights)):
        if math.isfinite(heights[row]):
            heights[row] = log(1 + min(heights[row] / unit, _HIGHEST))
            highest = max(highest, heights[row])
    if highest == 0:  # the valid ones are all alike
        highest = 1.0
    for row in range(len(heights)):
        heights[row] = min(heights[row] - highest, 0.0)


@inlined
def _set_costs(samples: Samples, best: int, costs: Floats) -> None:
    """How much worse each sample is than the best. Until one is feasible, only violation counts."""
    penalty = _penalty(samples, best)
    for row in range(len(costs)):
        violation = samples.infeasibility[row]
        if samples.infeasibility[best] > 0:
            cost = violation - samples.infeasibility[best]
        else:
            cost = samples.fitness[row] - samples.fitness[best] + penalty * violation
        costs[row] = max(cost, 0.0) if math.isfinite(cost) else math.inf


@inlined
def _penalty(samples: Samples, best: int) -> float:
    least = 0.0
    for row in range(samples.size):
        if 0 < samples.infeasibility[row] < math.inf:
            gain = samples.fitness[best] - samples.fitness[row]
            least = max(least, gain / samples.infeasibility[row])
    return _PENALTY_MARGIN * least


@inlined
def _median_above_zero(samples: Samples, costs: Floats) -> float:
    order = samples.order[: samples.size]
    sort_rows(order, costs, costs)
    first = 0
    stop = len(order)
    while first < stop and costs[order[first]] == 0:
        first += 1
    while first < stop and costs[order[stop - 1]] == math.inf:
        stop -= 1
    return costs[order[(first + stop) // 2]] if first < stop else 1.0
