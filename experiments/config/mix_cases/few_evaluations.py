"""Small budgets, for any genome: one island, which a model of the function steers."""

from experiments.config.mix_cases.interface import Mix, Task
from experiments.config.mix_cases.permutations import is_mainly_an_order
from operators.genome import Real
from problems.errors import count

MOST_MODELLED_GENES = 100

# The evaluations up to which the surrogate beats the other cases, or is worth its time.
_MOST_FOR_AN_ORDER = 300
_MOST_PER_REAL_GENE = 80
_MOST = 2000

_ROUNDS = 30  # of migration, if the user asks for several islands
_MIGRANTS = 5  # as each is a sample for the model


def for_few_evaluations(task: Task) -> Mix | None:
    if task.evaluations is None or task.dimension > MOST_MODELLED_GENES:
        return None
    if task.evaluations > _most_evaluations(task):
        return None

    interval = max(int(task.evaluations / _ROUNDS), _MIGRANTS)
    return Mix(
        {"surrogate": {"algorithm": "surrogate"}},
        islands=1,
        suits=f"{count(task.dimension, 'gene')} and {count(int(task.evaluations), 'evaluation')}",
        migration={"unit": "work", "interval": interval, "count": _MIGRANTS},
    )


def _most_evaluations(task: Task) -> int:
    if is_mainly_an_order(task):
        return _MOST_FOR_AN_ORDER
    if all(isinstance(segment, Real) for segment in task.segments):
        return min(max(_MOST_PER_REAL_GENE * task.dimension, _MOST_FOR_AN_ORDER), _MOST)
    return _MOST
