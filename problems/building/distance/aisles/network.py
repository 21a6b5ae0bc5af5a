"""The middle lines of the aisles as a graph, with the shortest ways between their junctions.

Each vehicle has its own graph. A track is an aisle that is wide enough for it, or a piece of one
between whatever blocks it. Where two tracks meet, each has a stop.
"""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Int32Table, Ints, Struct
from problems.building.model.job import HallJob
from problems.building.site import SiteArrays, body_of, facility_of, is_lane
from problems.geometry.boxes import near_pairs
from problems.geometry.corners import SIDES
from problems.geometry.sides import (
    NO_SIDE,
    Rect,
    axis_of,
    clamped,
    extent,
    gap,
    high,
    long_axis,
    low,
    meet,
    middle,
    rect_at,
    set_rect,
    shared_length,
    sign_of,
    with_ends,
)

NO_STOP = -1

_CUTS = 64  # the further tracks that there is room for, where aisles are blocked


class Network(Struct):
    """Tracks and stops are numbered through all vehicles, each of which has a block of numbers."""

    site: SiteArrays
    width: Floats  # by vehicle
    may_leave_aisles: Ints
    track_count: Ints
    stop_count: Ints
    most_tracks: int  # of one vehicle
    most_stops: int

    # By track.
    tracks: FloatTable
    axis: Ints
    one_way: Ints
    first_stop: Ints

    # By stop.
    track_of: Ints
    along: Floats  # where on its track it lies
    next_stop: Ints  # on the same track, in no order
    lengths: FloatTable  # to each stop of its vehicle, counted from that vehicle's first
    onward: Int32Table  # likewise, the next stop on the way there

    intruders: FloatTable  # scratch
    has_changed: int = 1

    @classmethod
    def of(cls, job: HallJob, site: SiteArrays) -> "Network":
        vehicles = facility_of(job).vehicles
        most_tracks = len(site.aisles) + _CUTS
        most_stops = _most_stops(job, site)
        tracks = len(vehicles) * most_tracks
        stops = len(vehicles) * most_stops
        return cls(
            site=site,
            width=np.array([vehicle.width for vehicle in vehicles]),
            may_leave_aisles=np.array([each.may_leave_aisles for each in vehicles], np.int64),
            track_count=np.zeros(len(vehicles), np.int64),
            stop_count=np.zeros(len(vehicles), np.int64),
            most_tracks=most_tracks,
            most_stops=most_stops,
            tracks=np.zeros((tracks, SIDES)),
            axis=np.zeros(tracks, np.int64),
            one_way=np.zeros(tracks, np.int64),
            first_stop=np.zeros(tracks, np.int64),
            track_of=np.zeros(stops, np.int64),
            along=np.zeros(stops),
            next_stop=np.zeros(stops, np.int64),
            lengths=np.zeros((stops, most_stops)),
            onward=np.zeros((stops, most_stops), np.int32),
            intruders=np.zeros((site.solids + len(job.items), SIDES)),
        )


def _most_stops(job: HallJob, site: SiteArrays) -> int:
    """Two aisles that meet have up to four. Those that a search adds mostly lie side by side."""
    aisles = [*job.hall.boxes("aisle"), *facility_of(job).added]
    known = sum(1 for _ in near_pairs(aisles, 2 * site.slack))
    spare = len(site.aisles) - len(aisles)
    return 4 * (known + _CUTS) + spare * spare // 2 + spare * len(aisles)


@inlined
def first_track(network: Network, vehicle: int) -> int:
    return vehicle * network.most_tracks


@inlined
def last_track(network: Network, vehicle: int) -> int:
    """One beyond the last."""
    return first_track(network, vehicle) + network.track_count[vehicle]


@inlined
def length_along(network: Network, track: int, start: float, end: float) -> float:
    """From one place on a track to another; infinite against its direction."""
    direction = network.one_way[unsigned(track)]
    if direction != NO_SIDE and sign_of(direction) * (end - start) < -network.site.slack:
        return math.inf
    return abs(end - start)


@inlined
def point_on(network: Network, track: int, along: float) -> tuple[float, float]:
    """A point of a track's middle line."""
    rect = rect_at(network.tracks, track)
    if network.axis[unsigned(track)]:
        return middle(rect, 0), along
    return along, middle(rect, 1)


@kernel
def survey_network(network: Network) -> None:
    """For the aisles as they now lie. The ways are found again only if a track has changed."""
    for vehicle in range(len(network.width)):
        before = network.track_count[vehicle]
        network.has_changed = 0
        _lay_tracks(network, vehicle)
        if network.has_changed or network.track_count[vehicle] != before:
            _find_stops(network, vehicle)
            _find_shortest_ways(network, vehicle)


@inlined
def _lay_tracks(network: Network, vehicle: int) -> None:
    site = network.site
    network.track_count[vehicle] = 0
    for aisle in range(site.aisle_count):
        rect = rect_at(site.aisles, aisle)
        one_way = site.one_way[aisle]
        axis = long_axis(rect) if one_way == NO_SIDE else axis_of(one_way)
        is_wide_enough = extent(rect, 1 - axis) >= network.width[vehicle] - site.slack
        if not is_wide_enough or (is_lane(site, aisle) and not network.may_leave_aisles[vehicle]):
            continue

        intruders = _gather_intruders(network, rect) if aisle < site.given_aisles else 0
        start = low(rect, axis)
        while start < high(rect, axis):
            end, resumed = _next_blockage(network, vehicle, rect, axis, intruders, start)
            if end - start > site.slack:
                _add_track(network, vehicle, with_ends(rect, axis, start, end), axis, one_way)
            start = resumed


@inlined
def _gather_intruders(network: Network, aisle: Rect) -> int:
    """List the solids and the items that stand on an aisle, and return how many they are."""
    site = network.site
    found = 0
    for number in range(site.solids + site.layout.items):
        item = number - site.solids
        if item >= 0 and not site.layout.is_placed[item]:
            continue
        rect = body_of(site, item) if item >= 0 else rect_at(site.fixtures, number)
        if gap(rect, aisle) < -site.slack:
            set_rect(network.intruders, found, rect)
            found += 1
    return found


@inlined
def _next_blockage(
    network: Network, vehicle: int, aisle: Rect, axis: int, intruders: int, start: float
) -> tuple[float, float]:
    """Where the next thing after `start` that leaves the vehicle no room begins, and ends."""
    begins = high(aisle, axis)
    ends = math.inf
    for intruder in range(intruders):
        rect = rect_at(network.intruders, intruder)
        if high(rect, axis) > start and low(rect, axis) < begins:
            room = _room_beside(network, aisle, axis, intruders, rect)
            if room < network.width[vehicle] - network.site.slack:
                begins = low(rect, axis)
                ends = high(rect, axis)
    return begins, ends


@inlined
def _room_beside(network: Network, aisle: Rect, axis: int, intruders: int, beside: Rect) -> float:
    """The widest passage that all the intruders leave, level with one of them."""
    across = 1 - axis
    widest = 0.0
    for before in range(-1, intruders):
        start = high(rect_at(network.intruders, before), across) if before >= 0 else -math.inf
        start = max(start, low(aisle, across))
        end = high(aisle, across)
        for intruder in range(intruders):
            rect = rect_at(network.intruders, intruder)
            if shared_length(rect, beside, axis) > 0 and high(rect, across) > start:
                end = min(end, low(rect, across))
        widest = max(widest, end - start)
    return widest


@inlined
def _add_track(network: Network, vehicle: int, rect: Rect, axis: int, one_way: int) -> None:
    if network.track_count[vehicle] == network.most_tracks:
        return
    track = last_track(network, vehicle)
    is_same = rect_at(network.tracks, track) == rect and network.one_way[track] == one_way
    if not is_same or network.axis[track] != axis:
        network.has_changed = 1
    set_rect(network.tracks, track, rect)
    network.axis[track] = axis
    network.one_way[track] = one_way
    network.track_count[vehicle] += 1


@inlined
def _find_stops(network: Network, vehicle: int) -> None:
    """Stops come in pairs, one on each of the two tracks that meet."""
    first = first_track(network, vehicle)
    network.stop_count[vehicle] = 0
    for track in range(first, last_track(network, vehicle)):
        network.first_stop[track] = NO_STOP
        rect = rect_at(network.tracks, track)
        axis = network.axis[track]
        for other in range(first, track):
            other_rect = rect_at(network.tracks, other)
            if not meet(rect, other_rect, network.width[vehicle], network.site.slack):
                continue
            if network.axis[other] != axis:
                along = middle(other_rect, axis)
                _add_stops(network, vehicle, track, along, other, middle(rect, 1 - axis))
                continue
            # Tracks that run side by side join at both ends of what they share.
            start = max(low(rect, axis), low(other_rect, axis))
            end = min(high(rect, axis), high(other_rect, axis))
            _add_stops(network, vehicle, track, start, other, start)
            if end > start + network.site.slack:
                _add_stops(network, vehicle, track, end, other, end)


@kernel
def _add_stops(
    network: Network, vehicle: int, track: int, along: float, other: int, other_along: float
) -> None:
    if network.stop_count[vehicle] + 2 <= network.most_stops:
        _add_stop(network, vehicle, track, along)
        _add_stop(network, vehicle, other, other_along)


@inlined
def _add_stop(network: Network, vehicle: int, track: int, along: float) -> None:
    stop = vehicle * network.most_stops + network.stop_count[vehicle]
    rect = rect_at(network.tracks, track)
    axis = network.axis[track]
    network.track_of[stop] = track
    network.along[stop] = clamped(along, low(rect, axis), high(rect, axis))
    network.next_stop[stop] = network.first_stop[track]
    network.first_stop[track] = stop
    network.stop_count[vehicle] += 1


@inlined
def _find_shortest_ways(network: Network, vehicle: int) -> None:
    """By the algorithm of Floyd and Warshall."""
    first = vehicle * network.most_stops
    stops = network.stop_count[vehicle]
    lengths = network.lengths[first : first + stops]
    onward = network.onward[first : first + stops]
    for start in range(stops):
        for end in range(stops):
            lengths[start, end] = _direct_length(network, first + start, first + end, start ^ end)
            onward[start, end] = end

    for via in range(stops):
        for start in range(stops):
            to_via = lengths[start, via]
            if to_via == math.inf:
                continue
            for end in range(stops):
                length = to_via + lengths[via, unsigned(end)]
                if length < lengths[start, unsigned(end)] - network.site.slack:
                    lengths[start, unsigned(end)] = length
                    onward[start, unsigned(end)] = onward[start, via]


@inlined
def _direct_length(network: Network, start: int, end: int, differing_bits: int) -> float:
    """Along one track, or across a junction, whose two stops differ only in their last bit."""
    track = network.track_of[start]
    if track == network.track_of[end]:
        return length_along(network, track, network.along[start], network.along[end])
    if differing_bits != 1:
        return math.inf
    x, y = point_on(network, track, network.along[start])
    end_x, end_y = point_on(network, network.track_of[end], network.along[end])
    return abs(end_x - x) + abs(end_y - y)
