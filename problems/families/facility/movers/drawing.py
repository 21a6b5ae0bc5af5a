"""The movers' drawing: the old places dashed, and a numbered arrow for each move."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from problems.building.model.hall import Obstacle
from problems.building.model.items import NOWHERE, Spot
from problems.building.model.job import HallJob
from problems.building.picture import COLUMNS, DOORS
from problems.building.site import facility_of
from problems.drawing.shapes import (
    MOVED,
    MOVED_FILL,
    Area,
    Arrow,
    Drawing,
    Line,
    Marker,
    Point,
    Shape,
    Style,
    rectangle,
)
from problems.families.facility import picture
from problems.families.facility.movers.order import Step
from problems.geometry.boxes import Box

OLD_PLACES = Style("old_places", "#475569", 1.1, dashed=True, legend="where it stands today")
ARROWS = Style("moves", "#b91c1c", 1.3, legend="a move")
NUMBERS = Style("steps", "#7f1d1d", legend="its step in the table")

_FAINT_ARROWS = replace(ARROWS, colour="#b91c1c66", width=0.8)
_MOST_BOLD_ARROWS = 12
_ARROWHEADS_ACROSS = 90  # the hall


def drawing_for(
    job: HallJob, spots: list[Spot], steps: Mapping[int, Step], measured_from: Collection[Obstacle]
) -> Drawing:
    """`steps` are by their numbers. Only the columns that are `measured_from` get their names.

    A move's number is behind the head of its arrow. Among many arrows, or if there is no room for
    it there, it is on the corner of the new place.
    """
    assert job.today
    arrivals = {step.item: number for number, step in steps.items() if step.action != "park"}
    moves = {item: job.today[item].box for item in arrivals if not job.is_new(item)}
    is_crowded = len(moves) > _MOST_BOLD_ARROWS
    head = job.hall.span / _ARROWHEADS_ACROSS

    shapes = list(picture.ground_shapes(job))
    for item, spot in enumerate(spots):
        if spot != NOWHERE:
            shapes += _thing(job, item, spot, is_moving=item in arrivals)
    shapes += (Area(rectangle(*old), OLD_PLACES) for old in moves.values())
    shapes += _removed(job)
    shapes += _landmarks(job, measured_from)
    for item, old in moves.items():
        shapes += _arrow(old, spots[item].box, head, _FAINT_ARROWS if is_crowded else ARROWS)
    for item, number in arrivals.items():
        new = spots[item].box
        at = _on_the_way(moves[item], new, 2 * head) if item in moves and not is_crowded else None
        at = at or (new.x + head / 4, new.high(1) - head / 4)
        shapes.append(Marker(at, str(number), NUMBERS, is_number=True))
    return picture.framed(shapes, job.hall)


def _thing(job: HallJob, item: int, spot: Spot, is_moving: bool) -> Iterator[Shape]:
    style, fill = picture.look_of(job, item, has_moved=False, is_misplaced=False)
    if is_moving and not job.is_new(item):
        style = replace(MOVED, legend="its new place")
        fill = MOVED_FILL
    if is_moving:
        style = replace(style, layer="new_places")
    yield Area(rectangle(*spot.box), style, fill, job.items[item].name)
    if job.items[item].poses:
        yield picture.front_line(spot)


def _removed(job: HallJob) -> Iterator[Shape]:
    """To remove them are the first steps."""
    for number, (name, spot) in enumerate(facility_of(job).removed.items(), 1):
        place = spot.box if spot.box.area else spot.box.grown(job.hall.span / _ARROWHEADS_ACROSS)
        outline = Area(rectangle(*place), picture.REMOVED, name=f"{name}, removed")
        yield replace(outline, is_symbol=True, is_aside=True)
        yield Marker((spot.box.x, spot.box.y), str(number), NUMBERS, is_number=True)


def _landmarks(job: HallJob, named: Collection[Obstacle]) -> Iterator[Shape]:
    names = {column.box: column.name for column in named}
    for box in job.hall.boxes("column"):
        column = Area(rectangle(*box), COLUMNS, COLUMNS.colour, names.get(box, ""))
        yield replace(column, is_symbol=True, is_aside=True)
    yield from (Marker((door.x, door.y), door.name, DOORS) for door in job.hall.doors)


def _on_the_way(old: Box, new: Box, short_of_it: float) -> Point | None:
    """The point between two middles that lies so far before the new place, if there is one."""
    dx = old.middle(0) - new.middle(0)
    dy = old.middle(1) - new.middle(1)
    outside = max(abs(dx) / new.width, abs(dy) / new.height)
    if not outside:
        return None
    share = 0.5 / outside + short_of_it / math.hypot(dx, dy)
    return (new.middle(0) + share * dx, new.middle(1) + share * dy) if share < 1 else None


def _arrow(old: Box, new: Box, head: float, style: Style) -> Iterator[Shape]:
    """From the middle of the old place to the edge of the new, or to its middle if that is near."""
    start = old.middle(0), old.middle(1)
    end = _on_the_way(old, new, head / 2) or (new.middle(0), new.middle(1))
    if start != end:
        yield Line([start, end], style)
        yield Arrow(end, (end[0] - start[0], end[1] - start[1]), head, replace(style, legend=None))
