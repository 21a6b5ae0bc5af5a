"""Tests of whether groups of values differ. Lower is better throughout."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from experiments.comparison import p_values
from experiments.comparison.p_values import Values

_ROUNDING = 1e-9  # a spread below this share of the values is no variation
_EFFECT_BANDS = ((0.71, "large"), (0.64, "medium"), (0.56, "small"))


@dataclass(frozen=True)
class Anova:
    f: float  # infinite if the means differ and no group varies
    p: float  # if the values are normally distributed
    permutation_p: float | None  # None for large samples, which do not need it
    between_df: int
    within_df: int
    within_deviation: float
    alpha: float

    def scheffe_margin(self, size_a: int, size_b: int) -> float:
        """Half the width of Scheffé's (1953) simultaneous interval for two means' difference."""
        critical = stats.f.isf(self.alpha, self.between_df, self.within_df)
        factor = math.sqrt(self.between_df * critical * (1 / size_a + 1 / size_b))
        return factor * self.within_deviation


@dataclass(frozen=True)
class RankTest:
    p: float
    holm_p: float
    superiority: float  # the chance that a value of the first group beats one of the second


def _unit_of(values: Values) -> float:
    """A power of two near the largest value. In this unit, sums and squares cannot overflow."""
    _, exponent = math.frexp(np.abs(values).max())
    return math.ldexp(1, exponent - 1)


def mean(values: Values) -> float:
    """The mean. It is exact for equal values, where a plain sum may be off by a rounding."""
    unit = _unit_of(values)
    scaled = values / unit
    return float(scaled[0] + np.mean(scaled - scaled[0])) * unit


def median(values: Values) -> float:
    unit = _unit_of(values)
    return float(np.median(values / unit)) * unit


def deviation(values: Values) -> float:
    """The standard deviation of a sample. It is 0 for equal values, and NaN for a single one."""
    if len(values) < 2:
        return math.nan
    unit = _unit_of(values)
    scaled = values / unit
    return float(np.std(scaled - scaled[0], ddof=1)) * unit


def anova(groups: list[Values], alpha: float) -> Anova | None:
    """The one-way analysis of variance. None without two groups, of which one has two values."""
    between_df = len(groups) - 1
    within_df = sum(map(len, groups)) - len(groups)
    if between_df < 1 or within_df < 1:
        return None
    unit = _unit_of(np.concatenate(groups))
    groups = [group / unit for group in groups]
    grand = mean(np.concatenate(groups))
    between = sum(len(group) * (mean(group) - grand) ** 2 for group in groups) / between_df
    within = sum(float(np.sum((group - mean(group)) ** 2)) for group in groups) / within_df
    if within <= (_ROUNDING * grand) ** 2:
        within = 0.0
    f = _f_ratio(between, within)
    return Anova(
        f=f,
        p=float(stats.f.sf(f, between_df, within_df)),
        permutation_p=None if p_values.is_large(groups) else p_values.spread_of_means(groups),
        between_df=between_df,
        within_df=within_df,
        within_deviation=math.sqrt(within) * unit,
        alpha=alpha,
    )


def _f_ratio(between: float, within: float) -> float:
    if within:
        return between / within
    return math.inf if between else 0.0


def bears_out(a: Values, b: Values, alpha: float) -> bool:
    """Whether a difference of two means stands if the values are not normally distributed."""
    if p_values.is_large([a, b]):
        return True
    if p_values.least_possible(len(a), len(b)) >= alpha:
        return False
    if p_values.rank_sum(a, b) < alpha:
        return True
    unit = _unit_of(np.concatenate([a, b]))
    return p_values.difference_of_means(a / unit, b / unit) < alpha


def kruskal_p(groups: list[Values]) -> float | None:
    """The p-value of Kruskal and Wallis's (1952) test, or None without two groups."""
    return p_values.kruskal_wallis(groups) if len(groups) > 1 else None


def rank_tests(groups: list[Values]) -> dict[tuple[int, int], RankTest]:
    """Mann and Whitney's (1947) test of each pair."""
    pairs = list(combinations(range(len(groups)), 2))
    plain = [p_values.rank_sum(groups[i], groups[j]) for i, j in pairs]
    return {
        (i, j): RankTest(p, holm_p, _superiority(groups[i], groups[j]))
        for (i, j), p, holm_p in zip(pairs, plain, holm(plain), strict=True)
    }


def _superiority(a: Values, b: Values) -> float:
    """Vargha and Delaney's (2000) effect size."""
    ranks = stats.rankdata(np.concatenate([a, b]))
    defeats = ranks[: len(a)].sum() - len(a) * (len(a) + 1) / 2
    return 1 - float(defeats) / (len(a) * len(b))


def holm(plain: list[float]) -> list[float]:
    """The p-values adjusted for their number, by Holm's (1979) step-down method."""
    order = np.argsort(plain)
    adjusted = np.zeros(len(plain))
    scaled = np.array(plain)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted.tolist()


def effect_word(superiority: float) -> str:
    """The size of an effect in a word, by the bands of Vargha and Delaney (2000)."""
    size = max(superiority, 1 - superiority)
    return next((word for least, word in _EFFECT_BANDS if size >= least), "negligible")
