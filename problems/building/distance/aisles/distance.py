"""The distance along aisles, with the points of each way for drawings and reports."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product

from operators.compiler.struct import Floats
from problems.building.arrays import point_of, position
from problems.building.distance.aisles import entries
from problems.building.distance.aisles.lattice import place_of, squeezing, step_from
from problems.building.distance.aisles.network import length_along, point_on
from problems.building.distance.aisles.open_floor import AT_THE_START
from problems.building.distance.aisles.routing import (
    BY_AISLES,
    SQUEEZED,
    STRAIGHT_THROUGH,
    Routes,
    mean_length,
    route,
    route_all,
)
from problems.building.distance.interface import Distance, Length, Meter, Survey
from problems.building.site import SiteArrays, facility_of
from problems.geometry.boxes import Point
from problems.geometry.corners import SIDES
from problems.geometry.paths import along_the_axes
from problems.geometry.sides import opposite


class AlongAisles(Distance):
    """A way depends on the vehicle, so the ways of this distance are those of the hauls."""

    has_vehicle = True
    is_symmetric = False

    def compile(self) -> Meter:
        self.site = SiteArrays.of(self.job, self.layout)
        self.routes = Routes.of(self.job, self.site)
        return Meter(survey=Survey(route_all, self.routes), length=Length(mean_length, self.routes))

    def way(self, source: int, target: int) -> list[Point]:
        """That of the vehicle which makes the most trips between the two."""
        haul = self._main_hauls.get((point_of(source), point_of(target)))
        return [] if haul is None else self.way_of(haul)

    def way_of(self, haul: int) -> list[Point]:
        """From station to station."""
        routes = self.routes
        start = position(self.layout, routes.entries.station[routes.source[haul]])
        end = position(self.layout, routes.entries.station[routes.target[haul]])
        if routes.how[haul] != BY_AISLES:
            return along_the_axes([start, *self.driven_way_of(haul), end])
        first, last, between = self._by_aisles(haul)
        return along_the_axes([start, _gate_of(first), *between, _gate_of(last), end])

    def driven_way_of(self, haul: int) -> list[Point]:
        """Without the short pieces that lead into the two stations."""
        how = self.routes.how[haul]
        if how == STRAIGHT_THROUGH:
            return []
        if how == BY_AISLES:
            return along_the_axes(self._by_aisles(haul)[2])
        return along_the_axes(list(self._back_over_open_floor(haul))[::-1])

    @cached_property
    def _main_hauls(self) -> dict[tuple[int, int], int]:
        hauls = sorted(enumerate(facility_of(self.job).hauls), key=lambda each: each[1].trips)
        return {(haul.source, haul.target): number for number, haul in hauls}

    def _entries_of(self, call: int) -> list[Floats]:
        table = self.routes.entries
        return list(table.rows[SIDES * call : SIDES * call + table.count[call]])

    def _by_aisles(self, haul: int) -> tuple[Floats, Floats, list[Point]]:
        """The entries at its two ends, and the points on the middle lines from one to the other."""
        routes = self.routes
        network = routes.entries.network
        first_stop = routes.entries.vehicle[routes.source[haul]] * network.most_stops
        pairs = product(
            self._entries_of(routes.source[haul]), self._entries_of(routes.target[haul])
        )
        choices = (
            (first[entries.SPUR] + length + last[entries.SPUR], first, last, stops)
            for first, last in pairs
            for length, stops in self._choices(first_stop, first, last)
        )
        _, first, last, stops = min(choices, key=lambda choice: choice[0])

        points = [point_on(network, int(first[entries.TRACK]), first[entries.ALONG])]
        for stop in self._stops_between(first_stop, *stops) if stops else ():
            points.append(point_on(network, network.track_of[stop], network.along[stop]))
        points.append(point_on(network, int(last[entries.TRACK]), last[entries.ALONG]))
        return first, last, points

    def _choices(
        self, first_stop: int, first: Floats, last: Floats
    ) -> Iterator[tuple[float, tuple[int, int] | None]]:
        """The length of each way between two entries, with its first and its last stop."""
        network = self.routes.entries.network
        if first[entries.TRACK] == last[entries.TRACK]:
            track = int(first[entries.TRACK])
            yield length_along(network, track, first[entries.ALONG], last[entries.ALONG]), None
        for leaving, arriving in product(range(2), repeat=2):
            start = int(first[entries.STOP + leaving])
            end = int(last[entries.STOP + arriving])
            length = first[entries.TO_STOP + leaving] + last[entries.FROM_STOP + arriving]
            if length < math.inf:
                yield length + network.lengths[first_stop + start, end], (start, end)

    def _stops_between(self, first_stop: int, start: int, end: int) -> Iterator[int]:
        onward = self.routes.entries.network.onward
        yield first_stop + start
        while start != end:
            start = int(onward[first_stop + start, end])
            yield first_stop + start

    def _back_over_open_floor(self, haul: int) -> Iterator[Point]:
        routes = self.routes
        floor = routes.floor
        route(routes, haul)  # which leaves its way in the floor
        lattice = int(routes.entries.vehicle[routes.source[haul]])
        if routes.how[haul] == SQUEEZED:
            lattice = squeezing(floor.lattices)

        node = floor.last_node
        yield place_of(floor.lattices, lattice, node)
        while floor.came_by[node] != AT_THE_START:
            backwards = opposite(int(floor.came_by[node]))
            node, _, _ = step_from(floor.lattices, lattice, node, backwards)
            yield place_of(floor.lattices, lattice, node)


def _gate_of(entry: Floats) -> Point:
    return float(entry[entries.GATE_X]), float(entry[entries.GATE_Y])
