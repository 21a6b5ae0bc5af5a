"""Machines and parts in cells, with the terms kept up to date as they move.

Machines and parts are both members, machines first. A genome gives each member's cell, which is
numbered by its first machine. The parts that have no machines share the one number that is left.

A machine's partners are the parts that visit it, and a part's are its machines. A cell's block is
the part of the incidence matrix that its machines and its parts span.
"""

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, IntTable, Struct
from problems.cellular.natural import Limits
from problems.cellular.routings import PairFlows
from problems.families.cell_formation.incidence import Incidence

BLOCK_TERMS = ("exceptional_elements", "voids", "grouping_efficacy")
EXCEPTIONS, VOIDS, EFFICACY = range(-3, 0)  # their places, as the last of the terms
NONE = -1
MACHINES, PARTS = range(2)  # the sides of the matrix

_TRIPS, _MOVES = range(2)  # the columns of `flows`, and the first terms if there are routings


class Membership(Struct):
    machines: int
    ones: int  # in the matrix
    # Each member's partners, as a run of links.
    first_link: Ints  # by member
    partners: Ints  # by link
    # Likewise, the machines with which each machine has a flow.
    first_flow: Ints
    flow_ends: Ints
    flows: FloatTable
    # The limits.
    smallest: int
    largest: int
    wanted: int  # cells; 0 for any number
    residual: int  # whether a cell may lack machines or parts
    # The present grouping.
    cell: Ints  # by member
    sizes: IntTable  # by side and cell
    number: Ints  # room for a new number for each cell
    inside: int = 0  # ones in the blocks
    area: int = 0  # of the blocks
    count: int = 0  # of cells
    misfit: int = 0  # members by which the cells miss their limits
    trips: float = 0.0  # between cells
    moves: float = 0.0

    @classmethod
    def of(
        cls, matrix: Incidence, charts: PairFlows | None, limits: Limits, residual: bool
    ) -> "Membership":
        """`charts` is None if there are no routings."""
        machines = len(matrix.machines)
        members = machines + len(matrix.parts)
        owners = np.append(matrix.machine, machines + matrix.part)
        partners = np.append(machines + matrix.part, matrix.machine)

        trips, moves = charts or PairFlows(np.zeros((0, 0)), np.zeros((0, 0)))
        starts, ends = np.nonzero(moves)

        return cls(
            machines=machines,
            ones=len(matrix.part),
            first_link=_run_starts(owners, members),
            partners=partners[owners.argsort(kind="stable")],
            first_flow=_run_starts(starts, members),
            flow_ends=ends,
            flows=np.column_stack([trips[starts, ends], moves[starts, ends]]),
            smallest=limits.smallest,
            largest=limits.largest or machines,
            wanted=limits.cells or 0,
            residual=int(residual),
            cell=np.zeros(members, np.int64),
            sizes=np.zeros((2, machines + 1), np.int64),
            number=np.zeros(machines + 1, np.int64),
        )


def _run_starts(owners: Ints, members: int) -> Ints:
    """Where each member's entries start once they are sorted by owner, and then their number."""
    return np.append(0, np.bincount(owners, minlength=members).cumsum())


@inlined
def side_of(cells: Membership, member: int) -> int:
    return PARTS if member >= cells.machines else MACHINES


@inlined
def links_of(cells: Membership, member: int) -> range:
    """The indices of its partners."""
    return range(cells.first_link[unsigned(member)], cells.first_link[unsigned(member + 1)])


@inlined
def _flows_of(cells: Membership, member: int) -> range:
    """The indices of its flows. A part has none."""
    return range(cells.first_flow[unsigned(member)], cells.first_flow[unsigned(member + 1)])


@inlined
def cell_at(cells: Membership, link: int) -> int:
    """The cell of the partner at a link."""
    return cells.cell[unsigned(cells.partners[unsigned(link)])]


@inlined
def _tally(cells: Membership, cell: int, sign: int) -> None:
    """Add a cell to the totals, or take it out of them."""
    machines = cells.sizes[MACHINES, unsigned(cell)]
    parts = cells.sizes[PARTS, unsigned(cell)]
    members = machines + parts
    area = machines * parts

    misfit = max(machines - cells.largest, cells.smallest - machines, 0) if machines else 0
    misfit += 0 if cells.residual or area else members  # it has only machines, or only parts

    cells.area += sign * area
    cells.count += sign * (members > 0)  # with no branch
    cells.misfit += sign * misfit


@inlined
def violation(cells: Membership) -> int:
    miscount = abs(cells.count - cells.wanted) if cells.wanted else 0
    return cells.misfit + miscount


@inlined
def _resize(cells: Membership, side: int, cell: int, change: int) -> None:
    _tally(cells, cell, -1)
    cells.sizes[unsigned(side), unsigned(cell)] += change
    _tally(cells, cell, 1)


@inlined
def relocate(cells: Membership, member: int, target: int) -> None:
    """Move a member, leaving `inside` and the flows as they were."""
    side = side_of(cells, member)
    _resize(cells, side, cells.cell[unsigned(member)], -1)
    _resize(cells, side, target, 1)
    cells.cell[unsigned(member)] = target


@kernel
def move(cells: Membership, member: int, target: int) -> None:
    """Move a member, and update all totals. The loops count by arithmetic, with no branches."""
    cell = cells.cell
    home = cell[unsigned(member)]

    gained = 0
    for link in links_of(cells, member):
        other = cell_at(cells, link)
        gained += (other == target) - (other == home)
    cells.inside += gained

    for flow in _flows_of(cells, member):
        other = cell[unsigned(cells.flow_ends[unsigned(flow)])]
        parted = (other == home) - (other == target)
        cells.trips += parted * cells.flows[unsigned(flow), _TRIPS]
        cells.moves += parted * cells.flows[unsigned(flow), _MOVES]

    relocate(cells, member, target)


@inlined
def write_terms(cells: Membership, terms: Floats) -> None:
    """Without routings there are only the block terms, which then overwrite the flows."""
    voids = cells.area - cells.inside
    terms[_TRIPS] = cells.trips
    terms[_MOVES] = cells.moves
    terms[EXCEPTIONS] = cells.ones - cells.inside
    terms[VOIDS] = voids
    terms[EFFICACY] = cells.inside / (cells.ones + voids)


@kernel
def renumber(cells: Membership, genome: Ints) -> None:
    """Number the cells by their first machines, so that equal groupings are equal genomes."""
    fill(cells.number, cells.machines)
    for machine in range(cells.machines - 1, -1, -1):
        cells.number[genome[machine]] = machine
    for member in range(len(genome)):
        genome[member] = cells.number[genome[member]]


@kernel
def evaluate(cells: Membership, genome: Ints, terms: Floats) -> float:
    """It also makes the genome the present grouping."""
    renumber(cells, genome)
    _count_cells(cells, genome)
    _count_links(cells, genome)
    write_terms(cells, terms)
    return float(violation(cells))


@inlined
def _count_cells(cells: Membership, genome: Ints) -> None:
    """Put each member in its cell, and set the totals that follow from the cells' sizes."""
    fill(cells.sizes[MACHINES], 0)
    fill(cells.sizes[PARTS], 0)
    for member, cell in enumerate(genome):
        cells.cell[member] = cell
        cells.sizes[side_of(cells, member), cell] += 1

    cells.area = 0
    cells.count = 0
    cells.misfit = 0
    for cell in range(cells.machines + 1):
        _tally(cells, cell, 1)


@inlined
def _count_links(cells: Membership, genome: Ints) -> None:
    """Set the number of ones within the blocks, and the flows between cells."""
    cells.inside = 0
    cells.trips = 0.0
    cells.moves = 0.0
    for machine in range(cells.machines):
        for link in links_of(cells, machine):
            cells.inside += cell_at(cells, link) == genome[machine]  # with no branch
        for flow in _flows_of(cells, machine):
            other = cells.flow_ends[flow]
            if other > machine and genome[other] != genome[machine]:
                cells.trips += cells.flows[flow, _TRIPS]
                cells.moves += cells.flows[flow, _MOVES]
