"""Incidence matrices and several rows against their best known values, and long single rows.

DATA holds incidence/ and multirow/, each with its instances and a best_known.csv. A run ends early
at a value that we have never beaten. Every result is computed again from the instance's file.
"""

import argparse
import json
import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from experiments.benchmarks import references
from experiments.benchmarks.arguments import add_data, add_only
from experiments.benchmarks.common import (
    Cells,
    machine,
    print_table,
    run_on,
    runtime_named,
    temporary_folder,
)
from experiments.benchmarks.instance_files import write_numbers
from experiments.benchmarks.processes import Measured, measure
from experiments.benchmarks.recomputing import grouping_efficacy
from experiments.benchmarks.references import instances_of, read_rows
from islands.runtimes.base import Runtime

_SECONDS = 10
_LONG_SECONDS = 60
_DECIMALS = 4  # of the published efficacies
_HALF_A_DIGIT = 5e-5
_DESCENT_ALONE = "format=1"  # whose defaults are those of a short row at any size
_LONG_ROWS = ((100, "dense"), (1000, "dense"), (1000, "sparse"), (1000, "band"))
_BAND = 4  # in a band, facilities that are k places apart have a flow of this less k
_SUMMARY = (
    "Set",
    "Seed",
    "Instances",
    "Reached",
    "Mean shortfall",
    "Median search",
    "Longest",
    "Missed",
)


def _summary(name: str, seed: int, gaps: dict[str, float], times: list[float]) -> Cells:
    """`gaps` are in percent, by instance."""
    missed = [f"{instance} {gap:.4f}%" for instance, gap in gaps.items() if gap > 0]
    shortfall = statistics.mean(max(gap, 0) for gap in gaps.values())
    return (
        name,
        seed,
        len(gaps),
        len(gaps) - len(missed),
        f"{shortfall:.5f}%",
        f"{statistics.median(times):.2f} s",
        f"{max(times):.1f} s",
        ", ".join(missed),
    )


def _incidence_row(folder: Path, runtime: Runtime, residual_cells: bool, seed: int) -> Cells:
    column = "efficacy_with_residual_cells" if residual_cells else "efficacy"
    gaps = {}
    times = []
    for row in read_rows(folder / "best_known.csv"):
        if not row[column]:
            continue
        path = folder / f"{row['instance']}.txt"
        known = float(row[column])
        result = run_on(
            runtime,
            "problem=cell_formation",
            f"problem.instance={path}",
            f"problem.residual_cells={residual_cells}",
            f"budget.seconds={_SECONDS}",
            f"budget.target={_HALF_A_DIGIT - known}",
            f"seed={seed}",
        )
        assert result.best
        efficacy = grouping_efficacy(path, result.best.layout, residual_cells)
        gaps[path.stem] = 100 * (1 - round(efficacy, _DECIMALS) / known)
        times.append(result.seconds)
    return _summary(column, seed, gaps, times)


def incidence(data: Path, runtime: Runtime, seeds: range) -> Iterator[Cells]:
    for residual_cells in (False, True):
        for seed in seeds:
            yield _incidence_row(data / "incidence", runtime, residual_cells, seed)


def multirow(data: Path, runtime: Runtime, seeds: range) -> Iterator[Cells]:
    """Gaps are taken after all seeds, as any run may lower a reference value."""
    instances = instances_of(references.ROWS, data).values()
    attempts = {
        seed: {each: each.attempt(runtime, _SECONDS, seed) for each in instances} for seed in seeds
    }
    for seed, made in attempts.items():
        gaps = {each.name: 100 * each.gap(attempt.cost) for each, attempt in made.items()}
        yield _summary("multirow", seed, gaps, [attempt.seconds for attempt in made.values()])


def _write_long_row(folder: Path, n: int, kind: str) -> Path:
    rng = np.random.default_rng(n + 1)
    lengths = rng.integers(1, 21, n)
    weights = rng.integers(1, 11, (n, n))
    if kind == "band":
        places = rng.permutation(n)
        lengths = np.ones(n, int)
        weights = np.maximum(_BAND - abs(places[:, None] - places), 0)
    else:
        density = 0.6 if kind == "dense" else 6 / n
        weights *= rng.random((n, n)) < density
    return write_numbers(folder, n, lengths[None], np.triu(weights, 1))


def _optimum_of_band(n: int) -> int:
    """With unit lengths, the best order is the one that was shuffled."""
    return sum(apart * (_BAND - apart) * (n - apart) for apart in range(_BAND))


def _run_row(instance: Path, *overrides: str) -> tuple[str, Measured]:
    """The cost that a whole command finds, and what the command takes."""
    folder = instance.parent
    output = folder / f"run{len(list(folder.iterdir()))}"
    words = ["run", "problem=row", f"problem.instance={instance}", f"output={output}", *overrides]
    measured = measure(folder, words)
    cost = json.loads((output / "result.json").read_text())["best"]["objective"]
    return f"{cost:,.0f}", measured


def _long_row(folder: Path, n: int, kind: str) -> Cells:
    instance = _write_long_row(folder, n, kind)
    budget = f"budget.seconds={_LONG_SECONDS}"
    cost, measured = _run_row(instance, budget)
    early_cost, _ = _run_row(instance, f"budget.seconds={_SECONDS}", "seed=2")
    descent_cost = ""
    if kind != "dense":
        descent_cost, _ = _run_row(instance, budget, _DESCENT_ALONE)
    return (
        n,
        kind,
        cost,
        early_cost,
        descent_cost,
        f"{_optimum_of_band(n):,}" if kind == "band" else "",
        f"{measured.seconds:.0f} s",
        f"{measured.peak / 1e9:.1f} GB",
    )


def long_rows() -> None:
    costs = (f"{_LONG_SECONDS} s", f"{_SECONDS} s, another seed", "Descent alone", "Optimum")
    header = ("Facilities", "Flows", *costs, "Whole command", "Peak memory")
    with temporary_folder() as folder:
        small = _write_long_row(folder, 200, "band")
        _run_row(small, "budget.generations=1", "runtime=inline")  # compiles
        print_table(header, (_long_row(folder, n, kind) for n, kind in _LONG_ROWS))


def main() -> None:
    published_sets = {"incidence": incidence, "multirow": multirow}
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    add_only(parser, [*published_sets, "long_rows"])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()

    print(machine())
    seeds = range(1, arguments.seeds + 1)
    for name, rows in published_sets.items():
        if name in arguments.only:
            with runtime_named("ray") as runtime:
                print_table(_SUMMARY, rows(arguments.data, runtime, seeds))
    if "long_rows" in arguments.only:
        long_rows()


if __name__ == "__main__":
    main()
