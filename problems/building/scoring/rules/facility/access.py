"""Each vehicle can come to all that it serves, and has a way for each of its hauls."""

from collections.abc import Iterator

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from problems.building.arrays import is_excused
from problems.building.distance.aisles.routing import (
    SQUEEZED,
    STRAIGHT_THROUGH,
    Routes,
    point_of_call,
)
from problems.building.model.calls import Call, calls_of
from problems.building.model.facility import Excuses, Vehicle
from problems.building.model.job import HallJob
from problems.building.scoring.rules.facility.placement import FacilityRule
from problems.building.scoring.rules.interface import Check, Checked
from problems.building.site import facility_of


class Needs(Struct):
    routes: Routes
    limits_moves: int

    # By call.
    must_be_reached: Ints
    must_open_on_aisle: Ints
    is_cut_off_today: Ints

    # By haul.
    is_lost_today: Ints
    is_walled_in_today: Ints

    @classmethod
    def of(cls, job: HallJob, routes: Routes) -> "Needs":
        facility = facility_of(job)
        calls = calls_of(job)
        excuses = facility.excuses

        def must_open_on_aisle(call: Call) -> bool:
            is_own = call.point < len(job.items) and facility.leader_of(call.point) == call.point
            return facility.designs_aisles and call.has_flow and is_own

        def flags(values: list[bool]) -> Ints:
            return np.array(values, np.int64)

        return cls(
            routes=routes,
            limits_moves=facility.limits_moves,
            must_be_reached=flags([call.has_flow or job.reach_unused_stations for call in calls]),
            must_open_on_aisle=flags([must_open_on_aisle(call) for call in calls]),
            is_cut_off_today=flags([call[:2] in excuses.calls for call in calls]),
            is_lost_today=flags([haul[:3] in excuses.hauls for haul in facility.hauls]),
            is_walled_in_today=flags([haul[:3] in excuses.walled_in for haul in facility.hauls]),
        )


def excuses_in(job: HallJob, routes: Routes) -> Excuses:
    """Where vehicles have no way, in a layout that has been routed."""
    calls = zip(calls_of(job), routes.is_reached, strict=True)
    hauls = list(zip(facility_of(job).hauls, routes.how, strict=True))
    return Excuses(
        calls=frozenset(call[:2] for call, is_reached in calls if not is_reached),
        hauls=frozenset(haul[:3] for haul, how in hauls if how >= SQUEEZED),
        walled_in=frozenset(haul[:3] for haul, how in hauls if how == STRAIGHT_THROUGH),
    )


@inlined
def _stays(needs: Needs, call: int) -> bool:
    return is_excused(needs.routes.site.layout, point_of_call(needs.routes, call))


@inlined
def is_cut_off(needs: Needs, call: int) -> bool:
    routes = needs.routes
    is_there = routes.site.layout.is_placed[point_of_call(routes, call)]
    if routes.is_reached[call] or not (needs.must_be_reached[call] and is_there):
        return False
    return not (needs.is_cut_off_today[call] and _stays(needs, call))


@inlined
def is_off_the_aisles(needs: Needs, call: int) -> bool:
    """In a plan that is all new, even what is fixed gets its aisle."""
    if needs.routes.entries.count[call] or not needs.must_open_on_aisle[call]:
        return False
    return not (needs.limits_moves and _stays(needs, call))


@inlined
def is_lost(needs: Needs, haul: int) -> bool:
    """Whether it has no way, although its vehicle can come to both of its ends.

    Where today's way is too narrow for the vehicle, it is lost only once that way is shut.
    """
    routes = needs.routes
    source = routes.source[haul]
    target = routes.target[haul]
    is_narrow_today = needs.is_lost_today[haul] and not needs.is_walled_in_today[haul]
    if is_narrow_today and routes.how[haul] == STRAIGHT_THROUGH:
        return True
    if routes.how[haul] < SQUEEZED or not (routes.is_reached[source] and routes.is_reached[target]):
        return False
    return not (needs.is_lost_today[haul] and _stays(needs, source) and _stays(needs, target))


@kernel
def _check(needs: Needs, so_far: float) -> float:
    for call in range(len(needs.must_be_reached)):
        so_far += is_cut_off(needs, call) or is_off_the_aisles(needs, call)
    for haul in range(len(needs.is_lost_today)):
        so_far += is_lost(needs, haul)
    return so_far


class Access(FacilityRule):
    text = "Each vehicle has a way of its own width to all that it serves"
    checked = Checked.AFTER_ROUTING
    is_general = True

    def compile(self) -> Check:
        return Check(_check, Needs.of(self.job, self.distance.routes))

    def faults(self) -> Iterator[str]:
        needs = Needs.of(self.job, self.distance.routes)
        names = self.job.names
        vehicles = self.facility.vehicles
        for number, call in enumerate(calls_of(self.job)):
            if is_cut_off(needs, number):
                yield self._cut_off(names[call.point], vehicles[call.vehicle])
            elif is_off_the_aisles(needs, number):
                yield f"{names[call.point]} does not open on an aisle"
        for number, haul in enumerate(self.facility.hauls):
            if is_lost(needs, number):
                ends = f"from {names[haul.source]} to {names[haul.target]}"
                yield f"{self._in_words(vehicles[haul.vehicle])} has no way {ends}"

    def notes(self) -> list[str]:
        return list(dict.fromkeys(super().notes()))

    def _cut_off(self, name: str, vehicle: Vehicle) -> str:
        if vehicle.may_leave_aisles:
            return f"{self._in_words(vehicle)} cannot come to {name}"
        return f"{name} does not open on an aisle that {self._in_words(vehicle)} can use"

    def _in_words(self, vehicle: Vehicle) -> str:
        return f"{vehicle.name} ({self.length(vehicle.width)} wide)"
