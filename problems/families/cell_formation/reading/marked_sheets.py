"""An incidence matrix in a spreadsheet, as people really write it."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from problems.cellular.reading import PART_COLUMNS
from problems.corrections import Correction
from problems.errors import InputError, brief
from problems.families.cell_formation.incidence import Incidence
from problems.families.cell_formation.reading.checks import checked, numbered
from problems.families.cell_formation.reading.marks import (
    CROSSES,
    FIRST_SPELLINGS,
    ONES,
    TICKS,
    are_marks,
    is_mark,
    odd_lines,
    plain,
)
from problems.families.cell_formation.reading.sides import (
    OTHER_SIDE,
    Side,
    side_headed,
    side_named,
    side_of_rows,
)
from problems.reading import merged_rows
from problems.reading.headings import HEADER_ROWS, key_of
from problems.reading.ledger import TableUse
from problems.reading.merges import Merge
from problems.reading.sheets import Row, Sheet, is_number
from problems.reading.tables import is_total

KEY = "incidence"

_TOTAL_WITHIN = 3  # cells from the left, in which a row says that it is a total
_CELLS_PER_NAME = 10  # a column headed like a step is one, if more than one in so many is no mark


class MarkedSheet:
    """A sheet of marks, under the names of its columns and beside those of its rows."""

    def __init__(self, sheet: Sheet, most_rows: int | None = None) -> None:
        self._sheet = sheet
        start = _header_index(sheet.rows[:HEADER_ROWS])
        if start is None:
            self._above: list[Row] = []
            self._header = Row(0, [])
            below = sheet.rows[:most_rows]
        else:
            self._above = sheet.rows[:start]
            self._header = sheet.rows[start]
            below = sheet.rows[start + 1 : most_rows]

        below = [row for row in below if not any(map(is_total, row.cells[:_TOTAL_WITHIN]))]
        if sheet.merges:
            below = _with_merged_marks(sheet, self._header, below)
        self._body = [row for row in below if not _is_remark(row)]
        self._remarks = [row.cells[-1] for row in below if _is_remark(row)]

        used = self._used_columns()
        self._mark_columns = [column for column in used if self._holds_marks(column)]
        self._other_columns = [column for column in used if column not in self._mark_columns]
        self._name_column = self._find_name_column()

    def _cells_in(self, column: int) -> list[str]:
        return [row.peek(column) for row in self._body]

    def _used_columns(self) -> list[int]:
        """Those that have a heading or a value, and are no totals."""
        width = max(len(row.cells) for row in (self._header, *self._body))
        used = []
        for column in range(width):
            heading = self._header.peek(column)
            if not is_total(heading) and (heading or any(self._cells_in(column))):
                used.append(column)
        return used

    def _holds_marks(self, column: int) -> bool:
        heading = self._header.peek(column)
        cells = self._cells_in(column)
        is_known = PART_COLUMNS.named(heading) or side_headed(heading)
        counts_up = len(cells) > 1 and cells == numbered(len(cells))
        if is_known or counts_up or self._sheet.ledger.leaves_out(heading):
            return False
        return are_marks(cells)

    def _find_name_column(self) -> int | None:
        """The column that names the rows: one to the left of the marks, or else one headed so."""
        first_marks = min(self._mark_columns, default=0)
        candidates = [k for k in self._other_columns if k < first_marks]
        if not candidates:
            candidates = [k for k in self._other_columns if side_headed(self._header.peek(k))]
        return max(candidates, key=self._merit_as_names, default=None)

    def _merit_as_names(self, column: int) -> tuple[bool, ...]:
        cells = self._cells_in(column)
        most_differ = 2 * len(set(cells)) > len(cells)
        is_headed_so = side_headed(self._header.peek(column)) is not None
        has_words = not all(map(is_number, cells))
        all_differ = len(set(cells)) == len(cells)
        return most_differ, is_headed_so, has_words, all_differ

    @property
    def is_matrix(self) -> bool:
        """As opposed to a table of routings, whose headings may also be "Machine 1" and so on."""
        columns = range(len(self._header.cells))
        if any(map(self._holds_steps, columns)):
            return False

        named = {PART_COLUMNS.named(self._header.cells[column]): column for column in columns}
        if "routing" in named:
            return False
        if "name" in named and "machine" in named:
            is_by_operation = self._repeats(named["name"]) or self._repeats(named["machine"])
            if is_by_operation:
                return False
        return sum(map(self._has_ones, self._mark_columns)) > 1

    def _holds_steps(self, column: int) -> bool:
        """Whether it is headed like a step of a routing, and holds the names of machines."""
        key = key_of(self._header.cells[column])
        if not any(re.fullmatch(step, key) for step in PART_COLUMNS.series):
            return False
        cells = self._cells_in(column)
        return _CELLS_PER_NAME * sum(not is_mark(cell) for cell in cells) > len(cells)

    def _repeats(self, column: int) -> bool:
        cells = self._cells_in(column)
        return len(set(cells)) < len(cells)

    def _has_ones(self, column: int) -> bool:
        return any(plain(row.peek(column)) in ONES for row in self._body)

    def read(self, rows_are: Side | None) -> Incidence:
        """If the user has not said what the rows are, the sheet must."""
        sheet = self._sheet
        rows, columns = self._rows_and_columns()
        across = self._column_names(columns)
        down = self._row_names(rows)
        marks = [
            [self._mark(row, column, name) for column, name in zip(columns, across, strict=True)]
            for row in rows
        ]

        use = sheet.note(TableUse(KEY, sheet.place, len(rows)))
        rows_are = rows_are or side_of_rows(sheet, self._stated_side(), down, across)
        ones = self._ones(marks, use)
        use.remarks.append(f"its rows are {rows_are}, and its columns {OTHER_SIDE[rows_are]}")

        matrix = np.array([[mark in ones for mark in line] for line in marks])
        if rows_are == "parts":
            return checked(across, down, matrix.T, sheet.place, sheet.ledger)
        return checked(down, across, matrix, sheet.place, sheet.ledger)

    def _column_names(self, columns: list[int]) -> list[str]:
        if not self._header.cells:
            return numbered(len(columns))

        def fault(at: int, cause: str) -> InputError:
            return self._sheet.fault(f"column {columns[at] + 1} {cause}", self._header)

        return _distinct([self._header.at(column) for column in columns], fault)

    def _row_names(self, rows: list[Row]) -> list[str]:
        if self._name_column is None:
            return numbered(len(rows))

        def fault(at: int, cause: str) -> InputError:
            return self._sheet.fault(f"this row {cause}", rows[at])

        return _distinct([row.at(self._name_column) for row in rows], fault)

    def _name_of(self, row: Row) -> str:
        return row.peek(self._name_column)

    def _rows_and_columns(self) -> tuple[list[Row], list[int]]:
        """The rows and the columns of the matrix itself. It warns of all the others."""
        sheet = self._sheet
        spoilt = [column for column in self._other_columns if self._is_among_marks(column)]
        columns = sorted([*self._mark_columns, *spoilt])
        rows = [row for row in self._body if not sheet.ledger.leaves_out(self._name_of(row))]

        cells = [[row.peek(column) for column in columns] for row in rows]
        odd_rows = odd_lines(cells) | self._rows_of_numbers(rows)
        odd_columns = odd_lines(list(zip(*cells, strict=True)))
        kept_rows = [row for k, row in enumerate(rows) if k not in odd_rows]
        kept_columns = [column for k, column in enumerate(columns) if k not in odd_columns]
        if not (kept_rows and kept_columns):
            sheet.check_usable()
            raise sheet.fault("expected a matrix of ones or crosses, and zeros or blanks")

        self._warn_of_left_out([rows[k] for k in sorted(odd_rows)], kept_columns)
        return kept_rows, kept_columns

    def _rows_of_numbers(self, rows: list[Row]) -> set[int]:
        """The indices of those that are named like a part's volume, or another of its numbers."""
        keys = [PART_COLUMNS.named(self._name_of(row)) for row in rows]
        return {k for k, key in enumerate(keys) if key in PART_COLUMNS.numbers}

    def _warn_of_left_out(self, odd_rows: list[Row], kept_columns: list[int]) -> None:
        ledger = self._sheet.ledger
        taken = {*kept_columns, self._name_column}
        names = [*self._remarks, *map(self._name_of, odd_rows)]
        for column in sorted(self._mark_columns + self._other_columns):
            if column not in taken:
                names.append(self._header.peek(column) or f"column {column + 1}")

        names = [str(name) for name in names if not ledger.is_silenced(name)]
        if names:
            cause = f"left out, for want of marks like the others: {', '.join(map(repr, names))}"
            ledger.cautions.append(f"{self._sheet.place}: {cause}. {ledger.silencing(names)}")

    def _ones(self, marks: list[list[str]], use: TableUse) -> frozenset[str]:
        """The marks that mean a visit. Beside ticks, a cross does not, unless blanks say no."""
        found = {mark for line in marks for mark in line}
        if not (found & TICKS and found & CROSSES):
            return ONES
        if found <= ONES:
            use.remarks.append("a tick is a visit, and a cross is none")
            return ONES - CROSSES
        self._sheet.ledger.cautions.append(
            f"{use.place}: its ticks and its crosses both count as visits"
        )
        return ONES

    def _is_among_marks(self, column: int) -> bool:
        """A machine or a part with too many odd cells is an error, and not a column of remarks."""
        heading = self._header.peek(column)
        if not self._mark_columns or column == self._name_column:
            return False
        if self._sheet.ledger.is_silenced(heading) or PART_COLUMNS.named(heading):
            return False
        if self._mark_columns[0] < column < self._mark_columns[-1]:
            return True
        if self._name_column is not None and column < self._name_column:
            return False

        stems = {_stem(self._header.peek(k)) for k in self._mark_columns}
        is_headed_alike = bool(heading) and _stem(heading) in stems
        return is_headed_alike or self._has_ones(column)

    def _mark(self, row: Row, column: int, name: str) -> str:
        """The plain mark in a cell, under the heading `name`."""
        cell = row.at(column)
        if not is_mark(cell):
            cause = f"under {name}, expected 1 or x, or else 0 or a blank, not {brief(cell)}"
            advice = "If its row or column is no machine or part, name that in problem.ignore"
            raise self._sheet.fault(f"{cause}. {advice}", row)
        if is_number(cell) and cell not in FIRST_SPELLINGS:
            self._sheet.ledger.corrections.add(Correction.cell_text)
        return plain(cell)

    def _stated_side(self) -> Side | None:
        """What the rows are, by the heading of their names or by a word above the columns."""
        if side := side_headed(self._header.peek(self._name_column)):
            return side
        for row in self._above:
            for cell in row.cells[self._mark_columns[0] :]:
                if side := side_named(cell):
                    return OTHER_SIDE[side]
        return None


def _header_index(top: list[Row]) -> int | None:
    """Which of a sheet's first rows names its columns, if any does."""
    index = max(range(len(top)), key=lambda k: _count_names(top[k].cells))
    corner = top[index].peek(0)
    if _count_names(top[index].cells) > 1 or side_headed(corner) or PART_COLUMNS.named(corner):
        return index
    return None


def _count_names(cells: Sequence[str]) -> int:
    """How many different names a row holds. A lone 1 is a name if 2 follows it."""
    names = {cell for cell in cells if not is_mark(cell)}
    if ("1", "2") in pairwise(cells) and cells.count("1") == 1:
        names.add("1")
    return len(names)


def _stem(heading: str) -> str:
    """What M1 and M23 have in common."""
    return re.sub(r"\d+", "0", heading)


def _with_merged_marks(sheet: Sheet, header: Row, rows: list[Row]) -> list[Row]:
    """A merged mark holds for every machine and part that it covers."""
    widest = max((len(row.cells) for row in rows), default=0)
    headed = [k for k, heading in enumerate(header.cells) if heading] or list(range(widest))
    kept = []
    for row in rows:
        if _is_not_a_line(sheet, header, row, len(headed)):
            continue
        marks = [merge for merge in sheet.merges.in_row(row.number) if is_mark(merge.text)]
        covered = [k for k in headed if any(k in merge.columns for merge in marks)]
        line = merged_rows.under_headings(sheet, header, row)
        kept.append(merged_rows.spread(sheet, line, covered) if covered else line)
    return kept


def _is_not_a_line(sheet: Sheet, header: Row, row: Row, columns: int) -> bool:
    """Whether a row is a subtitle, the lower part of a merged header, or only a remark."""
    own = merged_rows.own_cells(sheet, row)
    merges = sheet.merges.in_row(row.number)
    is_title = merged_rows.title_in(sheet, row) and not any(map(is_mark, own.values()))
    if is_title and merged_rows.is_subtitle(sheet, header, row):
        return True
    from_header = sum(merge.top <= header.number for merge in merges)
    return from_header > columns / 2 or _only_adds_a_remark(own, merges, row)


def _only_adds_a_remark(own: dict[int, str], merges: list[Merge], row: Row) -> bool:
    """Whether a row's name and marks are all merged down from above, to the left of its words."""
    marks_above = [merge for merge in merges if merge.top < row.number and is_mark(merge.text)]
    if any(map(is_mark, own.values())) or not marks_above:
        return False
    return all(merge.left < min(own) for merge in marks_above)


def _is_remark(row: Row) -> bool:
    """One cell alone, which is not a mark: a footnote, a heading, or a name with no marks."""
    return not any(row.cells[:-1]) and not is_mark(row.cells[-1])


def _distinct(names: list[str], fault: Callable[[int, str], InputError]) -> list[str]:
    """The names, unless one is blank or repeated. `fault` is given its index and the cause."""
    seen: set[str] = set()
    for at, name in enumerate(names):
        if not name:
            raise fault(at, "has no name")
        if name.casefold() in seen:
            raise fault(at, f"repeats the name '{name}'")
        seen.add(name.casefold())
    return [str(name) for name in names]
