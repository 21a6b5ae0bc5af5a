"""Two items that must be so near each other that no vehicle can pass between them.

A search by straight distance makes sure of the ways by keeping a vehicle's width between items.
It cannot do so for such a pair, and checks instead that neither stands before the other's station.
"""

import numpy as np

from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, IntTable, Struct
from problems.building.arrays import HIGH_X, HIGH_Y, LOW_X, LOW_Y, Plan
from problems.building.distance.ways import SIDES, has_port, port_at, position
from problems.building.model.job import HallJob


class TightPairs(Struct):
    """Its arrays are empty if the job has no such pair."""

    half: float  # of the vehicle's width
    is_tight: IntTable  # by the two items
    stations: Ints  # those of such items that must be reached
    neighbours: IntTable  # rows of an index of `stations`, and an item that may stand before that
    is_shut: IntTable  # scratch, by the index of a station and by side

    @classmethod
    def of(cls, job: HallJob, plan: Plan) -> "TightPairs":
        n = len(job.items)
        width = job.vehicle_width or 0
        pairs = [
            (pair.a, pair.b)
            for pair, distance in zip(job.pairs, plan.pair_distance, strict=True)
            if pair.near and max(pair.a, pair.b) < n and distance < width
        ]
        if not (pairs and job.tight_pairs and job.is_solid):
            no_rows = np.zeros((0, 2), np.int64)
            no_stations = np.zeros(0, np.int64)
            return cls(
                half=0.0,
                is_tight=no_rows,
                stations=no_stations,
                neighbours=no_rows,
                is_shut=no_rows,
            )
        is_tight = np.zeros((n, n), np.int64)
        for a, b in pairs:
            is_tight[a, b] = is_tight[b, a] = 1
        stations = np.array(
            [s for s in job.stations_to_reach() if is_tight[s // 2].any()], np.int64
        )
        return cls(
            half=width / 2,
            is_tight=is_tight,
            stations=stations,
            neighbours=np.ascontiguousarray(np.argwhere(is_tight[stations // 2])),
            is_shut=np.zeros((len(stations), SIDES), np.int64),
        )


@inlined
def are_tight(pairs: TightPairs, item: int, other: int) -> bool:
    return len(pairs.is_tight) > 0 and pairs.is_tight[item, other] != 0


@inlined
def only_side(plan: Plan, station: int) -> int:
    """The one side of its item through which a station is served; -1 if there are several."""
    x, y = position(plan, station)
    found = -1
    for side in range(SIDES):
        if has_port(plan.box[station // 2], x, y, side, plan.tolerance):
            if found >= 0:
                return -1
            found = side
    return found


@kernel
def shut_stations(pairs: TightPairs, plan: Plan) -> int:
    """How many stations have the other of a pair before each of their ports."""
    for sides in pairs.is_shut:
        fill(sides, 0)
    for row in pairs.neighbours:
        station = pairs.stations[row[0]]
        if plan.placed[station // 2] and plan.placed[row[1]]:
            x, y = position(plan, station)
            own = plan.box[station // 2]
            other = plan.box[row[1]]
            for side in range(SIDES):
                port_x, port_y = port_at(own, x, y, side, pairs.half)
                gap_x = max(other[LOW_X] - port_x, port_x - other[HIGH_X])
                gap_y = max(other[LOW_Y] - port_y, port_y - other[HIGH_Y])
                is_covered = max(gap_x, gap_y) < pairs.half - plan.tolerance
                if is_covered or not has_port(own, x, y, side, plan.tolerance):
                    pairs.is_shut[row[0], side] = 1
    shut = 0
    for sides in pairs.is_shut:
        shut += min(sides[LOW_X], sides[LOW_Y], sides[HIGH_X], sides[HIGH_Y])
    return shut
