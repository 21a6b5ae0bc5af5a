"""Layouts that users bring as a table with a row for each thing, such as our `coordinates.csv`."""

import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence

from problems.reading import headings
from problems.reading.files import File
from problems.reading.headings import Columns, measured
from problems.reading.names import Locate, Names
from problems.reading.sheets import Sheet
from problems.reading.spreadsheets import is_workbook, read_sheets
from problems.reading.tables import Entry, entries

BOX = ("x", "y", "width", "height")

_OWN_SHEETS = (
    "terms",
    "moves",
    "costs",
    "flows",
    "aisles",
    "stretches",
    "rules",
    "year",
    "exceptional_parts",
    "bottleneck_machines",
    "cautions",
    "vehicles",
    "order_of_moves",
)
# We write these columns, and need none of them.
_DERIVED = ("label", "layer", "centre_x", "centre_y", "status", "moved")
_LETTER_OUTSIDE_COMMENTS = re.compile(r"^[^#\n]*[^\W\deE_]", re.MULTILINE)  # e may be an exponent
_TOLERANCE = 1e-6
_MOST_LISTED = 5


def is_table(file: File) -> bool:
    """Whether a file is a workbook, or a CSV file with words in it.

    A CSV file of bare numbers is how benchmarks write their solutions.
    """
    suffix = file.path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        return bool(_LETTER_OUTSIDE_COMMENTS.search(file.text()))
    return is_workbook(file) or suffix.startswith(".xls")


def layout_columns(required: Sequence[str], **further: str) -> Columns:
    """The columns of a layout, which needs a name and those that are `required`.

    `further` gives a family's own columns, each with a pattern for its other headings.
    """
    listed: dict[str, tuple[str, ...]] = {"name": ("department", "id")}
    for column in (*required, *BOX, *further, *_DERIVED):
        listed.setdefault(column, ())
    usual = {
        "name": f"{headings.MACHINE}|{headings.DEPARTMENT}|module",
        "x": measured("x(?:_?(?:min|0|pos|position|coord|coordinate))?|left"),
        "y": measured("y(?:_?(?:min|0|pos|position|coord|coordinate))?"),
        "width": headings.WIDTH,
        "height": headings.HEIGHT,
    }
    return Columns(listed, required=1 + len(required), usual=usual | further)


def layout_sheet(file: File, columns: Columns) -> Sheet:
    """The first sheet that has a header with these columns, or else the first of all."""
    sheets = read_sheets(file)
    is_of_a_run = [sheet.name for sheet in sheets[:2]] == ["positions", "terms"]
    if is_of_a_run:  # its other sheets only describe the layout, and need no warning
        for sheet in sheets:
            if sheet.use and sheet.name in _OWN_SHEETS:
                sheet.use.used = True

    for sheet in sheets:
        if columns.header_in(sheet) is not None:
            return sheet
    return sheets[0]


def layout_rows(sheet: Sheet, columns: Columns, other_layers: Container[str] = ()) -> list[Entry]:
    """The rows, without those in the layers that hold other things than the family places."""
    rows = entries(sheet, columns, lambda row: row.text("layer") in other_layers)
    if not rows:
        raise sheet.fault("there are no rows under the header")
    if rows[0].use:
        rows[0].use.consulted.update(_DERIVED)
    return rows


def places_of(rows: Sequence[Entry]) -> Locate:
    """Locates the rows of a table."""

    def locate(position: int | None) -> str:
        return rows[0].sheet.locate(None if position is None else rows[position].row)

    return locate


def placed_rows(
    rows: Sequence[Entry], names: Names, optional: Container[int] = ()
) -> dict[int, Entry]:
    """Each thing's row, by the thing's index and in the order of the table."""
    listed = (str(row.text("name")) for row in rows)
    indices = names.each_once(listed, places_of(rows), optional)
    return dict(zip(indices, rows, strict=True))


def in_order(rows: Iterable[Entry], column: str) -> list[Entry]:
    """By the numbers in a column, no two of which may be equal."""
    numbered: dict[float, Entry] = {}
    for row in rows:
        number = row.number(column)
        if number in numbered:
            raise row.fault(f"row {numbered[number].row.number} has the same {column}")
        numbered[number] = row
    return [numbered[number] for number in sorted(numbered)]


def boxes_in(rows: Iterable[Entry]) -> list[dict[str, str | float]]:
    """What the rows state of their rectangles, shaped like a layout's entries."""
    return [
        {"name": row.text("name"), **{key: row.number(key) for key in BOX if row.has(key)}}
        for row in rows
    ]


def warn_if_moved(
    file: File, stated: object, actual: Sequence[Mapping[str, object]], why: str
) -> None:
    """Where positions follow from other values, an edited position must not pass unremarked."""
    moved = _moved(stated, actual) if isinstance(stated, list) else []
    if not moved:
        return
    listed = ", ".join(moved[:_MOST_LISTED])
    if len(moved) > _MOST_LISTED:
        listed += " and others"
    cause = f"the positions or sizes given for {listed} are not used, because {why}"
    file.ledger.cautions.append(f"{file.path}: {cause}")


def _moved(stated: list[object], actual: Sequence[Mapping[str, object]]) -> list[str]:
    """The things whose stated rectangles are not their actual ones."""
    names = Names("", [str(entry["name"]) for entry in actual])
    moved = []
    for entry in stated:
        if not isinstance(entry, dict):
            continue
        index = names.find(str(entry.get("name")))
        if index is not None and any(_differs(entry.get(k), actual[index].get(k)) for k in BOX):
            moved.append(names.names[index])
    return moved


def _differs(stated: object, actual: object) -> bool:
    if stated is None or not isinstance(actual, int | float):
        return False
    try:
        number = float(str(stated))
    except ValueError:
        return True
    return not math.isclose(number, actual, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
