"""What the benchmarks share: planning and making runs, and printing their figures."""

import math
import os
import platform
import re
import statistics
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Literal

from experiments.config.compose import ConfigLayers
from experiments.config.overrides import parse_settings
from experiments.config.planning import RunPlan, plan_run
from experiments.config.schema import RuntimeConfig
from experiments.runs.runtimes import open_runtime
from islands.result import Result
from islands.runtimes.base import Runtime, run_study
from islands.runtimes.inline import InlineRuntime
from islands.study import Study

TEN_SEEDS = range(1, 11)

Cells = Sequence[object]  # one row of a table


def plan_of(*overrides: str) -> RunPlan:
    return plan_run(ConfigLayers(parse_settings(list(overrides))))


def study_of(*overrides: str) -> Study:
    return plan_of(*overrides).study


def run_on(runtime: Runtime, *overrides: str) -> Result:
    return run_study(study_of(*overrides), runtime)


def run_inline(*overrides: str) -> Result:
    return run_on(InlineRuntime(), *overrides)


def runtime_named(name: Literal["ray", "inline"]) -> AbstractContextManager[Runtime]:
    return open_runtime(RuntimeConfig(name=name))


@contextmanager
def temporary_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="islands-") as folder:
        yield Path(folder)


def is_feasible(result: Result) -> bool:
    return result.best is not None and result.best.feasible


def cost_of(result: Result) -> float:
    """The best objective, or infinity if no layout was feasible."""
    return result.best.objective if result.best and result.best.feasible else math.inf


def median_seconds(results: Iterable[Result]) -> float:
    return statistics.median(result.seconds for result in results)


def machine() -> str:
    """The processor, its cores, and the version of Python."""
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = found[1] if found else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def print_table(header: Sequence[str], rows: Iterable[Cells]) -> None:
    """A Markdown table, each row printed as soon as it is measured."""
    print()
    _print_row(header)
    _print_row(["---"] * len(header))
    for row in rows:
        _print_row(row)


def print_figures(figures: dict[str, object]) -> None:
    """A table of one row, with each figure under its heading."""
    print_table(list(figures), [list(figures.values())])


def _print_row(cells: Cells) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
