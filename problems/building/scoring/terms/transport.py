"""Transport in a facility: how far the vehicles go, on and off the aisles, and at what cost."""

import numpy as np

from operators.compiler.jit import inlined
from operators.compiler.struct import Floats, Struct
from problems.building.distance.aisles.distance import AlongAisles
from problems.building.distance.aisles.routing import Routes
from problems.building.distance.interface import Distance
from problems.building.scoring.measures import BETWEEN, OFF_AISLE, TRANSPORT_COST
from problems.building.site import facility_of
from problems.contract.account import Flows, VehicleUse
from problems.geometry.boxes import Point


class Transport(Struct):
    routes: Routes
    amount: Floats  # by haul
    price: Floats  # of a unit of its length, for all its trips
    handling_cost: float  # of all hauls, however long they are

    @classmethod
    def of(cls, distance: Distance) -> "Transport":
        """A vehicle with no speed or no cost for an hour costs nothing."""
        assert isinstance(distance, AlongAisles)
        facility = facility_of(distance.job)
        hauls = [(haul, facility.vehicles[haul.vehicle]) for haul in facility.hauls]
        return cls(
            routes=distance.routes,
            amount=np.array([haul.amount for haul, _ in hauls], float),
            price=np.array([by.cost_of(0, haul.trips) or 0 for haul, by in hauls], float),
            handling_cost=sum(by.cost_of(haul.trips, 0) or 0.0 for haul, by in hauls),
        )


@inlined
def measure_transport(transport: Transport, values: Floats) -> None:
    """After the hauls have been routed."""
    routes = transport.routes
    values[BETWEEN] = 0.0
    values[OFF_AISLE] = 0.0
    values[TRANSPORT_COST] = transport.handling_cost
    for haul, length in enumerate(routes.length):
        values[BETWEEN] += transport.amount[haul] * length
        values[OFF_AISLE] += transport.amount[haul] * routes.off_aisle[haul]
        values[TRANSPORT_COST] += transport.price[haul] * length


def itemised_hauls(term: str, distance: AlongAisles) -> list[Flows]:
    """The flows of each vehicle that has any, as last surveyed."""
    facility = facility_of(distance.job)
    used = sorted({haul.vehicle for haul in facility.hauls})
    return [_flows_of(vehicle, term, distance, is_named=len(used) > 1) for vehicle in used]


def _flows_of(vehicle: int, term: str, distance: AlongAisles, is_named: bool) -> Flows:
    facility = facility_of(distance.job)
    own = {k: haul for k, haul in enumerate(facility.hauls) if haul.vehicle == vehicle}
    number_of = {(haul.source, haul.target): k for k, haul in own.items()}
    lengths = distance.routes.length[list(own)]

    def way(source: int, target: int) -> list[Point]:
        return distance.way_of(number_of[source, target])

    def driven_way(source: int, target: int) -> list[Point]:
        return distance.driven_way_of(number_of[source, target])

    return Flows(
        term=term,
        source=np.array([haul.source for haul in own.values()]),
        target=np.array([haul.target for haul in own.values()]),
        amount=np.array([haul.trips for haul in own.values()]),
        distance=lengths,
        cost=lengths * [haul.amount for haul in own.values()],
        way=way,
        aisle_way=driven_way,
        carrier=facility.vehicles[vehicle].name if is_named else "",
    )


def fleet_use(distance: AlongAisles) -> list[VehicleUse]:
    """What each vehicle does in the period of the flows."""
    facility = facility_of(distance.job)
    hauls = list(zip(facility.hauls, distance.routes.length.tolist(), strict=True))
    uses = []
    for number, vehicle in enumerate(facility.vehicles):
        trips = sum(haul.trips for haul, _ in hauls if haul.vehicle == number)
        travel = sum(haul.trips * length for haul, length in hauls if haul.vehicle == number)
        hours = vehicle.hours_for(trips, travel)
        cost = vehicle.cost_of(trips, travel)
        uses.append(VehicleUse(vehicle.name, trips, travel, hours, cost, vehicle.hours))
    return uses
