"""What a run of a NumPy function costs, beside what the function alone costs.

Runs use the default islands on threads, and all times are those of the clock. The bare cost
is that of calling the function on batches of the very sizes that the run made.
"""

import statistics
import time
from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from experiments.benchmarks.common import Cells, machine, print_table, study_of, temporary_folder
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from islands.study import Study
from operators.compiler.struct import FloatTable
from problems.families.custom.problem import CustomProblem

_GENES = 30
_BOUND = 5
_LARGE_BATCH = 1000
_MICROSECONDS = 1e6

_FUNCTIONS = {
    "Rosenbrock": "(100 * (x[..., 1:] - x[..., :-1] ** 2) ** 2 + (1 - x[..., :-1]) ** 2).sum(-1)",
    "Rastrigin": "(10 + x**2 - 10 * np.cos(2 * np.pi * x)).sum(-1)",
}
_MODULE = f"""
import numpy as np
from operators import Real

genome = Real("x", {_GENES}, -{_BOUND}, {_BOUND})
seen = []

def function(x):
    return EXPRESSION

def evaluate(x, noting=False):
    if noting:
        seen.append(x)
    return function(x)
"""
_HEADER = (
    "Function",
    "Mean batch",
    "Run, µs an evaluation",
    "Bare, same batches",
    "Ratio",
    f"Bare, batches of {_LARGE_BATCH:,}",
    "Ratio",
    "Run without batches",
)


def _seconds_of_run(study: Study) -> float:
    started = time.perf_counter()
    run_study(study, InlineRuntime())
    return time.perf_counter() - started


def _seconds_of_calls(function: Callable[..., object], batches: Sequence[FloatTable]) -> float:
    started = time.perf_counter()
    for batch in batches:
        function(batch)
    return time.perf_counter() - started


def _row(name: str, path: Path, settings: list[str], rounds: int) -> Cells:
    path.write_text(_MODULE.replace("EXPRESSION", _FUNCTIONS[name]), encoding="utf-8")
    settings = ["problem=custom", f"problem.module={path}", *settings]
    noting = study_of(*settings, "problem.batch=true", "problem.params.noting=true")
    assert isinstance(noting.problem, CustomProblem)
    module = noting.problem.code.module()
    module.seen.clear()
    run_study(noting, InlineRuntime())

    rows = np.concatenate(module.seen)
    large = np.array_split(rows, max(len(rows) // _LARGE_BATCH, 1))
    batched = study_of(*settings, "problem.batch=true")
    timings = []
    for _ in range(rounds):  # in turn, so that drifting speed hits all alike
        run = _seconds_of_run(batched)
        same_batches = _seconds_of_calls(module.function, module.seen)
        timings.append((run, same_batches, _seconds_of_calls(module.function, large)))
    run, same_batches, large_batches = map(statistics.median, zip(*timings, strict=True))
    unbatched = _seconds_of_run(study_of(*settings))

    def each(seconds: float) -> str:
        return f"{seconds / len(rows) * _MICROSECONDS:.2f}"

    return (
        name,
        f"{len(rows) / len(module.seen):.0f}",
        each(run),
        each(same_batches),
        f"{run / same_batches:.1f}",
        each(large_batches),
        f"{run / large_batches:.1f}",
        each(unbatched),
    )


def _rows(settings: list[str], rounds: int) -> Iterator[Cells]:
    with temporary_folder() as folder:
        for name in _FUNCTIONS:
            yield _row(name, folder / f"{name.lower()}.py", settings, rounds)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE", help="for every run")
    parser.add_argument("--evaluations", type=int, default=300_000)
    parser.add_argument("--rounds", type=int, default=5)
    given = parser.parse_args()

    print(machine())
    settings = [f"budget.evaluations={given.evaluations}", *given.settings]
    print_table(_HEADER, _rows(settings, given.rounds))


if __name__ == "__main__":
    main()
