"""Points, rectangles, and the cells of a grid."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

Point = tuple[float, float]
GridCell = tuple[int, int]  # x and y, with y running down


class Box(NamedTuple):
    """`x` and `y` are the corner of least coordinates."""

    x: float
    y: float
    width: float
    height: float

    @property
    def area(self) -> float:
        return self.width * self.height

    @property
    def long_axis(self) -> int:
        return int(self.height > self.width)

    def extent(self, axis: int) -> float:
        return self[axis + 2]

    def low(self, axis: int) -> float:
        return self[axis]

    def high(self, axis: int) -> float:
        return self[axis] + self[axis + 2]

    def middle(self, axis: int) -> float:
        return self[axis] + self[axis + 2] / 2

    def between(self, axis: int, low: float, high: float) -> "Box":
        """The same box, but from `low` to `high` along one axis."""
        values = list(self)
        values[axis] = low
        values[axis + 2] = high - low
        return Box(*values)

    def grown(self, margin: float) -> "Box":
        return Box(
            self.x - margin, self.y - margin, self.width + 2 * margin, self.height + 2 * margin
        )

    def corners(self) -> tuple[float, float, float, float]:
        """The least x and y, and then the greatest."""
        return self.x, self.y, self.high(0), self.high(1)

    def as_rect(self) -> tuple[float, float, float, float]:
        """Its corners as floats, for a kernel."""
        return float(self.x), float(self.y), float(self.high(0)), float(self.high(1))

    def side(self, side: int) -> "Box":
        """One side, as a box with no thickness. Sides are numbered as `corners` lists them."""
        level = self.corners()[side]
        return self.between(side % 2, level, level)

    def beside(self, side: int, depth: float) -> "Box":
        """The strip of this depth that lies outside one side."""
        level = self.corners()[side]
        if side >= 2:
            return self.between(side % 2, level, level + depth)
        return self.between(side % 2, level - depth, level)

    def within(self, other: "Box") -> "Box":
        """With each side that sticks out of another box drawn back into it."""
        box = self
        for axis in (0, 1):
            ends = (self.low(axis), self.high(axis))
            box = box.between(axis, *(min(max(k, other.low(axis)), other.high(axis)) for k in ends))
        return box

    def transposed(self) -> "Box":
        return Box(self.y, self.x, self.height, self.width)

    def overlap(self, other: "Box") -> float:
        """The area that the two boxes share."""
        width = min(self.high(0), other.high(0)) - max(self.x, other.x)
        height = min(self.high(1), other.high(1)) - max(self.y, other.y)
        return max(width, 0) * max(height, 0)


def near_pairs(boxes: Sequence[Box], distance: float) -> Iterator[tuple[int, int]]:
    """The indices of each two boxes with less than `distance` between them along both axes."""
    table = np.array(boxes, float).reshape(-1, 4)
    low = table[:, :2]
    high = low + table[:, 2:]
    for i in range(len(boxes)):
        gaps = np.maximum(low[i + 1 :] - high[i], low[i] - high[i + 1 :]).max(axis=1)
        for later in np.flatnonzero(gaps < distance).tolist():
            yield i, i + 1 + later
