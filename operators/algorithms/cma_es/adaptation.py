"""How the distribution of CMA-ES learns from a ranked batch (Hansen 2016)."""

import math

from operators.algorithms.cma_es.gaussian import Gaussian, add_up, side
from operators.algorithms.cma_es.rates import Learning
from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.simd import LANES, load, splat, store
from operators.compiler.struct import Floats, FloatTable, Ints
from operators.elementary import exp

_LEAST_PIVOT = 1e-15  # of the Cholesky factorisation, below which rounding has taken over


@kernel
def learn(gaussian: Gaussian, order: Ints) -> bool:
    """Move towards the better samples. False if the shape has become too thin to go on.

    Args:
        gaussian: The distribution, with the steps of its last batch.
        order: The samples of that batch, from best to worst.
    """
    gaussian.batches += 1
    _weigh_for_mean(gaussian, order)
    path_length = _follow_step_path(gaussian)
    _move_mean(gaussian, path_length)
    _learn_step_size(gaussian, path_length)
    _learn_deviations(gaussian, order)
    if len(gaussian.correlations) == 0:
        return True

    _learn_correlations(gaussian, order)
    if gaussian.batches % gaussian.rates.batches_per_factor:
        return True
    return _rescale(gaussian) and _factorise(gaussian)


@inlined
def _weigh_for_mean(gaussian: Gaussian, order: Ints) -> None:
    weights = gaussian.weights[: gaussian.rates.pairs]
    fill(weights, 0.0)
    for rank in range(len(order) // 2):
        row = order[rank]
        weights[row // 2] += side(row) * gaussian.rates.weights[rank]


@kernel
def _weigh_for_shape(gaussian: Gaussian, order: Ints, learning: Learning) -> None:
    """A bad sample counts as if it had the usual length, or a long one could undo a variance."""
    dimension = len(gaussian.mean)
    weights = gaussian.weights[: gaussian.rates.pairs]
    fill(weights, 0.0)
    for rank in range(len(order)):
        pair = order[rank] // 2
        weight = gaussian.rates.weights[rank]
        if rank < len(order) // 2:
            weights[pair] += learning.better * weight
        else:
            weights[pair] += learning.worse * weight * dimension / gaussian.squared_lengths[pair]


@inlined
def _average(gaussian: Gaussian, table: FloatTable) -> None:
    """Put the weighted sum of the pairs' rows into `sums`."""
    for start in range(0, len(gaussian.sums), LANES):
        add_up(table, gaussian.weights[: gaussian.rates.pairs], start, gaussian.sums)


@inlined
def _extend(path: Floats, rate: float, move: Floats, parents: float) -> None:
    gain = math.sqrt(rate * (2 - rate) * parents)
    for i in range(len(path)):
        path[i] = (1 - rate) * path[i] + gain * move[i]


@inlined
def _follow_step_path(gaussian: Gaussian) -> float:
    """Extend the step path, and return its length."""
    rate = gaussian.rates.step_path
    _average(gaussian, gaussian.normals)
    _extend(gaussian.step_path, rate, gaussian.sums, gaussian.rates.mirrored_parents)
    gaussian.path_variance += rate * (2 - rate) * (1 - gaussian.path_variance)

    squares = 0.0
    for entry in gaussian.step_path:
        squares += entry * entry
    return math.sqrt(squares)


@inlined
def _move_mean(gaussian: Gaussian, path_length: float) -> None:
    rates = gaussian.rates
    mean = gaussian.mean
    deviations = gaussian.deviations
    move = gaussian.sums
    _average(gaussian, gaussian.steps)
    for i in range(len(mean)):
        mean[i] += deviations[i] * move[i]

    # While the step size is far too small, the move says nothing of the shape.
    limit = (2 + 4 / (len(mean) + 1)) * len(mean) * gaussian.path_variance
    if path_length * path_length > limit:
        fill(move, 0.0)
    _extend(gaussian.correlation_path, rates.correlations.path, move, rates.parents)
    _extend(gaussian.deviation_path, rates.deviations.path, move, rates.parents)


@inlined
def _learn_step_size(gaussian: Gaussian, path_length: float) -> None:
    """Steps grow if the path is longer than chance would make it, and shrink if it is shorter."""
    rates = gaussian.rates
    deviations = gaussian.deviations
    excess = path_length / rates.usual_length - math.sqrt(gaussian.path_variance)
    growth = exp(min(excess * rates.step_path / rates.step_damping, 1.0))
    for i in range(len(deviations)):
        deviations[i] *= growth


@inlined
def _learn_deviations(gaussian: Gaussian, order: Ints) -> None:
    """Strong correlations slow this down, as a change of one deviation would turn the shape."""
    learning = gaussian.rates.deviations
    steps = gaussian.steps
    variances = gaussian.sums
    _weigh_for_shape(gaussian, order, learning)
    for start in range(0, len(variances), LANES):
        block = splat(variances, 0.0)
        for pair in range(gaussian.rates.pairs):
            step = load(steps, pair * len(variances) + start)
            block = block + splat(variances, gaussian.weights[pair]) * step * step
        store(variances, start, block)

    path = gaussian.deviation_path
    deviations = gaussian.deviations
    rank_one = learning.rank_one
    by_chance = rank_one + learning.better - learning.worse
    speed = 1 / max(1 / gaussian.independence - 1, 1.0)
    for i in range(len(deviations)):
        change = speed * (variances[i] + rank_one * path[i] * path[i] - by_chance)
        deviations[i] *= math.sqrt(1 + change if change > 0 else 1 / (1 - change))


@inlined
def _learn_correlations(gaussian: Gaussian, order: Ints) -> None:
    learning = gaussian.rates.correlations
    dimension = len(gaussian.mean)
    path = gaussian.correlation_path
    steps = gaussian.steps
    weights = gaussian.weights
    shares = gaussian.shares[: gaussian.rates.pairs]
    sums = gaussian.sums
    kept = 1 - learning.rank_one - learning.better + learning.worse
    _weigh_for_shape(gaussian, order, learning)

    for i in range(dimension):
        for pair in range(len(shares)):
            shares[pair] = weights[pair] * steps[pair, i]
        entries = gaussian.correlations[i]
        along_path = splat(sums, learning.rank_one * path[i])
        for start in range(i - i % LANES, dimension, LANES):
            add_up(steps, shares, start, sums)
            block = splat(sums, kept) * load(entries, start) + along_path * load(path, start)
            store(entries, start, block + load(sums, start))


@inlined
def _rescale(gaussian: Gaussian) -> bool:
    """Move the matrix's variances into the deviations, which leaves the covariance as it is."""
    dimension = len(gaussian.mean)
    correlations = gaussian.correlations
    shrinkage = gaussian.sums
    for i in range(dimension):
        if not correlations[i, i] > _LEAST_PIVOT:
            return False
        deviation = math.sqrt(correlations[i, i])
        shrinkage[i] = 1 / deviation
        gaussian.deviations[i] *= deviation
        gaussian.correlation_path[i] *= shrinkage[i]

    for i in range(dimension):
        entries = correlations[i]
        for start in range(i - i % LANES, dimension, LANES):
            both = splat(shrinkage, shrinkage[i]) * load(shrinkage, start)
            store(entries, start, both * load(entries, start))
    return True


@inlined
def _factorise(gaussian: Gaussian) -> bool:
    dimension = len(gaussian.mean)
    factor = gaussian.factor
    explained = gaussian.sums
    gaussian.independence = 1.0
    for i in range(dimension):
        first = i - i % LANES
        above = gaussian.shares[:i]
        for k in range(i):
            above[k] = factor[k, i]
        for start in range(first, dimension, LANES):
            add_up(factor, above, start, explained)

        entries = gaussian.correlations[i]
        pivot = entries[i] - explained[i]
        if not pivot > _LEAST_PIVOT:
            return False
        gaussian.independence = min(gaussian.independence, pivot)

        row = factor[i]
        scale = splat(row, 1 / math.sqrt(pivot))
        for start in range(first, dimension, LANES):
            store(row, start, scale * (load(entries, start) - load(explained, start)))
        fill(row[first:i], 0.0)
    return True
