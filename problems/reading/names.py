"""The names of an instance's machines, departments or places."""

from collections.abc import Callable, Container, Iterable, Sequence

from problems.errors import InputError, unknown
from problems.reading.sheets import Row, Sheet
from problems.reading.tables import Entry

_MOST_LISTED = 10
_ESCAPED_FORMULAS = ("'=", "'+", "'-", "'@")  # as coordinates.csv starts such names

Locate = Callable[[int | None], str]
"""The place, for a message, of the entry at some position in a list, or of the whole list."""


class Names:
    """The names of an instance's things. Other tables may write them in any case."""

    def __init__(self, what: str, names: Sequence[str]) -> None:
        self.what = what
        self.names = list(names)
        self._exact = {name: index for index, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}  # None where names differ only in their case
        for index, name in enumerate(names):
            self._folded[name.casefold()] = None if name.casefold() in self._folded else index

    @classmethod
    def of(cls, what: str, rows: Sequence[Entry]) -> "Names":
        seen: dict[str, Entry] = {}
        for entry in rows:
            if not (name := str(entry.text("name"))):
                raise entry.fault(f"this {what} has no name")
            if name in seen:
                raise entry.fault(f"{what} '{name}' is repeated from row {seen[name].row.number}")
            seen[name] = entry
        return cls(what, list(seen))

    def __len__(self) -> int:
        return len(self.names)

    def find(self, name: str) -> int | None:
        index = self._exact.get(name, self._folded.get(name.casefold()))
        if index is None and name.startswith(_ESCAPED_FORMULAS):
            return self.find(name[1:])
        return index

    def index(self, name: str, sheet: Sheet, row: Row) -> int:
        if (index := self.find(name)) is None:
            raise self.fault(name, sheet, row)
        return index

    def fault(self, name: str, sheet: Sheet, row: Row) -> InputError:
        """The error for a cell that holds none of the names."""
        blank = f"a {self.what}'s name is blank"
        if not (sheet.use or sheet.inline):
            blank += "; a CSV file keeps no merged cells, so fill them in"
        return sheet.fault(unknown(self.what, str(name), self.names) if name else blank, row)

    def distinct(self, listed: Iterable[str], locate: Locate) -> list[int]:
        """The index of each name in a list that may not repeat one."""
        found: dict[int, None] = {}
        for position, name in enumerate(listed):
            if (index := self.find(name)) is None:
                raise InputError(f"{locate(position)}: {unknown(self.what, name, self.names)}")
            if index in found:
                raise InputError(f"{locate(position)}: {self.what} {name} is listed twice")
            found[index] = None
        return list(found)

    def each_once(
        self, listed: Iterable[str], locate: Locate, optional: Container[int] = ()
    ) -> list[int]:
        """The index of each name in a layout, which must name all but the `optional` once."""
        found = self.distinct(listed, locate)
        placed = set(found)
        missing = [n for i, n in enumerate(self.names) if i not in placed and i not in optional]
        if missing:
            raise InputError(f"{locate(None)}: not placed: {', '.join(missing[:_MOST_LISTED])}")
        return found

    def named_in(self, entry: Entry, column: str) -> int:
        return self.index(entry.text(column), entry.sheet, entry.row)
