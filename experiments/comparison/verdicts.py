"""A comparison as tables and plain sentences, for the terminal and the report alike."""

import math
from typing import NamedTuple

from experiments.comparison import p_values, statistics
from experiments.comparison.analysis import Group, GroupPair, Section
from experiments.reports.wording import rounded

Table = list[list[str]]  # the first row is the header

SEPARATE_SCORINGS = (
    "These runs were not all scored alike, so they are compared only within each part below."
)
_MOST_SENTENCES = 30


class GroupFigures(NamedTuple):
    """The figures of a group's feasible runs. Each is NaN if there are too few to give it."""

    best: float = math.nan
    mean: float = math.nan
    median: float = math.nan
    stdev: float = math.nan
    worst: float = math.nan


def scorings_differ(sections: list[Section]) -> bool:
    groups = (group for section in sections for group in section.groups)
    return len({sample.scoring for group in groups for sample in group.present}) > 1


def _p(value: float) -> str:
    return f"{value:.2g}"


def groups_table(section: Section) -> Table:
    target = section.target
    header = ["", "runs", "best", "mean", "median", "st. dev.", "worst"]
    if target is not None:
        header.append(f"reach {rounded(target, 10)}")
        if section.has_curves:
            header.append("work to it")
    table = [header]
    for group in section.groups:
        row = [group.name, str(len(group.present)), *(rounded(x, 7) for x in figures(group))]
        if target is not None:
            row.append(f"{group.hits(target)} of {len(group.present)}")
            if section.has_curves:
                spent = group.work_to(target)
                row.append(f"{spent:,.0f}" if math.isfinite(spent) else "-")
        table.append(row)
    return table


def figures(group: Group) -> GroupFigures:
    values = group.values
    if not len(values):
        return GroupFigures()
    return GroupFigures(
        best=values.min(),
        mean=statistics.mean(values),
        median=statistics.median(values),
        stdev=float(f"{statistics.deviation(values):.4g}"),
        worst=values.max(),
    )


def pairs_table(section: Section) -> Table:
    header = ["A", "B", "mean A - B", "Scheffé", "differ in", "rank p", "Holm p", "A beats B"]
    return [header, *(_pair_row(pair, section.alpha) for pair in section.pairs)]


def _pair_row(pair: GroupPair, alpha: float) -> list[str]:
    differ_in = []
    if pair.means_differ:
        differ_in.append("means")
    if pair.ranks.holm_p < alpha:
        differ_in.append("ranks")
    return [
        pair.a.name,
        pair.b.name,
        rounded(pair.difference),
        _margin(pair.margin),
        ", ".join(differ_in) or "no",
        _p(pair.ranks.p),
        _p(pair.ranks.holm_p),
        f"{pair.ranks.superiority:.0%}",
    ]


def _margin(margin: float) -> str:
    if math.isnan(margin):
        return "-"
    return f"±{margin:.1f}" if margin >= 100 else f"±{rounded(margin, 4)}"


def overall(section: Section) -> list[str]:
    """The outcome of the tests of all groups at once, in sentences."""
    lines = []
    if (anova := section.anova) and anova.within_deviation:
        line = f"ANOVA: F({anova.between_df}, {anova.within_df}) = {anova.f:.4f}, p = {_p(anova.p)}"
        if anova.permutation_p is not None:
            line += f" for normal data, and {_p(anova.permutation_p)} by permutation"
        lines.append(f"{line}.")
    elif anova:
        lines.append("ANOVA does not apply: no group varies from run to run.")
    if section.kruskal_p is not None:
        lines.append(f"Kruskal-Wallis: p = {_p(section.kruskal_p)}.")
    return lines


def verdicts(section: Section) -> list[str]:
    """A sentence for each pair that differs, and a closing one about the rest."""
    if not section.pairs:
        return ["There is only one group with results here, so nothing is tested."]
    if section.anova is None and all(len(group.present) < 2 for group in section.groups):
        return ["With one run in each group nothing can be tested. Add 'seed=range(10)'."]
    found = [sentence for pair in section.pairs if (sentence := _verdict(pair, section))]
    level = f"significant at the {100 * section.alpha:g}% level"
    if not found and _differ_as_a_whole(section):
        closing = [f"The groups differ as a whole, but no pair's difference is {level}."]
    elif len(found) < len(section.pairs):
        closing = [f"No {'other ' if found else ''}difference is {level}."]
    else:
        closing = [f"Every difference is {level}, by at least one test."]
    if all(_is_too_small(pair, section.alpha) for pair in section.pairs):
        closing.append("With so few runs no pair's could be, however large. Run more seeds.")
    if len(found) > _MOST_SENTENCES:
        found[_MOST_SENTENCES:] = [
            f"{len(found) - _MOST_SENTENCES} more pairs differ; see the table."
        ]
    return found + closing


def _differ_as_a_whole(section: Section) -> bool:
    """Whether a test of all groups at once is significant. That of two is that of their pair."""
    if len(section.pairs) < 2:
        return False
    found = [section.kruskal_p]
    if (anova := section.anova) and anova.within_deviation:
        found.append(anova.p if anova.permutation_p is None else anova.permutation_p)
    return any(p is not None and p < section.alpha for p in found)


def _is_too_small(pair: GroupPair, alpha: float) -> bool:
    return p_values.least_possible(len(pair.a.present), len(pair.b.present)) >= alpha


def winner(pair: GroupPair, section: Section) -> Group | None:
    """The better group. None unless it is significantly so, and wins half of the comparisons."""
    if pair.ranks.holm_p < section.alpha:
        return pair.a if pair.ranks.superiority > 0.5 else pair.b
    if pair.means_differ and _share_won_by_lower_mean(pair) >= 0.5:
        return pair.a if pair.difference < 0 else pair.b
    return None


def _share_won_by_lower_mean(pair: GroupPair) -> float:
    return pair.ranks.superiority if pair.difference < 0 else 1 - pair.ranks.superiority


def _split_verdict(pair: GroupPair) -> str:
    """Infeasible runs, which are in no mean, or a few outliers set the means against the ranks."""
    lower = pair.a if pair.difference < 0 else pair.b
    share = _share_won_by_lower_mean(pair)
    return (
        f"Neither {pair.a.name} nor {pair.b.name} can be called better: the feasible runs of "
        f"{lower.name} have a significantly lower mean, but it wins only {share:.0%} of "
        "run-against-run comparisons."
    )


def _verdict(pair: GroupPair, section: Section) -> str | None:
    if not (better := winner(pair, section)):
        return _split_verdict(pair) if pair.means_differ else None
    a_wins = better is pair.a
    loser = pair.b if a_wins else pair.a
    share = pair.ranks.superiority if a_wins else 1 - pair.ranks.superiority

    by_ranks = pair.ranks.holm_p < section.alpha
    by_means = pair.means_differ and (pair.difference < 0) == a_wins
    if by_ranks and by_means:
        tests = "both tests"
    elif by_ranks:
        tests = "the rank test only"
    else:
        tests = "Scheffé's test only"
    return (
        f"{better.name} is significantly better than {loser.name}, by {tests}: it wins "
        f"{share:.0%} of run-against-run comparisons, a {statistics.effect_word(share)} effect."
    )
