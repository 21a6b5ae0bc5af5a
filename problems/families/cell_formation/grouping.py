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
from problems.cellular.natural import Limits, fewest_cells

TERMS = ("intercell_flow", "part_moves")
_TRIPS, _MOVES = range(2)  # their places

_NONE = -1
_MOVE_WORK = 1.0  # in evaluations, once divided by the number of machines
_STEPS_PER_TICK = 256
_HOTTEST = 0.5  # times the mean flow of a pair that has one
_ROUNDING = 1e-9  # times the first temperature: a smaller gain is none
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
    # The limits.
    smallest: int
    largest: int
    wanted: int  # cells; 0 for any number
    # By cell.
    sizes: Ints
    number: Ints  # room for a new number
    is_kept: Ints  # whether a child inherits it whole
    # The annealer's.
    best: Ints  # a genome
    flows: FloatTable  # between each two machines, under the island's weights
    pull: FloatTable  # the flow between each cell and each machine

    @classmethod
    def of(cls, trips: FloatTable, moves: FloatTable, limits: Limits) -> "Groups":
        machines = len(trips)
        a, b = np.nonzero(np.triu(moves, 1))
        return cls(
            a=a,
            b=b,
            trips=trips[a, b],
            moves=moves[a, b],
            smallest=limits.smallest,
            largest=limits.largest or machines,
            wanted=limits.cells or 0,
            sizes=np.zeros(machines, np.int64),
            number=np.zeros(machines, np.int64),
            is_kept=np.zeros(machines, np.int64),
            best=np.zeros(machines, np.int64),
            flows=np.zeros((machines, machines)),
            pull=np.zeros((machines, machines)),
        )


@kernel
def _renumber(groups: Groups, genome: Ints) -> int:
    """Number the cells by their first machines, so that equal groupings are equal genomes.

    It sets their sizes, and returns how many there are.
    """
    number = groups.number
    fill(number, _NONE)
    fill(groups.sizes, 0)
    cells = 0
    for machine, cell in enumerate(genome):
        if number[unsigned(cell)] == _NONE:
            number[unsigned(cell)] = cells
            cells += 1
        genome[machine] = number[unsigned(cell)]
        groups.sizes[unsigned(genome[machine])] += 1
    return cells


@inlined
def _misfit(groups: Groups, size: int) -> int:
    """By how many machines a cell of this size misses the limits."""
    return max(size - groups.largest, groups.smallest - size, 0) if size else 0


@kernel
def evaluate(groups: Groups, genome: Ints, terms: Floats) -> float:
    cells = _renumber(groups, genome)

    trips = 0.0
    moves = 0.0
    for pair in range(len(groups.a)):  # with no branch to mispredict
        are_apart = genome[unsigned(groups.a[pair])] != genome[unsigned(groups.b[pair])]
        trips += are_apart * groups.trips[pair]
        moves += are_apart * groups.moves[pair]
    terms[_TRIPS] = trips
    terms[_MOVES] = moves

    violation = abs(cells - groups.wanted) if groups.wanted else 0
    for size in groups.sizes[:cells]:
        violation += _misfit(groups, size)
    return float(violation)


@kernel
def initialise(groups: Groups, rng: Rng, genome: Ints) -> None:
    """Cells of even size, as many as are asked for or as few as will do."""
    cells = groups.wanted or fewest_cells(len(genome), groups.largest)
    for machine in range(len(genome)):
        genome[machine] = machine % cells
    shuffle(rng, genome)


@kernel
def recombine(groups: Groups, rng: Rng, parent_a: Ints, parent_b: Ints, genome: Ints) -> None:
    """Half of the first parent's cells whole, and what is left of the second parent's."""
    is_kept = groups.is_kept
    numbers_b = groups.number
    for cell in range(len(genome)):
        is_kept[cell] = below(rng, 2)
        numbers_b[cell] = _NONE

    for machine in range(len(genome)):  # each cell takes the number of its first machine
        if is_kept[parent_a[machine]]:
            genome[machine] = _first_in(parent_a, parent_a[machine])
        else:
            cell = parent_b[machine]
            if numbers_b[cell] == _NONE:
                numbers_b[cell] = machine
            genome[machine] = numbers_b[cell]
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
    if len(genome) < 2:
        return
    machine, other = two_below(rng, len(genome))
    if below(rng, 2):
        genome[machine], genome[other] = genome[other], genome[machine]
    else:
        genome[machine] = genome[other]


@kernel
def _move(groups: Groups, genome: Ints, machine: int, cell: int) -> None:
    """Move a machine, and keep `pull` and `sizes` up to date."""
    home = genome[machine]
    flows = groups.flows[machine]
    old_pull = groups.pull[home]
    new_pull = groups.pull[cell]
    for other in range(len(genome)):
        old_pull[other] -= flows[other]
    for other in range(len(genome)):
        new_pull[other] += flows[other]
    groups.sizes[home] -= 1
    groups.sizes[cell] += 1
    genome[machine] = cell


@kernel
def _weigh(groups: Groups, weights: Floats, genome: Ints) -> float:
    """Set `flows` and `pull`, and return the mean flow of a pair."""
    for cell in range(len(genome)):
        fill(groups.pull[cell], 0)

    total = 0.0
    for pair in range(len(groups.a)):
        a = groups.a[pair]
        b = groups.b[pair]
        flow = weights[_TRIPS] * groups.trips[pair] + weights[_MOVES] * groups.moves[pair]
        groups.flows[a, b] = flow
        groups.flows[b, a] = flow
        groups.pull[genome[b], a] += flow
        groups.pull[genome[a], b] += flow
        total += flow
    return total / max(len(groups.a), 1)


@kernel
def _mend(groups: Groups, rng: Rng, genome: Ints, cells: int) -> None:
    """Dissolve the smallest cell while there are too many, and open new ones while too few."""
    machines = len(genome)
    most = groups.wanted or machines // groups.smallest
    fewest = groups.wanted or fewest_cells(machines, groups.largest)

    for _ in range(cells - most):
        dissolved = _smallest_cell(groups, cells)
        for machine in range(machines):
            if genome[machine] == dissolved:
                _move(groups, genome, machine, _best_other_cell(groups, cells, machine, dissolved))

    for cell in range(cells, fewest):
        machine = below(rng, machines)
        while groups.sizes[genome[machine]] < 2:
            machine = below(rng, machines)
        _move(groups, genome, machine, cell)


@inlined
def _smallest_cell(groups: Groups, cells: int) -> int:
    """Of those that are not empty."""
    sizes = groups.sizes
    smallest = _NONE
    for cell in range(cells):
        if sizes[cell] and (smallest == _NONE or sizes[cell] < sizes[smallest]):
            smallest = cell
    return smallest


@inlined
def _best_other_cell(groups: Groups, cells: int, machine: int, home: int) -> int:
    """The cell with which a machine has most flow. Cells that have room come first."""
    best = 0
    best_merit = (-1, 0.0)
    for cell in range(cells):
        size = groups.sizes[cell]
        merit = (int(size < groups.largest), groups.pull[cell, machine])
        if size and cell != home and merit >= best_merit:
            best = cell
            best_merit = merit
    return best


@inlined
def _propose(groups: Groups, rng: Rng, genome: Ints) -> tuple[int, int, int]:
    """A machine, the cell that it would go to, and the machine that it would displace, if any."""
    machines = len(genome)
    machine, host = two_below(rng, machines)
    if len(groups.a) and below(rng, 2):  # towards a machine with which it has a flow
        pair = below(rng, len(groups.a))
        machine = groups.b[pair]
        host = groups.a[pair]
        if below(rng, 2):
            machine, host = host, machine

    joins_host = groups.wanted or below(rng, _ANY_CELL_ONE_IN)
    cell = genome[host] if joins_host else below(rng, machines)
    size = groups.sizes[cell]
    if size == 0 or (size < groups.largest and below(rng, _EXCHANGE_ONE_IN)):
        return machine, cell, _NONE

    displaced = below(rng, machines)
    while genome[displaced] != cell:
        displaced = below(rng, machines)
    return machine, cell, displaced


@inlined
def _added_misfit(groups: Groups, home_size: int, target_size: int) -> int:
    """The change in violation if a machine goes from a cell of one size to one of the other."""
    before = _misfit(groups, home_size) + _misfit(groups, target_size)
    after = _misfit(groups, home_size - 1) + _misfit(groups, target_size + 1)
    return after - before


@kernel
def improve(groups: Groups, context: LocalSearchContext, genome: Ints) -> None:
    """Anneal by moves and exchanges, each priced in constant time. None may add violation.

    The temperature falls in a straight line to 0, and not by stages as in `operators.cooling`.
    """
    rng = context.rng
    pull = groups.pull
    sizes = groups.sizes
    if len(genome) < 2:
        return

    cells = _renumber(groups, genome)
    hottest = _HOTTEST * _weigh(groups, context.judge.own.objective.weights, genome)
    _mend(groups, rng, genome, cells)
    copy(genome, groups.best)
    above_best = 0.0

    steps = int(context.effort * len(genome)) + 1
    for step in range(steps):
        if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
            break
        machine, cell, other = _propose(groups, rng, genome)
        charge(context.clock, _MOVE_WORK / len(genome))
        home = genome[machine]
        if cell == home:
            continue

        rise = pull[home, machine] - pull[cell, machine]
        if other == _NONE:
            harm = _added_misfit(groups, sizes[home], sizes[cell])
            if harm > 0 or (groups.wanted and sizes[home] == 1):
                continue
        else:
            harm = 0
            rise += pull[cell, other] - pull[home, other] + 2 * groups.flows[machine, other]

        if harm < 0 or rise <= allowed_rise(rng, hottest * (1 - step / steps)):
            _move(groups, genome, machine, cell)
            if other != _NONE:
                _move(groups, genome, other, home)
            above_best += rise
            if harm < 0 or above_best < -_ROUNDING * hottest:
                above_best = 0.0
                copy(genome, groups.best)
    copy(groups.best, genome)
