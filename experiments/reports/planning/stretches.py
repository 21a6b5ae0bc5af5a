"""From ways along the axes to stretches of aisle, each with its load.

A shortest way hugs whatever it goes round, so one aisle holds several lanes side by side. The floor
is cut across each axis, wherever a way turns or something begins or ends. In each slice, the lanes
that share an aisle become one. Nothing is moved along its own axis, so loads times lengths still
add up to the travel.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from operators.compiler.struct import Floats, FloatTable, Ints
from problems.contract.account import Passages
from problems.drawing.shapes import Point
from problems.geometry.boxes import Box

_DIGITS = 9
_ROUNDING = 1e-9  # as a share of the largest amount, or of the largest coordinate

Ways = list[tuple[list[Point], float]]  # each with its amount
Companions = dict[float, list[float]]  # by a lane's y, those above it in the same aisle


class Stretch(NamedTuple):
    """A straight piece of aisle along which the load, of both directions, does not change."""

    load: float
    start: Point
    end: Point

    @property
    def length(self) -> float:
        return self.end[0] - self.start[0] + self.end[1] - self.start[1]

    @property
    def middle(self) -> Point:
        return (self.start[0] + self.end[0]) / 2, (self.start[1] + self.end[1]) / 2

    def transposed(self) -> "Stretch":
        return Stretch(self.load, (self.start[1], self.start[0]), (self.end[1], self.end[0]))


class _Slice(NamedTuple):
    """The lanes on open floor from one x to the next, from the bottom up."""

    left: float
    right: float
    ys: list[float]
    loads: list[float]
    gaps: list[int]  # lanes have the same number if nothing stands between them
    widths: list[float]  # of each lane's gap


def stretches(
    ways: Ways, things: Sequence[Box] = (), passages: Passages | None = None
) -> list[Stretch]:
    """The busiest first. What lies inside one of `things` is left out."""
    found = list(_along_x(ways, things, passages))
    ways = [([(y, x) for x, y in way], amount) for way, amount in ways]
    things = [box.transposed() for box in things]
    if passages:
        passages = passages._replace(barriers=[box.transposed() for box in passages.barriers])
    found += [stretch.transposed() for stretch in _along_x(ways, things, passages)]
    return sorted(found, key=lambda stretch: (-_rounded(stretch.load), -stretch.length))


def _rounded(load: float) -> float:
    return float(f"{load:.9g}")


def _along_x(ways: Ways, things: Sequence[Box], passages: Passages | None) -> Iterator[Stretch]:
    slices = list(_slices(ways, things, passages.barriers if passages else ()))
    companions = _companions(slices, passages.widest_aisle) if passages else {}
    vehicle_width = passages.vehicle_width if passages else 0.0
    growing: dict[float, Stretch] = {}  # by y
    for piece in slices:
        for lanes in _aisles(piece, companions, vehicle_width):
            load = sum(piece.loads[lanes])
            ys = piece.ys[lanes]
            y = round((ys[0] + ys[-1]) / 2, _DIGITS)
            last = growing.get(y)
            if last and last.end[0] == piece.left and _rounded(last.load) == _rounded(load):
                growing[y] = last._replace(end=(piece.right, y))
                continue
            if last:
                yield last
            growing[y] = Stretch(load, (piece.left, y), (piece.right, y))
    yield from growing.values()


def _slices(ways: Ways, things: Sequence[Box], barriers: Sequence[Box]) -> Iterator[_Slice]:
    steps = _load_steps(ways)
    if not steps:
        return
    ys = np.unique([y for at_x in steps.values() for y, _ in at_x])
    lane_of = {y: lane for lane, y in enumerate(ys.tolist())}
    inside = _corners(things)
    solid = _corners([*things, *barriers])
    slack = _ROUNDING * max(np.abs(ys).max(), 1)
    noise = _ROUNDING * max(amount for _, amount in ways)
    loads = np.zeros(len(ys))
    for left, right in pairwise(sorted({*steps, *solid[:, ::2].ravel().tolist()})):
        for y, step in steps.get(left, ()):
            loads[lane_of[y]] += step
        used = np.flatnonzero(loads > noise)
        if not len(used):
            continue
        middle = (left + right) / 2
        _, floor, _ = _gaps_at(middle, ys[used], inside, slack)
        used = used[floor <= ys[used] + slack]
        gaps, floor, ceiling = _gaps_at(middle, ys[used], solid, slack)
        columns = ys[used], loads[used], gaps, ceiling - floor
        yield _Slice(left, right, *(column.tolist() for column in columns))


def _load_steps(ways: Ways) -> dict[float, list[tuple[float, float]]]:
    """By x, each lane whose load changes there, and by how much."""
    steps = defaultdict(list)
    for way, amount in ways:
        points = [(round(x, _DIGITS), round(y, _DIGITS)) for x, y in way]
        for (x, y), (next_x, _) in pairwise(points):
            if x != next_x:
                steps[min(x, next_x)].append((y, amount))
                steps[max(x, next_x)].append((y, -amount))
    return steps


def _corners(boxes: Sequence[Box]) -> FloatTable:
    """A row for each box, in the order of their lower sides."""
    rows = [[round(value, _DIGITS) for value in box.corners()] for box in boxes]
    return np.array(sorted(rows, key=lambda row: row[1]), float).reshape(-1, 4)


def _gaps_at(x: float, ys: Floats, boxes: FloatTable, slack: float) -> tuple[Ints, Floats, Floats]:
    """The gap between boxes in which each y lies: its number, its floor and its ceiling.

    The floor is above a y that lies inside a box.
    """
    cut = boxes[(boxes[:, 0] < x) & (x < boxes[:, 2])]
    floors = np.append(-np.inf, np.maximum.accumulate(cut[:, 3]))
    ceilings = np.append(cut[:, 1], np.inf)
    gaps = np.searchsorted(cut[:, 1], ys - slack)
    return gaps, floors[gaps], ceilings[gaps]


def _companions(slices: list[_Slice], widest_aisle: float) -> Companions:
    """The lanes that share an aisle for longer than they are apart, and so do not just cross it.

    They stay together where that aisle meets another.
    """
    shared: dict[tuple[float, float], float] = defaultdict(float)
    for piece in slices:
        by_gap = defaultdict(list)
        for y, gap, width in zip(piece.ys, piece.gaps, piece.widths, strict=True):
            if width <= widest_aisle * (1 + _ROUNDING):
                by_gap[gap].append(y)
        for ys in by_gap.values():
            for pair in combinations(ys, 2):
                shared[pair] += piece.right - piece.left
    companions = defaultdict(list)
    for (lower, upper), length in shared.items():
        if length >= upper - lower:
            companions[lower].append(upper)
    return companions


def _aisles(piece: _Slice, companions: Companions, vehicle_width: float) -> Iterator[slice]:
    """The lanes of each aisle. Two on which vehicles could not pass each other are one anywhere."""
    gap_of = dict(zip(piece.ys, piece.gaps, strict=True))
    first = 0
    top = -math.inf  # the highest companion of the lanes so far
    for lane, (y, next_y) in enumerate(pairwise(piece.ys)):
        for other in companions.get(y, ()):
            if gap_of.get(other) == gap_of[y]:
                top = max(top, other)
        is_close = next_y - y < vehicle_width * (1 - _ROUNDING)
        if gap_of[y] != gap_of[next_y] or not (is_close or next_y <= top):
            yield slice(first, lane + 1)
            first = lane + 1
    if piece.ys:
        yield slice(first, len(piece.ys))
