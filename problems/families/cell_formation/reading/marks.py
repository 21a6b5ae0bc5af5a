"""The marks with which people say that a part visits a machine, or that it does not."""

import re
from collections.abc import Sequence
from functools import lru_cache

from problems.reading.sheets import NOTHING, numbers_in

TICKS = frozenset("✓✔✅☑")
CROSSES = frozenset("x×✗✘✕❌☒")
ANSWERS = frozenset({"y", "yes", "true", "n", "no", "false"})
ONES = TICKS | CROSSES | {"1", "*", "•", "●", "y", "yes", "true"}
_MARKS = ONES | ANSWERS | NOTHING | {"0", ".", "☐"}
FIRST_SPELLINGS = _MARKS | {"1.0", "1,0", "0.0", "0,0"}  # all that release 0.2.0 knew

_CELLS_PER_SLIP = 10


def is_mark(cell: str) -> bool:
    """A blank is one too."""
    return plain(cell) in _MARKS


@lru_cache(maxsize=4096)
def plain(cell: str) -> str:
    """A mark in one spelling: 1.00 and 1E+00 are both 1."""
    for number in (1, 0):
        if number in numbers_in(cell) and not re.fullmatch(r"0\d+", cell):  # 01 is a name
            return str(number)
    return cell.casefold().removesuffix("\N{VARIATION SELECTOR-16}")


def are_marks(cells: Sequence[str]) -> bool:
    """Whether all are, but for a few slips, which will be reported. Other numbers make many."""
    slips = sum(not is_mark(cell) for cell in cells)
    marks = len(cells) - slips
    return slips <= 1 + len(cells) // _CELLS_PER_SLIP and slips < max(marks, 1)


def odd_lines(lines: Sequence[Sequence[str]]) -> set[int]:
    """The rows or columns that are blank, and any few that say yes or no among lines of marks.

    Those few are about other things than visits.
    """
    blank = {k for k, line in enumerate(lines) if not any(line)}
    answering = {k for k, line in enumerate(lines) if any(line) and _are_answers(line)}
    if 2 * len(answering) < len(lines):
        return blank | answering
    return blank


def _are_answers(line: Sequence[str]) -> bool:
    return {plain(cell) for cell in line} <= ANSWERS | {""}
