"""`minimize` with its defaults beside the `cma` package and pygmo's `sade`, on real functions.

All get the same evaluations, and stop within 1e-8 of the minimum. A peer knows no budget, so its
figures for small ones are read off one long run. Ours is fitted to each, and runs anew.
"""

import argparse
import logging
import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from experiments.api.functions import minimize
from experiments.benchmarks.arguments import add_only
from experiments.benchmarks.common import Cells, machine, print_table, temporary_folder
from experiments.benchmarks.function_cases import (
    BBOB_FUNCTIONS,
    CLASSICS,
    TARGETS,
    Case,
    bbob,
    targets_reached,
)
from experiments.benchmarks.function_peers import PEERS, PeerRuns, Trace
from operators.genome import Real

_LONG = 300_000
_BUDGETS = (10_000, 100_000, _LONG)
_CLASSIC_GENES = 30
_CLASSIC_PEERS = ("cma", "sade, 50")
_BBOB_GENES = 10
_UNIMODAL = (1, 2, 5, 6, 8, 9, 10, 11, 12, 13, 14)  # of BBOB's functions


@dataclass(frozen=True)
class Found:
    error: float
    evaluations: int  # until the last target was reached, or else the budget


def ours(case: Case, seed: int, budget: int, *overrides: str) -> Found:
    with temporary_folder() as folder:
        run = minimize(
            case.errors,
            Real("x", case.genes, -case.bound, case.bound),
            "problem.batch=true",
            *overrides,
            budget={"evaluations": budget, "target": float(TARGETS[-1])},
            seed=seed,
            runtime="inline",
            tracking="none",
            output=str(folder / "run"),
        )
        assert run.best is not None
        curve = run.tables["convergence"].to_pydict()
    pairs = zip(curve["evaluations"], curve["objective"], strict=True)
    hits = [evaluations for evaluations, error in pairs if error <= TARGETS[-1]]
    return Found(run.best.objective, min(hits, default=budget))


def _median_error(errors: Iterable[float]) -> str:
    median = statistics.median(errors)
    return "below 1e-8" if median <= TARGETS[-1] else f"{median:,.3g}"


def _evaluations_to_solve(trace: Trace) -> float:
    return trace.hits[-1] if len(trace.hits) == len(TARGETS) else math.inf


@dataclass
class Functions:
    peers: PeerRuns
    seeds: range  # on BBOB, each is also an instance

    def _traces(self, peer: str, function: int) -> list[Trace]:
        return [
            self.peers.trace(peer, bbob(function, seed, _BBOB_GENES), seed, _LONG)
            for seed in self.seeds
        ]

    def _classic_row(self, case: Case) -> Cells:
        row = [case.name]
        for budget in _BUDGETS[1:]:
            row.append(_median_error(ours(case, seed, budget).error for seed in self.seeds))
        for peer in _CLASSIC_PEERS:
            traces = (self.peers.trace(peer, case, seed, _LONG) for seed in self.seeds)
            row.append(_median_error(trace.best for trace in traces))
        return row

    def classics(self) -> None:
        """The median distance from the minimum."""
        header = ("Function", *(f"Ours, {budget:,}" for budget in _BUDGETS[1:]), *_CLASSIC_PEERS)
        print_table(header, (self._classic_row(make(_CLASSIC_GENES)) for make in CLASSICS))

    def _bbob_row(self, budget: int) -> Cells:
        reached = np.zeros((len(self.seeds), 1 + len(PEERS)), int)
        for function in BBOB_FUNCTIONS:
            for row, seed in enumerate(self.seeds):
                found = ours(bbob(function, seed, _BBOB_GENES), seed, budget)
                reached[row, 0] += targets_reached(found.error)
            for column, peer in enumerate(PEERS, 1):
                for row, trace in enumerate(self._traces(peer, function)):
                    reached[row, column] += sum(hit <= budget for hit in trace.hits)
        cells = (f"{np.median(each):g} ({each.min()} to {each.max()})" for each in reached.T)
        return f"{budget:,}", *cells

    def bbob(self) -> None:
        """The targets reached on all functions together: the seeds' median and their range."""
        print_table(("Evaluations", "Ours", *PEERS), map(self._bbob_row, _BUDGETS))

    def _convergence_row(self, function: int) -> Cells:
        alone = ("model=single", "search.algorithm=cma_es")
        own = statistics.median(
            ours(bbob(function, seed, _BBOB_GENES), seed, _LONG, *alone).evaluations
            for seed in self.seeds
        )
        theirs = statistics.median(map(_evaluations_to_solve, self._traces("cma, IPOP", function)))
        return f"f{function}", f"{own:,.0f}", f"{theirs:,.0f}", f"{own / theirs:.2f}"

    def convergence(self) -> None:
        """The median evaluations to the last target, of one CMA-ES against the other."""
        header = ("Function", "cma_es", "cma, IPOP", "Ratio")
        print_table(header, map(self._convergence_row, _UNIMODAL))


def main() -> None:
    parts = {
        "classics": Functions.classics,
        "bbob": Functions.bbob,
        "convergence": Functions.convergence,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    add_only(parser, parts)
    parser.add_argument("--seeds", type=int, default=15)
    parser.add_argument(
        "--cache", type=Path, default=Path("peers.jsonl"), help="the file of the peers' runs"
    )
    arguments = parser.parse_args()

    print(machine())
    logging.getLogger("islands").setLevel(logging.ERROR)  # BBOB's functions cannot be stored
    functions = Functions(PeerRuns(arguments.cache), range(1, arguments.seeds + 1))
    for name in arguments.only:
        parts[name](functions)


if __name__ == "__main__":
    main()
