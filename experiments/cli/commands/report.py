"""`islands report`"""

from argparse import Namespace
from pathlib import Path

from experiments.cli import exit_status
from experiments.config.overrides import parse_settings
from experiments.reports import files
from experiments.results import amending, run_folder
from experiments.results.destination import existing, is_content
from experiments.results.record import RunRecord
from experiments.runs import corrections, outputs
from problems.errors import InputError


def main(arguments: Namespace) -> int:
    settings = parse_settings(arguments.overrides)
    for key in (s.key for s in settings if s.key.partition(".")[0] != "report"):
        raise InputError(f"command line, {key}: a finished run's report takes only report.* keys")
    with existing(arguments.folder, is_content) as source:
        if source.remote and not arguments.output:
            raise InputError(f"{source.name}: say where to write its report, with --output DIR")
        if (source.path / run_folder.SWEEP).exists():
            raise InputError(f"{source.name}: this is a sweep; use islands compare, or name a run")
        plan = run_folder.stored_plan(source.path, settings)
        if not (source.path / "history.parquet").exists():
            raise InputError(f"{source.name}: it holds no result of a search")
        record = RunRecord.read(source.path)
        corrections.check_result(plan, record.summary, source.path)
        if run_folder.input_digests(plan) != record.summary.instance:
            raise InputError(f"{source.name}: its instance has been changed since the run")
        folder = Path(arguments.output or source.path)
        if arguments.output and (folder / run_folder.RESULT).exists():
            raise InputError(f"{folder}: it already holds a run, which is never overwritten")
        record = amending.amended(record, plan.study)
        made = files.of_run(outputs.as_searched(plan, record.summary), record, False, False)
        try:
            outputs.write_files(folder, made)
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    print(f"Report       {folder / run_folder.REPORT}")
    return exit_status.DONE
