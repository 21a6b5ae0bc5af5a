"""A line as data: from directions to cells, and back."""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import TypedDict

from problems.contract.problem import Layout
from problems.families.transfer_line.instance import Instance
from problems.families.transfer_line.walk import STEPS
from problems.geometry.boxes import GridCell

QUARTER_TURN = 90  # degrees


class Station(TypedDict):
    """A machine with the buffer after it, as a layout lists them. A cell is its x and y."""

    name: str
    turn: int  # in degrees
    pick: list[int]
    drop: list[int]
    cells: list[list[int]]
    buffer: list[list[int]]


def stations_of(layout: Layout) -> list[Station]:
    return layout["machines"]


def station_at(
    instance: Instance, machine: int, pick: GridCell, quarters: int, buffer: list[GridCell]
) -> Station:
    shape = instance.machines[machine].turned(quarters)
    return Station(
        name=instance.names[machine],
        turn=QUARTER_TURN * quarters,
        pick=list(pick),
        drop=list(_moved(pick, shape.drop)),
        cells=[list(_moved(pick, cell)) for cell in shape.cells],
        buffer=[list(cell) for cell in buffer],
    )


def _moved(cell: GridCell, step: GridCell) -> GridCell:
    return cell[0] + step[0], cell[1] + step[1]


def step_between(start: GridCell, end: GridCell) -> GridCell:
    return end[0] - start[0], end[1] - start[1]


def layout_of(instance: Instance, directions: list[int]) -> Layout:
    """The line as far as `directions` go."""
    stations = []
    pick = instance.start
    genes = iter(directions)
    for machine, spaces in enumerate([*instance.buffers, 0]):
        quarters = next(genes, None)
        if quarters is None:
            break

        drop = _moved(pick, instance.machines[machine].turned(quarters).drop)
        leg = [drop]
        for direction in islice(genes, spaces + 1):
            leg.append(_moved(leg[-1], STEPS[direction]))

        stations.append(station_at(instance, machine, pick, quarters, buffer=leg[1 : spaces + 1]))
        pick = leg[-1]
    return {"machines": stations}


def legs(stations: list[Station]) -> Iterator[list[GridCell]]:
    """For each machine: its drop cell, its buffer, and any next machine's pick cell."""
    for i, station in enumerate(stations):
        cells = [station["drop"], *station["buffer"]]
        if i + 1 < len(stations):
            cells.append(stations[i + 1]["pick"])
        yield [(x, y) for x, y in cells]


def directions_of(layout: Layout) -> list[int]:
    """Each machine's turn and each step after it. A step across a break counts as direction 0."""
    stations = stations_of(layout)
    directions = []
    for station, leg in zip(stations, legs(stations), strict=True):
        directions.append(station["turn"] // QUARTER_TURN)
        for start, end in pairwise(leg):
            step = step_between(start, end)
            directions.append(STEPS.index(step) if step in STEPS else 0)
    return directions
