"""A cell's arrangement as columns of a table with a row for each machine."""

from collections.abc import Sequence

from problems.cellular.cell.folding import ROWS, SHAPES
from problems.cellular.cell.model import Arrangement
from problems.contract.problem import Layout
from problems.drawing.shapes import Details
from problems.reading import coordinates
from problems.reading.tables import Entry

_OF_DOUBLE_ROWS = {"in_row": 1, "out_row": 1, "gap": 10**6}  # each with its greatest value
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
    first, count = entries[0], ROWS[SHAPES.index(shape)]
    if count > 1 and "x" in first.columns and "row" not in first.columns:
        raise first.fault(
            "x and y do not fix a cell of this shape; give each machine's row and position"
        )
    by = "position" if "position" in first.columns or count > 1 else "x"

    def names(row: Sequence[Entry]) -> list[str]:
        ordered = coordinates.in_order(row, by) if by in first.columns else row
        return [str(entry.text("name")) for entry in ordered]

    shared: dict[str, int] = {}
    for key, most in _OF_DOUBLE_ROWS.items():
        for entry in (entry for entry in entries if entry.has(key)):
            if shared.setdefault(key, entry.whole(key, 0, most)) != entry.number(key):
                raise entry.fault(f"{key} must be the same for all machines of a cell")
    if "row" not in first.columns:
        return Arrangement.model_validate({"order": names(entries)} | shared)
    rows = [names([e for e in entries if e.whole("row", 1, count) == n + 1]) for n in range(count)]
    return Arrangement.model_validate({"rows": rows} | shared)
