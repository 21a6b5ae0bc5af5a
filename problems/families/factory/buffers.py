"""Finding places for the buffers that a user's layout does not give."""

from collections.abc import Iterable, Sequence

import numpy as np

from operators.compiler.struct import Floats, FloatTable
from problems.building.model.items import Spot
from problems.building.model.job import HallJob
from problems.families.factory.hall_layouts import frame_round
from problems.geometry.boxes import Box

# A table of places has a row for each: its least x and y, and then its greatest.
_LOW = slice(0, 2)
_HIGH = slice(2, 4)
_ROUNDS = 2  # the buffers' flows tie them to each other


def with_buffers_placed(job: HallJob, spots: list[Spot], missing: Sequence[int]) -> list[Spot]:
    """Put each of the `missing` items on the free floor that suits its flows best.

    One that finds no room stays where it is.
    """
    spots = list(spots)
    waiting = set(missing)
    for _ in range(_ROUNDS):
        for buffer in missing:
            waiting.add(buffer)
            standing = {item: spot.box for item, spot in enumerate(spots) if item not in waiting}
            if box := _best_place(job, spots, buffer, standing):
                spots[buffer] = Spot(box)
                waiting.remove(buffer)
    return spots


def _best_place(
    job: HallJob, spots: list[Spot], buffer: int, standing: dict[int, Box]
) -> Box | None:
    """The free place with the least travel, among those that keep the aisles if any does."""
    box = spots[buffer].box
    places = _places_to_try(job, buffer, box.width, standing)
    places = places[_are_free(job, buffer, standing, places)]
    if not len(places):
        return None

    lack_aisles = _lack_aisles(job, buffer, standing, places)
    travel = _travel(job, spots, buffer, places)
    best = np.lexsort((travel, lack_aisles))[0]
    x, y = places[best, _LOW].tolist()
    return box._replace(x=x, y=y)


def _gap(job: HallJob, item: int, buffer: int) -> float:
    return max(job.least_gap(item, buffer), job.vehicle_width or 0)


def _places_to_try(job: HallJob, buffer: int, side: float, standing: dict[int, Box]) -> FloatTable:
    """Beside the cell's machines, and in line with their sides and their middles."""
    starts: tuple[list[float], list[float]] = ([], [])  # by axis
    for item, box in standing.items():
        if job.items[item].cell != job.items[buffer].cell:
            continue
        gap = _gap(job, item, buffer)
        for axis in (0, 1):
            low, high = box.low(axis), box.high(axis)
            beside = (low - gap - side, high + gap)
            in_line = (low, (low + high - side) / 2, high - side)
            starts[axis].extend((*beside, *in_line))

    grid_x, grid_y = np.meshgrid(np.unique(starts[0]), np.unique(starts[1]))
    x, y = grid_x.ravel(), grid_y.ravel()
    return np.column_stack([x, y, x + side, y + side])


def _are_free(
    job: HallJob, buffer: int, standing: dict[int, Box], places: FloatTable
) -> np.ndarray:
    hall = job.hall
    taken = [box.grown(job.wall_clearance) for box in hall.outside]
    taken += hall.boxes("blocked", "aisle", "column")
    taken += [Box(door.x, door.y, 0, 0).grown(job.vehicle_width or 0) for door in hall.doors]
    taken += [box.grown(_gap(job, item, buffer)) for item, box in standing.items()]

    bounds = np.array(hall.bounds.grown(job.tolerance - job.wall_clearance).corners())
    start_within = (places[:, _LOW] >= bounds[_LOW]).all(axis=1)
    end_within = (places[:, _HIGH] <= bounds[_HIGH]).all(axis=1)
    return start_within & end_within & ~_overlap_any(places, taken, job.tolerance)


def _lack_aisles(
    job: HallJob, buffer: int, standing: dict[int, Box], places: FloatTable
) -> np.ndarray:
    """Whether the rectangle round the cell would then reach a wall, or another cell's aisle."""
    by_cell: dict[int, list[Box]] = {}
    for item, box in standing.items():
        by_cell.setdefault(job.items[item].cell, []).append(box)

    own = np.array([box.corners() for box in by_cell.pop(job.items[buffer].cell)])
    low = np.minimum(places[:, _LOW], own[:, _LOW].min(axis=0))
    high = np.maximum(places[:, _HIGH], own[:, _HIGH].max(axis=0))

    barred = [box.grown(job.wall_clearance) for box in job.hall.outside]
    barred += [frame_round(boxes).grown(job.cell_gap) for boxes in by_cell.values()]
    return _overlap_any(np.hstack([low, high]), barred, job.tolerance)


def _overlap_any(places: FloatTable, boxes: Iterable[Box], tolerance: float) -> np.ndarray:
    overlaps = np.zeros(len(places), bool)
    for box in boxes:
        corners = np.array(box.corners())
        low = np.maximum(places[:, _LOW], corners[_LOW])
        high = np.minimum(places[:, _HIGH], corners[_HIGH])
        overlaps |= (high - low).min(axis=1) > tolerance
    return overlaps


def _travel(job: HallJob, spots: list[Spot], buffer: int, places: FloatTable) -> Floats:
    """Along the axes, to the middles of all with which the buffer has a flow."""
    points = [(spot.box.middle(0), spot.box.middle(1)) for spot in spots]
    points += [(door.x, door.y) for door in job.hall.doors]
    amounts = job.flows[buffer] + job.flows[:, buffer]
    middles = (places[:, _LOW] + places[:, _HIGH]) / 2

    travel = np.zeros(len(places))
    for other in np.flatnonzero(amounts):
        travel += amounts[other] * np.abs(middles - points[other]).sum(axis=1)
    return travel
