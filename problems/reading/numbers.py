"""Files that are a plain stream of numbers, as the public benchmark sets are."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from problems.errors import InputError, brief
from problems.reading.files import File

LARGEST = 1e100  # so that products and their sums stay finite


class NumberStream:
    """Numbers apart by spaces, commas or semicolons; rows may wrap. `#` starts a comment."""

    def __init__(self, file: File) -> None:
        self.path = file.path
        text = re.sub("#.*", "", file.text()).replace(",", " ").replace(";", " ")
        rows = [self._numbers(line, number) for number, line in enumerate(text.split("\n"), 1)]
        self._ends = np.cumsum([len(row) for row in rows])
        self.values = np.concatenate(rows)
        if not len(self.values):
            raise InputError(f"{self.path}: the file is empty")
        self.on_first_line = int(self._ends[self._ends > 0][0])
        self.on_last_line = next(len(row) for row in reversed(rows) if len(row))

    def _numbers(self, line: str, number: int) -> NDArray[np.float64]:
        words = line.split()
        try:
            row = np.array(words, float)
        except ValueError:
            row = np.array([_number(word) for word in words])
        unusable = np.flatnonzero(np.isnan(row) | (np.abs(row) > LARGEST))
        if len(unusable):
            found = brief(words[unusable[0]])
            raise InputError(f"{self.path}, line {number}: expected a number, found {found}")
        return row

    def size(self, most: int, at: int = 0, what: str = "the size") -> int:
        """One of the first numbers, as a size of the instance."""
        size = self.values[int(at)]
        if size % 1 or not 1 <= size <= most:
            raise self.fault(f"{what} must be a whole number from 1 to {most:,}, not {size:g}", at)
        return int(size)

    def lines(self) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """The numbers on each line that has any, with the index of its first."""
        for start, end in pairwise((0, *self._ends.tolist())):
            if end > start:
                yield start, self.values[start:end]

    def expect(self, count: int, what: str) -> None:
        if len(self.values) != count:
            cause = f"{what} make {count:,} numbers, but the file has {len(self.values):,}"
            raise self.fault(cause, min(count, len(self.values) - 1))

    def fault(self, cause: str, index: int) -> InputError:
        line = np.searchsorted(self._ends, index, side="right") + 1
        return InputError(f"{self.path}, line {line}: {cause}")


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
