"""Charts with no header, in which the place of a cell alone says which two things it rates."""

from itertools import pairwise, product
from typing import NamedTuple

from problems.building.reading.charts import legend
from problems.building.reading.charts.cells import Cell, Chart, is_mistyped
from problems.building.reading.charts.ratings import (
    counts_up,
    in_words,
    is_code,
    is_reason,
    letter_in,
    number_in,
)
from problems.errors import InputError
from problems.reading import merged_rows
from problems.reading.headings import HEADER_ROWS
from problems.reading.names import Names
from problems.reading.numbered_charts import column_of_names, thing_in, things_in_row
from problems.reading.sheets import NOTHING, Row, Sheet

_FEWEST_THINGS = 3  # from which a shape can be told
_DIAGONAL = NOTHING - {""}


class _Label(NamedTuple):
    thing: int
    row: Row
    column: int


def on_the_diagonal(sheet: Sheet, names: Names) -> Chart | None:
    """Each name stands one column further right than the last, and so heads its column too."""
    labels = _longest_diagonal(sheet, names)
    things = [label.thing for label in labels]
    if len(things) < _FEWEST_THINGS or len(set(things)) < len(things):
        return None
    starts_each_row = not any(any(label.row.cells[: label.column]) for label in labels)
    if not starts_each_row and len(labels) <= len(_down_the_side(sheet, names)):
        return None

    _check_whole_diagonal(sheet, labels)
    columns = [label.column for label in labels]
    cells = []
    for own in labels:
        row = merged_rows.spread(sheet, own.row, columns)
        for other in labels:
            if other is not own and (text := row.at(other.column)) not in NOTHING:
                cells.append(Cell(own.thing, other.thing, text, row, other.column))
    return _checked(sheet, Chart(cells, things), labels, names)


def _longest_diagonal(sheet: Sheet, names: Names) -> list[_Label]:
    """Each row at the top may start one, with its first name."""
    diagonals = []
    for index, row in enumerate(sheet.rows[:HEADER_ROWS]):
        if things := things_in_row(row, names):
            column = min(things)
            diagonals.append(_steps_from(index, _Label(things[column], row, column), sheet, names))
    return max(diagonals, key=len, default=[])


def _check_whole_diagonal(sheet: Sheet, labels: list[_Label]) -> None:
    """An unknown name cuts the diagonal short, and leaves ratings just outside it."""
    first = labels[0]
    for row, column in _left_and_right_of(labels) + _above_and_below(sheet, labels):
        is_beside_name = row is first.row and column < first.column
        if is_code(row.peek(column)) and (is_beside_name or not legend.is_explained(row, column)):
            raise sheet.fault("this row has a rating with no known name on the diagonal", row)


def _left_and_right_of(labels: list[_Label]) -> list[tuple[Row, int]]:
    """The cells on either side of a diagonal's square, but for those that number its rows."""
    rows = [label.row for label in labels]
    left = labels[0].column - 1
    right = labels[-1].column + 1
    cells = [(row, right) for row in rows]
    if left >= 0 and not counts_up([row.peek(left) for row in rows]):
        cells += [(row, left) for row in rows]
    return cells


def _above_and_below(sheet: Sheet, labels: list[_Label]) -> list[tuple[Row, int]]:
    """The cells over a diagonal's square, and the first of each row below that continues it."""
    first = labels[0]
    last = labels[-1]
    cells = []
    for row in sheet.rows:
        is_next = row.number > last.row.number and row.peek(last.column + 1)
        if row.number < first.row.number:
            cells += [(row, label.column) for label in labels]
        elif is_next and all(is_code(row.peek(label.column)) for label in labels):
            cells.append((row, first.column))
    return cells


def _steps_from(start: int, first: _Label, sheet: Sheet, names: Names) -> list[_Label]:
    labels = [first]
    for row in sheet.rows[start + 1 :]:
        column = labels[-1].column + 1
        if (thing := thing_in(row.peek(column), names)) is not None:
            labels.append(_Label(thing, row, column))
    return labels


def muthers_triangle(sheet: Sheet, names: Names) -> Chart | None:
    """Two things are rated where their slanting lines meet, halfway between their rows.

    Neighbours therefore meet in the first column, and the first and the last thing at the tip.
    """
    labels = _down_the_side(sheet, names)
    gaps = {lower.row.number - upper.row.number for upper, lower in pairwise(labels)}
    if len(labels) < _FEWEST_THINGS or len(gaps) > 1:
        return None
    gap = gaps.pop()
    if gap % 2:  # no row lies halfway between two names
        return None
    written = _written_beside(sheet, labels, bottom=labels[-1].row.number + gap - 1)
    if not written:
        return None

    top = labels[0].row.number
    merge = sheet.merges.at(top, labels[0].column)
    first_rows = range(top, merge.bottom + 1) if merge else [top]
    beside = (merge.right if merge else labels[0].column) + 1
    first_columns = {beside, min(column for _, column in written)}
    fits = [
        cells
        for origin in product(first_rows, first_columns)
        for width in (1, 2)
        if (cells := _where_lines_meet(labels, written, origin, (gap // 2, width)))
    ]
    if any(cells != fits[0] for cells in fits):
        raise sheet.fault("this triangle has too few ratings to tell its lines; write U out too")
    return _checked(sheet, Chart(fits[0]), labels, names) if fits else None


def _written_beside(sheet: Sheet, labels: list[_Label], bottom: int) -> list[tuple[Row, int]]:
    """The cells with letters, or else those with numbers, as far as a legend."""
    rows = [row for row in sheet.rows if labels[0].row.number <= row.number <= bottom]
    side = labels[0].column
    end = _end_of_chart(sheet, side)
    cells = [
        (row, column)
        for row in rows
        for column, text in merged_rows.own_cells(sheet, row).items()
        if side < column < end and text not in NOTHING
    ]
    if any(letter_in(row.peek(column)) for row, column in cells):
        return [(row, column) for row, column in cells if not is_reason(row.peek(column))]
    return cells


def _where_lines_meet(
    labels: list[_Label],
    written: list[tuple[Row, int]],
    origin: tuple[int, int],
    steps: tuple[int, int],
) -> list[Cell]:
    """No cells, unless all lie at crossings. `origin` and `steps` are in rows and columns."""
    first_row, first_column = origin
    row_step, column_step = steps
    cells = []
    for row, column in written:
        middle, off_row = divmod(row.number - first_row, row_step)
        further, off_column = divmod(column - first_column, column_step)
        first, is_odd = divmod(middle - further - 1, 2)
        second = first + further + 1
        if off_row or off_column or is_odd or first < 0 or second >= len(labels):
            return []
        cells.append(Cell(labels[first].thing, labels[second].thing, row.at(column), row, column))
    return cells


def in_rows(sheet: Sheet, names: Names) -> Chart:
    """Each row rates its thing against those of the rows above, or of those below, or all."""
    labels = _down_the_side(sheet, names)
    if not labels:
        cause = "expected the columns a, b and rating, or a chart with a name at each row's start"
        raise sheet.fault(cause + sheet.advice_on_spaces(), sheet.rows[-1])
    things = [label.thing for label in labels]
    side = labels[0].column
    columns = range(side + 1, _end_of_chart(sheet, side))
    rows = [merged_rows.spread(sheet, label.row, columns) for label in labels]
    written = [[column for column in columns if row.at(column) not in NOTHING] for row in rows]

    rated = _in_a_triangle(written, things) or _in_a_square(rows, written, things, side)
    if not rated:
        _checked(sheet, Chart([]), labels, names)  # an unknown name is the likelier cause
        cause = "a chart needs a header of names, unless it is a full triangle"
        raise sheet.fault(f"{cause} with U written out, or has dashes on its diagonal")

    cells = []
    for thing, row, others in zip(things, rows, rated, strict=True):
        for column, other in others.items():
            cells.append(Cell(thing, other, row.at(column), row, column))
    return _checked(sheet, Chart(cells, things), labels, names)


def _in_a_triangle(written: list[list[int]], things: list[int]) -> list[dict[int, int]]:
    """For each row, the thing that each of its `written` columns rates. Empty if it is none."""
    counts = [len(columns) for columns in written]
    growing = list(range(len(things)))
    if counts == growing:
        others = [things[:position] for position in growing]
    elif counts == growing[::-1]:
        others = [things[position + 1 :] for position in growing]
    else:
        return []
    return [
        dict(zip(columns, rated, strict=True))
        for columns, rated in zip(written, others, strict=True)
    ]


def _in_a_square(
    rows: list[Row], written: list[list[int]], things: list[int], side: int
) -> list[dict[int, int]]:
    """As `_in_a_triangle`, where dashes on the diagonal show that each thing has a column."""
    thing_of = dict(enumerate(things, side + 1))
    diagonal = [row.peek(column) for column, row in enumerate(rows[:-1], side + 1)]
    is_within = all(column in thing_of for columns in written for column in columns)
    if not is_within or not _DIAGONAL.issuperset(diagonal):
        return []
    return [{column: thing_of[column] for column in columns} for columns in written]


def _down_the_side(sheet: Sheet, names: Names) -> list[_Label]:
    width = max(len(row.cells) for row in sheet.rows)
    side = column_of_names(sheet.rows, list(range(width)), names)
    labels: dict[int, _Label] = {}
    for row in sheet.rows:
        thing = thing_in(row.peek(side), names)
        if thing is not None and not sheet.merges.comes_from_above(row.number, side):
            labels.setdefault(thing, _Label(thing, row, side))
    return list(labels.values())


def _end_of_chart(sheet: Sheet, side: int) -> int:
    """The column at which a legend begins, or else the end of the rows."""
    rows = [row for row in sheet.rows if not legend.is_explained(row, side)]
    width = max(len(row.cells) for row in sheet.rows)
    for column in range(side + 2, width):
        is_apart = not any(row.peek(column - 1) for row in rows)
        if is_apart and legend.is_legend_column(sheet.rows, column):
            return column
    return width


def _checked(sheet: Sheet, chart: Chart, labels: list[_Label], names: Names) -> Chart:
    """Refuse a row of ratings that was not read, since the others depend on its place."""
    chart.named_rows = {label.row.number for label in labels}
    read = {cell.row.number for cell in chart.cells} | chart.named_rows
    side = min(label.column for label in labels)
    end = _end_of_chart(sheet, side)
    for row in sheet.rows:
        if row.number in read:
            continue
        own = merged_rows.own_cells(sheet, row)
        label = row.at(side) if side in own else ""
        columns = [column for column in own if side < column < end]
        is_within = labels[0].row.number < row.number < labels[-1].row.number
        is_name = is_mistyped(label, names) or (is_within and legend.is_description(label))
        if is_name or _holds_ratings(row, label, columns):
            raise _unread_row(sheet, row, label, names)
    return chart


def _unread_row(sheet: Sheet, row: Row, label: str, names: Names) -> InputError:
    if not label:
        cause = "these ratings have no name beside them, and do not fit Muther's triangle"
        return sheet.fault(cause, row)
    if thing_in(label, names) is None:
        return names.fault(label, sheet, row)
    return sheet.fault(f"{names.what} {label} is listed twice", row)


def _holds_ratings(row: Row, label: str, columns: list[int]) -> bool:
    """As opposed to a title, a row of reasons, or a line of the legend."""
    cells = [row.peek(column) for column in columns if not legend.is_explained(row, column)]
    if legend.is_title(label) or in_words(label):
        return False
    if len(label) <= 1 and legend.lists_the_letters(row.cells):
        return False
    numbers = sum(number_in(cell) is not None for cell in cells)
    is_name = legend.is_description(label) or (bool(label) and numbers == len(columns))
    return any(map(letter_in, cells)) or (numbers > 1 and is_name)
