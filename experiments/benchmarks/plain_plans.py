"""A facility's plan as Shapely's shapes, and the rules of its places, written plainly.

This shares the instance's data with the product, and none of its geometry.
"""

import math
from collections.abc import Iterator
from itertools import combinations, permutations
from typing import Any

import shapely
from shapely import Geometry, LineString, Polygon, affinity

from problems.building.model.items import NOWHERE
from problems.building.model.job import HallJob
from problems.contract.problem import Layout
from problems.geometry.boxes import Box

SLACK = 1e-6
STEPS = {"left": (-1, 0), "bottom": (0, -1), "right": (1, 0), "top": (0, 1)}

Fault = tuple[str, ...]  # the rule, and the names of the things concerned


def shape_of(entry: dict[str, Any]) -> Polygon:
    x, y = entry["x"], entry["y"]
    return shapely.box(x, y, x + entry["width"], y + entry["height"])


def _shapes(boxes: list[Box]) -> list[Polygon]:
    return [shapely.box(x, y, x + width, y + height) for x, y, width, height in boxes]


def widened(shape: Geometry, margin: float) -> Geometry:
    return shape.buffer(margin, join_style="mitre", cap_style="square")


def overlap(one: Geometry, other: Geometry, margin: float = 0.0) -> bool:
    return bool(widened(one, margin - SLACK).intersects(other))


def side_of(shape: Polygon, side: str) -> LineString:
    left, bottom, right, top = shape.bounds
    ends = {
        "left": [(left, bottom), (left, top)],
        "bottom": [(left, bottom), (right, bottom)],
        "right": [(right, bottom), (right, top)],
        "top": [(left, top), (right, top)],
    }
    return LineString(ends[side])


def swept(line: Geometry, side: str, depth: float) -> Geometry:
    dx, dy = STEPS[side]
    return shapely.union(line, affinity.translate(line, dx * depth, dy * depth)).envelope


class PlainPlan:
    def __init__(self, job: HallJob, layout: Layout) -> None:
        assert job.facility
        self.job = job
        self.facility = job.facility
        self.floor = job.hall.shape()
        self.columns = _shapes(job.hall.boxes("column"))
        self.blocked = _shapes(job.hall.boxes("blocked"))
        self.walkways = _shapes(job.hall.boxes("walkway"))
        self.aisles = layout["aisles"]
        self.lanes = layout.get("lanes", [])
        self.entries = {entry["name"]: entry for entry in layout["items"]}
        self.bodies = {name: shape_of(entry) for name, entry in self.entries.items()}
        self.number = {item.name: number for number, item in enumerate(job.items)}

    def is_machine(self, name: str) -> bool:
        return "front" in self.entries[name]

    def stays(self, name: str) -> bool:
        today = self.job.today[self.number[name]] if self.job.today else NOWHERE
        entry = self.entries[name]
        now = (entry["x"], entry["y"], entry["width"], entry["height"], entry["turn"])
        return math.dist(now, (*today.box, 90 * today.pose)) < SLACK

    def moved(self) -> list[str]:
        known = (name for name in self.entries if not self.job.is_new(self.number[name]))
        return [name for name in known if self.job.today and not self.stays(name)]

    def zones(self, name: str) -> dict[str, Geometry]:
        """By the side of the plan that each lies on."""
        if not self.is_machine(name):
            return {}
        depths = self.facility.demands[self.number[name]].free_zones
        sides = ["bottom", "right", "top", "left"]
        turn = sides.index(self.entries[name]["front"])
        in_turn = (depths.front, depths.right, depths.rear, depths.left)
        own = zip(sides[turn:] + sides[:turn], in_turn, strict=True)
        return {side: swept(side_of(self.bodies[name], side), side, k) for side, k in own if k}

    def faults(self) -> set[Fault]:
        """Those that are not excused because all the things concerned stay."""
        found = set(self.all_faults())
        return {each for each in found if not (each[1:] and all(map(self.stays, each[1:])))}

    def all_faults(self) -> Iterator[Fault]:
        for name in self.entries:
            yield from ((rule, name) for rule in self._of_place(name))
            yield from ((rule, name) for rule in self._of_demands(name))
        yield from self._between_things()
        yield from self._of_added_aisles()
        if self.job.max_moves is not None and len(self.moved()) > self.job.max_moves:
            yield ("max_moves",)

    def _of_place(self, name: str) -> Iterator[str]:
        body = self.bodies[name]
        is_machine = self.is_machine(name)
        wall_gap = self.job.wall_clearance if is_machine else 0
        if not self.floor.contains(widened(body, wall_gap - SLACK)):
            yield "wall"
        if is_machine and any(
            overlap(body, k, self.facility.column_clearance) for k in self.columns
        ):
            yield "column"

        given = [shape_of(aisle) for aisle in self.aisles if aisle.get("given")]
        doorways = _shapes([doorway.box for doorway in self.facility.doorways])
        kept_free = [*self.blocked, *self.walkways, *given, *doorways]
        if any(overlap(body, other) for other in kept_free):
            yield "kept free"
        for zone in self.zones(name).values():
            is_within = self.floor.contains(widened(zone, -SLACK))
            if not is_within or any(overlap(zone, k) for k in [*kept_free, *self.columns]):
                yield "free zone"

    def _of_demands(self, name: str) -> Iterator[str]:
        number = self.number[name]
        demands = self.facility.demands[number]
        body = self.bodies[name]
        zones = self.job.hall.zones
        inner = widened(body, -SLACK)
        if demands.inside is not None and not zones[demands.inside].shape().contains(inner):
            yield "inside"
        if demands.outside_of is not None and overlap(body, zones[demands.outside_of].shape()):
            yield "outside_of"
        if demands.is_against_wall and not self.is_at_wall(name):
            yield "against"

        grid = self.facility.grid
        is_free = number not in self.job.fixed and demands.leader is None
        if grid and is_free and any(abs(math.remainder(k, grid)) > SLACK for k in body.bounds[:2]):
            yield "grid"
        if not self.is_machine(name) and is_free and len(self.facility.group_of(number)) == 1:
            short, long = sorted((self.entries[name]["width"], self.entries[name]["height"]))
            item = self.job.items[number]
            has_area = item.area - 1e-3 * item.area <= body.area <= 1.001 * demands.most_area
            if (
                not has_area
                or short < item.least_side - SLACK
                or long > demands.max_ratio * short + SLACK
            ):
                yield "shape"

    def is_at_wall(self, name: str) -> bool:
        sides = list(STEPS)
        limit = self.facility.grid + SLACK
        if self.is_machine(name):
            rear = self.facility.demands[self.number[name]].free_zones.rear
            limit += max(rear, self.job.wall_clearance)
            sides = [sides[sides.index(self.entries[name]["front"]) - 2]]
        for side in sides:
            dx, dy = STEPS[side]
            inner = side_of(widened(self.bodies[name], -SLACK), side)
            beyond = affinity.translate(inner, dx * (limit + 2 * SLACK), dy * (limit + 2 * SLACK))
            if self.floor.contains(inner) and not self.floor.intersects(beyond):
                return True
        return False

    def _between_things(self) -> Iterator[Fault]:
        def are_strangers(one: str, other: str) -> bool:
            leaders = {self.facility.leader_of(self.number[name]) for name in (one, other)}
            return len(leaders) == 2 and self.bodies[one].distance(self.bodies[other]) < reach

        deepest = max(max(each.free_zones) for each in self.facility.demands)
        reach = 2 * max(deepest, *(item.clearance for item in self.job.items)) + 1
        for one, other in combinations(self.entries, 2):
            wanted = max(self.job.items[self.number[name]].clearance for name in (one, other))
            if are_strangers(one, other) and overlap(self.bodies[one], self.bodies[other], wanted):
                yield "clearance", one, other
        zones = {name: self.zones(name).values() for name in self.entries}
        for one, other in permutations(self.entries, 2):
            if are_strangers(one, other) and any(
                overlap(k, self.bodies[other]) for k in zones[one]
            ):
                yield "free zone", one, other

    def _of_added_aisles(self) -> Iterator[Fault]:
        added = [shape_of(each) for each in [*self.aisles, *self.lanes] if not each.get("given")]
        claimed = [
            *self.bodies.values(),
            *(k for name in self.entries for k in self.zones(name).values()),
        ]
        for aisle in added:
            is_within = self.floor.contains(widened(aisle, -SLACK))
            if not is_within or any(
                overlap(aisle, k) for k in [*self.columns, *self.blocked, *claimed]
            ):
                yield ("added aisle",)
        if self.facility.designs_aisles and added:
            yield from self._of_network()

    def _of_network(self) -> Iterator[Fault]:
        """A vehicle of the full width can go all over it, and it reaches every door."""
        width = self.facility.aisle_width
        for aisle in self.aisles:
            if not aisle.get("given") and min(aisle["width"], aisle["height"]) < width - SLACK:
                yield ("aisle width",)
        whole = shapely.union_all([widened(shape_of(aisle), SLACK) for aisle in self.aisles])
        narrowest = min(min(aisle["width"], aisle["height"]) for aisle in self.aisles)
        if len(shapely.get_parts(widened(whole, -narrowest / 2))) != 1:
            yield ("joined",)
        ways = shapely.union_all([whole, *self.walkways])
        for door in self.job.hall.doors:
            if ways.distance(shapely.Point(door.x, door.y)) > self.facility.grid + 10 * SLACK:
                yield ("door",)
