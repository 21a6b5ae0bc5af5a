"""A chart with names down its side, and the names or their numbers along its top or its foot."""

from collections.abc import Iterator
from typing import NamedTuple

from problems.building.reading.charts import legend
from problems.building.reading.charts.cells import Cell, Chart, is_mistyped
from problems.building.reading.charts.ratings import (
    RATINGS,
    USUAL_NUMBERS,
    counts_up,
    in_words,
    is_code,
    is_numeric,
    is_reason,
    letter_in,
    number_in,
    numbers_among,
    rating_in,
)
from problems.reading import merged_rows
from problems.reading.headings import HEADER_ROWS, key_of
from problems.reading.ledger import TableUse
from problems.reading.names import Names
from problems.reading.numbered_charts import (
    Header,
    column_of_names,
    is_key,
    numbered_header,
    thing_in,
    things_in_row,
)
from problems.reading.sheets import NOTHING, Row, Sheet
from problems.reading.tables import is_total, note_rows


def find_header(sheet: Sheet, names: Names) -> Header | None:
    """Of the rows at the top and the last one, that which heads most things, by name or number."""
    last = len(sheet.rows) - 1
    places = dict.fromkeys([*range(min(last, HEADER_ROWS)), last])
    found = [_of_names(sheet, start, names) for start in places]
    found.append(numbered_header(sheet, names))
    return max(filter(None, found), key=lambda h: len(set(h.things.values())), default=None)


def _of_names(sheet: Sheet, start: int, names: Names) -> Header | None:
    """The row at `start` as a header, if it has names, and another column has names down it."""
    row = sheet.rows[start]
    things = things_in_row(row, names)
    width = max(len(other.cells) for other in sheet.rows)
    other_columns = [column for column in range(width) if column not in things]
    if not things or not other_columns or _is_row_of_one_thing(row, things):
        return None

    other_rows = [other for other in sheet.rows if other is not row]
    labels = column_of_names(other_rows, other_columns, names)
    has_labels = any(thing_in(other.peek(labels), names) is not None for other in other_rows)
    if not has_labels or _is_row_of_ratings(row, things, labels):
        return None
    return Header(start, labels, things)


def _is_row_of_one_thing(row: Row, things: dict[int, int]) -> bool:
    """Whether a row starts with a name, and has hardly any that could not be ratings instead."""
    plainly_names = [column for column in things if row.cells[column].upper() not in RATINGS]
    return 0 in things and len(plainly_names) < 2


def _is_row_of_ratings(row: Row, things: dict[int, int], labels: int) -> bool:
    """Whether a row has a name left of the labels, and that is its only one or all are codes."""
    are_codes = all(is_code(cell) for cell in row.cells if cell not in NOTHING)
    return min(things) < labels and (len(things) == 1 or are_codes)


def _is_sum(heading: str) -> bool:
    """The total closeness rating often closes a chart."""
    return is_total(heading) or key_of(heading) in ("tcr", "total_closeness_rating")


class _Contents(NamedTuple):
    """What a row holds in the chart's columns. Only `is_filled` counts entries of a legend."""

    is_filled: bool
    letters: int
    has_words: bool  # such as "Important", in a chart that rates in words
    are_numbers: bool

    @property
    def may_be_ratings(self) -> bool:
        return self.letters > 0 or self.has_words or self.are_numbers


class Matrix:
    """Tells the chart from the reasons, the remarks and the legend around it."""

    def __init__(self, sheet: Sheet, header: Header, names: Names) -> None:
        self._sheet = sheet
        self._header = header
        self._names = names
        self._top = sheet.rows[header.start]

    def read(self, use: TableUse) -> Chart:
        named, unnamed = self._rows()
        rows = [row for _, row in named]
        note_rows(use, self._sheet, self._header.start, rows)
        use.headings = list(map(str, self._top.cells))
        if self._header.keys is not None:
            use.remarks.append("its columns are headed by the numbers of its rows")

        cells = [cell for thing, row in named for cell in self._cells(thing, row)]
        written = {cell.text for cell in cells}
        for row in unnamed:
            if self._holds_ratings(row, unnamed, written):
                raise self._names.fault(row.peek(self._header.labels), self._sheet, row)
        self._note_other_columns(rows, use, written)

        order = list(dict.fromkeys(thing for thing, _ in named))
        return Chart(cells, order, {row.number for row in rows})

    def _cells(self, first: int, row: Row) -> Iterator[Cell]:
        for column, second in self._header.things.items():
            if first == second:
                self._check_diagonal(row, column)
            elif (text := row.at(column)) not in NOTHING:
                yield Cell(first, second, text, row, column)

    def _rows(self) -> tuple[list[tuple[int, Row]], list[Row]]:
        """Each row of ratings with the thing that it is about, and the rows with no known name."""
        sheet = self._sheet
        header = self._header
        below = sheet.rows[header.start + 1 :]
        is_on_top = any(self._thing_of(row) is not None for row in below)
        rows: list[tuple[int, Row]] = []
        unnamed = []
        for row in below if is_on_top else sheet.rows[: header.start]:
            if row.cells == self._top.cells or self._is_part_of_header(row):
                continue
            thing = self._thing_of(row)
            if thing is None:
                unnamed.append(row)
            elif not self._is_legend(row, is_repeat=any(thing == other for other, _ in rows)):
                own = merged_rows.under_headings(sheet, self._top, row)
                rows.append((thing, merged_rows.spread(sheet, own, header.things)))
        return rows, unnamed

    def _thing_of(self, row: Row) -> int | None:
        return thing_in(row.at(self._header.labels), self._names)

    def _is_part_of_header(self, row: Row) -> bool:
        merge = self._sheet.merges.at(row.number, min(self._header.things))
        return merge is not None and merge.top <= self._top.number < row.number

    def _is_legend(self, row: Row, is_repeat: bool) -> bool:
        """A thing may be named A or 1, just as an entry of the legend is."""
        labels = self._header.labels
        if not legend.is_explained(row, labels) or len(row.peek(labels)) > 2:
            return False
        column = next(c for c in range(labels + 1, len(row.cells)) if row.cells[c])
        text = row.cells[column]
        meaning = in_words(text)
        is_other_rating = meaning and row.peek(labels).upper() in set(RATINGS) - {meaning}
        if not legend.is_description(text) or is_other_rating:
            return False
        if any(letter_in(row.peek(c)) for c in self._header.things):
            return False
        return is_repeat or (column in self._header.things and not self._is_rated_in_words())

    def _is_rated_in_words(self) -> bool:
        things = self._header.things
        return any(sum(bool(in_words(row.peek(c))) for c in things) > 1 for row in self._sheet.rows)

    def _holds_ratings(self, row: Row, unnamed: list[Row], written: set[str]) -> bool:
        """Whether a row with no known name is more than a note, reasons or a line of the legend.

        `written` holds the texts of the chart's own cells.
        """
        header = self._header
        label = row.peek(header.labels)
        if _is_sum(label) or self._sheet.ledger.is_silenced(label):
            return False

        lists_the_letters = legend.lists_the_letters(row.cells)
        if label:  # a remark beside the chart does not make a rating an entry of the legend
            row = Row(row.number, row.cells[: max(header.labels, *header.things) + 1])
        contents = self._contents_of(row, written)

        if legend.is_title(label):
            return contents.letters > 1 and not lists_the_letters
        if label and not is_code(label):
            is_slip = contents.is_filled and is_mistyped(label, self._names)
            return contents.may_be_ratings or is_slip
        if lists_the_letters or self._is_entry_of_legend(row, unnamed):
            return False
        if contents.are_numbers and not label:
            return is_numeric(written) and not self._numbers_another_row(row)
        return contents.may_be_ratings

    def _contents_of(self, row: Row, written: set[str]) -> _Contents:
        columns = [column for column in self._header.things if row.peek(column) not in NOTHING]
        cells = [row.peek(column) for column in columns if not legend.is_explained(row, column)]
        return _Contents(
            is_filled=bool(columns),
            letters=sum(letter_in(cell) is not None for cell in cells),
            has_words=any(map(in_words, cells)) and any(map(in_words, written)),
            are_numbers=bool(cells) and len(numbers_among(cells)) == len(cells),
        )

    def _is_entry_of_legend(self, row: Row, unnamed: list[Row]) -> bool:
        """A letter with its description. With just a number, it may be a thing and its rating."""
        cells = [cell for cell in row.cells if cell not in NOTHING]
        is_described = any(map(legend.is_description, cells))
        if not any(map(rating_in, cells)):
            return is_described
        if not legend.is_entry(cells):
            return False
        named = [cell for cell in cells if legend.rating_named(cell)]
        if any(legend.is_description(cell) and not in_words(cell) for cell in cells):
            return True
        if any(map(in_words, named)) and any(map(letter_in, named)):
            return True
        is_letter_and_number = len(named) == 1 and len(cells) == 2
        return is_letter_and_number and self._stands_in_a_legend(row, named[0], unnamed)

    def _stands_in_a_legend(self, row: Row, letter: str, unnamed: list[Row]) -> bool:
        """Whether a letter is a label with its number right beside it, or is one of a list."""
        labels = self._header.labels
        if legend.rating_named(row.peek(labels)) and row.peek(labels + 1):
            return True
        column = row.cells.index(letter)
        listed = {legend.rating_named(other.peek(column)) for other in unnamed} - {None}
        return len(listed) >= legend.FEWEST_ENTRIES

    def _numbers_another_row(self, row: Row) -> bool:
        """Whether these numbers count the columns of the header, or value a row of letters."""
        rows = self._sheet.rows
        index = rows.index(row)
        neighbours = rows[max(index - 1, 0) : index + 2]
        counts_columns = counts_up([row.peek(column) for column in self._header.things])
        if counts_columns and self._top in neighbours:
            return True
        return any(legend.lists_the_letters(other.cells) for other in neighbours)

    def _is_column_of_ratings(self, column: int, cells: list[str], written: set[str]) -> bool:
        """As opposed to one of reasons, of areas, or of the things' own numbers or codes."""
        header = self._header
        heading = self._top.peek(column)
        if any(cell.upper() in RATINGS for cell in cells) or is_key(heading):
            return True
        is_on_chart_side = (column > header.labels) == (max(header.things) > header.labels)
        if not (cells and is_on_chart_side) or self._sheet.ledger.is_silenced(heading):
            return False
        if legend.is_title(heading) or not all(map(is_code, cells)):
            return False
        if any(map(rating_in, cells)):
            return True
        return self._are_numeric_ratings(column, cells, written)

    def _are_numeric_ratings(self, column: int, cells: list[str], written: set[str]) -> bool:
        """Whether the numbers of a column that no name heads are on the chart's scale."""
        counts_rows = column == self._header.labels + 1 and len(cells) > 2 and counts_up(cells)
        is_under_name = not self._top.peek(column) and self._sheet.merges.at(
            self._top.number, column
        )
        if counts_rows or is_under_name or not is_numeric(written):
            return False
        scale = [*USUAL_NUMBERS, *numbers_among(written)]
        return all(min(scale) <= number <= max(scale) for number in numbers_among(cells))

    def _note_other_columns(self, rows: list[Row], use: TableUse, written: set[str]) -> None:
        """A column that no name heads is left unused, unless it holds ratings."""
        header = self._header
        in_legend = False
        for column in list(use.filled):
            heading = self._top.at(column)
            if column in (header.labels, header.keys, *header.things):
                del use.filled[column]
                continue

            cells = [cell for row in rows if (cell := row.peek(column)) not in NOTHING]
            self._refuse_mistyped_name(heading, cells)
            if self._starts_a_legend(column):
                in_legend = column > max(header.things)
                del use.filled[column]
            elif in_legend or _is_sum(heading):
                del use.filled[column]
            elif self._is_column_of_ratings(column, cells, written):
                raise self._names.fault(heading, self._sheet, self._top)
            elif legend.is_title(heading) or (not heading and all(map(is_reason, cells))):
                del use.filled[column]

    def _refuse_mistyped_name(self, heading: str, cells: list[str]) -> None:
        is_slip = is_mistyped(heading, self._names) and any(map(is_code, cells))
        if is_slip and not self._sheet.ledger.is_silenced(heading):
            raise self._names.fault(heading, self._sheet, self._top)

    def _starts_a_legend(self, column: int) -> bool:
        is_within_chart = min(self._header.things) < column < max(self._header.things)
        if is_within_chart or is_key(self._top.peek(column)):
            return False
        return legend.is_legend_column(self._sheet.rows, column)

    def _check_diagonal(self, row: Row, column: int) -> None:
        """Ratings there show that the numbers along the top are not those of the rows."""
        text = row.peek(column)
        is_rating = letter_in(text) not in (None, "U", "X") or number_in(text)
        if self._header.keys is not None and is_rating and text != self._top.peek(column):
            cause = f"'{text}' rates '{row.peek(self._header.labels)}' against itself"
            raise self._sheet.fault(f"{cause}; head the columns with the names", row)
