"""Grouping runs, and working out all that a comparison says."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from experiments.comparison import statistics
from experiments.comparison.p_values import Values
from experiments.comparison.samples import OBJECTIVE, Sample, Samples
from experiments.comparison.statistics import Anova, RankTest
from experiments.sweeps.members import on_one_line
from experiments.sweeps.table import RunFigures

_SAME = 1e-9  # values this close, relative to their size, are one value summed in two orders
_EQUAL_BUDGETS = 1.02  # budgets count as equal up to this ratio
_COUNTED = ("generations", "evaluations", "work")  # the budgets that need no clock


class _Budget(NamedTuple):
    unit: str  # as a caution names it
    of: Callable[[RunFigures], float | None]


_SECONDS = _Budget("seconds", lambda run: run.budget_seconds)
_TIMED_ISLANDS = _Budget("islands that run for the same time", lambda run: run.island_count)
_WORK_ALLOWED = _Budget("work allowed", lambda run: run.budget_work)
_EVALUATIONS_ALLOWED = _Budget("evaluations allowed", lambda run: run.budget_evaluations)
_WORK = _Budget("work", lambda run: run.work)
_EVALUATIONS = _Budget("evaluations", lambda run: run.evaluations)


@dataclass(frozen=True)
class Group:
    """The runs that share their settings, and differ only in their seeds."""

    name: str
    samples: list[Sample]

    @cached_property
    def present(self) -> list[Sample]:
        """The samples that have a value."""
        return [sample for sample in self.samples if sample.value is not None]

    @cached_property
    def runs(self) -> list[RunFigures]:
        """The figures of those runs. There are none if the values come from a plain table."""
        return [sample.run for sample in self.present if sample.run]

    @cached_property
    def values(self) -> Values:
        """The values of the feasible runs."""
        return np.array([sample.value for sample in self.present if sample.feasible], float)

    @property
    def ranked(self) -> Values:
        """The values to rank, with each infeasible run counted as worse than any feasible one."""
        rounded = [float(f"{value:.12g}") for value in self.values]
        return np.array(rounded + [math.inf] * (len(self.present) - len(self.values)))

    def hits(self, target: float) -> int:
        """How many runs reach the target."""
        return int(np.sum(self.values <= _just_above(target)))

    def work_to(self, target: float) -> float:
        """The median work to reach the target. It is infinite unless most runs reach it."""
        if not self.runs:
            return math.inf
        return float(np.median([_work_to(run, target) for run in self.runs]))


def _work_to(run: RunFigures, target: float) -> float:
    for work, objective in zip(run.curve_steps, run.curve_objective, strict=True):
        if objective <= _just_above(target):
            return work
    return math.inf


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
    """Compare the groups of runs, in a section for each set of runs that can be compared.

    Args:
        data: The runs.
        target: The value whose reaching is counted. By default it is that of the runs' budget, or
            else the best that any has found.
        alpha: The level of significance.
    """
    sections = []
    for scoring, samples in _comparable_sets(data):
        varying = [name for name in data.by if len({s.factors[name] for s in samples}) > 1]
        fixed = [name for name in data.within + data.by if name not in varying]
        title = on_one_line("; ".join(filter(None, [_label(samples[0], fixed), scoring])))
        sections.append(_section(title, data.value_name, _groups(samples, varying), target, alpha))
    return sections


def _comparable_sets(data: Samples) -> list[tuple[str, list[Sample]]]:
    """The samples that share a scoring and their values of `within`, each set with its scoring.

    A run with no result has no scoring of its own. It takes that of the runs with its settings, or
    else the one that all runs share.
    """
    settings = data.by + data.within
    scorings = {_factors(s, settings): s.scoring for s in data.samples if s.value is not None}
    distinct = set(scorings.values())
    shared = distinct.pop() if len(distinct) == 1 else ""

    sets = defaultdict(list)
    for sample in data.samples:
        scoring = sample.scoring
        if sample.value is None:
            scoring = scorings.get(_factors(sample, settings), shared)
        sets[scoring, _factors(sample, data.within)].append(sample)
    return [(scoring, samples) for (scoring, _), samples in sets.items()]


def _factors(sample: Sample, names: Iterable[str]) -> tuple[object, ...]:
    return tuple(sample.factors[name] for name in names)


def _groups(samples: list[Sample], varying: list[str]) -> list[Group]:
    members = defaultdict(list)
    for sample in samples:
        members[_group_name(sample, varying)].append(sample)
    return [Group(on_one_line(name), own) for name, own in members.items()]


def _group_name(sample: Sample, varying: list[str]) -> str:
    """The settings that vary. If that is a single word, it stands without its key."""
    if len(varying) == 1:
        value = sample.factors[varying[0]]
        if isinstance(value, str) and not value[:1].isdigit():
            return value or "all runs"
    return _label(sample, varying) or "all runs"


def _label(sample: Sample, names: list[str]) -> str:
    return " ".join(f"{name}={sample.factors[name]}" for name in names)


def _section(
    title: str, value_name: str, groups: list[Group], target: float | None, alpha: float
) -> Section:
    present = [group for group in groups if group.present]
    ranked = [group.ranked for group in present]
    anova = statistics.anova([group.values for group in groups if len(group.values)], alpha)
    pairs = [
        _pair(present[i], present[j], ranks, anova, alpha)
        for (i, j), ranks in statistics.rank_tests(ranked).items()
    ]

    has_curves = value_name == OBJECTIVE and any(group.runs for group in groups)
    return Section(
        title=title,
        value_name=value_name,
        groups=groups,
        target=_default_target(groups, has_curves) if target is None else target,
        has_curves=has_curves,
        alpha=alpha,
        anova=anova,
        kruskal_p=statistics.kruskal_p(ranked),
        pairs=pairs,
        cautions=_cautions(groups),
    )


def _pair(a: Group, b: Group, ranks: RankTest, anova: Anova | None, alpha: float) -> GroupPair:
    if not (len(a.values) and len(b.values)):
        return GroupPair(a, b, ranks, difference=math.nan, margin=math.nan, means_differ=False)

    difference = statistics.mean(a.values) - statistics.mean(b.values)
    margin = anova.scheffe_margin(len(a.values), len(b.values)) if anova else math.nan
    means_differ = abs(difference) > margin > 0 and statistics.bears_out(a.values, b.values, alpha)
    return GroupPair(a, b, ranks, difference, margin, means_differ)


def _default_target(groups: list[Group], has_curves: bool) -> float | None:
    """The one target in the runs' budgets, or else the best value. None if no run is feasible."""
    bests = [float(group.values.min()) for group in groups if len(group.values)]
    if not bests:
        return None

    targets = {run.budget_target for group in groups for run in group.runs} - {None}
    if has_curves and len(targets) == 1:
        return targets.pop()
    return min(bests)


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
    if caution := _unequal_budgets([group for group in groups if group.present]):
        cautions.append(caution)
    return cautions


def _unequal_budgets(groups: list[Group]) -> str | None:
    """A caution, if the groups' median budgets differ."""
    runs = [run for group in groups for run in group.runs]
    if not runs:
        return None

    for unit, budget_of in _budget_units(runs):
        sizes = {g.name: float(np.median([budget_of(run) or 0 for run in g.runs])) for g in groups}
        if max(sizes.values()) > _EQUAL_BUDGETS * min(sizes.values()):
            listed = "; ".join(f"{name} {size:,.10g}" for name, size in sizes.items())
            return f"Unequal budgets, in {unit}: {listed}. A difference may be due to that alone."
    return None


def _budget_units(runs: list[RunFigures]) -> list[_Budget]:
    """The units in which the budgets of these runs must be equal, given what stopped them."""
    if all(run.budget_seconds and run.stopped_by not in _COUNTED for run in runs):
        return [_SECONDS, _TIMED_ISLANDS]

    if any(run.stopped_by == "target" for run in runs):  # these spend less than they may
        if all(run.budget_work for run in runs):
            return [_WORK_ALLOWED]
        return [_WORK_ALLOWED, _EVALUATIONS_ALLOWED]

    if all(run.work for run in runs) and any(run.work != run.evaluations for run in runs):
        return [_WORK]
    return [_EVALUATIONS]
