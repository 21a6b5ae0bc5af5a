"""The ways of a facility's vehicles, found plainly with Shapely and SciPy.

It takes the aisles to be clear. That nothing stands on them is one of the rules of the places.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array, csgraph
from shapely import LineString, Point

from experiments.benchmarks.plain_plans import (
    SLACK,
    STEPS,
    PlainPlan,
    overlap,
    shape_of,
    side_of,
    swept,
    widened,
)
from problems.building.model.facility import Haul, Vehicle

XY = tuple[float, float]
Edges = dict[tuple[Any, Any], float]

_WAYS = {"left": (-1, 0), "down": (0, -1), "right": (1, 0), "up": (0, 1)}
_OFF_AISLE = 2.000001


class Way(NamedTuple):
    length: float
    off_aisle: float


def _apart(one: XY, other: XY) -> float:
    return abs(one[0] - other[0]) + abs(one[1] - other[1])


class _Aisle:
    def __init__(self, entry: dict[str, Any]) -> None:
        self.shape = shape_of(entry)
        self.way = _WAYS.get(entry.get("one_way", ""))
        self.axis = int(entry["height"] > entry["width"])
        self.width = min(entry["width"], entry["height"])
        ends = ("bottom", "top") if self.axis else ("left", "right")
        self.middle = LineString([side_of(self.shape, end).centroid for end in ends])

    def nearest(self, point: XY) -> XY:
        found = self.middle.interpolate(self.middle.project(Point(point)))
        return round(found.x, 7), round(found.y, 7)

    def allows(self, start: XY, end: XY) -> bool:
        return not self.way or np.dot(self.way, np.subtract(end, start)) >= -SLACK


class PlainWays:
    """Those of one vehicle in one plan."""

    def __init__(self, plan: PlainPlan, vehicle: Vehicle) -> None:
        self._plan = plan
        self._vehicle = vehicle
        usable = [*plan.aisles, *(plan.lanes if vehicle.may_leave_aisles else [])]
        self._aisles = [k for k in map(_Aisle, usable) if k.width >= vehicle.width - SLACK]
        self._solids = shapely.union_all([*plan.columns, *plan.blocked, *plan.bodies.values()])
        self._doors = {door.name: (door.x, door.y) for door in plan.job.hall.doors}

    def station(self, name: str, key: str) -> XY:
        if name in self._doors:
            return self._doors[name]
        centre = self._plan.bodies[name].centroid
        x, y = self._plan.entries[name].get(key, (centre.x, centre.y))
        return x, y

    def _sides(self, name: str) -> list[str]:
        return [self._plan.entries[name]["front"]] if self._plan.is_machine(name) else list(STEPS)

    def _step(self) -> float:
        fine = 10 ** math.floor(math.log10(self._plan.job.scale / 20))
        return self._plan.facility.grid or fine

    def entries(self, name: str, key: str) -> list[tuple[int, XY, float]]:
        """Each aisle that a station opens on, the point on its middle line, and how far that is."""
        station = self.station(name, key)
        if name in self._doors:
            near = widened(Point(station), self._step() + SLACK)
            on = [
                (k, aisle) for k, aisle in enumerate(self._aisles) if aisle.shape.intersects(near)
            ]
            return [(k, a.nearest(station), _apart(station, a.nearest(station))) for k, a in on]

        found = []
        for side in self._sides(name):
            options = []
            for number, aisle in enumerate(self._aisles):
                if gate := self._gate(name, side, station, aisle):
                    entry = aisle.nearest(gate)
                    options.append((number, entry, _apart(station, gate) + _apart(gate, entry)))
            found += sorted(options, key=lambda option: round(option[2], 6))[:1]
        return found

    def _gate(self, name: str, side: str, station: XY, aisle: _Aisle) -> XY | None:
        """Where a straight lane from one side meets an aisle, if that is near enough and clear."""
        plan = self._plan
        axis = int(side in ("bottom", "top"))
        along = 1 - axis
        sign = STEPS[side][axis]
        body = plan.bodies[name].bounds
        bounds = aisle.shape.bounds
        face = body[axis + 2] if sign > 0 else body[axis]
        edge = bounds[axis] if sign > 0 else bounds[axis + 2]

        width = self._vehicle.width
        level = station[along]
        if not plan.is_machine(name):
            width = min(width, body[along + 2] - body[along])
            least = max(body[along], bounds[along]) + width / 2
            most = min(body[along + 2], bounds[along + 2]) - width / 2
            level = min(max(level, least), most) if least <= most + SLACK else math.inf
        is_level = bounds[along] - SLACK <= level - width / 2 <= bounds[along + 2] - width + SLACK
        if sign * (edge - face) < -SLACK or not is_level:
            return None

        def point(across: float, at: float) -> XY:
            return (at, across) if axis else (across, at)

        mouth = LineString([point(face, level - width / 2), point(face, level + width / 2)])
        lane = swept(mouth, side, abs(edge - face))
        middle = LineString([point(face, level), point(edge, level)])
        walkways = [k for k in plan.walkways if _long_axis(k) == along and overlap(lane, k)]
        crossings = [lane.intersection(walkway).bounds for walkway in walkways]
        crossed = sum(crossing[axis + 2] - crossing[axis] for crossing in crossings)
        zone = plan.facility.demands[plan.number[name]].free_zones.front
        reach = plan.facility.widest_vehicle if plan.is_machine(name) else self._step()
        is_clear = not overlap(lane, self._solids) and widened(plan.floor, SLACK).contains(lane)
        return (
            point(edge, level)
            if is_clear and middle.length - zone - crossed <= reach + SLACK
            else None
        )

    def way(self, source: str, target: str) -> Way | None:
        length = self._by_aisles(self.entries(source, "out"), self.entries(target, "in"))
        if length < math.inf:
            return Way(length, 0.0)
        return self._over_open_floor(source, target) if self._vehicle.may_leave_aisles else None

    def _by_aisles(
        self, starts: list[tuple[int, XY, float]], ends: list[tuple[int, XY, float]]
    ) -> float:
        edges: Edges = {("start", (k, point)): spur for k, point, spur in starts}
        edges |= {((k, point), "end"): spur for k, point, spur in ends}
        for one, other in self._junctions():
            edges[one, other] = edges[other, one] = _apart(one[1], other[1])

        points = defaultdict(set)
        for node in {node for edge in edges for node in edge} - {"start", "end"}:
            points[node[0]].add(node[1])
        for number, own in points.items():
            for pair in pairwise(sorted(own)):
                for start, end in (pair, pair[::-1]):
                    if self._aisles[number].allows(start, end):
                        edges[(number, start), (number, end)] = _apart(start, end)
        return _cheapest(edges)[0]

    def _junctions(self) -> Iterator[tuple[tuple[int, XY], tuple[int, XY]]]:
        for (i, one), (j, other) in combinations(enumerate(self._aisles), 2):
            shared = widened(one.shape, SLACK).intersection(other.shape)
            if shared.is_empty:
                continue
            left, bottom, right, top = shared.bounds
            if max(right - left, top - bottom) < self._vehicle.width - SLACK:
                continue
            places = [(left, bottom), (right, top)]
            if one.axis != other.axis:
                upright, level = (one, other) if one.axis else (other, one)
                places = [(upright.middle.centroid.x, level.middle.centroid.y)]
            yield from (((i, one.nearest(place)), (j, other.nearest(place))) for place in places)

    def _ports(self, name: str, key: str) -> list[XY]:
        half = self._vehicle.width / 2
        x, y = self.station(name, key)
        if name in self._doors:
            clear = widened(self._plan.floor, -half)
            nearest = shapely.shortest_line(clear, Point(x, y)).coords[0]
            return [(round(nearest[0], 7), round(nearest[1], 7))]
        left, bottom, right, top = widened(self._plan.bodies[name], half).bounds
        ports = {"left": (left, y), "right": (right, y), "bottom": (x, bottom), "top": (x, top)}
        return [(round(ports[side][0], 7), round(ports[side][1], 7)) for side in self._sides(name)]

    def _over_open_floor(self, source: str, target: str) -> Way | None:
        edges: Edges = {step: price * _apart(*step) for step, price in self._steps.items()}
        for port in self._ports(source, "out"):
            edges["start", port] = _apart(port, self.station(source, "out"))
        for port in self._ports(target, "in"):
            edges[port, "end"] = _apart(port, self.station(target, "in"))
        cost, path = _cheapest(edges)
        if cost == math.inf:
            return None
        off_aisle = sum(_apart(*step) for step in pairwise(path[1:-1]) if self._steps[step] > 1)
        return Way(cost - (_OFF_AISLE - 1) * off_aisle, off_aisle)

    @cached_property
    def _steps(self) -> dict[tuple[XY, XY], float]:
        return dict(self._steps_over_floor())

    def _steps_over_floor(self) -> Iterator[tuple[tuple[XY, XY], float]]:
        """Each step of a lattice that the vehicle may make, with the price of its length."""
        plan = self._plan
        half = self._vehicle.width / 2
        free = plan.floor.difference(self._solids)
        clear = widened(free, SLACK - half)
        strips = [*plan.walkways, *(aisle.shape for aisle in self._aisles)]
        marks = [widened(free, 1e-9 - half), *(widened(strip, half) for strip in strips), *strips]
        corners = shapely.get_coordinates(
            [*marks, *(aisle.middle for aisle in self._aisles)]
        ).tolist()
        for name in [*plan.entries, *self._doors]:
            corners += [*self._ports(name, "in"), *self._ports(name, "out")]
        xs, ys = (sorted({round(corner[axis], 7) for corner in corners}) for axis in (0, 1))

        for axis in (0, 1):
            if axis:
                steps = [((x, a), (x, b)) for x in xs for a, b in pairwise(ys)]
            else:
                steps = [((a, y), (b, y)) for y in ys for a, b in pairwise(xs)]
            yield from self._allowed(steps, axis, clear)

    def _allowed(
        self, steps: list[tuple[XY, XY]], axis: int, clear: shapely.Geometry
    ) -> Iterator[tuple[tuple[XY, XY], float]]:
        lines = shapely.linestrings(steps)
        halfway = shapely.centroid(lines)
        along = [aisle for aisle in self._aisles if aisle.axis == axis]
        middles = shapely.union_all([widened(aisle.middle, SLACK) for aisle in along])
        is_middle = shapely.contains(middles, halfway)

        def lengthwise(strip: shapely.Polygon) -> Any:
            left, bottom, right, top = strip.bounds
            margin = self._vehicle.width / 2 - SLACK
            dx, dy = (margin, 0) if axis else (0, margin)
            return shapely.contains(
                shapely.box(left - dx, bottom - dy, right + dx, top + dy), halfway
            )

        is_allowed = shapely.contains(clear, lines)
        for walkway in self._plan.walkways:
            if _long_axis(walkway) == axis:
                is_allowed &= is_middle | ~lengthwise(walkway)
        one_ways = [(k, lengthwise(k.shape)) for k in along if k.way]
        for number in np.flatnonzero(is_allowed):
            for step in (steps[number], steps[number][::-1]):
                if all(aisle.allows(*step) for aisle, within in one_ways if within[number]):
                    yield step, 1.0 if is_middle[number] else _OFF_AISLE


def _long_axis(shape: shapely.Polygon) -> int:
    left, bottom, right, top = shape.bounds
    return int(top - bottom > right - left)


def _cheapest(edges: Edges) -> tuple[float, list[Any]]:
    """From the node "start" to the node "end"."""
    nodes = list(dict.fromkeys(["start", "end", *(node for edge in edges for node in edge)]))
    number = {node: k for k, node in enumerate(nodes)}
    ends = np.array([(number[a], number[b]) for a, b in edges], int).reshape(-1, 2).T
    graph = coo_array((np.array(list(edges.values())) + 1e-12, tuple(ends)), (len(nodes),) * 2)
    costs, before = csgraph.dijkstra(graph.tocsr(), indices=0, return_predecessors=True)
    path = [1]
    while before[path[-1]] >= 0:
        path.append(before[path[-1]])
    return float(costs[1]), [nodes[k] for k in reversed(path)]


def ways_of(plan: PlainPlan) -> dict[Haul, Way | None]:
    """For each haul between things that the plan has. None if its vehicle has no way."""
    names = plan.job.names
    ways = [PlainWays(plan, vehicle) for vehicle in plan.facility.vehicles]
    there = {*plan.entries, *(door.name for door in plan.job.hall.doors)}
    hauls = (k for k in plan.facility.hauls if {names[k.source], names[k.target]} <= there)
    return {k: ways[k.vehicle].way(names[k.source], names[k.target]) for k in hauls}


def travel_of(plan: PlainPlan) -> float:
    """Infinite if some haul has no way."""
    ways = ways_of(plan).items()
    return sum(haul.amount * way.length if way else math.inf for haul, way in ways)


def off_the_aisles(plan: PlainPlan) -> list[str]:
    """The things that do not open on an aisle, for some vehicle that comes to them."""
    names = plan.job.names
    ways = [PlainWays(plan, vehicle) for vehicle in plan.facility.vehicles]
    calls = {(names[k.source], "out", k.vehicle) for k in plan.facility.hauls}
    calls |= {(names[k.target], "in", k.vehicle) for k in plan.facility.hauls}
    narrowest = int(np.argmin([vehicle.width for vehicle in plan.facility.vehicles]))
    calls |= {(name, "in", narrowest) for name in plan.entries.keys() - {k[0] for k in calls}}
    absent = set(plan.number) - set(plan.entries)
    there = (call for call in calls if call[0] not in absent)
    return sorted({name for name, key, vehicle in there if not ways[vehicle].entries(name, key)})
