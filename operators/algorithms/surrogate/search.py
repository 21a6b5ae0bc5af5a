"""Bayesian optimisation around the best genome, which spends time to save evaluations.

After a few random genomes, each step changes the best one. Most steps take the change whose
predicted height, less a bonus for uncertainty, is lowest. Some ignore the model, which is blind
to whatever it takes for noise. The samples farthest from the best make room for new ones, so the
model grows finer as the search closes in, and a step's time is bounded.
"""

import math
from collections.abc import Sequence

import numpy as np

from operators.algorithms.interface import Algorithm, Arrays, Ask, Batch, Tell
from operators.algorithms.saving import restore_fields, save_fields
from operators.algorithms.surrogate.model import Model, fit, forget, gap, predict, tune
from operators.algorithms.surrogate.samples import Samples, best_row, set_heights
from operators.algorithms.surrogate.space import CHOICE, Space, locate, nudge, redraw
from operators.algorithms.surrogate.tried import Tried, is_tried, note_tried
from operators.candidate import NO_ID, Candidate, precedes
from operators.compiler.arrays import copy, fill
from operators.compiler.jit import inlined, kernel, prepare
from operators.compiler.struct import Floats, Ints, Struct
from operators.cooling import draw_start
from operators.genome import Segment
from operators.rng import Rng, below, uniform
from operators.variation import initialise

_USUAL_POPULATION = 10
_MOST_RANDOM_SHARE = 1 / 3  # of the budget
_MOST_SAMPLES = 100

_BLIND_SHARE = 0.15  # of the steps
_BLIND_REACHES = (0.03, 0.3)
_LEAP_SHARE = 0.3  # of the other steps
_LEAPS = 8  # from which the model chooses
_CLIMB_STEPS = 120
_CLIMB_STARTS = 20  # the first of those, which all start from the best genome
_CLIMB_REACHES = (0.04, 2.0)  # times the spread of the samples
_MOST_BONUS = 3.0  # standard deviations
_TRIES_FOR_A_NEW_GENOME = 20
_LEAST_EXTENT = 1e-18

_PATIENCE = 20  # steps without progress, before a new start
_PATIENCE_PER_AXIS = 5
# A step is progress if it gains either of these.
_SHARE_OF_GAIN = 1e-3  # of this start so far
_SHARE_OF_FITNESS = 1e-2


class Search(Struct):
    space: Space
    first_samples: int  # of each start, which are random
    samples: Samples
    model: Model
    tried: Tried
    extents: Floats  # the mean gap on each axis, between the best sample and the others
    trial: Ints
    point: Floats
    # The best score of this start when it last made progress, and its fitness early on.
    mark_infeasibility: float = math.inf
    mark_fitness: float = math.inf
    first_fitness: float = math.inf
    idle: int = 0  # evaluations of its own since then


class Surrogate(Algorithm):
    """A search that is steered by a model of the function, and starts again when it is stuck."""

    least_population = 2

    def __init__(self, segments: Sequence[Segment], population: int) -> None:
        space = Space.of(segments)
        genes = len(space.variation.choices)
        axes = len(space.kinds)
        self.capacity = min(max(population, self.least_population), _MOST_SAMPLES)
        self._search = Search(
            space=space,
            first_samples=self.capacity,
            samples=Samples.empty(_MOST_SAMPLES, genes, axes),
            model=Model.empty(_MOST_SAMPLES, axes),
            tried=Tried.empty(),
            extents=np.zeros(axes),
            trial=np.zeros(genes, np.int64),
            point=np.zeros(axes),
        )
        self.ask = Ask(_ask, self._search)
        self.tell = Tell(_tell, self._search)
        prepare(_take, self._search, Candidate.blank(genes, 0))

    @staticmethod
    def usual_population(dimension: int, evaluations: float | None) -> int:
        if evaluations is None:
            return _USUAL_POPULATION
        affordable = max(int(_MOST_RANDOM_SHARE * evaluations), Surrogate.least_population)
        return min(affordable, _USUAL_POPULATION)

    def take(self, migrant: Candidate) -> None:
        _take(self._search, migrant)

    def possible_parents(self) -> Ints:
        samples = self._search.samples
        return samples.ids[: samples.size].copy()

    def save(self) -> Arrays:
        saved = (save_fields(prefix, *fields) for prefix, fields in self._changing().items())
        return {key: array for part in saved for key, array in part.items()}

    def restore(self, state: Arrays) -> None:
        for prefix, (owner, _) in self._changing().items():
            restore_fields(prefix, owner, state)

    def _changing(self) -> dict[str, tuple[Struct, str]]:
        search = self._search
        return {
            "search": (search, "mark_infeasibility mark_fitness first_fitness idle"),
            "samples": (search.samples, "genomes points infeasibility fitness ids size"),
            "model": (search.model, "weights noise"),
            "tried": (search.tried, "hashes count"),
        }


@kernel
def _ask(search: Search, rng: Rng, batch: Batch) -> None:
    samples = search.samples
    axes = len(search.point)
    if search.idle > _PATIENCE + _PATIENCE_PER_AXIS * axes:
        _start_again(search)

    batch.size = max(search.first_samples - samples.size, 1)
    for row in range(batch.size):
        genome = batch.genomes[row]
        fill(batch.parents[row], NO_ID)
        if samples.size < search.first_samples or search.mark_fitness == math.inf or axes == 0:
            initialise(search.space.variation, rng, genome)
        else:
            best = best_row(samples)
            batch.parents[row, 0] = samples.ids[best]
            _propose(search, rng, best, genome)
        _make_new(search, rng, genome)


@kernel
def _propose(search: Search, rng: Rng, best: int, genome: Ints) -> None:
    samples = search.samples
    copy(samples.genomes[best], genome)
    if uniform(rng) < _BLIND_SHARE:
        _change_blindly(search.space, rng, genome)
        return

    points = samples.points[: samples.size]
    set_heights(samples, best)
    fit(search.model, points, samples.heights[: samples.size])
    _measure_extents(search, best)

    bonus = _MOST_BONUS * uniform(rng)
    if uniform(rng) < _LEAP_SHARE:
        _leap(search, rng, samples.genomes[best], bonus, genome)
    else:
        _climb(search, rng, samples.genomes[best], bonus, genome)
    tune(search.model, points, search.extents)


@inlined
def _change_blindly(space: Space, rng: Rng, genome: Ints) -> None:
    axis = below(rng, len(space.kinds))
    if below(rng, 2):
        redraw(space, rng, genome, axis)
    else:
        nudge(space, rng, genome, axis, draw_start(rng, *_BLIND_REACHES))


@inlined
def _measure_extents(search: Search, best: int) -> None:
    points = search.samples.points[: search.samples.size]
    for axis in range(len(search.extents)):
        total = 0.0
        for row in range(len(points)):
            total += gap(points[row, axis], points[best, axis])
        is_choice = search.space.kinds[axis] == CHOICE
        search.extents[axis] = 1.0 if is_choice else max(total / len(points), _LEAST_EXTENT)


@kernel
def _leap(search: Search, rng: Rng, best: Ints, bonus: float, genome: Ints) -> None:
    """Draw one or two genes again, several times, and keep the most promising outcome."""
    axes = len(search.point)
    first_axis = below(rng, axes)
    second_axis = below(rng, axes) if below(rng, 2) else first_axis
    lowest = math.inf
    for _ in range(_LEAPS):
        copy(best, search.trial)
        redraw(search.space, rng, search.trial, first_axis)
        if second_axis != first_axis:
            redraw(search.space, rng, search.trial, second_axis)
        lowest = _keep_if_lower(search, bonus, lowest, genome)


@kernel
def _climb(search: Search, rng: Rng, best: Ints, bonus: float, genome: Ints) -> None:
    """Search the model by small changes, each to one gene or a few."""
    lowest = math.inf
    for step in range(_CLIMB_STEPS):
        copy(best if step < _CLIMB_STARTS else genome, search.trial)
        scale = draw_start(rng, *_CLIMB_REACHES)
        while True:
            axis = below(rng, len(search.point))
            spread = min(math.sqrt(search.extents[axis]), 0.25)
            nudge(search.space, rng, search.trial, axis, scale * spread)
            if below(rng, 2):
                break
        lowest = _keep_if_lower(search, bonus, lowest, genome)


@kernel
def _keep_if_lower(search: Search, bonus: float, lowest: float, genome: Ints) -> float:
    """Copy the trial into `genome` if it is new and promises less. Returns the lower promise."""
    locate(search.space, search.trial, search.point)
    height, deviation = predict(search.model, search.point)
    promise = height - bonus * deviation
    if promise < lowest and not is_tried(search.tried, search.trial):
        copy(search.trial, genome)
        return promise
    return lowest


@inlined
def _make_new(search: Search, rng: Rng, genome: Ints) -> None:
    axes = len(search.point)
    for _ in range(_TRIES_FOR_A_NEW_GENOME):
        if axes == 0 or not is_tried(search.tried, genome):
            break
        _change_blindly(search.space, rng, genome)
    note_tried(search.tried, genome)


@kernel
def _tell(search: Search, rng: Rng, batch: Batch) -> None:
    for row in range(batch.size):
        search.idle += 1
        _add(
            search, batch.genomes[row], batch.infeasibility[row], batch.fitness[row], batch.ids[row]
        )


@kernel
def _take(search: Search, migrant: Candidate) -> None:
    note_tried(search.tried, migrant.genome)
    _add(search, migrant.genome, migrant.infeasibility, migrant.fitness, migrant.id)


@kernel
def _add(search: Search, genome: Ints, infeasibility: float, fitness: float, its_id: int) -> None:
    samples = search.samples
    row = samples.size
    if row < len(samples.fitness):
        samples.size += 1
    else:
        row = _farthest_row(search)
    copy(genome, samples.genomes[row])
    locate(search.space, genome, samples.points[row])
    samples.infeasibility[row] = infeasibility
    samples.fitness[row] = fitness
    samples.ids[row] = its_id
    _note_progress(search, infeasibility, fitness)


@inlined
def _farthest_row(search: Search) -> int:
    """From the best, which it never is itself."""
    points = search.samples.points
    weights = search.model.weights
    best = best_row(search.samples)
    farthest = best
    longest = -1.0
    for row in range(len(points)):
        distance = 0.0
        for axis in range(len(weights)):
            distance += weights[axis] * gap(points[row, axis], points[best, axis])
        if distance > longest and row != best:
            longest = distance
            farthest = row
    return farthest


@inlined
def _note_progress(search: Search, infeasibility: float, fitness: float) -> None:
    needed = search.mark_fitness
    if search.first_fitness < math.inf:
        gained = search.first_fitness - search.mark_fitness
        needed -= min(_SHARE_OF_GAIN * gained, _SHARE_OF_FITNESS * abs(search.mark_fitness))
    if precedes(infeasibility, fitness, search.mark_infeasibility, needed):
        search.mark_infeasibility = infeasibility
        search.mark_fitness = fitness
        search.idle = 0
        if infeasibility == 0 and search.samples.size <= 2 * search.first_samples:
            search.first_fitness = fitness


@inlined
def _start_again(search: Search) -> None:
    search.samples.size = 0
    forget(search.model)
    search.mark_infeasibility = math.inf
    search.mark_fitness = math.inf
    search.first_fitness = math.inf
    search.idle = 0
