"""A from-to chart that is headed by the numbers of its rows, turned into one headed by names."""

from problems.reading.merged_rows import title_in
from problems.reading.names import Names
from problems.reading.numbered_charts import (
    Header,
    is_key,
    number_before,
    numbered_header,
    thing_in,
)
from problems.reading.sheets import Row, Sheet, numbers_in
from problems.reading.tables import is_total


def headed_by_names(sheet: Sheet, names: Names, most_names: int) -> Sheet | None:
    """None, unless numbers head more columns than the `most_names` that any row holds."""
    header = numbered_header(sheet, names)
    if header is None or len(header.things) <= most_names or not _is_on_top(sheet, header, names):
        return None
    top = sheet.rows[header.start]
    below = sheet.rows[header.start + 1 :]
    _check_numbers(sheet, header, names)
    for row in below:
        _check_diagonal(sheet, header, row, names)
    for column, thing in header.things.items():
        top = top.with_cell(column, names.names[thing])
    rows = [_without_number(row, header, names) for row in below]
    return sheet.with_rows([*sheet.rows[: header.start], top, *rows])


def _is_on_top(sheet: Sheet, header: Header, names: Names) -> bool:
    """Whether no name stands in the row of the numbers, or above it."""
    cells = (cell for row in sheet.rows[: header.start + 1] for cell in row.cells)
    return all(names.find(cell) is None for cell in cells)


def _check_numbers(sheet: Sheet, header: Header, names: Names) -> None:
    """Refuse a number along the top that no row has. A mistyped name is its likeliest cause."""
    top = sheet.rows[header.start]
    others = [c for c in range(header.labels + 1, len(top.cells)) if c not in header.things]
    spare = [top.cells[c] for c in others if is_key(top.cells[c])]
    spare = [number for number in spare if not sheet.ledger.is_silenced(number)]
    if not spare:
        return
    for row in sheet.rows[header.start + 1 :]:
        label = row.peek(header.labels)
        is_data = label and not is_total(label) and not title_in(sheet, row)
        if is_data and thing_in(label, names) is None:
            raise names.fault(label, sheet, row)
    cause = f"a column is headed {spare[0]}, but no row has that number"
    raise sheet.fault(f"{cause}; add its row, or head the columns with the names", top)


def _check_diagonal(sheet: Sheet, header: Header, row: Row, names: Names) -> None:
    """Where the rows are only counted, a value on the diagonal shows that the count is wrong."""
    label = row.peek(header.labels)
    if header.keys != header.labels or number_before(label, names):
        return
    own = thing_in(label, names)
    for column, thing in header.things.items():
        if thing == own and any(numbers_in(row.peek(column))):
            cause = f"if the numbers along the top count the rows, this one leads from {label}"
            raise sheet.fault(f"{cause} to itself; head the columns with the names", row)


def _without_number(row: Row, header: Header, names: Names) -> Row:
    """The row with nothing but its name to label it. "Total" may stand in place of the number."""
    label = row.peek(header.labels) or row.peek(header.keys)
    if (thing := thing_in(label, names)) is not None:
        label = names.names[thing]
    elif not is_total(label):
        return row
    if header.keys is not None:
        row = row.with_cell(header.keys, "")
    return row.with_cell(header.labels, label)
