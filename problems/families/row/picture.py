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


class RowPlaces:
    """Where each facility starts, and its row."""

    def __init__(self, rows: list[list[int]], lengths: Floats, clearance: float) -> None:
        self.order, self.count, self.lengths = [f for row in rows for f in row], len(rows), lengths
        self.start: Floats = np.zeros(len(lengths))
        self.row: Ints = np.zeros(len(lengths), np.int64)
        for number, row in enumerate(rows):
            self.start[row] = np.cumsum(lengths[row] + clearance) - lengths[row] - clearance
            self.row[row] = number
        self.centre = self.start + lengths / 2
        even = (float(lengths.sum()) + clearance * (len(lengths) - 1)) / len(rows)
        self.depth = max(even / max(16, 2 * len(rows)), float(lengths.max()) / 16)  # in any layout

    def bottom(self, f: int) -> float:
        """Rows are drawn as far apart as they are deep."""
        return 2 * self.depth * int(self.row[f])

    def way(self, f: int, g: int) -> list[Point]:
        """An arc over a row, or a line between two."""
        if self.row[f] != self.row[g]:
            ends = ((f, self.row[f] < self.row[g]), (g, self.row[g] < self.row[f]))
            return [
                (float(self.centre[k]), self.bottom(k) + self.depth * bool(up)) for k, up in ends
            ]
        middle, radius = (
            (self.centre[f] + self.centre[g]) / 2,
            (self.centre[f] - self.centre[g]) / 2,
        )
        height = _ARC_HEIGHT * min(abs(radius), self.depth if self.count > 1 else math.inf)
        top, angles = self.bottom(f) + self.depth, np.linspace(0, math.pi, 25).tolist()
        return [
            (float(middle + radius * math.cos(t)), float(top + height * math.sin(t)))
            for t in angles
        ]

    def draw(self, names: list[str], weights: FloatTable) -> Drawing:
        drawing, order = Drawing(has_depth=False), self.order
        for i, j, share in reversed(
            main_flows(weights[np.ix_(order, order)], min(2 * len(order), 60))
        ):
            f, g = order[i], order[j]
            drawing.shapes.append(
                Line(self.way(f, g), FLOWS, max(share, 0.1), ends=(names[f], names[g]))
            )
        for f in order:
            box = rectangle(
                float(self.start[f]), self.bottom(f), float(self.lengths[f]), self.depth
            )
            details = {"row": int(self.row[f]) + 1} if self.count > 1 else {}
            drawing.shapes.append(Area(box, BLOCKS, PLAIN_FILL, names[f], details=details))
        return drawing
