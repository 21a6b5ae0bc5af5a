"""What every form of chart comes down to: cells that each rate two things."""

import difflib
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from problems.hall.charts.legend import is_title
from problems.reading.names import Names
from problems.reading.sheets import Row

_NUMBERED = re.compile(r"(\d+) ?[.):-]? +(.+)|(\d+)[.):-](.+)")
_NEARLY = 0.75  # how alike a text must be to a name to pass as a slip


class Cell(NamedTuple):
    first: int
    second: int
    text: str
    row: Row
    column: int


@dataclass
class Chart:
    """`order` lists the things from top to bottom, where a chart has two halves."""

    cells: list[Cell]
    order: list[int] = field(default_factory=list)
    named_rows: set[int] = field(default_factory=set)  # by their numbers

    @cached_property
    def _places(self) -> dict[int, int]:
        return {thing: place for place, thing in enumerate(self.order)}

    def is_above(self, cell: Cell) -> bool:
        """Whether a cell is above the diagonal. A thing with no row counts as the last."""
        return self._places.get(cell.first, -1) < self._places.get(cell.second, len(self.order))


def thing_in(text: str, names: Names) -> int | None:
    """The index of a name, which may follow its number, as in "3. Paint"."""
    if (index := names.find(text)) is not None:
        return index
    match = _NUMBERED.fullmatch(text)
    return names.find(match[2] or match[4]) if match else None


def number_before(text: str, names: Names) -> str:
    match = _NUMBERED.fullmatch(text) if names.find(text) is None else None
    return (match[1] or match[3]) if match else ""


def is_mistyped(text: str, names: Names) -> bool:
    if is_title(text):
        return False
    known = [name.casefold() for name in names.names]
    return len(text) > 2 and bool(difflib.get_close_matches(text.casefold(), known, cutoff=_NEARLY))


def column_of_names(rows: list[Row], columns: list[int], names: Names) -> int:
    """Of these columns, the first with the most names."""

    def names_in(column: int) -> int:
        return len({thing_in(row.peek(column), names) for row in rows} - {None})

    return max(columns, key=names_in)
