"""A whole factory from one genome: which cell each machine is in, each cell, and the floorplan."""

from operators import mutation
from operators.compiler.arrays import fill, index_of, move, signed, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.rng import Rng, below, shuffle, two_below, uniform
from problems.cellular.cell.folding import BREADTH, DEPTH, U_SHAPE, WAY_IN, WAY_OUT, fold, place
from problems.cellular.cell.transport import FLOW_TERMS, Transport, carry
from problems.cellular.floorplan import floor, strings
from problems.cellular.floorplan.paths import Plant, lay_out

TERMS = ("intracell", "intercell")
INTRACELL, INTERCELL = range(2)

# A mutation draws a number from 0 to 1, and makes the first move whose bound is above it.
_CHANGE_FLOORPLAN = 0.3
_CHANGE_GAP = 0.35
_MOVE_TO_PARTNER = 0.7  # beside a machine with which it has a flow
_MOVE_ANYWHERE = 0.88  # above this, two machines are exchanged


class Factory(Struct):
    """The genome is: the floorplan's strings, the machines' order, their cells, each cell's gap."""

    transport: Transport
    plant: Plant
    # The flows between machines, with the number of machines for outside.
    source: Ints
    target: Ints
    trips: Floats
    cell_trips: Floats
    flow_weights: Floats  # of FLOW_TERMS
    largest: int  # the most machines that a cell may have
    gaps: int  # how many values a cell's gap may take
    # Scratch memory.
    flow_terms: Floats
    string: Ints


@inlined
def segment_starts(factory: Factory) -> tuple[int, int, int]:
    """Where the machines' order, their cells and the cells' gaps begin in a genome."""
    machines = factory.transport.cells.machines
    floorplan_genes = 3 * len(factory.plant.floor.sizes) - 1
    return floorplan_genes, floorplan_genes + machines, floorplan_genes + 2 * machines


@kernel
def fold_cell(factory: Factory, genome: Ints, cell: int) -> int:
    """Fold a cell's machines into its rows, and return how many it has."""
    order_start, cells_start, gaps_start = segment_starts(factory)
    size = 0
    for machine in genome[order_start:cells_start]:
        if genome[unsigned(cells_start + machine)] == cell:
            factory.string[size] = machine
            size += 1
    fold(factory.transport.cells, factory.string[:size], False)
    factory.transport.cells.gap = genome[gaps_start + cell]
    return size


@inlined
def _size_departments(factory: Factory) -> None:
    """Make each placed cell a department of the floorplan."""
    cells = factory.transport.cells
    for cell, outline in enumerate(cells.outline):
        size = factory.plant.floor.sizes[cell]
        size[floor.WIDTH] = outline[BREADTH]
        size[floor.LENGTH] = outline[DEPTH]
        size[floor.OPPOSITE] = cells.shape != U_SHAPE
        size[floor.DROP] = outline[WAY_IN]
        size[floor.PICK] = outline[WAY_OUT]


@inlined
def _carry_flows(factory: Factory) -> None:
    """Sum up the flow terms within the cells, and the plant's flows between them."""
    transport = factory.transport
    cells = transport.cells
    plant = factory.plant
    machines = cells.machines
    outside = len(cells.outline)  # as a cell
    for flows in plant.flows:
        fill(flows, 0)
    fill(factory.flow_terms, 0)

    for flow in range(len(factory.trips)):
        source = factory.source[flow]
        target = factory.target[flow]
        trips = factory.cell_trips[flow]
        source_cell = cells.cell[source] if source < machines else outside
        target_cell = cells.cell[target] if target < machines else outside
        if source_cell == target_cell:
            carry(transport, source, target, trips, factory.flow_terms)
            continue

        plant.flows[source_cell, target_cell] += factory.trips[flow]
        if source < machines:
            out_buffer = machines + 2 * source_cell + 1
            carry(transport, source, out_buffer, trips, factory.flow_terms)
        if target < machines:
            in_buffer = machines + 2 * target_cell
            carry(transport, in_buffer, target, trips, factory.flow_terms)


@kernel
def score(factory: Factory, genome: Ints, terms: Floats) -> float:
    """The terms of the cells as they are placed, on the floorplan that `genome` begins with."""
    _size_departments(factory)
    _carry_flows(factory)

    terms[INTRACELL] = 0.0
    for term in range(len(FLOW_TERMS)):
        terms[INTRACELL] += factory.flow_weights[term] * factory.flow_terms[term]
    flow_cost, _, violation = lay_out(factory.plant, genome)
    terms[INTERCELL] = flow_cost
    return violation


@kernel
def evaluate(factory: Factory, genome: Ints, terms: Floats) -> float:
    """Each machine too many in a cell, and each empty cell, adds 1 to the violation."""
    violation = 0
    for cell in range(len(factory.plant.floor.sizes)):
        size = fold_cell(factory, genome, cell)
        place(factory.transport.cells, cell)
        violation += max(size - factory.largest, 1 - size, 0)
    return violation + score(factory, genome, terms)


@kernel
def initialise(factory: Factory, rng: Rng, genome: Ints) -> None:
    """A random floorplan and a random order, with the machines dealt to the cells in turn."""
    order_start, cells_start, gaps_start = segment_starts(factory)
    cells = len(genome) - gaps_start
    strings.initialise(factory.plant.floor.strings, rng, genome)
    for machine in range(cells_start - order_start):
        genome[order_start + machine] = machine
        genome[cells_start + machine] = machine % cells
    shuffle(rng, genome[order_start:cells_start])
    fill(genome[gaps_start:], 0)


@kernel
def mutate(factory: Factory, rng: Rng, genome: Ints) -> None:
    order_start, cells_start, gaps_start = segment_starts(factory)
    order = genome[order_start:cells_start]
    cell_of = genome[cells_start:gaps_start]
    roll = uniform(rng)
    if roll < _CHANGE_FLOORPLAN or len(order) < 2:
        strings.mutate(factory.plant.floor.strings, rng, genome)
        return
    if roll < _CHANGE_GAP and factory.gaps > 1:
        gene = gaps_start + below(rng, len(genome) - gaps_start)
        genome[gene] = mutation.reset(rng, genome[gene], factory.gaps)
        return

    machine, other = two_below(rng, len(order))
    flow = below(rng, len(factory.source))
    source = signed(factory.source[flow])
    target = signed(factory.target[flow])
    if roll < _MOVE_TO_PARTNER and max(source, target) < len(order):
        if below(rng, 2):
            machine, other = source, target
        else:
            machine, other = target, source

    position = index_of(order, machine)
    other_position = index_of(order, other)
    if roll < _MOVE_ANYWHERE:
        cell_of[machine] = cell_of[other]
        # The other one moves up if the machine is taken out before it.
        just_before = other_position - 1 if position < other_position else other_position
        move(order, position, just_before + below(rng, 2))
    else:
        order[position], order[other_position] = other, machine
        cell_of[machine], cell_of[other] = cell_of[other], cell_of[machine]
