"""Gaps to the best known values of QAPLIB and of the public single-row instances.

DATA holds qaplib/ and srflp/, each with the instances and a best_known.csv of instance and
value. A run ends early once it has the best known value.
"""

import argparse
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from experiments.benchmarks import peers
from experiments.benchmarks.arguments import add_data, add_only, add_runtime
from experiments.benchmarks.common import (
    Cells,
    machine,
    print_figures,
    print_table,
    runtime_named,
    study_of,
)
from experiments.benchmarks.references import read_rows
from islands.runtimes.base import Runtime, run_study
from islands.study import Study

_SETS = {"qap": ("qaplib", ".dat"), "row": ("srflp", "")}  # the folder, and its files' suffix
_SECONDS = 10
_COMPARED = ("nug30", "tai50a", "tai60b", "sko100a")
_PEER_SECONDS = 2.5
_PEER_SEEDS = range(1, 6)


@dataclass(frozen=True)
class Case:
    problem: str
    path: Path
    known: float

    def study(self, seconds: float, *overrides: str) -> Study:
        instance = (f"problem={self.problem}", f"problem.instance={self.path}")
        budget = (f"budget.seconds={seconds}", f"budget.target={self.known}")
        return study_of(*instance, *budget, *overrides)

    def gap(self, cost: float) -> float:
        """In percent."""
        return 100 * (cost - self.known) / (self.known or 1)


class Outcome(NamedTuple):
    gap: float
    search_seconds: float
    other_seconds: float


@dataclass
class QualityBenchmarks:
    data: Path
    runtime: Runtime
    scale: float  # of every time budget

    def _cases(self, problem: str) -> dict[str, Case]:
        folder, suffix = _SETS[problem]
        cases = {}
        for row in read_rows(self.data / folder / "best_known.csv"):
            path = self.data / folder / f"{row['instance']}{suffix}"
            if path.exists():
                cases[row["instance"]] = Case(problem, path, float(row["value"]))
        return cases

    def _run(self, case: Case, seconds: float, *overrides: str) -> Outcome:
        started = time.perf_counter()
        result = run_study(case.study(seconds * self.scale, *overrides), self.runtime)
        assert result.best
        other_seconds = time.perf_counter() - started - result.seconds
        return Outcome(case.gap(result.best.objective), result.seconds, other_seconds)

    def whole_set(self, problem: str) -> None:
        outcomes: list[Outcome] = []

        def misses() -> Iterator[Cells]:
            for name, case in self._cases(problem).items():
                outcome = self._run(case, _SECONDS)
                outcomes.append(outcome)
                if outcome.gap:
                    yield name, f"{outcome.gap:.4f}%"

        print_table((f"{problem}: instance not at its best known value", "Gap"), misses())
        gaps, search_seconds, other_seconds = zip(*outcomes, strict=True)
        print_figures(
            {
                "Instances": len(gaps),
                "Reached": sum(gap <= 0 for gap in gaps),
                "Mean gap": f"{statistics.mean(gaps):.4f}%",
                "Median search": f"{statistics.median(search_seconds):.2f} s",
                "Median start-up": f"{statistics.median(other_seconds):.2f} s",
            }
        )

    def beside_peers(self) -> None:
        """Each gets one core."""
        header = ("Instance", "layout-islands", "Without local search", *peers.PEERS)
        print_table(header, map(self._peers_row, _COMPARED))

    def _peers_row(self, name: str) -> Cells:
        case = self._cases("qap")[name]
        row = [name, self._our_gap(case, "model=single"), self._our_gap(case, *peers.PLAIN_GA)]

        problem = case.study(1).problem
        seconds = _PEER_SECONDS * self.scale
        for peer in peers.PEERS:
            runs = [peers.run_peer(peer, problem, seconds, case.known, s) for s in _PEER_SEEDS]
            row.append(_mean([case.gap(found.cost) for found in runs if found]))
        return row

    def _our_gap(self, case: Case, *overrides: str) -> str:
        outcomes = [self._run(case, _PEER_SECONDS, *overrides, f"seed={s}") for s in _PEER_SEEDS]
        return _mean([outcome.gap for outcome in outcomes])


def _mean(gaps: list[float]) -> str:
    return f"{statistics.mean(gaps):.2f}%" if gaps else "not installed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    add_only(parser, [*_SETS, "peers"])
    add_runtime(parser)
    parser.add_argument("--scale", type=float, default=1, help="multiplies every time budget")
    arguments = parser.parse_args()

    started = time.perf_counter()
    with runtime_named(arguments.runtime) as runtime:
        print(f"{machine()}; {arguments.runtime} started in {time.perf_counter() - started:.1f} s")
        benchmarks = QualityBenchmarks(arguments.data, runtime, arguments.scale)
        for part in arguments.only:
            if part == "peers":
                benchmarks.beside_peers()
            else:
                benchmarks.whole_set(part)


if __name__ == "__main__":
    main()
