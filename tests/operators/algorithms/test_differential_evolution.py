"""The trials and the selection of differential evolution, against their definitions."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from operators.genome import Real
from tests.operators.algorithms.support import Driver

SEGMENT = Real("x", 6, 0, 1)
MEMBERS = 10


def rastrigin(x):
    shifted = 10 * (x - 0.3)
    return np.sum(shifted**2 + 10 * (1 - np.cos(2 * np.pi * shifted)))


def started(seed=1):
    driver = Driver("de", [SEGMENT], rastrigin, MEMBERS, seed)
    driver.ask()
    driver.tell()
    return driver


def state_of(driver):
    saved = driver.algorithm.save()
    return {key.removeprefix("evolution."): array for key, array in saved.items()}


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_each_batch_follows_the_definition(seed):
    driver = started(seed)
    for _ in range(10):
        driver.ask()
        before = state_of(driver)
        points = dict(zip(before["ids"], before["points"], strict=True))
        leaders = before["ids"][np.argsort(before["fitness"])[:2]]
        for member, parents in enumerate(driver.batch.parents):
            own, leader, plus, minus = (points[parent] for parent in parents)
            assert parents[1] in leaders
            assert len({parents[0], parents[2], parents[3]}) == 3
            moved = own + before["scales"][member] * (leader - own + plus - minus)
            moved = np.select([moved < 0, moved > 1], [own / 2, (own + 1) / 2], moved)
            is_moved = np.isclose(before["trials"][member], moved, rtol=0, atol=1e-14)
            is_kept = before["trials"][member] == own
            is_redrawn = is_kept.sum() == 5 and np.any(np.isclose(moved, own))
            assert is_redrawn or (is_moved.any() and np.all(is_moved | is_kept))

        driver.tell()
        after = state_of(driver)
        gains = np.maximum(before["fitness"] - driver.batch.fitness, 0)
        assert np.array_equal(after["fitness"], np.minimum(before["fitness"], driver.batch.fitness))
        if gains.any():
            slot = before["remembered"] % len(after["past_scales"])
            scale = np.average(before["scales"], weights=gains * before["scales"])
            rate = np.average(before["crossover_rates"], weights=gains)
            assert np.isclose(after["past_scales"][slot], scale)
            assert np.isclose(after["past_crossover_rates"][slot], rate)


def test_a_genome_that_local_search_has_rewritten_becomes_the_member():
    driver = started()
    driver.ask()
    driver.batch.genomes[4] = SEGMENT.genes([0.3] * 6)
    driver.tell()
    assert np.allclose(state_of(driver)["points"][4], 0.3)


def test_only_a_migrant_that_is_a_record_joins():
    driver = started()
    before = state_of(driver)
    driver.take(before["genomes"][before["order"][1]])
    assert np.array_equal(state_of(driver)["points"], before["points"])

    driver.take(SEGMENT.genes([0.3] * 6))
    assert np.allclose(state_of(driver)["points"][before["order"][-1]], 0.3)


def test_it_escapes_local_minima():
    assert Driver("de", [SEGMENT], rastrigin, 20).reaches(1e-9, 10_000)
