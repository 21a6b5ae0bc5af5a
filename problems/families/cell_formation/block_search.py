"""The operators for cells with part families.

Offspring inherit whole blocks, and are then annealed. A step of the annealing moves one member, or
several that belong together. It is made, priced, and taken back if it is refused.
"""

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.cooling import Cooling, allowed_rise, cool, start_cooling
from operators.interfaces import LocalSearchContext
from operators.objective import fold
from operators.rng import Rng, below, shuffle, uniform
from problems.cellular.natural import fewest_cells
from problems.families.cell_formation.blocks import (
    EFFICACY,
    EXCEPTIONS,
    MACHINES,
    NONE,
    PARTS,
    VOIDS,
    Membership,
    cell_at,
    evaluate,
    links_of,
    move,
    relocate,
    side_of,
    violation,
    write_terms,
)

_STAGES = 20
_STEPS_PER_TICK = 256
_PROBES = 100
_ONLY_PROBE = -1.0  # as an allowed rise: no step is kept

# Temperatures, as shares of a step's usual effect. Each search scales both by 0.5 to 1.5.
_HOTTEST = 0.2
_COOLEST = 0.02

_MOVE_WORK = 16.0  # in evaluations, once divided by the number of members
_IDLE_MOVES = 0.5  # a step that moves nothing is charged as this many

# The shares of three kinds of step.
_OPENING = 0.03  # opens a new cell
_WITH_PARTS = 0.15  # lets a machine's parts follow it
_ANYWHERE = 0.05  # aims at the cell of any member, and not at a partner's

_MACHINE_ONE_IN = 3  # steps draw their member from the machines alone
_TRIES = 8  # for each machine that a new cell still needs
_SCANNED = 32  # members that a step may look through on average, to dissolve a cell
_TIE_BREAK = 1e-6  # the weight of efficacy, so that parts find their cells if it has none


class FamilySearch(Struct):
    cells: Membership
    cooling: Cooling
    terms: Floats
    visits: Ints  # by cell; 0 between uses
    kept: Ints  # by cell of the first parent: its number in the child, or NONE
    # The moves of the present step, each as a member and the cell that it left.
    moved: Ints
    left: Ints
    made: int = 0

    @classmethod
    def of(cls, cells: Membership, terms: int) -> "FamilySearch":
        most_moves = 2 * len(cells.cell) + 2
        return cls(
            cells=cells,
            cooling=Cooling(),
            terms=np.zeros(terms),
            visits=np.zeros(cells.machines + 1, np.int64),
            kept=np.zeros(cells.machines + 1, np.int64),
            moved=np.zeros(most_moves, np.int64),
            left=np.zeros(most_moves, np.int64),
        )


@kernel
def initialise(search: FamilySearch, rng: Rng, genome: Ints) -> None:
    """Cells of even size. Their number is in the lower half of what the limits allow."""
    cells = search.cells
    machines = cells.machines
    parts = len(genome) - machines

    count = cells.wanted
    if not count:
        fewest = fewest_cells(machines, cells.largest)
        most = min(machines // cells.smallest, parts)
        allowed = max(most - fewest + 1, 0)
        count = fewest + below(rng, allowed // 2 + 1)

    for machine in range(machines):
        genome[machine] = machine % count
    for part in range(parts):
        genome[machines + part] = part % count
    shuffle(rng, genome[:machines])
    shuffle(rng, genome[machines:])


@kernel
def recombine(search: FamilySearch, rng: Rng, parent_a: Ints, parent_b: Ints, genome: Ints) -> None:
    """Half of the first parent's blocks whole, and what is left of the second parent's."""
    without_machines = search.cells.machines  # a cell's number until it gets a machine
    numbers_a = search.kept
    numbers_b = search.cells.number
    for cell in range(len(numbers_a)):
        numbers_a[cell] = without_machines if below(rng, 2) else NONE
        numbers_b[cell] = without_machines

    for member in range(len(genome)):
        if numbers_a[parent_a[member]] != NONE:
            genome[member] = _join(numbers_a, parent_a[member], member)
        else:
            genome[member] = _join(numbers_b, parent_b[member], member)


@inlined
def _join(numbers: Ints, cell: int, member: int) -> int:
    """The child's number for a parent's cell, which is that of the first machine to join it."""
    number = min(numbers[cell], member)
    numbers[cell] = number
    return number


@kernel
def mutate(search: FamilySearch, rng: Rng, genome: Ints) -> None:
    """Move a member to the cell of some machine."""
    machine = below(rng, search.cells.machines)
    member = below(rng, len(genome))
    genome[member] = genome[machine]


@inlined
def _move(search: FamilySearch, member: int, target: int) -> None:
    """Move a member as part of the present step, so that it can be taken back."""
    home = search.cells.cell[unsigned(member)]
    if home != target and search.made < len(search.moved):
        search.moved[unsigned(search.made)] = member
        search.left[unsigned(search.made)] = home
        search.made += 1
        move(search.cells, member, target)


@inlined
def _empty_cell(cells: Membership) -> int:
    for cell in range(cells.machines + 1):
        if cells.sizes[MACHINES, cell] + cells.sizes[PARTS, cell] == 0:
            return cell
    return cells.machines


@kernel
def _settle(search: FamilySearch, member: int, usual: int, shunned: int) -> None:
    """Move a member to where it does efficacy most good: to a partner's cell, or to `usual`."""
    cells = search.cells
    visits = search.visits
    side = side_of(cells, member)
    others = cells.sizes[1 - side]  # by cell, how many places the member adds to its block
    price = cells.inside / (cells.ones + cells.area)  # of a place in a block, in ones

    for link in links_of(cells, member):
        visits[unsigned(cell_at(cells, link))] += 1

    best = usual
    best_worth = visits[usual] - price * others[usual]
    for link in links_of(cells, member):
        cell = cell_at(cells, link)
        worth = visits[unsigned(cell)] - price * others[unsigned(cell)]
        has_room = side == PARTS or cells.sizes[MACHINES, unsigned(cell)] < cells.largest
        if worth > best_worth and cell != shunned and has_room:
            best = cell
            best_worth = worth

    for link in links_of(cells, member):
        visits[unsigned(cell_at(cells, link))] = 0
    _move(search, member, best)


@inlined
def _draw_partner(cells: Membership, rng: Rng, member: int) -> int:
    """One of its partners, or any member of the other side if it has none."""
    first = cells.first_link[unsigned(member)]
    partners = cells.first_link[unsigned(member + 1)] - first
    if partners > 0:
        return cells.partners[unsigned(first + below(rng, partners))]
    if side_of(cells, member) == PARTS:
        return below(rng, cells.machines)
    return cells.machines + below(rng, len(cells.cell) - cells.machines)


@kernel
def _let_parts_follow(search: FamilySearch, machine: int) -> None:
    """Settle each part of a machine anew, unless it is the last part of a cell that needs one."""
    cells = search.cells
    for link in links_of(cells, machine):
        part = cells.partners[link]
        if cells.sizes[PARTS, cells.cell[part]] > 1 or cells.residual:
            _settle(search, part, cells.cell[part], NONE)


@kernel
def _open(search: FamilySearch, rng: Rng, member: int, partner: int) -> None:
    """A new cell for a member and its partner, with as many related machines as a cell needs."""
    cells = search.cells
    target = _empty_cell(cells)
    _move(search, member, target)
    may_stay_alone = cells.residual != 0 and (member >= cells.machines or cells.smallest == 1)
    if may_stay_alone and below(rng, 2):
        return

    _move(search, partner, target)
    _gather_machines(search, rng, min(member, partner), target)
    for k in range(search.made):
        if side_of(cells, search.moved[k]) == MACHINES:
            _let_parts_follow(search, search.moved[k])


@inlined
def _gather_machines(search: FamilySearch, rng: Rng, machine: int, target: int) -> None:
    """Bring a machine's new cell up to the least size, from cells that can spare a machine.

    The first tries are of machines that share a part with the last to arrive, and the rest of any.
    """
    cells = search.cells
    related_tries = _TRIES * cells.smallest // 2
    for attempt in range(_TRIES * (cells.smallest - 1)):
        part = _draw_partner(cells, rng, machine)
        other = _draw_partner(cells, rng, part)
        if attempt >= related_tries:
            other = below(rng, cells.machines)
        can_spare = cells.sizes[MACHINES, cells.cell[other]] > cells.smallest
        if can_spare and cells.sizes[MACHINES, target] < cells.smallest:
            _move(search, other, target)
            machine = other


@kernel
def _step(search: FamilySearch, rng: Rng) -> None:
    """Move a member to another cell, and mend what that does to the two cells' sizes."""
    cells = search.cells
    members = len(cells.cell)
    kind = uniform(rng)
    only_machines = below(rng, _MACHINE_ONE_IN) == 0
    member = below(rng, cells.machines if only_machines else members)
    partner = _draw_partner(cells, rng, member)
    if kind < _OPENING:
        _open(search, rng, member, partner)
        return

    host = below(rng, members) if kind > 1 - _ANYWHERE else partner
    home = cells.cell[unsigned(member)]
    target = cells.cell[unsigned(host)]
    if target == home:
        return
    _move(search, member, target)

    side = side_of(cells, member)
    overfills = side == MACHINES and cells.sizes[MACHINES, target] > cells.largest
    is_short = _is_short(cells, side, home)
    if overfills or (is_short and (cells.wanted or below(rng, 2))):
        _move(search, _draw_from_cell(cells, rng, side, target), home)
    elif is_short and below(rng, members) < _SCANNED:
        _dissolve(search, home, target)
        return

    if side == MACHINES and kind < _OPENING + _WITH_PARTS:
        _let_parts_follow(search, member)


@inlined
def _is_short(cells: Membership, side: int, cell: int) -> bool:
    """Whether a cell has too few members of one side."""
    size = cells.sizes[side, cell]
    if size == 0 and cells.residual and not cells.wanted:
        return False
    least = cells.smallest if side == MACHINES else 1
    return size < least


@inlined
def _draw_from_cell(cells: Membership, rng: Rng, side: int, cell: int) -> int:
    """A member of one side of a cell, which must have one: the next from a random start."""
    first = 0 if side == MACHINES else cells.machines
    end = cells.machines if side == MACHINES else len(cells.cell)
    member = first + below(rng, end - first)
    while cells.cell[unsigned(member)] != cell:
        member = member + 1 if member + 1 < end else first
    return member


@inlined
def _dissolve(search: FamilySearch, cell: int, usual: int) -> None:
    """Settle all members of a cell elsewhere."""
    cell_of = search.cells.cell
    for member in range(len(cell_of)):
        if cell_of[member] == cell:
            _settle(search, member, usual, cell)


@inlined
def _fitness(search: FamilySearch, context: LocalSearchContext) -> float:
    objective = context.judge.own.objective
    weights = objective.weights
    terms = search.terms
    write_terms(search.cells, terms)
    fitness = fold(objective, terms)
    if weights[EFFICACY] or weights[VOIDS] or weights[EXCEPTIONS]:
        return fitness
    return fitness - _TIE_BREAK * terms[EFFICACY]


@kernel
def _try_step(
    search: FamilySearch, context: LocalSearchContext, fitness: float, allowed: float
) -> tuple[bool, float]:
    """Make a step, and keep it if it lowers the violation, or else costs no more than `allowed`.

    Returns whether it is kept, and the fitness that it gave.
    """
    cells = search.cells
    inside = cells.inside
    trips = cells.trips
    moves = cells.moves
    old_violation = violation(cells)

    search.made = 0
    _step(search, context.rng)
    charge(context.clock, _MOVE_WORK * max(search.made, _IDLE_MOVES) / len(cells.cell))
    if not search.made:
        return False, fitness

    after = _fitness(search, context)
    harm = violation(cells) - old_violation
    is_acceptable = harm < 0 or (harm == 0 and after - fitness <= allowed)
    if is_acceptable and allowed >= 0:
        return True, after

    for k in range(search.made - 1, -1, -1):
        relocate(cells, search.moved[unsigned(k)], search.left[unsigned(k)])
    cells.inside = inside
    cells.trips = trips
    cells.moves = moves
    return False, after


@inlined
def _fits_in_a_genome(cells: Membership) -> bool:
    """A genome holds one cell without machines, so several would not count as they do here."""
    if not (cells.wanted and cells.residual):
        return True
    without_machines = 0
    for cell in range(cells.machines + 1):
        if cells.sizes[MACHINES, cell] == 0 and cells.sizes[PARTS, cell] > 0:
            without_machines += 1
    return without_machines <= 1


@inlined
def _first_temperature(search: FamilySearch, context: LocalSearchContext, fitness: float) -> float:
    """A random share of the mean effect of those steps that have one."""
    total = 0.0
    count = 0
    for _ in range(_PROBES):
        after = _try_step(search, context, fitness, _ONLY_PROBE)[1]
        effect = abs(after - fitness)
        if 0 < effect < np.inf:
            total += effect
            count += 1
    share = _HOTTEST * (0.5 + uniform(context.rng))
    return share * total / max(count, 1)


@kernel
def improve(search: FamilySearch, context: LocalSearchContext, genome: Ints) -> None:
    """Anneal by `effort` steps for each member, and leave the best grouping in `genome`."""
    cells = search.cells
    cooling = search.cooling
    rng = context.rng
    if not tick(context.clock):
        return

    evaluate(cells, genome, search.terms)
    fitness = _fitness(search, context)
    best = (violation(cells), fitness)

    temperature = _first_temperature(search, context, fitness)
    start_cooling(cooling, temperature, _COOLEST / _HOTTEST, _STAGES)
    steps = int(context.effort * len(genome) / _STAGES) + 1

    for _ in range(_STAGES):
        for step in range(steps):
            if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
                return
            allowed = allowed_rise(rng, cooling.temperature)
            is_kept, after = _try_step(search, context, fitness, allowed)
            if not is_kept:
                continue
            fitness = after
            standing = (violation(cells), fitness)
            if standing < best and _fits_in_a_genome(cells):
                best = standing
                copy(cells.cell, genome)
        cool(cooling)
