"""When an algorithm's run has nothing more to find, so that it should start again.

No test depends on the scale of the fitness.
"""

import math

from operators.candidate import precedes
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct

_ROUNDING = 1e-13  # differences below this share of the fitness are taken for rounding errors
_SETTLED = 0.01  # and those below this share of the way to an earlier run's best, for too small


class Progress(Struct):
    """What the batches of the present run have reached, and what earlier runs did."""

    best_infeasibility: float = math.inf
    best_fitness: float = math.inf
    median_infeasibility: float = math.inf  # of the best median so far
    median_fitness: float = math.inf
    earlier_infeasibility: float = math.inf
    earlier_fitness: float = math.inf
    idle: int = 0  # batches in a row that have improved neither the best nor the median
    level: float = math.inf
    flat: int = 0  # batches in a row whose better half has stayed close to `level`


PROGRESS_FIELDS = " ".join(Progress.__annotations__)


@kernel
def note_batch(progress: Progress, infeasibility: Floats, fitness: Floats, order: Ints) -> None:
    """Take note of scores, whose rows `order` lists from best to worst."""
    best = order[0]
    median = order[len(order) // 2]

    progress.idle += 1
    if precedes(
        infeasibility[best], fitness[best], progress.best_infeasibility, progress.best_fitness
    ):
        progress.best_infeasibility = infeasibility[best]
        progress.best_fitness = fitness[best]
        progress.idle = 0
    if precedes(
        infeasibility[median],
        fitness[median],
        progress.median_infeasibility,
        progress.median_fitness,
    ):
        progress.median_infeasibility = infeasibility[median]
        progress.median_fitness = fitness[median]
        progress.idle = 0

    lowest = _level(infeasibility[best], fitness[best])
    middle = _level(infeasibility[median], fitness[median])
    tolerance = _tolerance(progress, infeasibility[best], lowest)
    if abs(lowest - progress.level) <= tolerance and abs(middle - progress.level) <= tolerance:
        progress.flat += 1
    else:
        progress.level = lowest
        progress.flat = 0


@inlined
def _level(infeasibility: float, fitness: float) -> float:
    """The one number that a search is lowering."""
    return infeasibility if infeasibility > 0 else fitness


@inlined
def _tolerance(progress: Progress, infeasibility: float, level: float) -> float:
    """A run that is settling far above an earlier one is not worth its last digits."""
    tolerance = _ROUNDING * abs(level)
    if infeasibility == 0 and progress.earlier_infeasibility == 0:
        return max(tolerance, _SETTLED * (level - progress.earlier_fitness))
    return tolerance


@inlined
def is_record(progress: Progress, infeasibility: float, fitness: float) -> bool:
    """Whether a score is better than any of this run or of an earlier one."""
    return precedes(
        infeasibility, fitness, progress.best_infeasibility, progress.best_fitness
    ) and precedes(infeasibility, fitness, progress.earlier_infeasibility, progress.earlier_fitness)


@kernel
def begin_run(progress: Progress) -> None:
    if precedes(
        progress.best_infeasibility,
        progress.best_fitness,
        progress.earlier_infeasibility,
        progress.earlier_fitness,
    ):
        progress.earlier_infeasibility = progress.best_infeasibility
        progress.earlier_fitness = progress.best_fitness
    progress.best_infeasibility = math.inf
    progress.best_fitness = math.inf
    progress.median_infeasibility = math.inf
    progress.median_fitness = math.inf
    progress.idle = 0
    progress.level = math.inf
    progress.flat = 0
