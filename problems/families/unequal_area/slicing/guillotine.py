"""From any rectangles to the slicing tree, or the bays, nearest to them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from problems.geometry.boxes import Box

_SLIVER = 1e-9  # of the site's area


@dataclass(frozen=True, eq=False)
class Node:
    """A cut across `axis`, a department, or else a blank of some area."""

    axis: int | None = None
    department: int | None = None
    area: float = 0.0


class _Region(NamedTuple):
    """A part of the site that is still to be cut."""

    box: Box
    departments: list[int]


class _Margin(NamedTuple):
    """An empty strip along one side of a region. Margins compare by their area first."""

    area: float
    axis: int
    edge: float
    is_low: bool


class _Cut(NamedTuple):
    """It parts the first few of `order` from the rest. Cuts compare by `overlap` first."""

    overlap: float  # of the two sides along the axis; negative if there is a gap
    axis: int
    at: float
    order: list[int]
    count_before: int


def as_tree(site: Box, boxes: list[Box]) -> list[Node]:
    """In postfix order. Each cut goes where it passes through the least of the departments."""
    nodes: list[Node] = []
    pending: list[Node | _Region] = [_Region(site, list(range(len(boxes))))]
    while pending:
        task = pending.pop()
        if isinstance(task, Node):
            nodes.append(task)
        else:
            pending += reversed(_parts(task, boxes, _SLIVER * site.area))
    return nodes


def _parts(region: _Region, boxes: list[Box], sliver: float) -> list[Node | _Region]:
    """A region's one department, or its two halves and their cut. Margins are cut off first."""
    margin = max(_margins(region, boxes))
    if sliver < margin.area < region.box.area:
        low_half, high_half = _halves(region.box, margin.axis, margin.edge)
        blank = Node(area=margin.area)
        if margin.is_low:
            return [blank, _Region(high_half, region.departments), Node(axis=margin.axis)]
        return [_Region(low_half, region.departments), blank, Node(axis=margin.axis)]

    if len(region.departments) == 1:
        return [Node(department=region.departments[0])]

    cut = min(cut for axis in (0, 1) for cut in _cuts(region.departments, boxes, axis))
    at = min(max(cut.at, region.box.low(cut.axis)), region.box.high(cut.axis))
    low_half, high_half = _halves(region.box, cut.axis, at)
    return [
        _Region(low_half, cut.order[: cut.count_before]),
        _Region(high_half, cut.order[cut.count_before :]),
        Node(axis=cut.axis),
    ]


def _halves(box: Box, axis: int, at: float) -> tuple[Box, Box]:
    return box.between(axis, box.low(axis), at), box.between(axis, at, box.high(axis))


def _margins(region: _Region, boxes: list[Box]) -> Iterator[_Margin]:
    box = region.box
    for axis in (0, 1):
        low = max(min(boxes[i].low(axis) for i in region.departments), box.low(axis))
        high = min(max(boxes[i].high(axis) for i in region.departments), box.high(axis))
        yield _Margin(box.between(axis, box.low(axis), low).area, axis, low, is_low=True)
        yield _Margin(box.between(axis, high, box.high(axis)).area, axis, high, is_low=False)


def _cuts(departments: list[int], boxes: list[Box], axis: int) -> Iterator[_Cut]:
    """Each way to part the departments along an axis, in the order of their middles."""
    order = sorted(departments, key=lambda i: boxes[i].middle(axis))
    ends = list(accumulate((boxes[i].high(axis) for i in order), max))
    starts = list(accumulate((boxes[i].low(axis) for i in reversed(order)), min))[::-1]
    for count in range(1, len(order)):
        end = ends[count - 1]  # of those before the cut
        start = starts[count]  # of those after it
        yield _Cut(end - start, axis, min(end, (end + start) / 2), order, count)


def as_bays(site: Box, boxes: list[Box], axis: int) -> list[list[Node]]:
    """Bays side by side along `axis`, with a bay for the gap before each. Some are empty."""
    bay_length = site.high(1 - axis)
    bays = []
    reached = 0.0
    for group in _groups(boxes, axis):
        low = min(boxes[i].low(axis) for i in group)
        high = max(boxes[i].high(axis) for i in group)
        bays.append(_blank(site, (low - reached) * bay_length))
        bays.append(_bay(site, boxes, group, 1 - axis, high - low))
        reached = max(reached, high)
    bays.append(_blank(site, (site.high(axis) - reached) * bay_length))
    return bays


def _groups(boxes: list[Box], axis: int) -> list[list[int]]:
    """Each bay's departments. One whose middle is past the mean edge of a bay starts the next."""
    groups: list[list[int]] = []
    edge = 0.0
    for i in sorted(range(len(boxes)), key=lambda i: boxes[i].middle(axis)):
        if not groups or boxes[i].middle(axis) > edge:
            groups.append([])
        groups[-1].append(i)
        edge = sum(boxes[j].high(axis) for j in groups[-1]) / len(groups[-1])
    return groups


def _bay(site: Box, boxes: list[Box], group: list[int], along: int, breadth: float) -> list[Node]:
    """The departments in their order along a bay, with a blank for each gap."""
    bay = []
    filled = 0.0
    for i in sorted(group, key=lambda i: boxes[i].middle(along)):
        bay += _blank(site, (boxes[i].low(along) - filled) * breadth)
        bay.append(Node(department=i))
        filled = max(filled, boxes[i].high(along))
    return bay + _blank(site, (site.high(along) - filled) * breadth)


def _blank(site: Box, area: float) -> list[Node]:
    """One blank, or none if it would be a sliver."""
    return [Node(area=area)] if area > _SLIVER * site.area else []
