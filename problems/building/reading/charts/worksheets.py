"""Muther's worksheet: a row for each thing, which lists the others under the letters A to X."""

import re
from typing import NamedTuple

from problems.building.reading.charts import legend, matrix
from problems.building.reading.charts.cells import Cell, Chart, is_mistyped
from problems.building.reading.charts.ratings import letter_in, number_in
from problems.errors import InputError
from problems.reading import merged_rows, numbered_charts
from problems.reading.headings import HEADER_ROWS
from problems.reading.ledger import TableUse
from problems.reading.names import Names
from problems.reading.numbered_charts import (
    Numbering,
    as_key,
    column_of_names,
    counted_rows,
    is_key,
    thing_in,
    written_numberings,
)
from problems.reading.sheets import NOTHING, Row, Sheet
from problems.reading.tables import is_total, note_rows

_FEWEST_RATINGS = 3  # that head columns
_MOST_WORDS = 8  # of a name among others in a cell
_WORD = re.compile(r"[^\s,;/&]+")


class Header(NamedTuple):
    start: int  # the index of its row
    labels: int  # the column of the names down the side
    ratings: dict[int, str]  # as they are written, by the column that each heads


def find_header(sheet: Sheet, names: Names) -> Header | None:
    for start, row in enumerate(sheet.rows[:HEADER_ROWS]):
        ratings = _ratings_in(sheet, row)
        different = set(ratings.values())
        no_names = [text for text in different if names.find(text) is None]
        if len(different) < _FEWEST_RATINGS or len(no_names) < 2 or 0 in ratings:
            continue
        labels = column_of_names(sheet.rows[start + 1 :], range(min(ratings)), names)
        header = Header(start, labels, ratings)
        if _heads_a_worksheet(header, sheet, names):
            return header
    return None


def _ratings_in(sheet: Sheet, row: Row) -> dict[int, str]:
    """A rating that comes again is no heading, but may begin a legend."""
    ratings: dict[int, str] = {}
    for column, cell in enumerate(row.cells):
        if legend.rating_named(cell) and cell not in ratings.values():
            merge = sheet.merges.at(row.number, column)
            ratings |= dict.fromkeys(merge.columns if merge else [column], cell)
    return ratings


def _heads_a_worksheet(header: Header, sheet: Sheet, names: Names) -> bool:
    """The letters may also be a row of a chart, its legend, or head its counts of each rating."""
    labels = [thing_in(row.peek(header.labels), names) for row in sheet.rows]
    places = [place for place, thing in enumerate(labels) if thing is not None]
    if not places or places[0] <= header.start:
        return False
    rival = matrix.find_header(sheet, names)
    if rival and rival.start < places[0] and _is_other_header(rival, header, sheet):
        return False
    if any(_has_a_number_for_each(row, header) for row in sheet.rows[header.start + 1 : places[0]]):
        return False
    return _mostly_hold_lists([sheet.rows[place] for place in places], header, names)


def _has_a_number_for_each(row: Row, header: Header) -> bool:
    """As the line of a legend has, which gives the letters their values."""
    return all(number_in(row.peek(column)) is not None for column in header.ratings)


def _mostly_hold_lists(rows: list[Row], header: Header, names: Names) -> bool:
    """Whether fewer than half of the cells under the letters are ratings themselves."""
    cells = [row.peek(column) for row in rows for column in header.ratings]
    filled = [cell for cell in cells if cell not in NOTHING]
    letters = [cell for cell in filled if letter_in(cell) and _is_no_list(cell, names)]
    return len(letters) < len(filled) / 2


def _is_other_header(rival: numbered_charts.Header, header: Header, sheet: Sheet) -> bool:
    """The letters may be names too, and a first row under an unknown name looks like a header."""
    if rival.start > header.start:
        return not sheet.rows[rival.start].peek(header.labels)
    return rival.start < header.start or not rival.things.keys() <= header.ratings.keys()


def _is_no_list(cell: str, names: Names) -> bool:
    return names.find(_WORD.findall(cell)[0]) is None


class Worksheet:
    """Reads the things that each cell lists, by their names or by the numbers of their rows."""

    def __init__(self, sheet: Sheet, header: Header, names: Names) -> None:
        self._sheet = sheet
        self._header = header
        self._names = names
        self._top = sheet.rows[header.start]
        below = [row for row in sheet.rows[header.start + 1 :] if row.cells != self._top.cells]
        columns = [header.labels, *header.ratings]
        self._rows = merged_rows.without_continuations(sheet, below, columns)
        self._named = self._named_rows()
        self._numbering = self._find_numbering()

    def read(self, use: TableUse) -> Chart:
        rows = list(self._named.values())
        numbers = {row.number for row in rows}
        for row in self._rows:
            if row.number not in numbers and self._is_about_a_thing(row):
                raise self._names.fault(row.at(self._header.labels), self._sheet, row)
        cells = [cell for thing, row in self._named.items() for cell in self._cells(thing, row)]
        note_rows(use, self._sheet, self._header.start, rows)
        self._note_columns(use)
        return Chart(cells, named_rows=numbers)

    def _named_rows(self) -> dict[int, Row]:
        named: dict[int, Row] = {}
        for row in self._rows:
            label = row.at(self._header.labels)
            thing = thing_in(label, self._names)
            if thing in named:
                raise self._sheet.fault(f"{self._names.what} {label} is listed twice", row)
            if thing is not None:
                named[thing] = row
        return named

    def _find_numbering(self) -> Numbering:
        """Rows with no numbers are counted only if the instance lists them in the same order."""
        labels = self._header.labels
        written = written_numberings(self._named, labels, self._names)
        possible = [each for each in written if each.column not in self._header.ratings]
        before = [each for each in possible if each.column <= labels]
        numbers = [each for each in before if all(map(is_key, each.things))]
        if numbers:
            return numbers[0]
        codes = [each for each in possible if not any(map(is_key, each.things))]
        if codes:
            return codes[0]
        if self._may_be_counted():
            return counted_rows(self._named, labels)
        return Numbering(labels, {})

    def _may_be_counted(self) -> bool:
        rows = list(self._named.values())
        before = [cell for row in rows for cell in row.cells[: self._header.labels]]
        are_bare = all(self._names.find(row.peek(self._header.labels)) is not None for row in rows)
        is_in_order = list(self._named) == list(range(len(rows)))
        has_numbers = any(map(is_key, [*before, *self._names.names]))
        return is_in_order and are_bare and not has_numbers

    def _cells(self, first: int, written: Row) -> list[Cell]:
        row = merged_rows.spread(self._sheet, written, self._header.ratings)
        cells = []
        for column, rating in self._header.ratings.items():
            for second in self._listed(row, column):
                if second == first:
                    cause = f"'{row.peek(self._header.labels)}' is rated against itself"
                    raise self._sheet.fault(f"{cause}, under {rating}", row)
                cells.append(Cell(first, second, rating, row, column))
        return cells

    def _listed(self, row: Row, column: int) -> list[int]:
        """A name may hold spaces or commas itself, so the longest that fits is taken each time."""
        text = row.at(column)
        words = [] if text in NOTHING else list(_WORD.finditer(text))
        things = []
        while words:
            for length in range(min(len(words), _MOST_WORDS), 0, -1):
                piece = text[words[0].start() : words[length - 1].end()]
                if (thing := self._thing(piece, row)) is not None:
                    things.append(thing)
                    words = words[length:]
                    break
            else:
                raise self._unknown(text[words[0].start() :], row)
        return things

    def _thing(self, text: str, row: Row) -> int | None:
        named = self._names.find(text)
        numbered = self._numbering.things.get(as_key(text))
        if named is None:
            return numbered
        if numbered not in (None, named):
            cause = f"'{text}' is the name of one {self._names.what}, and the number of another"
            raise self._sheet.fault(cause, row)
        return named

    def _unknown(self, rest: str, row: Row) -> InputError:
        piece = re.split("[,;]", rest)[0]
        if legend.is_description(piece) or not re.match(r"\d", piece):
            return self._names.fault(piece, self._sheet, row)
        cause = f"no row has the number '{piece}'. Write each row's number before its name"
        return self._sheet.fault(f"{cause}, and list the numbers with commas between them", row)

    def _is_about_a_thing(self, row: Row) -> bool:
        """Whether a row with no known name is more than a note, a total or a line of the legend."""
        label = row.peek(self._header.labels)
        cells = [cell for cell in row.cells[: max(self._header.ratings) + 1] if cell]
        if not cells or self._sheet.ledger.is_silenced(label):
            return False
        if is_total(cells[0]):
            return False
        if is_mistyped(label, self._names):
            return True
        if self._is_legend(cells):
            return False
        listed = [cell for c in self._header.ratings if (cell := row.peek(c)) not in NOTHING]
        is_note = len(cells) == 1 and self._is_prose(cells[0])
        return bool(listed) and not is_note

    def _is_legend(self, cells: list[str]) -> bool:
        """Whether these cells head a legend, or explain a rating or the code of a reason."""
        if legend.is_title(cells[0]) or all(map(legend.rating_named, cells)):
            return True
        is_explained = any(map(self._is_prose, cells))
        if legend.rating_named(cells[0]):
            return is_explained or len(cells) == 2
        return is_key(cells[0]) and is_explained and len(cells) == 2

    def _is_prose(self, cell: str) -> bool:
        first = re.split("[,;]", cell)[0]
        return legend.is_description(cell) and self._names.find(first) is None

    def _note_columns(self, use: TableUse) -> None:
        """Any other column is left unused, with a warning unless it is for people only."""
        header = self._header
        use.headings = list(map(str, self._top.cells))
        in_legend = False
        for column in list(use.filled):
            heading = self._top.peek(column)
            if column > max(header.ratings) and legend.is_legend_column(self._sheet.rows, column):
                in_legend = True
            is_read = column in (header.labels, self._numbering.column, *header.ratings)
            if is_read or in_legend or is_total(heading) or legend.is_title(heading):
                del use.filled[column]
