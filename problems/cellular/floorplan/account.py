"""The flows along a floorplan's aisles, one by one."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from operators.compiler.struct import Floats, FloatTable, Ints
from problems.cellular.floorplan.floor import TOP
from problems.cellular.floorplan.model import broken_rules
from problems.cellular.floorplan.paths import NONE, Plant, measure_from
from problems.contract.account import Flows, Rule, other_rules
from problems.drawing.shapes import Point


def flows(term: str, plant: Plant, senders: Ints, receivers: Ints) -> Flows:
    """Of the floorplan last laid out.

    `senders` and `receivers` number each department's stations among the account's names. Their
    last entries are the warehouses.
    """
    n = len(plant.floor.sizes)
    source, target = np.nonzero(plant.flows > 0)
    amount = plant.flows[source, target]
    is_lost = np.isinf(plant.distances[source, target])
    distance = _distances(plant)[source, target]
    places = _places(plant)
    row, column = ({k: i for i, k in enumerate(each.tolist())} for each in (senders, receivers))

    @functools.cache
    def searched_from(i: int) -> tuple[Floats, list[int]]:
        measure_from(plant, i)
        return plant.reached.copy(), plant.reached_from.tolist()

    def way(sender: int, receiver: int) -> list[Point]:
        i, j = row[sender], column[receiver]
        reached, before = searched_from(i)
        ends = [2 * j] if j < n else plant.exits[: plant.doors].tolist()
        node, points = min(ends, key=reached.__getitem__, default=NONE), []
        while node != NONE and reached[node] < np.inf:
            points.append(places[node])
            node = before[node]
        if points and i < n:
            points.append(_start_of_spur(plant, i, points[-1]))
        return list(dict.fromkeys(points[::-1]))

    ends, cost = (senders[source], receivers[target]), amount * distance
    if plant.junction_penalty or plant.turn_penalty:  # they cost, but nothing travels them
        for k, (a, b) in enumerate(zip(*(end.tolist() for end in ends), strict=True)):
            if points := way(a, b):
                distance[k] = np.abs(np.diff(points, axis=0)).sum()
    return Flows(term, *ends, amount, distance, cost, way, aisle_way=way, is_lost=is_lost)


def unpenalised(terms: dict[str, float], term: str, plant: Plant) -> dict[str, float] | None:
    """`terms` with the flow cost that the flows add up to; None if each of them has a way."""
    used = plant.flows > 0
    if not np.isinf(plant.distances[used]).any():
        return None
    return terms | {term: float(plant.flows[used] @ _distances(plant)[used])}


def _places(plant: Plant) -> list[Point]:
    """By node."""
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
    station = 2 * department + 1
    axis = 0 if floor.vertical[floor.station_line[station]] else 1
    middle = floor.box[department, axis] + floor.box[department, axis + 2] / 2
    shift = math.copysign(floor.spur[station], middle - on_aisle[axis])
    x, y = on_aisle
    return (x + shift, y) if axis == 0 else (x, y + shift)


def _distances(plant: Plant) -> FloatTable:
    """The plant's own, but straight along the axes wherever a flow has no way."""
    n = len(plant.floor.sizes)
    height = plant.floor.at[n - 1 + TOP]
    places = _places(plant)
    distances = plant.distances.copy()
    for i, j in np.argwhere((plant.flows > 0) & np.isinf(distances)).tolist():
        if max(i, j) < n:
            distances[i, j] = np.abs(np.subtract(places[2 * i + 1], places[2 * j])).sum()
        else:  # the warehouses lie along the whole of the lower and the upper side
            start = places[2 * i + 1][1] if i < n else 0.0
            end = places[2 * j][1] if j < n else height
            distances[i, j] = end - start
    return distances


def rule(plant: Plant, names: Sequence[str]) -> Rule:
    text = "Aisles join all that have a flow, and the floor keeps its limits"
    return other_rules(text, [*broken_rules(plant, names)])
