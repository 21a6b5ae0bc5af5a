"""Scoring a line as it stands, and saying what it breaks."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from problems.contract.problem import Layout, Score
from problems.families.transfer_line.instance import Instance
from problems.families.transfer_line.layouts import Station, legs, stations_of, step_between
from problems.families.transfer_line.walk import STEPS, TERMS
from problems.geometry.boxes import GridCell


def score(instance: Instance, layout: Layout) -> Score:
    stations = stations_of(layout)
    terms = (_area(instance, stations), _end_distance(instance, stations))
    faults = tuple(_faults(instance, stations))
    return Score(dict(zip(TERMS, terms, strict=True)), len(faults), faults)


def _cells_of(station: Station) -> list[GridCell]:
    """Those of a machine and of its buffer."""
    return [(x, y) for x, y in station["cells"] + station["buffer"]]


def _area(instance: Instance, stations: list[Station]) -> float:
    """That of the rectangle around the line and the start."""
    cells = [instance.start]
    for station in stations:
        cells += _cells_of(station)
    width, height = np.ptp(cells, axis=0) + 1
    return float(width * height)


def _end_distance(instance: Instance, stations: list[Station]) -> float:
    last_cell = instance.start
    for leg in legs(stations):
        last_cell = leg[-1]
    dx, dy = step_between(last_cell, instance.end)
    return float(abs(dx) + abs(dy))


def _faults(instance: Instance, stations: list[Station]) -> Iterator[str]:
    if len(stations) < len(instance.names):
        yield f"the line ends before {instance.names[len(stations)]}"
    if stations and tuple(stations[0]["pick"]) != instance.start:
        yield "the line does not begin at the start"

    used: set[GridCell] = set()
    for station, leg, spaces in zip(stations, legs(stations), [*instance.buffers, 0], strict=False):
        name = station["name"]
        cells = _cells_of(station)
        if len(station["buffer"]) != spaces:
            yield f"the buffer after {name} has {len(station['buffer'])} spaces, not {spaces}"
        if any(step_between(start, end) not in STEPS for start, end in pairwise(leg)):
            yield f"the line is broken after {name}"
        if not all(_is_free_floor(instance, cell) for cell in cells):
            yield f"{name} or its buffer is on an obstacle, or outside the plant"
        if len(set(cells) - used) < len(cells):
            yield f"{name} or its buffer overlaps the line"
        used.update(cells)


def _is_free_floor(instance: Instance, cell: GridCell) -> bool:
    x, y = cell
    height, width = instance.blocked.shape
    return 0 <= x < width and 0 <= y < height and not instance.blocked[y, x]
