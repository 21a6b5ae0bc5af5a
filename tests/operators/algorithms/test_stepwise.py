"""What holds for annealing and the surrogate alike, which both try one genome at a time."""

import hashlib
import math

import numpy as np
import pytest

from operators.genome import Binary, Categorical, Integer, Permutation, Real, split
from tests.operators.algorithms.support import Driver

pytestmark = pytest.mark.parametrize("name", ["annealing", "surrogate"])

MIXED = [
    Real("x", 2, [0, 2], [1, 2]),
    Permutation("short", 3),
    Integer("n", 1, -20, 20),
    Permutation("order", 6),
    Categorical("kind", [3, 0, 7]),
]
EVALUATIONS = {"annealing": 7000, "surrogate": 600}


def mixed(x, short, n, order, kind):
    misplaced = np.abs(order - [3, 1, 4, 0, 5, 2]).sum() + np.abs(short - [2, 0, 1]).sum()
    return (x[0] - 0.3) ** 2 + abs(n[0] - 7) + misplaced + (np.ravel(kind)[0] != 0)


def ball(x):
    return np.sum((x - 0.3) ** 2)


def precedences(order):
    """The cost wants 7 first and 0 last, and the constraint wants 0, 1 and 2 in that order."""
    place = np.argsort(order)
    return float(np.sum(np.diff(place[:3]) < 0)), float(order @ np.arange(8)) - 60


PROBLEMS = {
    "mixed": (MIXED, mixed, 1e-3),
    "one gene": ([Real("x", 1, -1, 1)], ball, 1e-6),
    "on the bounds": ([Real("x", 2, 0, 1)], lambda x: x[0] + 1 - x[1], 1e-3),
    "bits": ([Binary("on", 20)], lambda on: np.sum(on != np.arange(20) % 2), 0),
    "constrained": ([Permutation("order", 8)], precedences, 0),
    "mostly invalid": (
        [Real("x", 2, 0, 4)],
        lambda x: ball(x) if x.max() < 0.8 else (math.inf, math.inf),
        1e-4,
    ),
    "tiny": ([Real("x", 2, 0, 1)], lambda x: 1e-200 * ball(x), 1e-204),
    "huge": ([Real("x", 2, 0, 1)], lambda x: 1e300 * ball(x), 1e296),
}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_it_finds_the_minimum(name, problem):
    segments, score, target = PROBLEMS[problem]
    assert Driver(name, segments, score).reaches(target, EVALUATIONS[name])


@pytest.mark.parametrize("segments", [MIXED, [Integer("fixed", 2, 3, 3)], [Binary("one", 1)]])
def test_whatever_the_scores_all_genomes_are_valid(name, segments):
    rng = np.random.default_rng(1)
    scores = [(0, 0.0), (0, 1e308), (0, -1e308), (1.0, 0.0), (math.inf, math.inf)]
    driver = Driver(name, segments, lambda *_: scores[rng.integers(5)])
    while driver.evaluations < 500:
        for genome in driver.ask():
            parts = zip(segments, split(segments, genome), strict=True)
            assert all(segment.holds(genes) for segment, genes in parts)
        driver.tell()
    assert not any(np.isnan(array).any() for array in driver.algorithm.save().values())


def test_a_copy_that_is_often_restored_goes_the_same_way(name):
    """The run is long enough for a second start, or a second cooling."""

    def restored(old):
        new = Driver(name, MIXED, mixed)
        state = old.algorithm.save()
        for array in state.values():
            array.flags.writeable = False
        new.algorithm.restore(state)
        new.rng, new.batch, new.evaluations = old.rng, old.batch, old.evaluations
        return new

    whole, broken = (Driver(name, MIXED, mixed) for _ in range(2))
    for step in range(1200 if name == "annealing" else 500):
        if step % 14 == 0:
            broken = restored(broken)
        assert np.array_equal(whole.ask(), broken.ask())
        assert np.array_equal(whole.batch.parents, broken.batch.parents)
        for driver in (whole, broken) if step == 20 else ():
            driver.take(np.array([2**50, 0, 2, 0, 1, 27, 3, 1, 4, 0, 5, 2, 0]), id=-1)
        if step % 14 == 7:
            broken = restored(broken)
        whole.tell()
        broken.tell()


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


def test_a_seed_gives_the_same_genomes_on_every_processor_and_in_every_release(name):
    """Stored runs rest on this. The score is rounded alike everywhere."""

    def score(x, short, n, order, kind):
        return abs(x[0] - 0.3) + int(np.abs(np.diff(order)).sum() + n[0] % 5 + short[0] * kind[0])

    driver = Driver(name, MIXED, score)
    digest = hashlib.sha256()
    while driver.evaluations < (3000 if name == "annealing" else 300):
        digest.update(driver.ask().astype("<i8").tobytes())
        driver.tell()
    assert (
        digest.hexdigest()[:16]
        == {"annealing": "0a507db2e2cf022d", "surrogate": "04e4a4cdaeea20a3"}[name]
    )
