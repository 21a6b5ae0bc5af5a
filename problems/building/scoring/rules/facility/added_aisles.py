"""The aisles that a layout adds are of full width, unobstructed and joined, and reach each door."""

from collections.abc import Iterator

from problems.building.scoring.rules.facility.clearances import described
from problems.building.scoring.rules.facility.placement import Breach, PlacementRule
from problems.building.site import BLOCKED, WALKWAY, WALL, fixtures_of
from problems.building.targets import AisleRoom
from problems.geometry.boxes import Box
from problems.geometry.sides import meet


class AddedAisles(PlacementRule):
    is_general = True

    @property
    def text(self) -> str:
        if self.facility.designs_aisles:
            return "The aisles are of full width, are all joined, and reach every door"
        return "The added aisles or lanes are free, and joined to the others"

    def applies(self) -> bool:
        return self.facility.designs_aisles or bool(self.facility.added)

    def breaches(self) -> Iterator[Breach]:
        for aisle in self.facility.added:
            yield from (Breach(f"{self._name_of(aisle)} {how}") for how in self._faults_of(aisle))
        for aisle in self._cut_off():
            yield Breach(f"{self._name_of(aisle)} is not joined to the other aisles")

        room = AisleRoom(self.job)
        for door in room.doors_to_reach():
            if not room.is_on(door, list(self.facility.added)) and room.target_of_door(door):
                yield Breach(f"no aisle reaches the door {self.job.hall.doors[door].name}")

    def _name_of(self, aisle: Box) -> str:
        return described("the lane" if self.facility.are_lanes else "the aisle", "", aisle)

    def _faults_of(self, aisle: Box) -> Iterator[str]:
        width = min(aisle.width, aisle.height)
        if self.facility.designs_aisles and width < self.facility.aisle_width - self.job.tolerance:
            yield f"is {self.length(width)} wide, and not {self.length(self.facility.aisle_width)}"

        inner = aisle.grown(-self.job.tolerance)
        for box, kind, name, _ in fixtures_of(self.job):
            if kind > WALKWAY or not inner.overlap(box):
                continue
            if kind == WALL:
                yield "is not within the hall"
            elif kind <= BLOCKED:
                yield f"runs into {described('the obstacle', name, box)}"
            elif box.long_axis == aisle.long_axis:
                yield f"runs along {described('the walkway', name, box)}"

    def _cut_off(self) -> list[Box]:
        """The added aisles to which none lead from the given ones, or else from the first."""
        waiting = list(self.facility.added)
        joined = self.job.hall.boxes("aisle") or waiting[:1]
        for aisle in joined:  # which grows meanwhile
            meeting = [other for other in waiting if self._meet(aisle, other)]
            waiting = [other for other in waiting if other not in meeting]
            joined += meeting
        return waiting

    def _meet(self, one: Box, other: Box) -> bool:
        opening = float(min(one.width, one.height, other.width, other.height))
        return meet(one.as_rect(), other.as_rect(), opening, self.job.tolerance)
