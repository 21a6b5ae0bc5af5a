"""Machines and parts in cells, with the terms kept up to date as they move.

Machines and parts are both members, machines first. A genome gives each member's cell, which is
numbered by its first machine. The parts that have no machines share the one number that is left.
"""

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from problems.cellular.natural import Limits
from problems.families.cell_formation.incidence import Incidence

BLOCK_TERMS = ("exceptional_elements", "voids", "grouping_efficacy")
NONE = -1
MACHINES, PARTS = range(2)


def _lists(owners: Ints, size: int) -> tuple[Ints, Ints]:
    """Where each owner's entries start, and the order that puts them together."""
    return np.append(0, np.bincount(owners, minlength=size).cumsum()), owners.argsort(kind="stable")


class Membership(Struct):
    m: int
    ones: int
    first: Ints  # where each member's partners start: a machine's parts, or a part's machines
    partners: Ints
    first_flow: Ints  # likewise for the machines with which a machine has a flow
    linked: Ints
    flows: FloatTable  # of each link, the trips and the moves
    smallest: int
    largest: int
    wanted: int  # cells; 0 for any number
    residual: int
    cell: Ints
    sizes: IntTable  # of machines and of parts, by cell
    number: Ints
    inside: int = 0  # ones in the blocks
    area: int = 0  # of the blocks
    count: int = 0
    misfit: int = 0
    trips: float = 0.0
    moves: float = 0.0

    @classmethod
    def of(
        cls, matrix: Incidence, charts: FloatTable | None, limits: Limits, residual: bool
    ) -> "Membership":
        """`charts` has the trips and the moves between each two machines, if there are routings."""
        m, members = len(matrix.machines), len(matrix.machines) + len(matrix.parts)
        first, order = _lists(np.append(matrix.machine, m + matrix.part), members)
        charts = np.zeros((2, 0, 0)) if charts is None else charts
        a, b = np.nonzero(charts[1])
        return cls(
            m=m,
            ones=len(matrix.part),
            first=first,
            partners=np.append(m + matrix.part, matrix.machine)[order],
            first_flow=_lists(a, members)[0],
            linked=np.ascontiguousarray(b),
            flows=np.ascontiguousarray(charts[:, a, b].T),
            smallest=limits.smallest,
            largest=limits.largest or m,
            wanted=limits.cells or 0,
            residual=int(residual),
            cell=np.zeros(members, np.int64),
            sizes=np.zeros((2, m + 1), np.int64),
            number=np.zeros(m + 1, np.int64),
        )


@inlined
def side_of(cells: Membership, member: int) -> int:
    return PARTS if member >= cells.m else MACHINES


@inlined
def links_of(cells: Membership, member: int) -> range:
    """The indices of its partners."""
    return range(cells.first[unsigned(member)], cells.first[unsigned(member + 1)])


@inlined
def cell_at(cells: Membership, link: int) -> int:
    return cells.cell[unsigned(cells.partners[unsigned(link)])]


@inlined
def _tally(cells: Membership, cell: int, sign: int) -> None:
    """Add a cell to the totals, or take it out of them."""
    machines, parts = cells.sizes[MACHINES, unsigned(cell)], cells.sizes[PARTS, unsigned(cell)]
    misfit = max(machines - cells.largest, cells.smallest - machines, 0) if machines else 0
    misfit += 0 if cells.residual or machines * parts else machines + parts
    cells.area += sign * machines * parts
    cells.count += sign * (machines + parts > 0)
    cells.misfit += sign * misfit


@inlined
def violation(cells: Membership) -> int:
    return cells.misfit + (abs(cells.count - cells.wanted) if cells.wanted else 0)


@inlined
def relocate(cells: Membership, member: int, target: int) -> None:
    """Move a member, leaving `inside` and the flows as they were."""
    side, home = unsigned(side_of(cells, member)), cells.cell[unsigned(member)]
    for cell, change in ((home, -1), (target, 1)):
        _tally(cells, cell, -1)
        cells.sizes[side, unsigned(cell)] += change
        _tally(cells, cell, 1)
    cells.cell[unsigned(member)] = target


@kernel
def move(cells: Membership, member: int, target: int) -> None:
    cell, home, gained = cells.cell, cells.cell[unsigned(member)], 0
    for link in links_of(cells, member):
        other = cell_at(cells, link)
        gained += (other == target) - (other == home)
    cells.inside += gained
    for k in range(cells.first_flow[unsigned(member)], cells.first_flow[unsigned(member + 1)]):
        other = cell[unsigned(cells.linked[unsigned(k)])]
        parted = (other == home) - (other == target)
        cells.trips += parted * cells.flows[unsigned(k), 0]
        cells.moves += parted * cells.flows[unsigned(k), 1]
    relocate(cells, member, target)


@inlined
def write_terms(cells: Membership, terms: Floats) -> None:
    """The flows come first, if there are routings."""
    voids, last = cells.area - cells.inside, unsigned(len(terms) - 1)
    terms[0], terms[1] = cells.trips, cells.moves
    terms[last - unsigned(2)], terms[last - unsigned(1)] = cells.ones - cells.inside, voids
    terms[last] = cells.inside / (cells.ones + voids)


@kernel
def renumber(cells: Membership, genome: Ints) -> None:
    """So that equal groupings are equal genomes."""
    fill(cells.number, cells.m)
    for machine in range(cells.m - 1, -1, -1):
        cells.number[genome[machine]] = machine
    for member in range(len(genome)):
        genome[member] = cells.number[genome[member]]


@kernel
def evaluate(cells: Membership, genome: Ints, terms: Floats) -> float:
    """It also makes the genome the present state."""
    renumber(cells, genome)
    fill(cells.sizes[MACHINES], 0)
    fill(cells.sizes[PARTS], 0)
    cells.inside = cells.area = cells.count = cells.misfit = 0
    cells.trips = cells.moves = 0.0
    for member, cell in enumerate(genome):
        cells.cell[member] = cell
        cells.sizes[side_of(cells, member), cell] += 1
    for cell in range(cells.m + 1):
        _tally(cells, cell, 1)
    for machine in range(cells.m):
        for link in links_of(cells, machine):
            cells.inside += cell_at(cells, link) == genome[machine]
        for k in range(cells.first_flow[machine], cells.first_flow[machine + 1]):
            if cells.linked[k] > machine and genome[cells.linked[k]] != genome[machine]:
                cells.trips += cells.flows[k, 0]
                cells.moves += cells.flows[k, 1]
    write_terms(cells, terms)
    return float(violation(cells))
