from pathlib import Path

import layout_islands as li
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from experiments.comparison import description, samples, sources, statistics
from experiments.comparison.analysis import analyse
from tests.support import LOCAL, SMALL, shared, write


def results(**groups):
    lines = [
        f"{name},{seed},{value}"
        for name, values in groups.items()
        for seed, value in enumerate(values)
    ]
    return write("results.csv", "\n".join(["method,seed,objective", *lines]))


def test_wangs_tables_3_to_8(islands):
    table = shared("papers", "wang_site_runs.csv")
    status, out, _ = islands(
        "compare", table, "--value", "mffc", "--by", "site", "--within", "case"
    )
    assert status == 0
    for part, f, margin in zip(
        out.split("mffc: case=")[1:],
        (330.5115, 89.1203, 38.4207),
        (1172.4, 975.1, 201.3),
        strict=True,
    ):
        assert f"F(4, 45) = {f}" in part and part.count(f"±{margin}") == 10


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.lists(st.integers(2, 9), min_size=2, max_size=5))
def test_anova_agrees_with_scipy_and_effects_with_counting(seed, sizes):
    rng = np.random.default_rng(seed)
    groups = [rng.integers(0, 30, size) + rng.random() for size in sizes]
    groups[0][0] += 0.5
    anova, expected = statistics.anova(groups, 0.05), stats.f_oneway(*groups)
    assert (anova.f, anova.p) == pytest.approx((expected.statistic, expected.pvalue))
    wins = np.mean([(a < b) + (a == b) / 2 for a in groups[0] for b in groups[1]])
    assert statistics.rank_tests(groups)[0, 1].superiority == pytest.approx(wins)


def test_holm():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ({"a": range(8), "b": range(20, 28)}, "a is significantly better than b, by both tests"),
        ({"a": [0.1] * 6, "b": [0.1] * 7}, "No difference is significant"),
        ({"a": [5] * 6, "b": [3] * 6}, "b is significantly better than a, by the rank test only"),
        ({"a": [1], "b": [2]}, "nothing can be tested"),
        ({"a": [1, 2, 3]}, "only one group"),
        ({"a": [1, "", 3], "b": ["n/a", "-"]}, "a: 1 of 3 runs have no result"),
    ],
)
def test_plain_words_for_ties_no_variance_and_missing_runs(islands, groups, words):
    status, out, _ = islands("compare", results(**groups))
    assert status == 0 and words in out and "nan" not in out
    assert words in Path("results-report.html").read_text()


def test_names_stay_text_in_a_report(islands):
    islands("compare", results(**{"<script>x</script>": [1, 2], "b": [3, 4]}))
    assert "<script" not in Path("results-report.html").read_text()


def test_bad_tables_are_refused(refused):
    assert "row 3: objective must be a number, not 'fast'" in refused(
        "compare", results(a=[1, "fast"])
    )
    assert "Did you mean 'method'" in refused("compare", results(a=[1, 2]), "--by", "metod")


def test_unlike_weights_are_never_ranked_and_unequal_budgets_are_flagged(islands):
    grid = ("objective.weights.area=1,4", "model=single,heterogeneous", "seed=1,2")
    assert islands("sweep", *LOCAL, *SMALL, *grid, "output=s")[0] == 0
    out = islands("compare", "s", "--target", "1e9")[1]
    assert "not all scored alike" in out and out.count("Kruskal-Wallis") == 2
    assert "Unequal budgets, in evaluations: single 630; heterogeneous 2,520" in out
    assert out.count("2 of 2") == 4
    assert islands("compare", "s", "--by", "objective.weights.area")[1].count("only one group") == 2
    assert (
        "not all scored alike"
        not in islands("compare", "s/runs.parquet", "--value", "terms.area")[1]
    )
    report = Path("s/report.html").read_text()
    assert all(
        part in report
        for part in ("Convergence", "Diversity", "Best layouts", "Migration in", "Trade-offs")
    )


@pytest.mark.parametrize(
    "groups",
    [
        {"a": [100] * 3, "b": [101] * 3},
        {"a": [100, 100, 100], "b": [101, 101, 101.1]},
        {"a": [1, 2], "b": [50, 51], "c": [100, 101]},
        {"a": [0] * 4, "b": [0, 1, 1, 1]},
        {"a": [0] * 100, "b": [0] * 96 + [1] * 4},
        {"a": [1], "b": [8, 8.1, 8.2], "c": [20]},
    ],
)
def test_a_difference_that_few_runs_cannot_show_is_not_significant(islands, groups):
    status, out, _ = islands("compare", table := results(**groups))
    assert status == 0 and "No difference is significant" in out and "means" not in out
    sections = analyse(sources.from_file(table, samples.Selection()), None, 0.05)
    assert "not significantly" in description.headline(sections)
    assert not any(li.compare(table).pairs["winner"].to_pylist())


def test_three_runs_a_side_have_a_p_of_a_tenth(islands):
    out = islands("compare", results(a=[100] * 3, b=[101, 101, 102]))[1]
    assert "Kruskal-Wallis: p = 0.1." in out and "and 0.1 by permutation" in out
    assert "Run more seeds" in out


def test_huge_values_compare_as_small_ones_do():
    groups = [np.array([1.0, 2, 3, 4]), np.array([6.0, 7, 8, 10])]
    small = statistics.anova(groups, 0.05)
    huge = statistics.anova([group * 2.0**1020 for group in groups], 0.05)
    assert (huge.f, huge.permutation_p) == (small.f, small.permutation_p)


def test_a_name_with_a_line_break_stays_on_one_line(islands):
    out = islands("compare", results(**{'"two\nlines"': [1, 2], "b": [3, 4]}))[1]
    assert "two lines" in out and "two\n" not in out


def test_a_group_that_loses_most_comparisons_is_not_better(islands):
    rows = [f"A,{seed},{10 + seed / 10},{'yes' if seed < 4 else 'no'}" for seed in range(12)]
    rows += [f"B,{seed},{20 + seed / 10},yes" for seed in range(12)]
    table = write("results.csv", "\n".join(["method,seed,objective,feasible", *rows]))
    out = islands("compare", table)[1]
    assert "significantly better" not in out and "Neither A nor B can be called better" in out
    assert "wins only 33%" in out
    assert li.compare(table).pairs["winner"].to_pylist() == [None]


def test_groups_that_differ_only_as_a_whole_are_said_to(islands):
    groups = {f"g{k}": [100 * k, 100 * k + 1, 100 * k + 2] for k in range(4)}
    out = islands("compare", results(**groups))[1]
    assert "The groups differ as a whole, but no pair's difference is significant" in out
    assert "No difference" not in out and "no pair's could be" in out
