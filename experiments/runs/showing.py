"""What makes a single run easy to read in MLflow: its picture, and a view of its experiment."""

from typing import TYPE_CHECKING

from experiments.reports import svg
from experiments.reports.pictures.canvas import Canvas
from experiments.tracking import views
from experiments.tracking.tracker import Tracker
from islands.result import Solution
from problems.contract.problem import Problem

if TYPE_CHECKING:
    from experiments.tracking.client import OpenRun, Store


def add_view_of_all_runs(store: "Store", run: "OpenRun", terms: tuple[str, ...]) -> None:
    """Add the view to the run's experiment, unless it is there: a user may have changed it."""
    if views.ALL_RUNS not in store.views(run.experiment_id):
        view = views.tag_value("All runs, by objective", views.all_runs(terms))
        store.set_views(run.experiment_id, {views.ALL_RUNS: view})


def add_picture(tracker: Tracker, store: "Store", run: "OpenRun", canvas: Canvas) -> None:
    from experiments.reports.pictures.raster import bitmaps  # here, as Pillow is slow to load

    if tracker.keeps_files(run):
        store.log_image(run, *bitmaps(canvas.scene))


def show_run(
    tracker: Tracker, problem: Problem, best: Solution | None, store: "Store", run: "OpenRun"
) -> None:
    add_view_of_all_runs(store, run, problem.terms)
    if best:
        add_picture(tracker, store, run, svg.canvas_for(problem, best))
