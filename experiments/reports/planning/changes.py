"""From today's layout to the proposal: what moves, and what moving it costs."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from experiments.config.schema import ReportConfig
from experiments.reports import wording
from experiments.reports.listing import Listing, Value
from experiments.reports.planning.appraisal import Appraisal
from problems.contract.building import InBuilding
from problems.drawing.shapes import MOVED, MOVED_FILL, PLAIN_FILL, Area, Drawing, Shape

_SAME_PLACE = 1e-7  # of the drawing's size
_POSES = ("turn", "orientation", "plan", "mirrored")  # the details that say how a thing stands
PARTLY_PRICED = "Some of the moves have no cost given, and count as free."


class Move(NamedTuple):
    """One thing, where it stands today and where it is to stand. `cost` is None if not given."""

    before: Area
    after: Area
    cost: float | None


def moves(proposed: Appraisal, today: Appraisal, config: ReportConfig) -> list[Move] | None:
    """The moves that turn today's layout into the proposed one. None if things have no places."""
    before = {area.name: area for area in today.things}
    after = {area.name: area for area in proposed.things}
    if not proposed.drawing.to_scale:
        if not any("place" in area.details for area in after.values()):
            return None
        # A name may hold its place, as in QAPLIB, so things are matched by their order.
        before = dict(zip(after, before.values(), strict=True))

    if isinstance(proposed.problem, InBuilding):
        names = list(proposed.problem.score(proposed.solution.layout).moved)
    else:
        slack = _SAME_PLACE * proposed.drawing.span()
        shared = [name for name in after if name in before]
        names = [name for name in shared if _has_moved(before[name], after[name], slack)]

    costs = proposed.account.move_costs
    return [Move(before[name], after[name], costs.get(name, config.move_cost)) for name in names]


def _has_moved(old: Area, new: Area, slack: float) -> bool:
    if "place" in new.details:
        return old.details["place"] != new.details["place"]
    if any(old.details.get(key) != new.details.get(key) for key in _POSES):
        return True
    was = (*old.bounds(), *old.centre())
    now = (*new.bounds(), *new.centre())
    return not np.allclose(was, now, rtol=0, atol=slack)


def uncounted(proposed: Appraisal, moved: list[Move]) -> list[str]:
    """The things that change their place without making a move, as a factory's buffers do."""
    counted = {move.after.name for move in moved}
    things = {area.name: area for area in proposed.things}.items()
    elsewhere = [name for name, area in things if area.details.get("moved") == "yes"]
    return [name for name in elsewhere if name not in counted]


def marked(drawing: Drawing, moved: list[Move]) -> Drawing:
    """The drawing with the things that move picked out, unless that is all of them."""
    names = {move.after.name for move in moved}
    if len(names) == len(drawing.named_areas()):
        return drawing

    def mark(shape: Shape) -> Shape:
        if not (isinstance(shape, Area) and shape.name in names and not shape.style.legend):
            return shape
        fill = MOVED_FILL if shape.fill == PLAIN_FILL else shape.fill
        return replace(shape, style=replace(MOVED, layer=shape.style.layer), fill=fill)

    return replace(drawing, shapes=[mark(shape) for shape in drawing.shapes])


def moves_table(proposed: Appraisal, moved: list[Move]) -> Listing:
    """A row for each move, with its cost if any move has one.

    The columns depend on what a position is: one of a set of places, a point in a row, or a point
    on a floor. A point is a thing's corner of least x and y, as in `coordinates.csv`.
    """
    drawing = proposed.drawing
    thing = proposed.account.things

    if not drawing.to_scale:
        table = _between_places(moved, thing)
    elif not drawing.has_depth and any("row" in move.after.details for move in moved):
        table = _between_rows(moved, thing, drawing.unit)
    else:
        table = _across_the_floor(moved, thing, drawing.unit)

    if all(move.cost is None for move in moved):
        return table
    return _with_costs(table, moved)


def _between_places(moved: list[Move], thing: str) -> Listing:
    rows = [
        [move.after.name, str(move.before.details["place"]), str(move.after.details["place"])]
        for move in moved
    ]
    return Listing([thing, "from", "to"], rows, names=3)


def _between_rows(moved: list[Move], thing: str, unit: str | None) -> Listing:
    rows = []
    for move in moved:
        from_row = move.before.details["row"]
        to_row = move.after.details["row"]
        from_x, _ = move.before.corner()
        to_x, _ = move.after.corner()
        rows.append([move.after.name, from_row, to_row, from_x, to_x, abs(to_x - from_x)])

    distance_heading = wording.in_unit("distance along the rows", unit)
    header = [thing, "from row", "to row", "from x", "to x", distance_heading]
    return Listing(header, rows, names=1)


def _across_the_floor(moved: list[Move], thing: str, unit: str | None) -> Listing:
    rows: list[list[Value]] = []
    for move in moved:
        also = "; ".join(_other_changes(move.before, move.after))
        distance = math.dist(move.before.centre(), move.after.centre())
        rows.append([move.after.name, also, *move.before.corner(), *move.after.corner(), distance])

    distance_heading = wording.in_unit("distance", unit)
    header = [thing, "also", "from x", "from y", "to x", "to y", distance_heading]
    return Listing(header, rows, names=2)


def _other_changes(old: Area, new: Area) -> Iterator[str]:
    """What changes besides the position: a thing's pose or, if it has none, its size."""
    poses = [key for key in _POSES if key in old.details]
    for key in poses:
        if key in new.details and old.details[key] != new.details[key]:
            yield f"{key} {old.details[key]} becomes {new.details[key]}"

    if not poses and _size(old) != _size(new):
        yield f"{_size(old)} becomes {_size(new)}"


def _size(area: Area) -> str:
    _, _, width, height = area.bounds()
    return f"{wording.figure(width)} × {wording.figure(height)}"


def _with_costs(table: Listing, moved: list[Move]) -> Listing:
    """The table with a last column for each move's cost, and a closing row for their sum."""
    rows = [[*row, move.cost] for row, move in zip(table.rows, moved, strict=True)]
    blanks = [None for _ in table.header[1:]]
    total: list[Value] = ["All", *blanks, cost_of(moved)]
    return Listing([*table.header, "cost"], rows, table.names, total)


def are_partly_priced(moved: list[Move]) -> bool:
    is_priced = [move.cost is not None for move in moved]
    return any(is_priced) and not all(is_priced)


def cost_of(moved: list[Move]) -> float:
    return math.fsum(move.cost or 0 for move in moved)
