"""`model=pareto` beside pymoo's NSGA-II at equal CPU time, and the interval of a noisy best."""

import functools
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import stats

from experiments.api.functions import minimize
from experiments.benchmarks.arguments import run_parts
from experiments.benchmarks.common import (
    TEN_SEEDS,
    Cells,
    print_figures,
    print_table,
    study_of,
    temporary_folder,
)
from experiments.benchmarks.peers import CROSSOVER_RATE, POPULATION
from experiments.comparison.hypervolume import Front, shares
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from islands.study import Study
from operators.compiler.jit import kernel
from operators.compiler.struct import FloatTable, Ints, IntTable, Struct
from operators.genome import Permutation, Segment, offsets
from operators.judge import Evaluate

if TYPE_CHECKING:
    from pymoo.core.algorithm import Algorithm
    from pymoo.core.problem import Problem

SECONDS = 1.5  # of the clock; pymoo then gets the CPU time that we took
MUTATION_RATES = (0.3, 0.9)  # pymoo is credited with the better
NOISY_SEEDS = range(1, 201)

_TWO_FLOWS = """
import numba, numpy as np
from operators import Permutation

rng = np.random.default_rng(0)
FLOWS, PLACES = rng.integers(0, 100, (2, 50, 50)), rng.integers(0, 100, (50, 2))
DISTANCES = np.abs(PLACES[:, None] - PLACES).sum(axis=2)
genome, terms = Permutation("places", 50, crossover="cycle", mutation="swap"), ["one", "two"]

@numba.njit
def evaluate(places):
    one = two = 0
    for i in range(50):
        for j in range(50):
            one += FLOWS[0, i, j] * DISTANCES[places[i], places[j]]
            two += FLOWS[1, i, j] * DISTANCES[places[i], places[j]]
    return one, two
"""
_ZDT2 = """
import numba
from operators import Real

genome, terms = Real("x", 30, 0, 1), ["one", "two"]

@numba.njit
def evaluate(x):
    g = 1 + 9 * x[1:].mean()
    return x[0], g * (1 - (x[0] / g) ** 2)
"""


class _Scorer(Struct):
    evaluate: Evaluate


@kernel
def _score_rows(scorer: _Scorer, rows: IntTable, terms: FloatTable, violations: FloatTable) -> None:
    for i in range(len(rows)):
        violations[i, 0] = scorer.evaluate(rows[i], terms[i])


class _Rival(NamedTuple):
    """NSGA-II, ready to be set up."""

    problem: "Problem"
    algorithm: "Algorithm"


class _Breeder:
    """Operators on our genome that take a population at once, with a row for each member."""

    def __init__(self, segments: Sequence[Segment], seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        ends = offsets(segments)
        self._parts = list(zip(segments, map(slice, ends, ends[1:]), strict=False))
        self.choices = np.concatenate([segment.choices() for segment in segments])

    def first_population(self) -> IntTable:
        rows = self._rng.integers(self.choices, size=(POPULATION, len(self.choices)))
        for segment, genes in self._parts:
            if isinstance(segment, Permutation):
                rows[:, genes] = self._rng.random((POPULATION, segment.length)).argsort()
        return rows

    def cross(self, first: IntTable, second: IntTable) -> IntTable:
        from experiments.benchmarks.pymoo_operators import keeping_places

        children = np.where(self._rng.random(first.shape) < 0.5, first, second)
        for segment, genes in self._parts:
            if isinstance(segment, Permutation):
                children[:, genes] = keeping_places(self._rng, first[:, genes], second[:, genes])
        return children

    def change_one_gene(self, rows: IntTable) -> IntTable:
        changed = rows.copy()
        chosen = self._rng.integers(len(self.choices), size=len(rows))
        for segment, genes in self._parts:
            members = np.flatnonzero((genes.start <= chosen) & (chosen < genes.stop))
            i = chosen[members]
            if isinstance(segment, Permutation):
                j = self._rng.integers(genes.start, genes.stop, len(members))
                changed[members, i], changed[members, j] = rows[members, j], rows[members, i]
            else:
                changed[members, i] = self._rng.integers(self.choices[i])
        return changed


def _on_our_encoding(study: Study, seed: int, mutation_rate: float) -> _Rival:
    """NSGA-II on our genome and compiled scorer."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem

    from experiments.benchmarks.pymoo_operators import CrossoverBy, MutationBy

    encoding = study.problem.encoding(study.islands[0].encoding)
    scorer = _Scorer(evaluate=encoding.evaluate)

    class Ours(Problem):
        def _evaluate(self, rows: IntTable, out: dict[str, FloatTable], **_: object) -> None:
            out["F"] = np.zeros((len(rows), self.n_obj))
            out["G"] = np.zeros((len(rows), 1))
            _score_rows(scorer, np.ascontiguousarray(rows, np.int64), out["F"], out["G"])

    breeder = _Breeder(encoding.segments, seed)
    first = breeder.first_population()
    genes = len(breeder.choices)
    problem = Ours(n_var=genes, n_obj=len(study.problem.terms), n_ieq_constr=1, vtype=int)
    problem.evaluate(first)  # compiles
    crossover = CrossoverBy(breeder.cross, CROSSOVER_RATE)
    mutation = MutationBy(breeder.change_one_gene, mutation_rate)
    return _Rival(problem, NSGA2(POPULATION, first, crossover=crossover, mutation=mutation))


def _on_its_own_zdt2(study: Study, seed: int) -> _Rival:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.problems import get_problem

    return _Rival(get_problem("zdt2"), NSGA2(POPULATION))


def _theirs(rival: _Rival, seed: int, seconds: float) -> Front:
    from pymoo.core.termination import NoTermination

    problem, algorithm = rival
    algorithm.setup(problem, termination=NoTermination(), seed=seed)
    end = time.process_time() + seconds
    while time.process_time() < end:
        algorithm.next()
    return np.reshape([each.F for each in algorithm.opt if each.feas], (-1, problem.n_obj))


def _ours(study: Study) -> tuple[Front, float]:
    """The front, and the CPU seconds that it took."""
    started = time.process_time()
    solutions = run_study(study, InlineRuntime()).front
    front = np.array([list(solution.terms.values()) for solution in solutions])
    return front, time.process_time() - started


def _row(
    name: str, overrides: list[str], rivals: Sequence[Callable[[Study, int], _Rival]]
) -> Cells:
    overrides = [*overrides, "model=pareto"]
    _ours(study_of(*overrides, "budget.seconds=0.5"))  # compiles

    found = []  # for each seed, our front and then those of the rivals
    times = []
    for seed in TEN_SEEDS:
        study = study_of(*overrides, f"budget.seconds={SECONDS}", f"seed={seed}")
        front, seconds = _ours(study)
        times.append(seconds)
        found.append(front)
        found += [_theirs(rival(study, seed), seed, seconds) for rival in rivals]

    ours, *theirs = np.reshape(shares(found), (len(TEN_SEEDS), -1)).T
    best = max(theirs, key=np.mean)
    p = stats.mannwhitneyu(ours, best).pvalue
    return name, f"{np.mean(times):.1f}", f"{ours.mean():.4f}", f"{best.mean():.4f}", f"{p:.2g}"


def _rows(folder: Path) -> Iterator[Cells]:
    def custom(name: str, source: str) -> list[str]:
        (folder / name).write_text(source)
        return ["problem=custom", f"problem.module={folder / name}"]

    rivals = [functools.partial(_on_our_encoding, mutation_rate=r) for r in MUTATION_RATES]
    yield _row("QAP of 50 with two flows", custom("two_flows.py", _TWO_FLOWS), rivals)
    machines = ["problem=machine_layout", "pareto.terms=[flow_cost,dead_space]"]
    yield _row("Machine layout", machines, rivals)
    yield _row("ZDT2", custom("zdt2.py", _ZDT2), [_on_its_own_zdt2])


def fronts() -> None:
    with temporary_folder() as folder:
        print_table(["", "CPU seconds", "model=pareto", "NSGA-II", "p"], _rows(folder))


def _true_cost(order: Ints) -> float:
    return float(np.abs(order - np.arange(len(order))).sum())


def _noisy_cost(order: Ints, seed: int) -> float:
    return _true_cost(order) + np.random.default_rng(seed).normal(0, 5)


def noise() -> None:
    genome = Permutation("order", 8)
    settings = ("runtime=inline", "tracking=none", "budget.generations=300")
    covered = 0
    optimal = 0
    with temporary_folder() as folder:
        for seed in NOISY_SEEDS:
            output = folder / str(seed)
            run = minimize(
                _noisy_cost, genome, *settings, f"seed={seed}", noisy=True, output=output
            )
            assert run.best and run.interval
            cost = _true_cost(np.array(run.best.layout["order"]))
            low, high = run.interval
            covered += low <= cost <= high
            optimal += cost == 0
    print_figures(
        {
            "seeds": len(NOISY_SEEDS),
            "intervals that cover the true cost": covered,
            "optimal layouts": optimal,
        }
    )


if __name__ == "__main__":
    run_parts(__doc__, fronts, noise)
