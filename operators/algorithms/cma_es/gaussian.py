"""The normal distribution that CMA-ES samples.

Its covariance is kept in two parts, as Akimoto and Hansen (2020) propose: a standard deviation for
each coordinate, which includes the step size, and a matrix of correlations. A long genome has no
such matrix. Samples come from its Cholesky factor, so that no eigenvectors are needed.

Samples come in pairs, which step from the mean in opposite directions, and the directions of a
batch are at right angles (Wang, Emmerich and Bäck 2014). Such a batch wastes fewer samples than
one of independent steps.

Rows are padded with zeros to whole blocks, and of a matrix only the upper triangle counts.
"""

import math

import numpy as np

from operators.algorithms.cma_es.rates import Rates
from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.simd import LANES, aligned_zeros, load, padded, splat, store, total
from operators.compiler.struct import Floats, FloatTable, Struct
from operators.deviates import Ziggurat, normal
from operators.rng import Rng

MOST_CORRELATED = 300  # coordinates; a matrix of more would take millions of samples to learn
_MOST_AT_RIGHT_ANGLES = 16


class Gaussian(Struct):
    rates: Rates
    ziggurat: Ziggurat
    mean: Floats
    deviations: Floats
    correlations: FloatTable
    factor: FloatTable
    # Evolution paths: fading sums of the mean's moves.
    step_path: Floats
    correlation_path: Floats
    deviation_path: Floats
    # One entry for each pair of samples.
    normals: FloatTable  # its direction, from the standard normal distribution
    squared_lengths: Floats  # of that
    steps: FloatTable  # the same with the correlations, in units of the deviations
    # Scratch space.
    weights: Floats  # for each pair
    shares: Floats  # for each pair, or for each row of a matrix
    sums: Floats  # for each coordinate
    batches: int = 0
    path_variance: float = 0.0  # of the step path without selection, which grows from 0 to 1
    independence: float = 1.0  # the least share of a variance that earlier coordinates leave open

    @classmethod
    def blank(cls, dimension: int, capacity: int) -> "Gaussian":
        width = padded(dimension)
        matrix = (dimension if dimension <= MOST_CORRELATED else 0, width)
        pairs = (capacity + 1) // 2
        return cls(
            rates=Rates.blank(capacity),
            ziggurat=Ziggurat.built(),
            mean=np.zeros(dimension),
            deviations=np.zeros(dimension),
            correlations=aligned_zeros(matrix, float),
            factor=aligned_zeros(matrix, float),
            step_path=np.zeros(dimension),
            correlation_path=aligned_zeros((width,), float),
            deviation_path=np.zeros(dimension),
            normals=aligned_zeros((pairs, width), float),
            squared_lengths=np.zeros(pairs),
            steps=aligned_zeros((pairs, width), float),
            weights=np.zeros(pairs),
            shares=np.zeros(max(pairs, dimension)),
            sums=aligned_zeros((width,), float),
        )


@kernel
def reset(gaussian: Gaussian, deviation: float) -> None:
    """Forget all but the mean, and become a sphere."""
    fill(gaussian.deviations, deviation)
    fill(gaussian.step_path, 0.0)
    fill(gaussian.correlation_path, 0.0)
    fill(gaussian.deviation_path, 0.0)
    for i in range(len(gaussian.correlations)):
        fill(gaussian.correlations[i], 0.0)
        fill(gaussian.factor[i], 0.0)
        gaussian.correlations[i, i] = 1.0
        gaussian.factor[i, i] = 1.0
    gaussian.batches = 0
    gaussian.path_variance = 0.0
    gaussian.independence = 1.0


@kernel
def sample(gaussian: Gaussian, rng: Rng) -> None:
    """Draw the steps of a batch."""
    dimension = len(gaussian.mean)
    factor = gaussian.factor
    for pair in range(gaussian.rates.pairs):
        normals = gaussian.normals[pair]
        for i in range(dimension):
            normals[i] = normal(gaussian.ziggurat, rng)
        _turn_to_right_angles(gaussian, pair)

        step = gaussian.steps[pair]
        for start in range(0, len(step), LANES):
            if len(factor):
                add_up(factor, normals[: min(start + LANES, dimension)], start, step)
            else:
                store(step, start, load(normals, start))


@inlined
def side(row: int) -> float:
    """The first sample of a pair goes along its step, and the second against it."""
    return -1.0 if row % 2 else 1.0


@inlined
def _turn_to_right_angles(gaussian: Gaussian, pair: int) -> None:
    """Take the earlier directions of its group out of a direction, and keep its length."""
    normals = gaussian.normals[pair]
    squared_length = _dot(normals, normals)
    gaussian.squared_lengths[pair] = squared_length

    group = min(len(gaussian.mean), _MOST_AT_RIGHT_ANGLES)
    for earlier in range(pair - pair % group, pair):
        other = gaussian.normals[earlier]
        share = splat(normals, _dot(normals, other) / gaussian.squared_lengths[earlier])
        for start in range(0, len(normals), LANES):
            store(normals, start, load(normals, start) - share * load(other, start))

    stretch = splat(normals, math.sqrt(squared_length / _dot(normals, normals)))
    for start in range(0, len(normals), LANES):
        store(normals, start, stretch * load(normals, start))


@inlined
def _dot(a: Floats, b: Floats) -> float:
    block = splat(a, 0.0)
    for start in range(0, len(a), LANES):
        block = block + load(a, start) * load(b, start)
    return total(block)


@inlined
def add_up(table: FloatTable, shares: Floats, start: int, sums: Floats) -> None:
    """For one block of columns, sum the first rows of a table, each times its share."""
    width = table.shape[1]
    block = splat(sums, 0.0)
    for row in range(len(shares)):
        block = block + splat(sums, shares[row]) * load(table, row * width + start)
    store(sums, start, block)
