"""Putting a group down at the free place that is nearest to a point."""

import math

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Struct
from problems.building.arrays import SPOT_COLUMNS, centre_of, copy_spot
from problems.building.search.rows.fitting import NONE_YIELD
from problems.building.search.rows.floor import Floor, lift, put_at, suits
from problems.building.search.rows.lines import (
    Line,
    aim_at_free_line,
    aim_at_row,
    front_zone,
    settle_near,
    usual_size,
)
from problems.building.site import SiteArrays, rounded
from problems.geometry.corners import HIGH, SIDES
from problems.geometry.sides import axis_of, extent, long_axis, rect_at, sign_of


class Finder(Struct):
    floor: Floor
    line: Line
    bounds: Floats  # by row, the least distance at which it may have a place
    best: Floats  # a spot
    distance: float = 0.0  # of that

    @classmethod
    def of(cls, floor: Floor) -> "Finder":
        return cls(
            floor=floor,
            line=Line(floor=floor),
            bounds=np.zeros(2 * len(floor.site.aisles)),
            best=np.zeros(SPOT_COLUMNS),
        )


@inlined
def front_in_row(site: SiteArrays, row: int) -> int:
    """Each aisle has two rows, which face it from either side."""
    across = 1 - long_axis(rect_at(site.aisles, row // 2))
    return across + HIGH * (row % 2)


@kernel
def distance_to_row(line: Line, item: int, row: int, x: float, y: float) -> float:
    """From a point to the nearest place that the item's middle could have. It aims the line."""
    site = line.floor.site
    if not suits(site, item, row // 2):
        return math.inf
    front = front_in_row(site, row)
    aim_at_row(line, row // 2, front)
    _, depth = usual_size(line, item)
    level = line.level - sign_of(front) * (front_zone(line.floor, item) + depth / 2)
    across, along = (y, x) if axis_of(front) else (x, y)
    return abs(across - level) + max(line.start - along, along - line.end, 0.0)


@kernel
def put_nearest(finder: Finder, item: int, x: float, y: float, furthest: float) -> bool:
    """With its middle as near to a point as it can be. If it finds no place, it stays lifted."""
    floor = finder.floor
    line = finder.line
    line.yielding = NONE_YIELD
    line.setback = floor.site.reach[item] / 2
    line.depth = math.inf
    finder.distance = furthest

    bounds = finder.bounds[: 2 * floor.site.aisle_count]
    for row in range(len(bounds)):
        bounds[row] = distance_to_row(line, item, row, x, y)
    for _ in range(len(bounds)):
        row = int(np.argmin(bounds))
        if bounds[row] >= finder.distance:
            break
        bounds[row] = math.inf
        aim_at_row(line, row // 2, front_in_row(floor.site, row))
        _try_line(finder, item, x, y)

    if finder.distance == furthest and floor.may_stand_free:
        _try_free_lines(finder, item, x, y)
    if finder.distance == furthest:
        return False
    put_at(floor, item, finder.best)
    return True


@kernel
def _try_line(finder: Finder, item: int, x: float, y: float) -> None:
    line = finder.line
    layout = finder.floor.layout
    for forwards in (True, False):
        if settle_near(line, item, x if axis_of(line.front) else y, forwards, finder.distance):
            middle_x, middle_y = centre_of(layout, item)
            distance = abs(middle_x - x) + abs(middle_y - y)
            if distance < finder.distance:
                finder.distance = distance
                copy_spot(layout, item, finder.best)
            lift(finder.floor, item)


@inlined
def _try_free_lines(finder: Finder, item: int, x: float, y: float) -> None:
    """Those that face each way, at ever greater distances on both sides of the point."""
    floor = finder.floor
    line = finder.line
    bounds = rect_at(floor.site.bounds, 0)
    _, depth = usual_size(line, item)
    spacing = max(floor.layout.scale / 4, floor.site.step)
    offset = 0.0
    while offset < min(finder.distance, max(extent(bounds, 0), extent(bounds, 1))):
        for front in range(SIDES):
            level = (y if axis_of(front) else x) + sign_of(front) * depth / 2
            level += sign_of(front) * front_zone(floor, item)
            for sign in (1.0, -1.0):
                aim_at_free_line(line, rounded(floor.site, level + sign * offset), front)
                _try_line(finder, item, x, y)
        offset += spacing
