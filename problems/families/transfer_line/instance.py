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

MAX_SIDE = 2000
MAX_MACHINES = 500
MAX_MACHINE_SIDE = 200
MAX_SPACES = 20_000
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
        drop_x, drop_y = self.drop
        return MachineShape(cells, (-drop_y, drop_x)).turned(quarters - 1)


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
    buffers = _read_buffers(tables, rows)
    sheet = tables.text_map("plant")
    plant = _read_plant(sheet)
    return Instance(
        blocked=plant == "#",
        start=_marked_cell(plant, sheet, "S", "start"),
        end=_marked_cell(plant, sheet, "E", "end"),
        names=Names.of("machine", rows).names,
        machines=[_read_shape(row) for row in rows],
        buffers=buffers,
    )


def _read_buffers(tables: InstanceTables, rows: list[Entry]) -> list[int]:
    *others, last = rows
    buffers = [row.whole("buffer", 0, MAX_SPACES, default=0) for row in others]
    if last.has("buffer") and last.number("buffer"):
        raise last.fault("the last machine has no buffer after it")
    if sum(buffers) > MAX_SPACES:
        raise tables.fault(f"more buffer spaces than the limit of {MAX_SPACES:,}", "machines")
    return buffers


def _read_plant(sheet: Sheet) -> NDArray[np.str_]:
    """Each cell's mark, by y and x."""
    lines = [_read_marks(sheet, row) for row in sheet.rows]
    if not lines or max(len(lines), len(lines[0])) > MAX_SIDE:
        raise sheet.fault(f"the plant must have from 1 to {MAX_SIDE:,} rows and columns")

    width = len(lines[0])
    for row, line in zip(sheet.rows, lines, strict=True):
        if len(line) != width:
            raise sheet.fault(f"this row has {len(line)} cells, but the first has {width}", row)
    return np.array([list(line) for line in lines])


def _read_marks(sheet: Sheet, row: Row) -> str:
    """A row's marks, which are written as one word, or else each by itself."""
    words = " ".join(cell or "?" for cell in row.cells).upper().split()
    is_spaced_out = all(len(word) == 1 for word in words)
    line = "".join(words) if is_spaced_out else " ".join(words)
    if odd := re.search("[^#.SE]", line):
        found = "a blank" if odd[0] in "? " else repr(odd[0])
        cause = f"column {odd.start() + 1} is {found}"
        raise sheet.fault(f"{cause}; use # (blocked), . (free), S or E", row)
    return line


def _marked_cell(plant: NDArray[np.str_], sheet: Sheet, mark: str, meaning: str) -> GridCell:
    """The one cell that has a mark."""
    found = [(x, y) for y, x in np.argwhere(plant == mark).tolist()]
    if len(found) == 1:
        return found[0]

    cause = f"the plant needs one {mark} for the line's {meaning}, not {len(found)}"
    if not found:
        raise sheet.fault(cause)
    _, second_y = found[1]
    raise sheet.fault(cause, sheet.rows[second_y])


def _read_shape(row: Entry) -> MachineShape:
    marks = _shape_marks(row)
    picks = [cell for cell, mark in marks.items() if mark in "PX"]
    drops = [cell for cell, mark in marks.items() if mark in "DX"]
    if len(picks) != 1 or len(drops) != 1:
        raise row.fault("the shape needs one pick cell P and one drop cell D, or one X for both")

    pick_x, pick_y = picks[0]
    drop_x, drop_y = drops[0]
    cells = tuple((x - pick_x, y - pick_y) for x, y in marks)
    return MachineShape(cells, (drop_x - pick_x, drop_y - pick_y))


def _shape_marks(row: Entry) -> dict[GridCell, str]:
    """The mark of each cell that a machine takes."""
    lines = re.findall(r"[^\s/]+", row.text("shape").upper())
    if odd := re.search("[^#.PDX]", "".join(lines)):
        cause = f"the shape has {odd[0]!r}"
        raise row.fault(f"{cause}; use #, . (empty), P (pick), D (drop) or X (both)")

    widths = {len(line) for line in lines}
    if len(widths) != 1 or max(len(lines), *widths) > MAX_MACHINE_SIDE:
        cause = f"the shape needs rows of one length, and sides of at most {MAX_MACHINE_SIDE}"
        raise row.fault(cause)

    return {
        (x, y): mark for y, line in enumerate(lines) for x, mark in enumerate(line) if mark != "."
    }
