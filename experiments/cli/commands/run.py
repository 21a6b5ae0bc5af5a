"""`islands run`"""

import logging
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import yaml

from experiments.cli import exit_status, hints, printing
from experiments.cli.run_progress import showing_progress
from experiments.config import next_round
from experiments.config.compose import ConfigLayers
from experiments.config.planning import RunPlan, plan_run
from experiments.reports import wording
from experiments.results import run_folder
from experiments.results.delivery import DeliveryError, in_job
from experiments.results.destination import Destination, claimed, existing, is_content
from experiments.results.remote import is_uri
from experiments.results.summary import RunSummary, share_saved
from experiments.runs.delivering import deliver, try_destinations
from experiments.runs.reading import announce
from experiments.runs.runner import Outcome, Runner, target_of
from experiments.runs.stages import after_stages
from islands.errors import ClusterError
from problems.contract.reports import SpeaksToPlanners, inventories_of
from problems.errors import InputError, count

_STOPS = {
    "generations": "",
    "evaluations": "",
    "work": "",
    "seconds": ", stopped by the time budget",
    "target": ", stopped at the target",
    "patience": ", stopped as nothing improved",
    "callback": ", stopped by its callback",
    "interrupt": ", interrupted",
}

log = logging.getLogger("islands")


def main(arguments: Namespace) -> int:
    if arguments.earlier and (arguments.multirun or arguments.config):
        raise InputError(
            "command line, --from: it makes one run, whose config is the earlier run's"
        )
    if arguments.multirun:
        from experiments.cli.commands import sweep

        return sweep.main(arguments)

    with _layers(arguments) as layers:
        plan = plan_run(layers)
        if arguments.dry_run:
            announce([plan], printing.aside)
            _print_config(plan, arguments.package)
            return exit_status.DONE
        seconds = plan.config.delivery.seconds
        with claimed(plan.config.output, run_folder.label(plan), seconds) as destination:
            run_folder.write_inputs(destination.path, plan)
            return carry_out(plan, destination)


def _print_config(plan: RunPlan, package: str | None) -> None:
    """Print the resolved config, or the part of it that the dotted key `package` names."""
    shown = run_folder.without_credentials(plan.values)
    for key in package.split(".") if package else ():
        if not (isinstance(shown, dict) and key in shown):
            raise InputError(f"command line, --package: there is no key '{package}'")
        shown = shown[key]
    print(yaml.safe_dump(shown, sort_keys=False).removesuffix("...\n"), end="")


@contextmanager
def _layers(arguments: Namespace) -> Iterator[ConfigLayers]:
    settings = next_round.settings_with_changes(arguments.overrides)
    if arguments.earlier:
        with existing(arguments.earlier, is_content) as earlier:
            yield next_round.layers_from(earlier.path, settings)
    else:
        with _local_copy(arguments.config) as config:
            yield ConfigLayers.open(settings, config, arguments.config_dir)


@contextmanager
def _local_copy(config: str | None) -> Iterator[Path | str | None]:
    """A stored run's config may be given by its storage URI."""
    if config is None or not is_uri(config):
        yield config
        return
    address, mark, query = config.partition("?")
    folder, _, name = address.rpartition("/")
    with existing(folder + mark + query, lambda f: f == name or run_folder.is_input(f)) as stored:
        yield stored.path / name


def carry_out(plan: RunPlan, destination: Destination) -> int:
    """Run with progress, print how it ended, and return the exit status."""
    config = plan.config
    folder = destination.path
    go_on = hints.resume(destination, config.tracking)
    with run_folder.locked(folder):
        announce([plan], printing.to_output)
        run = Runner(plan, destination, after_stages, target_of(plan))
        try_destinations(
            destination, run.tracker, folder / run_folder.CONFIG, config.delivery.seconds
        )
        try:
            outcome = _search_and_deliver(run, destination)
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt | DeliveryError | ClusterError) or in_job():
                print(f"Go on with   {go_on}", flush=True)
            raise

    summary = outcome.record.summary
    is_in_own_folder = outcome.folder == folder
    place = hints.files(destination) if is_in_own_folder else outcome.folder
    print(f"Files        {place or 'none'}")
    if run_id := run.tracker.run_id or summary.mlflow_run_id:
        print(f"MLflow       run {run_id}; {hints.view(config.tracking)}")
    if not run.tracker.up_to_date:
        log.warning("MLflow does not have all of this run. Catch it up with: %s", go_on)
    return _conclude(summary, is_in_own_folder, go_on)


def _search_and_deliver(run: Runner, destination: Destination) -> Outcome:
    plan = run.plan
    config = plan.config
    heading = (
        f"{plan.problem_name}: {config.model.name}, {count(plan.study.island_count, 'island')}, "
        f"seed {config.seed}, on {config.runtime.name}"
    )
    with showing_progress(plan.study, heading) as on_report:
        outcome = run.complete(on_report)
    _print_result(plan, outcome.record.summary)

    catch_up = partial(run.publish, outcome.record, outcome.folder)
    deliver(destination, run.tracker, catch_up, config.delivery.seconds)
    return outcome


def _conclude(summary: RunSummary, is_in_own_folder: bool, go_on: str) -> int:
    """Say what is left to do, if anything, and return the exit status."""
    if summary.interrupted:
        print(f"Go on with   {go_on}")
        return exit_status.INTERRUPTED
    if not is_in_own_folder:
        return exit_status.FAILED
    if summary.best and summary.best.feasible:
        return exit_status.DONE
    kept = "the least infeasible is written" if summary.best else "no evaluation was valid"
    print(f"No feasible layout was found; {kept}.", file=sys.stderr)
    return exit_status.INFEASIBLE


def _print_result(plan: RunPlan, summary: RunSummary) -> None:
    if stages := summary.stages:
        print(wording.as_text(wording.cells_of(stages.table)), end="\n\n")

    print(f"Best         {wording.solution(summary.best) if summary.best else 'none'}")
    if estimate := summary.estimate:
        print(f"Noise        {wording.estimate(estimate)}")
    printing.print_notes("Breaks", summary.broken_rules)
    if summary.best:
        printing.print_inventories(inventories_of(plan.study.problem, summary.best.layout))

    if isinstance(plan.study.problem, SpeaksToPlanners):
        printing.print_for_planners(plan, summary.best, summary.start)
    else:
        _print_start(plan, summary)
    if summary.moved:
        print(f"Moves        {', '.join(wording.first_of(summary.moved))}")

    spent = f"{wording.effort(summary.evaluations, summary.work)} in {summary.seconds:.1f} s"
    print(f"Search       {spent}{_STOPS[summary.stopped_by]}")
    if invalid := summary.invalid_evaluations:
        print(f"Invalid      {count(invalid, 'evaluation')}: NaN, infinite, raised or too slow")
    print(f"Fingerprint  {summary.fingerprint}", flush=True)


def _print_start(plan: RunPlan, summary: RunSummary) -> None:
    """The user's layout, or that of the stages, and what the search has gained on it."""
    start = summary.start
    if not start:
        return
    label = "Start" if plan.config.start else "Staged"
    print(f"{label:13}{wording.solution(start)}")
    if plan.start and not start.feasible:
        printing.print_notes("It breaks", plan.start.notes)
    if plan.config.start:
        print(f"Saving       {wording.saving(summary.saving, start)}")
    else:
        _print_gain_over_stages(share_saved(start, summary.best))


def _print_gain_over_stages(share: float | None) -> None:
    """A staged plan was never built, so nothing is saved on it."""
    if share is not None:
        direction = "less" if share > -1e-9 else "more"
        print(f"Objective    {abs(share):.1%} {direction} than as staged")
    print("Saving       none can be given without today's layout, as start=FILE")
