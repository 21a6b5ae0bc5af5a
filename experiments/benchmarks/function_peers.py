"""The `cma` package and pygmo's `sade` on functions of real numbers. Both are optional."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from experiments.benchmarks.function_cases import TARGETS, Case
from operators.compiler.struct import Floats, FloatTable

_FIRST_STEP = 0.4  # of the bound, which is the usual step of 2 on BBOB
_MANY = 1_000_000


class _FinishedError(Exception):
    """The budget is spent, or the last target is reached."""


class Trace:
    """A case's function, which notes the evaluation at which each target was first reached.

    Attributes:
        hits: Those evaluations, for as many targets as were reached.
        best: The least error within the budget.
    """

    def __init__(self, case: Case, budget: int) -> None:
        self.case = case
        self.hits: list[int] = []
        self.best = np.inf
        self._budget = budget
        self._evaluations = 0

    def errors(self, points: FloatTable) -> Floats:
        errors = self.case.errors(points)
        for error in errors.tolist():
            self._evaluations += 1
            if error < self.best:
                self._note(error)
            if self._evaluations == self._budget or len(self.hits) == len(TARGETS):
                raise _FinishedError
        return errors

    def _note(self, error: float) -> None:
        self.best = error
        while len(self.hits) < len(TARGETS) and error <= TARGETS[len(self.hits)]:
            self.hits.append(self._evaluations)


def _cma(trace: Trace, seed: int, restarts: int = 0, bipop: bool = False) -> None:
    import cma

    bound = trace.case.bound
    rng = np.random.default_rng(seed)
    cma.fmin2(
        None,
        lambda: rng.uniform(-0.8 * bound, 0.8 * bound, trace.case.genes),
        _FIRST_STEP * bound,
        {"bounds": [-bound, bound], "seed": seed, "verbose": -9, "verb_log": 0},
        parallel_objective=lambda points: trace.errors(np.array(points)).tolist(),
        restarts=restarts,
        bipop=bipop,
    )


def _sade(trace: Trace, seed: int, members: int) -> None:
    """It starts again whenever its population has converged."""
    import pygmo

    bounds = np.full(trace.case.genes, trace.case.bound)

    class Problem:
        def fitness(self, point: Floats) -> Floats:
            return trace.errors(point[None])

        def get_bounds(self) -> tuple[Floats, Floats]:
            return -bounds, bounds

    algorithm = pygmo.algorithm(pygmo.sade(gen=_MANY, ftol=1e-11, xtol=1e-11, seed=seed))
    for start in range(_MANY):
        algorithm.evolve(pygmo.population(Problem(), members, seed=seed * 1000 + start))


PEERS: dict[str, Callable[[Trace, int], None]] = {
    "cma": _cma,
    "cma, IPOP": partial(_cma, restarts=20),
    "cma, BIPOP": partial(_cma, restarts=20, bipop=True),
    "sade, 20": partial(_sade, members=20),
    "sade, 50": partial(_sade, members=50),
}


class PeerRuns:
    """The peers' runs. They take hours, so each is kept as a line of a file, and made only once."""

    def __init__(self, file: Path) -> None:
        self._file = file
        lines = file.read_text(encoding="utf-8").splitlines() if file.exists() else []
        self._runs = {run["key"]: run for run in map(json.loads, lines)}

    def trace(self, peer: str, case: Case, seed: int, budget: int) -> Trace:
        key = f"{peer}/{case.name}/{seed}/{budget}"
        trace = Trace(case, budget)
        if key in self._runs:
            trace.hits = self._runs[key]["hits"]
            trace.best = self._runs[key]["best"]
            return trace

        with suppress(_FinishedError):
            PEERS[peer](trace, seed)
        self._runs[key] = {"key": key, "hits": trace.hits, "best": trace.best}
        with self._file.open("a", encoding="utf-8") as lines:
            print(json.dumps(self._runs[key]), file=lines)
        return trace
