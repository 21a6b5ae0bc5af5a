"""Reading the rows of a layout that the user brings, as lists or as a table."""

from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.layouts import open_layout
from problems.reading.permutations import not_a_permutation
from problems.reading.tables import Entry
from problems.schema import Schema

_POSITION = "order|sequence|rank"
_ROW = "row_(?:no|number)|line|side"
_ONE_ROW = coordinates.layout_columns((), position=_POSITION, row=_ROW)
_SEVERAL_ROWS = coordinates.layout_columns(("row",), position=_POSITION, row=_ROW)


class _Listed(Schema):
    rows: list[list[int]]


def listed_rows(file: File, size: int, count: int) -> list[list[int]] | None:
    """The `rows` of a JSON or YAML layout, if that is what the file holds, padded to `count`."""
    if file.path.suffix.lower() not in (".json", ".yaml", ".yml"):
        return None
    document, place = open_layout(file)
    layout = document.data
    for key in place:
        layout = layout[key]
    if not (isinstance(layout, dict) and "rows" in layout):
        return None

    rows = document.parse(_Listed, *place).rows
    if cause := not_a_permutation([f for row in rows for f in row], size, first=0):
        raise document.fault(cause, *place, "rows")
    if len(rows) > count:
        cause = f"there are {len(rows)} rows, but problem.rows is {count}"
        raise document.fault(cause, *place, "rows")
    return rows + [[] for _ in range(count - len(rows))]


def tabled_rows(file: File, count: int) -> list[list[Entry]]:
    """A table's entries, by row and in order."""
    columns = _SEVERAL_ROWS if count > 1 else _ONE_ROW
    entries = coordinates.layout_rows(coordinates.layout_sheet(file, columns), columns)
    rows = _by_row(entries, count) if count > 1 else [_only_row(entries)]
    for column in ("position", "x"):
        if column in entries[0].columns:
            return [coordinates.in_order(row, column) for row in rows]
    return rows


def _only_row(entries: list[Entry]) -> list[Entry]:
    found = len({entry.text("row") for entry in entries})
    if found > 1:
        raise entries[0].sheet.fault(f"this layout has {found} rows, so give problem.rows={found}")
    return entries


def _by_row(entries: list[Entry], count: int) -> list[list[Entry]]:
    """Rows are numbered from 1, unless some entry is in row 0."""
    numbers = [entry.number("row") for entry in entries]
    first = 0 if 0 in numbers else 1
    last = first + count - 1
    rows: list[list[Entry]] = [[] for _ in range(count)]
    for entry, number in zip(entries, numbers, strict=True):
        if number % 1 or not first <= number <= last:
            raise entry.fault(f"row is {number:g}, but the rows are {first} to {last}")
        rows[int(number) - first].append(entry)
    return rows
