"""CMA-ES on an island: its runs, and what it does with migrants.

Wide runs, whose population doubles each time (Auger and Hansen 2005), take turns with narrow ones,
much as in BIPOP (Hansen 2009). A migrant never disturbs a run. The next run starts from it, if it
is then still better than all that the island has found by itself.
"""

import math
from collections.abc import Sequence

import numpy as np

from operators.algorithms.cma_es.adaptation import learn
from operators.algorithms.cma_es.folding import fold, unfold
from operators.algorithms.cma_es.gaussian import Gaussian, reset, sample, side
from operators.algorithms.cma_es.rates import set_rates
from operators.algorithms.cube import Cube, to_genome, to_point
from operators.algorithms.interface import Algorithm, Arrays, Ask, Batch, Tell
from operators.algorithms.progress import (
    PROGRESS_FIELDS,
    Progress,
    begin_run,
    is_record,
    note_batch,
)
from operators.algorithms.saving import restore_fields, save_fields
from operators.algorithms.sorting import sort_rows
from operators.candidate import NO_ID, Candidate, precedes
from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel, prepare
from operators.compiler.struct import Floats, Ints, Struct
from operators.elementary import exp
from operators.genome import Segment
from operators.rng import Rng, uniform

_MOST_GROWTH = 256  # of the population, over all runs
_MOST_GENES = 2**18  # in a batch, beyond which the population does not grow
_NARROW_SHARE = 0.25  # samples of narrow runs, for each one of a wide run

# Deviations, as shares of a gene's range.
_WIDE = 0.2
_NARROWING = 3.0  # a narrow run starts from `_WIDE` divided by up to e to this power
_NEAR_MIGRANT = 0.02
_WIDEST = 1 / 3
_LEAST_IN_CELLS = 0.2  # as a share of one value's cell

# A run ends if it is flat or idle for so many batches, and then for so many sweeps. A sweep is as
# many samples as there are coordinates.
_FLAT_BATCHES = 4
_FLAT_SWEEPS = 12
_IDLE_BATCHES = 30
_IDLE_SWEEPS = 30


class Strategy(Struct):
    cube: Cube
    gaussian: Gaussian
    progress: Progress
    first_population: int
    # Scratch space.
    point: Floats
    order: Ints
    # The best migrant from which no run has started.
    migrant: Floats
    migrant_infeasibility: float = math.inf
    migrant_fitness: float = math.inf
    migrant_id: int = NO_ID
    parent_id: int = NO_ID  # the best of the run's last batch, or the migrant that it started from
    is_running: int = False
    is_wide: int = False
    population: int = 0
    wide_population: int = 0  # of the last wide run
    wide_samples: int = 0
    narrow_samples: int = 0


_STRATEGY_FIELDS = (
    "migrant migrant_infeasibility migrant_fitness migrant_id parent_id is_running is_wide "
    "population wide_population wide_samples narrow_samples"
)
_GAUSSIAN_FIELDS = (
    "mean deviations correlations factor step_path correlation_path deviation_path batches "
    "path_variance independence"
)


class CmaEs(Algorithm):
    least_population = 2

    def __init__(self, segments: Sequence[Segment], population: int) -> None:
        cube = Cube.of(segments)
        dimension = len(cube.cells)
        genes = sum(segment.length for segment in segments)
        population = max(population, self.least_population)
        grown = min(population * _MOST_GROWTH, _MOST_GENES // max(genes, 1))
        self.capacity = max(grown, population)
        self._strategy = Strategy(
            cube=cube,
            gaussian=Gaussian.blank(dimension, self.capacity),
            progress=Progress(),
            first_population=population,
            point=np.zeros(dimension),
            order=np.zeros(self.capacity, np.int64),
            migrant=np.zeros(dimension),
        )
        self.ask = Ask(_ask, self._strategy)
        self.tell = Tell(_tell, self._strategy)
        prepare(_take, self._strategy, Candidate.blank(genes, 0))

    @staticmethod
    def usual_population(dimension: int, evaluations: float | None) -> int:
        """That of the first run, whatever the budget, as restarts make it grow."""
        return 4 + int(3 * math.log(dimension))

    def take(self, migrant: Candidate) -> None:
        _take(self._strategy, migrant)

    def possible_parents(self) -> Ints:
        return np.array([self._strategy.parent_id, self._strategy.migrant_id])

    def save(self) -> Arrays:
        strategy = self._strategy
        gaussian = strategy.gaussian
        return {
            **save_fields("strategy", strategy, _STRATEGY_FIELDS),
            **save_fields("progress", strategy.progress, PROGRESS_FIELDS),
            **save_fields("gaussian", gaussian, _GAUSSIAN_FIELDS),
            **save_fields(
                "gaussian", gaussian, "normals squared_lengths steps", gaussian.rates.pairs
            ),
        }

    def restore(self, state: Arrays) -> None:
        strategy = self._strategy
        restore_fields("strategy", strategy, state)
        restore_fields("progress", strategy.progress, state)
        restore_fields("gaussian", strategy.gaussian, state)
        if strategy.population:
            set_rates(strategy.gaussian.rates, len(strategy.point), strategy.population)


@kernel
def _ask(strategy: Strategy, rng: Rng, batch: Batch) -> None:
    gaussian = strategy.gaussian
    if not strategy.is_running:
        _start_run(strategy, rng)
    _bound_deviations(strategy)
    sample(gaussian, rng)

    point = strategy.point
    mean = gaussian.mean
    deviations = gaussian.deviations
    batch.size = strategy.population
    for row in range(batch.size):
        step = gaussian.steps[row // 2]
        sign = side(row)
        for i in range(len(point)):
            point[i] = fold(mean[i] + sign * deviations[i] * step[i])
        to_genome(strategy.cube, point, batch.genomes[row])
        fill(batch.parents[row], NO_ID)
        batch.parents[row, 0] = strategy.parent_id


@kernel
def _tell(strategy: Strategy, rng: Rng, batch: Batch) -> None:
    """A sample that local search has improved counts where it was drawn, with its new score."""
    order = strategy.order[: batch.size]
    sort_rows(order, batch.infeasibility, batch.fitness)
    note_batch(strategy.progress, batch.infeasibility, batch.fitness, order)
    if strategy.progress.best_infeasibility == math.inf:  # nothing is valid here, so try elsewhere
        _place_at_random(strategy, rng)
        fill(strategy.gaussian.deviations, _WIDE)
        strategy.progress.idle = 0
        return

    if strategy.is_wide:
        strategy.wide_samples += batch.size
    else:
        strategy.narrow_samples += batch.size
    strategy.parent_id = batch.ids[order[0]]
    is_sound = learn(strategy.gaussian, order)
    strategy.is_running = is_sound and not _has_stalled(strategy)


@kernel
def _take(strategy: Strategy, migrant: Candidate) -> None:
    if precedes(
        migrant.infeasibility,
        migrant.fitness,
        strategy.migrant_infeasibility,
        strategy.migrant_fitness,
    ):
        to_point(strategy.cube, migrant.genome, strategy.migrant)
        strategy.migrant_infeasibility = migrant.infeasibility
        strategy.migrant_fitness = migrant.fitness
        strategy.migrant_id = migrant.id


@inlined
def _has_stalled(strategy: Strategy) -> bool:
    sweep = len(strategy.point) / strategy.population
    if strategy.progress.flat > _FLAT_BATCHES + _FLAT_SWEEPS * sweep:
        return True
    return strategy.progress.idle > _IDLE_BATCHES + _IDLE_SWEEPS * sweep


@kernel
def _start_run(strategy: Strategy, rng: Rng) -> None:
    gaussian = strategy.gaussian
    strategy.population = strategy.first_population
    strategy.is_wide = False
    if is_record(strategy.progress, strategy.migrant_infeasibility, strategy.migrant_fitness):
        _place_at_migrant(strategy)
        reset(gaussian, _NEAR_MIGRANT)
    elif strategy.narrow_samples < _NARROW_SHARE * strategy.wide_samples:
        _place_at_random(strategy, rng)
        reset(gaussian, _WIDE * exp(-_NARROWING * uniform(rng)))
    else:
        doubled = max(2 * strategy.wide_population, strategy.first_population)
        strategy.population = min(doubled, len(strategy.order))
        strategy.wide_population = strategy.population
        strategy.is_wide = True
        _place_at_random(strategy, rng)
        reset(gaussian, _WIDE)

    set_rates(gaussian.rates, len(gaussian.mean), strategy.population)
    begin_run(strategy.progress)
    strategy.is_running = True


@inlined
def _place_at_migrant(strategy: Strategy) -> None:
    mean = strategy.gaussian.mean
    for i in range(len(mean)):
        mean[i] = unfold(strategy.migrant[i])
    strategy.parent_id = strategy.migrant_id
    strategy.migrant_infeasibility = math.inf
    strategy.migrant_fitness = math.inf


@inlined
def _place_at_random(strategy: Strategy, rng: Rng) -> None:
    mean = strategy.gaussian.mean
    for i in range(len(mean)):
        mean[i] = _WIDE / 2 + (1 - _WIDE) * uniform(rng)
    strategy.parent_id = NO_ID


@inlined
def _bound_deviations(strategy: Strategy) -> None:
    """A whole number would freeze if all samples fell into one cell.

    The more genes there are, the more seldom each may leave its cell, or no sample would be good.
    """
    deviations = strategy.gaussian.deviations
    cells = strategy.cube.cells
    least = min(_LEAST_IN_CELLS, strategy.gaussian.rates.parents / len(deviations))
    for i in range(len(deviations)):
        deviations[i] = min(max(deviations[i], least / cells[i]), _WIDEST)
