"""Carrying out a problem's stages, each as a run of its own within the run's folder."""

import itertools
import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from threading import Event

from experiments.config.compose import ConfigLayers
from experiments.config.overrides import Setting, parse_settings
from experiments.config.planning import RunPlan, plan_run
from experiments.config.solutions import solution_of
from experiments.results import run_folder
from experiments.results.destination import Destination
from experiments.results.record import RunRecord
from experiments.runs import corrections, runner
from experiments.runs.scheduler import Demand, Scheduler
from experiments.tracking.tracker import Identity, Tracker
from islands.runtimes.base import Runtime
from problems.contract.problem import Layout
from problems.contract.stages import HasStages, Stage
from problems.errors import InputError


def after_stages(
    plan: RunPlan, folder: Path, runtime: Runtime, interrupt: Event, parent: Tracker | None
) -> RunPlan:
    """The plan for the search that follows. Stages that `folder` holds are not run again."""
    if plan.refusal:
        raise plan.refusal
    study = plan.study
    if not isinstance(study.problem, HasStages):
        return plan
    stages = _Stages(plan, folder / run_folder.STAGES, runtime, interrupt, parent)
    staged = study.problem.run_stages(stages.run, study.weights, study.start)
    study = replace(study, problem=staged.problem, start=staged.start)
    return replace(
        plan, study=study, start=solution_of(study, staged.start), findings=staged.findings
    )


@dataclass
class _Stages:
    """Makes a run's stages, which it numbers in the order in which they are asked for."""

    plan: RunPlan
    folder: Path
    runtime: Runtime
    interrupt: Event
    parent: Tracker | None
    numbers: Iterator[int] = field(default_factory=itertools.count)

    def run(self, stages: list[Stage]) -> list[Layout]:
        print(f"{len(stages)} runs of {stages[0].problem}", file=sys.stderr, flush=True)
        runs = [self._prepared(stage) for stage in stages]
        waiting = [
            (Demand.of(run.plan), partial(self._search, run)) for run in runs if not run.finished()
        ]
        errors: list[BaseException | None] = []
        Scheduler(self.runtime, self.interrupt.is_set, None, errors.append).run(waiting)

        if self.interrupt.is_set():
            raise KeyboardInterrupt
        if error := next(filter(None, errors), None):
            raise error

        bests = [RunRecord.read(run.folder, ()).summary.best for run in runs]
        return [best.layout for best in bests if best]

    def _search(self, run: runner.Runner) -> BaseException | None:
        try:
            run.search_in_own_folder(self.runtime, self.interrupt)
        except (Exception, KeyboardInterrupt) as error:
            return error
        return None

    def _prepared(self, stage: Stage) -> runner.Runner:
        """The stage's run, with its inputs in its folder."""
        name = run_folder.numbered(next(self.numbers), f"{stage.problem}={stage.name}")
        folder = self.folder / name
        plan = self._planned(stage)
        corrections.check_stage(self.plan, plan, folder)

        folder.mkdir(parents=True, exist_ok=True)
        run_folder.write_inputs(folder, plan)
        target = self.parent.target if self.parent else None
        identity = Identity(stage.name, {}, self.parent, key=folder.name)
        return runner.Runner(plan, Destination(folder), after_stages, target, identity)

    def _planned(self, stage: Stage) -> RunPlan:
        with tempfile.TemporaryDirectory(prefix="islands-") as scratch:
            instance = Path(scratch, "stage.json")
            instance.write_text(json.dumps(stage.instance))
            settings = [
                Setting("problem", stage.problem),
                Setting("problem.instance", str(instance)),
                Setting("seed", self.plan.config.seed),
            ]
            for section, values in stage.values.items():
                settings += [Setting(f"{section}.{key}", value) for key, value in values.items()]
            settings += self._inherited_settings()

            try:
                return plan_run(ConfigLayers([*settings, *parse_settings(list(stage.overrides))]))
            except InputError as error:
                cause = str(error).removeprefix("command line, ")
                raise InputError(f"problem.stages.{stage.problem}: {cause}") from None

    def _inherited_settings(self) -> Iterator[Setting]:
        """What every stage takes over from the run: where it runs, is tracked and is saved."""
        values = self.plan.values
        yield Setting("runtime", values["runtime"]["name"])
        yield Setting("tracking", values["tracking"]["name"] if self.parent else "none")
        for key, value in values["checkpoint"].items():
            yield Setting(f"checkpoint.{key}", value)
        if "format" in values:  # a stored run's stages keep the defaults that they had
            yield Setting("format", values["format"])
        if self.parent and self.parent.target:
            yield Setting("tracking.uri", self.plan.config.tracking.uri)
            yield Setting("tracking.experiment", self.parent.target.experiment)
