"""Whether one vehicle can get to all stations, without going through a machine."""

import numpy as np

from problems.building.distance.ways import Ways
from problems.building.model.job import HallJob


def cut_off(job: HallJob, ways: Ways) -> list[int]:
    """The points that lie beyond the part of the floor which serves the most, as last surveyed.

    If there is a dock, that part is the dock's.
    """
    dock = [] if job.hall.dock is None else [2 * (len(job.items) + job.hall.dock)]
    stations = [*dock, *job.stations_to_reach()]
    if not (job.is_solid and stations):
        return []
    choices = []
    for port in _ports(ways, stations[0]):
        is_reached = _reached_from(ways, port)
        missed = {s // 2 for s in stations if not is_reached[_ports(ways, s)].any()}
        if not missed:
            return []
        choices.append(sorted(missed))
    return min(choices, key=len, default=[])


def _ports(ways: Ways, station: int) -> range:
    first = int(ways.first_port[station])
    return range(first, first + int(ways.ports[station]))


def _reached_from(ways: Ways, start: int) -> np.ndarray:
    """By node. Two are neighbours if a way with one bend joins them."""
    left, down, right, up = ways.sight
    unreached = np.delete(np.arange(ways.nodes), start)
    waiting = [start]
    while waiting and len(unreached):
        node = waiting.pop()
        x, y = ways.x[node], ways.y[node]
        far_x, far_y = ways.x[unreached], ways.y[unreached]
        across = (left[node] <= far_x) & (far_x <= right[node])
        across &= (down[unreached] <= y) & (y <= up[unreached])
        along = (down[node] <= far_y) & (far_y <= up[node])
        along &= (left[unreached] <= x) & (x <= right[unreached])
        is_neighbour = across | along
        waiting += unreached[is_neighbour].tolist()
        unreached = unreached[~is_neighbour]
    is_reached = np.ones(ways.nodes, bool)
    is_reached[unreached] = False
    return is_reached
