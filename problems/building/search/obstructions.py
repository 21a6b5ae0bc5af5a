"""Where one item may not stand, as a list of rectangles that its footprint must not overlap."""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.building.arrays import (
    HIGH_X,
    HIGH_Y,
    LOW_X,
    LOW_Y,
    NEAR,
    A,
    B,
    Plan,
    frame_cells,
    gap_along,
    rectangles,
)
from problems.building.distance.ways import port_at, position
from problems.building.model.job import HallJob
from problems.building.search.tight_pairs import TightPairs, are_tight, only_side
from problems.geometry.boxes import Box

CLEAR = -1


class Room(Struct):
    """The first rows of `taken` are the loose columns, which an item may also enclose."""

    plan: Plan
    doorways: FloatTable  # that a vehicle needs
    way: float  # the gap that it needs between items
    wall_way: float  # and what it needs along a wall, beyond the wall clearance
    barrier_ways: Floats  # and beside each barrier
    tight: TightPairs
    taken: FloatTable
    ghost: Ints  # by item: 1 if it would make way
    count: int = 0
    leaves_ways: int = 0
    leaves_walls: int = 0
    keeps_pairs: int = 0
    steps: int = 0  # a measure of the work so far

    @classmethod
    def of(cls, job: HallJob, plan: Plan) -> "Room":
        width, n = job.vehicle_width or 0, len(job.items)
        doorways = [
            Box(door.x, door.y, 0, 0).grown(width)
            for point, door in enumerate(job.hall.doors, n)
            if job.doorway(point)
        ]
        fixed = len(plan.loose_columns) + 2 * len(plan.barriers) + len(doorways)
        way, aisles = width * job.is_solid, rectangles(job.hall.boxes("aisle")).tolist()
        beside = np.array([way * (row not in aisles) for row in plan.barriers.tolist()])
        beside[: plan.walls] = wall_way = max(way - job.wall_clearance, 0)
        tight = TightPairs.of(job, plan)
        rows = fixed + n + len(plan.pairs) + len(plan.cell_box) + len(tight.stations)
        return cls(
            plan=plan,
            doorways=rectangles(doorways),
            way=way,
            wall_way=wall_way,
            barrier_ways=beside,
            tight=tight,
            taken=np.zeros((rows, 4)),
            ghost=np.zeros(n, np.int64),
        )


@inlined
def _add(room: Room, box: Floats, margin: float) -> None:
    row = room.taken[unsigned(room.count)]
    row[LOW_X], row[LOW_Y] = box[LOW_X] - margin, box[LOW_Y] - margin
    row[HIGH_X], row[HIGH_Y] = box[HIGH_X] + margin, box[HIGH_Y] + margin
    room.count += 1


@inlined
def _add_beyond(room: Room, box: Floats, margin: float, frame: Floats) -> None:
    """A rectangle that a cell's whole frame must avoid, and so pass only where it does now."""
    _add(room, box, margin)
    row, slack = room.taken[unsigned(room.count - 1)], room.plan.tolerance
    for axis in range(2):
        row[axis] = row[axis] if frame[axis + 2] <= row[axis] + slack else -math.inf
        row[axis + 2] = row[axis + 2] if frame[axis] >= row[axis + 2] - slack else math.inf


@inlined
def gap_for(room: Room, item: int, other: int) -> float:
    clearance = room.plan.clearance
    way = 0.0 if are_tight(room.tight, item, other) else room.way * room.leaves_ways
    return max(clearance[unsigned(item)], clearance[unsigned(other)], way)


@kernel
def _add_partners_ports(room: Room, item: int) -> None:
    """Where a vehicle must stand to serve those from which an item keeps less than its width."""
    plan = room.plan
    half = room.tight.half
    for station in room.tight.stations:
        other = station // 2
        if are_tight(room.tight, item, other) and plan.placed[other] and not room.ghost[other]:
            side = only_side(plan, station)
            if side >= 0:
                x, y = position(plan, station)
                port_x, port_y = port_at(plan.box[other], x, y, side, half)
                row = room.taken[unsigned(room.count)]
                row[LOW_X], row[HIGH_X] = port_x - half, port_x + half
                row[LOW_Y], row[HIGH_Y] = port_y - half, port_y + half
                room.count += 1


@inlined
def wall_gap(room: Room) -> float:
    return room.wall_way * room.leaves_ways * room.leaves_walls


@kernel
def gather(room: Room, item: int) -> None:
    """List what is in the way of an item that is not placed."""
    plan, room.count = room.plan, 0
    for column in plan.loose_columns:
        _add(room, column, plan.clearance[item])
    for k, barrier in enumerate(plan.barriers):
        _add(room, barrier, room.barrier_ways[k] * room.leaves_ways * room.leaves_walls)
    for doorway in room.doorways[: len(room.doorways) * room.leaves_ways]:
        _add(room, doorway, 0.0)
    for other in range(len(plan.area)):
        if plan.placed[other] and not room.ghost[other]:
            _add(room, plan.box[other], gap_for(room, item, other))
    if room.leaves_ways and len(room.tight.stations):
        _add_partners_ports(room, item)
    for k in range(len(plan.pairs) * room.keeps_pairs):
        other = partner(plan, k, item)
        if other != CLEAR and not plan.pairs[k, NEAR]:
            _add(room, plan.box[other], plan.pair_distance[k] or plan.scale / 100)
    if len(plan.cell_box):
        frame_cells(plan)
        own = plan.cell_box[plan.cell[item]]
        for cell, frame in enumerate(plan.cell_box):
            if cell != plan.cell[item] and gap_along(frame, frame, 0) < 0:
                _add_beyond(room, frame, plan.cell_gap, own)
        for wall in plan.barriers[: plan.walls]:
            _add_beyond(room, wall, 0.0, own)
    room.steps += 2 * room.count


@inlined
def partner(plan: Plan, k: int, item: int) -> int:
    """The other of a pair, if the item is in it and that other is placed."""
    a, b = plan.pairs[k, A], plan.pairs[k, B]
    other = b if a == item else a
    return other if (a == item or b == item) and plan.placed[other] else CLEAR


@kernel
def worst_overlap(
    room: Room, item: int, x: float, y: float, width: float, height: float, slack: float
) -> int:
    """The row of `taken` that a footprint overlaps most deeply, by more than `slack`."""
    taken, right, top = room.taken, x + width, y + height
    worst, deepest, columns = CLEAR, slack, len(room.plan.loose_columns)
    for k in range(room.count):
        row = taken[unsigned(k)]
        across = min(right - row[LOW_X], row[HIGH_X] - x)
        depth = min(across, min(top - row[LOW_Y], row[HIGH_Y] - y))
        if depth > deepest:
            if k < columns:
                out = max(x - row[LOW_X], y - row[LOW_Y], row[HIGH_X] - right, row[HIGH_Y] - top)
                if out - room.plan.clearance[item] <= slack:
                    continue
            worst, deepest = k, depth
    room.steps += room.count
    return worst


@kernel
def is_free(room: Room, item: int, x: float, y: float, width: float, height: float) -> bool:
    """Whether an item that is not placed may stand here."""
    bounds, slack = room.plan.bounds, room.plan.tolerance
    spare = min(x - bounds[LOW_X], y - bounds[LOW_Y])
    spare = min(spare, bounds[HIGH_X] - x - width, bounds[HIGH_Y] - y - height)
    if min(spare, min(width, height) - room.plan.narrowest[item]) < -slack:
        return False
    gather(room, item)
    return worst_overlap(room, item, x, y, width, height, slack) == CLEAR
