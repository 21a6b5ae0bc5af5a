"""A line as data: from directions to cells and back, its score, and its drawing."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from problems.contract.problem import Layout, Score
from problems.drawing.outlines import cell_areas, named_areas
from problems.drawing.shapes import (
    BLOCKS,
    GRID_CELLS,
    INLETS,
    OUTLETS,
    PLAIN_FILL,
    SITE,
    Area,
    Arrow,
    Details,
    Drawing,
    Line,
    Style,
    rectangle,
)
from problems.errors import InputError
from problems.families.transfer_line.instance import MAX_SIDE, Instance
from problems.families.transfer_line.walk import STEPS, TERMS
from problems.geometry.boxes import Box, GridCell
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.layouts import open_layout, positions_in
from problems.reading.names import Locate, Names
from problems.reading.tables import Entry
from problems.schema import Schema

WALLS = Style("walls", "#475569", 1.0, legend="wall or column")
MACHINES = Style("machines", BLOCKS.colour, BLOCKS.width)
SPACES = Style("buffers", "#94a3b8", 0.8, legend="buffer space")
PATH = Style("path", "#1d4ed8", 2.2, legend="path of parts")
MARKS = Style("marks", "#dc2626", 2.0, legend="start and end")

_COLUMNS = coordinates.layout_columns(("pick_x", "pick_y"), turn="rotation|angle", buffer="buffer")


class _Placed(Schema):
    name: str
    pick: GridCell
    turn: int = 0
    drop: GridCell | None = None
    cells: list[GridCell] | None = None
    buffer: list[GridCell] = []


class _Given(Schema):
    machines: list[_Placed]


def _entry(
    instance: Instance, machine: int, pick: GridCell, turn: int, buffer: list[GridCell]
) -> Layout:
    shape, (x, y) = instance.machines[machine].turned(turn), pick
    return {
        "name": instance.names[machine],
        "turn": 90 * turn,
        "pick": [x, y],
        "drop": [x + shape.drop[0], y + shape.drop[1]],
        "cells": [[x + dx, y + dy] for dx, dy in shape.cells],
        "buffer": [list(cell) for cell in buffer],
    }


def layout_of(instance: Instance, directions: list[int]) -> Layout:
    """The line as far as `directions` go."""
    entries, pick, genes = [], instance.start, iter(directions)
    for machine, spaces in enumerate([*instance.buffers, 0]):
        if (turn := next(genes, None)) is None:
            break
        path = [tuple(_entry(instance, machine, pick, turn, [])["drop"])]
        for _, direction in zip(range(spaces + 1), genes, strict=False):
            path.append((path[-1][0] + STEPS[direction][0], path[-1][1] + STEPS[direction][1]))
        entries.append(_entry(instance, machine, pick, turn, path[1 : spaces + 1]))
        pick = path[-1]
    return {"machines": entries}


def _legs(layout: Layout) -> Iterator[list[GridCell]]:
    """For each machine: its drop cell, its buffer, and any next machine's pick cell."""
    entries = layout["machines"]
    for i, entry in enumerate(entries):
        cells = [
            entry["drop"],
            *entry["buffer"],
            *(after["pick"] for after in entries[i + 1 : i + 2]),
        ]
        yield [(x, y) for x, y in cells]


def directions_of(layout: Layout) -> list[int]:
    directions = []
    for entry, leg in zip(layout["machines"], _legs(layout), strict=True):
        steps = ((b[0] - a[0], b[1] - a[1]) for a, b in pairwise(leg))
        directions += [entry["turn"] // 90, *(STEPS.index(s) if s in STEPS else 0 for s in steps)]
    return directions


def read_layout(instance: Instance, file: File) -> Layout:
    if not coordinates.is_table(file):
        document, at = open_layout(file)
        given = document.parse(_Given, *at).machines
        return _checked(instance, given, positions_in(document, *at, "machines"))
    sheet = coordinates.layout_sheet(file, _COLUMNS)
    rows = coordinates.layout_rows(sheet, _COLUMNS, (MARKS.layer,))
    names = Names("machine", instance.names)
    rows.sort(key=lambda row: names.named_in(row, "name"))
    layout = _checked(instance, [*map(_from_row, rows)], coordinates.places_of(rows))
    drawn = [
        {"name": entry["name"]} | Box(*_machine_areas(entry)[0].bounds())._asdict()
        for entry in layout["machines"]
    ]
    why = "they follow from pick_x, pick_y and turn"
    coordinates.warn_if_moved(file, coordinates.boxes_in(rows), drawn, why)
    return layout


def _from_row(row: Entry) -> _Placed:
    spaces = [re.findall(r"-?\d+", space) for space in row.text("buffer").split(";") if space]
    if any(len(space) != 2 for space in spaces):
        raise row.fault("buffer must list each space's x and y, as in '4 2; 5 2'")
    pick = [row.whole(key, -MAX_SIDE, 2 * MAX_SIDE) for key in ("pick_x", "pick_y")]
    stated = {"pick": pick, "turn": row.whole("turn", 0, 270, default=0), "buffer": spaces}
    return _Placed.model_validate({"name": row.text("name")} | stated)


def _checked(instance: Instance, given: list[_Placed], locate: Locate) -> Layout:
    """A line may end early, but its machines must stand in order."""
    entries = []
    indices = Names("machine", instance.names).distinct((placed.name for placed in given), locate)
    for i, (index, placed) in enumerate(zip(indices, given, strict=True)):
        if index != i:
            cause = f"machines must stand in the order of the line, and {instance.names[i]} is next"
            raise InputError(f"{locate(i)}: {cause}")
        if placed.turn not in (0, 90, 180, 270):
            raise InputError(f"{locate(i)}: a turn is 0, 90, 180 or 270 degrees")
        entries.append(entry := _entry(instance, i, placed.pick, placed.turn // 90, placed.buffer))
        cells = placed.cells is None or sorted(map(list, placed.cells)) == sorted(entry["cells"])
        if not cells or list(placed.drop or entry["drop"]) != entry["drop"]:
            cause = "these cells do not follow from the pick cell and the turn"
            raise InputError(f"{locate(i)}: {cause}")
    return {"machines": entries}


def _machine_areas(entry: Layout) -> list[Area]:
    return named_areas(np.array(entry["cells"]), 1, MACHINES, PLAIN_FILL, entry["name"])


def _details(entry: Layout) -> Details:
    spaces = "; ".join(f"{x} {y}" for x, y in entry["buffer"])
    x, y = entry["pick"]
    return {"pick_x": x, "pick_y": y, "turn": entry["turn"], "buffer": spaces}


def measure(instance: Instance, layout: Layout) -> Score:
    entries = layout["machines"]
    cells = np.array(
        [instance.start, *(c for entry in entries for c in entry["cells"] + entry["buffer"])]
    )
    x, y = [entries[-1]["drop"], *entries[-1]["buffer"]][-1] if entries else instance.start
    terms = (
        np.prod(np.ptp(cells, axis=0) + 1),
        abs(x - instance.end[0]) + abs(y - instance.end[1]),
    )
    faults = tuple(_faults(instance, layout))
    return Score(dict(zip(TERMS, map(float, terms), strict=True)), len(faults), faults)


def _faults(instance: Instance, layout: Layout) -> Iterator[str]:
    entries, (height, width), used = layout["machines"], instance.blocked.shape, set[GridCell]()
    if len(entries) < len(instance.names):
        yield f"the line ends before {instance.names[len(entries)]}"
    if entries and tuple(entries[0]["pick"]) != instance.start:
        yield "the line does not begin at the start"
    for entry, leg, spaces in zip(entries, _legs(layout), [*instance.buffers, 0], strict=False):
        name, cells = entry["name"], [(x, y) for x, y in entry["cells"] + entry["buffer"]]
        if len(entry["buffer"]) != spaces:
            yield f"the buffer after {name} has {len(entry['buffer'])} spaces, not {spaces}"
        if any((b[0] - a[0], b[1] - a[1]) not in STEPS for a, b in pairwise(leg)):
            yield f"the line is broken after {name}"
        if any(
            not (0 <= x < width and 0 <= y < height) or instance.blocked[y, x] for x, y in cells
        ):
            yield f"{name} or its buffer is on an obstacle, or outside the plant"
        if len(set(cells) - used) < len(cells):
            yield f"{name} or its buffer overlaps the line"
        used |= set(cells)


def draw(instance: Instance, layout: Layout) -> Drawing:
    height, width = instance.blocked.shape
    drawing = Drawing(
        [Area(rectangle(0, 0, width, height), SITE)], y_down=True, grid=1, unit=GRID_CELLS
    )
    drawing.shapes += cell_areas(instance.blocked, 1, WALLS, "#94a3b8")
    for entry in layout["machines"]:
        drawing.shapes += _machine_areas(entry)
        drawing.shapes += [
            Area(rectangle(x, y, 1, 1), SPACES, "#fef9c3") for x, y in entry["buffer"]
        ]
    for leg in (leg for leg in _legs(layout) if len(leg) > 1):
        points = [(x + 0.5, y + 0.5) for x, y in leg]
        drawing.shapes.append(Line(points, PATH))
        for (a, b), at, style in (
            (points[:2], points[0], OUTLETS),
            (points[-2:], points[-1], INLETS),
        ):
            drawing.shapes.append(Arrow(at, (b[0] - a[0], b[1] - a[1]), 0.55, style))
    for name, (x, y) in (("S", instance.start), ("E", instance.end)):
        drawing.shapes.append(
            Area(rectangle(x + 0.08, y + 0.08, 0.84, 0.84), MARKS, None, name, is_symbol=True)
        )
    details = {entry["name"]: _details(entry) for entry in layout["machines"]}
    return drawing.described(details, MACHINES.layer)
