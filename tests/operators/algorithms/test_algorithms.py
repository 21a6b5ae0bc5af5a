"""What holds for differential evolution and CMA-ES alike, on genomes of every kind."""

import hashlib
import math

import numpy as np
import pytest

from operators.genome import Binary, Categorical, Integer, Permutation, Real, split
from tests.operators.algorithms.support import Driver

pytestmark = pytest.mark.parametrize("name", ["de", "cma_es"])

MIXED = [
    Real("x", 3, [0, 2, -1], [1, 2, 1]),
    Integer("n", 3, -20, 20),
    Binary("on", 4),
    Permutation("order", 5),
    Categorical("kind", [3, 0, 7]),
]


def mixed(x, n, on, order, kind):
    whole = np.sum((n - 7) ** 2) + np.sum(on) + np.sum(order != [3, 1, 4, 0, 2])
    return (x[0] - 0.3) ** 2 + x[2] ** 2 + whole + (np.ravel(kind)[0] != 0)


def ball(x):
    return np.sum((x - 0.3) ** 2)


PROBLEMS = {
    "mixed": (MIXED, mixed, 1e-6),
    "one gene": ([Real("x", 1, -1, 1)], ball, 1e-20),
    "on the bounds": ([Real("x", 4, 0, 1)], lambda x: x[0] + x[1] + 2 - x[2] - x[3], 1e-9),
    "bits": ([Binary("on", 40)], lambda on: np.sum(on != np.arange(40) % 2), 0),
    "whole numbers": ([Integer("n", 10, 0, 1000)], lambda n: np.sum(np.abs(n - 333)), 0),
    "constrained": ([Real("x", 3, -1, 1)], lambda x: (max(x @ x - 0.01, 0), x[0] + 0.1), 1e-5),
    "mostly invalid": (
        [Real("x", 3, 0, 4)],
        lambda x: ball(x) if x.max() < 0.8 else (math.inf, math.inf),
        1e-9,
    ),
    "tiny": ([Real("x", 3, 0, 1)], lambda x: 1e-200 * ball(x), 1e-212),
    "huge": ([Real("x", 3, 0, 1)], lambda x: 1e300 * ball(x), 1e288),
}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_it_finds_the_minimum(name, problem):
    segments, score, target = PROBLEMS[problem]
    assert Driver(name, segments, score).reaches(target, 15_000)


def test_it_makes_headway_on_a_long_genome(name):
    driver = Driver(name, [Real("x", 400, 0, 1)], ball)
    at_random = 400 * (1 / 12 + 0.2**2)
    assert driver.reaches(at_random / 5, 10_000)


@pytest.mark.parametrize("population", [1, 5])
@pytest.mark.parametrize("segments", [MIXED, [Integer("fixed", 2, 3, 3)], [Binary("one", 1)]])
def test_whatever_the_scores_all_genomes_are_valid(name, segments, population):
    rng = np.random.default_rng(1)
    scores = [(0, 0.0), (0, 1e308), (0, -1e308), (1.0, 0.0), (math.inf, math.inf)]
    driver = Driver(name, segments, lambda *_: scores[rng.integers(5)], population)
    while driver.evaluations < 1500:
        for genome in driver.ask():
            parts = zip(segments, split(segments, genome), strict=True)
            assert all(segment.holds(genes) for segment, genes in parts)
        driver.tell()
    assert not any(np.isnan(array).any() for array in driver.algorithm.save().values())


def test_a_copy_that_is_restored_at_every_step_goes_the_same_way(name):
    """The function is flat enough for several restarts."""
    segments = [Real("x", 2, 0, 1), Permutation("order", 3)]

    def stairs(x, order):
        return float(np.round(3 * ball(x)) + order[0] - 10 * (x[0] == 1))

    def restored(old):
        new = Driver(name, segments, stairs, population=5)
        state = old.algorithm.save()
        for array in state.values():
            array.flags.writeable = False
        new.algorithm.restore(state)
        new.rng, new.batch, new.evaluations = old.rng, old.batch, old.evaluations
        return new

    whole, broken = (Driver(name, segments, stairs, population=5) for _ in range(2))
    for batch in range(120):
        broken = restored(broken)
        assert np.array_equal(whole.ask(), broken.ask())
        assert np.array_equal(whole.batch.parents, broken.batch.parents)
        for driver in (whole, broken) if batch == 30 else ():
            driver.take(np.array([2**52, 0, 0, 1, 2]), id=-1)
        broken = restored(broken)
        whole.tell()
        broken.tell()
    assert whole.algorithm.save()["progress.earlier_fitness"] < math.inf


def test_a_start_is_built_on_and_named_as_a_parent(name):
    segment = Real("x", 5, 0, 1)
    driver = Driver(name, [segment], lambda x: min(1.0, 30 * ball(x)))
    driver.take(segment.genes([0.33] * 5), id=-7)
    parents = set()
    for _ in range(5):
        kept = {0, *driver.algorithm.possible_parents()}
        rows = len(driver.ask())
        named = set(driver.batch.parents[:rows].ravel())
        assert named <= kept
        parents |= named
        driver.tell()
    assert -7 in parents
    assert driver.reaches(1e-6, 8000)


def test_a_seed_gives_the_same_genomes_on_every_processor_and_in_every_release(name):
    """Stored runs rest on this. The score has no sum, whose order NumPy might choose."""
    segments = [Real("x", 20, -1, 1), Integer("n", 2, 0, 9), Permutation("order", 4)]
    driver = Driver(
        name, segments, lambda x, n, order: np.max(np.abs(x - x[0] / 2)) + n[order[0] % 2]
    )
    digest = hashlib.sha256()
    while driver.evaluations < 3000:
        digest.update(driver.ask().astype("<i8").tobytes())
        driver.tell()
    assert digest.hexdigest()[:16] == {"de": "b428fa07c50235d5", "cma_es": "beda46e9bf28886e"}[name]
