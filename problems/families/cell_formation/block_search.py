"""The operators for cells with part families.

Offspring inherit whole blocks, and are then annealed. A step of the annealing moves one member, or
several that belong together. It is made, priced, and taken back if it is refused.
"""

import numpy as np

from operators.clock import charge, tick
from operators.compiler.arrays import copy, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.cooling import allowed_rise
from operators.interfaces import LocalSearchContext
from operators.objective import fold, power
from operators.rng import Rng, below, shuffle, uniform
from problems.families.cell_formation.blocks import (
    MACHINES,
    NONE,
    PARTS,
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

_STAGES, _STEPS_PER_TICK, _PROBES = 20, 256, 100
_HOTTEST, _COOLEST = 0.2, 0.02  # times a step's usual effect
_MOVE_WORK = 16.0  # in evaluations, once divided by the number of members
_OPENING, _WITH_PARTS, _ANYWHERE = 0.03, 0.15, 0.05  # the shares of these kinds of step
_TRIES = 8  # for each machine that a new cell still needs
_SCANNED = 32  # members that a step may look through on average, to dissolve a cell
_TIE_BREAK = 1e-6  # the weight of efficacy, so that parts find their cells if it has none


class FamilySearch(Struct):
    cells: Membership
    terms: Floats
    visits: Ints  # by cell; 0 between uses
    kept: Ints
    # The moves of the present step, each as a member and the cell that it left.
    moved: Ints
    left: Ints
    made: int = 0

    @classmethod
    def of(cls, cells: Membership, terms: int) -> "FamilySearch":
        visits, kept = np.zeros((2, cells.m + 1), np.int64)
        moved, left = np.zeros((2, 2 * len(cells.cell) + 2), np.int64)
        return cls(
            cells=cells, terms=np.zeros(terms), visits=visits, kept=kept, moved=moved, left=left
        )


@kernel
def initialise(search: FamilySearch, rng: Rng, genome: Ints) -> None:
    """Cells of even size, of any number that the limits allow."""
    cells, m = search.cells, search.cells.m
    fewest, most = -(-m // cells.largest), min(m // cells.smallest, len(genome) - m)
    count = cells.wanted or fewest + below(rng, max(most - fewest + 1, 0) // 2 + 1)
    for member in range(len(genome)):
        genome[member] = (member if member < m else member - m) % count
    shuffle(rng, genome[:m])
    shuffle(rng, genome[m:])


@kernel
def recombine(search: FamilySearch, rng: Rng, parent_a: Ints, parent_b: Ints, genome: Ints) -> None:
    """Half of the first parent's blocks whole, and what is left of the second parent's."""
    m, kept, of_b = search.cells.m, search.kept, search.cells.number
    for cell in range(m + 1):
        kept[cell], of_b[cell] = m if below(rng, 2) else NONE, m
    for member in range(len(genome)):  # each cell takes the number of its first machine
        is_kept = kept[parent_a[member]] != NONE
        numbers, cell = (kept, parent_a[member]) if is_kept else (of_b, parent_b[member])
        genome[member] = numbers[cell] = min(numbers[cell], member)


@kernel
def mutate(search: FamilySearch, rng: Rng, genome: Ints) -> None:
    """Move a member to the cell of some machine."""
    genome[below(rng, len(genome))] = genome[below(rng, search.cells.m)]


@inlined
def _move(search: FamilySearch, member: int, target: int) -> None:
    home = search.cells.cell[unsigned(member)]
    if home != target and search.made < len(search.moved):
        search.moved[unsigned(search.made)], search.left[unsigned(search.made)] = member, home
        search.made += 1
        move(search.cells, member, target)


@inlined
def _empty_cell(cells: Membership) -> int:
    for cell in range(cells.m + 1):
        if cells.sizes[MACHINES, cell] + cells.sizes[PARTS, cell] == 0:
            return cell
    return cells.m


@kernel
def _settle(search: FamilySearch, member: int, usual: int, shunned: int) -> None:
    """Move a member to where it does efficacy most good: to a partner's cell, or to `usual`."""
    cells, visits, side = search.cells, search.visits, side_of(search.cells, member)
    price = cells.inside / (cells.ones + cells.area)  # of a place in a block, in ones
    others = cells.sizes[1 - side]
    for link in links_of(cells, member):
        visits[unsigned(cell_at(cells, link))] += 1
    best, most = usual, visits[usual] - price * others[usual]
    for link in links_of(cells, member):
        cell = cell_at(cells, link)
        worth = visits[unsigned(cell)] - price * others[unsigned(cell)]
        has_room = side == PARTS or cells.sizes[MACHINES, unsigned(cell)] < cells.largest
        if worth > most and cell != shunned and has_room:
            best, most = cell, worth
    for link in links_of(cells, member):
        visits[unsigned(cell_at(cells, link))] = 0
    _move(search, member, best)


@inlined
def _partner(cells: Membership, rng: Rng, member: int) -> int:
    """One of its partners, or any member of the other side if it has none."""
    first, end = cells.first[unsigned(member)], cells.first[unsigned(member + 1)]
    if end > first:
        return cells.partners[unsigned(first + below(rng, end - first))]
    return (
        below(rng, cells.m)
        if member >= cells.m
        else cells.m + below(rng, len(cells.cell) - cells.m)
    )


@kernel
def _let_parts_follow(search: FamilySearch, machine: int) -> None:
    cells = search.cells
    for link in links_of(cells, machine):
        part = cells.partners[link]
        if cells.sizes[PARTS, cells.cell[part]] > 1 or cells.residual:
            _settle(search, part, cells.cell[part], NONE)


@kernel
def _open(search: FamilySearch, rng: Rng, member: int, partner: int) -> None:
    """A new cell for a member and its partner, with as many related machines as a cell needs."""
    cells, target = search.cells, _empty_cell(search.cells)
    _move(search, member, target)
    if cells.residual and (member >= cells.m or cells.smallest == 1) and below(rng, 2):
        return
    _move(search, partner, target)
    machine = min(member, partner)
    for attempt in range(_TRIES * (cells.smallest - 1)):
        other = _partner(cells, rng, _partner(cells, rng, machine))
        other = other if attempt < _TRIES * cells.smallest // 2 else below(rng, cells.m)
        can_spare = cells.sizes[MACHINES, cells.cell[other]] > cells.smallest
        if can_spare and cells.sizes[MACHINES, target] < cells.smallest:
            _move(search, other, target)
            machine = other
    for k in range(search.made):
        if search.moved[k] < cells.m:
            _let_parts_follow(search, search.moved[k])


@kernel
def _step(search: FamilySearch, rng: Rng) -> None:
    cells, cell, kind = search.cells, search.cells.cell, uniform(rng)
    member = below(rng, cells.m if below(rng, 3) == 0 else len(cell))
    side, home, partner = (
        side_of(cells, member),
        cell[unsigned(member)],
        _partner(cells, rng, member),
    )
    if kind < _OPENING:
        _open(search, rng, member, partner)
        return
    target = cell[unsigned(below(rng, len(cell)) if kind > 1 - _ANYWHERE else partner)]
    if target == home:
        return
    _move(search, member, target)
    staying, is_full = cells.sizes[side, home], cells.sizes[MACHINES, target] > cells.largest
    is_short = (staying < cells.smallest if side == MACHINES else staying == 0) and (
        not cells.residual or cells.wanted or staying > 0
    )
    if (side == MACHINES and is_full) or (is_short and (cells.wanted or below(rng, 2))):
        first, end = (0, cells.m) if side == MACHINES else (cells.m, len(cell))
        other = first + below(rng, end - first)
        while cell[unsigned(other)] != target:
            other = other + 1 if other + 1 < end else first
        _move(search, other, home)
    elif is_short and below(rng, len(cell)) < _SCANNED:
        for other in range(len(cell)):
            if cell[other] == home:
                _settle(search, other, target, home)
        return
    if side == MACHINES and kind < _OPENING + _WITH_PARTS:
        _let_parts_follow(search, member)


@inlined
def _fitness(search: FamilySearch, context: LocalSearchContext) -> float:
    objective, terms = context.judge.own.objective, search.terms
    write_terms(search.cells, terms)
    is_unweighted = not (objective.weights[-1] or objective.weights[-2] or objective.weights[-3])
    return fold(objective, terms) - is_unweighted * _TIE_BREAK * terms[-1]


@kernel
def _try(
    search: FamilySearch, context: LocalSearchContext, fitness: float, most: float
) -> tuple[bool, float]:
    """Make a step, and keep it if it lowers the violation, or else costs no more than `most`."""
    cells, search.made = search.cells, 0
    inside, trips, moves, broken = cells.inside, cells.trips, cells.moves, violation(cells)
    _step(search, context.rng)
    charge(context.clock, _MOVE_WORK * max(search.made, 0.5) / len(cells.cell))
    if not search.made:
        return False, fitness
    after, harm = _fitness(search, context), violation(cells) - broken
    if (harm < 0 or (harm == 0 and after - fitness <= most)) and most >= 0:
        return True, after
    for k in range(search.made - 1, -1, -1):
        relocate(cells, search.moved[unsigned(k)], search.left[unsigned(k)])
    cells.inside, cells.trips, cells.moves = inside, trips, moves
    return False, after


@inlined
def _has_one_residue(cells: Membership) -> bool:
    """A genome holds one cell without machines, so several would not count as they do here."""
    found = 0
    for cell in range(cells.m + 1 if cells.wanted and cells.residual else 0):
        found += cells.sizes[MACHINES, cell] == 0 < cells.sizes[PARTS, cell]
    return found < 2


@kernel
def improve(search: FamilySearch, context: LocalSearchContext, genome: Ints) -> None:
    cells, rng = search.cells, context.rng
    if not tick(context.clock):
        return
    evaluate(cells, genome, search.terms)
    fitness = _fitness(search, context)
    best, change, changes = (violation(cells), fitness), 0.0, 0
    for _ in range(_PROBES):
        effect = abs(_try(search, context, fitness, -1.0)[1] - fitness)
        change, changes = (
            (change + effect, changes + 1) if 0 < effect < np.inf else (change, changes)
        )
    temperature = _HOTTEST * (0.5 + uniform(rng)) * change / max(changes, 1)
    cooling, steps = (
        power(_COOLEST / _HOTTEST, 1 / _STAGES),
        int(context.effort * len(genome) / _STAGES) + 1,
    )
    for _ in range(_STAGES):
        for step in range(steps):
            if step % _STEPS_PER_TICK == 0 and not tick(context.clock):
                return
            is_kept, after = _try(search, context, fitness, allowed_rise(rng, temperature))
            fitness = after if is_kept else fitness
            if is_kept and (violation(cells), fitness) < best and _has_one_residue(cells):
                best = violation(cells), fitness
                copy(cells.cell, genome)
        temperature *= cooling
