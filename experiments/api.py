"""Running a study from Python."""

import os
from dataclasses import dataclass
from pathlib import Path

from experiments.compose import Sources
from experiments.interrupts import catching_interrupts
from experiments.overrides import parse_settings
from experiments.planning import plan_run
from experiments.runner import execute
from islands.result import Solution


@dataclass(frozen=True)
class Run:
    """A finished run. A solution has `objective`, `feasible`, `violation`, `terms` and `layout`."""

    best: Solution | None  # None if no evaluation was valid
    islands: dict[str, Solution | None]  # each island's best under its own weights
    evaluations: int
    invalid_evaluations: int
    seconds: float
    stopped_by: str
    fingerprint: str
    folder: Path
    mlflow_run_id: str | None


def run(*overrides: str, config: str | os.PathLike[str] | None = None) -> Run:
    """Do what `islands run --config CONFIG OVERRIDE ...` does, and return the result.

    Raises `problems.InputError` for bad input and `islands.IslandError` if an island fails.
    Ctrl-C writes the best so far to the run folder, and then raises KeyboardInterrupt.
    """
    file = None if config is None else Path(config)
    plan = plan_run(Sources.open(parse_settings(list(overrides)), file))
    with catching_interrupts() as interrupt:
        outcome = execute(plan, interrupt=interrupt)
    result = outcome.result
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt(f"the best so far is in {outcome.folder}")
    return Run(
        best=result.best,
        islands={island.plan.name: island.best for island in result.islands},
        evaluations=result.evaluations,
        invalid_evaluations=result.invalid,
        seconds=result.seconds,
        stopped_by=result.stopped_by,
        fingerprint=result.fingerprint,
        folder=outcome.folder,
        mlflow_run_id=outcome.mlflow_run_id,
    )
