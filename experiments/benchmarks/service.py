"""Sweeps' use of the cores, the cost of checkpoints, and how far the islands scale."""

import subprocess
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import NamedTuple

import psutil

from experiments.benchmarks.arguments import run_parts
from experiments.benchmarks.common import (
    Cells,
    median_seconds,
    plan_of,
    print_figures,
    print_table,
    run_inline,
    runtime_named,
    study_of,
    temporary_folder,
)
from experiments.benchmarks.processes import COMMAND, cpu_seconds, islands_under
from experiments.results import storage
from experiments.results.checkpoints import Checkpoints
from experiments.runs import runner
from islands.control.checkpoint import Checkpoint
from islands.control.coordinator import Coordinator, Epoch
from islands.control.dispatch import beginning
from islands.messages import Finished, Order, Progress, Report
from islands.migration import topology
from islands.runtimes.base import Hooks, run_study
from islands.runtimes.inline import InlineRuntime
from islands.schedule import Schedule

_SWEPT = "budget.generations=45000"  # about 2 s of search on two cores
_RUNS = 40
_MANY_ISLANDS = 32
_NO_PROGRESS = Progress._make(0 for _ in Progress._fields)


class _Clocks(NamedTuple):
    """Readings in seconds."""

    wall: float
    busy: float  # the CPU time of the whole machine
    islands: float  # that of a sweep's islands

    @classmethod
    def read(cls, sweep: psutil.Process) -> "_Clocks":
        wall = time.perf_counter()
        times = psutil.cpu_times()
        busy = times.user + times.system
        busy += getattr(times, "nice", 0)  # Ray lowers its workers' priority, where it can
        return cls(wall, busy, sum(map(cpu_seconds, islands_under(sweep))))


def _clocked_sweep(folder: Path) -> tuple[_Clocks, _Clocks]:
    """The clocks as the first run ends, and as the last but one does."""
    command = [COMMAND, "sweep", _SWEPT, f"seed=range({_RUNS})", "output=sweep"]
    process = psutil.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    readings = []
    for line in process.stderr:
        if line.startswith(("[1/", f"[{_RUNS - 1}/")):
            readings.append(_Clocks.read(process))
    process.wait()
    first, last = readings
    return first, last


def sweep() -> None:
    """A sweep with MLflow, reports and checkpoints on, beside each of its runs alone."""
    with temporary_folder() as folder:
        first, last = _clocked_sweep(folder)
        runs = storage.read_table(folder / "sweep" / "runs.parquet")
        fingerprints = runs["fingerprint"].to_pylist()
    alone = [run_inline(_SWEPT, f"seed={seed}") for seed in range(_RUNS)]
    same = sum(run.fingerprint == swept for run, swept in zip(alone, fingerprints, strict=True))

    wall = last.wall - first.wall
    core_seconds = wall * (psutil.cpu_count() or 1)
    print_figures(
        {
            "A run alone": f"{median_seconds(alone):.1f} s",
            "In the sweep": f"{wall / (_RUNS - 2):.1f} s",
            "Cores busy": f"{(last.busy - first.busy) / core_seconds:.1%}",
            "In islands": f"{(last.islands - first.islands) / core_seconds:.1%}",
            "Fingerprints as alone": f"{same} of {_RUNS}",
        }
    )


class _TimedHooks:
    def __init__(self, checkpoints: Checkpoints) -> None:
        self._checkpoints = checkpoints
        self._reported = 0.0
        self.seconds = 0.0
        self.count = 0

    def on_report(self, report: Report) -> None:
        self._reported = time.perf_counter()

    def on_checkpoint(self, checkpoint: Checkpoint) -> None:
        """A position follows a report at once, so this spans both fetching and writing it."""
        self._checkpoints.save(checkpoint)
        self.seconds += time.perf_counter() - self._reported
        self.count += 1


def checkpoints() -> None:
    with runtime_named("ray") as runtime, temporary_folder() as folder:
        plan = plan_of("budget.generations=400000")
        timed = _TimedHooks(Checkpoints(runner.prepare(plan, str(folder)), plan))
        result = run_study(plan.study, runtime, Hooks(timed.on_report, timed.on_checkpoint))
        size = max(path.stat().st_size for path in folder.rglob("*.ckpt"))
    print_figures(
        {
            "Run": f"{result.seconds:.1f} s",
            "Checkpoints": timed.count,
            "Largest": f"{size / 2**20:.1f} MB",
            "Fetching and writing": f"{timed.seconds * 1e3:.0f} ms",
            "Share of the run": f"{timed.seconds / result.seconds:.2%}",
        }
    )


def many_islands() -> None:
    migration = "migration={first:3000,interval:3000}"
    study = study_of(f"islands={_MANY_ISLANDS}", "budget.generations=12000", migration)
    with runtime_named("ray") as runtime:
        started = time.perf_counter()
        result = run_study(study, runtime)
        start_up = time.perf_counter() - started - result.seconds
    is_same = result.fingerprint == run_study(study, InlineRuntime()).fingerprint
    print_figures(
        {
            "Island actors": _MANY_ISLANDS,
            "Start-up": f"{start_up:.0f} s",
            "Evaluations/s": f"{result.evaluations / result.seconds:,.0f}",
            "Fingerprint as inline": "yes" if is_same else "NO",
        }
    )


class _StandIn:
    """An island that reaches any generation at once."""

    def __init__(self, index: int) -> None:
        self._index = index

    def advance(self, order: Order, parcels: Sequence[object]) -> Epoch:
        report: Future[Report] = Future()
        report.set_result(Report(self._index, _NO_PROGRESS._replace(generation=order.until), True))
        return Epoch(report, "parcel", "state")

    def halt(self) -> None:
        """There is never anything to stop."""


def _seconds_per_migration(islands: int, edges: tuple[topology.Edge, ...]) -> float:
    migrations = max(min(200_000 // len(edges), 20_000 // islands), 2)
    schedule = Schedule(islands, edges, generations=migrations + 1)
    workers = [_StandIn(index) for index in range(islands)]
    coordinator = Coordinator(schedule, workers, beginning(islands), None)
    while True:
        for event in coordinator.poll(1):
            if isinstance(event, Finished):
                return event.seconds / migrations


def coordinator() -> None:
    def rows() -> Iterator[Cells]:
        for name in ("ring", "torus", "fully_connected"):
            for islands in (10, 100, 1000):
                edges = topology.edges(name, islands)
                seconds = _seconds_per_migration(islands, edges)
                each = f"{seconds / len(edges) * 1e6:.1f} µs"
                yield name, f"{islands:,}", f"{len(edges):,}", f"{seconds * 1e3:,.2f} ms", each

    print_table(("Topology", "Islands", "Edges", "Per migration", "Per edge"), rows())


if __name__ == "__main__":
    run_parts(__doc__, sweep, checkpoints, many_islands, coordinator)
