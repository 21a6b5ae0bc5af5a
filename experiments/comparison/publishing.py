"""A sweep in MLflow: views while it runs, and its verdict and best layouts when it has ended."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from experiments.comparison import description
from experiments.comparison.analysis import Group, Section
from experiments.comparison.report import SectionRuns
from experiments.results import curves
from experiments.results.destination import Destination
from experiments.runs import showing
from experiments.sweeps.members import Sweep, group_of
from experiments.sweeps.parent_views import views_of
from experiments.sweeps.table import Cells, RunFigures
from experiments.tracking import metrics, views
from experiments.tracking.metrics import MetricPoint
from experiments.tracking.tracker import Tracker
from experiments.tracking.views import BEST_TAG, GREATEST, LEAST, MEAN, SUMMARY_TAG, Window

if TYPE_CHECKING:
    from experiments.tracking.client import OpenRun, Store

_NOTE_TAG = "mlflow.note.content"
_OUR_NOTE_TAG = "islands.note"
_EDITIONS_TAG = "islands.editions"
_NAME_TAG = "islands.summary_of"
_MOST_PICTURES = 12
# The last work that a chart shows, over the first.
_WIDEST_WINDOW = 1000
_NARROWEST_WINDOW = 10


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def _feasible(group: Group) -> list[RunFigures]:
    """The runs that found a feasible layout, and so have a curve."""
    return [run for run in group.runs if run.curve_objective]


def _end(group: Group) -> int:
    """The work of the group's longest feasible run."""
    return max(run.work or run.evaluations for run in _feasible(group))


def _curves(group: Group, steps: list[int]) -> NDArray[np.float64]:
    """A row for each feasible run, with its best objective at each amount of work."""
    at = np.array(steps)
    return np.array(
        [curves.sampled(r.curve_steps, r.curve_objective, at) for r in _feasible(group)]
    )


def _window(groups: list[Group]) -> Window | None:
    """The part of the curves to show.

    It leaves out the start, where a mean jumps while seeds are still becoming feasible, and the
    first gains dwarf the rest.
    """
    if not groups:
        return None
    end = max(map(_end, groups))
    ready = max(run.curve_steps[0] for group in groups for run in _feasible(group))
    start = max(min(max(ready, end / _WIDEST_WINDOW), end / _NARROWEST_WINDOW), 1)
    values = np.concatenate([_curves(group, [math.ceil(start), end]).ravel() for group in groups])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = (high - low) / 20 or abs(high) / 100 or 1
    return Window(start, end * 1.1, low - margin, high + margin)


@dataclass(frozen=True)
class Publication:
    """Logs a sweep's verdict and views when it is called. Calling it twice adds nothing."""

    sweep: Sweep
    parent: Tracker
    folder: Destination
    rows: list[Cells]
    sections: list[Section]

    @cached_property
    def _ids(self) -> dict[str, str | None]:
        """Each run's id in MLflow, by its folder. Runs logged late have none in `sections`."""
        return {row["folder"]: row.get("mlflow_run_id") for row in self.rows}

    def __call__(self, store: "Store", run: "OpenRun") -> None:
        own = views_of(self.sweep, run.id)
        verdict = description.headline(self.sections)
        edition = f"{run.id}-{_digest(str([row.get('fingerprint') for row in self.rows]))}"
        groups = [
            group for section in self.sections for group in section.groups if _feasible(group)
        ]
        if len(self.rows) > views.PAGE and len(own.groups) <= views.PAGE:
            self._summarise(store, run, edition, groups)
            made = own.of_summaries(edition, verdict, _window(groups))
        else:
            curve = self._align_runs(store, run, edition, groups)
            is_feasible = all(row.get("feasible") for row in self.rows)
            if len(self.rows) > views.PAGE:
                verdict = f"Only the best {views.PAGE} runs; {verdict}"
            made = own.of_runs(verdict, _window(groups), is_feasible, curve)
        if self._show_layouts(store, edition):
            made |= own.of_layouts(edition)
        store.set_views(run.experiment_id, made)
        showing.add_view_of_all_runs(store, run, tuple(own.terms))
        self._describe(store, run)

    def _describe(self, store: "Store", run: "OpenRun") -> None:
        """Set the sweep's description, unless the user has written or changed it."""
        tags = (store.run(run.id, with_steps=False) or run).tags
        if not tags.get(_NOTE_TAG) or _digest(tags[_NOTE_TAG]) == tags.get(_OUR_NOTE_TAG):
            text = description.description(self.sections)
            store.log(run, tags={_NOTE_TAG: text, _OUR_NOTE_TAG: _digest(text)})

    def _align_runs(
        self, store: "Store", parent: "OpenRun", edition: str, groups: list[Group]
    ) -> str:
        """Make the runs fit to be averaged, and return the metric that holds their curves.

        MLflow averages those runs that have a point at a step, so the mean zigzags if they end at
        different amounts of work. Each then gets a curve that goes on to the end of its group.
        A sweep with a longer budget needs a new metric, since none can be changed.
        """
        if len(self.rows) > views.PAGE:
            return metrics.OBJECTIVE
        children = store.runs_tagged(parent.experiment_id, views.PARENT_TAG, parent.id)
        runs = {run.id: run for run in children}
        self._tag_groups(store, runs)
        if all(len({run.work for run in _feasible(group)}) == 1 for group in groups):
            return metrics.OBJECTIVE

        editions = list(dict.fromkeys([*parent.tags.get(_EDITIONS_TAG, "").split(), edition]))
        store.log(parent, tags={_EDITIONS_TAG: " ".join(editions)})
        metric = f"convergence{editions.index(edition) or ''}"
        for group in groups:
            self._log_curves(store, runs, group, metric)
        return metric

    def _tag_groups(self, store: "Store", runs: dict[str, "OpenRun"]) -> None:
        """Give each run the tag of its group, which release 0.1.0 did not."""
        tag = self.sweep.group_tag
        for row, member in zip(self.rows, self.sweep.members, strict=True):
            run = runs.get(row.get("mlflow_run_id") or "")
            if run and tag not in run.tags:
                store.log(run, tags={tag: group_of(member.varied)})

    def _log_curves(
        self, store: "Store", runs: dict[str, "OpenRun"], group: Group, metric: str
    ) -> None:
        """Log the curves of a group's runs at the same steps, from where all have a value."""
        steps = [*metrics.steps_below(_end(group))[::2], _end(group)]
        values = _curves(group, steps)
        shared = np.flatnonzero(np.isfinite(values).all(axis=0)).tolist()
        for figures, own in zip(_feasible(group), values.tolist(), strict=True):
            if run := runs.get(self._ids[figures.folder] or ""):
                store.log(run, [(metric, steps[k], own[k]) for k in shared])

    def _show_layouts(self, store: "Store", edition: str) -> bool:
        """Add a picture to the best run of each group. Returns whether any got one."""
        shown = 0
        for section in self.sections:
            if not section.has_curves:
                continue
            for best, canvas in SectionRuns(self.folder, section).bests():
                run_id = self._ids[best.folder]
                run = store.run(run_id, with_steps=False) if run_id else None
                if not (run and self.parent.keeps_files(run)):
                    continue
                showing.add_picture(self.parent, store, run, canvas)
                store.log(run, tags={BEST_TAG: edition})
                shown += 1
                if shown == _MOST_PICTURES:
                    return True
        return shown > 0

    def _summarise(
        self, store: "Store", parent: "OpenRun", edition: str, groups: list[Group]
    ) -> None:
        """Make a run that sums up each group, and delete those of earlier editions.

        A summary is no child of the sweep, so that a search for its runs finds only those.
        """
        done = set()
        for run in store.runs_tagged(parent.experiment_id, SUMMARY_TAG, parent.id):
            if run.tags[SUMMARY_TAG] == edition and _NAME_TAG in run.tags:
                done.add(run.tags[_NAME_TAG])
            else:
                store.client.delete_run(run.id)
        for group in groups:
            if (name := group_of(group.samples[0].factors)) not in done:
                colour = views.colour_of(self.sweep.group_tag, name)
                tags = {SUMMARY_TAG: edition, "mlflow.runColor": colour}
                run = store.create_run(parent.experiment_id, name, tags)
                store.log(run, self._summary_of(group))
                store.set_status(run.id, "FINISHED")
                store.log(run, tags={_NAME_TAG: name})

    def _summary_of(self, group: Group) -> Iterator[MetricPoint]:
        """The metrics of a group's feasible runs. The curve begins when all have a value."""
        end = _end(group)
        folders = {run.folder for run in _feasible(group)}
        steps = [*metrics.steps_below(end), end]
        for step, values in zip(steps, _curves(group, steps).T, strict=True):
            if np.isfinite(values).all():
                for name, of in ((MEAN, np.mean), (LEAST, np.min), (GREATEST, np.max)):
                    yield name, step, float(of(values))
        yield "runs", 0, len(group.samples)
        yield "feasible_runs", 0, len(folders)
        rows = [row for row in self.rows if row["folder"] in folders]
        columns = [name for name in rows[0] if name == "work" or name.startswith("terms.")]
        for column in columns:
            mean = float(np.mean([row[column] or 0 for row in rows]))
            yield metrics.key(f"mean/{column.removeprefix('terms.')}"), 0, mean
