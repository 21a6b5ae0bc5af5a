import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from experiments.comparison import p_values

EVERY_WAY = stats.PermutationMethod(n_resamples=np.inf)
TIED = st.lists(st.integers(0, 3), min_size=2, max_size=5).map(lambda v: np.array(v, float))


@settings(max_examples=25)
@given(TIED, TIED)
def test_the_rank_sum_test_agrees_with_going_through_every_way(a, b):
    expected = stats.mannwhitneyu(a, b, method=EVERY_WAY).pvalue
    assert p_values.rank_sum(a, b) == pytest.approx(expected)


@pytest.mark.parametrize("differences", [[1, 1, 1, 1, 1], [2, -1, 1, 3, 3, -2], [4, 0, 4, -4, 1]])
def test_the_signed_rank_test_agrees_with_going_through_every_way(differences):
    values = np.array(differences, float)
    expected = stats.wilcoxon(values[values != 0], method=EVERY_WAY).pvalue
    assert p_values.signed_rank(values) == pytest.approx(expected)


def test_many_tied_differences_give_the_sign_test():
    differences = np.array([1.0] * 14 + [-1.0] * 5)
    assert p_values.signed_rank(differences) == pytest.approx(stats.binomtest(14, 19).pvalue)
    assert p_values.signed_rank(np.zeros(4)) == 1


def test_several_groups_are_counted_or_else_drawn_alike_each_time():
    apart = [np.full(3, value) for value in (1.0, 2.0, np.inf)]
    assert p_values.kruskal_wallis(apart) == pytest.approx(6 / 1680)
    mixed = list(np.random.default_rng(1).random((4, 6)))
    assert p_values.kruskal_wallis(mixed) == p_values.kruskal_wallis(mixed)
    assert p_values.kruskal_wallis(mixed) == pytest.approx(stats.kruskal(*mixed).pvalue, abs=0.05)


@pytest.mark.parametrize("sizes", [(1, 1, 1), (3, 3, 3), (40, 40), (40, 40, 40), (1200, 1)])
def test_equal_values_never_differ(sizes):
    assert p_values.kruskal_wallis([np.ones(size) for size in sizes]) == 1


def test_large_groups_that_nearly_all_tie_are_not_taken_for_normal():
    a = np.zeros(100)
    b = np.array([0.0] * 96 + [1.0] * 4)
    exact = stats.fisher_exact([[100, 0], [96, 4]]).pvalue
    assert p_values.rank_sum(a, b) == pytest.approx(exact, abs=0.02)
