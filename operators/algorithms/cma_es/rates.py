"""The weights and learning rates of CMA-ES, which follow from the dimension and the population.

Those of the step size are from Hansen's tutorial (2016), and those of the shape from Akimoto and
Hansen (2020), raised for samples at right angles, which tell more than independent ones.
"""

import math

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Struct
from operators.elementary import log

# Factors on the paper's rates.
_RANK_ONE_FACTOR = 1.3
_RANK_MU_FACTOR = 1.5
_PATH_FACTOR = 2.0


class Learning(Struct):
    """How fast one part of the shape is learnt: the correlations, or the deviations."""

    path: float = 0.0  # the share of its evolution path that each batch renews
    rank_one: float = 0.0  # from that path
    better: float = 0.0  # from the better half of a batch
    worse: float = 0.0  # away from the worse half, which makes the update active


class Rates(Struct):
    weights: Floats  # by rank; those of the better half add up to 1, and the others to -1
    correlations: Learning
    deviations: Learning
    population: int = 0
    pairs: int = 0  # of mirrored samples; the last may be a single one
    parents: float = 0.0  # how many equal weights would average as well as the better half's do
    mirrored_parents: float = 0.0  # likewise, given that mirrored samples partly cancel
    usual_length: float = 0.0  # of a standard normal vector
    step_path: float = 0.0
    step_damping: float = 0.0
    batches_per_factor: int = 0  # for which one Cholesky factor serves

    @classmethod
    def blank(cls, capacity: int) -> "Rates":
        return cls(weights=np.zeros(capacity), correlations=Learning(), deviations=Learning())


@kernel
def set_rates(rates: Rates, dimension: int, population: int) -> None:
    rates.population = population
    rates.pairs = (population + 1) // 2
    weights = rates.weights[:population]
    middle = log((population + 1) / 2)
    for rank in range(population):
        weights[rank] = middle - log(rank + 1.0)
    parents = _normalise(weights[: population // 2])
    worse_parents = _normalise(weights[population // 2 :])
    rates.parents = parents
    mean_product = (1 - 1 / parents) / (population * (population - 1))  # of two weights
    rates.mirrored_parents = 1 / (1 / parents - 2 * (population // 2) * mean_product)

    shortfall = 1 / (4 * dimension) - 1 / (21 * dimension * dimension)
    rates.usual_length = math.sqrt(dimension) * (1 - shortfall)
    rates.step_path = (parents + 2) / (dimension + parents + 5)
    excess = max(math.sqrt(max(parents - 1, 0.0) / (dimension + 1)) - 1, 0.0)
    rates.step_damping = 1 + rates.step_path + 2 * excess

    _set_learning(rates, rates.correlations, dimension, (dimension + 1) / 2, worse_parents)
    _set_learning(rates, rates.deviations, dimension, 1.0, worse_parents)

    # No batch may take away more variance than there is in any direction.
    learning = rates.correlations
    total = learning.rank_one + learning.better
    learning.worse = min(learning.worse, (1 - total) / dimension)
    rates.batches_per_factor = max(int(1 / (2 * dimension * total)), 1)


@inlined
def _normalise(weights: Floats) -> float:
    """Scale weights of one sign to a sum of 1 or -1. Returns their effective number."""
    total = 0.0
    squares = 0.0
    for weight in weights:
        total += weight
        squares += weight * weight
    for rank in range(len(weights)):
        weights[rank] /= abs(total)
    return total * total / squares


@inlined
def _set_learning(
    rates: Rates, learning: Learning, dimension: int, entries: float, worse_parents: float
) -> None:
    """`entries` is how many numbers there are to learn for each coordinate."""
    parents = rates.parents
    root = math.sqrt(dimension + 1)
    learning.rank_one = _RANK_ONE_FACTOR / (
        2 * (entries + 1) * root * math.sqrt(root) + parents / 2
    )
    learning.path = min(_PATH_FACTOR * math.sqrt(parents * learning.rank_one) / 2, 1.0)

    gain = parents + 1 / parents - 2 + rates.population / (2 * (rates.population + 5))
    learning.better = min(_RANK_MU_FACTOR * gain * learning.rank_one, 1 - learning.rank_one)
    balanced = learning.better + learning.rank_one
    learning.worse = min(balanced, learning.better * (1 + 2 * worse_parents / (parents + 2)))
