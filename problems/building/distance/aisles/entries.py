"""Where stations open on the aisles, and the length of the way between two that do.

A machine is served through its front, level with the station, and a department through any side.
A lane of the vehicle's width must lead straight from there to an aisle. It may cross the front zone
and walkways, and otherwise only the item's `reach` of free floor.
"""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import FloatTable, Ints, Struct
from problems.building.arrays import point_of, position
from problems.building.distance.aisles.network import (
    NO_STOP,
    Network,
    first_track,
    last_track,
    length_along,
    point_on,
)
from problems.building.model.calls import calls_of
from problems.building.model.job import HallJob
from problems.building.site import SiteArrays, body_of, front_of, zone_depth_at
from problems.geometry.corners import SIDES
from problems.geometry.sides import (
    NO_SIDE,
    Rect,
    axis_of,
    beside,
    clamped,
    edge,
    extent,
    gap,
    gap_towards,
    high,
    low,
    opposite,
    rect_at,
    shared_length,
    with_ends,
)

# The columns of an entry. The last three are followed by the same for the stop on the other side.
TRACK = 0
ALONG = 1  # where on the track it lies
SPUR = 2  # the length from the station to there
SIDE = 3  # of the item, through which it is served
SETBACK = 4  # the free floor that its lane crosses
GATE_X = 5  # where its lane meets the aisle
GATE_Y = 6
STOP = 7  # the nearest stop before it
TO_STOP = 9
FROM_STOP = 11
ENTRY_COLUMNS = 13


class Entries(Struct):
    """Each call has up to one entry for each side, in a block of rows."""

    site: SiteArrays
    network: Network
    first_call: Ints  # by point
    station: Ints  # by call
    vehicle: Ints
    count: Ints
    rows: FloatTable

    @classmethod
    def of(cls, job: HallJob, network: Network) -> "Entries":
        calls = calls_of(job)
        points = [call.point for call in calls]
        return cls(
            site=network.site,
            network=network,
            first_call=np.searchsorted(points, np.arange(len(job.names) + 1)),
            station=np.array([call.station for call in calls], np.int64),
            vehicle=np.array([call.vehicle for call in calls], np.int64),
            count=np.zeros(len(calls), np.int64),
            rows=np.zeros((SIDES * len(calls), ENTRY_COLUMNS)),
        )


@inlined
def lane_to(site: SiteArrays, item: int, side: int, at: float, width: float, aisle: Rect) -> Rect:
    """The lane of this width from one side of an item to an aisle, with its middle `at`."""
    body = body_of(site, item)
    across = 1 - axis_of(side)
    if not site.is_machine[unsigned(item)]:  # its door may be anywhere that faces the aisle
        width = min(width, extent(body, across))
        least = max(low(body, across), low(aisle, across)) + width / 2
        most = min(high(body, across), high(aisle, across)) - width / 2
        if least <= most + site.slack:
            at = clamped(at, least, most)
    lane = beside(body, side, gap_towards(body, aisle, side))
    return with_ends(lane, across, at - width / 2, at + width / 2)


@inlined
def setback_from(site: SiteArrays, item: int, side: int, lane: Rect, aisle: Rect) -> float:
    """The free floor that a lane crosses; infinite if the item does not open on the aisle."""
    axis = axis_of(side)
    distance = gap_towards(body_of(site, item), aisle, side)
    ends_on_it = shared_length(lane, aisle, 1 - axis) >= extent(lane, 1 - axis) - site.slack
    if distance < -site.slack or not ends_on_it:
        return math.inf

    setback = distance - zone_depth_at(site, item, side)
    for number in range(len(site.walkways)):
        walkway = rect_at(site.walkways, number)
        is_crossed = extent(walkway, axis) < extent(walkway, 1 - axis)
        if is_crossed and gap(lane, walkway) < -site.slack:
            setback -= shared_length(lane, walkway, axis)
    return max(setback, 0.0) if setback <= site.reach[unsigned(item)] + site.slack else math.inf


@kernel
def find_entries(entries: Entries, call: int, checks_lanes: bool) -> None:
    """A search that keeps the lanes clear need not have them checked."""
    site = entries.site
    point = point_of(entries.station[call])
    entries.count[call] = 0
    if point >= site.layout.items:
        _enter_by_door(entries, call)
    elif site.layout.is_placed[point]:
        for side in range(SIDES):
            if side == front_of(site, point) or not site.is_machine[point]:
                _enter_through(entries, call, side, checks_lanes)


@inlined
def _enter_through(entries: Entries, call: int, side: int, checks_lanes: bool) -> None:
    """Add the entry on the nearest track that this side opens on, if there is one."""
    site = entries.site
    network = entries.network
    vehicle = entries.vehicle[call]
    item = point_of(entries.station[call])
    x, y = position(site.layout, entries.station[call])
    axis = axis_of(side)

    shortest = math.inf
    for track in range(first_track(network, vehicle), last_track(network, vehicle)):
        aisle = rect_at(network.tracks, track)
        lane = lane_to(site, item, side, x if axis else y, network.width[vehicle], aisle)
        setback = setback_from(site, item, side, lane, aisle)
        if setback == math.inf or (checks_lanes and not _is_clear(site, item, lane)):
            continue
        level = (low(lane, 1 - axis) + high(lane, 1 - axis)) / 2
        gate_x = level if axis else edge(aisle, opposite(side))
        gate_y = edge(aisle, opposite(side)) if axis else level
        spur = spur_through(network, track, x, y, gate_x, gate_y)
        if spur < shortest - site.slack:
            shortest = spur
            row = SIDES * call + entries.count[call]
            set_entry(entries, row, track, spur, gate_x, gate_y)
            entries.rows[row, SIDE] = side
            entries.rows[row, SETBACK] = setback
    if shortest < math.inf:
        entries.count[call] += 1


@inlined
def _enter_by_door(entries: Entries, call: int) -> None:
    site = entries.site
    network = entries.network
    vehicle = entries.vehicle[call]
    x, y = position(site.layout, entries.station[call])
    for track in range(first_track(network, vehicle), last_track(network, vehicle)):
        is_on_it = gap((x, y, x, y), rect_at(network.tracks, track)) <= site.door_reach + site.slack
        if is_on_it and entries.count[call] < SIDES:
            row = SIDES * call + entries.count[call]
            set_entry(entries, row, track, spur_through(network, track, x, y, x, y), x, y)
            entries.count[call] += 1


@inlined
def _is_clear(site: SiteArrays, item: int, lane: Rect) -> bool:
    if min(extent(lane, 0), extent(lane, 1)) <= site.slack:
        return True
    for solid in range(site.solids):
        if gap(lane, rect_at(site.fixtures, solid)) < -site.slack:
            return False
    for other in range(site.layout.items):
        is_there = other != item and site.layout.is_placed[other]
        if is_there and gap(lane, body_of(site, other)) < -site.slack:
            return False
    return True


@inlined
def _level_with(network: Network, track: int, x: float, y: float) -> float:
    """The place on a track that is nearest to a point."""
    rect = rect_at(network.tracks, track)
    axis = network.axis[unsigned(track)]
    return clamped(y if axis else x, low(rect, axis), high(rect, axis))


@inlined
def spur_through(
    network: Network, track: int, x: float, y: float, gate_x: float, gate_y: float
) -> float:
    """The length from a station through a gate to the middle line of a track."""
    entry_x, entry_y = point_on(network, track, _level_with(network, track, gate_x, gate_y))
    to_gate = abs(gate_x - x) + abs(gate_y - y)
    return to_gate + abs(entry_x - gate_x) + abs(entry_y - gate_y)


@kernel
def set_entry(
    entries: Entries, row: int, track: int, spur: float, gate_x: float, gate_y: float
) -> None:
    network = entries.network
    slack = entries.site.slack
    along = _level_with(network, track, gate_x, gate_y)
    entry = entries.rows[unsigned(row)]
    entry[TRACK] = track
    entry[ALONG] = along
    entry[SPUR] = spur
    entry[SIDE] = NO_SIDE
    entry[SETBACK] = 0.0
    entry[GATE_X] = gate_x
    entry[GATE_Y] = gate_y

    for end in range(2):
        sign = 1.0 if end else -1.0
        nearest = math.inf
        entry[STOP + end] = 0
        entry[TO_STOP + end] = math.inf
        entry[FROM_STOP + end] = math.inf
        stop = network.first_stop[unsigned(track)]
        while stop != NO_STOP:
            there = network.along[unsigned(stop)]
            if -slack <= sign * (there - along) < nearest:
                nearest = sign * (there - along)
                entry[STOP + end] = stop % network.most_stops
                entry[TO_STOP + end] = length_along(network, track, along, there)
                entry[FROM_STOP + end] = length_along(network, track, there, along)
            stop = network.next_stop[unsigned(stop)]


@inlined
def length_by_aisles(entries: Entries, source: int, target: int) -> float:
    """From the station of one call to that of another; infinite if the aisles give no way."""
    first_stop = entries.vehicle[unsigned(source)] * entries.network.most_stops
    shortest = math.inf
    for start in range(SIDES * source, SIDES * source + entries.count[unsigned(source)]):
        for end in range(SIDES * target, SIDES * target + entries.count[unsigned(target)]):
            spurs = entries.rows[unsigned(start), SPUR] + entries.rows[unsigned(end), SPUR]
            shortest = min(shortest, spurs + _between(entries, first_stop, start, end))
    return shortest


@inlined
def _between(entries: Entries, first_stop: int, start_row: int, end_row: int) -> float:
    network = entries.network
    start = entries.rows[unsigned(start_row)]
    end = entries.rows[unsigned(end_row)]
    shortest = math.inf
    if start[TRACK] == end[TRACK]:
        shortest = length_along(network, int(start[TRACK]), start[ALONG], end[ALONG])
    for leaving in range(2):
        from_stop = network.lengths[unsigned(first_stop + int(start[STOP + leaving]))]
        for arriving in range(2):
            between_stops = from_stop[unsigned(int(end[STOP + arriving]))]
            length = start[TO_STOP + leaving] + between_stops + end[FROM_STOP + arriving]
            shortest = min(shortest, length)
    return shortest
