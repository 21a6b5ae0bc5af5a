"""From any rectangles to the slicing tree, or the bays, nearest to them."""

from dataclasses import dataclass
from itertools import accumulate

from problems.geometry.boxes import Box

_SLIVER = 1e-9  # of the site's area


@dataclass(frozen=True, eq=False)
class Node:
    """A cut across `axis`, a department, or else a blank of some area."""

    axis: int | None = None
    department: int | None = None
    area: float = 0.0


def as_tree(site: Box, boxes: list[Box]) -> list[Node]:
    """In postfix order. Each cut goes where it passes through the least of the departments."""
    nodes: list[Node] = []
    pending: list[Node | tuple[Box, list[int]]] = [(site, list(range(len(boxes))))]
    while pending:
        task = pending.pop()
        if isinstance(task, Node):
            nodes.append(task)
        else:
            pending += reversed(_parts(*task, boxes, _SLIVER * site.area))
    return nodes


def _parts(
    region: Box, inside: list[int], boxes: list[Box], sliver: float
) -> list[Node | tuple[Box, list[int]]]:
    margins = []
    for axis in (0, 1):
        low = max(min(boxes[i].low(axis) for i in inside), region.low(axis))
        high = min(max(boxes[i].high(axis) for i in inside), region.high(axis))
        margins.append((region.between(axis, region.low(axis), low).area, axis, low, True))
        margins.append((region.between(axis, high, region.high(axis)).area, axis, high, False))
    area, axis, edge, first = max(margins)
    if sliver < area < region.area:
        if first:
            return [
                Node(area=area),
                (region.between(axis, edge, region.high(axis)), inside),
                Node(axis),
            ]
        return [(region.between(axis, region.low(axis), edge), inside), Node(area=area), Node(axis)]
    if len(inside) == 1:
        return [Node(department=inside[0])]
    _, axis, at, order, count = min(cut for axis in (0, 1) for cut in _cuts(inside, boxes, axis))
    at = min(max(at, region.low(axis)), region.high(axis))
    first_half = region.between(axis, region.low(axis), at)
    second_half = region.between(axis, at, region.high(axis))
    return [(first_half, order[:count]), (second_half, order[count:]), Node(axis)]


def _cuts(
    inside: list[int], boxes: list[Box], axis: int
) -> list[tuple[float, int, float, list[int], int]]:
    """Each way to part the departments along an axis: how far the sides overlap, and where."""
    order = sorted(inside, key=lambda i: boxes[i].middle(axis))
    reach = list(accumulate((boxes[i].high(axis) for i in order), max))
    start = list(accumulate((boxes[i].low(axis) for i in reversed(order)), min))[::-1]
    return [
        (reach[k - 1] - start[k], axis, min(reach[k - 1], (reach[k - 1] + start[k]) / 2), order, k)
        for k in range(1, len(order))
    ]


def as_bays(site: Box, boxes: list[Box], axis: int) -> list[list[Node]]:
    """Bays side by side along `axis`. A department whose middle is past one starts the next."""
    groups: list[list[int]] = []
    edge = -1.0
    for i in sorted(range(len(boxes)), key=lambda i: boxes[i].middle(axis)):
        if not groups or boxes[i].middle(axis) > edge:
            groups.append([])
        groups[-1].append(i)
        edge = sum(boxes[j].high(axis) for j in groups[-1]) / len(groups[-1])
    bays, along, reached = [], 1 - axis, 0.0

    def blank(area: float) -> list[Node]:
        return [Node(area=area)] if area > _SLIVER * site.area else []

    for group in groups:
        low, high = min(boxes[i].low(axis) for i in group), max(boxes[i].high(axis) for i in group)
        bay, filled = [], 0.0
        for i in sorted(group, key=lambda i: boxes[i].middle(along)):
            bay += [*blank((boxes[i].low(along) - filled) * (high - low)), Node(department=i)]
            filled = max(filled, boxes[i].high(along))
        bays += [
            blank((low - reached) * site.high(along)),
            bay + blank((site.high(along) - filled) * (high - low)),
        ]
        reached = max(reached, high)
    return [*bays, blank((site.high(axis) - reached) * site.high(along))]
