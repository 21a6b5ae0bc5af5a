"""Whether a hall has the floor that a job's items need."""

import math
from collections.abc import Sequence

from problems.building.model.hall import Hall
from problems.building.model.items import Item, Spot
from problems.building.model.job import HallJob
from problems.geometry import polygons

_LEAST_UNIT_ERROR = 4  # a wrong unit makes the floor too small by more than this factor
_ROUNDING = 1e-9


def lack_of_room(job: HallJob, things: str) -> str | None:
    """Why the items cannot fit, however they stand. `things` is what they are called."""
    cause = _lack_of_area(job, things) or _too_large_an_item(job)
    if cause is None:
        return None
    return cause + _advice(job.hall, needed=math.fsum(item.area for item in job.items))


def _lack_of_area(job: HallJob, things: str) -> str | None:
    hall = job.hall

    def shortfall(needed: float, room: float, how: str = "") -> str | None:
        if needed <= room * (1 + _ROUNDING):
            return None
        return (
            f"the {things} need at least {hall.area(needed)}{how}, which is "
            f"{hall.area(needed - room)} more than there is room for in the hall of {hall.size()}"
        )

    bare = math.fsum(item.area for item in job.items)
    if cause := shortfall(bare, hall.floor_area("blocked", "aisle")):
        return cause

    margin = _own_margin(job)
    sizes = [_size(item) for item in job.items]
    spaced = math.fsum((width + 2 * margin) * (height + 2 * margin) for width, height in sizes)
    room = hall.floor_area(margin=job.wall_clearance - margin)
    return shortfall(spaced, room, " with the gaps between them")


def _own_margin(job: HallJob) -> float:
    """What each item has to itself on every side. A wall may give it back."""
    return min(item.clearance for item in job.items) / 2


def _size(item: Item) -> tuple[float, float]:
    """An item that may take any shape needs the least floor as a square."""
    if item.poses:
        return item.poses[0].width, item.poses[0].height
    return math.sqrt(item.area), math.sqrt(item.area)


def _too_large_an_item(job: HallJob) -> str | None:
    hall = job.hall
    inner = hall.bounds.grown(-job.wall_clearance)
    hall_short, hall_long = sorted((inner.width, inner.height))
    for item in job.items:
        short, long = sorted(_size(item)) if item.poses else (item.least_side, 0)
        miss = max(short - hall_short, long - hall_long)
        if miss > job.tolerance:
            return f"{item.name} misses the hall of {hall.size()} by {hall.length(miss)}"
    return None


def _advice(hall: Hall, needed: float) -> str:
    """For a hall that was read from a drawing."""
    if not hall.frame:
        return ""
    if needed > _LEAST_UNIT_ERROR * hall.bounds.area:
        return ". If that size is wrong, set hall.drawing_unit"
    return ". `islands check` shows how the drawing was read"


def area_without_floor(job: HallJob, spots: Sequence[Spot]) -> float:
    """The area that the items need with their margins, and do not have to themselves."""
    hall = job.hall
    margin = _own_margin(job)
    wall_margin = job.wall_clearance - margin

    barred = [box.grown(wall_margin) for box in hall.outside]
    for box in hall.boxes("blocked", "aisle"):
        if min(box.width, box.height) > 2 * margin:
            barred.append(box.grown(-margin))
    if not job.holds_columns:
        barred += hall.boxes("column")
    within_walls = polygons.union_of([hall.bounds.grown(-wall_margin)])
    floor = within_walls.difference(polygons.union_of(barred))

    needed = [spot.box.grown(margin) for spot in spots]
    return sum(box.area for box in needed) - polygons.union_of(needed).intersection(floor).area
