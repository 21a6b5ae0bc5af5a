"""The walk of `search.algorithm=annealing`, and its parts."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from operators.algorithms.annealing import moves
from operators.algorithms.annealing.edge_costs import EdgeCosts, learn
from operators.algorithms.annealing.odds import Odds, note_try
from operators.algorithms.annealing.schedule import Schedule, advance
from operators.algorithms.annealing.thermostat import Thermostat, accepts
from operators.algorithms.annealing.walk import Annealing
from operators.algorithms.interface import Batch
from operators.genome import Permutation
from operators.rng import Rng
from tests.operators.algorithms.support import Driver

seeds = st.integers(0, 10**6)
GUIDED = [moves.GUIDED_INVERSION, moves.GUIDED_BLOCKS, moves.GUIDED_ONE_WAY_BLOCKS]


def path_cost(table, order):
    return sum(table[a, b] for a, b in pairwise(order))


def moved(kind, costs, seed, order):
    new = order.copy()
    moves.make_move(kind, costs, Rng.seeded(seed), new)
    return new


@given(seeds, st.integers(moves.SHORTEST, 12), st.integers(0, moves.KINDS - 1))
def test_every_move_makes_another_permutation(seed, length, kind):
    order = np.random.default_rng(seed).permutation(length)
    new = moved(kind, EdgeCosts.unknown(length), seed, order)
    assert sorted(new) == sorted(order)
    assert list(new) != list(order)


@pytest.mark.parametrize("kind", GUIDED)
def test_a_guided_move_is_of_its_kind_and_mostly_among_the_best(kind):
    rng = np.random.default_rng(1)
    ranks = []
    for seed in range(40):
        costs = EdgeCosts.unknown(9)
        costs.one_way[:] = rng.random((9, 9))
        costs.two_way[:] = np.abs(costs.one_way - costs.one_way.T)
        table = costs.one_way if kind == moves.GUIDED_ONE_WAY_BLOCKS else costs.two_way
        old = rng.permutation(9).tolist()
        if kind == moves.GUIDED_INVERSION:
            cuts = combinations(range(1, 9), 2)
            possible = [old[:i] + old[i:j][::-1] + old[j:] for i, j in cuts if j > i + 1]
        else:
            cuts = combinations(range(1, 9), 3)
            possible = [old[:i] + old[j:k] + old[i:j] + old[k:] for i, j, k in cuts]
        possible.sort(key=lambda order: path_cost(table, order))
        new = moved(kind, costs, seed, np.array(old))
        ranks.append(possible.index(new.tolist()) / len(possible))
    assert np.mean(ranks) < 0.15


@given(seeds, st.integers(0, moves.KINDS - 1))
def test_the_costs_then_explain_the_move_unless_it_has_changed_an_end(seed, kind):
    costs = EdgeCosts.unknown(12)
    old = np.random.default_rng(seed).permutation(12)
    new = moved(kind, costs, seed, old)
    learn(costs, old, new, 7.0)

    keeps_ends = (old[0], old[-1]) == (new[0], new[-1])
    is_small = len(set(pairwise(new)) - set(pairwise(old))) <= 4
    for table, is_learnt in ((costs.two_way, keeps_ends), (costs.one_way, keeps_ends and is_small)):
        assert path_cost(table, new) - path_cost(table, old) == pytest.approx(7 * is_learnt)
    assert np.array_equal(costs.two_way, costs.two_way.T)


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_the_thermostat_accepts_the_share_that_is_asked_at_any_scale(scale):
    thermostat = Thermostat()
    rng = Rng.seeded(1)
    rises = np.random.default_rng(1).exponential(scale, 8000)
    accepted = [accepts(thermostat, rng, rise, 0.1) for rise in rises]
    assert np.mean(accepted[2000:]) == pytest.approx(0.1, abs=0.01)
    assert np.mean(rises[accepted]) < scale / 3


def test_the_odds_follow_the_travel_and_starve_no_kind():
    odds = Odds.even(3)
    for step in range(3000):
        note_try(odds, step % 3, [3.0, 1.0, 0.0][step % 3])
    assert odds.shares == pytest.approx([0.7375, 0.2525, 0.01], abs=0.002)


@pytest.mark.parametrize(("length", "quenches"), [(2000, [1900, 3900, 5900]), (None, [950, 2900])])
def test_each_cooling_ends_with_a_quench(length, quenches):
    schedule = Schedule.of(10, length)
    assert [step for step in range(1, 6001) if advance(schedule, 1)] == quenches


@pytest.mark.parametrize(("cooling", "is_batched"), [(6000, False), (12_000, True)])
def test_it_finds_the_way_round_a_circle(cooling, is_batched):
    cities = np.exp(2j * np.pi * np.random.default_rng(1).permutation(40) / 40)
    segments = [Permutation("order", 40)]

    def length(order):
        return np.abs(cities[order] - cities[np.roll(order, 1)]).sum()

    driver = Driver("annealing", segments, length)
    driver.algorithm = Annealing(segments, 1, cooling, is_batched)
    driver.batch = Batch.empty(driver.algorithm.capacity, 40, 1)
    assert driver.reaches(2 * np.pi, cooling)
    assert len(driver.ask()) == (4 if is_batched else 1)


def test_a_permutation_that_is_too_long_for_the_tables_is_searched_without():
    driver = Driver("annealing", [Permutation("order", 1500)], lambda order: order[:500].mean())
    assert driver.reaches(680, 500)
    assert sum(array.nbytes for array in driver.algorithm.save().values()) < 100_000
