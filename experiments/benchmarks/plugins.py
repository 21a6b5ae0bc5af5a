"""The rate of a search with a user's crossover, beside that with the same built-in one."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from experiments.benchmarks import own_crossover
from experiments.benchmarks.arguments import run_parts
from experiments.benchmarks.common import Cells, print_table, study_of, temporary_folder
from experiments.benchmarks.instance_files import write_numbers
from islands.island import Island
from islands.schedule import FOREVER
from islands.search.loop import evolve

_PLAIN_GA = (
    "model=single",
    "search.algorithm=ga",
    "search.operators=plain",
    "search.population=100",
    "search.local_search=0",
    "search.min_distance=0",
    "search.crossover_rate=1",
    "search.mutation_rate=0.3",
)
_TOUR = """
import numba
import numpy as np
from operators import Permutation

PLACES = np.random.default_rng(1).random((100, 2))
DISTANCE = np.linalg.norm(PLACES[:, None] - PLACES, axis=2)
genome = Permutation("order", 100)

@numba.njit
def evaluate(order):
    length = 0.0
    for i in range(100):
        length += DISTANCE[order[i - 1], order[i]]
    return length
"""
_OWN = {
    "in_place": "In numba, in place",
    "in_a_new_array": "In numba, in a new array",
    "plain": "In plain Python",
}
_ROUNDS = 41
_OFFSPRING = 5000  # in one round; the searches take turns, so that drifting speed hits all alike


def _problems(folder: Path) -> Iterator[tuple[str, tuple[str, ...]]]:
    """From the cheapest evaluation, with which the crossover's cost shows most, to dearer ones."""
    tour = folder / "tour.py"
    tour.write_text(_TOUR)
    yield "Tour of 100 cities", (f"problem.module={tour}",)

    for size in (30, 100):
        flows, distances = np.random.default_rng(size).integers(0, 100, (2, size, size))
        instance = write_numbers(folder, size, flows, distances)
        yield f"QAP of {size}", ("problem=qap", f"problem.instance={instance}")


def _row(name: str, problem: tuple[str, ...]) -> Cells:
    crossovers = ("ordered", *(f"{own_crossover.__file__}:{each}" for each in _OWN))
    studies = [study_of(*problem, *_PLAIN_GA, f"search.crossover={each}") for each in crossovers]
    islands = [Island(study.specs()[0]) for study in studies]

    seconds = np.zeros((len(islands), _ROUNDS))
    for turn in range(_ROUNDS):
        for row, island in enumerate(islands):
            started = time.thread_time()
            evolve(island.search, FOREVER, np.inf, _OFFSPRING)
            seconds[row, turn] = time.thread_time() - started
            island.search.trace.rows = 0

    if len({island.search.pool.genomes.tobytes() for island in islands}) > 1:
        raise AssertionError("the searches have gone different ways, so their rates do not compare")
    built_in, *own = seconds
    shares = (f"{statistics.median(built_in / each):.1%}" for each in own)
    return name, f"{_OFFSPRING / statistics.median(built_in):,.0f}", *shares


def crossovers() -> None:
    header = ("Problem", "Offspring/s, built-in", *_OWN.values())
    with temporary_folder() as folder:
        print_table(header, (_row(*each) for each in _problems(folder)))


if __name__ == "__main__":
    run_parts(__doc__, crossovers)
