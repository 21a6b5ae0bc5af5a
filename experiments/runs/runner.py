"""One run from its folder to its results: islands, checkpoints, files and MLflow."""

import logging
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from threading import Event

from experiments.config.planning import RunPlan
from experiments.results import amending, points, run_folder, storage
from experiments.results.checkpoints import Checkpoints
from experiments.results.delivery import DeliveryError
from experiments.results.destination import Destination
from experiments.results.record import RunRecord
from experiments.results.redaction import without_secrets
from experiments.runs import checks, corrections, mending, outputs, showing
from experiments.runs.interrupts import catching_interrupts
from experiments.runs.runtimes import open_runtime
from experiments.runs.warning import WarnOnce
from experiments.runs.watching import Callback, Watcher
from experiments.tracking import metrics
from experiments.tracking.location import Target
from experiments.tracking.tracker import Identity, Tracker
from islands.control.checkpoint import Checkpoint
from islands.control.logbook import Logbook
from islands.errors import IslandError, LentIslandLostError
from islands.messages import Report
from islands.result import Result
from islands.runtimes.base import Hooks, Runtime, run_study
from islands.runtimes.inline import InlineRuntime
from islands.study import Study
from problems.contract.user_code import for_run

PATIENCE_WHEN_INTERRUPTED = 1.0  # seconds for MLflow; `islands resume` catches up the rest
_REWRITING = "`islands report` writes the report and the workbook again"

log = logging.getLogger("islands")

AfterStages = Callable[[RunPlan, Path, Runtime, Event, Tracker | None], RunPlan]
"""Makes the runs that a problem's search builds on: `experiments.runs.stages.after_stages`."""


@dataclass(frozen=True)
class Outcome:
    record: RunRecord
    folder: Path | None  # where the results are; not the run's own folder if that was full


def prepare(plan: RunPlan, output: str | Path | None) -> Path:
    """Claim a folder for a run, and write its inputs there."""
    folder = run_folder.claim(output, run_folder.label(plan))
    run_folder.write_inputs(folder, plan)
    return folder


def target_of(plan: RunPlan) -> Target | None:
    """Where a run is logged, if it is tracked."""
    return Target.of(plan.config.tracking, plan.problem_name)


class Runner:
    """Carries out a run in a folder that holds its inputs: new, broken off, or finished.

    But for `search_in_own_folder`, whoever calls its methods holds the folder's lock.

    Args:
        plan: The run.
        destination: Its folder.
        after_stages: Makes its stages, if it has any.
        target: Where to log it, if anywhere.
        identity: Its name and its parent, if it is one run among others.
        warn: Is told at once of each warning about the user's code. By default they are logged.
    """

    def __init__(
        self,
        plan: RunPlan,
        destination: Destination,
        after_stages: AfterStages,
        target: Target | None,
        identity: Identity | None = None,
        warn: Callable[[str], None] | None = None,
    ) -> None:
        config = plan.config
        self.plan = plan
        self.folder = destination.path
        self._destination = destination
        self._after_stages = after_stages
        self._is_alone = identity is None
        self._label = f"{identity.name}: " if identity else ""

        own_name = config.tracking.run_name or f"{config.model.name} seed={config.seed}"
        identity = identity or Identity(own_name, {})
        self.name = identity.name
        params = {**identity.params, **metrics.params(plan)} if target else {}
        instance = metrics.InstanceDigest.of(plan) if target else None
        identity = replace(identity, params=params, instance=instance)
        self.tracker = Tracker(target, destination, identity)

        self._checkpoints = Checkpoints(self.folder, plan)
        self._warn_once = WarnOnce(warn or self._log, plan.ledger.cautions)

    def complete(
        self,
        on_report: Callable[[Report], None] = lambda report: None,
        callback: Callback | None = None,
    ) -> Outcome:
        """Do whatever is left to do, on a runtime of its own.

        Raises:
            KeyboardInterrupt: Ctrl-C came too late to cut the search short. The files are written.
        """
        if finished := self.finished():
            return finished
        start = self.start()
        try:
            with (
                open_runtime(self.plan.config.runtime) as runtime,
                catching_interrupts() as stop,
            ):
                outcome = self.search(runtime, start, stop, on_report, callback)
        except BaseException as error:
            self.fail(error)
            raise
        if stop.is_signalled and not outcome.record.summary.interrupted:
            place = self._destination.name if outcome.folder == self.folder else outcome.folder
            raise KeyboardInterrupt(f"the run had ended, and its result is in {place or 'no file'}")
        return outcome

    def finished(self) -> Outcome | None:
        """The stored result, if it is that of the whole budget. MLflow is caught up with it."""
        stored = outputs.stored_record(self.folder, self.plan)
        if not stored:
            return None
        record = amending.amended(stored, self.plan.study)
        plan = outputs.as_searched(self.plan, record.summary)
        if outputs.is_whole(self.folder):
            mending.mend(self.folder, plan, record, brief=not self._is_alone)
            for correction in amending.corrections_to(stored, self.plan.study):
                self._log(f"the stored files have wrong figures: {correction.value}. {_REWRITING}")
        else:
            outputs.write_results(self.folder, plan, record, brief=not self._is_alone)
        if not self.tracker.up_to_date:
            record = self.publish(record, self.folder)
        return Outcome(record, self.folder)

    def start(self) -> Checkpoint | None:
        """Check that the run can go on, note its budget, and open its MLflow run."""
        start = self._checkpoints.load()
        if start:
            checks.check_budget(self.plan.study.schedule, start, self.folder)
            corrections.check_checkpoint(self.plan, start, self.folder)
        if start or (self.folder / run_folder.RESULT).exists():
            with suppress(OSError):
                run_folder.write_config(self.folder, self.plan)
        self.tracker.update()
        return start

    def search(
        self,
        runtime: Runtime,
        start: Checkpoint | None,
        interrupt: Event,
        on_report: Callable[[Report], None] = lambda report: None,
        callback: Callback | None = None,
    ) -> Outcome:
        """Make the stages and the search, and store the results."""
        plan = self._after_stages(self.plan, self.folder, runtime, interrupt, self.tracker)
        study = replace(plan.study, problem=for_run(plan.study.problem))
        watcher = Watcher(callback, study, start, interrupt) if callback else None

        def take(report: Report) -> None:
            self._warn_once(report.warnings)
            on_report(report)
            if watcher:
                watcher(report)

        hooks = Hooks(take, self._on_checkpoint, interrupt, self._on_failure)
        result = run_study(study, runtime, hooks, start, plan.config.checkpoint.retries)
        if watcher and watcher.has_stopped and result.stopped_by == "interrupt":
            result = replace(result, stopped_by="callback")

        of_the_code = list(result.logbook.warnings)
        if watcher:
            of_the_code += watcher.warnings
        return self._store(plan, self._record(plan, study, result, of_the_code))

    def _record(
        self, plan: RunPlan, study: Study, result: Result, of_the_code: list[str]
    ) -> RunRecord:
        """Check a result, and give its warnings and those about the user's code, each once."""
        self._warn_once(of_the_code)
        result, of_the_result = checks.checked(study, result)
        for warning in of_the_result:
            if not self._warn_once.has_given(warning):
                self._log(warning)

        distinct = dict.fromkeys([*of_the_code, *of_the_result])
        warnings = [warning for warning in distinct if warning not in plan.ledger.cautions]
        record = RunRecord.of(plan, result, self.tracker.run_id, warnings)
        return amending.with_verdict_of_check(record, study)

    def _store(self, plan: RunPlan, record: RunRecord) -> Outcome:
        """The results are written, and sent to their folder, before anything waits for MLflow."""
        self.tracker.fall_behind()
        folder = outputs.write_results(self.folder, plan, record, brief=not self._is_alone)
        with suppress(DeliveryError):  # whoever opened the destination keeps trying
            self._destination.push()
        patience = PATIENCE_WHEN_INTERRUPTED if record.summary.interrupted else None
        return Outcome(self.publish(record, folder, patience), folder)

    def _log(self, warning: str) -> None:
        log.warning("%s%s", self._label, warning)

    def search_in_own_folder(self, runtime: Runtime, interrupt: Event) -> Outcome:
        """Lock the folder, start, search, and note any failure. For one run among others."""
        with run_folder.locked(self.folder):
            try:
                own = InlineRuntime() if self.plan.config.runtime.name == "inline" else runtime
                outcome = self.search(own, self.start(), interrupt)
            except LentIslandLostError:  # the run is not over
                raise
            except BaseException as error:
                self.fail(error)
                raise
        if outcome.folder != self.folder:
            raise OSError(f"its results are in {outcome.folder}")
        return outcome

    def fail(self, error: BaseException) -> None:
        """Note in the folder and in MLflow that the run has failed, or has been killed."""
        if isinstance(error, KeyboardInterrupt):
            self.tracker.close("KILLED", patience=PATIENCE_WHEN_INTERRUPTED)
            return
        uris = (self.plan.config.tracking.uri, self.plan.config.output)
        details = error.details if isinstance(error, IslandError) else traceback.format_exc()
        with suppress(OSError):
            text = without_secrets(f"{error}\n\n{details}", *uris)
            storage.write(self.folder / run_folder.ERROR, storage.text_bytes(text))
        self.tracker.close("FAILED", tags={"error": without_secrets(str(error), *uris)})

    def _on_failure(self, logbook: Logbook) -> None:
        """The evaluated points may have been dear, and a later run can start from them."""
        evaluated = points.evaluated(self.plan.study, logbook)
        if evaluated is not None:
            with suppress(OSError):
                path = self.folder / f"{run_folder.POINTS}.parquet"
                storage.write(path, storage.table_bytes(evaluated))

    def _on_checkpoint(self, latest: Checkpoint) -> None:
        """MLflow gets only rows that a checkpoint holds, so going back to one undoes none."""
        self._checkpoints.save(latest)
        if not (latest.position.last or latest.position.used_up):
            self.tracker.update(lambda: metrics.so_far(self.plan, latest.logbook))

    def publish(
        self, record: RunRecord, folder: Path | None, patience: float | None = None
    ) -> RunRecord:
        """Make one attempt to log a result. Returns it with the id of its MLflow run."""

        def with_id(run_id: str | None) -> RunRecord:
            return replace(
                record, summary=record.summary.model_copy(update={"mlflow_run_id": run_id})
            )

        def files(run_id: str) -> Path | None:
            if folder and run_id != record.summary.mlflow_run_id:
                with_id(run_id).summary.write(folder / run_folder.RESULT)
            return folder

        status = "KILLED" if record.summary.interrupted else "FINISHED"
        points = metrics.in_the_end(record)
        tags = metrics.tags(record.summary)
        show = None
        if self._is_alone and not record.summary.interrupted:
            problem = self.plan.study.problem
            show = partial(showing.show_run, self.tracker, problem, record.summary.best)
        self.tracker.close(
            status, points, tags, files, patience, insist=self._is_alone, further=show
        )

        if self.tracker.target and self.tracker.up_to_date:
            return with_id(self.tracker.run_id)
        return record
