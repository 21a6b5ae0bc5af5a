"""New networks of aisles, and random changes to one. `joining.py` then completes them."""

import math

from operators.compiler.jit import inlined, kernel
from operators.rng import Rng, below, uniform
from problems.building.scoring.rules.facility.outer_walls import least_wall_gap
from problems.building.scoring.terms.tidiness import make_a_jog
from problems.building.search.rows.aisles import Paving, added_aisles, free_run, lay, remove
from problems.building.search.rows.floor import Floor, size_in_pose
from problems.building.search.rows.joining import aisles_meet
from problems.building.search.rows.lines import front_zone
from problems.building.site import NO_AISLE, SiteArrays, rounded, snapped_up
from problems.geometry.corners import HIGH, HIGH_Y, SIDES
from problems.geometry.sides import (
    Rect,
    axis_of,
    edge,
    extent,
    high,
    holds,
    long_axis,
    low,
    middle,
    opposite,
    rect_at,
    set_rect,
    shared_length,
    sign_of,
    with_ends,
)

_TRIES = 12
_SHORTEST_RUN = 3  # in widths of an aisle
_NEARBY_LINES = 12  # on either side of where an aisle is wanted


@inlined
def random_item(floor: Floor, rng: Rng) -> int:
    return floor.movable[below(rng, len(floor.movable))]


@inlined
def random_added(site: SiteArrays, rng: Rng) -> int:
    count = site.aisle_count - site.given_aisles
    return site.given_aisles + below(rng, count) if count else NO_AISLE


@inlined
def random_in(rng: Rng, rect: Rect, axis: int) -> float:
    return low(rect, axis) + uniform(rng) * extent(rect, axis)


@kernel
def row_depth(floor: Floor, rng: Rng, item: int, is_at_wall: bool) -> float:
    """What an item needs from its aisle back to a wall, or to the middle between two rows."""
    site = floor.site
    if not floor.is_rigid[item]:
        square = math.sqrt(floor.layout.area[item])
        deeper = uniform(rng) * max(floor.most_depth[item] - square, 0.0)
        return rounded(site, square + deeper)
    behind = max(site.zone_depth[item, HIGH_Y], floor.layout.clearance[item]) / 2
    if is_at_wall:
        behind = least_wall_gap(site, item)
    depth = snapped_up(floor.site, size_in_pose(floor, item, 0, 1) + front_zone(floor, item))
    return depth + snapped_up(floor.site, behind)


@kernel
def _deep_row(floor: Floor, rng: Rng, draws: int, is_at_wall: bool) -> float:
    """The deepest of several random items. At a wall, those that must stand there count too."""
    depth = 0.0
    for _ in range(draws):
        depth = max(depth, row_depth(floor, rng, random_item(floor, rng), is_at_wall))
    if is_at_wall and below(rng, 4):
        item = random_item(floor, rng)
        for _ in range(len(floor.movable)):
            if floor.site.is_against_wall[item]:
                return row_depth(floor, rng, item, True)
            item = random_item(floor, rng)
    return depth


@kernel
def lay_comb(paving: Paving, floor: Floor, rng: Rng) -> None:
    """Parallel aisles with two rows between each two, and a few aisles across them."""
    site = paving.site
    bounds = rect_at(site.bounds, 0)
    site.aisle_count = site.given_aisles
    axis = long_axis(bounds) if below(rng, 3) else 1 - long_axis(bounds)
    onwards = 1 - axis + HIGH * below(rng, 2)
    sign = sign_of(onwards)
    draws = 1 + below(rng, 6)

    near_side = edge(bounds, opposite(onwards)) + sign * _deep_row(floor, rng, draws, True)
    while sign * (edge(bounds, onwards) - near_side) > site.aisle_width:
        wanted = min(near_side, near_side + sign * site.aisle_width)
        side = _freest_line_near(paving, floor, axis, wanted)
        _lay_runs(paving, axis, side)
        far_side = side + site.aisle_width if sign > 0 else side
        rows = _deep_row(floor, rng, draws, False) + _deep_row(floor, rng, draws, False)
        near_side = far_side + sign * max(rows, site.aisle_width)

    crossings = below(rng, 2 + int(extent(bounds, axis) / (10 * floor.layout.scale)))
    for crossing in range(crossings):
        share = (crossing + 0.2 + 0.6 * uniform(rng)) / crossings
        wanted = low(bounds, axis) + share * extent(bounds, axis)
        _lay_runs(paving, 1 - axis, _freest_line_near(paving, floor, 1 - axis, wanted))


@kernel
def _freest_line_near(paving: Paving, floor: Floor, axis: int, wanted: float) -> float:
    """The lower side for an aisle that misses the columns, and is in line with a door if it can."""
    site = paving.site
    for target in range(len(paving.stubs)):
        stub = rect_at(paving.stubs, target)
        if long_axis(stub) == axis and abs(low(stub, 1 - axis) - wanted) < 2 * site.aisle_width:
            return low(stub, 1 - axis)

    spacing = max(rounded(floor.site, site.aisle_width / 8), site.step)
    best = rounded(floor.site, wanted)
    most = 0.0
    for line in range(2 * _NEARBY_LINES + 1):
        side = rounded(floor.site, wanted) + spacing * ((line + 1) // 2) * (1 if line % 2 else -1)
        length = _longest_run(paving, axis, side)
        if length > 1.3 * most:
            best = side
            most = length
    return best


@kernel
def _next_run(paving: Paving, axis: int, side: float, after: float) -> Rect:
    """The first free run beyond `after`. If there is none, it starts beyond the hall."""
    site = paving.site
    end = high(rect_at(site.bounds, 0), axis)
    at = after + site.aisle_width / 2
    while at < end:
        run = free_run(paving, axis, side, at)
        if low(run, axis) < high(run, axis):
            return run
        at = max(at, low(run, axis)) + site.aisle_width / 2
    return with_ends(rect_at(site.bounds, 0), axis, math.inf, math.inf)


@inlined
def _longest_run(paving: Paving, axis: int, side: float) -> float:
    longest = 0.0
    run = _next_run(paving, axis, side, low(rect_at(paving.site.bounds, 0), axis))
    while low(run, axis) < math.inf:
        longest = max(longest, extent(run, axis))
        run = _next_run(paving, axis, side, high(run, axis))
    return longest


@kernel
def _lay_runs(paving: Paving, axis: int, side: float) -> None:
    run = _next_run(paving, axis, side, low(rect_at(paving.site.bounds, 0), axis))
    while low(run, axis) < math.inf:
        if _is_worth_laying(paving.site, run, axis):
            lay(paving, axis, side, low(run, axis), high(run, axis), middle(run, axis))
        run = _next_run(paving, axis, side, high(run, axis))


@kernel
def _is_worth_laying(site: SiteArrays, run: Rect, axis: int) -> bool:
    if extent(run, axis) < _SHORTEST_RUN * site.aisle_width:
        return False
    for aisle in range(site.aisle_count):
        other = rect_at(site.aisles, aisle)
        if make_a_jog(site, run, other) or holds(other, run, site.slack):
            return False
    return True


@kernel
def add_aisle(paving: Paving, floor: Floor, rng: Rng, item: int) -> bool:
    """One that leaves an item its depth from a wall or from another aisle, or one anywhere."""
    site = paving.site
    for _ in range(_TRIES):
        axis, side, at = _wanted_line(floor, rng, item)
        side = rounded(floor.site, side) if site.grid else side
        run = free_run(paving, axis, side, at)
        if below(rng, 2):
            run = _up_to_a_crossing(site, rng, run, axis, at)
        if _is_worth_laying(site, run, axis):
            return lay(paving, axis, side, low(run, axis), high(run, axis), at) != NO_AISLE
    return False


@inlined
def _wanted_line(floor: Floor, rng: Rng, item: int) -> tuple[int, float, float]:
    """The axis and the lower side of an aisle, and a place that it is to pass."""
    site = floor.site
    choice = 0 if site.is_against_wall[item] else below(rng, 3)
    if choice == 0 and len(site.outer_walls):
        wall = below(rng, len(site.outer_walls))
        rect = rect_at(site.outer_walls, wall)
        away = opposite(site.wall_outwards[wall])
        depth = row_depth(floor, rng, item, True)
    elif choice == 1 and site.aisle_count:
        rect = rect_at(site.aisles, below(rng, site.aisle_count))
        away = 1 - long_axis(rect) + HIGH * below(rng, 2)
        depth = row_depth(floor, rng, item, False) + _deep_row(floor, rng, 3, False)
    else:
        rect = rect_at(site.bounds, 0)
        away = below(rng, SIDES)
        depth = -rounded(floor.site, uniform(rng) * extent(rect, axis_of(away)))

    near_side = edge(rect, away) + sign_of(away) * depth
    side = min(near_side, near_side + sign_of(away) * site.aisle_width)
    return 1 - axis_of(away), side, random_in(rng, rect, 1 - axis_of(away))


@inlined
def _up_to_a_crossing(site: SiteArrays, rng: Rng, run: Rect, axis: int, at: float) -> Rect:
    """The part of a run that lies between the nearest aisles on both sides of `at`, or some."""
    start = low(run, axis)
    end = high(run, axis)
    for aisle in range(site.aisle_count):
        other = rect_at(site.aisles, aisle)
        crosses = long_axis(other) != axis and shared_length(run, other, 1 - axis) > site.slack
        if crosses and below(rng, 4):
            if high(other, axis) < at:
                start = max(start, low(other, axis))
            if low(other, axis) > at:
                end = min(end, high(other, axis))
    return with_ends(run, axis, start, end)


@kernel
def shift_aisle(paving: Paving, aisle: int, shift: float) -> bool:
    """Sideways. Each added aisle that ends on it goes on doing so."""
    site = paving.site
    rect = rect_at(site.aisles, aisle)
    axis = long_axis(rect)
    across = 1 - axis
    moved = with_ends(rect, across, low(rect, across) + shift, high(rect, across) + shift)
    remove(site, aisle)
    for number in added_aisles(site):
        other = rect_at(site.aisles, number)
        if long_axis(other) == across and aisles_meet(site, rect, other):
            _follow(paving, number, rect, moved)
    start = low(rect, axis)
    at = middle(rect, axis)
    return lay(paving, axis, low(moved, across), start, high(rect, axis), at) != NO_AISLE


@inlined
def _follow(paving: Paving, aisle: int, old: Rect, new: Rect) -> None:
    """Let an aisle that ended on `old` end on `new`, as far as it can."""
    site = paving.site
    rect = rect_at(site.aisles, aisle)
    axis = long_axis(rect)
    run = free_run(paving, axis, low(rect, 1 - axis), middle(rect, axis))
    start = low(rect, axis)
    end = high(rect, axis)
    if start >= low(old, axis) - site.slack:
        start = max(low(new, axis), low(run, axis))
    if end <= high(old, axis) + site.slack:
        end = min(high(new, axis), high(run, axis))
    if end - start > site.aisle_width + 2 * site.slack:
        set_rect(site.aisles, aisle, with_ends(rect, axis, start, end))


@kernel
def move_end(paving: Paving, rng: Rng, aisle: int, lengthens: bool) -> bool:
    """Lengthen an aisle to a further crossing or as far as it can go, or shorten it."""
    site = paving.site
    rect = rect_at(site.aisles, aisle)
    axis = long_axis(rect)
    at = random_in(rng, rect, axis)
    wanted = free_run(paving, axis, low(rect, 1 - axis), at) if lengthens else rect
    wanted = _up_to_a_crossing(site, rng, wanted, axis, at)

    start = low(rect, axis)
    end = high(rect, axis)
    is_cut_anywhere = not lengthens and below(rng, 2) == 0
    if below(rng, 2):
        start = rounded(paving.site, at) if is_cut_anywhere else low(wanted, axis)
    else:
        end = rounded(paving.site, at) if is_cut_anywhere else high(wanted, axis)
    growth = end - start - extent(rect, axis)
    if (growth if lengthens else -growth) <= site.slack:
        return False
    remove(site, aisle)
    lay(paving, axis, low(rect, 1 - axis), start, end, (start + end) / 2)
    return True
