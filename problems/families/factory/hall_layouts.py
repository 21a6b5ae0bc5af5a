"""A factory's plan in a hall, as data and as shapes."""

from collections.abc import Iterator
from typing import TypedDict

from problems.building.model.entries import (
    BoxEntry,
    MachineEntry,
    NamedBoxEntry,
    box_entry,
    box_in,
    floor_entry,
    named_box_entry,
)
from problems.building.model.items import Spot
from problems.building.model.job import HallJob
from problems.building.reading.machines import Placement, entry_of, quarter_turns
from problems.cellular.cell.model import MACHINES, WAYS_IN, WAYS_OUT
from problems.contract.problem import Layout
from problems.drawing.shapes import FIXED, FIXED_FILL, Area, Shape, fill, rectangle
from problems.drawing.stations import station_arrows
from problems.families.factory.cells import buffer_names, cell_area, cell_names
from problems.families.factory.shop import Shop
from problems.geometry.boxes import Box

_BUFFER_LOOKS = ((WAYS_IN, "#86efac"), (WAYS_OUT, "#fdba74"))


class CellEntry(TypedDict):
    """`buffers` holds the in buffer and then the out buffer. In a hall, `aisles` is empty."""

    name: str
    machines: list[MachineEntry]
    buffers: list[BoxEntry]
    aisles: list[BoxEntry]


def layout_of(job: HallJob, spots: list[Spot]) -> Layout:
    """Its `departments` are the rectangles round its `cells`."""
    cells: list[CellEntry] = []
    frames: list[NamedBoxEntry] = []
    count = max(item.cell for item in job.items) + 1
    for cell, name in enumerate(cell_names(count)):
        members = [i for i, item in enumerate(job.items) if item.cell == cell]
        *machines, way_in, way_out = members
        entries = [
            entry_of(job.items[i].name, job.items[i].poses[0], Placement.of(spots[i]))
            for i in machines
        ]
        buffers = [box_entry(spots[way_in].box), box_entry(spots[way_out].box)]
        cells.append({"name": name, "machines": entries, "buffers": buffers, "aisles": []})
        frames.append(named_box_entry(name, frame_round([spots[i].box for i in members])))
    return {"floor": floor_entry(job.hall.bounds), "departments": frames, "cells": cells}


def frame_round(boxes: list[Box]) -> Box:
    """The smallest rectangle that holds them all."""
    left = min(box.low(0) for box in boxes)
    bottom = min(box.low(1) for box in boxes)
    right = max(box.high(0) for box in boxes)
    top = max(box.high(1) for box in boxes)
    return Box(left, bottom, right - left, top - bottom)


def cells_of_machines(shop: Shop, layout: Layout) -> list[int]:
    return [cell for cell, _ in _machines_in(shop, layout)]


def spots_of(shop: Shop, layout: Layout) -> list[Spot]:
    """Those of the machines, and then those of the buffers."""
    machines = [entry for _, entry in _machines_in(shop, layout)]
    spots = [Spot(box_in(entry), quarter_turns(entry["turn"])) for entry in machines]
    for cell in _cells_in(layout):
        spots += [Spot(box_in(buffer)) for buffer in cell["buffers"]]
    return spots


def shapes_of(shop: Shop, layout: Layout) -> Iterator[Shape]:
    fixed = {shop.routings.machines[i] for i in shop.machines.fixed}
    frames: list[NamedBoxEntry] = layout["departments"]
    for number, (cell, frame) in enumerate(zip(_cells_in(layout), frames, strict=True)):
        yield cell_area(box_in(frame), number)
        yield from _machine_shapes(cell, fill(number), fixed)
        yield from _buffer_shapes(cell)
    yield from station_arrows([entry for _, entry in _machines_in(shop, layout)])


def _machine_shapes(cell: CellEntry, cell_colour: str, fixed: set[str]) -> Iterator[Area]:
    for entry in cell["machines"]:
        name = entry["name"]
        style, colour = (FIXED, FIXED_FILL) if name in fixed else (MACHINES, cell_colour)
        outline = rectangle(*box_in(entry))
        yield Area(
            outline, style, colour, name, details={"cell": cell["name"], "turn": entry["turn"]}
        )


def _buffer_shapes(cell: CellEntry) -> Iterator[Area]:
    names = buffer_names(cell["name"])
    for entry, name, (style, colour) in zip(cell["buffers"], names, _BUFFER_LOOKS, strict=True):
        yield Area(rectangle(*box_in(entry)), style, colour, name, details={"cell": cell["name"]})


def _cells_in(layout: Layout) -> list[CellEntry]:
    return layout["cells"]


def _machines_in(shop: Shop, layout: Layout) -> list[tuple[int, MachineEntry]]:
    """Each machine's cell and entry, in the instance's order."""
    by_name = {}
    for number, cell in enumerate(_cells_in(layout)):
        for entry in cell["machines"]:
            by_name[entry["name"]] = (number, entry)
    return [by_name[name] for name in shop.routings.machines]
