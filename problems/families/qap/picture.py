"""An assignment as a drawing and as flows. Places with no coordinates get them from distances."""

import math
from collections.abc import Hashable

import numpy as np

from operators.compiler.struct import Ints
from problems.contract.account import Account, Flows, Rule, neighbours
from problems.drawing.shapes import (
    BLOCKS,
    FIXED,
    FIXED_FILL,
    FLOWS,
    OUTLINE,
    PLAIN_FILL,
    Area,
    Drawing,
    Line,
    Point,
    main_flows,
    rectangle,
)
from problems.families.qap.cost import Matrix
from problems.families.qap.instance import Instance
from problems.families.qap.scaling import grid_points

# Lengths, in steps between places.
_BOX_WIDTH = 0.56
_LONGEST_STRAIGHT = 1.5
_BOW = 1.7  # four times the height of a curve
_PIECES = 12  # of a curve
_MOST_FLOWS = 60
_THINNEST_FLOW = 0.1


def draw(instance: Instance, p: Ints) -> Drawing:
    """Each box is a facility at its place. The boxes' sizes mean nothing."""
    chart, _ = _flows_and_distances(instance, p)
    centres, step = _centres(instance, p)
    names = _names(instance, p)
    drawing = Drawing(to_scale=False)

    for i, j, share in reversed(main_flows(chart, most=min(2 * len(p), _MOST_FLOWS))):
        points = _bowed(centres[i], centres[j], step)
        line = Line(points, FLOWS, max(share, _THINNEST_FLOW), ends=(names[i], names[j]))
        drawing.shapes.append(line)

    width = _BOX_WIDTH * step
    for i, (x, y) in enumerate(centres):
        box = rectangle(x - width / 2, y - width / 3, width, width / 1.5)
        if not instance.facilities:
            area = Area(box, BLOCKS, PLAIN_FILL, names[i], details={"place": int(p[i])})
        elif i < len(instance.facilities):
            style, fill = (FIXED, FIXED_FILL) if i in instance.pins else (BLOCKS, PLAIN_FILL)
            place = instance.places[p[i]]
            area = Area(box, style, fill, names[i], place, details={"place": place})
        else:  # a spare place
            area = Area(box, OUTLINE)
        drawing.shapes.append(area)
    return drawing


def account(instance: Instance, p: Ints) -> Account:
    chart, distances = _flows_and_distances(instance, p)
    centres, step = _centres(instance, p)
    names = _names(instance, p)
    flows = Flows.of(
        "cost",
        chart,
        lambda source, target: distances[source, target],
        lambda source, target: _bowed(centres[source], centres[target], step),
        both_ways=np.array_equal(distances, distances.T) and not chart.diagonal().any(),
    )
    rules = [
        Rule(f"{names[facility]} is at {instance.places[place]}", p[facility] == place)
        for facility, place in instance.pins.items()
    ]
    return Account(names, "facility", [flows], rules=rules)


def traits(instance: Instance, p: Ints) -> set[Hashable]:
    """The neighbours among the things that flow, which in some of QAPLIB are those of matrix B."""
    flows, distances = _flows_and_distances(instance, p)
    things = range(len(instance.facilities) or len(p)) if flows is instance.a else p.tolist()
    return neighbours(things, distances[: len(things), : len(things)])


def _flows_and_distances(instance: Instance, p: Ints) -> tuple[Matrix, Matrix]:
    """Both by facility. In QAPLIB, the fuller matrix holds the distances."""
    a = instance.a
    b = instance.b[np.ix_(p, p)]
    swapped = not instance.facilities and np.count_nonzero(a) > np.count_nonzero(b)
    return (b, a) if swapped else (a, b)


def _names(instance: Instance, p: Ints) -> list[str]:
    return list(instance.facilities) or [f"{i}→{place}" for i, place in enumerate(p.tolist())]


def _centres(instance: Instance, p: Ints) -> tuple[list[Point], float]:
    """The middle of each facility's box, and the least step between two."""
    if instance.points is None:
        _, distances = _flows_and_distances(instance, p)
        points = grid_points(distances).astype(float)
        step = 1.0
    else:
        points = instance.points[p]
        gaps = np.abs(points[:, None] - points).max(axis=2)
        step = float(gaps[gaps > 0].min()) if gaps.any() else 1.0
    return [(x, y) for x, y in points.tolist()], step


def _bowed(start: Point, end: Point, step: float) -> list[Point]:
    """A line that curves clear of the boxes between its ends."""
    x, y = start
    dx, dy = end[0] - x, end[1] - y
    length = math.hypot(dx, dy)
    if length < _LONGEST_STRAIGHT * step:
        return [start, end]

    bow = _BOW * step / length
    points = []
    for piece in range(_PIECES + 1):
        along = piece / _PIECES
        aside = bow * along * (1 - along)
        points.append((x + along * dx - aside * dy, y + along * dy + aside * dx))
    return points
