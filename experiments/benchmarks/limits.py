"""Does a budget of 5 s hold, and does Ctrl-C, at each family's stated limit and below it?

Each case is the whole `islands run` command, once compiled. It is killed if all its processes
together pass the memory cap. The exit status is 1 if any case fails or takes too long.
"""

import argparse
import signal
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from experiments.benchmarks import large_instances as generate
from experiments.benchmarks.arguments import add_only, add_runtime
from experiments.benchmarks.common import Cells, machine, print_table, temporary_folder
from experiments.benchmarks.processes import measure
from experiments.cli.exit_status import DONE, INFEASIBLE, INTERRUPTED

BUDGET_SECONDS = 5
MOST_SECONDS = 30
MEMORY_CAP = 6 * 10**9

_INTERRUPT_SHARE = 0.7  # of the command's time, after which it is sent Ctrl-C
_SMALL = 20  # a size that is run only to compile


class LimitCase(NamedTuple):
    problem: str
    things: str
    write: Callable[[Path, int], Path]
    sizes: tuple[int, ...]  # ten times the built-in instance's, and the limit
    overrides: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        encodings = [each for each in self.overrides if each.startswith("encoding=")]
        return " ".join([self.problem, *encodings])


_CELLS = ("problem.max_cell_size=12",)
CASES = (
    LimitCase("atm", "modules", generate.atm, (100, 200)),
    LimitCase("qap", "facilities", generate.qap, (200, 3000)),
    LimitCase("row", "facilities", generate.row, (200, 3000)),
    LimitCase("unequal_area", "departments", generate.unequal_area, (100, 2000)),
    LimitCase(
        "unequal_area", "departments", generate.unequal_area, (100, 2000), ("encoding=curve",)
    ),
    LimitCase("machine_layout", "machines", generate.machine_layout, (100, 1000)),
    LimitCase(
        "machine_layout", "machines", generate.machine_layout, (100, 1000), ("encoding=scan",)
    ),
    LimitCase("transfer_line", "machines", generate.transfer_line, (100, 500)),
    LimitCase("cell_formation", "machines", generate.routings, (300, 2000), _CELLS),
    LimitCase("cell_formation", "operations", generate.operations, (500_000,), _CELLS),
    LimitCase(
        "cell_layout", "machines", generate.routings, (300, 2000), ("problem.shape=u_shape",)
    ),
    LimitCase("plant_layout", "departments", generate.plant_layout, (60, 500)),
    LimitCase("factory", "machines", generate.routings, (300, 2000)),
    LimitCase("custom", "genes", generate.custom, (1000, 1_000_000)),
)


def _words(case: LimitCase, instance: Path, runtime: str) -> list[str]:
    key = "module" if case.problem == "custom" else "instance"
    tracking = "none" if runtime == "inline" else "mlflow"
    chosen = (f"problem={case.problem}", f"problem.{key}={instance}", *case.overrides)
    return ["run", *chosen, f"runtime={runtime}", f"tracking={tracking}"]


def _measured(case: LimitCase, folder: Path, size: int, runtime: str) -> tuple[Cells, bool]:
    """The figures of one size, and whether they are within bounds. Ctrl-C is tried at the limit."""
    words = _words(case, case.write(folder, size), runtime)
    timed = measure(folder, [*words, f"budget.seconds={BUDGET_SECONDS}"], MEMORY_CAP)
    figures = (f"{timed.seconds:.0f} s", f"{timed.peak / 1e9:.1f} GB")
    budget_holds = timed.status in (DONE, INFEASIBLE) and timed.seconds <= MOST_SECONDS
    if size != case.sizes[-1]:
        return (*figures, ""), budget_holds

    interrupt_after = _INTERRUPT_SHARE * timed.seconds
    stopped = measure(folder, [*words, "budget.seconds=600"], MEMORY_CAP, interrupt_after)
    delay = stopped.seconds - interrupt_after
    interrupt_holds = stopped.status == INTERRUPTED and delay <= MOST_SECONDS
    return (*figures, f"{delay:.1f} s"), budget_holds and interrupt_holds


def _rows(cases: list[LimitCase], runtime: str, failures: list[str]) -> Iterator[Cells]:
    for case in cases:
        with temporary_folder() as folder:
            small = _words(case, case.write(folder, _SMALL), "inline")
            measure(folder, [*small, "budget.seconds=0.1"])
            for size in case.sizes:
                things = f"{size:,} {case.things}"
                figures, holds = _measured(case, folder, size, runtime)
                if not holds:
                    failures.append(f"{case.name} with {things} failed or took too long")
                yield case.name, things, *figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_only(parser, sorted({case.problem for case in CASES}))
    add_runtime(parser, help="ray, with MLflow, as by default; or inline, without it")
    arguments = parser.parse_args()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job's would ignore it

    print(machine())
    cases = [case for case in CASES if case.problem in arguments.only]
    failures: list[str] = []
    header = ("Family", "Size", "Whole command", "Peak memory", "From Ctrl-C to exit")
    print_table(header, _rows(cases, arguments.runtime, failures))
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
