"""`islands tune`"""

import logging
import sys
from argparse import Namespace

from experiments.cli import exit_status, hints, printing
from experiments.config.compose import ConfigLayers
from experiments.config.schema import RuntimeConfig, TrackingConfig
from experiments.results import run_folder, storage
from experiments.results.destination import Destination, claimed
from experiments.runs.interrupts import catching_interrupts
from experiments.runs.reading import announce
from experiments.runs.runner import PATIENCE_WHEN_INTERRUPTED, target_of
from experiments.runs.runtimes import open_runtime
from experiments.tracking.tracker import Tracker
from experiments.tuning.records import TuningRecords, study_file, text_of
from experiments.tuning.space import Space
from experiments.tuning.trials import Bench
from experiments.tuning.tuner import Check, Trial, Tuner
from problems.system import shell_word

_NO_FEASIBLE_RUN = "No run found a feasible layout, so no settings can be recommended."
_NO_FEASIBLE_TRIAL = "No trial found a feasible layout, though the defaults did, so keep those."

log = logging.getLogger("islands")


def main(arguments: Namespace) -> int:
    space = Space.of(arguments.overrides)
    layers = ConfigLayers.open([], arguments.config, arguments.config_dir)
    bench = Bench(space, layers, arguments.at_once)
    plans = bench.plans([], space.seeds[:1])
    bench.check_keys(plans[0].problem_name)
    announce(plans, printing.to_output)

    config = plans[0].config
    label = f"{plans[0].problem_name}-tune"
    with claimed(config.output, label, config.delivery.seconds, run_folder.TRIALS) as destination:
        records = TuningRecords(destination, target_of(plans[0]), space)
        try:
            tuner, check = _tune(bench, config.runtime, records, arguments)
            winner = tuner.winner
            if winner and check:
                verdict = check.verdict()
                print(f"Winner       {text_of(winner.settings)}")
                print(f"Check        {verdict}")
                tuned = study_file(space, layers, winner, check)
                storage.write(destination.path / run_folder.TUNED, tuned)
            else:
                verdict = _NO_FEASIBLE_TRIAL if tuner.defaults_feasible else _NO_FEASIBLE_RUN
                print(verdict, file=sys.stderr)
        except BaseException as error:
            if records.parent.run_id:
                status = "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED"
                records.parent.close(status, patience=PATIENCE_WHEN_INTERRUPTED)
            raise
        records.close(verdict, check)

    _print_places(destination, records.parent, config.tracking, has_winner=winner is not None)
    return exit_status.DONE if winner else exit_status.INFEASIBLE


def _tune(
    bench: Bench, config: RuntimeConfig, records: TuningRecords, arguments: Namespace
) -> tuple[Tuner, Check | None]:
    """Make the trials, and check their winner against the defaults, if there is one."""

    def on_trial(trial: Trial) -> None:
        place = f"[{trial.number + 1}/{arguments.trials}]"
        print(f"{place} {text_of(trial.settings)}: {trial.outcome()}", file=sys.stderr, flush=True)
        records.add(trial)

    with open_runtime(config) as runtime, catching_interrupts() as interrupt:
        bench.settle_work(runtime, interrupt)
        amounts = ", ".join(f"{work:,.0f}" for work in bench.work)
        print(f"Work         {amounts} for each run", flush=True)

        tuner = Tuner(bench, runtime, interrupt)
        tuner.search(arguments.trials, arguments.batch, on_trial)
        winner = tuner.winner
        check = tuner.check(winner, arguments.check_seeds) if winner else None
    if interrupt.is_set():
        raise KeyboardInterrupt
    return tuner, check


def _print_places(
    destination: Destination, parent: Tracker, tracking: TrackingConfig, has_winner: bool
) -> None:
    file = shell_word(f"{destination.name}/{run_folder.TUNED}")
    advice = f"; use the winner with: islands run --config {file}" if has_winner else ""
    print(f"Files        {destination.name}{advice}")
    if parent.run_id:
        print(f"MLflow       run {parent.run_id}; {hints.view(tracking)}")
    if not parent.up_to_date:
        log.warning("MLflow does not have all of this tuning; %s has", run_folder.TRIALS)
