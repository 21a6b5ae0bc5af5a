"""Permutations: annealing, and with evaluations to spare a genetic algorithm, which recombines."""

from experiments.config.mix_cases.interface import Mix, SearchKeys, Task
from operators.genome import Permutation

_SHORTEST = 8  # of the longest permutation; a population soon covers a shorter one
_LEAST_SHARE = 0.25  # of the genes, in permutations
_SWEEPS_PER_ISLAND = 10  # a sweep is one evaluation for each pair of genes
_ROUNDS = 20  # of migration
_LEAST_INTERVAL = 1000

_PROFILES: dict[str, SearchKeys] = {
    "annealing": {"algorithm": "annealing"},
    "ga": {"population": 30, "tournament_size": 4},
}


def is_mainly_an_order(task: Task) -> bool:
    lengths = [segment.length for segment in task.segments if isinstance(segment, Permutation)]
    return max(lengths, default=0) >= _SHORTEST and sum(lengths) >= _LEAST_SHARE * task.dimension


def for_permutations(task: Task) -> Mix | None:
    if not is_mainly_an_order(task):
        return None

    sweep = task.dimension**2
    suits = f"an order among {task.dimension:,} genes"
    if task.evaluations is None:
        islands = 4
        interval = sweep // 2  # each round saves the walk's tables, which grow as a sweep does
    else:
        suits += f" and {task.evaluations:,.0f} evaluations"
        affordable = task.evaluations / (_SWEEPS_PER_ISLAND * sweep)
        islands = max(each for each in (1, 2, 4) if each == 1 or each <= affordable)
        interval = int(task.evaluations / (islands * _ROUNDS))

    migration = {"unit": "work", "interval": max(interval, _LEAST_INTERVAL)}
    return Mix(_PROFILES, islands, suits, migration)
