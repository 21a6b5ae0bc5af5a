"""Finding mistyped names in routings. With no machines table, each passes as a machine."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from problems.cellular.visits import Visit
from problems.reading.ledger import Ledger

_NEARLY = 0.8  # how alike two names must be for one to pass as a slip
_MOST_SLIPS = 5
_O_FOR_ZERO = r"(?<![a-z])o(?=\d)|(?<=\d)o"
_MARK = r"\d+|(?<=[\W_\d])[a-z]$"  # a number, or a lone letter at the end


def warn_of_slips(visits: list[Visit], ledger: Ledger) -> None:
    """Warn of machines that appear only once, and are nearly called like another."""
    last_visit = {visit.machine.casefold(): visit for visit in visits}
    times = Counter(visit.machine.casefold() for visit in visits)
    spellings = _Spellings(last_visit)

    slips: dict[str, str] = {}  # the warning for each name
    for name in reversed(last_visit):
        if times[name] > 1:
            continue
        meant = spellings.nearest_to(name)
        if meant is None or meant in slips:
            continue
        entry, machine = last_visit[name]
        cause = f"machine '{machine}' appears only here. Is it '{last_visit[meant].machine}'?"
        slips[name] = f"{entry.sheet.locate(entry.row)}: {cause}"
        if len(slips) == _MOST_SLIPS:
            break
    ledger.cautions += reversed(slips.values())


class _Spellings:
    """Names by their marks and then by their letters. Lathe 1 is no slip for Lathe 2."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_marks: dict[tuple[str, ...], dict[str, list[str]]] = defaultdict(dict)
        for name in names:
            letters, marks = _letters_and_marks(name)
            self._by_marks[marks].setdefault(letters, []).append(name)

    def nearest_to(self, name: str) -> str | None:
        """Another name with the same marks and nearly the same letters, if there is one."""
        letters, marks = _letters_and_marks(name)
        by_letters = self._by_marks[marks]
        for near in difflib.get_close_matches(letters, by_letters, n=2, cutoff=_NEARLY):
            for other in by_letters[near]:
                if other != name:
                    return other
        return None


def _letters_and_marks(name: str) -> tuple[str, tuple[str, ...]]:
    """A name's letters, and the numbers or the last lone letter that tell it from its like."""
    name = re.sub(_O_FOR_ZERO, "0", name)
    marks = tuple(mark.lstrip("0") for mark in re.findall(_MARK, name))
    letters = re.sub(r"[\W_]", "", re.sub(_MARK, "", name))
    return letters, marks
