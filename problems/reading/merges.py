"""The merged cells of a workbook's sheet."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Merge(NamedTuple):
    """A block of cells that shows one text. Rows count from 1, and columns from 0."""

    left: int
    right: int
    top: int
    bottom: int
    name: str  # such as C2:C4
    text: str = ""

    @property
    def columns(self) -> range:
        return range(self.left, self.right + 1)

    @property
    def rows(self) -> range:
        return range(self.top, self.bottom + 1)

    @property
    def is_wide(self) -> bool:
        return self.right > self.left


class Merges:
    """Finds the merged block that covers a cell, in the rows that were added."""

    def __init__(self) -> None:
        self._in_row: dict[int, list[Merge]] = {}

    def add_row(self, number: int, merges: Iterable[Merge]) -> None:
        self._in_row[number] = sorted(merges)

    def __bool__(self) -> bool:
        return bool(self._in_row)

    def __iter__(self) -> Iterator[Merge]:
        for number, merges in self._in_row.items():
            yield from (merge for merge in merges if merge.top == number)

    def in_row(self, number: int) -> list[Merge]:
        return self._in_row.get(number, [])

    def at(self, number: int, column: int) -> Merge | None:
        merges = self.in_row(number)
        index = bisect_right(merges, column, key=lambda merge: merge.left) - 1
        return merges[index] if index >= 0 and column <= merges[index].right else None

    def comes_from_above(self, number: int, column: int) -> bool:
        merge = self.at(number, column)
        return merge is not None and merge.top < number
