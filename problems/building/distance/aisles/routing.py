"""The way of each haul, and whether each call can be reached."""

import math

import numpy as np

from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from problems.building.arrays import point_of
from problems.building.distance.aisles.entries import Entries, find_entries, length_by_aisles
from problems.building.distance.aisles.lattice import Lattices, squeezing
from problems.building.distance.aisles.network import Network, survey_network
from problems.building.distance.aisles.open_floor import OpenFloor, find_way, is_reached
from problems.building.distance.straight import straight_length
from problems.building.model.calls import calls_of, outlet_station
from problems.building.model.job import HallJob
from problems.building.site import SiteArrays, facility_of

# How a haul goes. From `SQUEEZED` on its vehicle has no way, and its length only stands in for one.
BY_AISLES, OVER_OPEN_FLOOR, SQUEEZED, STRAIGHT_THROUGH = range(4)


class Routes(Struct):
    site: SiteArrays
    entries: Entries
    floor: OpenFloor
    is_reached: Ints  # by call

    # By haul.
    source: Ints  # its calls
    target: Ints
    trips: Floats
    how: Ints
    length: Floats
    off_aisle: Floats  # the part of that length which lies on open floor

    @classmethod
    def of(cls, job: HallJob, site: SiteArrays) -> "Routes":
        hall = job.hall
        hauls = facility_of(job).hauls
        calls = {(call.station, call.vehicle): k for k, call in enumerate(calls_of(job))}
        sources = [calls[outlet_station(job, haul.source), haul.vehicle] for haul in hauls]
        targets = [calls[2 * haul.target, haul.vehicle] for haul in hauls]
        is_dock = [door in (hall.dock, hall.dock_out) for door in range(len(hall.doors))]
        network = Network.of(job, site)
        return cls(
            site=site,
            entries=Entries.of(job, network),
            floor=OpenFloor.of(Lattices.of(job, network), np.array(is_dock, np.int64)),
            is_reached=np.zeros(len(calls), np.int64),
            source=np.array(sources, np.int64),
            target=np.array(targets, np.int64),
            trips=np.array([haul.trips for haul in hauls], float),
            how=np.zeros(len(hauls), np.int64),
            length=np.zeros(len(hauls)),
            off_aisle=np.zeros(len(hauls)),
        )


@inlined
def point_of_call(routes: Routes, call: int) -> int:
    return point_of(routes.entries.station[call])


@kernel
def route_all(routes: Routes) -> None:
    """For the items and the aisles as they now stand."""
    entries = routes.entries
    network = entries.network
    survey_network(network)
    fill(routes.floor.lattices.is_laid, 0)
    for call, vehicle in enumerate(entries.vehicle):
        find_entries(entries, call, True)
        routes.is_reached[call] = entries.count[call] > 0
        if not entries.count[call] and network.may_leave_aisles[vehicle]:
            routes.is_reached[call] = is_reached(routes.floor, vehicle, entries.station[call])
    for haul in range(len(routes.source)):
        route(routes, haul)


@kernel
def route(routes: Routes, haul: int) -> None:
    entries = routes.entries
    floor = routes.floor
    routes.how[haul] = BY_AISLES
    routes.length[haul] = length_by_aisles(entries, routes.source[haul], routes.target[haul])
    routes.off_aisle[haul] = 0.0
    if routes.length[haul] < math.inf:
        return

    vehicle = entries.vehicle[routes.source[haul]]
    source = entries.station[routes.source[haul]]
    target = entries.station[routes.target[haul]]
    if entries.network.may_leave_aisles[vehicle] and find_way(floor, vehicle, source, target):
        routes.how[haul] = OVER_OPEN_FLOOR
    elif find_way(floor, squeezing(floor.lattices), source, target):
        routes.how[haul] = SQUEEZED
    else:
        routes.how[haul] = STRAIGHT_THROUGH
        floor.length = straight_length(routes.site.layout, source, target)
        floor.off_aisle = floor.length
    routes.length[haul] = floor.length
    routes.off_aisle[haul] = floor.off_aisle


@kernel
def mean_length(routes: Routes, source: int, target: int) -> float:
    """That of the trips from one station to another, by all their vehicles together."""
    trips = 0.0
    travel = 0.0
    for haul in range(len(routes.source)):
        is_from_there = point_of_call(routes, routes.source[haul]) == point_of(source)
        if is_from_there and point_of_call(routes, routes.target[haul]) == point_of(target):
            trips += routes.trips[haul]
            travel += routes.trips[haul] * routes.length[haul]
    return travel / trips if trips else math.inf
