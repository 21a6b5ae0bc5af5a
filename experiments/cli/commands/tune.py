"""`islands tune`"""

import logging
import sys
from argparse import Namespace

from experiments.cli import exit_status, hints, printing
from experiments.config.compose import ConfigLayers
from experiments.results import run_folder, storage
from experiments.results.destination import claimed
from experiments.runs.interrupts import catching_interrupts
from experiments.runs.reading import announce
from experiments.runs.runner import PATIENCE_WHEN_INTERRUPTED, target_of
from experiments.runs.runtimes import open_runtime
from experiments.tuning.records import TuningRecords, study_file, text_of
from experiments.tuning.space import Space
from experiments.tuning.trials import Bench
from experiments.tuning.tuner import Trial, Tuner
from problems.system import shell_word

_NO_FEASIBLE_RUN = "No run found a feasible layout, so no settings can be recommended."
_NO_FEASIBLE_TRIAL = "No trial found a feasible layout, though the defaults did, so keep those."

log = logging.getLogger("islands")


def main(arguments: Namespace) -> int:
    space, layers = (
        Space.of(arguments.overrides),
        ConfigLayers.open([], arguments.config, arguments.config_dir),
    )
    bench = Bench(space, layers, arguments.at_once)
    plans = bench.plans([], space.seeds[:1])
    bench.check_keys(plans[0].problem_name)
    announce(plans, printing.to_output)
    config, label = plans[0].config, f"{plans[0].problem_name}-tune"
    with claimed(config.output, label, config.delivery.seconds, run_folder.TRIALS) as destination:
        records = TuningRecords(destination, target_of(plans[0]), space)

        def on_trial(trial: Trial) -> None:
            place = f"[{trial.number + 1}/{arguments.trials}]"
            line = f"{place} {text_of(trial.settings)}: {trial.outcome()}"
            print(line, file=sys.stderr, flush=True)
            records.add(trial)

        try:
            with open_runtime(config.runtime) as runtime, catching_interrupts() as interrupt:
                bench.settle_work(runtime, interrupt)
                print(
                    f"Work         {', '.join(f'{w:,.0f}' for w in bench.work)} for each run",
                    flush=True,
                )
                tuner = Tuner(bench, runtime, interrupt)
                tuner.search(arguments.trials, arguments.batch, on_trial)
                winner = tuner.winner
                check = tuner.check(winner, arguments.check_seeds) if winner else None
            if interrupt.is_set():
                raise KeyboardInterrupt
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
    file = shell_word(f"{destination.name}/{run_folder.TUNED}")
    advice = f"; use the winner with: islands run --config {file}" if winner else ""
    print(f"Files        {destination.name}{advice}")
    if records.parent.run_id:
        print(f"MLflow       run {records.parent.run_id}; {hints.view(config.tracking)}")
    if not records.parent.up_to_date:
        log.warning("MLflow does not have all of this tuning; %s has", run_folder.TRIALS)
    return exit_status.DONE if winner else exit_status.INFEASIBLE
