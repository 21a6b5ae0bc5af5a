"""The model of `search.algorithm=surrogate`, and the search that it steers."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from operators.algorithms.surrogate.model import Model, fit, predict, tune
from operators.algorithms.surrogate.samples import Samples, best_row, set_heights
from operators.genome import Binary, Categorical, Integer, Real
from tests.operators.algorithms.support import Driver


def correlations(model, a, b):
    gaps = np.minimum((a[:, None] - b[None, :]) ** 2, 1)
    return (1 + gaps @ model.weights) ** -2


@given(st.integers(0, 10**6), st.integers(1, 20))
def test_predictions_are_those_of_the_textbook(seed, count):
    rng = np.random.default_rng(seed)
    model = Model.empty(20, 3)
    model.weights[:] = rng.uniform(0.1, 10, 3)
    points = rng.uniform(0, 2, (count, 3))
    heights = rng.normal(size=count)
    where = rng.uniform(0, 2, 3)
    fit(model, points, heights)

    inverse = np.linalg.inv(correlations(model, points, points) + model.noise * np.eye(count))
    near = correlations(model, where[None], points)[0]
    variance = heights @ inverse @ heights / count * (1 - near @ inverse @ near)
    assert predict(model, where) == pytest.approx((near @ inverse @ heights, math.sqrt(variance)))


@pytest.mark.parametrize("noise", [0, 0.2])
def test_tuning_finds_the_coordinate_that_matters_and_the_noise(noise):
    rng = np.random.default_rng(1)
    points = rng.random((60, 3))
    heights = np.sin(6 * points[:, 1]) + rng.normal(0, noise, 60)
    model = Model.empty(60, 3)
    for _ in range(100):
        fit(model, points, heights)
        tune(model, points, np.full(3, 0.2))
    assert model.weights[1] > 10 * max(model.weights[0], model.weights[2])
    assert math.sqrt(model.noise * model.variance) == pytest.approx(noise, abs=0.05)


def heights_of(*scores):
    samples = Samples.empty(len(scores), 1, 1)
    samples.size = len(scores)
    samples.infeasibility[:], samples.fitness[:] = np.transpose(scores)
    set_heights(samples, best_row(samples))
    return samples.heights


def test_heights_put_the_best_feasible_sample_lowest_and_an_invalid_one_highest():
    heights = heights_of((0, 5), (1, -100), (0, 6), (2, -100), (math.inf, math.inf))
    assert heights[0] < heights[2] < heights[1] < heights[3] == heights[4] == 0
    heights = heights_of((3, -100), (1, 100), (2, 0))
    assert heights[1] < heights[2] < heights[0]


def test_few_evaluations_are_enough_where_a_choice_shifts_the_optimum():
    segments = [Real("x", 3, -5, 5), Integer("n", 2, 0, 20), Categorical("kind", range(4))]

    def shifted(x, n, kind):
        return np.sum((x - kind / 2) ** 2) + np.sum((n - 13) ** 2) / 4 + (kind[0] != 2)

    assert Driver("surrogate", segments, shifted).reaches(1e-3, 200)


def test_no_genome_is_tried_twice_while_there_are_plenty():
    driver = Driver("surrogate", [Binary("on", 9)], np.sum)
    tried = []
    while len(tried) < 200:
        tried += map(tuple, driver.ask())
        driver.tell()
    assert len(set(tried)) == len(tried)


def test_many_known_genomes_are_no_reason_to_start_again():
    segment = Real("x", 3, 0, 1)
    driver = Driver("surrogate", [segment], lambda x: np.sum((x - 0.3) ** 2))
    for point in np.random.default_rng(1).random((300, 3)):
        driver.take(segment.genes(point))
    assert len(driver.ask()) == 1
    driver.tell()
    assert driver.reaches(1e-3, 10)
