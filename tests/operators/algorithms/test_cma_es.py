"""The kernels of CMA-ES against the same update in plain NumPy, and its runs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from operators.algorithms.cma_es.adaptation import learn
from operators.algorithms.cma_es.folding import fold, unfold
from operators.algorithms.cma_es.gaussian import MOST_CORRELATED, Gaussian, reset, sample
from operators.algorithms.cma_es.rates import set_rates
from operators.genome import Real
from operators.rng import Rng
from tests.operators.algorithms.support import Driver


def sphere(dimension, population):
    gaussian = Gaussian.blank(dimension, population)
    set_rates(gaussian.rates, dimension, population)
    reset(gaussian, 1.0)
    return gaussian


def mirrored(table, gaussian):
    """A row for each sample."""
    rows = table[:, : len(gaussian.mean)]
    return np.stack([rows, -rows], axis=1).reshape(-1, rows.shape[1])[: gaussian.rates.population]


class Plain:
    """It takes the kernels' rates and normal numbers, and does the rest on its own."""

    def __init__(self, dimension, rates):
        self.rates = rates
        self.mean = np.zeros(dimension)
        self.deviations = np.ones(dimension)
        self.matrix = np.eye(dimension)
        self.factor = np.eye(dimension)
        self.step_path, self.matrix_path, self.deviation_path = np.zeros((3, dimension))
        self.batches = 0

    def shape_change(self, learning, path, normals, steps):
        n = len(self.mean)
        weights = self.rates.weights
        worse = learning.worse * weights * n / np.sum(normals**2, axis=1)
        weights = np.where(weights > 0, learning.better * weights, worse)
        change = learning.rank_one * np.outer(path, path) + steps.T * weights @ steps
        return change, learning.rank_one + learning.better - learning.worse

    def learn(self, normals):
        """`normals` are in order of rank."""
        rates = self.rates
        n = len(self.mean)
        self.batches += 1
        steps = normals @ self.factor.T
        positive = np.maximum(rates.weights, 0)
        self.mean += self.deviations * (positive @ steps)

        def extended(path, rate, move, parents):
            return (1 - rate) * path + np.sqrt(rate * (2 - rate) * parents) * move

        self.step_path = extended(
            self.step_path, rates.step_path, positive @ normals, rates.mirrored_parents
        )
        length = np.linalg.norm(self.step_path)
        variance = 1 - (1 - rates.step_path) ** (2 * self.batches)
        move = positive @ steps * (length**2 / variance <= (2 + 4 / (n + 1)) * n)
        self.matrix_path = extended(self.matrix_path, rates.correlations.path, move, rates.parents)
        self.deviation_path = extended(
            self.deviation_path, rates.deviations.path, move, rates.parents
        )
        excess = length / rates.usual_length - np.sqrt(variance)
        self.deviations *= np.exp(min(excess * rates.step_path / rates.step_damping, 1))

        change, lost = self.shape_change(rates.deviations, self.deviation_path, normals, steps)
        change = (np.diag(change) - lost) / max(np.diag(self.factor).min() ** -2 - 1, 1)
        self.deviations *= (1 + np.abs(change)) ** (np.sign(change) / 2)
        if n > MOST_CORRELATED:
            return

        change, lost = self.shape_change(rates.correlations, self.matrix_path, normals, steps)
        self.matrix = (1 - lost) * self.matrix + change
        if self.batches % rates.batches_per_factor == 0:
            scales = np.sqrt(np.diag(self.matrix))
            self.matrix /= np.outer(scales, scales)
            self.deviations *= scales
            self.matrix_path /= scales
            self.factor = np.linalg.cholesky(self.matrix)


@settings(max_examples=30)
@given(st.sampled_from([1, 2, 5, 16, 17, 40, 301]), st.integers(2, 60), st.integers(0, 2**32))
def test_the_update_agrees_with_numpy(dimension, population, seed):
    gaussian = sphere(dimension, population)
    plain = Plain(dimension, gaussian.rates)
    rng = Rng.seeded(seed)
    valley = np.random.default_rng(seed).normal(size=(dimension, 3))
    for _ in range(12):
        sample(gaussian, rng)
        normals = mirrored(gaussian.normals, gaussian)
        steps = mirrored(gaussian.steps, gaussian)
        np.testing.assert_allclose(steps, normals @ plain.factor.T, atol=1e-7)

        points = gaussian.mean + gaussian.deviations * steps
        order = np.argsort(np.sum((points @ valley - 1) ** 2, axis=1))
        assert learn(gaussian, order)
        plain.learn(normals[order])
        np.testing.assert_allclose(gaussian.mean, plain.mean, atol=1e-7)
        np.testing.assert_allclose(gaussian.deviations, plain.deviations, rtol=1e-7)


@given(st.integers(1, 400), st.integers(2, 500))
def test_the_weights_are_logarithmic_and_no_batch_can_undo_a_variance(dimension, population):
    rates = sphere(dimension, population).rates
    raw = np.log((population + 1) / 2 / np.arange(1, population + 1))
    half = population // 2
    expected = [*raw[:half] / raw[:half].sum(), *raw[half:] / -raw[half:].sum()]
    np.testing.assert_allclose(rates.weights, expected, atol=1e-12)
    learning = rates.correlations
    assert 0 <= dimension * learning.worse <= 1 - learning.rank_one - learning.better + 1e-12


@pytest.mark.parametrize("population", [7, 10])
def test_directions_are_at_right_angles_and_chance_alone_keeps_the_paths_length(population):
    gaussian = sphere(8, population)
    rng = Rng.seeded(1)
    shuffler = np.random.default_rng(1)
    squares = []
    for _ in range(4000):
        sample(gaussian, rng)
        learn(gaussian, shuffler.permutation(population))
        squares.append(np.mean(gaussian.step_path**2))
        gaussian.correlations[:, :8] = np.eye(8)
    products = gaussian.normals @ gaussian.normals.T
    np.testing.assert_allclose(products, np.diag(gaussian.squared_lengths), atol=1e-9)
    assert np.mean(squares) == pytest.approx(1, abs=0.05)


@given(st.floats(-50, 50))
def test_folding_stays_in_the_cube_is_continuous_and_can_be_undone(position):
    coordinate = fold(position)
    assert 0 <= coordinate <= 1
    assert abs(fold(position + 1e-4) - coordinate) < 1.001e-4
    assert fold(unfold(coordinate)) == pytest.approx(coordinate, abs=1e-14)


def test_it_learns_a_rotated_valley():
    rotation = np.linalg.qr(np.random.default_rng(1).normal(size=(8, 8)))[0]
    weights = np.logspace(0, 6, 8)
    driver = Driver("cma_es", [Real("x", 8, -5, 5)], lambda x: ((x - 1) @ rotation) ** 2 @ weights)
    assert driver.reaches(1e-9, 4000)


def test_wide_runs_double_the_population_and_narrow_ones_come_between():
    driver = Driver("cma_es", [Real("x", 2, 0, 1)], lambda x: 1.0, population=6)
    sizes = []
    for _ in range(400):
        sizes.append(len(driver.ask()))
        driver.algorithm.tell(driver.rng, driver.batch)
    assert sorted(set(sizes))[:5] == [6, 12, 24, 48, 96]
    assert 6 in sizes[sizes.index(48) :]


def test_a_migrant_leaves_a_run_alone_and_the_next_one_starts_from_it():
    segment = Real("x", 4, 0, 1)

    def needle(x):
        return min(1 + np.sum((x - 0.2) ** 2), 1000 * np.sum((x - 0.9) ** 2))

    alone, told = (Driver("cma_es", [segment], needle) for _ in range(2))
    for batch in range(20):
        assert np.array_equal(alone.ask(), told.ask())
        if batch == 3:
            told.take(segment.genes([0.91] * 4))
        alone.tell()
        told.tell()
    assert told.reaches(1e-9, 2500)
    assert not alone.reaches(0.9, 2500)
