"""Headers that merged cells spread over two rows, or over several columns."""

import re
from collections.abc import Callable, Iterable

from problems.reading.ledger import length_unit
from problems.reading.merged_rows import widened
from problems.reading.sheets import Row, Sheet

Naming = Callable[[str], str | None]
"""Our name for the column under a heading, if it is known."""

_MOST_ROWS = 3  # that a heading covers. A taller cell is a label beside the table
_POSITION = re.compile("pos|loc|coord|koord|place|fix|corner|standort|foundation|anchor")
_OTHER_POINT = re.compile(
    r"^(?:in|out)(?: (?:point|position|location|coordinates))?$"
    r"|\b(?:(?:in|out)(?:put|let|feed)|(?:un)?load(?:ing)?|pick(?:.?up)?|drop|entry|exit|i/o"
    r"|(?<!work )(?<!cost )cent(?:re|er)|centroid|middle|socket|connection|operator)\b"
    r"|mitte|zentrum|eingang|ausgang|anschluss"
)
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


def whole_header(sheet: Sheet, index: int, named: Naming, stands_alone: bool) -> Row:
    """A row as a header: "x" under a merged "In" is "In x", and "m²" under "Area" is the area.

    A row that `stands_alone` has every required column itself. What stands above it may then be a
    mere title, and so counts only where the two plainly name a further column.
    """
    written = sheet.rows[index]
    header = widened(sheet, written)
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
            if stands_alone and _is_chosen(sheet, lower):
                continue
            upper = merge.text if merge else above.peek(column)
            covered = merge.columns if merge else [column]
            joined = _joined(upper, lower, named)
            is_as_lower = named(joined) == named(lower)
            if is_as_lower and _is_other_point(upper, lower, written, covered, named):
                joined = f"{re.sub('[()]', '', upper)} {lower}"
            elif stands_alone and not _adds_a_column(joined, upper, written, named):
                joined = _with_unit(lower, upper) if named(lower) else lower
            header = header.with_cell(column, joined)
    return _with_steps(sheet, header, index, named)


def _is_chosen(sheet: Sheet, heading: str) -> bool:
    """Whether the user has said what the column under this heading holds, or to ignore it."""
    mapped = [wanted.casefold() for _, _, wanted in sheet.ledger.mappings]
    return heading.casefold() in mapped or sheet.ledger.is_silenced(heading)


def _joined(upper: str, lower: str, named: Naming) -> str:
    if not upper:
        return lower
    for both in (f"{upper} {lower}", f"{lower} {upper}"):
        if "(" not in upper + lower and named(both) and not length_unit(f"({lower})"):
            return both
    if named(lower):
        return _with_unit(lower, upper)
    return f"{upper} ({lower.strip('()[]')})" if named(upper) else lower


def _with_unit(lower: str, upper: str) -> str:
    unit = length_unit(upper)
    return f"{lower} ({unit})" if unit and not length_unit(lower) else lower


def _adds_a_column(joined: str, upper: str, header: Row, named: Naming) -> bool:
    """Whether the words of both headings name a column, and one that the row lacks."""
    is_upper_alone = joined.startswith(f"{upper} (")
    return not is_upper_alone and named(joined) not in (None, *map(named, header.cells))


def _is_other_point(
    upper: str, lower: str, header: Row, covered: Iterable[int], named: Naming
) -> bool:
    """Whether an x or a y is that of some other point than where the thing is fixed."""
    column = named(lower)
    if not upper or column not in ("fixed_x", "fixed_y") or "fix" in lower.casefold():
        return False
    words = re.sub(r"[(\[].*", "", upper).strip().casefold()
    under = {named(header.peek(index)) for index in covered}
    is_title = not under <= {None, "fixed_x", "fixed_y", "fixed_turn"}
    if _OTHER_POINT.search(words) and not is_title:
        return True
    has_rival = [named(cell) for cell in header.cells].count(column) > 1
    return has_rival and not _POSITION.search(words)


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
