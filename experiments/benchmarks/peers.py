"""Other libraries on the QAP, each given our compiled objective. They are optional."""

import random
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from operators.compiler.jit import kernel, prepare
from operators.compiler.struct import Floats, Ints, IntTable
from problems.contract.problem import Problem
from problems.families.qap.cost import Costs, Matrix, evaluate
from problems.families.qap.problem import QapProblem

if TYPE_CHECKING:
    import pygmo

POPULATION = 100
CROSSOVER_RATE = 0.9
MUTATION_RATE = 0.3
PLAIN_GA = (  # our own GA, set as the peers' are
    "model=single",
    f"search={{population:{POPULATION},tournament_size:2,local_search:0,min_distance:0}}",
    f"search={{crossover_rate:{CROSSOVER_RATE},mutation_rate:{MUTATION_RATE}}}",
    "search={operators:plain,crossover:partially_matched,restart_after:null}",
)


@dataclass(frozen=True)
class Found:
    cost: float
    evaluations: int
    seconds: float  # of CPU time


@kernel
def _evaluate_rows(costs: Costs, rows: IntTable, out: Floats) -> None:
    for i in range(len(rows)):
        evaluate(costs, rows[i], out[i : i + 1])


class Meter:
    """The objective. It counts calls, keeps the best, and knows when the CPU time is spent."""

    def __init__(self, a: Matrix, b: Matrix, seconds: float, target: float) -> None:
        self.a = a
        self.b = b
        self.size = len(a)
        self.best = np.inf
        self.evaluations = 0
        self._seconds = seconds
        self._target = target
        self._costs = Costs.of(a, b)
        self._out = np.zeros(1)
        self._lock = threading.Lock()

        identity = np.arange(self.size)
        _evaluate_rows(self._costs, identity[None], self._out)  # compiles
        # The compiled entry itself, which spares each call numba's look-up of argument types.
        self._one = prepare(evaluate, self._costs, identity, self._out)
        self._started = time.process_time()

    def start(self) -> None:
        self._started = time.process_time()

    def one(self, p: Ints, out: Floats | None = None) -> float:
        """The kernel releases the GIL, so a caller with threads gives each its own `out`."""
        out = self._out if out is None else out
        self._one(self._costs, p, out)
        cost = out.item()
        with self._lock:
            self.best = min(self.best, cost)
            self.evaluations += 1
        return cost

    def many(self, rows: IntTable) -> Floats:
        out = np.zeros(len(rows))
        _evaluate_rows(self._costs, np.ascontiguousarray(rows, np.int64), out)
        self.best = min(self.best, out.min())
        self.evaluations += len(rows)
        return out

    def spent(self) -> bool:
        return self.best <= self._target or time.process_time() - self._started >= self._seconds

    def found(self) -> Found:
        return Found(self.best, self.evaluations, time.process_time() - self._started)


def with_pymoo(meter: Meter, seed: int) -> None:
    """Its GA, evaluating a population at a time."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem as PymooProblem
    from pymoo.core.termination import NoTermination
    from pymoo.operators.sampling.rnd import PermutationRandomSampling

    from experiments.benchmarks.pymoo_operators import CrossoverBy, MutationBy, keeping_places

    class Qap(PymooProblem):
        def _evaluate(self, rows: IntTable, out: dict[str, Floats], **_: object) -> None:
            out["F"] = meter.many(rows)

    rng = np.random.default_rng(seed)

    def swap(rows: IntTable) -> IntTable:
        each = np.arange(len(rows))
        i, j = rng.integers(meter.size, size=(2, len(rows)))
        swapped = rows.copy()
        swapped[each, i], swapped[each, j] = rows[each, j], rows[each, i]
        return swapped

    algorithm = GA(
        pop_size=POPULATION,
        sampling=PermutationRandomSampling(),
        crossover=CrossoverBy(partial(keeping_places, rng), CROSSOVER_RATE),
        mutation=MutationBy(swap, MUTATION_RATE),
        eliminate_duplicates=True,
    )
    problem = Qap(n_var=meter.size, n_obj=1, xl=0, xu=meter.size - 1, vtype=int)
    algorithm.setup(problem, termination=NoTermination(), seed=seed)
    meter.start()
    while not meter.spent():
        algorithm.next()


def with_deap(meter: Meter, seed: int) -> None:
    """Its simple GA: tournaments of three, PMX and shuffle mutation, with a fast clone."""
    from deap import algorithms, base, tools

    class Fitness(base.Fitness):
        weights = (-1.0,)

    class Individual(list[int]):
        def __init__(self, genes: list[int], values: tuple[float, ...] = ()) -> None:
            super().__init__(genes)
            self.fitness = Fitness(values)

    random.seed(seed)
    toolbox = base.Toolbox()
    toolbox.register("clone", lambda one: Individual(one, one.fitness.values))
    toolbox.register("evaluate", lambda one: (meter.one(np.array(one)),))
    toolbox.register("mate", tools.cxPartialyMatched)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=1 / meter.size)
    toolbox.register("select", tools.selTournament, tournsize=3)
    meter.start()
    members = [Individual(random.sample(range(meter.size), meter.size)) for _ in range(POPULATION)]
    while not meter.spent():
        algorithms.eaSimple(members, toolbox, CROSSOVER_RATE, MUTATION_RATE, 10, verbose=False)


_CURRENT: list[Meter] = []  # pygmo copies its problem, so that holds no meter of its own


class _RandomKeys:
    def __init__(self) -> None:
        self.out = np.zeros(1)  # each island's copy has its own

    def fitness(self, keys: Floats) -> list[float]:
        return [_CURRENT[0].one(keys.argsort(), self.out)]

    def get_bounds(self) -> tuple[list[float], list[float]]:
        return [0.0] * _CURRENT[0].size, [1.0] * _CURRENT[0].size


class _InProcess:
    """A pygmo island that evolves in this process, so that all its CPU time is counted."""

    def run_evolve(
        self, algorithm: "pygmo.algorithm", population: "pygmo.population"
    ) -> "tuple[pygmo.algorithm, pygmo.population]":
        return algorithm, algorithm.evolve(population)


def with_pygmo(meter: Meter, seed: int) -> None:
    """A ring of four islands of its simple GA, on random keys."""
    import pygmo

    _CURRENT[:] = [meter]
    algorithm = pygmo.sga(
        gen=50, cr=CROSSOVER_RATE, m=1 / meter.size, mutation="uniform", seed=seed
    )
    meter.start()
    archipelago = pygmo.archipelago(
        n=4,
        t=pygmo.ring(),
        udi=_InProcess(),
        algo=algorithm,
        prob=_RandomKeys(),
        pop_size=POPULATION,
        seed=seed,
    )
    while not meter.spent():
        archipelago.evolve()
        archipelago.wait_check()


def with_scipy(meter: Meter, seed: int) -> None:
    """`quadratic_assignment` (FAQ) from random starts."""
    from scipy.optimize import quadratic_assignment

    options = {"P0": "randomized", "rng": np.random.default_rng(seed)}
    meter.start()
    while not meter.spent():
        found = quadratic_assignment(meter.a, meter.b, options=options)
        meter.one(found.col_ind.astype(np.int64))


PEERS: dict[str, Callable[[Meter, int], None]] = {
    "pymoo": with_pymoo,
    "DEAP": with_deap,
    "pygmo": with_pygmo,
    "SciPy": with_scipy,
}


def run_peer(
    name: str, problem: Problem, seconds: float, target: float = -np.inf, seed: int = 1
) -> Found | None:
    """None if the peer is not installed."""
    from threadpoolctl import threadpool_limits

    assert isinstance(problem, QapProblem)
    meter = Meter(problem.a, problem.b, seconds, target)
    try:
        with threadpool_limits(1):  # BLAS threads that spin would count as CPU time
            PEERS[name](meter, seed)
    except ModuleNotFoundError:
        return None
    return meter.found()
