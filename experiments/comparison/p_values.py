"""P-values that hold for small samples, and for values that tie.

The usual approximations need many distinct values. With few, they find differences that are not
there, so the ways to deal the values out are counted, or else drawn with a fixed seed.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Values = NDArray[np.float64]
Statistic = Callable[..., Values]
"""Given an array for each group, with a row for each deal, the figure of each deal."""

_LARGE_GROUP = 10
_ENOUGH_UNTIED = 30  # values that differ from the commonest, if every group is large
_AMPLE_UNTIED = 1000  # the same, whatever the groups
_MOST_COUNTED = 2500  # the smaller group's size times that of both, for an exact rank-sum test
_MOST_SIGNED = 500  # differences, for an exact signed-rank test
_DRAWS = 9999
_DRAWS_AT_ONCE = 500


def is_large(groups: list[Values]) -> bool:
    """Whether the normal, chi-squared and F distributions are near enough for these groups."""
    _, counts = np.unique(np.concatenate(groups), return_counts=True)
    untied = int(counts.sum() - counts.max())
    if min(map(len, groups)) >= _LARGE_GROUP:
        return untied >= _ENOUGH_UNTIED
    return untied >= _AMPLE_UNTIED


def least_possible(size_a: int, size_b: int) -> float:
    """The two-sided p-value of two groups that do not overlap at all."""
    return 2 / math.comb(size_a + size_b, size_a)


def rank_sum(a: Values, b: Values) -> float:
    """Mann and Whitney's (1947) test, two-sided. SciPy's exact form of it allows no ties."""
    smaller, larger = sorted((a, b), key=len)
    ranks = _doubled_ranks(np.concatenate([smaller, larger]))
    size = len(smaller)
    if size * len(ranks) <= _MOST_COUNTED:
        ways = _ways_to_each_sum(tuple(sorted(ranks.tolist())), size)
        return _two_sided(ways, int(ranks[:size].sum()))
    own, others = np.split(ranks.astype(float), [size])
    if is_large([own, others]):
        return float(stats.mannwhitneyu(own, others, method="asymptotic").pvalue)
    return difference_of_means(own, others)


def kruskal_wallis(groups: list[Values]) -> float:
    """Kruskal and Wallis's (1952) test, which for two groups is Mann and Whitney's."""
    if len(groups) == 2:
        return rank_sum(*groups)
    if is_large(groups):
        return float(stats.kruskal(*groups).pvalue)
    ranks = stats.rankdata(np.concatenate(groups))
    ends = np.cumsum([len(group) for group in groups])
    return spread_of_means(np.split(ranks, ends[:-1]))


def signed_rank(differences: Values) -> float:
    """Wilcoxon's (1945) test, two-sided. Differences of 0 are left out."""
    differences = differences[differences != 0]
    if len(differences) > _MOST_SIGNED:
        return float(stats.wilcoxon(differences).pvalue)
    ranks = _doubled_ranks(np.abs(differences))
    ways = np.zeros(ranks.sum() + 1)  # to choose the positive ones, by the sum of their ranks
    ways[0] = 1
    for rank in ranks:
        ways[rank:] = ways[rank:] + ways[:-rank]
    return _two_sided(ways, int(ranks[differences > 0].sum()))


def difference_of_means(a: Values, b: Values) -> float:
    """The permutation test of two means, two-sided."""

    def difference(first: Values, second: Values, axis: int) -> Values:
        return np.mean(first, axis=axis) - np.mean(second, axis=axis)

    return _by_permutation([a, b], difference, "two-sided")


def spread_of_means(groups: list[Values]) -> float:
    """The permutation test of the squares between groups, which rise and fall with F."""
    if len(groups) == 2:
        return difference_of_means(*groups)

    def squares(*dealt: Values, axis: int) -> Values:
        return np.sum([group.sum(axis) ** 2 / group.shape[axis] for group in dealt], axis=0)

    return _by_permutation(groups, squares, "greater")


def _by_permutation(groups: list[Values], statistic: Statistic, alternative: str) -> float:
    """Exact if there are no more ways to deal the values out than would be drawn."""
    pooled = np.concatenate(groups)
    pooled = pooled - pooled.min()  # so that rounding does not part equal figures
    starts = np.cumsum([len(group) for group in groups])[:-1]
    test = functools.partial(
        stats.permutation_test,
        vectorized=True,
        n_resamples=_DRAWS,
        batch=_DRAWS_AT_ONCE,
        alternative=alternative,
        random_state=0,
    )
    if min(map(len, groups)) > 1:
        return float(test(np.split(pooled, starts), statistic).pvalue)

    def of_shuffled(values: Values, axis: int) -> Values:
        return statistic(*np.split(values, starts, axis), axis=axis)

    # SciPy deals out no group of one, but it shuffles a single sample.
    return float(test([pooled], of_shuffled, permutation_type="pairings").pvalue)


def _doubled_ranks(values: Values) -> NDArray[np.int64]:
    """Tied values share their mean rank, which is a whole number once it is doubled."""
    return (2 * stats.rankdata(values)).astype(np.int64)


@functools.lru_cache(maxsize=256)
def _ways_to_each_sum(ranks: tuple[int, ...], size: int) -> Values:
    """How many choices of `size` among the rising `ranks` add up to 0, to 1, and so on."""
    ways = np.zeros((size + 1, sum(ranks[-size:]) + 1))  # by how many are chosen, and their sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, :-rank]
    return ways[size].copy()


def _two_sided(ways: Values, observed: int) -> float:
    """Twice the smaller tail, as in SciPy."""
    tail = min(ways[: observed + 1].sum(), ways[observed:].sum())
    return min(float(2 * tail / ways.sum()), 1.0)
