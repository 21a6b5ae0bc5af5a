"""A list of ratings whose two columns of names have headings of the user's own."""

from problems.building.reading.charts.legend import is_description
from problems.building.reading.charts.ratings import is_code
from problems.reading.headings import HEADER_ROWS, Columns
from problems.reading.names import Names
from problems.reading.sheets import Row, Sheet


def headed_a_and_b(sheet: Sheet, columns: Columns, names: Names) -> Sheet | None:
    """The sheet with our headings over its names, if it is such a list.

    A rating holds both ways, so it does not matter which column is which.
    """
    top = sheet.rows[:HEADER_ROWS]
    first = next((index for index, row in enumerate(top) if _holds_a_name(row, names)), 0)
    for start in reversed(range(first)):
        header = sheet.rows[start]
        below = sheet.rows[start + 1 :]
        pair = [
            column
            for column, heading in enumerate(header.cells)
            if _may_head_names(heading, sheet, columns)
            and any(names.find(row.peek(column)) is not None for row in below)
        ]
        if len(pair) == 2 and any(_rates_a_pair(row, pair, names) for row in below):
            header = header.with_cell(pair[0], "a").with_cell(pair[1], "b")
            return sheet.with_rows([*sheet.rows[:start], header, *below])
    return None


def _holds_a_name(row: Row, names: Names) -> bool:
    return any(names.find(cell) is not None for cell in row.cells)


def _may_head_names(heading: str, sheet: Sheet, columns: Columns) -> bool:
    is_other = columns.named(heading, sheet) in ("rating", "reason")
    return is_description(heading) and not is_other and not sheet.ledger.leaves_out(heading)


def _rates_a_pair(row: Row, pair: list[int], names: Names) -> bool:
    things = {names.find(row.peek(column)) for column in pair} - {None}
    others = [cell for column, cell in enumerate(row.cells) if column not in pair]
    return len(things) == 2 and any(map(is_code, others))
