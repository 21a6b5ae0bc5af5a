"""Where a search may lay aisles, and the places that they must reach: doors, and what is fixed."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from problems.building.model.calls import calls_of
from problems.building.model.items import Spot
from problems.building.model.job import HallJob
from problems.building.site import (
    BLOCKED,
    door_reach,
    facility_of,
    fixtures_of,
    front_of_pose,
    step_of,
)
from problems.geometry.boxes import Box
from problems.geometry.corners import HIGH, SIDES
from problems.geometry.sides import holds

_STUB = 1.25  # the length of the shortest aisle, in its widths
_LINES = 50  # across the hall, at even spaces
_MOST_RUNS = 600


class Target(NamedTuple):
    """A place that an aisle must reach.

    Attributes:
        cover: A line, which some aisle must hold.
        stub: A short aisle that does so.
    """

    cover: Box
    stub: Box
    is_door: bool


def free_zones_of(job: HallJob, item: int, spot: Spot) -> list[Box]:
    """Those that have a depth."""
    depths = facility_of(job).demands[item].free_zones
    sides = (((side + spot.pose) % SIDES, depth) for side, depth in enumerate(depths))
    return [spot.box.beside(side, depth) for side, depth in sides if depth]


class AisleRoom:
    """The room that a job leaves for aisles, whatever else moves."""

    def __init__(self, job: HallJob) -> None:
        self.job = job
        self.facility = facility_of(job)
        self.width = self.facility.aisle_width
        self._step = step_of(job)

    @cached_property
    def stoppers(self) -> tuple[list[Box], ...]:
        """For each axis, the rectangles at which an aisle along it must end."""
        job = self.job
        always = [each.box for each in fixtures_of(job) if each.kind <= BLOCKED]
        for item, spot in job.fixed.items():
            always += [spot.box, *free_zones_of(job, item, spot)]
        strips = job.hall.boxes("aisle", "walkway")
        return tuple(always + [box for box in strips if box.long_axis == axis] for axis in (0, 1))

    def fits(self, aisle: Box) -> bool:
        inner = aisle.grown(-self.job.tolerance)
        return not any(inner.overlap(box) for box in self.stoppers[aisle.long_axis])

    def runs(self) -> list[Box]:
        """Aisles that are as long as they can be, from which to join others. The longest is first.

        They lie at even spaces, and close by the sides of whatever stops an aisle.
        """
        runs = [
            run for axis in (0, 1) for side in self._sides(axis) for run in self._runs(axis, side)
        ]
        return sorted(runs, key=lambda run: -run.area)[:_MOST_RUNS]

    def _sides(self, axis: int) -> list[float]:
        across = 1 - axis
        bounds = self.job.hall.bounds
        spacing = self._step * math.ceil(
            max(self.width, bounds.extent(across) / _LINES) / self._step
        )
        first = math.ceil(bounds.low(across) / spacing)
        sides = {spacing * k for k in range(first, math.ceil(bounds.high(across) / spacing))}
        for box in self.stoppers[axis]:
            for side in (across, HIGH + across):
                sides.add(self._on_the_grid(box.beside(side, self.width), side).low(across))
        inside = [k for k in sides if bounds.low(across) <= k <= bounds.high(across) - self.width]
        return sorted(inside)[:: math.ceil(len(inside) / (4 * _LINES)) or 1]

    def _runs(self, axis: int, side: float) -> Iterator[Box]:
        strip = self.job.hall.bounds.between(1 - axis, side, side + self.width)
        inner = strip.grown(-self.job.tolerance)
        in_the_way = (box for box in self.stoppers[axis] if box.overlap(inner))
        start = strip.low(axis)
        stops = sorted((box.low(axis), box.high(axis)) for box in in_the_way)
        for begins, ends in [*stops, (strip.high(axis), math.inf)]:
            if begins - start >= 2 * self.width:
                yield strip.between(axis, start, begins)
            start = max(start, ends)

    def targets(self) -> list[Target]:
        targets: list[Target] = []
        for door in self.doors_to_reach():
            if target := self.target_of_door(door, [each.stub for each in targets]):
                targets.append(target)
        has_flow = {call.point for call in calls_of(self.job) if call.has_flow}
        for item, spot in self.job.fixed.items():
            is_wanted = item in has_flow and self.facility.leader_of(item) == item
            if is_wanted and (target := self.target_of_item(item, spot)):
                targets.append(target)
        return targets

    def doors_to_reach(self) -> Iterator[int]:
        """Those on no given aisle. One that no vehicle uses may be on a walkway instead."""
        job = self.job
        for door in range(len(job.hall.doors)):
            if self.is_on(door, job.hall.boxes("aisle")):
                continue
            is_on_walkway = self.is_on(door, job.hall.boxes("walkway"))
            is_lonely = self.facility.designs_aisles and not is_on_walkway
            if job.is_in_use(len(job.items) + door) or is_lonely:
                yield door

    def is_on(self, door: int, strips: list[Box]) -> bool:
        _, x, y = self.job.hall.doors[door]
        near = Box(x, y, 0, 0).grown(door_reach(self.job) + self.job.tolerance)
        return any(near.overlap(box) for box in strips)

    def target_of_door(self, door: int, taken: Sequence[Box] = ()) -> Target | None:
        """None if there is no room for an aisle before it. `taken` are the stubs of other doors."""
        _, x, y = self.job.hall.doors[door]
        inwards = self.facility.doorways[door].inwards
        point = Box(x, y, 0, 0)
        inside = point.beside(inwards, door_reach(self.job)).side(inwards)
        across = 1 - inwards % 2
        level = point.low(across)

        for stub in self._stubs_at(point, inside, inwards):
            inner = stub.grown(-self.job.tolerance)
            beside_it = (box for box in taken if box.long_axis == stub.long_axis)
            if self.fits(stub) and not any(map(inner.overlap, beside_it)):
                cover = point.between(across, level - self.width / 4, level + self.width / 4)
                return Target(cover.within(stub), stub, is_door=True)
        return None

    def _stubs_at(self, door: Box, inside: Box, inwards: int) -> Iterator[Box]:
        """First those that lead straight in from a door, and then those that run along its wall."""
        across = 1 - inwards % 2
        level = door.low(across)
        length = _STUB * self.width
        for start in (door, inside):
            ahead = start.beside(inwards, length)
            for low in self._near_the_middle(level):
                yield ahead.between(across, low, low + self.width)
        along_wall = self._on_the_grid(door.beside(inwards, self.width), inwards)
        for low in (level - length / 2, level - length, level):
            yield along_wall.between(across, low, low + length)

    def _near_the_middle(self, level: float) -> list[float]:
        """The lower sides of the aisles that hold a line, beginning with the best centred."""
        centred = level - self.width / 2
        origin = 0 if self.facility.grid else centred
        first = math.ceil((level - self.width - origin) / self._step - 1e-9)
        last = math.floor((level - origin) / self._step + 1e-9)
        lows = (origin + steps * self._step for steps in range(first, max(last, first) + 1))
        return sorted(lows, key=lambda low: abs(low - centred))

    def target_of_item(self, item: int, spot: Spot) -> Target | None:
        """None if it opens on a given aisle, or if there is no room for an aisle before it."""
        strips = list(self.strips_before(item, spot))
        given = self.job.hall.boxes("aisle")
        if any(self._holds(aisle, target.cover) for target in strips for aisle in given):
            return None
        return next((target for target in strips if self.fits(target.stub)), None)

    def strips_before(self, item: int, spot: Spot) -> Iterator[Target]:
        """The short aisles on which an item would open, the nearest first.

        One that leads straight to the item comes before one that runs past it.
        """
        is_machine = bool(self.job.items[item].poses)
        sides = [front_of_pose(spot.pose)] if is_machine else range(SIDES)
        reach = self.facility.widest_vehicle if is_machine else 0
        zone = self.facility.demands[item].free_zones.front
        for side in sides:
            near = spot.box.beside(side, zone).side(side)
            mouth = self._level_with_stations(near, item, spot, along=1 - side % 2)
            furthest = reach + self._walkways_before(mouth, side, reach)
            cover = mouth.beside(side, furthest or self._step).side(side)
            for steps in range(math.floor(furthest / self._step) + 1):
                start = mouth.beside(side, steps * self._step).side(side)
                for stub in (self._leading_to(start, side), self._running_past(start, side)):
                    if self._holds(stub, cover):
                        yield Target(cover, stub, is_door=False)

    def _holds(self, aisle: Box, line: Box) -> bool:
        """As the search will judge it."""
        return holds(aisle.as_rect(), line.as_rect(), self.job.tolerance)

    def _walkways_before(self, mouth: Box, side: int, reach: float) -> float:
        """The width of those that a lane crosses, by which an aisle may be further off."""
        lane = mouth.beside(side, reach)
        across = (box for box in self.job.hall.boxes("walkway") if box.long_axis != side % 2)
        return sum(box.extent(side % 2) for box in across if box.overlap(lane))

    def _leading_to(self, mouth: Box, side: int) -> Box:
        along = 1 - side % 2
        low = self._near_the_middle(mouth.middle(along))[0]
        return mouth.beside(side, _STUB * self.width).between(along, low, low + self.width)

    def _running_past(self, mouth: Box, side: int) -> Box:
        along = 1 - side % 2
        half = max(_STUB * self.width, mouth.extent(along)) / 2
        strip = self._on_the_grid(mouth.beside(side, self.width), side)
        return strip.between(along, mouth.middle(along) - half, mouth.middle(along) + half)

    def _on_the_grid(self, strip: Box, side: int) -> Box:
        """Moved away from the item before whose side it lies."""
        grid = self.facility.grid
        if not grid:
            return strip
        steps = strip.low(side % 2) / grid
        low = grid * (math.ceil(steps - 1e-9) if side >= HIGH else math.floor(steps + 1e-9))
        return strip.between(side % 2, low, low + self.width)

    def _level_with_stations(self, strip: Box, item: int, spot: Spot, along: int) -> Box:
        """The part of a strip that the widest vehicle needs before an item's stations."""
        poses = self.job.items[item].poses
        levels = [spot.box.middle(along)]
        if poses:
            pose = poses[spot.pose]
            levels = [spot.box.low(along) + station[along] for station in (pose.inlet, pose.outlet)]
        half = self.facility.widest_vehicle / 2
        return strip.between(along, min(levels) - half, max(levels) + half)
