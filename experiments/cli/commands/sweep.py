"""`islands sweep`"""

import logging
import sys
from argparse import Namespace
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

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


class _Ending(NamedTuple):
    rows: list[Cells]
    is_whole: bool  # the sweep ran to its end
    is_written: bool  # its summary could be written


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
    """Make a new sweep. Returns the exit status, and where its folder is."""
    first = sweep.members[0].plan
    label = f"{first.problem_name}-sweep"
    seconds = first.config.delivery.seconds
    with claimed(first.config.output, label, seconds, run_folder.SWEEP) as destination:
        write_sweep(sweep, destination.path, together=destination.remote is not None)
        status = carry_out(sweep, destination, at_once, is_resumed=False)
        return status, first.config.output or destination.name


def carry_out(sweep: Sweep, destination: Destination, at_once: int | None, is_resumed: bool) -> int:
    """Make the runs that are left, print how they ended, and return the exit status."""
    escape_unprintable_output()  # a sweep prints from Python too
    tracking = sweep.members[0].plan.config.tracking
    go_on = hints.resume(destination, tracking)
    with run_folder.locked(destination.path):
        announce((member.plan for member in sweep.members), printing.to_output)
        runner = SweepRunner(sweep, destination, is_resumed)
        parent = runner.parent
        try_destinations(destination, parent, destination.path / run_folder.SWEEP, runner.seconds)
        print(f"{sweep.name}: {count(len(sweep.members), 'run')}", file=sys.stderr, flush=True)
        parent.update(further=partial(_begin_showing, sweep, parent))
        try:
            ending = _search_and_deliver(sweep, runner, destination, at_once)
        except BaseException:
            print(f"Go on with   {go_on}", flush=True)
            raise

    _print_ending(ending, destination)
    if parent.run_id:
        print(f"MLflow       run {parent.run_id}; {hints.view(tracking, parent)}")
    if not parent.up_to_date:
        log.warning("MLflow does not have all of this sweep. Catch it up with: %s", go_on)
    return _conclude(ending, go_on)


def _print_ending(ending: _Ending, destination: Destination) -> None:
    finished = [row for row in ending.rows if row["status"] == "finished"]
    failed = [row for row in ending.rows if row["status"] == "failed"]
    print(f"Runs         {len(finished)} of {len(ending.rows)} finished, {len(failed)} failed")

    advice = _how_to_read(destination) if ending.is_whole and ending.is_written else ""
    print(f"Files        {hints.files(destination)}{advice}")
    if failed:
        example = f"{failed[0]['folder']}/{run_folder.ERROR}"
        print(f"Errors       in each failed run's folder, as in {example}")


def _conclude(ending: _Ending, go_on: str) -> int:
    """Say what is left to do, if anything, and return the exit status."""
    if not ending.is_whole or any(row["status"] != "finished" for row in ending.rows):
        print(f"Go on with   {go_on}")
        return exit_status.FAILED if ending.is_whole else exit_status.INTERRUPTED
    if not ending.is_written:
        return exit_status.FAILED
    if all(row["feasible"] for row in ending.rows):
        return exit_status.DONE
    return exit_status.INFEASIBLE


def _begin_showing(sweep: Sweep, parent: Tracker, store: "Store", run: "OpenRun") -> None:
    add_views(sweep, store, run)
    if link := hints.sweep_page(parent):
        print(f"Watch it at  {link}", file=sys.stderr, flush=True)


def _search_and_deliver(
    sweep: Sweep, runner: SweepRunner, destination: Destination, at_once: int | None
) -> _Ending:
    parent = runner.parent
    is_whole = _search(sweep, runner, at_once)

    parent.fall_behind()
    sections = _summarise(destination, list(runner.rows()), is_whole, runner.seconds)
    is_written = sections is not None
    waits = is_whole or in_job()  # for MLflow; a user who has pressed Ctrl-C does not

    def log_the_rest() -> None:
        was_behind = runner.is_behind
        if waits and not runner.catch_up():
            return
        rows = list(runner.rows())
        if was_behind and is_written:  # the runs have their MLflow ids now
            table.write_rows(destination.path, rows)

        publish = None
        if sections:
            from experiments.comparison.publishing import Publication

            publish = Publication(sweep, parent, destination, rows, sections)
        patience = None if waits else PATIENCE_WHEN_INTERRUPTED
        parent.close(_status(rows, is_whole), patience=patience, insist=waits, further=publish)

    if not in_job():
        with suppress(DeliveryError):
            destination.push()
        log_the_rest()
    deliver(destination, parent, log_the_rest, runner.seconds)
    return _Ending(list(runner.rows()), is_whole, is_written)


def _search(sweep: Sweep, runner: SweepRunner, at_once: int | None) -> bool:
    """Make the runs, and return whether the sweep ran to its end."""
    try:
        with showing_sweep(len(sweep.members)) as show:
            is_whole = runner.run(at_once, show)
        if runner.undelivered:
            raise DeliveryError(f"the results were not delivered: {runner.undelivered}")
    except KeyboardInterrupt:
        runner.parent.close("KILLED", patience=PATIENCE_WHEN_INTERRUPTED)
        raise
    except BaseException:
        runner.parent.close("FAILED")
        raise
    return is_whole


def _status(rows: list[Cells], is_whole: bool) -> str:
    """That of the sweep's run in MLflow."""
    if not is_whole:
        return "KILLED"
    return "FAILED" if any(row["status"] == "failed" for row in rows) else "FINISHED"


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
