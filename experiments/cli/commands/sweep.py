"""`islands sweep`"""

import logging
import sys
from argparse import Namespace
from collections import Counter
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from experiments.cli import exit_status, hints, printing
from experiments.cli.sweep_progress import showing_sweep
from experiments.config.compose import ConfigLayers
from experiments.results import run_folder
from experiments.results.delivery import DeliveryError, in_job
from experiments.results.destination import Destination, claimed
from experiments.runs.delivering import deliver, try_destinations
from experiments.runs.reading import announce
from experiments.runs.runner import PATIENCE_WHEN_INTERRUPTED
from experiments.sweeps import table
from experiments.sweeps.folder import write_sweep
from experiments.sweeps.grid import plan_sweep
from experiments.sweeps.members import Sweep
from experiments.sweeps.parent_views import add_views
from experiments.sweeps.running import SweepRunner
from experiments.sweeps.table import Cells
from experiments.tracking.tracker import Tracker
from problems.errors import count
from problems.system import escape_unprintable_output, shell_word

if TYPE_CHECKING:
    from experiments.comparison.analysis import Section
    from experiments.tracking.client import OpenRun, Store

log = logging.getLogger("islands")


def main(arguments: Namespace) -> int:
    sweep = plan_sweep(
        arguments.overrides, ConfigLayers.open([], arguments.config, arguments.config_dir)
    )
    if arguments.dry_run:
        announce((member.plan for member in sweep.members), printing.aside)
        print("\n".join(member.name for member in sweep.members))
        return exit_status.DONE
    return begin(sweep, arguments.at_once)[0]


def begin(sweep: Sweep, at_once: int | None) -> tuple[int, str]:
    """The exit status, and where the sweep's folder is."""
    first = sweep.members[0].plan
    label, seconds = f"{first.problem_name}-sweep", first.config.delivery.seconds
    with claimed(first.config.output, label, seconds, run_folder.SWEEP) as destination:
        write_sweep(sweep, destination.path, together=destination.remote is not None)
        status = carry_out(sweep, destination, at_once, is_resumed=False)
        return status, first.config.output or destination.name


def carry_out(sweep: Sweep, destination: Destination, at_once: int | None, is_resumed: bool) -> int:
    escape_unprintable_output()  # a sweep prints from Python too
    tracking = sweep.members[0].plan.config.tracking
    go_on = hints.resume(destination, tracking)
    with run_folder.locked(destination.path):
        announce((member.plan for member in sweep.members), printing.to_output)
        runner = SweepRunner(sweep, destination, is_resumed)
        parent, manifest = runner.parent, destination.path / run_folder.SWEEP
        try_destinations(destination, parent, manifest, runner.seconds)
        print(f"{sweep.name}: {count(len(sweep.members), 'run')}", file=sys.stderr, flush=True)
        parent.update(further=partial(_begin_showing, sweep, parent))
        try:
            rows, is_whole, is_written = _search_and_deliver(sweep, runner, destination, at_once)
        except BaseException:
            print(f"Go on with   {go_on}", flush=True)
            raise
    statuses = Counter(row["status"] for row in rows)
    print(
        f"Runs         {statuses['finished']} of {len(rows)} finished, {statuses['failed']} failed"
    )
    advice = _how_to_read(destination) if is_whole and is_written else ""
    print(f"Files        {hints.files(destination)}{advice}")
    if first := next((row for row in rows if row["status"] == "failed"), None):
        print(
            f"Errors       in each failed run's folder, as in {first['folder']}/{run_folder.ERROR}"
        )
    if parent.run_id:
        print(f"MLflow       run {parent.run_id}; {hints.view(tracking, parent)}")
    if not parent.up_to_date:
        log.warning("MLflow does not have all of this sweep. Catch it up with: %s", go_on)
    if statuses["finished"] < len(rows) or not is_whole:
        print(f"Go on with   {go_on}")
        return exit_status.FAILED if is_whole else exit_status.INTERRUPTED
    if not is_written:
        return exit_status.FAILED
    return exit_status.DONE if all(row["feasible"] for row in rows) else exit_status.INFEASIBLE


def _begin_showing(sweep: Sweep, parent: Tracker, store: "Store", run: "OpenRun") -> None:
    add_views(sweep, store, run)
    if link := hints.sweep_page(parent):
        print(f"Watch it at  {link}", file=sys.stderr, flush=True)


def _search_and_deliver(
    sweep: Sweep, runner: SweepRunner, destination: Destination, at_once: int | None
) -> tuple[list[Cells], bool, bool]:
    """The rows, whether the sweep ran to its end, and whether its summary could be written."""
    parent = runner.parent
    try:
        with showing_sweep(len(sweep.members)) as show:
            is_whole = runner.run(at_once, show)
        if runner.undelivered:
            raise DeliveryError(f"the results were not delivered: {runner.undelivered}")
    except BaseException as error:
        is_stop = isinstance(error, KeyboardInterrupt)
        parent.close(
            "KILLED" if is_stop else "FAILED",
            patience=PATIENCE_WHEN_INTERRUPTED if is_stop else None,
        )
        raise
    waits = is_whole or in_job()
    parent.fall_behind()
    sections = _summarise(destination, list(runner.rows()), is_whole, runner.seconds)
    is_written = sections is not None

    def log_the_rest() -> None:
        was_behind = runner.is_behind
        if waits and not runner.catch_up():
            return
        rows = list(runner.rows())
        if was_behind and is_written:  # the runs have their MLflow ids now
            table.write_rows(destination.path, rows)
        failed = any(row["status"] == "failed" for row in rows)
        status = "KILLED" if not is_whole else "FAILED" if failed else "FINISHED"
        publish = None
        if sections:
            from experiments.comparison.publishing import Publication

            publish = Publication(sweep, parent, destination, rows, sections)
        patience = None if waits else PATIENCE_WHEN_INTERRUPTED
        parent.close(status, patience=patience, insist=waits, further=publish)

    if not in_job():
        with suppress(DeliveryError):
            destination.push()
        log_the_rest()
    deliver(destination, parent, log_the_rest, runner.seconds)
    return list(runner.rows()), is_whole, is_written


def _summarise(
    destination: Destination, rows: list[Cells], compare: bool, seconds: float
) -> "list[Section] | None":
    """Write the table of runs and, for a whole sweep, print, report and return the comparison.

    Returns None if they cannot be written.
    """
    try:
        table.write_rows(destination.path, rows)
        if compare:
            from experiments.cli.commands.compare import compare_sweep  # SciPy is slow to load

            return compare_sweep(destination, rows, seconds)
    except OSError as error:
        log.warning("%s: cannot write the sweep's summary: %s", destination.name, error.strerror)
        return None
    return []


def _how_to_read(destination: Destination) -> str:
    if in_job() and destination.name.startswith("file:"):
        return ""
    if destination.remote:
        return f"; for its report: islands compare {shell_word(destination.name)}"
    return f"; open {run_folder.REPORT} there"
