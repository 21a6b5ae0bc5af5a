"""Finding places for the buffers that a user's layout does not give."""

from collections.abc import Sequence

import numpy as np

from operators.compiler.struct import Floats, FloatTable
from problems.building.arrays import rectangles
from problems.building.model.job import HallJob, Spot
from problems.geometry.boxes import Box


def with_buffers_placed(job: HallJob, spots: list[Spot], missing: Sequence[int]) -> list[Spot]:
    """Put each of the `missing` items on the free floor that suits its flows best.

    One that finds no room stays where it is.
    """
    spots = list(spots)
    waiting = set(missing)
    for buffer in [*missing, *missing]:  # twice, as their flows tie them to each other
        waiting.add(buffer)
        standing = [item for item in range(len(spots)) if item not in waiting]
        places = _places_to_try(job, spots, buffer, standing)
        places = places[_are_free(job, spots, buffer, standing, places)]
        if len(places):
            widens_too_far = _lack_aisles(job, spots, buffer, standing, places)
            x, y, _, _ = places[
                np.lexsort((_travel(job, spots, buffer, places), widens_too_far))[0]
            ]
            spots[buffer] = Spot(spots[buffer].box._replace(x=float(x), y=float(y)))
            waiting.remove(buffer)
    return spots


def _gap(job: HallJob, item: int, buffer: int) -> float:
    return max(job.least_gap(item, buffer), job.vehicle_width or 0)


def _places_to_try(job: HallJob, spots: list[Spot], buffer: int, standing: list[int]) -> FloatTable:
    """Beside the cell's machines, and in line with their sides and their middles."""
    side = spots[buffer].box.width
    starts: tuple[list[float], list[float]] = ([], [])
    for item in standing:
        if job.items[item].cell == job.items[buffer].cell:
            box = spots[item].box
            gap = _gap(job, item, buffer)
            for axis in (0, 1):
                low, high = box.low(axis), box.high(axis)
                starts[axis].extend((low - gap - side, low, (low + high - side) / 2))
                starts[axis].extend((high - side, high + gap))
    x, y = (grid.ravel() for grid in np.meshgrid(*map(np.unique, starts)))
    return np.column_stack([x, y, x + side, y + side])


def _are_free(
    job: HallJob, spots: list[Spot], buffer: int, standing: list[int], places: FloatTable
) -> np.ndarray:
    hall = job.hall
    way = job.vehicle_width or 0
    taken = [box.grown(job.wall_clearance) for box in hall.outside]
    taken += hall.boxes("blocked", "aisle", "column")
    taken += [Box(door.x, door.y, 0, 0).grown(way) for door in hall.doors]
    taken += [spots[item].box.grown(_gap(job, item, buffer)) for item in standing]
    bounds = np.array(hall.bounds.grown(job.tolerance - job.wall_clearance).corners())
    is_within = (places[:, :2] >= bounds[:2]).all(axis=1) & (places[:, 2:] <= bounds[2:]).all(
        axis=1
    )
    return is_within & ~_overlap_any(places, taken, job.tolerance)


def _lack_aisles(
    job: HallJob, spots: list[Spot], buffer: int, standing: list[int], places: FloatTable
) -> np.ndarray:
    """Whether the rectangle round the cell would then reach a wall, or another cell's aisle."""
    frames: dict[int, Floats] = {}
    for cell in {job.items[item].cell for item in standing}:
        corners = rectangles([spots[i].box for i in standing if job.items[i].cell == cell])
        frames[cell] = np.concatenate([corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)])
    own = frames.pop(job.items[buffer].cell)
    widened = np.hstack([np.minimum(places[:, :2], own[:2]), np.maximum(places[:, 2:], own[2:])])
    barred = [box.grown(job.wall_clearance) for box in job.hall.outside]
    for left, bottom, right, top in frames.values():
        barred.append(Box(left, bottom, right - left, top - bottom).grown(job.cell_gap))
    return _overlap_any(widened, barred, job.tolerance)


def _overlap_any(places: FloatTable, boxes: list[Box], tolerance: float) -> np.ndarray:
    overlaps = np.zeros(len(places), bool)
    for corners in rectangles(boxes):
        shared = np.minimum(places[:, 2:], corners[2:]) - np.maximum(places[:, :2], corners[:2])
        overlaps |= shared.min(axis=1) > tolerance
    return overlaps


def _travel(job: HallJob, spots: list[Spot], buffer: int, places: FloatTable) -> Floats:
    """Along the axes, to the middles of all with which the buffer has a flow."""
    points = [(spot.box.middle(0), spot.box.middle(1)) for spot in spots]
    points += [(door.x, door.y) for door in job.hall.doors]
    amounts = job.flows[buffer] + job.flows[:, buffer]
    middles = (places[:, :2] + places[:, 2:]) / 2
    travel = np.zeros(len(places))
    for other in np.flatnonzero(amounts):
        travel += amounts[other] * np.abs(middles - points[other]).sum(axis=1)
    return travel
