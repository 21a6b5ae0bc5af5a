"""All other genomes: a genetic algorithm for the choices, and other algorithms for the numbers."""

from experiments.config.mix_cases.few_evaluations import MOST_MODELLED_GENES
from experiments.config.mix_cases.interface import Mix, SearchKeys, Task
from operators.genome import Integer, Real
from problems.errors import count

# The most evaluations for each mix.
_ONE_ISLAND = 2000
_WITH_SURROGATE = 5000
_TWO_ISLANDS = 30_000

_ROUNDS = 20  # of migration
_LEAST_INTERVAL = 50

_PROFILES: dict[str, SearchKeys] = {
    "ga": {"population": 20, "mutation_rate": 0.7, "restart_after": 3000, "restart_keep": 0},
    "surrogate": {"algorithm": "surrogate"},
    "de": {"algorithm": "de"},
    "cma_es": {"algorithm": "cma_es"},
    "broad_ga": {"mutation_rate": 0.7},
}


def for_mixed(task: Task) -> Mix | None:
    names = _profile_names(task)
    if not names:
        return None

    profiles = {name: _PROFILES[name] for name in names}
    suits = count(task.dimension, "gene")
    if task.evaluations is None:
        return Mix(profiles, len(names), suits)

    suits += f" and {task.evaluations:,.0f} evaluations"
    interval = max(int(task.evaluations / (len(names) * _ROUNDS)), _LEAST_INTERVAL)
    return Mix(profiles, len(names), suits, migration={"unit": "work", "interval": interval})


def _profile_names(task: Task) -> tuple[str, ...]:
    """There are none if the usual genetic islands do as well."""
    evaluations = task.evaluations
    if evaluations is None or evaluations > _TWO_ISLANDS:
        numbers = Real if evaluations is None else (Real, Integer)
        has_numbers = any(isinstance(segment, numbers) for segment in task.segments)
        return ("ga", "de", "cma_es", "broad_ga") if has_numbers else ()
    if evaluations <= _ONE_ISLAND:
        return ("ga",)
    if evaluations <= _WITH_SURROGATE and task.dimension <= MOST_MODELLED_GENES:
        return ("ga", "surrogate")
    return ("ga", "de")
