"""An account of what was read from a user's files, and of what was not."""

import copy
import json
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from problems.corrections import Correction
from problems.errors import InputError, count, unknown
from problems.reading.hints import suggests_column
from problems.reading.options import ColumnMapping, TableOptions
from problems.system import shell_word

if TYPE_CHECKING:
    from operators.compiler.struct import FloatTable

GIVEN = "islands-given-"  # starts the name of a folder of files that stand for Python objects

_UNITS = {
    "mm": "mm|millimet(?:re|er)s?",
    "cm": "cm|centimet(?:re|er)s?",
    "m": "m|sqm|qm|met(?:re|er)s?",
    "in": "in|inch|inches",
    "ft": "ft|feet|foot|sqft|sf",
    "yd": "yd|yards?",
}
_PERIODS = (
    r"\b(?:hour|hr|shift|day|week|wk|month|quarter|stunde|schicht|tag|woche|monat)\b"
    r"|(?:per ?|/ ?)(?:hour|hr|h|shift|day|week|wk|month|mo)\b"
    r"|hourly|daily|weekly|monthly|quarterly|\b(?:tages|wochen|monats)"
)


@dataclass
class TableUse:
    """How one table was read. Columns go by our names, and otherwise by their index."""

    key: str
    place: str
    rows: int
    headings: list[str] = field(default_factory=list)
    filled: dict[int, float | None] = field(default_factory=dict)  # with their typical number
    years: set[int] = field(default_factory=set)  # the columns that seem to hold only years
    taken: dict[str, int] = field(default_factory=dict)
    needless: set[str] = field(default_factory=set)  # ours, but not this family's concern
    consulted: set[str] = field(default_factory=set)
    defaults: dict[str, Counter[str]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def note_default(self, column: str, value: str) -> None:
        self.defaults.setdefault(column, Counter())[value] += 1

    def in_use(self) -> set[int]:
        return {i for name, i in self.taken.items() if name in self.consulted | self.needless}

    def unused(self) -> list[int]:
        used = self.in_use()
        return [index for index in self.filled if index not in used]

    def heading(self, index: int) -> str:
        given = self.headings[index] if index < len(self.headings) else ""
        return str(given) or f"column {index + 1}"

    def line(self) -> str:
        parts = [f"{self.key}: {count(self.rows, 'row')} from {self.place}", *self.remarks]
        if self.defaults:
            parts.append(f"defaults: {', '.join(map(self._default_in_words, self.defaults))}")
        spare = [name for name in self.taken if name in self.needless - self.consulted]
        if spare:
            parts.append(f"not needed here: {', '.join(spare)}")
        return "; ".join(parts)

    def _default_in_words(self, column: str) -> str:
        values = self.defaults[column]
        value = next(iter(values)) if len(values) == 1 else "from the other columns"
        if column in self.taken:
            return f"{column} {value} in {count(values.total(), 'row')}"
        return f"{column} {value}"


@dataclass
class SheetUse:
    """A sheet of a workbook that holds something."""

    name: str
    place: str
    headings: list[str]
    used: bool = False
    resembles: str | None = None  # the absent table whose columns it has


class Trips(NamedTuple):
    """A from-to chart without its unit costs."""

    names: list[str]
    chart: "FloatTable"


class Ledger:
    """The readers note here what they do. It is plain data, and travels with its problem."""

    def __init__(self, options: TableOptions | None = None) -> None:
        options = options or TableOptions()
        self.mappings = list(options.mappings())
        self.ignore = list(options.ignore)
        self.sheet_names = dict(options.sheets)
        self.matched: set[ColumnMapping] = set()
        self.tables: list[TableUse] = []
        self.sheets: list[SheetUse] = []
        self.facts: list[str] = []
        self.cautions: list[str] = []
        self.corrections: set[Correction] = set()
        self.built_in: Path | None = None  # the instance, if it is one of ours
        self.stated_unit: str | None = None  # of length
        self.trips: Trips | None = None  # only if the flows have unit costs

    def adopt(self, own: TableOptions) -> None:
        """Add an instance's own choices, for the columns that the config leaves open."""
        chosen = {mapping.column for mapping in self.mappings}
        adopted = [mapping for mapping in own.mappings() if mapping.column not in chosen]
        self.mappings += adopted
        self.matched |= set(adopted)  # they may be meant for a layout's file, or another family
        self.ignore += own.ignore

    def continued(self) -> "Ledger":
        """A copy that also takes the notes on a further file, such as a starting layout."""
        twin = Ledger()
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items()})
        return twin

    def leaves_out(self, heading: str) -> bool:
        """Whether `problem.ignore` has this very heading, which is then not read."""
        return _plain(heading) in map(_plain, self.ignore)

    def is_silenced(self, heading: str) -> bool:
        """Whether `problem.ignore` has this heading or a pattern for it, to stop warnings."""
        patterns = (_plain(text).replace("[", "[[]") for text in self.ignore)
        return any(fnmatchcase(_plain(heading), pattern) for pattern in patterns)

    def check_mappings(self) -> None:
        """A mapping that found no column is a mistake, and must not pass for one that worked."""
        unmatched = [mapping for mapping in self.mappings if mapping not in self.matched]
        if not unmatched:
            return
        table, column, heading = unmatched[0]
        headings = dict.fromkeys(each for use in self.tables for each in use.headings if each)
        if _plain(heading) in map(_plain, headings):
            cause = f"the table with the heading '{heading}' has no use for a {column}"
        else:
            cause = unknown("heading", heading, headings)
        key = ".".join(filter(None, (table, column)))
        raise InputError(f"problem.columns.{key}: {cause}")

    def lines(self) -> list[str]:
        """What was read, in a line for each table and one for the totals."""
        lines = [use.line() for use in self.tables]
        if self.facts:
            lines.append("; ".join(self.facts))
        if self.built_in:
            return [
                line.replace(str(self.built_in), f"the built-in {self.built_in.stem}")
                for line in lines
            ]
        return [*map(without_scratch, lines)]

    def warnings(self) -> list[str]:
        return [*map(without_scratch, (*self._unused(), *self._mixed_units(), *self.cautions))]

    def _unused(self) -> Iterator[str]:
        found = []
        names: list[str] = []
        hints = []
        for use in self.tables:
            if unused := [i for i in use.unused() if not self.is_silenced(use.heading(i))]:
                listed = ", ".join(f"'{use.heading(index)}'" for index in unused)
                found.append(f"{listed} in {use.place}")
                names += map(use.heading, unused)
                hints.append(_mapping_hint(use, unused))
        for sheet in self.sheets:
            if not (sheet.used or self.is_silenced(sheet.name)):
                found.append(f"all of {sheet.place} (columns {', '.join(sheet.headings)})")
                names.append(sheet.name)
                hints.append(setting(f"sheets.{sheet.resembles or 'TABLE'}", sheet.name))
        if found:
            yield (
                f"not used: {'; '.join(found)}. To use one, say what it holds, as in "
                f"{' or '.join(dict.fromkeys(hints))}. {self.silencing(names)}"
            )

    def silencing(self, names: list[str]) -> str:
        return f"To silence this, add {self.ignoring(names)}"

    def ignoring(self, names: list[str]) -> str:
        """The override that silences these names too.

        A name would also leave out a column or a sheet of that name which is in use. A pattern
        leaves out nothing, so it stands in for such a name.
        """
        used = {_plain(use.heading(i)) for use in self.tables for i in use.in_use()}
        used |= {_plain(sheet.name) for sheet in self.sheets if sheet.used}
        safe = [f"{name}*" if _plain(name) in used else name for name in names]
        return shell_word(f"problem.ignore={_as_list([*self.ignore, *safe])}")

    @property
    def unit(self) -> str | None:
        """The unit of length that the instance states, or that its headings agree on."""
        in_headings = list(self._units())
        return self.stated_unit or (in_headings[0] if len(in_headings) == 1 else None)

    def period(self) -> str | None:
        """A heading of amounts that names a shorter time than a year, if there is one."""
        for use in self.tables:
            amounts = [use.taken[name] for name in ("amount", "volume") if name in use.taken]
            for heading in map(use.heading, amounts):
                if re.search(_PERIODS, heading.lower().replace("_", " ")):
                    return f"'{heading}' in {use.place}"
        return None

    def _units(self) -> dict[str, str]:
        """Each unit of length that a heading in use names, with the first such heading."""
        examples: dict[str, str] = {}
        for use in self.tables:
            consulted = [index for name, index in use.taken.items() if name in use.consulted]
            for heading in map(use.heading, consulted):
                if unit := length_unit(heading):
                    examples.setdefault(unit, f"'{heading}' in {use.place}")
        return examples

    def _mixed_units(self) -> Iterator[str]:
        if len(examples := self._units()) > 1:
            yield f"units are not converted, and these differ: {'; '.join(examples.values())}"


def without_scratch(text: str) -> str:
    """A temporary folder means nothing to the user who gave a function or a data frame."""
    parent = rf"(?:{re.escape(tempfile.gettempdir())}|\S*)"  # it may hold a space
    return re.sub(rf"{parent}[/\\]{GIVEN}\w+[/\\]\w+[/\\]", "", text)


def setting(key: str, text: str) -> str:
    """A `problem.*` override, as it is typed into a shell."""
    quoted = shell_word(text) if re.search(r'["$`!\\]', text) else f'"{text}"'
    return f"problem.{key}={quoted}"


def _as_list(names: list[str]) -> str:
    return json.dumps(list(dict.fromkeys(names)), ensure_ascii=False, separators=(",", ":"))


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _mapping_hint(use: TableUse, unused: list[int]) -> str:
    """It names our column only if that is absent, and one column of numbers is headed like it."""
    possible = [index for index in unused if index not in use.years]
    numeric = [use.heading(index) for index in possible if use.filled[index] is not None]
    absent = [column for column in use.defaults if column not in use.taken]
    for column in absent:
        likely = [heading for heading in numeric if suggests_column(heading, column)]
        if len(likely) == 1:
            return setting(f"columns.{column}", likely[0])
    return setting("columns.COLUMN", use.heading(unused[0]) if len(unused) == 1 else "HEADING")


def length_unit(heading: str) -> str | None:
    """The unit of length that a heading gives in brackets, be it for a length or an area."""
    for unit, spellings in _UNITS.items():
        if re.search(rf"[(\[] *(?:sq\.? *)?(?:{spellings}) *(?:²|\^?2)? *[)\]]", heading.lower()):
            return unit
    return None
