"""The contract of every plug-in: one seed gives one result, however the study is run."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from experiments.config.compose import ConfigLayers
from experiments.config.overrides import Setting
from experiments.config.planning import RunPlan, plan_run
from experiments.results import run_folder
from experiments.results.checkpoints import Checkpoints
from experiments.runs import unused_plugins
from experiments.runs.runtimes import open_runtime
from experiments.runs.stages import after_stages
from islands.control.checkpoint import Checkpoint
from islands.errors import IslandError
from islands.result import Result
from islands.runtimes.base import Runtime, run_study
from islands.runtimes.inline import InlineRuntime
from islands.study import Study
from problems.contract.user_code import for_run

_REPORTS = 32  # of each island, so that it is restored at many points within and between batches


@dataclass(frozen=True)
class Check:
    """One part of the contract.

    Attributes:
        name: What was tried.
        fault: What went wrong, with its likely cause, or None if the check has passed.
    """

    name: str
    fault: str | None


@dataclass(frozen=True)
class Verification:
    """The outcome of `verify`. It is true if every check has passed.

    Attributes:
        checks: Each with its `name`, and its `fault` or None.
        fingerprint: That of the first run, which all others must give too.
        warnings: What the runs have noticed of your code.
    """

    checks: tuple[Check, ...]
    fingerprint: str
    warnings: tuple[str, ...]

    def __bool__(self) -> bool:
        return not any(check.fault for check in self.checks)


def verify(
    layers: ConfigLayers, tell: Callable[[Check], None] = lambda check: None
) -> Verification:
    """Run a study in several ways, and compare the fingerprints. Nothing is kept.

    Args:
        layers: The study. With `runtime=inline` it is not tried on Ray.
        tell: Is given each check as soon as it is made.

    Raises:
        InputError: The study is wrong, or its result depends on the clock.
        IslandError: Its first run has failed.
    """
    unkept = [
        Setting("tracking", "none"),
        Setting("output", None),
        Setting("checkpoint.seconds", 0),
    ]
    plan = plan_run(replace(layers, settings=[*layers.settings, *unkept]))
    _refuse_the_clock(plan, layers)

    checks = []
    with tempfile.TemporaryDirectory(prefix="islands-") as scratch:
        trials = _Trials(plan, Path(scratch))
        for check in trials.checks():
            tell(check)
            checks.append(check)
    warnings = (*plan.ledger.cautions, *trials.first.logbook.warnings)
    return Verification(tuple(checks), trials.first.fingerprint, warnings)


def _refuse_the_clock(plan: RunPlan, layers: ConfigLayers) -> None:
    schedule = plan.study.schedule
    if schedule.seconds is not None:
        cause = "runs are compared at a set point, so give work, evaluations or generations"
        raise layers.fault(cause, "budget", "seconds")
    if schedule.asynchronous:
        cause = "asynchronous migration depends on the clock, so verify with another mode"
        raise layers.fault(cause, "migration", "mode")


class _Trials:
    """The runs of one study, the first of which is the standard for the others."""

    def __init__(self, plan: RunPlan, folder: Path) -> None:
        self._plan = plan
        self._folder = folder
        self._study = after_stages(plan, folder, InlineRuntime(), Event(), None).study
        self.first = _run(self._study, InlineRuntime())

        longest = max(island.generations for island in self.first.islands)
        self._epoch = longest // _REPORTS | 1  # odd, as batches seldom are

    def checks(self) -> Iterator[Check]:
        yield Check("The islands breed, migrate and call your code", self._idleness())
        again = self._compared(
            "The same seed gives the same result",
            lambda: _run(self._study, InlineRuntime()),
            "Some code takes random numbers that are not from rng, or depends on the time",
        )
        yield again

        def cause(own: str) -> str:
            return "See above" if again.fault else own

        yield self._compared(
            "It is the same if islands are restored at every report",
            self._restored_at_every_report,
            cause("Some state is not saved, or is restored wrongly, or saving changes it"),
        )
        yield self._compared(
            "It is the same after a kill, from the stored copy",
            self._killed_and_resumed,
            cause("Some state is not saved, or some code depends on its process"),
        )
        if self._plan.config.runtime.name == "ray":
            yield self._compared(
                "It is the same on Ray",
                self._on_ray,
                cause("Some code depends on its process, as hash() of text does"),
            )

    def _idleness(self) -> str | None:
        """A run that is too short to call a plug-in would prove nothing about it."""
        for island in self.first.islands:
            if not island.generations:
                return f"'{island.setup.name}' never bred. Raise the budget"
        logbook = self.first.logbook
        arrivals = sum(len(logbook.rows("migrations", i)) for i in range(len(self.first.islands)))
        if self._study.schedule.edges and not arrivals:
            return "No migrant was sent. Raise the budget, or lower migration.interval"
        return next(unused_plugins.warnings(self._study, self.first), None)

    def _compared(self, name: str, trial: Callable[[], Result], cause: str) -> Check:
        try:
            result = trial()
        except IslandError as error:
            return Check(name, str(error))
        if result.fingerprint == self.first.fingerprint:
            return Check(name, None)
        return Check(name, f"The fingerprint is {result.fingerprint[:12]}. {cause}")

    def _restored_at_every_report(self) -> Result:
        study = replace(self._study, schedule=replace(self._study.schedule, epoch=self._epoch))
        return _run(study, InlineRuntime(restores_always=True))

    def _on_ray(self) -> Result:
        with open_runtime(self._plan.config.runtime) as runtime:
            return _run(self._study, runtime)

    def _killed_and_resumed(self) -> Result:
        folder = self._folder
        values = self._plan.values | {"runtime": {"name": "inline", "epoch": self._epoch}}
        run_folder.write_inputs(folder, replace(self._plan, values=values))

        half = sum(island.ticks for island in self.first.islands) // 2
        command = [sys.executable, "-P", "-m", "experiments.runs.crashing", str(folder), str(half)]
        killed = subprocess.run(command, capture_output=True, text=True, check=False)

        plan = run_folder.stored_plan(folder, [])
        start = Checkpoints(folder, plan).load()
        if start is None:
            last_words = killed.stderr.strip().rpartition("\n")[2]
            raise IslandError(f"The run to be killed wrote no checkpoint: {last_words}")
        study = after_stages(plan, folder, InlineRuntime(), Event(), None).study
        return _run(study, InlineRuntime(), start)


def _run(study: Study, runtime: Runtime, start: Checkpoint | None = None) -> Result:
    schedule = replace(study.schedule, checkpoint_seconds=None)
    own = replace(study, problem=for_run(study.problem), schedule=schedule)
    return run_study(own, runtime, start=start)
