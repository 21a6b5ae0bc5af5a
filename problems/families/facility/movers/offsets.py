"""How to find a place with a tape: its offsets from the nearest column or wall."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from problems.building.model.hall import Hall, Obstacle
from problems.geometry.boxes import Box
from problems.geometry.corners import HIGH
from problems.geometry.sides import SIDE_NAMES

_BEFORE_AND_BEYOND = (("left of", "right of"), ("below", "above"))


def _named_columns(hall: Hall) -> list[Obstacle]:
    """Those with no name of their own are numbered row by row, from the lower left."""
    columns = sorted(hall.of_kind("column"), key=lambda each: (each.box.middle(1), each.box.x))
    names = [column.name for column in columns]
    if all(names) and len(set(names)) == len(names):
        return columns
    return [column._replace(name=f"C{number}") for number, column in enumerate(columns, 1)]


class _Measure(NamedTuple):
    tape: float  # the length that it takes
    words: str
    column: Obstacle | None = None


class Tape:
    def __init__(self, hall: Hall) -> None:
        self.columns_used: set[Obstacle] = set()
        self._hall = hall
        self._columns = _named_columns(hall)
        rings = [ring for rings in hall.floors for ring in rings]
        edges = [(ring[k - 1], ring[k]) for ring in rings for k in range(len(ring))]
        self._walls = [
            Box(min(x, to_x), min(y, to_y), abs(to_x - x), abs(to_y - y))
            for (x, y), (to_x, to_y) in edges
            if x == to_x or y == to_y
        ]

    def offset(self, box: Box, axis: int) -> str:
        """That of one of two opposite sides, from whatever takes the shortest tape."""
        choices = [*self._from_walls(box, axis), *self._from_columns(box, axis)]
        if not choices:
            return f"{SIDE_NAMES[axis]} side at {'xy'[axis]} = {self._length(box.low(axis))}"
        shortest = min(choices, key=lambda choice: choice.tape)
        if shortest.column:
            self.columns_used.add(shortest.column)
        return shortest.words

    def _from_walls(self, box: Box, axis: int) -> Iterator[_Measure]:
        along = 1 - axis
        for wall in self._walls:
            faces_it = wall.low(along) < box.high(along) and box.low(along) < wall.high(along)
            if wall.extent(axis) or not faces_it:
                continue
            side = axis if wall.low(axis) < box.middle(axis) else HIGH + axis
            gap = abs(box.corners()[side] - wall.low(axis))
            name = SIDE_NAMES[side]
            yield _Measure(gap, f"{name} side {self._length(gap)} from the {name} wall")

    def _from_columns(self, box: Box, axis: int) -> Iterator[_Measure]:
        for column in self._columns:
            x = column.box.middle(0)
            y = column.box.middle(1)
            sides = (axis, HIGH + axis)
            side = min(sides, key=lambda each: abs(box.corners()[each] - (x, y)[axis]))
            offset = box.corners()[side] - (x, y)[axis]
            nearest = box.side(side)
            tape = math.dist((x, y), Box(x, y, 0, 0).within(nearest)[:2])
            way = _BEFORE_AND_BEYOND[axis][offset > 0]
            where = f"{self._length(abs(offset))} {way}" if round(offset, 6) else "in line with"
            words = f"{SIDE_NAMES[side]} side {where} the centre of column {column.name}"
            yield _Measure(tape, words, column)

    def _length(self, value: float) -> str:
        """To a millimetre in a hall of any usual size."""
        digits = max(5 - len(f"{self._hall.span:.0f}"), 0) + (self._hall.span >= 100)
        return f"{round(value, digits):,.10g} {self._hall.unit or ''}".rstrip()
