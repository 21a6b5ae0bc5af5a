"""A comparison's report. With the sweep's folder it also shows layouts, diversity and migration."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from experiments.comparison import hypervolume, moves, verdicts
from experiments.comparison.analysis import Group, Section
from experiments.reports import charts, parts, svg
from experiments.reports.listing import Listing
from experiments.reports.pictures.canvas import PANEL_WIDTH, Canvas
from experiments.reports.templating import filled
from experiments.results import amending, curves, run_folder
from experiments.results.destination import Destination
from experiments.results.record import RunRecord
from experiments.sweeps.table import RunFigures
from problems.contract.problem import Problem
from problems.errors import InputError

_POINTS = 120  # of a curve
_WORK_SHOWN = 300  # the last work that a curve shows, over the first
_NOT_YET = 1e300  # stands for a run that has no feasible layout yet
_MOST_GROUPS = 12  # that get a curve and a picture
_MOST_RUNS = 30  # of each group whose tables are opened
_TABLES = ("history", "migrations", "front")


@dataclass
class _SectionView:
    """A section as its template takes it. The last three need the folders of its runs."""

    title: str
    verdicts: list[str]
    cautions: list[str]
    groups: Listing
    charts: list[Markup]
    pairs: Listing
    overall: str
    bests: list[Markup] = field(default_factory=list)
    migration: list[tuple[str, int, Listing]] = field(default_factory=list)
    front: parts.TradeOffs | None = None


def sweep_report(
    name: str,
    sections: list[Section],
    folder: Destination | None,
    offers: list[moves.MoveOffer] | None = None,
) -> str:
    return filled(
        "comparison.html",
        title=name,
        moves=moves.for_page(offers) if offers else None,
        note=verdicts.SEPARATE_SCORINGS if verdicts.scorings_differ(sections) else "",
        sections=[_section(section, folder) for section in sections],
    )


def _section(section: Section, folder: Destination | None) -> _SectionView:
    view = _SectionView(
        title=": ".join(filter(None, (section.value_name, section.title))),
        verdicts=verdicts.verdicts(section),
        cautions=section.cautions,
        groups=Listing.of(verdicts.groups_table(section)),
        charts=list(section_charts(section)),
        pairs=Listing.of(verdicts.pairs_table(section), names=2),
        overall=" ".join(verdicts.overall(section)),
    )
    if folder and (section.has_curves or section.value_name == hypervolume.GAP):
        runs = SectionRuns(folder, section)
        view.charts.append(runs.diversity())
        view.bests = [svg.picture(canvas) for _, canvas in runs.bests()]
        view.migration = list(runs.migration())
        view.front = runs.front()
    return view


def section_charts(section: Section) -> Iterator[Markup]:
    groups = [(group.name, group.values) for group in section.groups]
    yield charts.boxes("Result of each run", groups, section.value_name)
    if section.has_curves:
        yield _convergence(section.groups[:_MOST_GROUPS])


def _steps_up_to(work: int) -> NDArray[np.float64]:
    """The amounts of work at which a curve is drawn, evenly spaced on a logarithmic axis."""
    return np.geomspace(max(work / _WORK_SHOWN, 1), work, _POINTS)


def _diversity_at(steps: NDArray[np.float64], record: RunRecord) -> NDArray[np.float64]:
    """The diversity within a run's islands, when all of them have done so much work together."""
    history = record.tables["history"]
    order = np.argsort(history["work"])
    work = np.asarray(history["work"])[order]
    diversity = np.asarray(history["diversity"])[order]
    return np.interp(steps / len(record.summary.islands), work, diversity)


def _convergence(groups: list[Group]) -> Markup:
    series = []
    for group in groups:
        longest = max((run.work or run.evaluations for run in group.runs), default=1)
        at = np.unique(_steps_up_to(longest).round())
        each = [curves.sampled(run.curve_steps, run.curve_objective, at) for run in group.runs]
        found = np.nan_to_num(np.array(each or [at * np.nan]), nan=_NOT_YET)
        quartiles = np.percentile(found, [25, 50, 75], axis=0)
        low, median, high = np.where(quartiles[2] < _NOT_YET / 1e9, quartiles, np.nan)
        series.append(charts.Series(group.name, at, median, (low, high)))
    return charts.lines("Convergence: median and quartiles over seeds", series, "best objective")


class SectionRuns:
    """What the folders of a section's runs add to its report."""

    def __init__(self, folder: Destination, section: Section) -> None:
        self._folder = folder
        self._groups = section.groups[:_MOST_GROUPS]
        self._read = functools.cache(self._record)

    def _record(self, name: str) -> RunRecord:
        files = {run_folder.RESULT, *(f"{table}.parquet" for table in _TABLES)}
        folder = self._folder.fetch(name, lambda file: file in files)
        amending.fetch_inputs(self._folder, name)
        return amending.read(folder, _TABLES)

    def _records(self, group: Group) -> list[RunRecord]:
        return [self._read(run.folder) for run in group.runs[:_MOST_RUNS]]

    def _problem(self, run: RunFigures) -> Problem | None:
        folder = self._folder.fetch(run.folder, run_folder.is_input)
        try:
            return run_folder.stored_plan(folder, []).study.problem
        except InputError:  # the figures stand without the picture
            return None

    def diversity(self) -> Markup:
        series = []
        for group in self._groups:
            records = self._records(group)
            longest = max((record.summary.curve_end for record in records), default=1)
            at = _steps_up_to(longest)
            each = [_diversity_at(at, record) for record in records]
            series.append(charts.Series(group.name, at, np.mean(each or [at * np.nan], axis=0)))
        return charts.lines(
            "Diversity within islands: mean over seeds",
            series,
            "share of genes that differ",
            (0, 1),
        )

    def bests(self) -> Iterator[tuple[RunFigures, Canvas]]:
        """The best run of each group, with the picture of its layout."""
        for group in self._groups:
            if not group.present:
                continue
            run = min(group.present, key=lambda sample: (not sample.feasible, sample.value)).run
            assert run
            problem = self._problem(run)
            best = self._read(run.folder).summary.best
            if problem and best:
                title = f"{group.name}, seed {run.seed}"
                yield run, svg.canvas_for(problem, best, title, PANEL_WIDTH)

    def migration(self) -> Iterator[tuple[str, int, Listing]]:
        """For each group that migrates: its name, the number of runs counted, and their edges."""
        for group in self._groups:
            logs = [record.tables["migrations"] for record in self._records(group)]
            if any(log.num_rows for log in logs):
                yield group.name, len(logs), parts.migration(logs)

    def front(self) -> parts.TradeOffs | None:
        records = [record for group in self._groups for record in self._records(group)]
        rows = [row for record in records for row in record.tables["front"].to_pylist()]
        return parts.TradeOffs.of(rows, records[0].summary) if rows else None
