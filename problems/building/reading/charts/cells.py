"""What every form of chart comes down to: cells that each rate two things."""

import difflib
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from problems.building.reading.charts.legend import is_title
from problems.reading.names import Names
from problems.reading.sheets import Row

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


def is_mistyped(text: str, names: Names) -> bool:
    if is_title(text):
        return False
    known = [name.casefold() for name in names.names]
    return len(text) > 2 and bool(difflib.get_close_matches(text.casefold(), known, cutoff=_NEARLY))
