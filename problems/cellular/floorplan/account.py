"""The flows along a floorplan's aisles, one by one."""

import math
from collections.abc import Sequence

import numpy as np

from operators.compiler.struct import Floats, FloatTable, Ints
from problems.cellular.floorplan.floor import DROP_OFF, PICK_UP, X, Y
from problems.cellular.floorplan.model import broken_rules
from problems.cellular.floorplan.paths import NONE, Plant, measure_from
from problems.contract.account import Flows, Rule, other_rules
from problems.drawing.shapes import Point
from problems.geometry.boxes import Box


def flows(term: str, plant: Plant, senders: Ints, receivers: Ints) -> Flows:
    """The flows of the floorplan last laid out.

    `senders` and `receivers` number each department's stations among the account's names. Their
    last entries are the warehouses.
    """
    rows, columns = np.nonzero(plant.flows > 0)
    source = senders[rows]
    target = receivers[columns]
    amount = plant.flows[rows, columns]
    is_lost = np.isinf(plant.distances[rows, columns])
    distance = _distances(plant)[rows, columns]
    cost = amount * distance
    way = _Ways(plant, senders, receivers).between

    if plant.junction_penalty or plant.turn_penalty:  # they cost, but nothing travels them
        for flow in range(len(amount)):
            if points := way(int(source[flow]), int(target[flow])):
                distance[flow] = np.abs(np.diff(points, axis=0)).sum()
    return Flows(term, source, target, amount, distance, cost, way, aisle_way=way, is_lost=is_lost)


def unpenalised(terms: dict[str, float], term: str, plant: Plant) -> dict[str, float] | None:
    """`terms` with the flow cost that the flows add up to; None if each of them has a way."""
    used = plant.flows > 0
    if not np.isinf(plant.distances[used]).any():
        return None
    return terms | {term: float(plant.flows[used] @ _distances(plant)[used])}


def rule(plant: Plant, names: Sequence[str]) -> Rule:
    text = "Aisles join all that have a flow, and the floor keeps its limits"
    return other_rules(text, list(broken_rules(plant, names)))


class _Ways:
    """The shortest paths along the aisles. It searches once from each sender that is asked for."""

    def __init__(self, plant: Plant, senders: Ints, receivers: Ints) -> None:
        self._plant = plant
        self._places = _places(plant)
        self._row_of = {sender: row for row, sender in enumerate(senders.tolist())}
        self._column_of = {receiver: column for column, receiver in enumerate(receivers.tolist())}
        self._searches: dict[int, tuple[Floats, list[int]]] = {}

    def between(self, sender: int, receiver: int) -> list[Point]:
        """The points of the path, or none if there is no way."""
        plant = self._plant
        departments = len(plant.floor.sizes)
        row = self._row_of[sender]
        column = self._column_of[receiver]
        reached, reached_from = self._search_from(row)

        if column < departments:
            node = 2 * column + DROP_OFF
        else:
            exits = plant.exits[: plant.doors].tolist()
            node = min(exits, key=lambda exit: reached[exit], default=NONE)

        points = []
        while node != NONE and reached[node] < np.inf:
            points.append(self._places[node])
            node = reached_from[node]
        if points and row < departments:
            points.append(_start_of_spur(plant, row, points[-1]))
        return list(dict.fromkeys(reversed(points)))

    def _search_from(self, row: int) -> tuple[Floats, list[int]]:
        if row not in self._searches:
            measure_from(self._plant, row)
            self._searches[row] = (self._plant.reached.copy(), self._plant.reached_from.tolist())
        return self._searches[row]


def _places(plant: Plant) -> list[Point]:
    """Where each node is."""
    lines = plant.line[: plant.nodes]
    along = plant.at[: plant.nodes]
    across = plant.floor.at[lines]
    upright = plant.floor.vertical[lines] != 0
    xs = np.where(upright, across, along).tolist()
    ys = np.where(upright, along, across).tolist()
    return list(zip(xs, ys, strict=True))


def _start_of_spur(plant: Plant, department: int, on_aisle: Point) -> Point:
    """A department that is shorter than its cell sends its material from some way off the aisle."""
    floor = plant.floor
    station = 2 * department + PICK_UP
    axis = X if floor.vertical[floor.station_line[station]] else Y
    middle = Box(*floor.box[department]).middle(axis)
    shift = math.copysign(floor.spur[station], middle - on_aisle[axis])
    x, y = on_aisle
    return (x + shift, y) if axis == X else (x, y + shift)


def _distances(plant: Plant) -> FloatTable:
    """The plant's own, but straight along the axes wherever a flow has no way."""
    warehouse = len(plant.floor.sizes)
    _, height = plant.floor.extent()
    places = _places(plant)
    pick_ups = places[PICK_UP : 2 * warehouse : 2]
    drop_offs = places[DROP_OFF : 2 * warehouse : 2]

    distances = plant.distances.copy()
    for sender, receiver in np.argwhere((plant.flows > 0) & np.isinf(distances)).tolist():
        if warehouse in (sender, receiver):
            # The warehouses lie along the whole of the lower and the upper side.
            start = 0.0 if sender == warehouse else pick_ups[sender][Y]
            end = height if receiver == warehouse else drop_offs[receiver][Y]
            distances[sender, receiver] = end - start
        else:
            offset = np.subtract(pick_ups[sender], drop_offs[receiver])
            distances[sender, receiver] = np.abs(offset).sum()
    return distances
