"""A cell's settings, and a placed cell as data and as shapes."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Literal

from pydantic import Field

from problems.cellular.cell.folding import (
    AISLE_LENGTH,
    DEPTH,
    DOUBLE_ROW,
    LOOP_WIDTH,
    ROWS,
    U_SHAPE,
    WAY_IN,
    Cells,
)
from problems.cellular.cell.transport import Transport
from problems.cellular.routings import Size
from problems.contract.problem import Layout
from problems.drawing.shapes import AISLE_FILL, AISLES, BLOCKS, Area, Arrow, Shape, Style, rectangle
from problems.geometry.boxes import Box
from problems.schema import Fault, Schema

MACHINES = Style("machines", BLOCKS.colour, BLOCKS.width)
WAYS_IN = Style("buffers", "#15803d", 1.2, legend="in buffer")
WAYS_OUT = Style("buffers", "#ea580c", 1.2, legend="out buffer")
DIRECTION = Style("direction", "#1d4ed8", legend="direction of flow")
_IN_BUFFER_FILL = "#86efac"
_OUT_BUFFER_FILL = "#fdba74"
_ARROW_LENGTH = 0.7  # of the aisle's width

MAX_GAP = 10**6
DERIVED = "a machine's place follows from its row and its position there"

# The settings that change what a given cell costs.
COST_KEYS = ("transport", "aisle_width", "buffer_width", "safe_distance", "return_penalty")


class CellSettings(Schema):
    shape: Literal["single_row", "double_row", "u_shape"] = "single_row"
    transport: Literal["one_way", "two_way"] = "one_way"
    aisle_width: float = Field(10, gt=0, le=1e12)
    buffer_width: float = Field(10, gt=0, le=1e12)
    safe_distance: float = Field(0, ge=0, le=1e12)
    return_penalty: float = Field(1, ge=0, le=1e12)

    def transport_for(self, sizes: Sequence[Size], cells: int) -> Transport:
        spaced = [self._with_safe_distance(size) for size in sizes]
        return Transport(
            cells=Cells.of(spaced, cells, self.shape, self.aisle_width, self.buffer_width),
            one_way=self.transport == "one_way",
            return_penalty=self.return_penalty,
        )

    def _with_safe_distance(self, size: Size) -> Size:
        """With two-way transport a machine has no input side, so it keeps its larger distance."""
        least = self.safe_distance
        if self.transport == "two_way":
            least = max(least, size.before, size.after)
        return size._replace(before=max(size.before, least), after=max(size.after, least))


class Arrangement(Schema):
    """What fixes a cell. The other keys follow from these."""

    rows: list[list[str]] | None = None
    order: list[str] | None = None
    in_row: int = Field(0, ge=0, le=1)
    out_row: int = Field(0, ge=0, le=1)
    gap: int = Field(0, ge=0, le=MAX_GAP)
    name: str | None = None
    machines: object = None
    buffers: object = None
    aisles: object = None


def arrangement_of(cells: Cells, names: Sequence[str]) -> Layout:
    """The keys of `Arrangement` that fix the cell in hand."""
    starts = cells.row_starts[: ROWS[cells.shape] + 1].tolist()
    rows = [[names[i] for i in cells.rows[start:end]] for start, end in pairwise(starts)]
    if cells.shape == DOUBLE_ROW:
        return {"rows": rows, "in_row": cells.in_row, "out_row": cells.out_row, "gap": cells.gap}
    return {"rows": rows}


def take_in_hand(cells: Cells, names: Sequence[str], cell: Layout) -> None:
    """Make an arrangement the cell in hand, as `fold` does with a string."""
    if len(cell["rows"]) != ROWS[cells.shape]:
        raise Fault(f"this shape of cell has {ROWS[cells.shape]} rows, not {len(cell['rows'])}")

    listed = [names.index(name) for row in cell["rows"] for name in row]
    cells.rows[: len(listed)] = listed
    for index, row in enumerate(cell["rows"]):
        cells.row_starts[index + 1] = cells.row_starts[index] + len(row)
    if cells.shape == DOUBLE_ROW:
        cells.in_row = cell["in_row"]
        cells.out_row = cell["out_row"]
        cells.gap = cell["gap"]


def string_of(cell: Layout, restarted: bool) -> list[str]:
    """The string that folds into a cell's rows."""
    rows = list(cell["rows"])
    is_double_row = len(rows) == ROWS[DOUBLE_ROW]
    is_loop = len(rows) == ROWS[U_SHAPE]
    if (is_double_row and not restarted) or (is_loop and restarted):
        rows[-1] = rows[-1][::-1]
    return [name for row in rows for name in row]


def boxes_of(
    cells: Cells, cell: int, names: Sequence[str], arrangement: Layout, move: Callable[[Box], Box]
) -> Layout:
    """A placed cell's machines, buffers and aisles, each moved from the cell's own coordinates."""

    def entry(box: Sequence[float]) -> Layout:
        return move(Box(*map(float, box)))._asdict()

    in_buffer = cells.machines + 2 * cell
    listed = [name for row in arrangement["rows"] for name in row]
    return {
        "machines": [{"name": name} | entry(cells.box[names.index(name)]) for name in listed],
        "buffers": [entry(cells.box[in_buffer]), entry(cells.box[in_buffer + 1])],
        "aisles": [entry(box) for box in _aisles(cells, cells.outline[cell].tolist())],
    }


def _aisles(cells: Cells, outline: list[float]) -> list[Box]:
    """The straight stretches of a cell's aisle, in the order of the flow."""
    aisle = cells.aisle
    left = outline[WAY_IN] - aisle / 2
    if cells.shape != U_SHAPE:
        return [Box(left, 0, aisle, outline[DEPTH])]

    width = outline[LOOP_WIDTH]
    height = outline[AISLE_LENGTH] / 2 - width + 2 * aisle
    return [
        Box(left, 0, aisle, height),
        Box(left, height - aisle, width, aisle),
        Box(left + width - aisle, 0, aisle, height),
        Box(left, 0, width, aisle),
    ]


def shapes_of(cell: Layout, colour: str) -> Iterator[Shape]:
    aisles = [Box(**aisle) for aisle in cell["aisles"]]
    in_buffer = Box(**cell["buffers"][0])
    out_buffer = Box(**cell["buffers"][1])

    for aisle in aisles:
        yield Area(rectangle(*aisle), AISLES, AISLE_FILL)
    for machine in cell["machines"]:
        outline = rectangle(machine["x"], machine["y"], machine["width"], machine["height"])
        yield Area(outline, MACHINES, colour, machine["name"])
    yield Area(rectangle(*in_buffer), WAYS_IN, _IN_BUFFER_FILL)
    yield Area(rectangle(*out_buffer), WAYS_OUT, _OUT_BUFFER_FILL)

    is_loop = len(aisles) > 1
    end = aisles[0] if is_loop else out_buffer
    for aisle, onward in pairwise([*aisles, end]):
        yield _arrow_along(aisle, onward)


def _arrow_along(aisle: Box, onward: Box) -> Arrow:
    """In the middle of a stretch of aisle, pointing to where it leads."""
    is_upright = aisle.height > aisle.width
    axis = 1 if is_upright else 0
    sense = 1.0 if onward.middle(axis) > aisle.middle(axis) else -1.0
    direction = (0.0, sense) if is_upright else (sense, 0.0)
    length = _ARROW_LENGTH * min(aisle.width, aisle.height)
    return Arrow((aisle.middle(0), aisle.middle(1)), direction, length, DIRECTION)
