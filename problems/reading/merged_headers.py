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
    header = widened(sheet, sheet.rows[index])
    if index > 0:
        header = _TwoRows(sheet, index, named, stands_alone).joined(header)
    return _with_steps(sheet, header, index, named)


class _TwoRows:
    """The row at `index` as a header, and the row above it, which may add to its headings."""

    def __init__(self, sheet: Sheet, index: int, named: Naming, stands_alone: bool) -> None:
        self._sheet = sheet
        self._named = named
        self._stands_alone = stands_alone
        self._written = sheet.rows[index]
        self._above = sheet.rows[index - 1]
        self._are_one_header = goes_on_below(sheet, index - 1, named)
        self._first_column = next(c for c, cell in enumerate(self._written.cells) if cell)

    def joined(self, header: Row) -> Row:
        for column in range(max(len(header.cells), len(self._above.cells))):
            heading = self._heading_of(column, header.peek(column))
            if heading is not None:
                header = header.with_cell(column, heading)
        return header

    def _heading_of(self, column: int, lower: str) -> str | None:
        """None if the row above has no bearing on this column."""
        merge = self._sheet.merges.at(self._above.number, column)
        if merge and merge.bottom >= self._written.number:  # one cell covers both rows
            return None
        if not lower:
            return self._above.peek(column) if self._are_one_header else None

        is_in_group = merge is not None and merge.left > self._first_column  # or it is a title
        if not (self._are_one_header or is_in_group):
            return None
        if self._stands_alone and _is_chosen(self._sheet, lower):
            return None
        if merge:
            return self._combined(merge.text, lower, merge.columns)
        return self._combined(self._above.peek(column), lower, [column])

    def _combined(self, upper: str, lower: str, covered: Iterable[int]) -> str:
        """`covered` are the columns under the upper heading."""
        named = self._named
        joined = _joined(upper, lower, named)
        is_as_lower = named(joined) == named(lower)
        if is_as_lower and _is_other_point(upper, lower, self._written, covered, named):
            return f"{re.sub('[()]', '', upper)} {lower}"
        if self._stands_alone and not _adds_a_column(joined, upper, self._written, named):
            return _with_unit(lower, upper) if named(lower) else lower
        return joined


def _is_chosen(sheet: Sheet, heading: str) -> bool:
    """Whether the user has said what the column under this heading holds, or to ignore it."""
    mapped = [mapping.heading.casefold() for mapping in sheet.ledger.mappings]
    return heading.casefold() in mapped or sheet.ledger.is_silenced(heading)


def _joined(upper: str, lower: str, named: Naming) -> str:
    """Both headings as one, if that names a column. Otherwise one may be the other's unit."""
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
