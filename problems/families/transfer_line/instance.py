"""A transfer-line instance: a plant's map, and machines as maps of cells."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.geometry.boxes import GridCell
from problems.reading import headings
from problems.reading.files import InstanceFiles
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.sheets import Row, Sheet
from problems.reading.tables import Entry

MAX_SIDE, MAX_MACHINES, MAX_MACHINE_SIDE, MAX_SPACES = 2000, 500, 200, 20_000
TURNS = 4


_MACHINES = Columns(
    {"name": ("machine", "id"), "shape": ("map",), "buffer": ("buffer_after",)},
    required=2,
    usual={"name": headings.MACHINE, "buffer": "buffer_(?:size|spaces|capacity)|buffers|spaces"},
    numbers=("buffer",),
)


class MachineShape(NamedTuple):
    """Cells are relative to the pick cell."""

    cells: tuple[GridCell, ...]
    drop: GridCell

    def turned(self, quarters: int) -> "MachineShape":
        """Clockwise, as the map is drawn."""
        if quarters == 0:
            return self
        cells = tuple((-y, x) for x, y in self.cells)
        return MachineShape(cells, (-self.drop[1], self.drop[0])).turned(quarters - 1)


@dataclass(frozen=True)
class Instance:
    blocked: NDArray[np.bool_]  # by y and x
    start: GridCell
    end: GridCell
    names: list[str]
    machines: list[MachineShape]
    buffers: list[int]  # the spaces after each machine but the last


def read_instance(files: InstanceFiles) -> Instance:
    tables = InstanceTables(files, ("plant", "machines"))
    rows = tables.entries("machines", _MACHINES, most=MAX_MACHINES)
    buffers = [row.whole("buffer", 0, MAX_SPACES, default=0) for row in rows[:-1]]
    if rows[-1].has("buffer") and rows[-1].number("buffer"):
        raise rows[-1].fault("the last machine has no buffer after it")
    if sum(buffers) > MAX_SPACES:
        raise tables.fault(f"more buffer spaces than the limit of {MAX_SPACES:,}", "machines")
    sheet = tables.text_map("plant")
    plant = _plant(sheet)
    start, end = (_only(plant, mark, sheet) for mark in "SE")
    return Instance(
        plant == "#", start, end, Names.of("machine", rows).names, [*map(_machine, rows)], buffers
    )


def _plant(sheet: Sheet) -> NDArray[np.str_]:
    lines = [_line(sheet, row) for row in sheet.rows]
    if not lines or max(len(lines), len(lines[0])) > MAX_SIDE:
        raise sheet.fault(f"the plant must have from 1 to {MAX_SIDE:,} rows and columns")
    for row, line in zip(sheet.rows, lines, strict=True):
        if len(line) != len(lines[0]):
            raise sheet.fault(
                f"this row has {len(line)} cells, but the first has {len(lines[0])}", row
            )
    return np.array([list(line) for line in lines])


def _line(sheet: Sheet, row: Row) -> str:
    words = " ".join(cell or "?" for cell in row.cells).upper().split()
    line = "".join(words) if all(len(word) == 1 for word in words) else " ".join(words)
    if odd := re.search("[^#.SE]", line):
        found = "a blank" if odd[0] in "? " else repr(odd[0])
        raise sheet.fault(
            f"column {odd.start() + 1} is {found}; use # (blocked), . (free), S or E", row
        )
    return line


def _only(plant: NDArray[np.str_], mark: str, sheet: Sheet) -> GridCell:
    found = np.argwhere(plant == mark).tolist()
    if len(found) != 1:
        what = "start" if mark == "S" else "end"
        row = sheet.rows[found[1][0]] if found else None
        raise sheet.fault(
            f"the plant needs one {mark} for the line's {what}, not {len(found)}", row
        )
    return found[0][1], found[0][0]


def _machine(row: Entry) -> MachineShape:
    lines = re.findall(r"[^\s/]+", row.text("shape").upper())
    if odd := re.search("[^#.PDX]", "".join(lines)):
        raise row.fault(
            f"the shape has {odd[0]!r}; use #, . (empty), P (pick), D (drop) or X (both)"
        )
    if len(set(map(len, lines))) != 1 or max(len(lines), len(lines[0])) > MAX_MACHINE_SIDE:
        raise row.fault(
            f"the shape needs rows of one length, and sides of at most {MAX_MACHINE_SIDE}"
        )
    marks = {
        (x, y): mark for y, line in enumerate(lines) for x, mark in enumerate(line) if mark != "."
    }
    picks, drops = (
        [cell for cell, mark in marks.items() if mark in wanted] for wanted in ("PX", "DX")
    )
    if len(picks) != 1 or len(drops) != 1:
        raise row.fault("the shape needs one pick cell P and one drop cell D, or one X for both")
    (left, top), (x, y) = picks[0], drops[0]
    return MachineShape(tuple((x - left, y - top) for x, y in marks), (x - left, y - top))
