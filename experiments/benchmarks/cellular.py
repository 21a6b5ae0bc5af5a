"""Cellular manufacturing: the thesis's cases, and the time and memory of whole factories."""

import json
import tempfile
from pathlib import Path

import numpy as np

from experiments.benchmarks.common import print_table, run_parts, study_of
from experiments.benchmarks.processes import measure
from experiments.results.record import RunRecord
from experiments.results.summary import share_saved
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime

_FAMILY, _STRAY = 8, 0.12  # machines of a part family; the share of operations elsewhere
_THESIS: dict[str, tuple[int, *tuple[str, ...]]] = {  # the published figure, and the overrides
    "30 machines, cells of 6": (1254, "problem=cell_formation", "problem.max_cell_size=6"),
    "30 machines, cells of 9": (583, "problem=cell_formation", "problem.max_cell_size=9"),
    "20 machines, cells of 7": (
        14,
        "problem=cell_formation",
        "problem.max_cell_size=7",
        "problem.instance=harhalakis20",
    ),
    "plant1": (511_160, "problem=plant_layout"),
    "plant2": (240_000, "problem=plant_layout", "problem.instance=plant2"),
}


def generated(machines: int, parts: int, seed: int = 1) -> dict[str, object]:
    """Each part mostly keeps to one family of machines, and to its order."""
    rng = np.random.default_rng(seed)
    names = rng.permutation([f"M{i + 1}" for i in range(machines)])
    families, routed = np.array_split(np.arange(machines), -(-machines // _FAMILY)), {}
    for number in range(parts):
        family = families[rng.integers(len(families))]
        routing = np.sort(
            rng.choice(family, min(int(rng.integers(2, 7)), len(family)), replace=False)
        )
        routing = np.where(
            rng.random(len(routing)) < _STRAY, rng.integers(machines, size=len(routing)), routing
        )
        routed[f"P{number + 1}"] = {
            "volume": int(rng.integers(10, 200)),
            "routing": " ".join(names[routing]),
        }
    sizes = (5 * rng.integers(4, 11, (machines, 2))).tolist()
    listed = {
        f"M{i + 1}": {"width": width, "length": length} for i, (width, length) in enumerate(sizes)
    }
    return {"machines": listed, "parts": routed}


def thesis() -> None:
    def row(name: str, published: float, *overrides: str) -> tuple[str, ...]:
        results = [
            run_study(study_of(*overrides, f"seed={seed}"), InlineRuntime())
            for seed in range(1, 11)
        ]
        costs = [
            result.best.objective for result in results if result.best and result.best.feasible
        ]
        seconds = np.median([result.seconds for result in results])
        return (
            name,
            f"{published:,}",
            f"{min(costs):,.0f}",
            f"{costs.count(min(costs))} of 10",
            f"{seconds:.2f} s",
        )

    print_table(
        ("Case", "Thesis", "Ours", "Seeds that reach it", "Median time"),
        (row(name, *case) for name, case in _THESIS.items()),
    )


def _factory(name: str, instance: dict[str, object] | None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "plant.json").write_text(json.dumps(instance))
        words = ["run", "problem=factory", "output=out"]
        words += ["problem.instance=plant.json"] * bool(instance)
        status, seconds, peak = measure(Path(scratch), words)
        if status:
            raise SystemExit(f"{name} ended with status {status}")
        summary = RunRecord.read(Path(scratch, "out"), ()).summary
        stages = len([*Path(scratch, "out/stages").iterdir()])
    costs = (f"{each.objective:,.0f}" for each in (summary.start, summary.best) if each)
    row = (
        name,
        stages,
        f"{seconds:.0f} s",
        f"{peak / 1e6:,.0f} MB",
        *costs,
        f"{share_saved(summary.start, summary.best):.1%}",
    )
    print_table(("Factory", "Stage runs", "Time", "Memory", "Staged", "Together", "Gain"), [row])


def small() -> None:
    _factory("30 machines, 41 parts", None)


def large() -> None:
    _factory("300 machines, 3,000 parts", generated(300, 3000))


if __name__ == "__main__":
    run_parts(__doc__, thesis, small, large)
