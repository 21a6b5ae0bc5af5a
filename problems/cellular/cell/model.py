"""A cell's settings, and a placed cell as data and as shapes."""

from collections.abc import Callable, Iterator, Sequence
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
        """With two-way transport a machine has no input side, so it keeps its larger distance."""
        one_way, kept = self.transport == "one_way", []
        for size in sizes:
            least = (
                self.safe_distance if one_way else max(self.safe_distance, size.before, size.after)
            )
            kept.append(size._replace(before=max(size.before, least), after=max(size.after, least)))
        placed = Cells.of(kept, cells, self.shape, self.aisle_width, self.buffer_width)
        return Transport(cells=placed, one_way=one_way, return_penalty=self.return_penalty)


class Arrangement(Schema):
    """What fixes a cell. The other keys follow from these."""

    rows: list[list[str]] | None = None
    order: list[str] | None = None
    in_row: int = Field(0, ge=0, le=1)
    out_row: int = Field(0, ge=0, le=1)
    gap: int = Field(0, ge=0, le=10**6)
    name: str | None = None
    machines: object = None
    buffers: object = None
    aisles: object = None


def arrangement_of(cells: Cells, names: Sequence[str]) -> Layout:
    """The cell in hand."""
    ends = cells.ends.tolist()
    rows = [[names[i] for i in cells.rows[ends[r] : ends[r + 1]]] for r in range(ROWS[cells.shape])]
    double = {"in_row": cells.in_row, "out_row": cells.out_row, "gap": cells.gap}
    return {"rows": rows} | (double if cells.shape == DOUBLE_ROW else {})


def take_in_hand(cells: Cells, names: Sequence[str], cell: Layout) -> None:
    if len(cell["rows"]) != ROWS[cells.shape]:
        raise Fault(f"this shape of cell has {ROWS[cells.shape]} rows, not {len(cell['rows'])}")
    listed = [names.index(name) for row in cell["rows"] for name in row]
    cells.rows[: len(listed)] = listed
    for index, row in enumerate(cell["rows"]):
        cells.ends[index + 1] = cells.ends[index] + len(row)
    if cells.shape == DOUBLE_ROW:
        cells.in_row, cells.out_row, cells.gap = cell["in_row"], cell["out_row"], cell["gap"]


def string_of(cell: Layout, restarted: bool) -> list[str]:
    """The string that folds into a cell's rows."""
    *rows, last = cell["rows"]
    turned = restarted if len(rows) > 1 else bool(rows) and not restarted
    return [*(name for row in rows for name in row), *(last[::-1] if turned else last)]


def boxes_of(
    cells: Cells, cell: int, names: Sequence[str], arrangement: Layout, move: Callable[[Box], Box]
) -> Layout:
    """A placed cell's machines, buffers and aisles, each moved from the cell's own coordinates."""

    def entry(box: Sequence[float]) -> Layout:
        return move(Box(*map(float, box)))._asdict()

    way_in = cells.machines + 2 * cell
    listed = [name for row in arrangement["rows"] for name in row]
    return {
        "machines": [{"name": name} | entry(cells.box[names.index(name)]) for name in listed],
        "buffers": [entry(cells.box[way_in]), entry(cells.box[way_in + 1])],
        "aisles": [entry(box) for box in _aisles(cells, cells.outline[cell].tolist())],
    }


def _aisles(cells: Cells, outline: list[float]) -> list[Box]:
    """In the order of the flow."""
    width, left = cells.aisle, outline[WAY_IN] - cells.aisle / 2
    if cells.shape != U_SHAPE:
        return [Box(left, 0, width, outline[DEPTH])]
    wide = outline[LOOP_WIDTH]
    high = outline[AISLE_LENGTH] / 2 - wide + 2 * width
    return [
        Box(left, 0, width, high),
        Box(left, high - width, wide, width),
        Box(left + wide - width, 0, width, high),
        Box(left, 0, wide, width),
    ]


def shapes_of(cell: Layout, colour: str) -> Iterator[Shape]:
    aisles = [Box(**aisle) for aisle in cell["aisles"]]
    buffers = [Box(**buffer) for buffer in cell["buffers"]]
    yield from (Area(rectangle(*aisle), AISLES, AISLE_FILL) for aisle in aisles)
    for machine in cell["machines"]:
        box = (machine[key] for key in Box._fields)
        yield Area(rectangle(*box), MACHINES, colour, machine["name"])
    yield Area(rectangle(*buffers[0]), WAYS_IN, "#86efac")
    yield Area(rectangle(*buffers[1]), WAYS_OUT, "#fdba74")
    for aisle, onward in zip(
        aisles, [*aisles[1:], aisles[0] if len(aisles) > 1 else buffers[1]], strict=True
    ):
        axis = int(aisle.height > aisle.width)
        sense = 1.0 if onward.middle(axis) > aisle.middle(axis) else -1.0
        direction = (0.0, sense) if axis else (sense, 0.0)
        yield Arrow(
            (aisle.middle(0), aisle.middle(1)),
            direction,
            0.7 * min(aisle.width, aisle.height),
            DIRECTION,
        )
