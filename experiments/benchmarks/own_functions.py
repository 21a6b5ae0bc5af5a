"""Running a benchmark's function as a user's own, with the defaults that `minimize` has."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from experiments.benchmarks.common import cost_of
from experiments.config.compose import ConfigLayers
from experiments.config.overrides import parse_settings
from experiments.config.planning import plan_run
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from operators.genome import Segment
from problems.contract.problem import Problem

_MODULE = """
from experiments.benchmarks.{module} import task

genome, evaluate, terms = task({name!r}, {instance})
"""


class Task(NamedTuple):
    genome: list[Segment]
    evaluate: Callable[..., object]
    terms: tuple[str, ...] = ("cost",)


class OwnFunction:
    """What `task(name, instance)` of a module here gives. It is loaded once for all its runs."""

    def __init__(self, module: str, name: str, instance: int) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="islands-")
        self._path = Path(self._folder.name, "function.py")
        source = _MODULE.format(module=module, name=name, instance=instance)
        self._path.write_text(source, encoding="utf-8")
        self._loaded: dict[str, Problem] = {}

    def least(self, evaluations: int, seed: int, *overrides: str) -> float:
        """The best value that a run finds, or infinity if nothing is feasible."""
        given = [f"problem.module={self._path}", f"budget.evaluations={evaluations}"]
        settings = parse_settings(["problem=custom", *given, f"seed={seed}", *overrides])
        plan = plan_run(ConfigLayers(settings), self._loaded)
        return cost_of(run_study(plan.study, InlineRuntime()))
