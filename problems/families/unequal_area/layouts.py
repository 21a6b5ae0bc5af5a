"""Unequal-area layouts that users bring: rectangles or a grid, in several kinds of file."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
from pydantic import Field

from operators.compiler.struct import IntTable
from problems.contract.problem import Layout
from problems.drawing.outlines import cells_by_owner
from problems.drawing.shapes import Details, Point
from problems.families.unequal_area.instance import Instance, word_sheet
from problems.families.unequal_area.scoring import BLANK
from problems.geometry.boxes import Box
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.headings import HEADER_ROWS
from problems.reading.instance_tables import YAML_SUFFIXES
from problems.reading.layouts import open_layout, positions_in
from problems.reading.ledger import TableUse
from problems.reading.names import Locate, Names
from problems.reading.sheets import NOTHING, Row, Sheet
from problems.reading.tables import Entry
from problems.schema import Schema

_RECTANGLES = coordinates.layout_columns(coordinates.BOX, grid="grid", cells="cells")
_RUN_OF_CELLS = re.compile(r"r(\d+)c(\d+)-(\d+)")
_MOST_CELLS = 4_000_000
_BENCHMARK = {key: i for i, key in enumerate(("name", "x", "y", "centre x", "centre y"))}
_BLANK_WORDS = NOTHING | {"0", "."}


class _Rectangle(Schema):
    name: str
    x: float
    y: float
    width: float = Field(gt=0)
    height: float = Field(gt=0)


class _Given(Schema):
    rectangles: list[_Rectangle] | None = None
    grid: list[list[str | None]] | None = None


def owners_of(instance: Instance, layout: Layout) -> IntTable:
    index = {name: i for i, name in enumerate(instance.names)}
    return np.array([[index.get(name, BLANK) for name in row] for row in layout["grid"]])


def boxes_of(instance: Instance, layout: Layout) -> list[Box]:
    """Each department's rectangle. In a grid, that is the one around its cells."""
    if "rectangles" in layout:
        return [Box(*(entry[key] for key in Box._fields)) for entry in layout["rectangles"]]
    boxes = []
    for cells in cells_by_owner(owners_of(instance, layout), len(instance.names)):
        corner, size = cells.min(axis=0), np.ptp(cells, axis=0) + 1
        boxes.append(Box(*(np.append(corner, size) * instance.cell_size).tolist()))
    return boxes


def cell_details(instance: Instance, owners: IntTable) -> dict[str, Details]:
    """A grid for `coordinates.csv`: its size, and each department's runs of cells in each row."""
    runs: dict[int, list[str]] = defaultdict(list)
    for y, row in enumerate(owners):
        starts = np.flatnonzero(np.diff(row, prepend=BLANK - 1)).tolist()
        for x, end in pairwise([*starts, len(row)]):
            runs[row[x]].append(f"r{y}c{x}-{end - 1}")
    size = f"{owners.shape[1]} by {owners.shape[0]}"
    return {
        name: {"grid": size, "cells": " ".join(runs[i])} for i, name in enumerate(instance.names)
    }


def read_layout(instance: Instance, file: File) -> Layout:
    """A fixed department may be left out, since the instance gives its place."""
    names, suffix = Names("department", instance.names), file.path.suffix.lower()
    if suffix in YAML_SUFFIXES:
        return _from_document(instance, file, names)
    tabular = suffix == ".csv" or coordinates.is_table(file)
    sheet = coordinates.layout_sheet(file, _RECTANGLES) if tabular else word_sheet(file)
    if not sheet.rows:
        raise sheet.fault("the file is empty")
    if _lists_rectangles(sheet, names):
        rows = coordinates.layout_rows(sheet, _RECTANGLES)
        if rows[0].has("cells") and rows[0].has("grid"):
            return _grid_of_runs(instance, file, rows, names)
        boxes = [
            Box(row.number("x"), row.number("y"), row.positive("width"), row.positive("height"))
            for row in rows
        ]
    elif n := _rows_of_benchmark_layout(sheet, instance):
        rows = [Entry(sheet, row, _BENCHMARK) for row in sheet.rows[1 : n + 1]]
        sheet.note(TableUse("layout", sheet.place, len(rows)))
        boxes = _benchmark_boxes(rows, instance)
    else:
        return _grid(instance, sheet.as_map(), names)
    listed = [str(row.text("name")) for row in rows]
    return _rectangles(instance, listed, boxes, coordinates.places_of(rows))


def _lists_rectangles(sheet: Sheet, names: Names) -> bool:
    """Whether some row is a header, if an incomplete one, and not a row of a grid."""
    return _RECTANGLES.header_in(sheet) is not None or any(
        len(_RECTANGLES.names_in(row, sheet)) > 1
        and not any(names.find(cell) is not None for cell in row.cells)
        for row in sheet.rows[:HEADER_ROWS]
    )


def _grid_of_runs(instance: Instance, file: File, rows: list[Entry], names: Names) -> Layout:
    size = re.fullmatch(r"(\d{1,7}) by (\d{1,7})", rows[0].text("grid"))
    if not size or not 0 < int(size[1]) * int(size[2]) <= _MOST_CELLS:
        raise rows[0].fault("grid must give the columns and the rows, as in '25 by 24'")
    owners = np.full((int(size[2]), int(size[1])), BLANK)
    rows = [row for row in rows if row.text("name") not in instance.fillers] or rows
    for i, row in coordinates.placed_rows(rows, names, instance.fixed).items():
        for word in row.text("cells").split():
            run = _RUN_OF_CELLS.fullmatch(word)
            y, first, last = map(int, run.groups()) if run else (0, 0, -1)
            cells = owners[y : y + 1, first : last + 1]
            if not run or cells.size != last + 1 - first or np.any(cells != BLANK):
                raise row.fault(f"'{word}' is not a run of free cells of the grid, like 'r3c0-7'")
            cells[:] = i
    layout = _as_grid(instance, owners, rows[0].sheet.place)
    drawn = [
        {"name": n} | box._asdict()
        for n, box in zip(names.names, boxes_of(instance, layout), strict=True)
    ]
    coordinates.warn_if_moved(
        file, coordinates.boxes_in(rows), drawn, "a grid is read from `cells`"
    )
    return layout


def _rows_of_benchmark_layout(sheet: Sheet, instance: Instance) -> int:
    """Its first row is the number of departments, padded with zeros. 0 for any other file."""
    first = sheet.rows[0].cells
    for n in (len(instance.names), len(instance.names) + len(instance.fillers)):
        is_whole = len(sheet.rows) > n and len(sheet.rows[1].cells) >= 5
        if first[0] == str(n) and set(first[1:]) <= {"0"} and is_whole:
            return n
    return 0


def _benchmark_boxes(rows: list[Entry], instance: Instance) -> list[Box]:
    """Some of these files have the site on its side, which changes no distance."""
    values = np.array([[row.number(key) for key in list(_BENCHMARK)[1:]] for row in rows])
    corners, sizes = values[:, :2], 2 * (values[:, 2:] - values[:, :2])
    if np.any(sizes <= 0):
        raise rows[int(np.argmin(sizes.min(axis=1)))].fault("the centre must lie beyond the corner")
    reach, site = (corners + sizes).max(axis=0), np.array([instance.width, instance.height])
    way = (
        -1
        if np.abs(reach[::-1] - site).sum() < np.abs(reach - site).sum() - 1e-3 * site.sum()
        else 1
    )
    return [Box(*row) for row in np.hstack([corners[:, ::way], sizes[:, ::way]]).tolist()]


def _from_document(instance: Instance, file: File, names: Names) -> Layout:
    document, place = open_layout(file)
    given = document.parse(_Given, *place)
    if given.grid and given.rectangles:
        raise document.fault("expected 'rectangles' or 'grid', but not both", *place)
    if given.grid:
        lines = document.lines((*place, "grid"), [])
        rows = (
            Row(line, [name or "-" for name in row])
            for line, row in zip(lines, given.grid, strict=True)
        )
        return _grid(instance, Sheet(str(file.path), rows, file.ledger), names)
    if given.rectangles is None:
        raise document.fault("expected 'rectangles' or 'grid'", *place)
    return _rectangles(
        instance,
        [entry.name for entry in given.rectangles],
        [Box(entry.x, entry.y, entry.width, entry.height) for entry in given.rectangles],
        positions_in(document, *place, "rectangles"),
    )


def _rectangles(instance: Instance, listed: list[str], boxes: list[Box], locate: Locate) -> Layout:
    n, names = len(instance.names), Names("department", [*instance.names, *instance.fillers])
    indices = names.each_once(listed, locate, {*instance.fixed, *range(n, len(names))})
    placed = instance.fixed | dict(zip(indices, boxes, strict=True))
    named = enumerate(instance.names)
    return {"rectangles": [{"name": name} | placed[i]._asdict() for i, name in named]}


def _grid(instance: Instance, sheet: Sheet, names: Names) -> Layout:
    def owner(row: Row, column: int) -> int:
        text = row.at(column)
        is_blank = (text in _BLANK_WORDS or text in instance.fillers) and names.find(text) is None
        return BLANK if is_blank else names.index(text, sheet, row)

    width = max((len(row.cells) for row in sheet.rows), default=0)
    owners = [[owner(row, column) for column in range(width)] for row in sheet.rows]
    sheet.note(TableUse("layout", sheet.place, len(owners), remarks=["a grid of names"]))
    return _as_grid(instance, np.array(owners), sheet.place)


def _as_grid(instance: Instance, owners: IntTable, place: str) -> Layout:
    """A fixed department that is left out takes its cells, as far as they are free."""
    for i in instance.fixed.keys() - set(np.unique(owners).tolist()):
        x, y, width, height = (round(value / instance.cell_size) for value in instance.fixed[i])
        lacking = np.maximum((y + height, x + width) - np.array(owners.shape), 0)
        owners = np.pad(owners, [(0, more) for more in lacking], constant_values=BLANK)
        cells = owners[y : y + height, x : x + width]
        cells[cells == BLANK] = i
    present = (instance.names[i] for i in np.unique(owners) if i != BLANK)
    Names("department", instance.names).each_once(present, lambda _: place)
    spelled = [*instance.names, None]
    return {"grid": [[spelled[owner] for owner in row] for row in owners.tolist()]}


def centres_of(instance: Instance, layout: Layout) -> list[Point]:
    if "grid" not in layout:
        return [(box.middle(0), box.middle(1)) for box in boxes_of(instance, layout)]
    cells = cells_by_owner(owners_of(instance, layout), len(instance.names))
    return [tuple(((own.mean(axis=0) + 0.5) * instance.cell_size).tolist()) for own in cells]
