"""Headers that merged cells spread over two rows, or over several columns."""

import re
from collections.abc import Callable

from problems.reading.ledger import length_unit
from problems.reading.merged_rows import widened
from problems.reading.sheets import Row, Sheet

Naming = Callable[[str], str | None]
"""Our name for the column under a heading, if it is known."""

_MOST_ROWS = 3  # that a heading covers. A taller cell is a label beside the table
_POSITION = re.compile("pos|loc|coord|place|fix|corner", re.IGNORECASE)
_STEPS = re.compile("steps|operations|processes", re.IGNORECASE)


def goes_on_below(sheet: Sheet, index: int, named: Naming) -> bool:
    """Whether a heading of this row is merged into the next, which is then no row of data."""
    if index + 1 == len(sheet.rows):
        return False
    below = sheet.rows[index + 1].number
    return any(
        below <= merge.bottom < merge.top + _MOST_ROWS and named(merge.text)
        for merge in sheet.merges.in_row(sheet.rows[index].number)
    )


def whole_header(sheet: Sheet, index: int, named: Naming) -> Row:
    """A row as a header: "x" under a merged "In" is "In x", and "m²" under "Area" is the area."""
    header = widened(sheet, sheet.rows[index])
    if index == 0:
        return _with_steps(sheet, header, index, named)
    above = sheet.rows[index - 1]
    is_joined = goes_on_below(sheet, index - 1, named)
    first = next(column for column, cell in enumerate(header.cells) if cell)
    for column in range(max(len(header.cells), len(above.cells))):
        merge = sheet.merges.at(above.number, column)
        if merge and merge.bottom >= header.number:
            continue
        lower = header.peek(column)
        if is_joined and not lower:
            header = header.with_cell(column, above.peek(column))
        elif is_joined or (lower and merge and merge.left > first):
            upper = merge.text if merge else above.peek(column)
            header = header.with_cell(column, _joined(upper, lower, named))
    return _with_steps(sheet, header, index, named)


def _joined(upper: str, lower: str, named: Naming) -> str:
    if not upper:
        return lower
    for both in (f"{upper} {lower}", f"{lower} {upper}"):
        if "(" not in upper + lower and named(both) and not length_unit(f"({lower})"):
            return both
    if named(lower) in ("fixed_x", "fixed_y") and not _POSITION.search(upper):
        return f"{re.sub('[()]', '', upper)} {lower}"  # some other point of the thing
    if named(lower):
        unit = length_unit(upper)
        return f"{lower} ({unit})" if unit and not length_unit(lower) else lower
    return f"{upper} ({lower.strip('()[]')})" if named(upper) else lower


def _with_steps(sheet: Sheet, header: Row, index: int, named: Naming) -> Row:
    """One heading "Routing" may cover a column for each step."""
    if not named("Step 1"):
        return header
    for merge in sheet.merges.in_row(header.number):
        if merge.is_wide and (named(merge.text) == "routing" or _STEPS.fullmatch(merge.text)):
            rows = sheet.rows[index + 1 :]
            if any(any(row.cells[merge.left + 1 : merge.right + 1]) for row in rows):
                for step, column in enumerate(merge.columns, 1):
                    header = header.with_cell(column, f"Step {step}")
    return header
