"""The engine: its loop's overhead, scaling, the waiting of unlike islands, memory and quality."""

import statistics

import psutil

from experiments.benchmarks import overhead
from experiments.benchmarks.arguments import run_parts
from experiments.benchmarks.common import (
    TEN_SEEDS,
    Cells,
    cost_of,
    is_feasible,
    print_figures,
    print_table,
    run_inline,
    run_on,
    runtime_named,
    study_of,
)
from experiments.benchmarks.processes import islands_under
from islands.messages import Report
from islands.runtimes.base import Hooks, Runtime, run_study
from islands.runtimes.inline import InlineRuntime

_PAPER_WEIGHTS = "objective.weights={length:3,bends:20,crossings:100,area:4}"
_REFERENCE = 1727
_ROUNDS = 5
_SECONDS = 2.5
_FAMILIES = (
    "atm",
    "atm encoding=free",
    "qap",
    "row",
    "unequal_area",
    "machine_layout",
    "transfer_line",
    "cell_formation problem.max_cell_size=6",
    "cell_layout",
    "plant_layout",
)
_UNLIKE = {  # the efforts of two islands' local searches
    "qap": (3, 60),
    "machine_layout": (100, 2000),
    "plant_layout": (125, 500),
}


def loop() -> None:
    rows = (
        overhead.row(encoding, study_of(f"encoding={encoding}"), generations=100_000)
        for encoding in ("bottom_left", "rdop")
    )
    print_table(overhead.HEADER, rows)


def _work_per_second(runtime: Runtime, *overrides: str) -> float:
    result = run_on(runtime, "model=homogeneous", f"budget.seconds={_SECONDS}", *overrides)
    return result.work / result.seconds


def _median_and_range(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def _scaling_row(runtime: Runtime, family: str) -> Cells:
    """Each round times one island, then two in each way, so that drifting speed hits all alike."""
    problem = f"problem={family}".split()
    run_on(runtime, *problem, "islands=2", "model=homogeneous", "budget.work=2")  # compiles

    migrating = []
    isolated = []
    for seed in range(_ROUNDS):
        given = (*problem, f"seed={seed}")
        one = _work_per_second(runtime, *given, "islands=1")
        migrating.append(_work_per_second(runtime, *given, "islands=2") / one)
        isolated.append(_work_per_second(runtime, *given, "islands=2", "model=isolated") / one)
    return f"`{family}`", _median_and_range(migrating), _median_and_range(isolated)


def scaling() -> None:
    with runtime_named("ray") as runtime:
        rows = (_scaling_row(runtime, family) for family in _FAMILIES)
        print_table(("Family", "Default migration", "No migration"), rows)


def _idle_shares(*overrides: str) -> list[float]:
    """For each island, the share of the run's time in which it was not searching."""
    study = study_of(f"budget.seconds={_SECONDS}", *overrides)
    busy = [0.0] * len(study.islands)

    def note_time(report: Report) -> None:
        busy[report.island] += report.epoch_seconds

    result = run_study(study, InlineRuntime(), Hooks(note_time))
    return [max(1 - seconds / result.seconds, 0) for seconds in busy]


def _waiting_row(family: str, efforts: tuple[int, int]) -> Cells:
    light, heavy = efforts
    given = (f"problem={family}", f"islands=[{{local_search:{light}}},{{local_search:{heavy}}}]")
    cells = [f"`{family}`", f"{light} and {heavy}"]
    for unit in ("generations", "work"):
        runs = [_idle_shares(*given, f"migration.unit={unit}", f"seed={s}") for s in range(_ROUNDS)]
        medians = [statistics.median(shares) for shares in zip(*runs, strict=True)]
        cells.append(" and ".join(f"{share:.0%}" for share in medians))
    return cells


def waiting() -> None:
    rows = (_waiting_row(family, efforts) for family, efforts in _UNLIKE.items())
    print_table(("Family", "Efforts", "Idle by generations", "Idle by work"), rows)


def _memory_row(runtime: Runtime, generations: int) -> Cells:
    sizes: list[int] = []

    def note_sizes(_: Report) -> None:
        sizes.extend(island.memory_info().rss for island in islands_under(psutil.Process()))

    study = study_of("islands=2", f"budget.generations={generations}")
    run_study(study, runtime, Hooks(note_sizes))
    return f"{generations:,}", f"{max(sizes) / 2**20:.0f} MB"


def memory() -> None:
    with runtime_named("ray") as runtime:
        rows = (_memory_row(runtime, generations) for generations in (100_000, 1_000_000))
        print_table(("Generations", "Peak resident memory of an island"), rows)


def quality() -> None:
    results = [run_inline(_PAPER_WEIGHTS, f"seed={seed}") for seed in TEN_SEEDS]
    costs = [cost_of(result) for result in results if is_feasible(result)]
    print_figures(
        {
            f"Seeds of 10 at {_REFERENCE} or better": sum(cost <= _REFERENCE for cost in costs),
            "Best": min(costs),
            "Worst": max(costs),
        }
    )


if __name__ == "__main__":
    run_parts(__doc__, loop, scaling, waiting, memory, quality)
