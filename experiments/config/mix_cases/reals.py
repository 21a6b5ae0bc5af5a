"""Real genomes: CMA-ES follows narrow valleys, and differential evolution escapes local minima."""

from experiments.config.mix_cases.interface import Mix, Task
from operators.genome import Real
from problems.errors import count

# With fewer evaluations than this for each gene, CMA-ES needs them all to finish one run.
_ENOUGH_FOR_TWO = 2000
_ROUNDS = 20  # of migration, in a long run
_LEAST_INTERVAL = 1000


def for_reals(task: Task) -> Mix | None:
    if not _is_real(task):
        return None

    profiles = {"cma_es": {"algorithm": "cma_es"}, "de": {"algorithm": "de"}}
    suits = count(task.dimension, "real gene")
    if task.evaluations is None:
        return Mix(profiles, islands=2, suits=suits)

    suits += f" and {count(int(task.evaluations), 'evaluation')}"
    if task.evaluations < _ENOUGH_FOR_TWO * task.dimension:
        return Mix(profiles, islands=1, suits=suits)

    interval = max(int(task.evaluations / (2 * _ROUNDS)), _LEAST_INTERVAL)
    return Mix(profiles, islands=2, suits=suits, migration={"unit": "work", "interval": interval})


def for_noisy_reals(task: Task) -> Mix | None:
    """CMA-ES averages its samples and keeps none, whereas a population holds on to lucky draws."""
    if not _is_real(task):
        return None
    suits = f"{count(task.dimension, 'real gene')} and noise"
    return Mix({"cma_es": {"algorithm": "cma_es"}}, islands=1, suits=suits)


def _is_real(task: Task) -> bool:
    return all(isinstance(segment, Real) for segment in task.segments)
