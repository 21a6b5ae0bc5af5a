"""Ways as lists of points."""

from collections.abc import Iterable

from problems.geometry.boxes import Point

_DIGITS = 9


def along_the_axes(points: Iterable[Point]) -> list[Point]:
    """The same way with a bend between any two points that are not in line, and no idle point."""
    way: list[Point] = []
    for x, y in points:
        point = round(x, _DIGITS), round(y, _DIGITS)
        if way:
            _extend(way, (point[0], way[-1][1]))
        _extend(way, point)
    return way


def _extend(way: list[Point], point: Point) -> None:
    if way and point == way[-1]:
        return
    if len(way) >= 2 and _lies_between(way[-2], way[-1], point):
        way.pop()
    way.append(point)


def _lies_between(before: Point, point: Point, after: Point) -> bool:
    is_in_line = before[0] == after[0] or before[1] == after[1]
    spans = (sorted((before[axis], after[axis])) for axis in (0, 1))
    return is_in_line and all(low <= point[k] <= high for k, (low, high) in enumerate(spans))
