"""Covering polygons with rectangles in one sweep upwards, however many corners they have."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from problems.geometry.boxes import Box, Point

_Run = tuple[float, float]  # from left to right


def covering(pieces: Iterable[tuple[Point, Point]]) -> list[Box]:
    """`pieces` are the polygons' edges, with each slanted one cut into the steps of its stairs.

    Each rectangle is as wide as it can be, and then as high.
    """
    edges = sorted(_rising_edges(pieces), reverse=True)
    levels = sorted({level for edge in edges for level in (edge.bottom, edge.top)})

    boxes = []
    crossing: list[_Edge] = []
    bottoms: dict[_Run, float] = {}  # of the rectangles that are still growing
    for level, next_level in pairwise([*levels, math.inf]):
        crossing = [edge for edge in crossing if edge.top > level]
        while edges and edges[-1].bottom == level:
            crossing.append(edges.pop())

        runs = _runs(crossing, (level + next_level) / 2)
        growing = {run: bottoms.pop(run, level) for run in runs}
        for (left, right), bottom in bottoms.items():
            boxes.append(Box(left, bottom, right - left, level - bottom))
        bottoms = growing
    return sorted(boxes)


class _Edge(NamedTuple):
    bottom: float
    top: float
    bottom_x: float
    top_x: float

    def x_at(self, y: float) -> float:
        share = (y - self.bottom) / (self.top - self.bottom)
        return self.bottom_x + share * (self.top_x - self.bottom_x)


def _rising_edges(pieces: Iterable[tuple[Point, Point]]) -> Iterator[_Edge]:
    """The pieces that are not horizontal, each from its lower end."""
    for (x, y), (other_x, other_y) in pieces:
        if y < other_y:
            yield _Edge(bottom=y, top=other_y, bottom_x=x, top_x=other_x)
        elif other_y < y:
            yield _Edge(bottom=other_y, top=y, bottom_x=other_x, top_x=x)


def _runs(crossing: list[_Edge], y: float) -> list[_Run]:
    """The stretches at one height that lie inside, or beside a slanted edge within its step."""
    in_order = sorted(crossing, key=lambda edge: edge.x_at(y))
    stretches = []
    for entry, leaving in zip(in_order[::2], in_order[1::2], strict=True):
        xs = (entry.bottom_x, entry.top_x, leaving.bottom_x, leaving.top_x)
        stretches.append((min(xs), max(xs)))

    runs: list[_Run] = []
    for left, right in sorted(stretches):
        if runs and left <= runs[-1][1]:
            runs[-1] = (runs[-1][0], max(runs[-1][1], right))
        elif left < right:
            runs.append((left, right))
    return runs
