"""Each flow has a way, and all stations that must be reached are joined to the dock."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from operators.compiler.jit import kernel
from operators.compiler.struct import IntTable, Struct
from problems.building.arrays import inlet_of, outlet_of, point_of
from problems.building.scoring.rules.interface import Check, Checked, Rule
from problems.building.scoring.terms.travel import Travel


class Ways(Rule):
    checked = Checked.AFTER_ROUTING
    is_general = True

    @property
    def text(self) -> str:
        if self.job.reach_unused_stations:
            return "A way leads to every station"
        return "A way leads to every station that a flow uses"

    def applies(self) -> bool:
        return not self.scene.distance.meter.is_straight

    def compile(self) -> Check:
        links = np.array(self._links, np.int64).reshape(-1, 2)
        return Check(_check, _Network(travel=self.scene.travel, links=links))

    def faults(self) -> Iterator[str]:
        """Each flow that has no way, and then any other two stations that no way joins."""
        job = self.job
        names = job.names
        distance = self.scene.distance
        no_way = "no way"
        if job.vehicle_width:
            no_way += f" that is {job.hall.length(job.vehicle_width)} wide"

        named = set()
        for a, b in np.argwhere(job.flows).tolist():
            if distance.flow_length(a, b) == math.inf:
                named |= {a, b}
                yield f"{no_way} leads from {names[a]} to {names[b]}"

        for one, other in self._links:
            a, b = point_of(one), point_of(other)
            if not named & {a, b} and distance.meter.length(one, other) == math.inf:
                both = f"the two stations of {names[a]}" if a == b else f"{names[a]} and {names[b]}"
                yield f"{no_way} joins {both}, though the vehicle must reach both"

    @cached_property
    def _links(self) -> list[tuple[int, int]]:
        """Pairs of stations with no flow between them, which a way must join all the same."""
        group = self._groups()
        first_of_group: dict[int, int] = {}
        for station in self.job.stations_to_join():
            first_of_group.setdefault(group[station], station)
        stations = list(first_of_group.values())
        return [(stations[0], other) for other in stations[1:]]

    def _groups(self) -> list[int]:
        """By station. Those of a group are joined already, if each flow has its way."""
        from scipy.sparse import coo_array, csgraph

        job = self.job
        points = range(len(job.names))
        single = [p for p in points if p >= len(job.items) or job.items[p].has_one_station]
        joined = [(inlet_of(point), outlet_of(point)) for point in single]
        joined += [(outlet_of(a), inlet_of(b)) for a, b in np.argwhere(job.flows).tolist()]
        ends = np.array(joined, np.int64).reshape(-1, 2).T
        stations = 2 * len(points)
        edges = coo_array((np.ones(len(joined)), tuple(ends)), (stations, stations))
        _, group = csgraph.connected_components(edges)
        return group.tolist()


class _Network(Struct):
    travel: Travel
    links: IntTable


@kernel
def _check(network: _Network, so_far: float) -> float:
    """After the flows have been routed. Each way that is lacking counts as 1."""
    lacking = network.travel.lost_flows
    for link in network.links:
        if network.travel.meter.length(link[0], link[1]) == math.inf:
            lacking += 1
    return so_far + lacking
