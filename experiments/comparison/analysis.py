"""Grouping runs, and working out all that a comparison says."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from experiments.comparison import statistics
from experiments.comparison.samples import Sample, Samples
from experiments.comparison.statistics import Anova, RankTest
from experiments.sweeps.members import on_one_line
from experiments.sweeps.p_values import Values
from experiments.sweeps.table import RunFigures

_SAME = 1e-9  # values this close, relative to their size, are one value summed in two orders
_EQUAL_BUDGETS = 1.02
_COUNTED = ("generations", "evaluations", "work")


@dataclass(frozen=True)
class Group:
    name: str
    samples: list[Sample]

    @cached_property
    def present(self) -> list[Sample]:
        return [sample for sample in self.samples if sample.value is not None]

    @cached_property
    def runs(self) -> list[RunFigures]:
        """Empty if the values come from a plain table."""
        return [sample.run for sample in self.present if sample.run]

    @cached_property
    def values(self) -> Values:
        """Of the feasible runs."""
        return np.array([sample.value for sample in self.present if sample.feasible], float)

    @property
    def ranked(self) -> Values:
        """With each infeasible run counted as worse than any feasible one."""
        rounded = [float(f"{value:.12g}") for value in self.values]
        return np.array(rounded + [math.inf] * (len(self.present) - len(self.values)))

    def hits(self, target: float) -> int:
        return int(np.sum(self.values <= _just_above(target)))

    def work_to(self, target: float) -> float:
        """The median over all runs; infinite unless more than half reach the target."""
        spent = []
        for run in self.runs:
            points = zip(run.curve_steps, run.curve_objective, strict=True)
            spent.append(
                next((at for at, value in points if value <= _just_above(target)), math.inf)
            )
        return float(np.median(spent)) if spent else math.inf


def _just_above(target: float) -> float:
    return target + _SAME * abs(target)


@dataclass(frozen=True)
class GroupPair:
    a: Group
    b: Group
    ranks: RankTest
    difference: float  # of the means; NaN if either group has no feasible run
    margin: float  # Scheffé's; NaN if there is no ANOVA
    means_differ: bool  # by more than the margin, and not only if the values are normal


@dataclass(frozen=True)
class Section:
    """Groups whose values were scored alike."""

    title: str
    value_name: str
    groups: list[Group]
    target: float | None
    has_curves: bool
    alpha: float
    anova: Anova | None
    kruskal_p: float | None
    pairs: list[GroupPair]
    cautions: list[str]


def analyse(data: Samples, target: float | None, alpha: float) -> list[Section]:
    def key(sample: Sample, names: tuple[str, ...]) -> tuple[Any, ...]:
        return tuple(sample.factors[name] for name in names)

    # A run with no result has no scoring of its own, and joins those with its settings.
    scorings = {
        key(s, data.by + data.within): s.scoring for s in data.samples if s.value is not None
    }
    sections: dict[tuple[Any, ...], list[Sample]] = defaultdict(list)
    for sample in data.samples:
        scoring = sample.scoring
        if sample.value is None:
            usual = next(iter(scorings.values()), "") if len(set(scorings.values())) == 1 else ""
            scoring = scorings.get(key(sample, data.by + data.within), usual)
        sections[scoring, *key(sample, data.within)].append(sample)
    found = []
    for (scoring, *_), samples in sections.items():
        varying = [name for name in data.by if len({s.factors[name] for s in samples}) > 1]
        fixed = [name for name in data.within + data.by if name not in varying]
        title = on_one_line("; ".join(filter(None, [_label(samples[0], fixed), scoring])))
        members = defaultdict(list)
        for sample in samples:
            members[_label(sample, varying, bare=len(varying) == 1) or "all runs"].append(sample)
        groups = [Group(on_one_line(name), own) for name, own in members.items()]
        found.append(_section(title, data.value_name, groups, target, alpha))
    return found


def _label(sample: Sample, names: list[str], bare: bool = False) -> str:
    if bare and isinstance(value := sample.factors[names[0]], str) and not value[:1].isdigit():
        return value
    return " ".join(f"{name}={sample.factors[name]}" for name in names)


def _section(
    title: str, value_name: str, groups: list[Group], target: float | None, alpha: float
) -> Section:
    scored, present = [g for g in groups if len(g.values)], [g for g in groups if g.present]
    anova = statistics.anova([group.values for group in scored], alpha)
    pairs = []
    for (i, j), ranks in statistics.rank_tests([group.ranked for group in present]).items():
        a, b, difference, margin = present[i], present[j], math.nan, math.nan
        if len(a.values) and len(b.values):
            difference = statistics.mean(a.values) - statistics.mean(b.values)
            margin = anova.scheffe_margin(len(a.values), len(b.values)) if anova else math.nan
        differ = abs(difference) > margin > 0 and statistics.bears_out(a.values, b.values, alpha)
        pairs.append(GroupPair(a, b, ranks, difference, margin, differ))
    runs = [run for group in present for run in group.runs]
    has_curves = value_name == "best_objective" and bool(runs)
    budgeted = {run.budget_target for run in runs} - {None} if has_curves else set()
    if target is None and scored:
        target = (
            budgeted.pop() if len(budgeted) == 1 else min(float(g.values.min()) for g in scored)
        )
    kruskal_p = statistics.kruskal_p([group.ranked for group in present])
    return Section(
        title,
        value_name,
        groups,
        target,
        has_curves,
        alpha,
        anova,
        kruskal_p,
        pairs,
        _cautions(groups),
    )


def _cautions(groups: list[Group]) -> list[str]:
    cautions = []
    for group in groups:
        if missing := len(group.samples) - len(group.present):
            cautions.append(f"{group.name}: {missing} of {len(group.samples)} runs have no result.")
        if infeasible := len(group.present) - len(group.values):
            cautions.append(
                f"{group.name}: {infeasible} of {len(group.present)} runs are infeasible. "
                "Rank tests count them as worst; the other figures leave them out."
            )
    return cautions + _unequal_budgets([group for group in groups if group.present])


def _unequal_budgets(groups: list[Group]) -> list[str]:
    def unequal(measure: Callable[[RunFigures], float], unit: str) -> str | None:
        sizes = {g.name: float(np.median([measure(run) for run in g.runs])) for g in groups}
        if max(sizes.values()) <= _EQUAL_BUDGETS * min(sizes.values()):
            return None
        listed = "; ".join(f"{name} {size:,.10g}" for name, size in sizes.items())
        return f"Unequal budgets, in {unit}: {listed}. A difference may be due to that alone."

    runs = [run for group in groups for run in group.runs]
    if not runs:
        return []
    if all(run.budget_seconds and run.stopped_by not in _COUNTED for run in runs):
        found = unequal(lambda run: run.budget_seconds or 0, "seconds")
        found = found or unequal(lambda run: run.island_count, "islands that run for the same time")
    elif any(run.stopped_by == "target" for run in runs):
        found = unequal(lambda run: run.budget_work or 0, "work allowed")
        if not all(run.budget_work for run in runs):
            found = found or unequal(lambda run: run.budget_evaluations or 0, "evaluations allowed")
    elif all(run.work for run in runs) and any(run.work != run.evaluations for run in runs):
        found = unequal(lambda run: run.work or 0, "work")
    else:
        found = unequal(lambda run: run.evaluations, "evaluations")
    return [found] if found else []
