"""`islands report`"""

from argparse import Namespace
from pathlib import Path

from experiments.cli import exit_status
from experiments.config.overrides import Setting, parse_settings
from experiments.config.planning import RunPlan
from experiments.reports import files
from experiments.results import amending, run_folder
from experiments.results.destination import Destination, existing, is_content
from experiments.results.record import RunRecord
from experiments.runs import corrections, outputs
from problems.errors import InputError


def main(arguments: Namespace) -> int:
    settings = parse_settings(arguments.overrides)
    for setting in settings:
        if setting.key.partition(".")[0] != "report":
            cause = "a finished run's report takes only report.* keys"
            raise InputError(f"command line, {setting.key}: {cause}")

    with existing(arguments.folder, is_content) as source:
        if source.remote and not arguments.output:
            raise InputError(f"{source.name}: say where to write its report, with --output DIR")
        plan, record = _finished_run(source, settings)
        folder = Path(arguments.output or source.path)
        if arguments.output and (folder / run_folder.RESULT).exists():
            raise InputError(f"{folder}: it already holds a run, which is never overwritten")

        record = amending.amended(record, plan.study)
        searched = outputs.as_searched(plan, record.summary)
        made = files.of_run(searched, record, brief=False, drawings=False)
        try:
            outputs.write_files(folder, made)
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    print(f"Report       {folder / run_folder.REPORT}")
    return exit_status.DONE


def _finished_run(source: Destination, settings: list[Setting]) -> tuple[RunPlan, RunRecord]:
    """The plan and the record of a search whose stored scores still hold."""
    if (source.path / run_folder.SWEEP).exists():
        raise InputError(f"{source.name}: this is a sweep; use islands compare, or name a run")
    plan = run_folder.stored_plan(source.path, settings)
    if not (source.path / "history.parquet").exists():
        raise InputError(f"{source.name}: it holds no result of a search")

    record = RunRecord.read(source.path)
    corrections.check_result(plan, record.summary, source.path)
    if run_folder.input_digests(plan) != record.summary.instance:
        raise InputError(f"{source.name}: its instance has been changed since the run")
    return plan, record
