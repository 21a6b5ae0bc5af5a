"""Standing a group with its front on a line, and sliding it along to the first free place.

The line is one side of an aisle. For a thing that may stand free, it may be any line.
"""

import math

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Struct
from problems.building.scoring.rules.facility.outer_walls import least_wall_gap
from problems.building.search.rows.fitting import (
    NONE_YIELD,
    fixtures_clearing,
    is_seated,
    things_clearing,
    yields,
)
from problems.building.search.rows.floor import (
    Floor,
    lift,
    put_on,
    size_in_pose,
)
from problems.building.site import (
    BEYOND_ZONE,
    COLUMN,
    NO_AISLE,
    body_of,
    distance_to_wall,
    pose_with_front,
    rounded,
    snapped_down,
    snapped_up,
)
from problems.geometry.corners import HIGH, LOW_Y
from problems.geometry.sides import (
    Rect,
    axis_of,
    clamped,
    edge,
    gap_towards,
    high,
    long_axis,
    low,
    opposite,
    rect_at,
    shared_length,
    shifted,
    sign_of,
    strip,
)

_MOST_SHIFTS = 60  # in one slide
_SHALLOWER_TRIES = 8


class Line(Struct):
    floor: Floor
    aisle: int = NO_AISLE
    front: int = 0  # of what stands on it
    level: float = 0.0  # its x or its y, which the front zone may reach
    start: float = 0.0
    end: float = 0.0
    setback: float = 0.0  # how far a machine may step back from it, to clear a column
    depth: float = 0.0  # the most that a department is given
    yielding: int = NONE_YIELD


@inlined
def aim_at_row(line: Line, aisle: int, front: int) -> None:
    rect = rect_at(line.floor.site.aisles, aisle)
    line.aisle = aisle
    line.front = front
    line.level = edge(rect, opposite(front))
    line.start = low(rect, 1 - axis_of(front))
    line.end = high(rect, 1 - axis_of(front))


@inlined
def aim_at_free_line(line: Line, level: float, front: int) -> None:
    bounds = rect_at(line.floor.site.bounds, 0)
    line.aisle = NO_AISLE
    line.front = front
    line.level = level
    line.start = low(bounds, 1 - axis_of(front))
    line.end = high(bounds, 1 - axis_of(front))


@inlined
def front_zone(floor: Floor, item: int) -> float:
    return floor.site.zone_depth[unsigned(item), LOW_Y]


@inlined
def usual_size(line: Line, item: int) -> tuple[float, float]:
    """The width of an item's front, and its depth. A department's depend on its place too."""
    floor = line.floor
    if floor.is_rigid[unsigned(item)]:
        return size_in_pose(floor, item, 0, 0), size_in_pose(floor, item, 0, 1)
    depth = clamped(line.depth, floor.least_depth[item], floor.most_depth[item])
    return floor.layout.area[item] / depth, depth


@kernel
def settle_near(line: Line, item: int, middle: float, forwards: bool, furthest: float) -> bool:
    """As `settle`, beginning where the item's middle is level with `middle`."""
    width, _ = usual_size(line, item)
    start = rounded(line.floor.site, middle - width / 2)
    return settle(line, item, start if forwards else start + width, forwards, furthest)


@kernel
def settle(line: Line, item: int, tail: float, forwards: bool, furthest: float) -> bool:
    """Slide an item to the first place at which it fits, or else leave it lifted.

    Args:
        line: Along which it slides.
        item: The leader of a group.
        tail: Where its trailing side is at first.
        forwards: Whether it slides towards a greater x or y.
        furthest: How far it may slide.
    """
    floor = line.floor
    along = 1 - axis_of(line.front)
    direction = along + HIGH if forwards else along
    width, _ = usual_size(line, item)
    overhang = max(width - (line.end - line.start), 0.0) / 2 + floor.site.grid
    if forwards:
        tail = max(min(tail, snapped_down(floor.site, line.end - width)), line.start)
    else:
        tail = min(max(tail, snapped_up(floor.site, line.start) + width), line.end)
    if width > line.end - line.start:
        tail -= sign_of(direction) * (overhang - floor.site.grid)
    first_tail = tail

    for _ in range(_MOST_SHIFTS):
        if not _stand(line, item, tail, direction):
            break
        body = body_of(floor.site, item)
        beyond = max(line.start - low(body, along), high(body, along) - line.end)
        if beyond > overhang + floor.site.slack:
            break
        shift = things_clearing(floor, item, direction, line.yielding)
        shift = max(shift, fixtures_clearing(floor, item, direction))
        if shift == 0:
            if is_seated(floor, item):
                return True
            break
        tail = edge(body, opposite(direction)) + sign_of(direction) * shift
        if abs(tail - first_tail) > furthest:
            break
    lift(floor, item)
    return False


@inlined
def _stand(line: Line, item: int, tail: float, direction: int) -> bool:
    """Put an item down as near to the line as it may be. False if it has no shape that will do."""
    floor = line.floor
    along = axis_of(direction)
    width, depth = usual_size(line, item)
    head = tail + sign_of(direction) * width
    level = _beyond_walkways(line, item, min(tail, head), max(tail, head))
    face = level - sign_of(line.front) * front_zone(floor, item)
    if line.front < HIGH:
        face = snapped_up(floor.site, face)

    if not floor.is_rigid[unsigned(item)]:
        frontage = strip(along, min(tail, head), max(tail, head), face, face)
        width, depth = _shape_of_department(line, item, frontage, depth)
        if width == 0:
            return False

    if direction >= HIGH:
        start = snapped_up(floor.site, tail)
    else:
        start = snapped_down(floor.site, tail - width)
    back = snapped_down(floor.site, face - depth) if line.front >= HIGH else face
    body = strip(along, start, start + width, back, back + depth)
    put_on(floor, item, body, pose_with_front(line.front))
    if floor.site.is_machine[unsigned(item)]:
        _step_back(line, item, body)
    return True


@inlined
def _beyond_walkways(line: Line, item: int, start: float, end: float) -> float:
    """The level of the line, or of the far side of a walkway that runs beside its aisle."""
    site = line.floor.site
    rear = opposite(line.front)
    along = 1 - axis_of(rear)
    level = line.level
    for number in range(len(site.walkways) if line.aisle != NO_AISLE else 0):
        walkway = rect_at(site.walkways, number)
        frontage = strip(along, start, end, line.level, line.level)
        runs_beside = long_axis(walkway) == along and shared_length(frontage, walkway, along) > 0
        is_near = gap_towards(frontage, walkway, rear) <= site.reach[unsigned(item)]
        if runs_beside and is_near and sign_of(rear) * (edge(walkway, rear) - level) > 0:
            level = edge(walkway, rear)
    return level


@inlined
def _step_back(line: Line, item: int, body: Rect) -> None:
    """To the wall at which a machine must stand, or else just enough to clear what is fixed."""
    floor = line.floor
    site = floor.site
    rear = opposite(line.front)
    pose = pose_with_front(line.front)
    if site.is_against_wall[unsigned(item)]:
        shift = distance_to_wall(site, item, rear) - least_wall_gap(site, item) - site.grid
        if 0 < shift < math.inf:
            put_on(floor, item, _moved(floor, body, rear, shift), pose)
    elif line.setback:
        shift = fixtures_clearing(floor, item, rear)
        if 0 < shift <= line.setback:
            put_on(floor, item, _moved(floor, body, rear, shift), pose)
            if fixtures_clearing(floor, item, rear) or not is_seated(floor, item):
                put_on(floor, item, body, pose)


@inlined
def _moved(floor: Floor, body: Rect, direction: int, shift: float) -> Rect:
    return shifted(body, axis_of(direction), sign_of(direction) * snapped_up(floor.site, shift))


@kernel
def _shape_of_department(
    line: Line, item: int, frontage: Rect, deepest: float
) -> tuple[float, float]:
    """Its width and its depth, which is all the room behind its front if it may be so deep."""
    floor = line.floor
    site = floor.site
    room = _room_behind(line, item, frontage)
    depth = room
    if room > deepest + site.slack:
        depth = site.step * math.floor(deepest / site.step + 1e-9)
        for _ in range(_SHALLOWER_TRIES):
            if _width_in_steps(floor, item, depth, site.step):
                break
            depth -= site.step
        if not _width_in_steps(floor, item, depth, site.step):
            depth = deepest

    if line.front >= HIGH:  # its lower left corner lies at the back, and must be on the grid
        face = edge(frontage, line.front)
        depth = face - snapped_up(floor.site, face - depth)
        if depth < floor.least_depth[item] - site.slack:
            depth += site.grid

    for step in (site.step, site.step / 10, site.step / 100, site.slack / 100):
        width = _width_in_steps(floor, item, depth, step)
        if width:
            return width, depth
    return 0.0, 0.0


@inlined
def _width_in_steps(floor: Floor, item: int, depth: float, step: float) -> float:
    """The least that a department of this depth may have; 0 if its limits leave none."""
    if depth <= 0:
        return 0.0
    layout = floor.layout
    least = max(layout.area[item] / depth, layout.least_side[item], depth / floor.max_ratio[item])
    width = step * math.ceil(least / step - 1e-9)
    return width if has_its_shape(floor, item, width, depth) else 0.0


@inlined
def has_its_shape(floor: Floor, item: int, width: float, depth: float) -> bool:
    """Whether a department of this size keeps its limits."""
    layout = floor.layout
    lenience = 1 + 1e-7
    short = min(width, depth) * lenience
    if short < layout.least_side[item] or max(width, depth) > short * floor.max_ratio[item]:
        return False
    return layout.area[item] / lenience <= width * depth <= floor.most_area[item] * lenience


@inlined
def _room_behind(line: Line, item: int, frontage: Rect) -> float:
    """The depth up to the first thing that leaves a department at least its least depth."""
    floor = line.floor
    site = floor.site
    room = math.inf
    for fixture, kind in enumerate(site.fixture_kind):
        zone = site.inside[item] if kind == BEYOND_ZONE else site.outside_of[item]
        is_of_a_zone = kind >= BEYOND_ZONE
        if kind != COLUMN and (not is_of_a_zone or zone == site.fixture_zone[fixture]):
            room = min(room, _depth_up_to(line, item, frontage, rect_at(site.fixtures, fixture)))
    for aisle in range(site.aisle_count):
        room = min(room, _depth_up_to(line, item, frontage, rect_at(site.aisles, aisle)))
    for other in range(floor.layout.items):
        if other != item and floor.layout.is_placed[other]:
            depth = _depth_up_to(line, item, frontage, rect_at(floor.hulls, other))
            if depth < room and not yields(floor, other, line.yielding):
                room = depth
    return room


@inlined
def _depth_up_to(line: Line, item: int, frontage: Rect, rect: Rect) -> float:
    slack = line.floor.site.slack
    depth = gap_towards(frontage, rect, opposite(line.front))
    is_behind = shared_length(frontage, rect, 1 - axis_of(line.front)) > slack
    return depth if is_behind and depth >= line.floor.least_depth[item] - slack else math.inf
