"""A from-to chart in the form of a matrix: a row for each origin, and a column for each target."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from problems.corrections import Correction
from problems.errors import InputError, MisreadBeforeError, plural
from problems.reading import merged_rows
from problems.reading.headings import HEADER_ROWS
from problems.reading.ledger import TableUse, setting
from problems.reading.merges import Merge
from problems.reading.names import Names
from problems.reading.numbered_flows import headed_by_names
from problems.reading.sheets import NOTHING, Row, Sheet, is_number, numbers_in
from problems.reading.tables import Entry, body, is_subtotal, is_total, note_rows

_CROSSED_OUT = NOTHING | {"x", "X", "×"}
_TRANSPOSED_CORNER = re.compile(r"to\W+from", re.IGNORECASE)


class PairValue(NamedTuple):
    """What a from-to chart gives for one pair."""

    origin: int
    target: int
    amount: float
    entry: Entry | None = None  # its row, if the chart is a list


def read_matrix(sheet: Sheet, names: Names, adds_up: bool) -> Iterator[PairValue]:
    """All but the blanks. Values that add up, as flows do, may not be merged over several pairs."""
    use = sheet.note(TableUse(sheet.key, sheet.place, len(sheet.rows)))
    if sheet.is_bare_square(len(names)):
        use.remarks.append(
            f"a matrix with no names, taken in the order of the {plural(names.what)}"
        )
        return _bare_values(sheet, names, adds_up)

    most_names = max(count_names(row, names) for row in sheet.rows[:HEADER_ROWS])
    if most_names < len(names) and (headed := headed_by_names(sheet, names, most_names)):
        use.remarks.append("its columns are headed by the numbers of its rows")
        sheet = headed
    return _NamedMatrix(sheet, names).values(use, adds_up)


def count_names(row: Row, names: Names) -> int:
    """The different names in a row after its first cell. A matrix's header has the most."""
    return len({names.find(cell) for cell in row.cells[1:]} - {None})


def is_sum(label: str, names: Names) -> bool:
    """Whether a label is that of a total or a subtotal, and no thing's name."""
    return (is_total(label) or is_subtotal(label)) and names.find(label) is None


def _bare_values(sheet: Sheet, names: Names, adds_up: bool) -> Iterator[PairValue]:
    targets = {column: column for column in range(len(names))}
    for origin, row in enumerate(_with_merged_values(sheet, sheet.rows, targets, adds_up)):
        yield from _values_in_row(origin, sheet, row, targets, names)


class _NamedMatrix:
    """A matrix with names along its top and down its side."""

    def __init__(self, sheet: Sheet, names: Names) -> None:
        self._sheet = sheet
        self._names = names
        counts = [count_names(row, names) for row in sheet.rows[:HEADER_ROWS]]
        if max(counts) == 0:
            raise self._no_header()
        self._start = counts.index(max(counts))
        self._header = merged_rows.widened(sheet, sheet.rows[self._start])

    def values(self, use: TableUse, adds_up: bool) -> Iterator[PairValue]:
        self._warn_if_transposed()
        rows = self._rows_below_header()
        labels = self._label_column(rows)
        rows = [row for row in rows if not is_sum(row.at(labels), self._names)]
        targets = self._target_columns(labels, rows)
        rows = merged_rows.without_continuations(self._sheet, rows, [labels, *targets])
        rows = _with_merged_values(self._sheet, rows, targets, adds_up)
        self._note_what_is_read(use, rows, [labels, *targets])

        seen: dict[int, Row] = {}
        for row in rows:
            label = row.at(labels)
            origin = self._names.index(label, self._sheet, row)
            if origin in seen:
                cause = f"'{label}' is repeated from row {seen[origin].number}"
                raise self._sheet.fault(cause, row)
            seen[origin] = row
            self._check_unnamed_columns(row, labels)
            yield from _values_in_row(origin, self._sheet, row, targets, self._names)

    def _no_header(self) -> InputError:
        sheet = self._sheet
        sheet.check_usable()
        cause = (
            f"expected a matrix headed by the names of the {plural(self._names.what)}, "
            "or the columns from, to, amount"
        )
        if advice := sheet.advice_on_spaces():
            cause += advice
        elif not sheet.inline:
            cause += f"; other headings can be named, as in {setting('columns.from', 'HEADING')}"
        return sheet.fault(cause, sheet.rows[0])

    def _warn_if_transposed(self) -> None:
        sheet = self._sheet
        if corner := next(filter(_TRANSPOSED_CORNER.fullmatch, self._header.cells), None):
            cause = f"its corner says '{corner}', but each row is read as where a flow comes from"
            sheet.ledger.cautions.append(f"{sheet.place}: {cause}. If that is wrong, transpose it")

    def _rows_below_header(self) -> list[Row]:
        """Without those into which the names of the header are merged down."""
        header = self._header
        first_target = next(c for c, name in enumerate(header.cells) if self._is_name(name))
        rows = []
        for row in body(self._sheet, self._start, header):
            merge = self._sheet.merges.at(row.number, first_target)
            if merge is None or merge.top > header.number:
                rows.append(row)
        return rows

    def _is_name(self, text: str) -> bool:
        return self._names.find(text) is not None

    def _label_column(self, rows: list[Row]) -> int:
        """The column that names the rows: of those that no name heads, the one with most names."""

        def names_in(column: int) -> int:
            return len({self._names.find(row.peek(column)) for row in rows} - {None})

        others = [c for c, heading in enumerate(self._header.cells) if not self._is_name(heading)]
        return max(others, key=names_in, default=0)

    def _target_columns(self, labels: int, rows: list[Row]) -> dict[int, int]:
        """For each column of values, the index of the name that heads it."""
        targets: dict[int, int] = {}
        for column, name in enumerate(self._header.cells):
            if column == labels or not name or is_sum(name, self._names):
                continue
            if self._holds_remarks(column, rows):
                continue
            target = self._names.index(name, self._sheet, self._header)
            if target in targets.values():
                raise self._sheet.fault(f"'{name}' heads two columns", self._header)
            targets[column] = target
        return targets

    def _holds_remarks(self, column: int, rows: list[Row]) -> bool:
        heading = self._header.at(column)
        if self._is_name(heading):
            return False
        if self._sheet.ledger.is_silenced(heading):
            return True
        return not any(is_number(row.peek(column)) for row in rows)

    def _note_what_is_read(self, use: TableUse, rows: list[Row], columns: list[int]) -> None:
        """Any other column that holds something, unless it holds sums, is reported as unused."""
        note_rows(use, self._sheet, self._start, rows)
        use.headings = list(map(str, self._header.cells))
        sums = [c for c, heading in enumerate(self._header.cells) if is_sum(heading, self._names)]
        for column in columns + sums:
            use.filled.pop(column, None)

    def _check_unnamed_columns(self, row: Row, labels: int) -> None:
        for column, heading in enumerate(self._header.cells):
            if not heading and column != labels and is_number(row.at(column)):
                raise self._sheet.fault("this row has a value in a column with no name", row)


def _with_merged_values(
    sheet: Sheet, rows: list[Row], columns: Collection[int], adds_up: bool
) -> list[Row]:
    """A merged distance or unit cost holds for each pair. A merged flow may be their total."""
    if not sheet.merges:
        return rows
    if adds_up:
        _refuse_merged_flows(sheet, rows, columns)
    return [merged_rows.spread(sheet, row, columns) for row in rows]


def _refuse_merged_flows(sheet: Sheet, rows: list[Row], columns: Collection[int]) -> None:
    seen: set[Merge] = set()
    for row in rows:
        for column in columns:
            merge = sheet.merges.at(row.number, column)
            if merge in seen:
                message = merged_rows.in_doubt(sheet, merge, "flow").message
                raise MisreadBeforeError(message, Correction.merged_cells)
            if merge and any(numbers_in(merge.text)):
                seen.add(merge)


def _values_in_row(
    origin: int, sheet: Sheet, row: Row, targets: dict[int, int], names: Names
) -> Iterator[PairValue]:
    for column, target in targets.items():
        text = row.at(column)
        blanks = _CROSSED_OUT if origin == target else NOTHING
        if text in blanks:
            continue
        what = f"the value from {names.names[origin]} to {names.names[target]}"
        value = sheet.number(text, row, what)
        if value < 0:
            raise sheet.fault(f"{what} is negative", row)
        yield PairValue(origin, target, value)
