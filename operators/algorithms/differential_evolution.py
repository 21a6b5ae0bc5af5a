"""Differential evolution that adapts its own rates: SHADE (Tanabe and Fukunaga 2013).

Each member is challenged by one trial. The trial moves towards one of the best members, and along
the difference of two others, and keeps some of the member's own coordinates. How far it moves and
how much it keeps are drawn around values that have lately made winners.
"""

import math
from collections.abc import Sequence

import numpy as np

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
from operators.compiler.arrays import copy, differences, fill
from operators.compiler.jit import inlined, kernel, prepare
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from operators.deviates import Ziggurat, cauchy, normal
from operators.genome import Segment
from operators.rng import Rng, below, uniform

_MEMORY = 6  # batches whose winning rates are remembered
_FIRST_RATE = 0.5
_RATE_SPREAD = 0.1
_LEADING_SHARE = 0.2  # of the members, towards which trials move

# It starts again if it is flat or idle for so many batches.
_FLAT_BATCHES = 10
_IDLE_BATCHES = 200

# The usual population.
_FEWEST_MEMBERS = 20
_MOST_MEMBERS = 100
_MEMBERS_WITHOUT_BUDGET = 50
_MEMBERS_PER_COORDINATE = 5
_BATCHES_PER_COORDINATE = 75  # that the budget should allow


class Evolution(Struct):
    cube: Cube
    ziggurat: Ziggurat
    progress: Progress
    # The members come first, and then an archive of as many former members.
    points: FloatTable
    ids: Ints
    # One entry for each member.
    genomes: IntTable
    infeasibility: Floats
    fitness: Floats
    order: Ints  # the members, from best to worst
    trials: FloatTable
    scales: Floats
    crossover_rates: Floats
    # The means of those two among the winners of recent batches.
    past_scales: Floats
    past_crossover_rates: Floats
    # Scratch space.
    draws: Floats
    genome: Ints
    is_running: int = False  # until it is, trials are random
    archived: int = 0
    remembered: int = 0


_EVOLUTION_FIELDS = (
    "points ids genomes infeasibility fitness order trials scales crossover_rates past_scales "
    "past_crossover_rates is_running archived remembered"
)


class DifferentialEvolution(Algorithm):
    least_population = 4

    def __init__(self, segments: Sequence[Segment], population: int) -> None:
        cube = Cube.of(segments)
        dimension = len(cube.cells)
        genes = sum(segment.length for segment in segments)
        members = max(population, self.least_population)
        self.capacity = members
        self._evolution = Evolution(
            cube=cube,
            ziggurat=Ziggurat.built(),
            progress=Progress(),
            points=np.zeros((2 * members, dimension)),
            ids=np.full(2 * members, NO_ID),
            genomes=np.zeros((members, genes), np.int64),
            infeasibility=np.full(members, math.inf),
            fitness=np.full(members, math.inf),
            order=np.arange(members),
            trials=np.zeros((members, dimension)),
            scales=np.full(members, _FIRST_RATE),
            crossover_rates=np.zeros(members),
            past_scales=np.full(_MEMORY, _FIRST_RATE),
            past_crossover_rates=np.full(_MEMORY, _FIRST_RATE),
            draws=np.zeros(dimension),
            genome=np.zeros(genes, np.int64),
        )
        self.ask = Ask(_ask, self._evolution)
        self.tell = Tell(_tell, self._evolution)
        prepare(_take, self._evolution, Candidate.blank(genes, 0))

    @staticmethod
    def usual_population(dimension: int, evaluations: float | None) -> int:
        """More members find better minima, but only if the budget lets them converge."""
        affordable = _MEMBERS_WITHOUT_BUDGET
        if evaluations is not None:
            affordable = int(evaluations / (_BATCHES_PER_COORDINATE * dimension))
        members = min(affordable, _MEMBERS_PER_COORDINATE * dimension, _MOST_MEMBERS)
        return max(members, _FEWEST_MEMBERS)

    def take(self, migrant: Candidate) -> None:
        _take(self._evolution, migrant)

    def possible_parents(self) -> Ints:
        return self._evolution.ids.copy()

    def save(self) -> Arrays:
        return {
            **save_fields("evolution", self._evolution, _EVOLUTION_FIELDS),
            **save_fields("progress", self._evolution.progress, PROGRESS_FIELDS),
        }

    def restore(self, state: Arrays) -> None:
        restore_fields("evolution", self._evolution, state)
        restore_fields("progress", self._evolution.progress, state)


@kernel
def _ask(evolution: Evolution, rng: Rng, batch: Batch) -> None:
    batch.size = len(evolution.trials)
    for member in range(batch.size):
        trial = evolution.trials[member]
        genome = batch.genomes[member]
        if evolution.is_running and evolution.infeasibility[member] < math.inf:
            _draw_rates(evolution, rng, member)
            _make_trial(evolution, rng, member, batch.parents[member])
        else:
            fill(batch.parents[member], NO_ID)
            for i in range(len(trial)):
                trial[i] = uniform(rng)
        to_genome(evolution.cube, trial, genome)

        # Among whole numbers, the members' differences soon become too small to change a gene.
        if differences(genome, evolution.genomes[member]) == 0:
            trial[below(rng, len(trial))] = uniform(rng)
            to_genome(evolution.cube, trial, genome)


@inlined
def _draw_rates(evolution: Evolution, rng: Rng, member: int) -> None:
    past = below(rng, _MEMORY)
    rate = evolution.past_crossover_rates[past] + _RATE_SPREAD * normal(evolution.ziggurat, rng)
    evolution.crossover_rates[member] = min(max(rate, 0.0), 1.0)

    scale = 0.0
    while scale <= 0:
        scale = evolution.past_scales[past] + _RATE_SPREAD * cauchy(rng)
    evolution.scales[member] = min(scale, 1.0)


@inlined
def _make_trial(evolution: Evolution, rng: Rng, member: int, parents: Ints) -> None:
    members = len(evolution.trials)
    leaders = max(int(_LEADING_SHARE * members), 2)
    leader = evolution.order[below(rng, leaders)]
    head = member
    while head == member:
        head = below(rng, members)
    tail = member
    while tail in (member, head):
        tail = below(rng, members + evolution.archived)

    parents[0] = evolution.ids[member]
    parents[1] = evolution.ids[leader]
    parents[2] = evolution.ids[head]
    parents[3] = evolution.ids[tail]

    own = evolution.points[member]
    goal = evolution.points[leader]
    plus = evolution.points[head]
    minus = evolution.points[tail]
    trial = evolution.trials[member]
    scale = evolution.scales[member]
    rate = evolution.crossover_rates[member]

    draws = evolution.draws
    for i in range(len(draws)):
        draws[i] = uniform(rng)
    draws[below(rng, len(draws))] = 0.0  # so that one coordinate always moves
    for i in range(len(trial)):
        moved = own[i] + scale * (goal[i] - own[i] + plus[i] - minus[i])
        if moved < 0:  # halfway to the bound
            moved = own[i] / 2
        if moved > 1:
            moved = (own[i] + 1) / 2
        trial[i] = moved if draws[i] <= rate else own[i]


@kernel
def _tell(evolution: Evolution, rng: Rng, batch: Batch) -> None:
    if evolution.is_running:
        _remember_rates(evolution, batch)
    for member in range(batch.size):
        _challenge(evolution, rng, batch, member)
    evolution.is_running = True

    sort_rows(evolution.order, evolution.infeasibility, evolution.fitness)
    note_batch(evolution.progress, evolution.infeasibility, evolution.fitness, evolution.order)
    if evolution.progress.flat > _FLAT_BATCHES or evolution.progress.idle > _IDLE_BATCHES:
        _start_again(evolution)


@inlined
def _gain(evolution: Evolution, batch: Batch, member: int) -> float:
    """By how much a trial beats its member. It is 0 if it does not, or if either is invalid."""
    gain = evolution.infeasibility[member] - batch.infeasibility[member]
    if gain == 0:
        gain = evolution.fitness[member] - batch.fitness[member]
    return gain if 0 < gain < math.inf else 0.0


@inlined
def _remember_rates(evolution: Evolution, batch: Batch) -> None:
    """Winners count by their gains. The scales' mean leans to large ones, which win less often."""
    greatest = 0.0
    for member in range(batch.size):
        greatest = max(greatest, _gain(evolution, batch, member))
    if greatest == 0:
        return

    weights = 0.0
    rates = 0.0
    scales = 0.0
    squared_scales = 0.0
    for member in range(batch.size):
        weight = _gain(evolution, batch, member) / greatest
        scale = evolution.scales[member]
        weights += weight
        rates += weight * evolution.crossover_rates[member]
        scales += weight * scale
        squared_scales += weight * scale * scale

    oldest = evolution.remembered % _MEMORY
    evolution.past_crossover_rates[oldest] = rates / weights
    evolution.past_scales[oldest] = squared_scales / scales
    evolution.remembered += 1


@inlined
def _challenge(evolution: Evolution, rng: Rng, batch: Batch, member: int) -> None:
    """A trial that is no worse takes its member's place, so that the members drift on a plateau."""
    infeasibility = batch.infeasibility[member]
    fitness = batch.fitness[member]
    if precedes(evolution.infeasibility[member], evolution.fitness[member], infeasibility, fitness):
        return
    if _gain(evolution, batch, member):
        _archive(evolution, rng, member)

    trial = evolution.trials[member]
    to_genome(evolution.cube, trial, evolution.genome)
    if differences(evolution.genome, batch.genomes[member]):  # local search has rewritten it
        to_point(evolution.cube, batch.genomes[member], trial)
    copy(trial, evolution.points[member])
    copy(batch.genomes[member], evolution.genomes[member])
    evolution.infeasibility[member] = infeasibility
    evolution.fitness[member] = fitness
    evolution.ids[member] = batch.ids[member]


@inlined
def _archive(evolution: Evolution, rng: Rng, member: int) -> None:
    members = len(evolution.trials)
    place = evolution.archived
    if place < members:
        evolution.archived += 1
    else:
        place = below(rng, members)
    copy(evolution.points[member], evolution.points[members + place])
    evolution.ids[members + place] = evolution.ids[member]


@inlined
def _start_again(evolution: Evolution) -> None:
    begin_run(evolution.progress)
    fill(evolution.infeasibility, math.inf)
    fill(evolution.fitness, math.inf)
    fill(evolution.past_scales, _FIRST_RATE)
    fill(evolution.past_crossover_rates, _FIRST_RATE)
    evolution.archived = 0
    evolution.is_running = False


@kernel
def _take(evolution: Evolution, migrant: Candidate) -> None:
    """Only a new record joins, or the same few migrants would soon have led all members to them."""
    if not is_record(evolution.progress, migrant.infeasibility, migrant.fitness):
        return
    worst = evolution.order[-1]
    if precedes(
        migrant.infeasibility,
        migrant.fitness,
        evolution.infeasibility[worst],
        evolution.fitness[worst],
    ):
        to_point(evolution.cube, migrant.genome, evolution.points[worst])
        copy(migrant.genome, evolution.genomes[worst])
        evolution.infeasibility[worst] = migrant.infeasibility
        evolution.fitness[worst] = migrant.fitness
        evolution.ids[worst] = migrant.id
        if evolution.progress.best_fitness == math.inf:  # known points come before any batch
            sort_rows(evolution.order, evolution.infeasibility, evolution.fitness)
            if evolution.infeasibility[evolution.order[-1]] < math.inf:
                evolution.is_running = True
