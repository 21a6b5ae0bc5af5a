"""Distances along the aisles, and the cost of the flows.

Nodes are the stations, and two for each junction: one on each of its lines. Going from one of
those two to the other is a turn. Coming to either along its line passes a junction.
"""

import math

import numpy as np

from operators.compiler.arrays import fill, unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.cellular.floorplan.floor import (
    BOTTOM,
    BOX_HEIGHT,
    BOX_WIDTH,
    DROP_OFF,
    LEFT,
    PICK_UP,
    RIGHT,
    TOP,
    Floor,
    realise,
)
from problems.cellular.floorplan.strings import read

BORDERS = ("open", "semi_open", "closed")
OPEN, SEMI_OPEN, CLOSED = range(3)
ROUNDING = 1e-12  # a limit that is missed by less is kept
NONE = -1

_WALLS = {"open": (), "semi_open": (LEFT, RIGHT), "closed": (LEFT, BOTTOM, RIGHT, TOP)}
_LEAST_VIOLATION = 0.05
_TURN = 0  # the first of a node's three edges; the others run along its line


class Plant(Struct):
    """A floor with its flows, and the graph of its aisles.

    In `flows` and `distances`, the last row is from the raw-material warehouse and the last
    column to the product warehouse.
    """

    floor: Floor
    flows: FloatTable
    distances: FloatTable
    border: int
    junction_penalty: float
    turn_penalty: float
    min_area_use: float
    max_floor_ratio: float
    # By line.
    blocked: Ints
    first_node: Ints
    # By node. A station's node has the station's number.
    line: Ints
    at: Floats  # along its line
    before: Ints  # its neighbours on its line
    after: Ints
    twin: Ints  # the other node of its junction
    # The search for shortest paths, by node.
    reached: Floats  # at what distance
    reached_from: Ints
    queue: Ints
    queued: Ints
    lone_source: Ints  # room for one node, from which a search starts
    # By door: the nodes at which the warehouses open.
    entrances: Ints
    exits: Ints
    nodes: int = 0
    doors: int = 0

    @classmethod
    def of(
        cls,
        floor: Floor,
        flows: FloatTable,
        *,
        border: str,
        junction_penalty: float,
        turn_penalty: float,
        min_area_use: float,
        max_floor_ratio: float,
    ) -> "Plant":
        cuts = len(floor.sizes) - 1
        lines = len(floor.at)
        junctions = 2 * cuts + 4  # the ends of the cuts, and the corners
        nodes = len(floor.station_at) + 2 * junctions

        blocked = np.zeros(lines, np.int64)
        for side in _WALLS[border]:
            blocked[cuts + side] = 1

        return cls(
            floor=floor,
            flows=flows,
            distances=np.zeros_like(flows),
            border=BORDERS.index(border),
            junction_penalty=junction_penalty,
            turn_penalty=turn_penalty,
            min_area_use=min_area_use,
            max_floor_ratio=max_floor_ratio,
            blocked=blocked,
            first_node=np.zeros(lines, np.int64),
            line=np.zeros(nodes, np.int64),
            at=np.zeros(nodes),
            before=np.zeros(nodes, np.int64),
            after=np.zeros(nodes, np.int64),
            twin=np.zeros(nodes, np.int64),
            reached=np.zeros(nodes),
            reached_from=np.zeros(nodes, np.int64),
            queue=np.zeros(nodes, np.int64),
            queued=np.zeros(nodes, np.int64),
            lone_source=np.zeros(1, np.int64),
            entrances=np.zeros(lines, np.int64),
            exits=np.zeros(lines, np.int64),
        )


@inlined
def _add_node(plant: Plant, line: int, at: float) -> int:
    """A new node, linked into its line in order of position. On a blocked line it is cut off."""
    before = NONE
    after = NONE if plant.blocked[line] else plant.first_node[line]
    while after != NONE and plant.at[unsigned(after)] <= at:
        before = after
        after = plant.after[unsigned(after)]

    node = plant.nodes
    plant.line[node] = line
    plant.at[node] = at
    plant.before[node] = before
    plant.after[node] = after
    plant.twin[node] = NONE

    if after != NONE:
        plant.before[after] = node
    if before != NONE:
        plant.after[before] = node
    else:
        plant.first_node[line] = node
    plant.nodes += 1
    return node


@kernel
def _add_end(plant: Plant, line: int, host: int) -> int:
    """The node at the end of a line that rests on `host`. Against a wall it is no junction."""
    floor = plant.floor
    node = _add_node(plant, line, floor.at[host])
    rests_on_cut = host < len(floor.sizes) - 1
    if rests_on_cut or not plant.blocked[host]:
        twin = _add_node(plant, host, floor.at[line])
        plant.twin[node] = twin
        plant.twin[twin] = node
    return node


@inlined
def _add_doors(plant: Plant, entrance: int, exit: int) -> None:
    plant.entrances[plant.doors] = entrance
    plant.exits[plant.doors] = exit
    plant.doors += 1


@kernel
def build(plant: Plant) -> None:
    """Build the graph of the floor last realised.

    Warehouses open on the ends of the main aisles, and on the corners of open borders.
    """
    floor = plant.floor
    cuts = len(floor.sizes) - 1
    bottom = cuts + BOTTOM
    top = cuts + TOP
    fill(plant.first_node, NONE)
    plant.nodes = 0
    plant.doors = 0

    for station in range(len(floor.station_at)):
        _add_node(plant, floor.station_line[station], floor.station_at[station])

    for line in range(cuts):
        low_host = floor.rests_on[line, 0]
        high_host = floor.rests_on[line, 1]
        low = _add_end(plant, line, low_host)
        high = _add_end(plant, line, high_host)
        if low_host == bottom and high_host == top and not plant.blocked[line]:
            _add_doors(plant, low, high)

    for side in (cuts + LEFT, cuts + RIGHT):
        if plant.border == OPEN:
            low = _add_end(plant, side, bottom)
            high = _add_end(plant, side, top)
            _add_doors(plant, low, high)
        elif plant.border == SEMI_OPEN:
            low = _add_end(plant, bottom, side)
            high = _add_end(plant, top, side)
            _add_doors(plant, low, high)


@kernel
def _search(plant: Plant, sources: Ints) -> None:
    """Find the shortest path to each node, by a label-correcting search.

    Aisles nearly form a tree, so few nodes are reached twice. The queue is a ring.
    """
    reached = plant.reached
    queue = plant.queue
    queued = plant.queued
    size = len(queue)
    head = 0
    waiting = 0

    fill(reached[: plant.nodes], math.inf)
    for source in sources:
        reached[source] = 0.0
        plant.reached_from[source] = NONE
        queue[waiting] = source
        queued[source] = 1
        waiting += 1

    while waiting:
        node = unsigned(queue[unsigned(head)])
        head = head + 1 if head + 1 < size else 0
        waiting -= 1
        queued[node] = 0

        for edge, neighbour in enumerate((plant.twin[node], plant.before[node], plant.after[node])):
            if neighbour == NONE:
                continue
            other = unsigned(neighbour)
            if edge == _TURN:
                step = plant.turn_penalty
            else:
                passing = plant.junction_penalty * (plant.twin[other] != NONE)  # with no branch
                step = abs(plant.at[other] - plant.at[node]) + passing
            if reached[node] + step < reached[other]:
                reached[other] = reached[node] + step
                plant.reached_from[other] = node
                if not queued[other]:
                    tail = head + waiting
                    queue[unsigned(tail if tail < size else tail - size)] = neighbour
                    queued[other] = 1
                    waiting += 1


@inlined
def measure_from(plant: Plant, sender: int) -> None:
    """Set one row of `distances`, on the graph last built."""
    departments = len(plant.floor.sizes)
    if sender < departments:
        station = 2 * sender + PICK_UP
        spur = plant.floor.spur[station]
        plant.lone_source[0] = station
        _search(plant, plant.lone_source)
    else:
        spur = 0.0
        _search(plant, plant.entrances[: plant.doors])

    distances = plant.distances[sender]
    for receiver in range(departments):
        distances[receiver] = spur + plant.reached[2 * receiver + DROP_OFF]

    to_warehouse = math.inf
    for node in plant.exits[: plant.doors]:
        to_warehouse = min(to_warehouse, spur + plant.reached[node])
    distances[departments] = to_warehouse


@kernel
def measure(plant: Plant) -> None:
    """Set `distances` wherever there is a flow: infinite if there is no way."""
    build(plant)
    for sender in range(len(plant.flows)):
        has_flow = False
        for flow in plant.flows[sender]:
            has_flow |= flow > 0  # with no branch
        if has_flow:
            measure_from(plant, sender)


@kernel
def lay_out(plant: Plant, genome: Ints) -> tuple[float, float, float]:
    """The flow cost, the floor's area and the violation of three strings, which it repairs."""
    floor = plant.floor
    n = len(floor.sizes)
    order = genome[:n]
    levels = genome[n : 2 * n - 1]
    orientations = genome[2 * n - 1 : 3 * n - 1]

    read(floor.strings, order, levels)
    realise(floor, levels, orientations)
    measure(plant)

    width = floor.at[n - 1 + RIGHT]
    height = floor.at[n - 1 + TOP]
    area = width * height
    ratio = max(width / height, height / width)

    cost, violation = _flow_cost(plant, width + height)
    violation += _violation_of(plant.min_area_use - _used_area(floor) / area)
    violation += _violation_of(1 - plant.max_floor_ratio / ratio)
    return cost, area, violation


@inlined
def _flow_cost(plant: Plant, detour: float) -> tuple[float, float]:
    """The cost of the flows, and how many have no way. Each of those is taken to go `detour`."""
    flows = plant.flows
    distances = plant.distances
    cost = 0.0
    cut_off = 0.0
    for sender in range(len(flows)):
        for receiver in range(len(flows)):
            if flows[sender, receiver] > 0:
                distance = distances[sender, receiver]
                is_cut_off = distance == math.inf
                cost += flows[sender, receiver] * (detour if is_cut_off else distance)
                cut_off += is_cut_off  # with no branch
    return cost, cut_off


@inlined
def _used_area(floor: Floor) -> float:
    used = 0.0
    for department in range(len(floor.box)):
        used += floor.box[department, BOX_WIDTH] * floor.box[department, BOX_HEIGHT]
    return used


@inlined
def _violation_of(shortfall: float) -> float:
    return _LEAST_VIOLATION + shortfall if shortfall > ROUNDING else 0.0


@kernel
def evaluate(plant: Plant, genome: Ints, terms: Floats) -> float:
    cost, area, violation = lay_out(plant, genome)
    terms[0] = cost
    terms[1] = area
    return violation
