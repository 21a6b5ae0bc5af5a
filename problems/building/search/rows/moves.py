"""The moves of things. One is put down somewhere, and shoves whatever is there along its row."""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Ints, Struct
from operators.rng import Rng, below, uniform
from problems.building.arrays import HEIGHT, POSE, WIDTH, X, Y, centre_of
from problems.building.search.rows.costs import OWN, Costs, excess_of_moves
from problems.building.search.rows.fitting import (
    ALL_YIELD,
    NONE_YIELD,
    can_stay,
    clash,
    fits,
    row_key,
    yields,
)
from problems.building.search.rows.floor import (
    OLD_ROW,
    WAS_PLACED,
    Floor,
    members_of,
    put_at,
    stays,
    suits,
    take_up,
)
from problems.building.search.rows.genes import can_be_as_today, was_there
from problems.building.search.rows.lines import (
    Line,
    aim_at_free_line,
    aim_at_row,
    front_zone,
    settle,
    settle_near,
    usual_size,
)
from problems.building.search.rows.nearest import distance_to_row, front_in_row
from problems.building.site import NO_AISLE, body_of, front_of_pose, rounded
from problems.geometry.corners import SIDES
from problems.geometry.sides import (
    Rect,
    axis_of,
    edge,
    extent,
    high,
    low,
    middle,
    rect_at,
    sign_of,
)

NO_ITEM = -1

_MOST_SHOVED = 8
_MOST_SHOVED_FOR_THE_HOMELESS = 30
_SLIDE = 2.0  # how far a thing slides to find room, in sides of an item of the mean area
_NOT_SHOVED = 0
_SOME_HOMELESS = 0.4  # a violation, less than that of any thing with no place


class Mover(Struct):
    floor: Floor
    line: Line
    costs: Costs
    active: Ints  # the first `active_count` may move
    shove: Ints  # by leader: 1 if it is still to be shoved forwards, and -1 if backwards
    active_count: int = 0
    most_touched: int = 0
    free_share: float = 0.0  # of the moves, which aim at no aisle

    @classmethod
    def of(cls, floor: Floor, line: Line, costs: Costs) -> "Mover":
        return cls(
            floor=floor,
            line=line,
            costs=costs,
            active=floor.movable.copy(),
            shove=np.zeros(floor.layout.items, np.int64),
        )


@inlined
def random_active(mover: Mover, rng: Rng) -> int:
    return mover.active[unsigned(below(rng, mover.active_count))]


@kernel
def random_homeless(mover: Mover, rng: Rng) -> int:
    first = below(rng, mover.active_count)
    for step in range(mover.active_count):
        item = mover.active[unsigned((first + step) % mover.active_count)]
        if not mover.floor.layout.is_placed[unsigned(item)]:
            return item
    return NO_ITEM


@kernel
def make_move(mover: Mover, rng: Rng) -> bool:
    """False if it is plain that the move must be taken back."""
    floor = mover.floor
    excess = excess_of_moves(mover.costs)
    item = random_active(mover, rng)
    if mover.costs.violation > _SOME_HOMELESS and below(rng, 5) == 0:
        homeless = random_homeless(mover, rng)
        item = item if homeless == NO_ITEM else homeless

    is_placed = floor.layout.is_placed[item]
    mover.most_touched = _MOST_SHOVED if is_placed else _MOST_SHOVED_FOR_THE_HOMELESS
    choice = uniform(rng)
    if choice < 0.1 and can_be_as_today(floor, item) and not stays(floor, item):
        is_made = _go_home(mover, item)
    elif choice < 0.01 and not floor.may_stay and was_there(floor, item):
        take_up(floor, item)
        put_at(floor, item, floor.layout.staying[item])
        is_made = fits(floor, item)  # a plan that is all new is let off no rule
    elif choice < 0.3 and is_placed:
        is_made = _slide(mover, rng, item)
    elif choice < 0.65 and is_placed:
        is_made = _swap(mover, rng, item)
    else:
        take_up(floor, item)
        x, y = _place_to_go(mover, rng, item)
        is_made = _put_near(mover, rng, item, x, y)

    if is_made and excess_of_moves(mover.costs) > excess:
        is_made = _send_another_home(mover, rng)
    is_made = _rehouse(mover, rng, is_made)
    return is_made and excess_of_moves(mover.costs) <= excess


@inlined
def _about(rng: Rng, spread: float) -> float:
    """A random offset, of which small ones are the likeliest."""
    share = 2 * uniform(rng) - 1
    return spread * share * abs(share)


@kernel
def random_partner(costs: Costs, rng: Rng, item: int) -> int:
    """A point to which an item is tied, and rather one that pulls hard. It may be the item."""
    first = costs.first_part[item]
    count = costs.first_part[item + 1] - first
    part = costs.parts[first + below(rng, count)]
    rival = costs.parts[first + below(rng, count)]
    if costs.kind[part] == OWN or (costs.pull[rival] > costs.pull[part] and below(rng, 4)):
        part = rival
    return costs.one[part] + costs.other[part] - item


@kernel
def _place_to_go(mover: Mover, rng: Rng, item: int) -> tuple[float, float]:
    """Near a partner, near where the item has been, or anywhere."""
    layout = mover.floor.layout
    choice = below(rng, 8)
    if choice == 0 or (choice < 5 and not mover.floor.before[item, WAS_PLACED]):
        bounds = rect_at(mover.floor.site.bounds, 0)
        x = low(bounds, 0) + uniform(rng) * extent(bounds, 0)
        return x, low(bounds, 1) + uniform(rng) * extent(bounds, 1)
    x, y = centre_of(layout, item if choice < 3 else random_partner(mover.costs, rng, item))
    spread = layout.scale * (6.0 if below(rng, 3) == 0 else 3.0)
    return x + _about(rng, spread), y + _about(rng, spread)


@kernel
def _choose_manner(mover: Mover, rng: Rng, item: int) -> None:
    """How far a machine may step back, and how deep a department is."""
    line = mover.line
    floor = mover.floor
    choice = below(rng, 8)
    line.setback = floor.site.reach[item] * (0.0 if choice < 3 else 0.3 if choice < 7 else 1.0)
    line.depth = math.inf
    if not floor.is_rigid[item] and below(rng, 3) == 0:
        least = floor.least_depth[item]
        line.depth = least + uniform(rng) * (floor.most_depth[item] - least)


@kernel
def _put_near(mover: Mover, rng: Rng, item: int, x: float, y: float) -> bool:
    """In the row that is nearest to a point, or perhaps with no regard to the aisles."""
    floor = mover.floor
    line = mover.line
    _choose_manner(mover, rng, item)
    nearest = math.inf
    best = 0
    for row in range(2 * floor.site.aisle_count):
        distance = distance_to_row(line, item, row, x, y)
        if distance < nearest:
            nearest = distance
            best = row

    if floor.may_stand_free and (nearest == math.inf or uniform(rng) < mover.free_share):
        front = below(rng, SIDES)
        _, depth = usual_size(line, item)
        ahead = depth / 2 + front_zone(floor, item)
        level = (y if axis_of(front) else x) + sign_of(front) * ahead
        aim_at_free_line(line, rounded(floor.site, level), front)
    elif nearest < math.inf:
        row = best ^ 1 if below(rng, 5) == 0 else best
        aim_at_row(line, row // 2, front_in_row(floor.site, row))
    else:
        return False
    return _put_down(mover, rng, item, x if axis_of(line.front) else y)


@inlined
def _choose_yielding(mover: Mover, rng: Rng) -> None:
    line = mover.line
    choice = below(rng, 8)
    if choice == 0 or mover.floor.touched_count >= mover.most_touched:
        line.yielding = NONE_YIELD
    elif choice < 3 or line.aisle == NO_AISLE:
        line.yielding = ALL_YIELD
    else:
        line.yielding = row_key(line.aisle, line.front)


@kernel
def _put_down(mover: Mover, rng: Rng, item: int, level_with: float) -> bool:
    """On the line. If it is to shove a thing aside, it rather goes flush with one of its ends."""
    line = mover.line
    furthest = _SLIDE * mover.floor.layout.scale
    _choose_yielding(mover, rng)
    forwards = below(rng, 2) == 0
    neighbour = _thing_at(mover, level_with) if line.yielding != NONE_YIELD else NO_ITEM
    onwards = _NOT_SHOVED
    if neighbour != NO_ITEM and below(rng, 4):
        body = body_of(mover.floor.site, neighbour)
        along = 1 - axis_of(line.front)
        tail = low(body, along) if forwards else high(body, along)
        is_down = settle(line, item, tail, forwards, furthest)
        onwards = 1 if forwards else -1
    else:
        is_down = settle_near(line, item, level_with, forwards, furthest)
        is_down = is_down or settle_near(line, item, level_with, not forwards, furthest)
    if is_down:
        _shove_aside(mover, item, onwards)
    return is_down


@inlined
def _thing_at(mover: Mover, level: float) -> int:
    """The leader that stands on the line, level with some x or y."""
    floor = mover.floor
    line = mover.line
    along = 1 - axis_of(line.front)
    for item in range(floor.layout.items if line.aisle != NO_AISLE else 0):
        if floor.row[item] == line.aisle and front_of_pose(floor.layout.pose[item]) == line.front:
            hull = rect_at(floor.hulls, item)
            if low(hull, along) <= level <= high(hull, along):
                return item
    return NO_ITEM


@kernel
def _shove_aside(mover: Mover, leader: int, onwards: int) -> None:
    """Lift what makes way for a group.

    What is in its own row is to go `onwards`, if that is a direction, and all else away from it.
    """
    floor = mover.floor
    site = floor.site
    for place in members_of(floor, leader):
        item = floor.members[unsigned(place)]
        for other in range(floor.layout.items):
            if not (clash(floor, item, other) and yields(floor, other, mover.line.yielding)):
                continue
            if stays(floor, item) and stays(floor, other):
                continue
            shoved = site.group[other]
            along = 1 - axis_of(front_of_pose(floor.layout.pose[shoved]))
            is_beyond = middle(body_of(site, other), along) > middle(body_of(site, item), along)
            mover.shove[shoved] = 1 if is_beyond else -1
            is_in_its_row = floor.layout.pose[shoved] == floor.layout.pose[leader]
            if onwards != _NOT_SHOVED and is_in_its_row:
                mover.shove[shoved] = onwards
            take_up(floor, shoved)


@inlined
def _old_body(floor: Floor, leader: int) -> Rect:
    old = floor.before[unsigned(leader)]
    return old[X], old[Y], old[X] + old[WIDTH], old[Y] + old[HEIGHT]


@kernel
def _aim_at_old_line(mover: Mover, item: int, predecessor: int) -> bool:
    """That on which `predecessor` stood before the move, if `item` may stand on it."""
    floor = mover.floor
    old = floor.before[unsigned(predecessor)]
    front = front_of_pose(int(old[POSE]))
    aisle = int(old[OLD_ROW])
    if not old[WAS_PLACED]:
        return False
    if aisle != NO_AISLE and suits(floor.site, item, aisle):
        aim_at_row(mover.line, aisle, front)
        return True
    face = edge(_old_body(floor, predecessor), front)
    aim_at_free_line(mover.line, face + sign_of(front) * front_zone(floor, predecessor), front)
    return floor.may_stand_free == 1


@inlined
def _slide(mover: Mover, rng: Rng, item: int) -> bool:
    """Along its own line, by a little, or as far as its neighbour."""
    floor = mover.floor
    line = mover.line
    take_up(floor, item)
    if not _aim_at_old_line(mover, item, item):
        return False
    _choose_manner(mover, rng, item)
    if line.aisle == NO_AISLE and below(rng, 2):
        line.level = rounded(floor.site, line.level + _about(rng, floor.layout.scale))

    shift = _about(rng, _SLIDE * floor.layout.scale)
    wanted = middle(_old_body(floor, item), 1 - axis_of(line.front)) + shift
    if below(rng, 2):
        line.yielding = NONE_YIELD
        return settle_near(line, item, wanted, shift < 0, math.inf)
    _choose_yielding(mover, rng)
    is_down = settle_near(line, item, wanted, shift < 0, abs(shift))
    if is_down:
        _shove_aside(mover, item, _NOT_SHOVED)
    return is_down


@inlined
def _swap(mover: Mover, rng: Rng, item: int) -> bool:
    """With any thing, or with the one that is nearest to where the item would go."""
    floor = mover.floor
    other = random_active(mover, rng)
    take_up(floor, item)
    if below(rng, 4):
        x, y = _place_to_go(mover, rng, item)
        other = _active_near(mover, x, y)
    if other == NO_ITEM or not floor.layout.is_placed[other]:  # as the item itself is not
        return False
    take_up(floor, other)
    return _take_place_of(mover, rng, item, other) and _take_place_of(mover, rng, other, item)


@inlined
def _active_near(mover: Mover, x: float, y: float) -> int:
    layout = mover.floor.layout
    nearest = NO_ITEM
    least = math.inf
    for item in mover.active[: mover.active_count]:
        item_x, item_y = centre_of(layout, item)
        distance = abs(item_x - x) + abs(item_y - y)
        if distance < least and layout.is_placed[unsigned(item)]:
            nearest = item
            least = distance
    return nearest


@kernel
def _take_place_of(mover: Mover, rng: Rng, item: int, predecessor: int) -> bool:
    """Flush with either end of where that stood."""
    line = mover.line
    if not _aim_at_old_line(mover, item, predecessor):
        return False
    _choose_manner(mover, rng, item)
    _choose_yielding(mover, rng)
    old = _old_body(mover.floor, predecessor)
    along = 1 - axis_of(line.front)
    forwards = below(rng, 2) == 0
    for _ in range(2):
        tail = low(old, along) if forwards else high(old, along)
        if settle(line, item, tail, forwards, _SLIDE * mover.floor.layout.scale):
            _shove_aside(mover, item, _NOT_SHOVED)
            return True
        forwards = not forwards
    return False


@kernel
def _go_home(mover: Mover, item: int) -> bool:
    """Back to where it is today. What has been moved there makes way."""
    floor = mover.floor
    take_up(floor, item)
    put_at(floor, item, floor.layout.staying[item])
    if not can_stay(floor, item, ALL_YIELD):
        return False
    mover.line.yielding = ALL_YIELD
    _shove_aside(mover, item, _NOT_SHOVED)
    return True


@inlined
def _send_another_home(mover: Mover, rng: Rng) -> bool:
    floor = mover.floor
    first = below(rng, mover.active_count)
    for step in range(mover.active_count):
        item = mover.active[unsigned((first + step) % mover.active_count)]
        is_away = can_be_as_today(floor, item) and not stays(floor, item)
        if is_away and not floor.is_touched[item]:
            return _go_home(mover, item)
    return False


@inlined
def _rehouse(mover: Mover, rng: Rng, is_made: bool) -> bool:
    """Put down all that has been shoved, which may shove more. False if too much has no place."""
    floor = mover.floor
    may_be_homeless = 1 if mover.costs.violation > _SOME_HOMELESS else 0
    position = 0
    while position < floor.touched_count:
        item = floor.touched[position]
        onwards = mover.shove[item]
        mover.shove[item] = _NOT_SHOVED
        position += 1
        if not is_made or onwards == _NOT_SHOVED or _shove_on(mover, rng, item, onwards):
            continue
        if below(rng, 2) and _take_place_of(mover, rng, item, floor.touched[0]):
            continue
        x, y = _place_to_go(mover, rng, item)
        if not _put_near(mover, rng, item, x, y):
            may_be_homeless -= 1
            is_made = may_be_homeless >= 0
    return is_made


@inlined
def _shove_on(mover: Mover, rng: Rng, item: int, onwards: int) -> bool:
    """Along its own line, as little as will do. It keeps its depth and its setback if it can."""
    floor = mover.floor
    line = mover.line
    if not _aim_at_old_line(mover, item, item):
        return False
    old = _old_body(floor, item)
    along = 1 - axis_of(line.front)
    line.depth = extent(old, 1 - along)
    line.setback = floor.site.reach[item] * (0.3 if below(rng, 4) else 0.0)
    line.yielding = row_key(line.aisle, line.front)
    if floor.touched_count >= mover.most_touched or line.aisle == NO_AISLE:
        line.yielding = NONE_YIELD

    tail = low(old, along) if onwards > 0 else high(old, along)
    if not settle(line, item, tail, onwards > 0, 3 * _SLIDE * floor.layout.scale):
        return False
    _shove_aside(mover, item, onwards)
    return True
