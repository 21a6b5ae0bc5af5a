"""Writing a run's results, and rescuing them if its folder cannot take them."""

import json
import logging
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from experiments.config.planning import RunPlan
from experiments.reports import files
from experiments.results import run_folder, storage
from experiments.results.record import RunRecord, read_tables
from experiments.results.storage import DamagedFileError
from experiments.results.summary import EvaluationSummary, RunSummary
from experiments.runs import corrections
from islands.result import Solution
from problems.contract.stages import HasStages
from problems.errors import InputError

log = logging.getLogger("islands")


def _files(plan: RunPlan, record: RunRecord, brief: bool) -> files.Files:
    """All of a run's files. The tables come first, so a folder with a summary has them too."""
    for name, table in record.tables.items():
        yield f"{name}.parquet", storage.table_bytes(table)
    yield run_folder.RESULT, record.summary.as_bytes()
    yield from files.of_run(plan, record, brief)


def as_searched(plan: RunPlan, summary: RunSummary) -> RunPlan:
    """A stored run's plan, with the problem that its stages led to."""
    study = plan.study
    if not (isinstance(study.problem, HasStages) and summary.start):
        return plan
    problem = study.problem.after_stages(summary.start.layout)
    return replace(plan, study=replace(study, problem=problem))


def write_files(folder: Path, made: files.Files) -> None:
    """Write files into a run's folder, and remove the alternatives of an earlier result."""
    stale = set((folder / run_folder.ALTERNATIVES).glob("[0-9].json"))
    for name, data in made:
        (folder / name).parent.mkdir(exist_ok=True)
        storage.write(folder / name, data)
        stale.discard(folder / name)
    for path in stale:
        path.unlink()


def stored_answer(folder: Path, plan: RunPlan) -> RunSummary | None:
    """The result in a folder, if it is that of the plan's whole budget."""
    if not (folder / run_folder.RESULT).exists():
        return None
    try:
        summary = RunSummary.read(folder / run_folder.RESULT)
    except DamagedFileError:
        if _has_been_searched(folder):
            return None
        raise
    return summary if _is_the_answer(summary, plan, folder) else None


def _is_the_answer(summary: RunSummary, plan: RunPlan, folder: Path) -> bool:
    corrections.check_result(plan, summary, folder)
    return summary.answers(plan)


def stored_record(folder: Path, plan: RunPlan) -> RunRecord | None:
    """The stored answer with its tables. If any of that is damaged, it has to be made again."""
    if not (folder / run_folder.RESULT).exists():
        return None
    try:
        summary = RunSummary.read(folder / run_folder.RESULT)
        if not _is_the_answer(summary, plan, folder):
            return None
        return RunRecord(summary, read_tables(folder))
    except DamagedFileError as error:
        if not _has_been_searched(folder):
            raise
        log.warning("%s; going on from the last checkpoint, or else from the start", error)
        return None


def _has_been_searched(folder: Path) -> bool:
    """The result of `islands evaluate` must not give way to that of a search."""
    return (folder / run_folder.CHECKPOINTS).exists() or (folder / "history.parquet").exists()


def is_whole(folder: Path) -> bool:
    """False if a run with a result was killed as it wrote the rest, or failed after that."""
    return (folder / run_folder.REPORT).exists() and not (folder / run_folder.ERROR).exists()


def has_sound_tables(folder: Path) -> bool:
    try:
        RunRecord.read(folder)
    except DamagedFileError:
        return False
    return True


def write_results(folder: Path, plan: RunPlan, record: RunRecord, brief: bool) -> Path | None:
    """Write a run's files. Returns the folder that took them, or None if they were printed."""
    try:
        write_files(folder, _files(plan, record, brief))
        (folder / run_folder.ERROR).unlink(missing_ok=True)
        return folder
    except OSError as error:
        failure = f"{folder}: cannot write the results: {error.strerror}"

    with suppress(OSError, InputError):
        spare = Path(tempfile.mkdtemp(prefix="islands-result-"))
        run_folder.write_inputs(spare, plan)
        write_files(spare, _files(plan, record, brief))
        log.warning("%s; they are in %s instead", failure, spare)
        return spare

    log.warning("%s; %s follows on standard output", failure, run_folder.RESULT)
    print(json.dumps(json.loads(record.summary.as_bytes()), indent=1))  # in ASCII, for any console
    return None


def write_evaluation(folder: Path, plan: RunPlan, solution: Solution) -> None:
    """The files of a layout that was scored, with no search."""
    summary = EvaluationSummary(
        problem=plan.problem_name,
        best=solution,
        notes=solution.notes,
        was_read=plan.ledger.lines(),
        warnings=plan.ledger.warnings(),
    )
    run_folder.write_inputs(folder, plan)
    write_files(folder, files.of_evaluation(plan, summary))
    summary.write(folder / run_folder.RESULT)
