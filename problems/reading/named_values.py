"""Tables of settings, such as a floor's width and height, read as one row."""

from dataclasses import replace

from problems.corrections import Correction
from problems.errors import MisreadBeforeError, unknown
from problems.reading.headings import Columns
from problems.reading.ledger import TableUse, length_unit
from problems.reading.merged_rows import title_in
from problems.reading.sheets import Row, Sheet, is_number
from problems.reading.tables import Entry, entries


def entry_of_sheet(sheet: Sheet, columns: Columns) -> Entry:
    """From a header over one row, or from names that each have their value beside them."""
    first = next((row for row in sheet.rows if columns.names_in(row, sheet)), sheet.rows[0])
    if len(columns.names_in(first, sheet)) > 1 and not _is_pair(first):
        rows = entries(sheet, replace(columns, required=0))
        if len(rows) != 1:
            raise sheet.fault(f"expected one row under the header, not {len(rows)}")
        return rows[0]

    pairs = [
        _without_blanks(row)
        for row in sheet.rows
        if not _is_title(sheet, row, columns) and (row.number >= first.number or _is_pair(row))
    ]
    return entry_of_pairs(sheet, pairs, columns)


def entry_of_pairs(sheet: Sheet, pairs: list[Row], columns: Columns) -> Entry:
    """From rows of a name and its value, which a unit or remarks may follow."""
    use = TableUse(sheet.key, sheet.place.removesuffix(f", {sheet.key}"), 1)
    values: list[str] = []
    claims = columns.claims([row.peek(0) for row in pairs], sheet)
    for row, claim in zip(pairs, claims, strict=True):
        if claim:
            _add_value(sheet, row, claim.column, use, values)
        elif not sheet.ledger.is_silenced(row.peek(0)):
            kind = "key" if sheet.inline else "setting"
            raise sheet.fault(unknown(kind, row.at(0), columns.headings), row)
    if pairs:
        sheet.note(use)
    return Entry(sheet, Row(0, values), use.taken, use)


def _add_value(sheet: Sheet, row: Row, column: str, use: TableUse, values: list[str]) -> None:
    """A unit after the value joins its heading. Anything else there becomes an unused column."""
    heading = row.peek(0)
    if any(merge.top < row.number for merge in sheet.merges.in_row(row.number)):
        sheet.ledger.corrections.add(Correction.merged_cells)
    if column in use.taken:
        cause = f"'{use.heading(use.taken[column])}' and '{heading}' both give the {column}"
        raise MisreadBeforeError(f"{sheet.locate(row)}: {cause}", Correction.headings)

    index = len(values)
    use.taken[column] = index
    use.headings.append(str(heading))
    values.append(row.peek(1))

    for extra in row.cells[2:]:
        if length_unit(f"({extra})"):
            use.headings[index] += f" ({extra})"
        else:
            use.filled[len(values)] = None
            use.headings.append(str(extra))
            values.append(extra)


def _without_blanks(row: Row) -> Row:
    return Row(row.number, [cell for cell in row.cells if cell])


def _is_title(sheet: Sheet, row: Row, columns: Columns) -> bool:
    return title_in(sheet, row) is not None and not columns.names_in(row, sheet)


def _is_pair(row: Row) -> bool:
    """Whether a row is a name and a number, and so neither a title nor a header."""
    return is_number(_without_blanks(row).peek(1))
