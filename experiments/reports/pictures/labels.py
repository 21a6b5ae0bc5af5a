"""Where names go: inside their areas if they fit, and otherwise nearby with a leader."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from experiments.reports.pictures import lettering
from experiments.reports.pictures.lettering import LINE_HEIGHT
from experiments.reports.pictures.marks import FAINT, INK, Caption, Extent, Mark
from operators.compiler.struct import Floats, FloatTable

# Font sizes, before any zoom.
SMALLEST = 9.0
_LARGEST = 15.0
_OUTSIDE = 10.0

_ZOOMS = (1.0, 1.4, 2.0, 2.8, 4.0, 5.6)
_FEW_OUTSIDE = 15  # names may stand outside their areas before the picture is enlarged,
_ONE_OUTSIDE_IN = 25  # or one in so many, if that is more
_MOST_OUTSIDE = 400
_MARGIN = 0.5  # between a name and its area's edges together, in font sizes
_LONGEST_OUTSIDE = 16  # font sizes
_ANGLES = np.linspace(0, 2 * math.pi, 16, endpoint=False)
_REACHES = np.array([0.5, 1.2, 2.2, 3.5, 5, 7, 10, 14])  # in font sizes

# Of the ways to set a name inside its area.
_LEGIBLE = 0.6  # of the largest font size
_WORTH_PER_LINE = 0.88  # a setting counts as so much of its size, for each line
_WORTH_UPRIGHT = 0.6
_REMARK_SIZE = 0.75  # of the name's

# What a place outside costs, in font sizes of reach.
_COST_OF_COVERING = 12  # areas with the whole name
_COST_OF_SLANT = 0.3  # of the leader
_COST_OF_CROSSING = 6  # text, at each of the leader's points
_POINTS_ON_LEADER = (0.3, 0.55, 0.8)


class Label(NamedTuple):
    """A name for the rectangle `box`, with remarks to write beneath it where there is room."""

    name: str
    box: Extent
    backing: str = "white"
    remarks: tuple[str, ...] = ()
    colour: str = INK
    decides_zoom: bool = True


class _Fit(NamedTuple):
    size: float
    lines: list[str]
    upright: bool


def _room(label: Label, upright: bool) -> tuple[float, float]:
    """The size of a label's box along its text, and across it."""
    left, top, right, bottom = label.box
    return (bottom - top, right - left) if upright else (right - left, bottom - top)


def _fit(label: Label, largest: float) -> _Fit:
    """The best setting in the box. One level line is preferred, unless another is much larger."""
    fits = []
    for upright in (False, True):
        along, across = _room(label, upright)
        for lines, width in lettering.settings(label.name):
            size = min(along / (width + _MARGIN), across / (LINE_HEIGHT * len(lines) + 0.15))
            fits.append(_Fit(min(size, largest), lines, upright))

    legible = [fit for fit in fits if fit.size >= largest * _LEGIBLE]
    if not legible:
        return max(fits)
    return max(legible, key=lambda fit: (_worth(fit), fit))


def _worth(fit: _Fit) -> float:
    worth = fit.size * _WORTH_PER_LINE ** len(fit.lines)
    return worth * _WORTH_UPRIGHT if fit.upright else worth


def zoom_for(labels: Sequence[Label]) -> float:
    """The least enlargement at which only a few names have to stand outside."""
    sizes = sorted(_fit(label, _LARGEST).size for label in labels)
    allowed = max(_FEW_OUTSIDE, len(sizes) // _ONE_OUTSIDE_IN)
    needed = SMALLEST / max(sizes[allowed], 1e-9) if len(sizes) > allowed else 1
    return next((zoom for zoom in _ZOOMS if zoom >= needed), _ZOOMS[-1])


def _inside(label: Label, fit: _Fit, smallest: float) -> Iterator[Caption]:
    """The lines of a name in the middle of its box, with the remarks that fit beneath it."""
    along, across = _room(label, fit.upright)
    small = max(_REMARK_SIZE * fit.size, smallest)
    rows = [(line, fit.size, label.colour) for line in fit.lines]
    for remark in label.remarks:
        lines = lettering.wrapped(remark, along / small - _MARGIN)
        more = [*rows, *((line, small, FAINT) for line in lines)]
        is_narrow = all(lettering.width(line) + _MARGIN <= along / small for line in lines)
        if is_narrow and LINE_HEIGHT * sum(size for _, size, _ in more) + small / 2 <= across:
            rows = more

    x = (label.box.left + label.box.right) / 2
    y = (label.box.top + label.box.bottom) / 2
    offset = -sum(size for _, size, _ in rows) / 2
    for text, size, colour in rows:
        shift = LINE_HEIGHT * (offset + size / 2)
        offset += size
        at = (x + shift, y) if fit.upright else (x, y + shift)
        yield Caption(
            text, *at, size, colour, upright=fit.upright, backing=label.backing, name=label.name
        )


def _overlaps(boxes: FloatTable, others: FloatTable) -> Floats:
    """The area of each box that the others cover. Both have a row for each `Extent`."""
    low = boxes[:, :2].min(axis=0)
    high = boxes[:, 2:].max(axis=0)
    near = others[np.all((others[:, :2] < high) & (others[:, 2:] > low), axis=1)]

    starts = np.maximum(boxes[:, None, :2], near[:, :2])
    ends = np.minimum(boxes[:, None, 2:], near[:, 2:])
    return np.maximum(ends - starts, 0).prod(axis=2).sum(axis=1)


class _Places(NamedTuple):
    """The places round an area at which its name may stand, with a row for each."""

    directions: FloatTable
    reaches: Floats
    leader_starts: FloatTable
    leader_ends: FloatTable
    boxes: FloatTable


def _places_round(box: Extent, size: float, half: Floats) -> _Places:
    """A place at each angle and each reach, for a text of twice `half` in width and height."""
    low = np.array([box.left, box.top])
    high = np.array([box.right, box.bottom])
    middle = (low + high) / 2

    directions = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_REACHES), 1))
    reaches = np.repeat(_REACHES, len(_ANGLES))
    to_square = directions / np.abs(directions).max(axis=1)[:, None]  # ends on a square's edge

    starts = middle + to_square * (high - low) / 4
    ends = middle + to_square * (high - low) / 2 + directions * (size * reaches)[:, None]
    centres = ends + to_square * half
    return _Places(directions, reaches, starts, ends, np.hstack([centres - half, centres + half]))


def _costs(
    places: _Places, text_area: float, taken: FloatTable, areas: FloatTable, frame: Extent
) -> Floats:
    """How bad each place is. One that overlaps text, or leaves the frame, is infinitely so."""
    boxes = places.boxes
    costs = places.reaches + _COST_OF_COVERING * _overlaps(boxes, areas) / text_area
    costs[np.abs(places.directions).min(axis=1) > 0.1] += _COST_OF_SLANT
    for share in _POINTS_ON_LEADER:
        points = places.leader_starts + share * (places.leader_ends - places.leader_starts)
        costs[_overlaps(np.hstack([points - 0.5, points + 0.5]), taken) > 0] += _COST_OF_CROSSING

    is_framed = np.all((boxes[:, :2] >= frame[:2]) & (boxes[:, 2:] <= frame[2:]), axis=1)
    costs[~is_framed | (_overlaps(boxes, taken) > 0)] = np.inf
    return costs


def _outside(
    label: Label, size: float, taken: FloatTable, areas: FloatTable, frame: Extent
) -> tuple[list[Caption], Mark] | None:
    """A name and its leader at the nearest free place, if there is one.

    Open floor is preferred, and a leader that crosses no text.
    """
    lines = lettering.wrapped(label.name, _LONGEST_OUTSIDE) or [""]
    width = max(map(lettering.width, lines)) + 0.4
    height = LINE_HEIGHT * len(lines) + 0.1
    half = size / 2 * np.array([width, height])

    places = _places_round(label.box, size, half)
    costs = _costs(places, 4 * half.prod(), taken, areas, frame)
    best = int(costs.argmin())
    if np.isinf(costs[best]):
        return None

    x, y = ((places.boxes[best, :2] + places.boxes[best, 2:]) / 2).tolist()
    first_y = y - (len(lines) - 1) * LINE_HEIGHT * size / 2
    captions = []
    for index, line in enumerate(lines):
        at = (x, first_y + index * LINE_HEIGHT * size)
        captions.append(Caption(line, *at, size, label.colour, backing="white", name=label.name))
    leader = [tuple(places.leader_starts[best].tolist()), tuple(places.leader_ends[best].tolist())]
    return captions, Mark(leader, label.colour, size / 13, layer="leaders")


class _TakenRoom:
    """The extents of the text that has been placed, in an array that grows."""

    def __init__(self) -> None:
        self._boxes = np.zeros((0, 4))
        self._count = 0

    @property
    def boxes(self) -> FloatTable:
        return self._boxes[: self._count]

    def take(self, extents: Sequence[Extent]) -> None:
        end = self._count + len(extents)
        if end > len(self._boxes):
            self._boxes = np.concatenate([self._boxes, np.zeros((end, 4))])
        self._boxes[self._count : end] = np.reshape(extents, (-1, 4))
        self._count = end

    def is_free(self, extents: Sequence[Extent]) -> bool:
        """Whether no text overlaps the rectangle round these extents."""
        left = min(extent.left for extent in extents)
        top = min(extent.top for extent in extents)
        right = max(extent.right for extent in extents)
        bottom = max(extent.bottom for extent in extents)
        lefts, tops, rights, bottoms = self.boxes.T
        return not np.any((lefts < right) & (rights > left) & (tops < bottom) & (bottoms > top))


def placed(
    labels: Sequence[Label], zoom: float, taken: Sequence[Extent], frame: Extent
) -> tuple[list[Caption], list[Mark], int]:
    """The captions, their leaders, and the number of names for which there is no room.

    No caption overlaps another, or any of `taken`.
    """
    room = _TakenRoom()
    room.take(taken)

    captions: list[Caption] = []
    left_over = []
    for label in labels:
        fit = _fit(label, _LARGEST / zoom)
        own = list(_inside(label, fit, SMALLEST / zoom)) if fit.size >= SMALLEST / zoom else []
        extents = [caption.extent() for caption in own]
        if own and room.is_free(extents):
            captions += own
            room.take(extents)
        else:
            left_over.append(label)

    leaders = []
    areas = np.array([label.box for label in labels])
    for label in left_over[:_MOST_OUTSIDE]:
        if found := _outside(label, _OUTSIDE / zoom, room.boxes, areas, frame):
            own, leader = found
            captions += own
            leaders.append(leader)
            room.take([caption.extent() for caption in own])
    return captions, leaders, len(left_over) - len(leaders)
