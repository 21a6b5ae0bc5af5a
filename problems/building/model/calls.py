"""Which vehicle must come to which station."""

from typing import NamedTuple

from problems.building.model.job import HallJob


class Call(NamedTuple):
    """A station at which one kind of vehicle stops.

    Station `2 * point` is a point's inlet. The next is its outlet, if that lies elsewhere.

    Attributes:
        has_flow: False for a thing with no flow, to which the narrowest vehicle should come.
    """

    station: int
    vehicle: int
    has_flow: bool

    @property
    def point(self) -> int:
        return self.station // 2


def outlet_station(job: HallJob, point: int) -> int:
    has_two = point < len(job.items) and not job.items[point].has_one_station
    return 2 * point + 1 if has_two else 2 * point


def calls_of(job: HallJob) -> list[Call]:
    """In the order of their stations.

    A thing with no flow has a call too, unless it is fixed or only moves with another.
    """
    facility = job.facility
    assert facility
    calls = set()
    for haul in facility.hauls:
        calls.add(Call(outlet_station(job, haul.source), haul.vehicle, has_flow=True))
        calls.add(Call(2 * haul.target, haul.vehicle, has_flow=True))

    widths = [vehicle.width for vehicle in facility.vehicles]
    narrowest = widths.index(min(widths))
    called = {call.point for call in calls}
    for item, demands in enumerate(facility.demands):
        is_exempt = demands.leader is not None or item in job.fixed
        if item not in called and not is_exempt:
            calls.add(Call(2 * item, narrowest, has_flow=False))
    return sorted(calls)
