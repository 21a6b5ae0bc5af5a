"""Two items that must be so near each other that no vehicle can pass between them.

A search by straight distance makes sure of the ways by keeping a vehicle's width between items.
It cannot do so for such a pair, and checks instead that neither stands before the other's station.
"""

import numpy as np

from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, IntTable, Struct
from problems.building.arrays import LayoutArrays, point_of, position
from problems.building.distance.ports import has_port, port_at
from problems.building.model.job import HallJob
from problems.geometry.corners import HIGH_X, HIGH_Y, LOW_X, LOW_Y, SIDES

SEVERAL_SIDES = -1


class TightPairs(Struct):
    """Its arrays are empty if the job has no such pair."""

    half_width: float  # of the vehicle
    is_tight: IntTable  # by the two items
    stations: Ints  # those of such items that must be reached
    neighbours: IntTable  # rows of an index of `stations`, and an item that may stand before that
    is_shut: IntTable  # scratch, by the index of a station and by side

    @classmethod
    def of(cls, job: HallJob, layout: LayoutArrays) -> "TightPairs":
        pairs = _tight_pairs(job, layout)
        size = layout.items if pairs else 0
        is_tight = np.zeros((size, size), np.int64)
        for a, b in pairs:
            is_tight[a, b] = 1
            is_tight[b, a] = 1
        paired = {item for pair in pairs for item in pair}
        stations = [station for station in job.stations_to_reach() if point_of(station) in paired]
        items = [point_of(station) for station in stations]
        return cls(
            half_width=(job.vehicle_width or 0) / 2,
            is_tight=is_tight,
            stations=np.array(stations, np.int64),
            neighbours=np.argwhere(is_tight[items]),
            is_shut=np.zeros((len(stations), SIDES), np.int64),
        )


def _tight_pairs(job: HallJob, layout: LayoutArrays) -> list[tuple[int, int]]:
    if not (job.tight_pairs and job.is_solid and job.vehicle_width):
        return []
    return [
        (pair.a, pair.b)
        for pair, distance in zip(job.pairs, layout.pairs.distance, strict=True)
        if pair.near and max(pair.a, pair.b) < layout.items and distance < job.vehicle_width
    ]


@inlined
def are_tight(pairs: TightPairs, item: int, other: int) -> bool:
    return len(pairs.is_tight) > 0 and pairs.is_tight[item, other] != 0


@inlined
def only_side(layout: LayoutArrays, station: int) -> int:
    """The one side of its item through which a station is served, or else `SEVERAL_SIDES`."""
    x, y = position(layout, station)
    found = SEVERAL_SIDES
    for side in range(SIDES):
        if has_port(layout.box[point_of(station)], x, y, side, layout.tolerance):
            if found != SEVERAL_SIDES:
                return SEVERAL_SIDES
            found = side
    return found


@kernel
def shut_stations(pairs: TightPairs, layout: LayoutArrays) -> int:
    """How many stations have the other of a pair before each of their ports."""
    for sides in pairs.is_shut:
        fill(sides, 0)
    for row in pairs.neighbours:
        index, neighbour = row[0], row[1]
        station = pairs.stations[index]
        if layout.is_placed[point_of(station)] and layout.is_placed[neighbour]:
            for side in range(SIDES):
                if _is_shut(pairs, layout, station, side, neighbour):
                    pairs.is_shut[index, side] = 1
    shut = 0
    for sides in pairs.is_shut:
        shut += min(sides[LOW_X], sides[LOW_Y], sides[HIGH_X], sides[HIGH_Y])
    return shut


@inlined
def _is_shut(
    pairs: TightPairs, layout: LayoutArrays, station: int, side: int, neighbour: int
) -> bool:
    """Whether a station has no port on this side, or its neighbour leaves no room there."""
    x, y = position(layout, station)
    own = layout.box[point_of(station)]
    if not has_port(own, x, y, side, layout.tolerance):
        return True
    port_x, port_y = port_at(own, x, y, side, pairs.half_width)
    other = layout.box[neighbour]
    gap_x = max(other[LOW_X] - port_x, port_x - other[HIGH_X])
    gap_y = max(other[LOW_Y] - port_y, port_y - other[HIGH_Y])
    return max(gap_x, gap_y) < pairs.half_width - layout.tolerance
