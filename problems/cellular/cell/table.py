"""A cell's arrangement as columns of a table with a row for each machine."""

from collections.abc import Sequence

from problems.cellular.cell.folding import ROWS, SHAPES
from problems.cellular.cell.model import MAX_GAP, Arrangement
from problems.contract.problem import Layout
from problems.drawing.shapes import Details
from problems.reading import coordinates
from problems.reading.tables import Entry

_OF_DOUBLE_ROWS = {"in_row": 1, "out_row": 1, "gap": MAX_GAP}  # each with its greatest value
COLUMNS = {key: key for key in ("row", *_OF_DOUBLE_ROWS)} | {"position": "order|sequence"}


def details(cell: Layout) -> dict[str, Details]:
    """Rows and positions count from 1."""
    shared = {key: cell[key] for key in _OF_DOUBLE_ROWS if key in cell}
    return {
        name: {"row": number, "position": position} | shared
        for number, row in enumerate(cell["rows"], 1)
        for position, name in enumerate(row, 1)
    }


def arrangement_in(entries: Sequence[Entry], shape: str) -> Arrangement:
    """Without a `row` column, the machines are an order to be folded."""
    first = entries[0]
    row_count = ROWS[SHAPES.index(shape)]
    if row_count > 1 and "x" in first.columns and "row" not in first.columns:
        raise first.fault(
            "x and y do not fix a cell of this shape; give each machine's row and position"
        )
    order_column = "position" if "position" in first.columns or row_count > 1 else "x"

    def names_in_order(row: Sequence[Entry]) -> list[str]:
        if order_column in first.columns:
            row = coordinates.in_order(row, order_column)
        return [str(entry.text("name")) for entry in row]

    shared = _shared_values(entries)
    if "row" not in first.columns:
        return Arrangement.model_validate({"order": names_in_order(entries)} | shared)

    rows = []
    for number in range(1, row_count + 1):
        row = [entry for entry in entries if entry.whole("row", 1, row_count) == number]
        rows.append(names_in_order(row))
    return Arrangement.model_validate({"rows": rows} | shared)


def _shared_values(entries: Sequence[Entry]) -> dict[str, int]:
    """The values that hold for the whole of a double row, from any machines that give them."""
    shared: dict[str, int] = {}
    for key, most in _OF_DOUBLE_ROWS.items():
        for entry in entries:
            if not entry.has(key):
                continue
            value = entry.whole(key, 0, most)
            if shared.setdefault(key, value) != value:
                raise entry.fault(f"{key} must be the same for all machines of a cell")
    return shared
