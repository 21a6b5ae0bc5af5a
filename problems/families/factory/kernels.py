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

# A mutation draws a number from 0 to 1, and makes the first move whose bound is above it.
_CHANGE_FLOORPLAN = 0.3
_CHANGE_GAP = 0.35
_MOVE_TO_PARTNER = 0.7  # beside a machine with which it has a flow
_MOVE_ANYWHERE = 0.88  # above this, two machines are exchanged


class Factory(Struct):
    """The genome is: the floorplan's strings, the machines' order, their cells, each cell's gap."""

    transport: Transport
    plant: Plant
    # The flows between machines, with `machines` itself for outside.
    source: Ints
    target: Ints
    trips: Floats
    cell_trips: Floats
    flow_weights: Floats  # of FLOW_TERMS
    largest: int
    gaps: int
    flow_terms: Floats
    string: Ints


@inlined
def parts_of(factory: Factory) -> tuple[int, int, int]:
    """Where the order, the cells and the gaps begin."""
    order, m = 3 * len(factory.plant.floor.sizes) - 1, factory.transport.cells.machines
    return order, order + m, order + 2 * m


@kernel
def fold_cell(factory: Factory, genome: Ints, cell: int) -> int:
    """Take a cell in hand, and return how many machines it has."""
    (order, homes, gaps), size = parts_of(factory), 0
    for machine in genome[order:homes]:
        if genome[unsigned(homes + machine)] == cell:
            factory.string[size], size = machine, size + 1
    fold(factory.transport.cells, factory.string[:size], False)
    factory.transport.cells.gap = genome[gaps + cell]
    return size


@kernel
def score(factory: Factory, genome: Ints, terms: Floats) -> float:
    """The terms of the cells as they are placed, on the floorplan that `genome` begins with."""
    cells, plant = factory.transport.cells, factory.plant
    m, outside = cells.machines, len(cells.outline)
    for cell, outline in enumerate(cells.outline):
        size = plant.floor.sizes[cell]
        size[floor.WIDTH] = outline[BREADTH]
        size[floor.LENGTH] = outline[DEPTH]
        size[floor.OPPOSITE] = cells.shape != U_SHAPE
        size[floor.DROP], size[floor.PICK] = outline[WAY_IN], outline[WAY_OUT]
    for flows in plant.flows:
        fill(flows, 0)
    fill(factory.flow_terms, 0)
    for k in range(len(factory.trips)):
        a, b, trips = factory.source[k], factory.target[k], factory.cell_trips[k]
        start, end = cells.cell[a] if a < m else outside, cells.cell[b] if b < m else outside
        if start == end:
            carry(factory.transport, a, b, trips, factory.flow_terms)
            continue
        plant.flows[start, end] += factory.trips[k]
        if a < m:
            carry(factory.transport, a, m + 2 * start + 1, trips, factory.flow_terms)
        if b < m:
            carry(factory.transport, m + 2 * end, b, trips, factory.flow_terms)
    terms[0] = 0.0
    for t in range(len(FLOW_TERMS)):
        terms[0] += factory.flow_weights[t] * factory.flow_terms[t]
    terms[1], _, violation = lay_out(plant, genome)
    return violation


@kernel
def evaluate(factory: Factory, genome: Ints, terms: Floats) -> float:
    violation = 0
    for cell in range(len(factory.plant.floor.sizes)):
        size = fold_cell(factory, genome, cell)
        place(factory.transport.cells, cell)
        violation += max(size - factory.largest, 1 - size, 0)
    return violation + score(factory, genome, terms)


@kernel
def initialise(factory: Factory, rng: Rng, genome: Ints) -> None:
    order, homes, gaps = parts_of(factory)
    strings.initialise(factory.plant.floor.strings, rng, genome)
    for machine in range(homes - order):
        genome[order + machine], genome[homes + machine] = machine, machine % (len(genome) - gaps)
    shuffle(rng, genome[order:homes])
    fill(genome[gaps:], 0)


@kernel
def mutate(factory: Factory, rng: Rng, genome: Ints) -> None:
    start, middle, gaps = parts_of(factory)
    order, homes, roll = genome[start:middle], genome[middle:gaps], uniform(rng)
    if roll < _CHANGE_FLOORPLAN or len(order) < 2:
        strings.mutate(factory.plant.floor.strings, rng, genome)
        return
    if roll < _CHANGE_GAP and factory.gaps > 1:
        gene = gaps + below(rng, len(genome) - gaps)
        genome[gene] = mutation.reset(rng, genome[gene], factory.gaps)
        return
    machine, other = two_below(rng, len(order))
    k = below(rng, len(factory.source))
    if roll < _MOVE_TO_PARTNER and max(factory.source[k], factory.target[k]) < len(order):
        ends = signed(factory.source[k]), signed(factory.target[k])
        machine, other = ends if below(rng, 2) else ends[::-1]
    a, b = index_of(order, machine), index_of(order, other)
    if roll < _MOVE_ANYWHERE:
        homes[machine] = homes[other]
        move(order, a, b - (a < b) + below(rng, 2))
    else:
        order[a], order[b] = other, machine
        homes[machine], homes[other] = homes[other], homes[machine]
