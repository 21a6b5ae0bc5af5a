"""Charts with names down the side, and only the numbers or codes of those names along the top."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from problems.reading.names import Names
from problems.reading.sheets import Row, Sheet

_NUMBERED = re.compile(r"(\d+) ?[.):-]? +(.+)|(\d+)[.):-](.+)")


class Header(NamedTuple):
    start: int  # the index of its row
    labels: int  # the column of the names down the side
    things: dict[int, int]  # by the column that each heads
    keys: int | None = None  # the column of the numbers, if numbers head the chart


class Numbering(NamedTuple):
    column: int  # in which the numbers or codes stand
    things: dict[str, int]  # by their numbers or codes


def thing_in(text: str, names: Names) -> int | None:
    """The index of a name, which may follow its number, as in "3. Paint"."""
    if (index := names.find(text)) is not None:
        return index
    match = _NUMBERED.fullmatch(text)
    return names.find(match[2] or match[4]) if match else None


def things_in_row(row: Row, names: Names) -> dict[int, int]:
    """The index of each thing that a row names, by its column."""
    found = {column: thing_in(cell, names) for column, cell in enumerate(row.cells)}
    return {column: thing for column, thing in found.items() if thing is not None}


def number_before(text: str, names: Names) -> str:
    match = _NUMBERED.fullmatch(text) if names.find(text) is None else None
    return (match[1] or match[3]) if match else ""


def as_key(text: str) -> str:
    """People write "3." for 3, and programs write "3.0"."""
    return re.sub(r"(?<=\d)\.0+$", "", text).rstrip(".")


def is_key(text: str) -> bool:
    return as_key(text).isdecimal()


def column_of_names(rows: Sequence[Row], columns: Sequence[int], names: Names) -> int:
    """Of these columns, the first with the most names."""

    def names_in(column: int) -> int:
        return len({thing_in(row.peek(column), names) for row in rows} - {None})

    return max(columns, key=names_in)


def written_numberings(named: dict[int, Row], labels: int, names: Names) -> list[Numbering]:
    """What stands before the names, after them or in their cells, if it tells the things apart.

    `named` holds the row of each thing, and `labels` is the column of their names.
    """
    numberings = []
    for column in (labels - 1, labels + 1):
        if column >= 0:
            keys = {as_key(row.peek(column)): thing for thing, row in named.items()}
            numberings.append(Numbering(column, keys))
    keys = {number_before(row.peek(labels), names): thing for thing, row in named.items()}
    numberings.append(Numbering(labels, keys))
    return [numbering for numbering in numberings if len(numbering.things) == len(named)]


def counted_rows(named: dict[int, Row], labels: int) -> Numbering:
    return Numbering(labels, {str(number): thing for number, thing in enumerate(named, 1)})


def numbered_header(sheet: Sheet, names: Names) -> Header | None:
    """The numbers are those beside the names, or else they count the rows."""
    width = max(len(row.cells) for row in sheet.rows)
    labels = column_of_names(sheet.rows, range(width), names)
    named: dict[int, Row] = {}
    places = []
    for place, row in enumerate(sheet.rows):
        if (thing := thing_in(row.peek(labels), names)) is not None:
            named.setdefault(thing, row)
            places.append(place)
    if len(named) < 2:
        return None

    numberings = written_numberings(named, labels, names)
    if not _is_numbered(list(named.values()), labels, names):
        numberings.append(counted_rows(named, labels))

    above_or_below = (places[0] - 1, places[0] - 2, places[-1] + 1)
    starts = [start for start in above_or_below if 0 <= start < len(sheet.rows)]
    fewest = max(len(named) - 1, 2)  # a triangle needs no column for one of its things
    for start in starts:
        for numbering in numberings:
            things = _headed_by(numbering, sheet.rows[start], labels)
            are_distinct = len(set(things.values())) == len(things)
            if are_distinct and len(things) >= fewest:
                return Header(start, labels, things, numbering.column)
    return None


def _is_numbered(rows: list[Row], labels: int, names: Names) -> bool:
    """Whether a number stands before each name, be it in a column or in the name's own cell."""
    in_column = labels > 0 and all(is_key(row.peek(labels - 1)) for row in rows)
    return in_column or all(number_before(row.peek(labels), names) for row in rows)


def _headed_by(numbering: Numbering, row: Row, labels: int) -> dict[int, int]:
    """The thing of each column whose cell in this row is one of the numbers."""
    things = {}
    for column in range(max(labels, numbering.column) + 1, len(row.cells)):
        key = as_key(row.cells[column])
        if key and key in numbering.things:
            things[column] = numbering.things[key]
    return things
