"""A chart with names down its side, and the names or their numbers along its top or its foot."""

from typing import NamedTuple

from problems.hall.charts import legend
from problems.hall.charts.cells import (
    Cell,
    Chart,
    column_of_names,
    is_mistyped,
    number_before,
    thing_in,
)
from problems.hall.charts.ratings import (
    RATINGS,
    in_words,
    is_code,
    is_reason,
    letter_in,
    number_in,
    rating_in,
)
from problems.reading import merged_rows
from problems.reading.headings import HEADER_ROWS, key_of
from problems.reading.ledger import TableUse
from problems.reading.names import Names
from problems.reading.sheets import NOTHING, Row, Sheet
from problems.reading.tables import is_total, note_rows


class Header(NamedTuple):
    start: int  # the index of its row
    labels: int  # the column of the names down the side
    things: dict[int, int]  # by the column that each heads
    keys: int | None = None  # the column of the numbers, if numbers head the chart


def find_header(sheet: Sheet, names: Names) -> Header | None:
    last = len(sheet.rows) - 1
    places = dict.fromkeys([*range(min(last, HEADER_ROWS)), last])
    found = [*(_of_names(sheet, start, names) for start in places), _of_numbers(sheet, names)]
    return max(filter(None, found), key=lambda h: len(set(h.things.values())), default=None)


def _of_names(sheet: Sheet, start: int, names: Names) -> Header | None:
    row = sheet.rows[start]
    found = ((column, thing_in(cell, names)) for column, cell in enumerate(row.cells))
    things = {column: thing for column, thing in found if thing is not None}
    width = max(len(other.cells) for other in sheet.rows)
    others = [column for column in range(width) if column not in things]
    plainly_names = [column for column in things if row.cells[column].upper() not in RATINGS]
    if not (things and others) or (0 in things and len(plainly_names) < 2):
        return None
    rest = [other for other in sheet.rows if other is not row]
    labels = column_of_names(rest, others, names)
    listed = {thing_in(other.peek(labels), names) for other in rest} - {None}
    are_codes = all(is_code(cell) for cell in row.cells if cell not in NOTHING)
    is_row_of_ratings = min(things) < labels and (len(things) == 1 or are_codes)
    return Header(start, labels, things) if listed and not is_row_of_ratings else None


def _of_numbers(sheet: Sheet, names: Names) -> Header | None:
    """The numbers are those beside the names, or else they count the rows."""
    width = max(len(row.cells) for row in sheet.rows)
    labels = column_of_names(sheet.rows, list(range(width)), names)
    named: dict[int, Row] = {}
    places = []
    for place, row in enumerate(sheet.rows):
        if (thing := thing_in(row.peek(labels), names)) is not None:
            named.setdefault(thing, row)
            places.append(place)
    if len(named) < 2:
        return None
    numberings = [
        *((k, {row.peek(k): i for i, row in named.items()}) for k in (labels - 1, labels + 1)),
        (labels, {number_before(row.peek(labels), names): i for i, row in named.items()}),
    ]
    is_numbered = any(all(map(_is_key, keys)) for k, keys in numberings if 0 <= k <= labels)
    if not is_numbered:
        numberings.append((labels, {str(k): thing for k, thing in enumerate(named, 1)}))
    for start in (places[0] - 1, places[0] - 2, places[-1] + 1):
        for column, keys in numberings:
            if not 0 <= start < len(sheet.rows) or column < 0 or len(keys) < len(named):
                continue
            by_key = {key.rstrip("."): thing for key, thing in keys.items() if key}
            cells = enumerate(cell.rstrip(".") for cell in sheet.rows[start].cells)
            things = {
                c: by_key[key] for c, key in cells if key in by_key and c > max(labels, column)
            }
            if len(things) == len(set(things.values())) >= max(len(named) - 1, 2):
                return Header(start, labels, things, column)
    return None


def _is_key(text: str) -> bool:
    return text.rstrip(".").isdecimal()


def _is_sum(heading: str) -> bool:
    """The total closeness rating often closes a chart."""
    return is_total(heading) or key_of(heading) in ("tcr", "total_closeness_rating")


class Matrix:
    """Tells the chart from the reasons, the remarks and the legend around it."""

    def __init__(self, sheet: Sheet, header: Header, names: Names) -> None:
        self._sheet = sheet
        self._header = header
        self._names = names
        self._top = sheet.rows[header.start]

    def read(self, use: TableUse) -> Chart:
        rows = self._rows()
        note_rows(use, self._sheet, self._header.start, [row for _, row in rows])
        use.headings = list(map(str, self._top.cells))
        if self._header.keys is not None:
            use.remarks.append("its columns are headed by the numbers of its rows")
        self._note_other_columns([row for _, row in rows], use)
        cells = []
        for first, row in rows:
            for column, second in self._header.things.items():
                if first == second:
                    self._check_diagonal(row, column)
                elif (text := row.at(column)) not in NOTHING:
                    cells.append(Cell(first, second, text, row, column))
        order = list(dict.fromkeys(first for first, _ in rows))
        return Chart(cells, order, {row.number for _, row in rows})

    def _rows(self) -> list[tuple[int, Row]]:
        """Each row of ratings, with the thing that it is about."""
        sheet, header = self._sheet, self._header
        below = sheet.rows[header.start + 1 :]
        is_on_top = any(self._thing_of(row) is not None for row in below)
        rows: list[tuple[int, Row]] = []
        for row in below if is_on_top else sheet.rows[: header.start]:
            if row.cells == self._top.cells or self._is_part_of_header(row):
                continue
            thing = self._thing_of(row)
            if thing is None:
                self._refuse_if_rated(row)
            elif not self._is_legend(row, is_repeat=any(thing == other for other, _ in rows)):
                own = merged_rows.under_headings(sheet, self._top, row)
                rows.append((thing, merged_rows.spread(sheet, own, header.things)))
        return rows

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

    def _refuse_if_rated(self, row: Row) -> None:
        """A row that no name begins is a note or a legend, unless it holds ratings."""
        label = row.peek(self._header.labels)
        if _is_sum(label) or self._sheet.ledger.is_silenced(label):
            return
        columns = [column for column in self._header.things if row.peek(column) not in NOTHING]
        cells = [row.peek(column) for column in columns if not legend.is_explained(row, column)]
        has_letters = any(map(letter_in, cells))
        has_numbers = bool(cells) and all(number_in(cell) is not None for cell in cells)
        if not label:
            is_rated = has_letters and not legend.lists_the_letters(row.cells)
        elif legend.is_title(label) or rating_in(label) or number_in(label) is not None:
            is_rated = sum(map(bool, map(letter_in, cells))) > 1
            is_rated = is_rated and not legend.lists_the_letters(row.cells)
        else:
            is_rated = (
                has_letters or has_numbers or bool(columns and is_mistyped(label, self._names))
            )
        if is_rated:
            raise self._names.fault(label, self._sheet, row)

    def _note_other_columns(self, rows: list[Row], use: TableUse) -> None:
        """A column that no name heads is left unused, unless it holds ratings."""
        header = self._header
        in_legend = False
        for column in list(use.filled):
            heading = self._top.at(column)
            cells = [cell for row in rows if (cell := row.peek(column)) not in NOTHING]
            if column in (header.labels, header.keys, *header.things):
                del use.filled[column]
                continue
            is_slip = is_mistyped(heading, self._names) and any(map(is_code, cells))
            if is_slip and not self._sheet.ledger.is_silenced(heading):
                raise self._names.fault(heading, self._sheet, self._top)
            is_beside = not min(header.things) < column < max(header.things)
            if (
                is_beside
                and not _is_key(heading)
                and legend.is_legend_column(self._sheet.rows, column)
            ):
                in_legend = column > max(header.things)
                del use.filled[column]
            elif in_legend or _is_sum(heading):
                del use.filled[column]
            elif any(cell.upper() in RATINGS for cell in cells) or _is_key(heading):
                raise self._names.fault(heading, self._sheet, self._top)
            elif legend.is_title(heading) or (not heading and all(map(is_reason, cells))):
                del use.filled[column]

    def _check_diagonal(self, row: Row, column: int) -> None:
        """Ratings there show that the numbers along the top are not those of the rows."""
        text = row.peek(column)
        is_rating = letter_in(text) not in (None, "U", "X") or number_in(text)
        if self._header.keys is not None and is_rating and text != self._top.peek(column):
            cause = f"'{text}' rates '{row.peek(self._header.labels)}' against itself"
            raise self._sheet.fault(f"{cause}; head the columns with the names", row)
