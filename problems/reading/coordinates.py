"""Layouts that users bring as a table with a row for each thing, such as our `coordinates.csv`."""

import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from problems.reading import headings
from problems.reading.files import File
from problems.reading.headings import Columns, measured
from problems.reading.names import Locate, Names
from problems.reading.sheets import Sheet
from problems.reading.spreadsheets import is_workbook, read_sheets
from problems.reading.tables import Entry, entries

BOX = ("x", "y", "width", "height")

_OWN_SHEETS = (
    *("terms", "moves", "costs", "flows", "aisles", "stretches", "rules", "year"),
    *("exceptional_parts", "bottleneck_machines", "cautions"),
)
_DERIVED = (
    "label",
    "layer",
    "centre_x",
    "centre_y",
    "status",
    "moved",
)  # we write these, and need none
_MOST_LISTED = 5


def is_table(file: File) -> bool:
    """A CSV file of bare numbers is not: that is how benchmarks write their solutions."""
    if file.path.suffix.lower() not in (".csv", ".tsv"):
        return is_workbook(file) or file.path.suffix.lower().startswith(".xls")
    return bool(re.search(r"^[^#\n]*[^\W\deE_]", file.text(), re.MULTILINE))


def layout_columns(required: Sequence[str], **further: str) -> Columns:
    """`further` gives a family's own columns, each with a pattern for its other headings."""
    listed = dict.fromkeys(("name", *required, *BOX, *further, *_DERIVED), ())
    usual = {
        "name": f"{headings.MACHINE}|{headings.DEPARTMENT}|module",
        "x": measured("x(?:_?(?:min|0|pos|position|coord|coordinate))?|left"),
        "y": measured("y(?:_?(?:min|0|pos|position|coord|coordinate))?"),
        "width": headings.WIDTH,
        "height": headings.HEIGHT,
    }
    return Columns({**listed, "name": ("department", "id")}, 1 + len(required), usual | further)


def layout_sheet(file: File, columns: Columns) -> Sheet:
    """The other sheets of a run's own workbook only describe its layout."""
    sheets = read_sheets(file)
    if [sheet.name for sheet in sheets[:2]] == ["positions", "terms"]:
        for use in (sheet.use for sheet in sheets if sheet.use and sheet.name in _OWN_SHEETS):
            use.used = True
    return next((sheet for sheet in sheets if columns.header_in(sheet) is not None), sheets[0])


def layout_rows(sheet: Sheet, columns: Columns, other_layers: Container[str] = ()) -> list[Entry]:
    """The rows, without those in the layers that hold other things than the family places."""
    rows = entries(sheet, columns, lambda row: row.text("layer") in other_layers)
    if not rows:
        raise sheet.fault("there are no rows under the header")
    if rows[0].use:
        rows[0].use.consulted.update(_DERIVED)
    return rows


def places_of(rows: Sequence[Entry]) -> Locate:
    return lambda position: rows[0].sheet.locate(None if position is None else rows[position].row)


def placed_rows(
    rows: Sequence[Entry], names: Names, optional: Container[int] = ()
) -> dict[int, Entry]:
    """Each thing's row, by the thing's index and in the order of the table."""
    listed = (str(row.text("name")) for row in rows)
    return dict(zip(names.each_once(listed, places_of(rows), optional), rows, strict=True))


def in_order(rows: Iterable[Entry], column: str) -> list[Entry]:
    """By the numbers in a column, no two of which may be equal."""
    numbered: dict[float, Entry] = {}
    for row in rows:
        if (other := numbered.setdefault(row.number(column), row)) is not row:
            raise row.fault(f"row {other.row.number} has the same {column}")
    return [numbered[number] for number in sorted(numbered)]


def boxes_in(rows: Iterable[Entry]) -> list[dict[str, Any]]:
    """What the rows state of their rectangles, shaped like a layout's entries."""
    return [
        {"name": row.text("name")} | {key: row.number(key) for key in BOX if row.has(key)}
        for row in rows
    ]


def warn_if_moved(
    file: File, stated: object, actual: Sequence[Mapping[str, Any]], why: str
) -> None:
    """Where positions follow from other values, an edited position must not pass unremarked."""
    names, moved = Names("", [entry["name"] for entry in actual]), []
    for entry in stated if isinstance(stated, list) else ():
        index = names.find(str(entry.get("name"))) if isinstance(entry, dict) else None
        if index is not None and any(_differs(entry.get(k), actual[index].get(k)) for k in BOX):
            moved.append(names.names[index])
    if moved:
        listed = ", ".join(moved[:_MOST_LISTED]) + " and others" * (len(moved) > _MOST_LISTED)
        cause = f"the positions or sizes given for {listed} are not used, because {why}"
        file.ledger.cautions.append(f"{file.path}: {cause}")


def _differs(stated: object, actual: float | None) -> bool:
    if stated is None or actual is None:
        return False
    try:
        return not math.isclose(float(str(stated)), actual, rel_tol=1e-6, abs_tol=1e-6)
    except ValueError:
        return True
