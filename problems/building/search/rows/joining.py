"""Making the aisles one network, which reaches every target.

An aisle that is not joined to the rest is lengthened until it is. If that will not do, the fewest
and shortest connecting aisles are found among a list of free runs, by Dijkstra's algorithm.
"""

import math

import numpy as np

from operators.compiler.arrays import fill
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable, Ints, Struct
from problems.building.scoring.terms.tidiness import make_a_jog
from problems.building.search.rows.aisles import (
    Paving,
    are_in_line,
    covering_aisle,
    free_run,
    lay,
    lay_rect,
    reach_targets,
    remove,
)
from problems.building.site import NO_AISLE, SiteArrays
from problems.building.targets import AisleRoom
from problems.geometry.corners import rectangles
from problems.geometry.sides import (
    Rect,
    around_both,
    extent,
    gap,
    high,
    long_axis,
    low,
    meet,
    middle,
    rect_at,
)

_OWN = -1  # in place of a run: the aisle that is being joined
_BEND = 8  # what a further aisle counts as, in its widths


class Joiner(Struct):
    site: SiteArrays
    paving: Paving
    is_joined: Ints  # by aisle
    is_hopeless: Ints  # by given aisle

    # By run.
    runs: FloatTable
    cost: Floats
    came_from: Ints
    is_done: Ints

    # The best way so far: what it costs, its last run, and the aisle at which that arrives.
    least_cost: float = 0.0
    last_run: int = _OWN
    arrival: int = NO_AISLE

    @classmethod
    def of(cls, room: AisleRoom, site: SiteArrays) -> "Joiner":
        runs = rectangles(room.runs())
        return cls(
            site=site,
            paving=Paving.of(room, site),
            is_joined=np.zeros(len(site.aisles), np.int64),
            is_hopeless=np.zeros(len(site.aisles), np.int64),
            runs=runs,
            cost=np.zeros(len(runs)),
            came_from=np.zeros(len(runs), np.int64),
            is_done=np.zeros(len(runs), np.int64),
        )


@inlined
def aisles_meet(site: SiteArrays, one: Rect, other: Rect) -> bool:
    narrower = min(extent(one, 0), extent(one, 1), extent(other, 0), extent(other, 1))
    return meet(one, other, narrower, site.slack)


@kernel
def complete_network(joiner: Joiner) -> int:
    """Reach the targets and join all. Returns the number of doors that no aisle could reach."""
    site = joiner.site
    paving = joiner.paving
    reach_targets(paving)
    if site.aisle_count == 0 and len(joiner.runs):
        lay_rect(paving, rect_at(joiner.runs, 0), long_axis(rect_at(joiner.runs, 0)))

    fill(joiner.is_hopeless, 0)
    attempts = 2 * len(site.aisles)
    while True:
        aisle = _first_apart(joiner)
        if aisle == NO_AISLE:
            break
        attempts -= 1
        if attempts > 0 and (_join(joiner, aisle, True) or _join(joiner, aisle, False)):
            continue
        if aisle < site.given_aisles:
            joiner.is_hopeless[aisle] = 1
        else:
            remove(site, aisle)

    missed = 0
    for target, is_door in enumerate(paving.is_door):
        missed += is_door and covering_aisle(paving, target, NO_AISLE) == NO_AISLE
    return missed


@kernel
def _first_apart(joiner: Joiner) -> int:
    """Mark the aisles that are joined to the first, or to that of the first target."""
    site = joiner.site
    root = 0
    if site.given_aisles == 0 and len(joiner.paving.covers):
        root = max(covering_aisle(joiner.paving, 0, NO_AISLE), 0)
    fill(joiner.is_joined, 0)
    joiner.is_joined[root] = 1

    has_grown = True
    while has_grown:
        has_grown = False
        for aisle in range(site.aisle_count):
            rect = rect_at(site.aisles, aisle)
            if not joiner.is_joined[aisle] and _meets_network(joiner, rect):
                joiner.is_joined[aisle] = 1
                has_grown = True

    for aisle in range(site.aisle_count):
        if not (joiner.is_joined[aisle] or joiner.is_hopeless[aisle]):
            return aisle
    return NO_AISLE


@inlined
def _meets_network(joiner: Joiner, rect: Rect) -> bool:
    site = joiner.site
    for aisle in range(site.aisle_count):
        if joiner.is_joined[aisle] and aisles_meet(site, rect, rect_at(site.aisles, aisle)):
            return True
    return False


@kernel
def _join(joiner: Joiner, aisle: int, avoids_jogs: bool) -> bool:
    site = joiner.site
    own = rect_at(site.aisles, aisle)
    axis = long_axis(own)
    reach = own
    if aisle >= site.given_aisles:
        reach = free_run(joiner.paving, axis, low(own, 1 - axis), middle(own, axis))

    joiner.least_cost = math.inf
    for run in range(len(joiner.runs)):
        joiner.cost[run] = math.inf
        joiner.is_done[run] = _is_barred(site, rect_at(joiner.runs, run), avoids_jogs)
    _go_on_from(joiner, _OWN, reach, own, 0.0)
    while True:
        run = _cheapest_run(joiner)
        if run == _OWN:
            break
        joiner.is_done[run] = 1
        before = joiner.came_from[run]
        entrance = own if before == _OWN else rect_at(joiner.runs, before)
        _go_on_from(joiner, run, rect_at(joiner.runs, run), entrance, joiner.cost[run])

    if joiner.least_cost < math.inf:
        _lay_way(joiner, own, is_added=aisle >= site.given_aisles)
    return joiner.least_cost < math.inf


@inlined
def _is_barred(site: SiteArrays, run: Rect, avoids_jogs: bool) -> bool:
    axis = long_axis(run)
    for aisle in range(site.aisle_count):
        other = rect_at(site.aisles, aisle)
        if long_axis(other) != axis or are_in_line(site, run, other, axis):
            continue
        if gap(run, other) < -site.slack or (avoids_jogs and make_a_jog(site, run, other)):
            return True
    return False


@inlined
def _cheapest_run(joiner: Joiner) -> int:
    """Of those that may still lead to a better way."""
    cheapest = _OWN
    least = joiner.least_cost
    for run, cost in enumerate(joiner.cost):
        if cost < least and not joiner.is_done[run]:
            cheapest = run
            least = cost
    return cheapest


@kernel
def _go_on_from(joiner: Joiner, run: int, rect: Rect, entrance: Rect, cost: float) -> None:
    """Try each aisle of the network, and each run, that crosses a run which has been entered."""
    site = joiner.site
    axis = long_axis(rect)
    for aisle in range(site.aisle_count):
        other = rect_at(site.aisles, aisle)
        if joiner.is_joined[aisle] and aisles_meet(site, rect, other):
            whole = cost + _distance_along(entrance, other, axis)
            if whole < joiner.least_cost:
                joiner.least_cost = whole
                joiner.last_run = run
                joiner.arrival = aisle

    for onward in range(len(joiner.runs)):
        other = rect_at(joiner.runs, onward)
        if joiner.is_done[onward] or long_axis(other) == axis:
            continue
        further = cost + _distance_along(entrance, other, axis) + _BEND * site.aisle_width
        if further < joiner.cost[onward] and aisles_meet(site, rect, other):
            joiner.cost[onward] = further
            joiner.came_from[onward] = run


@inlined
def _distance_along(one: Rect, other: Rect, axis: int) -> float:
    return max(low(other, axis) - high(one, axis), low(one, axis) - high(other, axis), 0.0)


@inlined
def _lay_way(joiner: Joiner, own: Rect, is_added: bool) -> None:
    """From the network back to the aisle. Each piece reaches right across its two neighbours."""
    onward = rect_at(joiner.site.aisles, joiner.arrival)
    run = joiner.last_run
    while run != _OWN:
        rect = rect_at(joiner.runs, run)
        run = joiner.came_from[run]
        _lay_between(joiner, rect, own if run == _OWN else rect_at(joiner.runs, run), onward)
        onward = rect
    if is_added:
        axis = long_axis(own)
        whole = around_both(own, onward)
        start = low(whole, axis)
        lay(joiner.paving, axis, low(own, 1 - axis), start, high(whole, axis), middle(own, axis))


@inlined
def _lay_between(joiner: Joiner, run: Rect, one: Rect, other: Rect) -> None:
    axis = long_axis(run)
    both = around_both(one, other)
    start = max(low(both, axis), low(run, axis))
    end = min(high(both, axis), high(run, axis))
    lay(joiner.paving, axis, low(run, 1 - axis), start, end, (start + end) / 2)
