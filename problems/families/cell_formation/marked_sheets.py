"""An incidence matrix in a spreadsheet, as people really write it."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from problems.cellular.reading import MAX_MACHINES, PART_COLUMNS
from problems.corrections import Correction
from problems.errors import InputError, brief, count
from problems.families.cell_formation.incidence import MAX_PARTS, Incidence
from problems.reading import headings, merged_rows
from problems.reading.headings import HEADER_ROWS, key_of
from problems.reading.ledger import Ledger, TableUse
from problems.reading.merges import Merge
from problems.reading.sheets import NOTHING, Row, Sheet, is_number, numbers_in
from problems.reading.tables import is_total

KEY = "incidence"

Side = Literal["machines", "parts"]

_TICKS, _CROSSES = frozenset("✓✔✅☑"), frozenset("x×✗✘✕❌☒")
_ANSWERS = frozenset({"y", "yes", "true", "n", "no", "false"})
_ONES = _TICKS | _CROSSES | {"1", "*", "•", "●", "y", "yes", "true"}
_MARKS = _ONES | _ANSWERS | NOTHING | {"0", ".", "☐"}
_FIRST_SPELLINGS = _MARKS | {"1.0", "1,0", "0.0", "0,0"}  # all that release 0.2.0 knew
_WORDS: dict[Side, str] = {
    "machines": f"(?:{headings.MACHINE})s?",
    "parts": f"(?:{headings.identified('part|product|item|component|article|job|sku')})s?",
}
_NAMES: dict[Side, str] = {
    "machines": r"^(?:m|mc|m_c|wc)_?\d|machine|lathe|mill|drill|saw|press|grind|weld|cnc|laser",
    "parts": r"^(?:p|pn)_?\d|part|product|item|component",
}
_OTHER: dict[Side, Side] = {"machines": "parts", "parts": "machines"}


def numbered(size: int) -> list[str]:
    return [str(k + 1) for k in range(size)]


def checked(
    machines: list[str], parts: list[str], matrix: NDArray[np.bool_], place: str, ledger: Ledger
) -> Incidence:
    if not matrix.any():
        raise InputError(f"{place}: no part visits any machine")
    sides = (machines, "machine", MAX_MACHINES, 1, "part"), (parts, "part", MAX_PARTS, 0, "machine")
    for names, what, most, axis, other in sides:
        if len(names) > most:
            raise InputError(f"{place}: {len(names):,} {what}s are more than the limit of {most:,}")
        if idle := [names[k] for k in np.flatnonzero(~matrix.any(axis=axis))]:
            listed = ", ".join(idle[:5]) + " and others" * (len(idle) > 5)
            ledger.cautions.append(f"{place}: no {other} is marked for {what} {listed}")
    things = f"{count(len(parts), 'part')} on {count(len(machines), 'machine')}"
    ledger.facts.append(f"{things}; {count(int(matrix.sum()), 'operation')}")
    return Incidence(machines, parts, *map(np.ascontiguousarray, np.nonzero(matrix)))


def _is_mark(cell: str) -> bool:
    return _plain(cell) in _MARKS


@lru_cache(maxsize=4096)
def _plain(cell: str) -> str:
    """A mark in one spelling: 1.00 and 1E+00 are both 1."""
    for number in (1, 0):
        if number in numbers_in(cell) and not re.fullmatch(r"0\d+", cell):  # 01 is a name
            return str(number)
    return cell.casefold().removesuffix("\N{VARIATION SELECTOR-16}")


def _odd_answers(lines: list[list[str]]) -> list[int]:
    """The few lines that say yes or no, among lines of marks. They are about other things."""
    odd = [
        k for k, line in enumerate(lines) if any(line) and {*map(_plain, line)} <= _ANSWERS | {""}
    ]
    return odd if 2 * len(odd) < len(lines) else []


def _are_marks(cells: Iterable[str]) -> bool:
    """But for a few slips, which will be reported. A line of other numbers has many."""
    cells = list(cells)
    marks, others = sum(bool(c) and _is_mark(c) for c in cells), sum(not _is_mark(c) for c in cells)
    return others <= 1 + len(cells) // 10 and others < max(marks, len(cells) - others, 1)


class MarkedSheet:
    """A sheet of marks, under the names of its columns and beside those of its rows."""

    def __init__(self, sheet: Sheet, most_rows: int | None = None) -> None:
        self._sheet, top = sheet, sheet.rows[:HEADER_ROWS]
        start = max(range(len(top)), key=lambda k: _names_in(top[k].cells))
        corner = top[start].peek(0)
        has_header = _names_in(top[start].cells) > 1 or bool(
            _side_of(corner) or PART_COLUMNS.named(corner)
        )
        self._above = top[:start] if has_header else []
        self._header = top[start] if has_header else Row(0, [])
        below = sheet.rows[start + 1 if has_header else 0 : most_rows]
        below = [row for row in below if not any(map(is_total, row.cells[:3]))]
        if sheet.merges:
            below = _with_merged_marks(sheet, self._header, below)
        self._body = [row for row in below if not _is_remark(row)]
        self._remarks = [row.cells[-1] for row in below if _is_remark(row)]
        width = max(len(row.cells) for row in (self._header, *self._body))
        used = [
            k
            for k in range(width)
            if not is_total(self._header.peek(k))
            and (self._header.peek(k) or any(row.peek(k) for row in self._body))
        ]
        self._columns = [k for k in used if self._holds_marks(k)]
        self._others = [k for k in used if k not in self._columns]
        left = [k for k in self._others if k < min(self._columns, default=0)]
        left = left or [k for k in self._others if _side_of(self._header.peek(k))]
        self._labels = max(left, key=self._as_labels, default=None)

    def _holds_marks(self, column: int) -> bool:
        heading, cells = self._header.peek(column), [row.peek(column) for row in self._body]
        is_known = PART_COLUMNS.named(heading) or _side_of(heading)
        counts_up = len(cells) > 1 and cells == numbered(len(cells))
        return not (is_known or counts_up or self._sheet.ledger.leaves_out(heading)) and _are_marks(
            cells
        )

    def _as_labels(self, column: int) -> tuple[bool, ...]:
        cells = [row.peek(column) for row in self._body]
        are_distinct = 2 * len(set(cells)) > len(cells)
        return (
            are_distinct,
            bool(_side_of(self._header.peek(column))),
            not all(map(is_number, cells)),
            len(set(cells)) == len(cells),
        )

    @property
    def is_matrix(self) -> bool:
        """As opposed to a table of routings, whose headings may also be "Machine 1" and so on."""
        heads, named = self._header.cells, dict[str | None, list[str]]()
        for k, heading in enumerate(heads):
            cells = named[PART_COLUMNS.named(heading)] = [row.peek(k) for row in self._body]
            is_step = any(re.fullmatch(step, key_of(heading)) for step in PART_COLUMNS.series)
            if is_step and 10 * sum(not _is_mark(cell) for cell in cells) > len(cells):
                return False
        both = [named[key] for key in ("name", "machine") if key in named]
        is_by_operation = len(both) == 2 and any(len(set(cells)) < len(cells) for cells in both)
        marked = sum(map(self._has_ones, self._columns))
        return marked > 1 and "routing" not in named and not is_by_operation

    def _has_ones(self, column: int) -> bool:
        return any(_plain(row.peek(column)) in _ONES for row in self._body)

    def read(self, rows_are: Side | None) -> Incidence:
        sheet, header = self._sheet, self._header
        body, columns = self._marked()
        across = _distinct(
            [header.at(k) for k in columns] if header.cells else None,
            len(columns),
            lambda at, cause: sheet.fault(f"column {columns[at] + 1} {cause}", header),
        )
        down = _distinct(
            None if self._labels is None else [row.at(self._labels) for row in body],
            len(body),
            lambda at, cause: sheet.fault(f"this row {cause}", body[at]),
        )
        marks = [[self._mark(row, *at) for at in zip(columns, across, strict=True)] for row in body]
        use = sheet.note(TableUse(KEY, sheet.place, len(body)))
        rows_are, ones = rows_are or self._rows_are(down, across), self._ones(marks, use)
        use.remarks.append(f"its rows are {rows_are}, and its columns {_OTHER[rows_are]}")
        matrix = np.array([[mark in ones for mark in line] for line in marks])
        if rows_are == "parts":
            down, across, matrix = across, down, matrix.T
        return checked(down, across, matrix, sheet.place, sheet.ledger)

    def _marked(self) -> tuple[list[Row], list[int]]:
        """The rows and the columns of the matrix itself. It warns of all the others."""
        sheet, labels = self._sheet, self._labels
        inner = [k for k in self._others if self._columns and self._is_among_marks(k)]
        columns = sorted([*self._columns, *inner])
        body = [row for row in self._body if not sheet.ledger.leaves_out(row.peek(labels))]
        cells = [[row.peek(k) for k in columns] for row in body]
        turned = [[*line] for line in zip(*cells, strict=True)]
        odd_rows, odd_columns = (
            {*_odd_answers(lines), *(k for k, line in enumerate(lines) if not any(line))}
            for lines in (cells, turned)
        )
        odd_rows |= {
            k
            for k, row in enumerate(body)
            if PART_COLUMNS.named(row.peek(labels)) in PART_COLUMNS.numbers
        }
        names = [*self._remarks, *(body[k].peek(labels) for k in sorted(odd_rows))]
        body = [row for k, row in enumerate(body) if k not in odd_rows]
        columns = [column for k, column in enumerate(columns) if k not in odd_columns]
        if not (columns and body):
            sheet.check_usable()
            raise sheet.fault("expected a matrix of ones or crosses, and zeros or blanks")
        others = sorted(k for k in {*self._columns, *self._others} if k not in (*columns, labels))
        names += [self._header.peek(k) or f"column {k + 1}" for k in others]
        if names := [str(name) for name in names if not sheet.ledger.is_silenced(name)]:
            cause = f"left out, for want of marks like the others: {', '.join(map(repr, names))}"
            sheet.ledger.cautions.append(f"{sheet.place}: {cause}. {sheet.ledger.silencing(names)}")
        return body, columns

    def _ones(self, marks: list[list[str]], use: TableUse) -> frozenset[str]:
        """Beside ticks, and with nothing else to say no, a cross says no."""
        found = {mark for line in marks for mark in line}
        if not (found & _TICKS and found & _CROSSES):
            return _ONES
        if found <= _ONES:
            use.remarks.append("a tick is a visit, and a cross is none")
            return _ONES - _CROSSES
        self._sheet.ledger.cautions.append(
            f"{use.place}: its ticks and its crosses both count as visits"
        )
        return _ONES

    def _is_among_marks(self, column: int) -> bool:
        """A machine or a part with too many odd cells is an error, and not a column of remarks."""
        heading = self._header.peek(column)
        if (
            column == self._labels
            or self._sheet.ledger.is_silenced(heading)
            or PART_COLUMNS.named(heading)
        ):
            return False
        stems = {re.sub(r"\d+", "0", self._header.peek(k)) for k in self._columns}
        is_alike = heading and re.sub(r"\d+", "0", heading) in stems
        is_beyond = column > (-1 if self._labels is None else self._labels)
        is_inside = self._columns[0] < column < self._columns[-1]
        return is_inside or (is_beyond and bool(is_alike or self._has_ones(column)))

    def _mark(self, row: Row, column: int, name: str) -> str:
        if not _is_mark(cell := row.at(column)):
            cause = f"under {name}, expected 1 or x, or else 0 or a blank, not {brief(cell)}"
            advice = "If its row or column is no machine or part, name that in problem.ignore"
            raise self._sheet.fault(f"{cause}. {advice}", row)
        if is_number(cell) and cell not in _FIRST_SPELLINGS:
            self._sheet.ledger.corrections.add(Correction.cell_text)
        return _plain(cell)

    def _rows_are(self, down: list[str], across: list[str]) -> Side:
        """By their names, and by the corner or a word above the columns."""
        votes = sum(
            sign * _share_like(names, side)
            for side, signs in (("machines", (1, -1)), ("parts", (-1, 1)))
            for sign, names in zip(signs, (down, across), strict=True)
        )
        above = (cell for row in self._above for cell in row.cells[self._columns[0] :])
        banner = next(filter(None, (_side_of(cell, whole=True) for cell in above)), None)
        stated = _side_of(self._header.peek(self._labels)) or (banner and _OTHER[banner])
        named: Side | None = None if abs(votes) < 0.5 else "machines" if votes > 0 else "parts"
        side = (named if abs(votes) >= 1 else stated) or named
        if side and stated in (side, None) and named in (side, None):
            return side
        doubt = "its names and its headings disagree on" if side else "nothing says"
        side = side or ("machines" if len(down) <= len(across) else "parts")
        cause = f"{doubt} which side has the machines, so its rows are taken as {side}"
        self._sheet.ledger.cautions.append(
            f"{self._sheet.place}: {cause}. Say so, or otherwise, with problem.matrix_rows={side}"
        )
        return side


def _with_merged_marks(sheet: Sheet, header: Row, rows: list[Row]) -> list[Row]:
    """A merged mark holds for every machine and part that it covers."""
    widest = max((len(row.cells) for row in rows), default=0)
    headed = [k for k, heading in enumerate(header.cells) if heading] or list(range(widest))
    kept = []
    for row in rows:
        own = merged_rows.own_cells(sheet, row)
        merges = sheet.merges.in_row(row.number)
        marks = [merge for merge in merges if _is_mark(merge.text)]
        from_header = sum(merge.top <= header.number for merge in merges)
        is_title = merged_rows.title_in(sheet, row) and not any(map(_is_mark, own.values()))
        if is_title and merged_rows.is_subtitle(sheet, header, row):
            continue
        if from_header > len(headed) / 2:
            continue
        if _only_adds_a_remark(own, merges, row):
            continue
        row = merged_rows.under_headings(sheet, header, row)
        covered = [k for k in headed if any(k in merge.columns for merge in marks)]
        kept.append(merged_rows.spread(sheet, row, covered) if covered else row)
    return kept


def _only_adds_a_remark(own: dict[int, str], merges: list[Merge], row: Row) -> bool:
    """Whether a row's name and marks are all merged down from above, to the left of its words."""
    above = [merge for merge in merges if merge.top < row.number]
    if any(map(_is_mark, own.values())) or not any(_is_mark(merge.text) for merge in above):
        return False
    return all(merge.left < min(own) for merge in above if _is_mark(merge.text))


def _names_in(cells: Sequence[str]) -> int:
    return len({cell for cell in cells if not _is_mark(cell)}) + (
        ("1", "2") in pairwise(cells) and cells.count("1") == 1
    )


def _is_remark(row: Row) -> bool:
    """One cell alone, which is not a mark: a footnote, a heading, or a name with no marks."""
    return not any(row.cells[:-1]) and not _is_mark(row.cells[-1])


def _side_of(heading: str, whole: bool = False) -> Side | None:
    """In a corner such as "Machine / Part", the first word names the rows."""
    first = key_of(heading if whole else re.split(r"[/\\|]| (?:by|vs|x) ", heading)[0])
    return next((side for side, words in _WORDS.items() if re.fullmatch(words, first)), None)


def _share_like(names: list[str], side: str) -> float:
    pattern = _NAMES["machines" if side == "machines" else "parts"]
    return sum(bool(re.search(pattern, key_of(name))) for name in names) / len(names)


def _distinct(
    names: list[str] | None, size: int, fault: Callable[[int, str], InputError]
) -> list[str]:
    seen = set[str]()
    for at, name in enumerate(names or ()):
        if not name or name.casefold() in seen:
            raise fault(at, f"repeats the name '{name}'" if name else "has no name")
        seen.add(name.casefold())
    return [*map(str, names)] if names else numbered(size)
