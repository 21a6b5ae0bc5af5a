"""A grouping GA (Falkenauer 1994).

Its genome gives each machine a cell, and its operators work on whole cells.
"""

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from operators.cooling import allowed_rise
from operators.interfaces import LocalSearchContext
from operators.rng import Rng, below, shuffle, two_below
from problems.cellular.natural import Limits

TERMS = ("intercell_flow", "part_moves")
_NONE = -1
_MOVE_WORK = 1.0  # in evaluations, once divided by the number of machines
_STEPS_PER_TICK = 256
_HOTTEST = 0.5  # times the mean flow of a pair that has one
# One of the annealer's moves in this many aims at any cell number, and so may open a new cell.
_ANY_CELL_ONE_IN = 16
# One move in this many into a cell that has room displaces a machine all the same.
_EXCHANGE_ONE_IN = 4


class Groups(Struct):
    # The pairs of machines that have a flow.
    a: Ints
    b: Ints
    trips: Floats
    moves: Floats
    smallest: int
    largest: int
    cells: int  # 0 for any number
    sizes: Ints
    scratch: Ints
    best: Ints
    flows: FloatTable  # under the island's weights
    pull: FloatTable  # by cell and machine

    @classmethod
    def of(cls, trips: FloatTable, moves: FloatTable, limits: Limits) -> "Groups":
        m, (a, b) = len(trips), np.nonzero(np.triu(moves, 1))
        return cls(
            a=a,
            b=b,
            trips=trips[a, b],
            moves=moves[a, b],
            smallest=limits.smallest,
            largest=limits.largest or m,
            cells=limits.cells or 0,
            sizes=np.zeros(m, np.int64),
            scratch=np.zeros(m, np.int64),
            best=np.zeros(m, np.int64),
            flows=np.zeros((m, m)),
            pull=np.zeros((m, m)),
        )


@kernel
def _renumber(groups: Groups, genome: Ints) -> int:
    """Number the cells by their first machines, so that equal groupings are equal genomes."""
    number, cells = groups.scratch, 0
    fill(number, _NONE)
    fill(groups.sizes, 0)
    for machine, cell in enumerate(genome):
        if number[unsigned(cell)] == _NONE:
            number[unsigned(cell)], cells = cells, cells + 1
        genome[machine] = number[unsigned(cell)]
        groups.sizes[unsigned(genome[machine])] += 1
    return cells


@inlined
def _misfit(groups: Groups, size: int) -> int:
    return max(size - groups.largest, groups.smallest - size, 0) if size else 0


@kernel
def evaluate(groups: Groups, genome: Ints, terms: Floats) -> float:
    cells, trips, moves = _renumber(groups, genome), 0.0, 0.0
    for k in range(len(groups.a)):
        apart = genome[unsigned(groups.a[k])] != genome[unsigned(groups.b[k])]
        trips, moves = trips + apart * groups.trips[k], moves + apart * groups.moves[k]
    terms[0], terms[1] = trips, moves
    violation = abs(cells - groups.cells) if groups.cells else 0
    for size in groups.sizes[:cells]:
        violation += _misfit(groups, size)
    return float(violation)


@kernel
def initialise(groups: Groups, rng: Rng, genome: Ints) -> None:
    """Cells of even size, as many as are asked for or as few as will do."""
    cells = groups.cells or -(-len(genome) // groups.largest)
    for machine in range(len(genome)):
        genome[machine] = machine % cells
    shuffle(rng, genome)


@kernel
def recombine(groups: Groups, rng: Rng, parent_a: Ints, parent_b: Ints, genome: Ints) -> None:
    """Half of the first parent's cells whole, and what is left of the second parent's."""
    m, kept, free = len(genome), groups.scratch, groups.best
    for cell in range(m):
        kept[cell], free[cell] = below(rng, 2), _NONE
    for machine in range(m):  # each cell takes the number of its first machine
        if kept[parent_a[machine]]:
            genome[machine] = _first_in(parent_a, parent_a[machine])
        else:
            free[parent_b[machine]] = genome[machine] = (
                machine if free[parent_b[machine]] == _NONE else free[parent_b[machine]]
            )
    _renumber(groups, genome)


@inlined
def _first_in(genome: Ints, cell: int) -> int:
    machine = 0
    while genome[machine] != cell:
        machine += 1
    return machine


@kernel
def mutate(groups: Groups, rng: Rng, genome: Ints) -> None:
    """Exchange two machines, or move one to another's cell."""
    if len(genome) > 1:
        i, j = two_below(rng, len(genome))
        genome[i], genome[j] = genome[j], genome[i] if below(rng, 2) else genome[j]


@kernel
def _move(groups: Groups, genome: Ints, machine: int, cell: int) -> None:
    flows, old, new = groups.flows[machine], groups.pull[genome[machine]], groups.pull[cell]
    for other in range(len(genome)):
        old[other] -= flows[other]
    for other in range(len(genome)):
        new[other] += flows[other]
    groups.sizes[genome[machine]] -= 1
    groups.sizes[cell] += 1
    genome[machine] = cell


@kernel
def _weigh(groups: Groups, weights: Floats, genome: Ints) -> float:
    """Set `flows` and `pull`, and return the mean flow of a pair."""
    total = 0.0
    for cell in range(len(genome)):
        fill(groups.pull[cell], 0)
    for k in range(len(groups.a)):
        a = groups.a[k]
        b = groups.b[k]
        flow = weights[0] * groups.trips[k] + weights[1] * groups.moves[k]
        groups.flows[a, b] = groups.flows[b, a] = flow
        groups.pull[genome[b], a] += flow
        groups.pull[genome[a], b] += flow
        total += flow
    return total / max(len(groups.a), 1)


@kernel
def _mend(groups: Groups, rng: Rng, genome: Ints, cells: int) -> None:
    """Dissolve the smallest cell while there are too many, and open new ones while too few."""
    sizes, m = groups.sizes, len(genome)
    for _ in range(cells - (groups.cells or m // groups.smallest)):
        smallest = _NONE
        for cell in range(cells):
            if sizes[cell] and (smallest == _NONE or sizes[cell] < sizes[smallest]):
                smallest = cell
        for machine in range(m):
            if genome[machine] == smallest:
                best = (-1, 0.0, 0)
                for cell in range(cells):
                    option = (int(sizes[cell] < groups.largest), groups.pull[cell, machine], cell)
                    best = option if sizes[cell] and cell != smallest and option > best else best
                _move(groups, genome, machine, best[2])
    for cell in range(cells, groups.cells or -(-m // groups.largest)):
        machine = below(rng, m)
        while sizes[genome[machine]] < 2:
            machine = below(rng, m)
        _move(groups, genome, machine, cell)


@inlined
def _propose(groups: Groups, rng: Rng, genome: Ints) -> tuple[int, int, int]:
    """A machine, the cell that it would go to, and the machine that it would displace, if any."""
    machine, other = two_below(rng, len(genome))
    if len(groups.a) and below(rng, 2):  # towards a machine with which it has a flow
        k = below(rng, len(groups.a))
        machine, other = (groups.a[k], groups.b[k]) if below(rng, 2) else (groups.b[k], groups.a[k])
    to_partner = groups.cells or below(rng, _ANY_CELL_ONE_IN)
    cell = genome[other] if to_partner else below(rng, len(genome))
    size = groups.sizes[cell]
    if size == 0 or (size < groups.largest and below(rng, _EXCHANGE_ONE_IN)):
        return machine, cell, _NONE
    other = below(rng, len(genome))
    while genome[other] != cell:
        other = below(rng, len(genome))
    return machine, cell, other


@kernel
def improve(groups: Groups, context: LocalSearchContext, genome: Ints) -> None:
    """Anneal by moves and exchanges, each priced in constant time. None may add violation."""
    rng, pull, sizes = context.rng, groups.pull, groups.sizes
    if len(genome) < 2:
        return
    cells = _renumber(groups, genome)
    hottest = _HOTTEST * _weigh(groups, context.judge.own.objective.weights, genome)
    _mend(groups, rng, genome, cells)
    copy(genome, groups.best)
    steps, above_best = int(context.effort * len(genome)) + 1, 0.0
    for step in range(steps):
        if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
            break
        machine, cell, other = _propose(groups, rng, genome)
        charge(context.clock, _MOVE_WORK / len(genome))
        home, harm = genome[machine], 0
        rise = pull[home, machine] - pull[cell, machine]
        if other != _NONE:
            rise += pull[cell, other] - pull[home, other] + 2 * groups.flows[machine, other]
        else:
            harm = _misfit(groups, sizes[home] - 1) + _misfit(groups, sizes[cell] + 1)
            harm -= _misfit(groups, sizes[home]) + _misfit(groups, sizes[cell])
        if cell == home or harm > 0 or (other == _NONE and groups.cells and sizes[home] == 1):
            continue
        if harm < 0 or rise <= allowed_rise(rng, hottest * (1 - step / steps)):
            _move(groups, genome, machine, cell)
            if other != _NONE:
                _move(groups, genome, other, home)
            above_best += rise
            if harm < 0 or above_best < -1e-9 * hottest:
                above_best = 0.0
                copy(genome, groups.best)
    copy(groups.best, genome)
