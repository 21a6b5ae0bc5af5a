"""Incidence matrices and several rows against their best known values, and long single rows.

DATA holds incidence/ and multirow/, each with its instances and a best_known.csv. A run ends early
at a value that we have never beaten. Every result is computed again from the instance's file.
"""

import argparse
import csv
import json
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from experiments.benchmarks import references
from experiments.benchmarks.common import machine, print_table, study_of
from experiments.benchmarks.processes import measure
from experiments.benchmarks.references import instances_of
from experiments.config.schema import RuntimeConfig
from experiments.runs.runtimes import open_runtime
from islands.result import Result
from islands.runtimes.base import Runtime, run_study
from problems.contract.problem import Layout

SECONDS, LONG_SECONDS = 10, 60
_HALF_A_DIGIT = 5e-5  # of the published efficacies
_DESCENT_ALONE = "format=1"  # whose defaults are those of a short row at any size


def _efficacy(path: Path, layout: Layout, residual: bool) -> float:
    lines = [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]
    sizes, *machines = filter(None, lines)
    ones = {(machine, part) for machine, *parts in machines for part in parts}
    blocks = [*zip(layout["cells"], layout["families"], strict=True)]
    for size, key in zip(sizes, ("cells", "families"), strict=True):
        assert sorted(int(name) for group in layout[key] for name in group) == [
            *range(1, int(size) + 1)
        ]
    assert residual or all(cell and family for cell, family in blocks)
    inside = {(machine, part) for cell, family in blocks for machine in cell for part in family}
    return len(ones & inside) / len(ones | inside)


@dataclass
class PublishedSets:
    data: Path
    runtime: Runtime
    seeds: range

    def _known(self, folder: str) -> Iterator[tuple[Path, dict[str, str]]]:
        with (self.data / folder / "best_known.csv").open() as stream:
            yield from (
                (self.data / folder / f"{row['instance']}.txt", row)
                for row in csv.DictReader(stream)
            )

    def _run(self, problem: str, path: Path, target: float, *more: str) -> tuple[Layout, Result]:
        budget = f"budget.seconds={SECONDS}", f"budget.target={target}"
        study = study_of(f"problem={problem}", f"problem.instance={path}", *budget, *more)
        result = run_study(study, self.runtime)
        assert result.best
        return result.best.layout, result

    def incidence(self) -> Iterator[list[object]]:
        for residual, column in ((False, "efficacy"), (True, "efficacy_with_residual_cells")):
            for seed in self.seeds:
                gaps, times = {}, []
                for path, row in (each for each in self._known("incidence") if each[1][column]):
                    known, given = (
                        float(row[column]),
                        (f"problem.residual_cells={residual}", f"seed={seed}"),
                    )
                    layout, result = self._run(
                        "cell_formation", path, _HALF_A_DIGIT - known, *given
                    )
                    gaps[path.stem] = 100 * (
                        1 - round(_efficacy(path, layout, residual), 4) / known
                    )
                    times.append(result.seconds)
                yield _summary(column, seed, gaps, times)

    def multirow(self) -> Iterator[list[object]]:
        """Gaps are taken after all seeds, as any run may lower a reference value."""
        instances = instances_of(references.ROWS, self.data).values()
        attempts = {
            seed: {each: each.attempt(self.runtime, SECONDS, seed) for each in instances}
            for seed in self.seeds
        }
        for seed, made in attempts.items():
            gaps = {each.name: 100 * each.gap(attempt.cost) for each, attempt in made.items()}
            yield _summary("multirow", seed, gaps, [attempt.seconds for attempt in made.values()])


def _summary(name: str, seed: int, gaps: dict[str, float], times: list[float]) -> list[object]:
    missed = ", ".join(f"{instance} {gap:.4f}%" for instance, gap in gaps.items() if gap > 0)
    counts = (
        len(gaps),
        sum(gap <= 0 for gap in gaps.values()),
    )
    shortfall = statistics.mean(max(gap, 0) for gap in gaps.values())
    return [
        name,
        seed,
        *counts,
        f"{shortfall:.5f}%",
        f"{statistics.median(times):.2f} s",
        f"{max(times):.1f} s",
        missed,
    ]


def _long_row(folder: Path, n: int, kind: str) -> Path:
    """A band's optimum is known: with unit lengths, it is the order that was shuffled."""
    rng = np.random.default_rng(n + 1)
    lengths, weights = rng.integers(1, 21, n), rng.integers(1, 11, (n, n))
    if kind == "band":
        places = rng.permutation(n)
        lengths, weights = np.ones(n, int), np.maximum(4 - abs(places[:, None] - places), 0)
    else:
        weights *= rng.random((n, n)) < (0.6 if kind == "dense" else 6 / n)
    rows = [np.array([n]), lengths, *np.triu(weights, 1)]
    (path := folder / f"{kind}{n}.txt").write_text("\n".join(" ".join(map(str, r)) for r in rows))
    return path


def long_rows() -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def run(path: Path, *more: str) -> tuple[float, float, int]:
            output = folder / f"run{len([*folder.iterdir()])}"
            used = measure(
                folder,
                ["run", "problem=row", f"problem.instance={path}", f"output={output}", *more],
            )
            return (
                json.loads((output / "result.json").read_text())["best"]["objective"],
                used.seconds,
                used.peak,
            )

        run(_long_row(folder, 200, "band"), "budget.generations=1", "runtime=inline")  # compiles
        for n, kind in ((100, "dense"), (1000, "dense"), (1000, "sparse"), (1000, "band")):
            path, budget = _long_row(folder, n, kind), f"budget.seconds={LONG_SECONDS}"
            cost, seconds, peak = run(path, budget)
            early = run(path, f"budget.seconds={SECONDS}", "seed=2")[0]
            descent = f"{run(path, budget, _DESCENT_ALONE)[0]:,.0f}" if kind != "dense" else ""
            optimum = f"{sum(k * (4 - k) * (n - k) for k in range(4)):,}" * (kind == "band")
            yield [
                n,
                kind,
                f"{cost:,.0f}",
                f"{early:,.0f}",
                descent,
                optimum,
                f"{seconds:.0f} s",
                f"{peak / 1e9:.1f} GB",
            ]


def main() -> None:
    parts = ("incidence", "multirow", "long_rows")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    print(machine())
    header = [
        "Set",
        "Seed",
        "Instances",
        "Reached",
        "Mean shortfall",
        "Median search",
        "Longest",
        "Missed",
    ]
    for part in (part for part in parts[:2] if part in arguments.only):
        with open_runtime(RuntimeConfig(name="ray")) as runtime:
            sets = PublishedSets(arguments.data, runtime, range(1, arguments.seeds + 1))
            print_table(header, getattr(sets, part)())
    if "long_rows" in arguments.only:
        costs = [f"{LONG_SECONDS} s", f"{SECONDS} s, another seed", "Descent alone", "Optimum"]
        print_table(["Facilities", "Flows", *costs, "Whole command", "Peak memory"], long_rows())


if __name__ == "__main__":
    main()
