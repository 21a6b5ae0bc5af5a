"""Rows as a drawing. Only lengths along them are to scale."""

import math

import numpy as np

from operators.compiler.struct import Floats, FloatTable, Ints
from problems.drawing.shapes import (
    BLOCKS,
    FLOWS,
    PLAIN_FILL,
    Area,
    Drawing,
    Line,
    Point,
    main_flows,
    rectangle,
)

_ARC_HEIGHT = 0.8  # as a share of half its width
_ARC_POINTS = 25
_LENGTH_PER_DEPTH = 16  # of a row, as it is drawn
_MOST_FLOWS = 60
_THINNEST_FLOW = 0.1


class RowPlaces:
    """Where each facility starts, and its row."""

    def __init__(self, rows: list[list[int]], lengths: Floats, clearance: float) -> None:
        self.order = [f for row in rows for f in row]
        self.count = len(rows)
        self.lengths = lengths

        self.start: Floats = np.zeros(len(lengths))
        self.row: Ints = np.zeros(len(lengths), np.int64)
        for number, row in enumerate(rows):
            self.start[row] = np.cumsum(lengths[row] + clearance) - lengths[row] - clearance
            self.row[row] = number
        self.centre = self.start + lengths / 2
        self.depth = _depth(lengths, clearance, self.count)

    def bottom(self, f: int) -> float:
        """The y of a facility's lower side. Rows are drawn as far apart as they are deep."""
        return 2 * self.depth * int(self.row[f])

    def way(self, f: int, g: int) -> list[Point]:
        """An arc over a row, or a line between two."""
        if self.row[f] == self.row[g]:
            return self._arc(f, g)
        return [self._side_facing(f, g), self._side_facing(g, f)]

    def _side_facing(self, f: int, other: int) -> Point:
        """The middle of the side of f that faces the row of `other`."""
        y = self.bottom(f)
        if self.row[f] < self.row[other]:
            y += self.depth
        return float(self.centre[f]), y

    def _arc(self, f: int, g: int) -> list[Point]:
        middle = (self.centre[f] + self.centre[g]) / 2
        radius = (self.centre[f] - self.centre[g]) / 2
        headroom = self.depth if self.count > 1 else math.inf
        height = _ARC_HEIGHT * min(abs(radius), headroom)
        top = self.bottom(f) + self.depth
        return [
            (float(middle + radius * math.cos(angle)), float(top + height * math.sin(angle)))
            for angle in np.linspace(0, math.pi, _ARC_POINTS).tolist()
        ]

    def draw(self, names: list[str], weights: FloatTable) -> Drawing:
        drawing = Drawing(has_depth=False)
        order = self.order

        flows = main_flows(weights[np.ix_(order, order)], min(2 * len(order), _MOST_FLOWS))
        for i, j, share in reversed(flows):
            f, g = order[i], order[j]
            width = max(share, _THINNEST_FLOW)
            drawing.shapes.append(Line(self.way(f, g), FLOWS, width, ends=(names[f], names[g])))

        for f in order:
            x, y = float(self.start[f]), self.bottom(f)
            box = rectangle(x, y, float(self.lengths[f]), self.depth)
            details = {"row": int(self.row[f]) + 1} if self.count > 1 else {}
            drawing.shapes.append(Area(box, BLOCKS, PLAIN_FILL, names[f], details=details))
        return drawing


def _depth(lengths: Floats, clearance: float, count: int) -> float:
    """How deep each of `count` rows is drawn. It is the same for every layout of an instance."""
    mean_row = (float(lengths.sum()) + clearance * (len(lengths) - 1)) / count
    depth = mean_row / max(_LENGTH_PER_DEPTH, 2 * count)
    return max(depth, float(lengths.max()) / _LENGTH_PER_DEPTH)
