"""A Gaussian process (Rasmussen and Williams 2006), which predicts a height from nearby ones.

Two points are correlated by `1 / (1 + d)**2`, the rational quadratic kernel, where `d` is the sum
of their weighted gaps. The weights say how much each coordinate matters. They and the noise are
learnt as the search goes on, by one step up the marginal likelihood for each fit.
"""

import math

import numpy as np

from operators.compiler.arrays import copy, fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Struct

_FIRST_DISTANCE = 12.0  # between opposite corners of the space
_USUAL_DISTANCE = 0.9  # from the best point to the others, towards which the weights are drawn
_FIRST_NOISE = 1e-3
_LEAST_NOISE = 1e-8  # as a share of the variance, which keeps the matrix well conditioned
_NOISE_AVERSION = 0.2  # the slope by which less noise is favoured
_LARGEST_STEP = 0.3  # the share by which a weight may grow
_HALF_STEP_SLOPE = 2.0  # at which it takes half of that step


class Model(Struct):
    coordinates: FloatTable  # a row for each coordinate, and a column for each point
    weights: Floats
    factor: FloatTable  # Cholesky's, of the correlations, in the upper triangle
    coefficients: Floats  # of each point's correlation, in a prediction
    inverse: FloatTable  # of the factor, in the upper triangle
    slopes: FloatTable  # of the likelihood, by the distance of each pair
    scratch: Floats
    points: int = 0
    noise: float = _FIRST_NOISE
    variance: float = 1.0

    @classmethod
    def empty(cls, capacity: int, dimensions: int) -> "Model":
        model = cls(
            coordinates=np.zeros((dimensions, capacity)),
            weights=np.zeros(dimensions),
            factor=np.zeros((capacity, capacity)),
            coefficients=np.zeros(capacity),
            inverse=np.zeros((capacity, capacity)),
            slopes=np.zeros((capacity, capacity)),
            scratch=np.zeros(capacity),
        )
        forget(model)
        return model


@kernel
def forget(model: Model) -> None:
    fill(model.weights, _FIRST_DISTANCE / max(len(model.weights), 1))
    model.noise = _FIRST_NOISE


@inlined
def gap(a: float, b: float) -> float:
    """It is at most 1, so all choices of a category, which are 1 or more apart, are alike."""
    return min((a - b) * (a - b), 1.0)


@kernel
def measure_distances(model: Model, point: Floats, distances: Floats) -> None:
    """Write the distance from `point` to each of the first points."""
    fill(distances, 0.0)
    for axis in range(len(point)):
        weight = model.weights[axis]
        own = point[axis]
        others = model.coordinates[axis]
        for other in range(len(distances)):
            distances[other] += weight * gap(own, others[other])


@inlined
def _correlate(model: Model, point: Floats, correlations: Floats) -> None:
    measure_distances(model, point, correlations)
    for other in range(len(correlations)):
        root = 1 / (1 + correlations[other])
        correlations[other] = root * root


@inlined
def _subtract(target: Floats, times: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] -= times * source[i]


@inlined
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _whiten(model: Model, values: Floats, first: int) -> None:
    """Solve with the transposed factor, in place. The values before `first` must be 0."""
    for i in range(first, len(values)):
        values[i] /= model.factor[i, i]
        _subtract(values[i + 1 :], values[i], model.factor[i, i + 1 :])


@kernel
def fit(model: Model, points: FloatTable, heights: Floats) -> None:
    """Take a row for each point. Far from them all, the model will expect a height of 0."""
    count = len(points)
    model.points = count
    for row in range(count):
        for axis in range(len(model.weights)):
            model.coordinates[axis, row] = points[row, axis]

    for row in range(count):
        _correlate(model, points[row], model.factor[row, :count])
        model.factor[row, row] += model.noise
    _factorise(model)

    coefficients = model.coefficients[:count]
    copy(heights, coefficients)
    _whiten(model, coefficients, 0)
    model.variance = _dot(coefficients, coefficients) / count
    for row in range(count - 1, -1, -1):
        coefficients[row] -= _dot(coefficients[row + 1 :], model.factor[row, row + 1 :])
        coefficients[row] /= model.factor[row, row]


@inlined
def _factorise(model: Model) -> None:
    factor = model.factor
    count = model.points
    for row in range(count):
        pivot = math.sqrt(max(factor[row, row], model.noise))
        factor[row, row] = pivot
        for column in range(row + 1, count):
            factor[row, column] /= pivot
        for later in range(row + 1, count):
            _subtract(factor[later, later:count], factor[row, later], factor[row, later:count])


@kernel
def predict(model: Model, point: Floats) -> tuple[float, float]:
    """The expected height at a point, and its standard deviation."""
    correlations = model.scratch[: model.points]
    _correlate(model, point, correlations)
    height = _dot(correlations, model.coefficients)
    _whiten(model, correlations, 0)
    unexplained = max(1 - _dot(correlations, correlations), 0.0)
    return height, math.sqrt(model.variance * unexplained)


@kernel
def tune(model: Model, points: FloatTable, extents: Floats) -> None:
    """Improve the weights and the noise for the next fit.

    Args:
        model: It has just been fitted to `points`.
        points: A row for each.
        extents: The usual gap on each axis, which sets the weight that is expected of it.
    """
    if model.variance == 0:
        return
    noise_slope = _find_slopes(model, points) - _NOISE_AVERSION
    noise_step = _step(noise_slope)
    model.noise = min(max(model.noise * noise_step * noise_step, _LEAST_NOISE), 1.0)

    for axis in range(len(extents)):
        weight = model.weights[axis]
        excess = weight * extents[axis] * len(extents) / _USUAL_DISTANCE
        root = math.sqrt(math.sqrt(excess))
        prior_slope = 8 * (1 - root) / (1 + root)  # close to -log(excess)
        model.weights[axis] *= _step(weight * _weight_slope(model, axis) + prior_slope)


@inlined
def _find_slopes(model: Model, points: FloatTable) -> float:
    """Fill the lower triangle of `slopes`, and return the slope by the logarithm of the noise."""
    count = model.points
    inverse = model.inverse
    for row in range(count):
        fill(inverse[row], 0.0)
        inverse[row, row] = 1.0
        _whiten(model, inverse[row, :count], row)

    noise_slope = 0.0
    for row in range(count):
        distances = model.scratch[: row + 1]
        measure_distances(model, points[row], distances)
        for other in range(row + 1):
            by_correlation = model.coefficients[row] * model.coefficients[other] / model.variance
            by_correlation -= _dot(inverse[row, row:count], inverse[other, row:count])
            root = 1 / (1 + distances[other])
            model.slopes[row, other] = -2 * root * root * root * by_correlation
            if other == row:
                noise_slope += model.noise * by_correlation / 2
    return noise_slope


@inlined
def _weight_slope(model: Model, axis: int) -> float:
    values = model.coordinates[axis]
    slope = 0.0
    for row in range(model.points):
        for other in range(row):
            slope += model.slopes[row, other] * gap(values[row], values[other])
    return slope


@inlined
def _step(slope: float) -> float:
    """The factor by which a parameter follows a slope."""
    growth = 1 + _LARGEST_STEP * abs(slope) / (abs(slope) + _HALF_STEP_SLOPE)
    return growth if slope > 0 else 1 / growth
