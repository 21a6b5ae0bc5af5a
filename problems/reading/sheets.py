"""Sheets of cells, and the numbers in them, as people really write them."""

import copy
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from problems.corrections import Correction
from problems.errors import InputError, MisreadBeforeError, brief
from problems.reading.ledger import Ledger, SheetUse, TableUse
from problems.reading.merges import Merge, Merges
from problems.reading.numbers import LARGEST

MAX_CELLS = 5_000_000
NOTHING = frozenset({"", "-", "–", "—", "--"})

_ERROR_VALUES = frozenset(
    {
        "#N/A",
        "#REF!",
        "#VALUE!",
        "#DIV/0!",
        "#NAME?",
        "#NUM!",
        "#NULL!",
        "#SPILL!",
        "#NV",
        "#BEZUG!",
    }
)
_SAMPLE_CELLS = 50
_FEW_DIGITS = 20  # a whole number of fewer is plainly below the largest allowed
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))
_GROUPED = {
    ".": re.compile(
        r"[+-]?(\d*|[1-9]\d{0,2}(,\d{3})+|[1-9]\d{0,2}([ '’]\d{3})+)(\.\d*)?(e[+-]?\d+)?"
    ),
    ",": re.compile(
        r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+|[1-9]\d{0,2}([ '’]\d{3})+)(,\d*)?(e[+-]?\d+)?"
    ),
}


class Typed(str):
    """A cell that its file holds as a number, so its decimal mark is not in doubt."""


class Listed(str):
    """A cell that its file holds as a list, so its separator is not in doubt."""

    items: list[str]

    @classmethod
    def of(cls, items: list[str]) -> "Listed":
        cell = cls(" | ".join(items))
        cell.items = items
        return cell


class Unusable(str):
    """A cell that must not be taken for data. It does no harm unless it is read."""

    message: str
    correction: Correction

    @classmethod
    def of(
        cls, text: str, message: str, correction: Correction = Correction.unusable_cells
    ) -> "Unusable":
        cell = cls(text)
        cell.message = message
        cell.correction = correction
        return cell


class Dated(str):
    """A cell that its workbook holds as a date."""


class Row(NamedTuple):
    number: int
    cells: list[str]

    def at(self, column: int | None) -> str:
        """A cell that is read as data."""
        if isinstance(cell := self.peek(column), Unusable):
            raise MisreadBeforeError(cell.message, cell.correction)
        return cell

    def peek(self, column: int | None) -> str:
        """A cell that is only looked at, and so may be unusable."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def with_cell(self, column: int, text: str) -> "Row":
        cells = list(self.cells)
        _extend_to(cells, column)
        cells[column] = text
        return Row(self.number, cells)


def _extend_to(cells: list[str], column: int) -> None:
    """Add blanks until there is a cell in this column."""
    cells.extend([""] * (column + 1 - len(cells)))


def tidy(text: str) -> str:
    """A text without invisible characters, and with single spaces between its words."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return " ".join(text.split())


class Sheet:
    """The rows that are not empty. `place` names the file, and the sheet within a workbook.

    A merged cell's text stands in its first column, in each of its rows that holds anything else.
    """

    inline = False  # written in a YAML file
    key = "layout"  # the table that it stands for
    use: SheetUse | None = None  # if it is in a workbook

    def __init__(
        self,
        place: str,
        rows: Iterable[Row],
        ledger: Ledger,
        delimiter: str = "",
        name: str = "",
        merges: Sequence[Merge] = (),
    ) -> None:
        self.ledger = ledger
        self.place = place
        self.name = name
        self._delimiter = delimiter
        self.merges = Merges()
        tidied = map(self._tidied, rows)
        self.rows = self._not_empty(self._as_shown(tidied, merges) if merges else tidied)

    def _tidied(self, row: Row) -> Row:
        cells = [tidy(cell) if type(cell) is str else cell for cell in row.cells]
        if not _ERROR_VALUES.isdisjoint(cells):
            cells = [self._checked(cell, row) for cell in cells]
        return Row(row.number, cells)

    def _not_empty(self, rows: Iterable[Row]) -> list[Row]:
        kept = []
        size = 0
        for row in rows:
            while row.cells and not row.cells[-1]:
                row.cells.pop()
            size += len(row.cells) + 1
            self._check_size(size)
            if row.cells:
                kept.append(row)
        return kept

    def _check_size(self, cells: int) -> None:
        if cells > MAX_CELLS:
            raise InputError(f"{self.place}: more cells than the limit of {MAX_CELLS:,}")

    def _as_shown(self, rows: Iterable[Row], merges: Sequence[Merge]) -> Iterator[Row]:
        """Blank what merged cells hide, and repeat their texts downwards."""
        starting = defaultdict(list)
        for merge in merges:
            starting[merge.top].append(merge)
        current: list[Merge] = []
        size = 0
        for row in rows:
            current = [merge for merge in current if merge.bottom >= row.number]
            current += [new._replace(text=row.peek(new.left)) for new in starting[row.number]]
            size += len(current)
            self._check_size(size)
            for merge in current:
                self._blank_hidden_cells(row, merge)
            shown = [merge for merge in current if merge.text]
            if shown and any(row.cells):
                self.merges.add_row(row.number, shown)
                for merge in shown:
                    _extend_to(row.cells, merge.left)
                    row.cells[merge.left] = merge.text
            yield row

    def _blank_hidden_cells(self, row: Row, merge: Merge) -> None:
        first = merge.left + 1 if merge.top == row.number else merge.left
        for column in range(first, min(merge.right + 1, len(row.cells))):
            if row.cells[column]:
                row.cells[column] = ""
                self.ledger.corrections.add(Correction.merged_cells)

    def with_rows(self, rows: Iterable[Row]) -> "Sheet":
        twin = copy.copy(self)
        twin.rows = self._not_empty(rows)
        return twin

    def as_map(self) -> "Sheet":
        """The sheet as a picture of a floor, in which a merged cell fills all that it covers."""
        if not self.merges:
            return self
        self._check_size(sum(len(merge.columns) * len(merge.rows) for merge in self.merges))

        lines = {row.number: list(row.cells) for row in self.rows}
        for merge in self.merges:
            self._check_size((merge.right + 1) * len(merge.rows))
            for number in merge.rows:
                cells = lines.setdefault(number, [])
                _extend_to(cells, merge.right)
                cells[merge.left : merge.right + 1] = [merge.text] * len(merge.columns)
        self.ledger.corrections.add(Correction.merged_cells)
        return self.with_rows(Row(number, lines[number]) for number in sorted(lines))

    def _checked(self, cell: str, row: Row) -> str:
        if cell not in _ERROR_VALUES:
            return cell
        return Unusable.of(cell, f"{self.locate(row)}: {cell} is a spreadsheet's error value")

    def note(self, use: TableUse) -> TableUse:
        """Enter in the ledger that this sheet is read."""
        self.ledger.tables.append(use)
        if self.use:
            self.use.used = True
        return use

    def check_usable(self) -> None:
        """Refuse any unusable cell. It may be why nothing else in the sheet makes sense."""
        for row in self.rows:
            for column in range(len(row.cells)):
                row.at(column)

    def filled(self, rows: Sequence[Row]) -> dict[int, float | None]:
        """The columns that hold something in these rows, each with its middle number, if any."""
        found: dict[int, float | None] = {}
        for column in range(max((len(row.cells) for row in rows), default=0)):
            cells = (cell for row in rows if (cell := row.peek(column)) not in NOTHING)
            if sample := list(islice(cells, _SAMPLE_CELLS)):
                found[column] = _middle_number(sample)
        return found

    def locate(self, row: Row | None) -> str:
        return f"{self.place}, row {row.number}" if row and row.number else self.place

    def first_use(self, column: int) -> Row | None:
        """In YAML, the first row that gives a key."""
        return next((row for row in self.rows[1:] if self.inline and row.at(column)), None)

    def is_bare_square(self, size: int) -> bool:
        """Whether this is a matrix with no names: `size` full rows of numbers, with no diagonal."""
        if len(self.rows) != size or any(len(row.cells) != size for row in self.rows):
            return False
        diagonal = (row.cells[i] for i, row in enumerate(self.rows))
        numbers = all(cell in NOTHING or is_number(cell) for row in self.rows for cell in row.cells)
        return numbers and not any(any(_readings(cell).values()) for cell in diagonal)

    def advice_on_spaces(self) -> str:
        """The end of a message, if the file's columns seem to have only spaces between them."""
        is_one_column = all(len(row.cells) == 1 for row in self.rows)
        if self._delimiter and is_one_column and " " in self.rows[-1].cells[0]:
            return ". Spaces do not separate columns, so use commas, semicolons or tabs"
        return ""

    def fault(self, cause: str, row: Row | None = None) -> InputError:
        return InputError(f"{self.locate(row)}: {cause}")

    def number(self, text: str, row: Row, what: str) -> float:
        """The number in a cell. If its marks leave a doubt, the sheet's other numbers settle it."""
        if text.isdigit() and text.isascii() and len(text) < _FEW_DIGITS:
            return float(text)

        readings = {".": float(text)} if isinstance(text, Typed) else _readings(text)
        if len(set(readings.values())) > 1:
            if self._decimal_mark is None:
                either = " or ".join(f"{value:.15g}" for value in readings.values())
                cause = f"{what} {text} may mean {either}; write it without a thousands mark"
                raise self.fault(f"{cause}, or with other than three decimals", row)
            return readings[self._decimal_mark]

        value = next(iter(readings.values()), math.nan)
        if math.isnan(value) or abs(value) > LARGEST:
            found = brief(text) if text else "blank"
            raise self.fault(f"{what} must be a number, not {found}", row)
        return value

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the sheet's other numbers show, if they agree on one."""
        texts = {cell for row in self.rows for cell in row.cells if not isinstance(cell, Typed)}
        marks: set[str] = set()
        for cell in texts:
            if len(readings := _readings(cell)) == 1:
                marks |= readings.keys()
        if not marks and self._delimiter == ",":  # there, a number with a comma would be quoted
            numbers = (cell for row in self.rows for cell in row.cells if _readings(cell))
            return None if any("," in cell for cell in numbers) else "."
        return marks.pop() if len(marks) == 1 else None


def _readings(text: str) -> dict[str, float]:
    """What `text` means under each decimal mark with which it is a number."""
    text = text.lower().replace("\N{MINUS SIGN}", "-")
    if text.isascii() and text.isdigit():
        return dict.fromkeys(".,", float(text))
    readings = {}
    for mark, pattern in _GROUPED.items():
        if pattern.fullmatch(text) and re.match(r"[^e]*\d", text):
            plain = re.sub(rf"[^\de+\-{mark}]", "", text)
            readings[mark] = float(plain.replace(",", "."))
    return readings


def _middle_number(cells: list[str]) -> float | None:
    numbers = []
    for cell in cells:
        if readings := _readings(cell):
            numbers.append(next(iter(readings.values())))
    return sorted(numbers)[len(numbers) // 2] if numbers else None


def numbers_in(text: str) -> set[float]:
    """All that a cell may mean as a number."""
    return set(_readings(text).values())


def is_number(text: str) -> bool:
    return isinstance(text, Typed) or bool(_readings(text))
