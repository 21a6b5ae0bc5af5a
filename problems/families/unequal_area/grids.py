"""Grid layouts in files: as a map of names, or as the runs of cells in `coordinates.csv`."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np

from operators.compiler.struct import IntTable
from problems.building.model.entries import named_box_entry
from problems.contract.problem import Layout
from problems.drawing.shapes import Details
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.layouts import boxes_of
from problems.families.unequal_area.scoring import BLANK
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.ledger import TableUse
from problems.reading.names import Names
from problems.reading.sheets import NOTHING, Row, Sheet
from problems.reading.tables import Entry

_SIZE = re.compile(r"(\d{1,7}) by (\d{1,7})")
_RUN_OF_CELLS = re.compile(r"r(\d+)c(\d+)-(\d+)")  # the row, and the first and the last column
_MOST_CELLS = 4_000_000
_BLANK_WORDS = NOTHING | {"0", "."}


def cell_details(instance: Instance, owners: IntTable) -> dict[str, Details]:
    """A grid for `coordinates.csv`: its size, and each department's runs of cells in each row."""
    runs: dict[int, list[str]] = defaultdict(list)
    for y, row in enumerate(owners):
        starts = np.flatnonzero(np.diff(row, prepend=BLANK - 1)).tolist()
        for x, end in pairwise([*starts, len(row)]):
            runs[row[x]].append(f"r{y}c{x}-{end - 1}")

    height, width = owners.shape
    return {
        name: {"grid": f"{width} by {height}", "cells": " ".join(runs[i])}
        for i, name in enumerate(instance.names)
    }


def from_runs(instance: Instance, file: File, rows: list[Entry]) -> Layout:
    """The reverse of `cell_details`."""
    owners = _blank_grid(rows[0])
    rows = [row for row in rows if row.text("name") not in instance.fillers] or rows
    names = Names("department", instance.names)
    for department, row in coordinates.placed_rows(rows, names, instance.fixed).items():
        for word in row.text("cells").split():
            cells = _free_run(owners, word)
            if cells is None:
                raise row.fault(f"'{word}' is not a run of free cells of the grid, like 'r3c0-7'")
            cells[:] = department
    layout = _as_grid(instance, owners, rows[0].sheet.place)

    named = zip(instance.names, boxes_of(instance, layout), strict=True)
    actual = [named_box_entry(name, box) for name, box in named]
    stated = coordinates.boxes_in(rows)
    coordinates.warn_if_moved(file, stated, actual, "a grid is read from `cells`")
    return layout


def _blank_grid(row: Entry) -> IntTable:
    if size := _SIZE.fullmatch(row.text("grid")):
        width, height = int(size[1]), int(size[2])
        if 0 < width * height <= _MOST_CELLS:
            return np.full((height, width), BLANK)
    raise row.fault("grid must give the columns and the rows, as in '25 by 24'")


def _free_run(owners: IntTable, word: str) -> IntTable | None:
    """A view of the cells that a word names, if they are all in the grid, and free."""
    run = _RUN_OF_CELLS.fullmatch(word)
    if not run:
        return None
    y, first, last = int(run[1]), int(run[2]), int(run[3])
    cells = owners[y : y + 1, first : last + 1]
    is_whole = cells.size == last + 1 - first
    return cells if is_whole and np.all(cells == BLANK) else None


def from_map(instance: Instance, sheet: Sheet) -> Layout:
    """From a sheet with a department's name in each cell."""
    names = Names("department", instance.names)

    def owner(row: Row, column: int) -> int:
        text = row.at(column)
        may_be_blank = text in _BLANK_WORDS or text in instance.fillers
        if may_be_blank and names.find(text) is None:
            return BLANK
        return names.index(text, sheet, row)

    width = max((len(row.cells) for row in sheet.rows), default=0)
    owners = [[owner(row, column) for column in range(width)] for row in sheet.rows]
    sheet.note(TableUse("layout", sheet.place, len(owners), remarks=["a grid of names"]))
    return _as_grid(instance, np.array(owners), sheet.place)


def _as_grid(instance: Instance, owners: IntTable, place: str) -> Layout:
    """The layout of a grid, which must hold every department that is not fixed."""
    for department in instance.fixed.keys() - set(np.unique(owners).tolist()):
        owners = _with_fixed(instance, owners, department)

    present = (instance.names[i] for i in np.unique(owners) if i != BLANK)
    Names("department", instance.names).each_once(present, lambda _: place)
    return {
        "grid": [
            [None if owner == BLANK else instance.names[owner] for owner in row]
            for row in owners.tolist()
        ]
    }


def _with_fixed(instance: Instance, owners: IntTable, department: int) -> IntTable:
    """The grid in which a fixed department has its cells, as far as they are free. It may grow."""
    in_cells = [round(value / instance.cell_size) for value in instance.fixed[department]]
    x, y, width, height = in_cells
    lacking = np.maximum((y + height, x + width) - np.array(owners.shape), 0)
    owners = np.pad(owners, [(0, more) for more in lacking], constant_values=BLANK)
    cells = owners[y : y + height, x : x + width]
    cells[cells == BLANK] = department
    return owners
