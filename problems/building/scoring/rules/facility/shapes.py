"""Each item has its size and its place on the grid, and keeps to whatever it is tied to."""

import math
from collections.abc import Iterator

import numpy as np

from problems.building.model.groups import offsets_in_group
from problems.building.model.items import TURNS, Spot
from problems.building.model.job import AREA_TOLERANCE
from problems.building.scoring.rules.facility.placement import Breach, PlacementRule

NOT_PLACED = "is not placed"

_ROUNDING = 1e-6


class Shapes(PlacementRule):
    text = "Each is placed and has its size, and what is fixed is in its place"
    is_general = True

    def breaches(self) -> Iterator[Breach]:
        job = self.job
        for item, spot in enumerate(self.scene.spots):
            if not self.layout.is_placed[item]:
                if not self.facility.is_today:
                    yield Breach(f"{self.name(item)} {NOT_PLACED}")
            elif item in job.fixed:
                if not self._are_alike(spot, job.fixed[item]):
                    yield Breach(f"{self.name(item)} is not in its fixed place", (item,), False)
            elif not job.items[item].poses and self.site.group[item] == item:
                yield from (Breach(text, (item,)) for text in self._of_department(item, spot))

    def _are_alike(self, one: Spot, other: Spot) -> bool:
        return one.pose == other.pose and np.allclose(one.box, other.box, 0, self.job.tolerance)

    def _of_department(self, item: int, spot: Spot) -> Iterator[str]:
        """One that others move with keeps the shape that it has today."""
        if len(self.facility.group_of(item)) > 1:
            return
        area = self.job.hall.area
        name, least_area, _, least_side, *_ = self.job.items[item]
        demands = self.facility.demands[item]
        if spot.box.area < least_area * (1 - AREA_TOLERANCE):
            yield f"{name} has {area(spot.box.area)}, but needs {area(least_area)}"
        if spot.box.area > demands.most_area * (1 + AREA_TOLERANCE):
            yield f"{name} has {area(spot.box.area)}, but may have only {area(demands.most_area)}"

        short, long = sorted((spot.box.width, spot.box.height))
        if short < least_side * (1 - _ROUNDING):
            yield f"{name} is {self.length(short)} wide, but needs {self.length(least_side)}"
        if long > short * demands.max_ratio * (1 + _ROUNDING):
            limit = f"its limit is {demands.max_ratio:g}"
            yield f"{name} is {long / short:.3g} times as long as it is wide, and {limit}"


class OnTheGrid(PlacementRule):
    @property
    def text(self) -> str:
        return f"Each has its lower left corner on the grid of {self.length(self.facility.grid)}"

    def applies(self) -> bool:
        return bool(self.facility.grid)

    def breaches(self) -> Iterator[Breach]:
        """What is fixed, or moves with another, has no choice."""
        for item in self.placed():
            x, y, _, _ = self.scene.spots[item].box
            is_free = item not in self.job.fixed and self.site.group[item] == item
            if is_free and not (self._is_on_a_line(x) and self._is_on_a_line(y)):
                yield Breach(f"{self.name(item)} is off the grid, at ({x:g}, {y:g})", (item,))

    def _is_on_a_line(self, value: float) -> bool:
        return abs(math.remainder(value, self.facility.grid)) <= self.job.tolerance


class Groups(PlacementRule):
    text = "What moves with another keeps its offset from it"

    def applies(self) -> bool:
        return any(demands.leader is not None for demands in self.facility.demands)

    def breaches(self) -> Iterator[Breach]:
        for item in self.placed():
            leader = self.facility.leader_of(item)
            if leader != item and not self._keeps_its_offset(item, leader):
                text = f"{self.name(item)} has not kept its offset from {self.name(leader)}"
                yield Breach(text, (item, leader))

    def _keeps_its_offset(self, item: int, leader: int) -> bool:
        """The two may have turned together."""
        spots = self.scene.spots
        x, y, _, _ = spots[leader].box

        def stands_so(member: int, offset: Spot) -> bool:
            box = offset.box._replace(x=x + offset.box.x, y=y + offset.box.y)
            is_there = np.allclose(box, spots[member].box, 0, self.job.tolerance)
            return is_there and offset.pose == spots[member].pose

        turns = (offsets_in_group(self.job, leader, pose) for pose in range(TURNS))
        return any(all(stands_so(each, turn[each]) for each in (leader, item)) for turn in turns)
