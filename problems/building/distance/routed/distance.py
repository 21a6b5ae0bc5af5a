"""`problem.distance=routed`."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from problems.building.arrays import point_of, position
from problems.building.distance.interface import Distance, Length, Meter, Survey
from problems.building.distance.routed.graph import (
    NO_NODE,
    Graph,
    joins_x_first,
    mark_reachable,
    survey,
)
from problems.building.distance.routed.shortest import shortest
from problems.geometry.boxes import Point


class Routed(Distance):
    has_vehicle = True

    def compile(self) -> Meter:
        self.graph = Graph.of(self.job, self.layout)
        corners = 4 * self.graph.obstacles.shape[1]
        flows = np.count_nonzero(self.job.flows)
        return Meter(
            survey=Survey(survey, self.graph),
            length=Length(shortest, self.graph),
            work=corners * (corners / 2 + 4 * flows),
        )

    def way(self, source: int, target: int) -> list[Point]:
        if self.meter.length(source, target) == math.inf:
            return []
        backwards = [position(self.layout, target)]
        backwards += self._points_back_from(self.graph.last_port)
        backwards.append(position(self.layout, source))
        without_repeats = [point for point, _ in groupby(reversed(backwards))]
        return _along_the_axes(without_repeats)

    def _points_back_from(self, node: int) -> Iterator[Point]:
        """The nodes of the latest way, and the bends between them."""
        graph = self.graph
        while True:
            x, y = float(graph.x[node]), float(graph.y[node])
            yield x, y
            before = int(graph.before[node])
            if before == NO_NODE:
                return
            if joins_x_first(graph, node, before):
                yield float(graph.x[before]), y
            else:
                yield x, float(graph.y[before])
            node = before

    def warnings(self) -> Iterator[str]:
        """Each flow may have its way only because a machine is served from two sides."""
        if cut_off := self._cut_off():
            names = ", ".join(self.job.names[point] for point in cut_off)
            yield (
                "every flow has a way, but one vehicle cannot serve them all: a machine cuts off "
                f"{names}, so material must go in at one of its sides and out at another"
            )

    def _cut_off(self) -> list[int]:
        """The points that lie beyond the part of the floor which serves the most.

        If there is a dock, that part is the dock's.
        """
        graph = self.graph
        stations = self.job.stations_to_join()
        if not (self.job.is_solid and stations):
            return []
        is_reached = np.zeros(graph.nodes, np.int64)
        choices = []
        for port in graph.ports(stations[0]):
            mark_reachable(graph, port, is_reached)
            missed = (station for station in stations if not is_reached[graph.ports(station)].any())
            choices.append(sorted({point_of(station) for station in missed}))
        return min(choices, key=len, default=[])


def _along_the_axes(points: list[Point]) -> list[Point]:
    """With a bend between a door and its port, if they are not in line."""
    way = points[:1]
    for x, y in points[1:]:
        last_x, last_y = way[-1]
        if x != last_x and y != last_y:
            way.append((x, last_y))
        way.append((x, y))
    return way
