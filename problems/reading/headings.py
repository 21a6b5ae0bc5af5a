"""Which column is which: the headings that a table knows, and finding its header."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache, partial
from typing import NamedTuple

from problems.corrections import Correction
from problems.errors import MisreadBeforeError, unknown
from problems.reading.hints import folded
from problems.reading.ledger import setting
from problems.reading.merged_headers import goes_on_below, whole_header
from problems.reading.merged_rows import own_cells, title_in
from problems.reading.sheets import Row, Sheet, is_number

HEADER_ROWS = 30  # how far down a header may stand

# Patterns for the words that planners put around a heading, as `key_of` writes them.
_PERIOD = "(?:year|yr|annum|month|mo|week|wk|day|shift|hour|hr|period|y|a)"
_ID = "(?:_?(?:no|nr|num|number|id|code|name|ref))?"


def counted(words: str) -> str:
    """A pattern for an amount: "Qty", "Annual Qty", "No. of trips", "Loads/day"."""
    before = "(?:(?:annual|yearly|monthly|weekly|daily|total|avg|average|planned|forecast)_)*"
    return rf"{before}(?:(?:no|number)_of_)?(?:{words})(?:_(?:per_)?{_PERIOD}|_pa|_p_a|_20\d\d)?"


def identified(words: str) -> str:
    """A pattern for what names a thing: "Part", "Part No", "Work Centre ID"."""
    return f"(?:{words}){_ID}"


def measured(words: str) -> str:
    """A pattern for a size, perhaps with its unit: "Width m", "Area in sq ft"."""
    return f"(?:{words})(?:_in)?(?:_(?:sq_)?(?:mm|cm|m|ft|in|sqm|sqft)2?)?"


MACHINE = identified(
    "machine|work_?cent(?:re|er)|work_ctr|wc|work_?station|station|resource|equipment|asset|mach|m_c"
)
DEPARTMENT = identified("department|dept|activity|facility|room|zone")
WIDTH = measured("width|breadth|w")
LENGTH = measured("length|depth|len|l|d")
HEIGHT = measured("height|depth|length|h")
_LENGTH_ALONE = measured("length|len|l")
_DEPTH_ALONE = measured("depth|d")
_FEWEST_LETTERS = 5  # of words that are run together
_NEARLY = 0.8  # how alike a heading must be to a column's name to pass as a slip


@lru_cache(maxsize=4096)
def key_of(heading: str) -> str:
    """A heading without its case, accents, punctuation or a unit in brackets."""
    without_unit = re.sub(r"[(\[].*", "", heading)
    return "_".join(re.findall(r"[^\W_]+", folded(without_unit)))


class Claim(IntEnum):
    """How strongly a heading claims a column. The lowest wins, and the others go unused."""

    MAPPED = 0  # by the user
    LISTED = 1
    USUAL = 2
    RUN_TOGETHER = 3  # one of those two without its spaces, such as OperationSeq
    LAST_RESORT = 4


class Claimed(NamedTuple):
    """The column of ours that a heading stands for."""

    strength: Claim
    column: str


class Claimant(NamedTuple):
    """A column of the user's that stands for one of ours. The strongest sorts first."""

    strength: Claim
    position: int


@dataclass(frozen=True)
class Columns:
    """A table's columns.

    Attributes:
        headings: Each column's name, with its other headings. Stored runs were read by these, so
            a new heading goes into `usual`, where it cannot displace one of them.
        required: How many of the first columns must be there.
        usual: For a column, a pattern for further headings that planners use.
        last_resort: For a column, a heading that gives it only if no other does.
        numbers: The columns that a column of words cannot be meant for.
        series: Patterns for numbered headings, such as "Step 2", the likeliest first. Those of one
            pattern become the columns `step 0`, `step 1` and so on.
        totals: The columns in which a number that is merged over several rows may be their total.
    """

    headings: Mapping[str, Sequence[str]]
    required: int
    usual: Mapping[str, str] = field(default_factory=dict)
    last_resort: Mapping[str, str] = field(default_factory=dict)
    numbers: tuple[str, ...] = ()
    series: tuple[str, ...] = ()
    totals: tuple[str, ...] = ("amount", "volume", "area", "move_cost")

    def claim(self, heading: str, sheet: Sheet | None = None) -> Claimed | None:
        """The column that a heading stands for. With `sheet`, the user's choices count too."""
        key = key_of(heading)
        if sheet and (mapped := self._mapped(heading, sheet)):
            return Claimed(Claim.MAPPED, mapped)
        if sheet and sheet.ledger.leaves_out(heading):
            return None
        for name, others in self.headings.items():
            if key in (name, *others):
                return Claimed(Claim.LISTED, name)
        for name, pattern in self.usual.items():
            if re.fullmatch(pattern, key):
                return Claimed(Claim.USUAL, name)
        if joined := self._run_together(key):
            return Claimed(Claim.RUN_TOGETHER, joined)
        for name, last in self.last_resort.items():
            if key == last:
                return Claimed(Claim.LAST_RESORT, name)
        return None

    def _run_together(self, key: str) -> str | None:
        if len(key) < _FEWEST_LETTERS:
            return None
        for name, others in self.headings.items():
            patterns = (name, *others, self.usual.get(name, name))
            if re.fullmatch("|".join(patterns).replace("_", "_?"), key):
                return name
        return None

    def claims(self, headings: Sequence[str], sheet: Sheet) -> list[Claimed | None]:
        """What each heading stands for. Beside a depth and no width, a length is the width."""
        found = [self.claim(heading, sheet) if heading else None for heading in headings]
        keys = {i: key_of(headings[i]) for i, claim in enumerate(found) if _is_ours(claim)}
        lengths = [i for i, key in keys.items() if re.fullmatch(_LENGTH_ALONE, key)]
        has_depth = any(re.fullmatch(_DEPTH_ALONE, key) for key in keys.values())
        has_width = any(claim and claim.column == "width" for claim in found)
        if "width" in self.headings and lengths and has_depth and not has_width:
            found[lengths[0]] = Claimed(Claim.USUAL, "width")
        return found

    def _mapped(self, heading: str, sheet: Sheet) -> str | None:
        """The column for which the user has named this heading."""
        for mapping in sheet.ledger.mappings:
            applies = mapping.table in (None, sheet.key) and _is_meant_by(heading, mapping.heading)
            if applies and (name := self.named(mapping.column)):
                sheet.ledger.matched.add(mapping)
                return name
        return None

    def named(self, heading: str, sheet: Sheet | None = None) -> str | None:
        found = self.claim(heading, sheet)
        return found.column if found else None

    def names_in(self, row: Row, sheet: Sheet) -> set[str]:
        return {claim.column for claim in self.claims(row.cells, sheet) if claim}

    def missing_in(self, row: Row, sheet: Sheet) -> list[str]:
        found = self.names_in(row, sheet)
        return [name for name in list(self.headings)[: self.required] if name not in found]

    def header_in(self, sheet: Sheet) -> int | None:
        """The index of the row that names every required column, and the most others."""
        count = min(len(sheet.rows), 1 if sheet.inline else HEADER_ROWS)
        named = partial(self._named_or_step, sheet=sheet)
        top = {i: self.header(sheet, i) for i in range(count) if not goes_on_below(sheet, i, named)}
        able = [i for i, row in top.items() if not self.missing_in(row, sheet)]

        def merit(index: int) -> tuple[int, bool]:
            return len(self.names_in(top[index], sheet)), not title_in(sheet, sheet.rows[index])

        return max(able, key=merit, default=None)

    def header(self, sheet: Sheet, index: int) -> Row:
        """A row as a header, with what merged cells add to its headings."""
        if not sheet.merges:
            return sheet.rows[index]
        row = sheet.rows[index]
        own = Row(row.number, list(own_cells(sheet, row).values()))
        named = partial(self._named_or_step, sheet=sheet)
        return whole_header(sheet, index, named, stands_alone=not self.missing_in(own, sheet))

    def _named_or_step(self, heading: str, sheet: Sheet) -> str | None:
        is_step = any(re.fullmatch(pattern, key_of(heading)) for pattern in self.series)
        return self.named(heading, sheet) or ("step" if is_step else None)

    def match(self, sheet: Sheet, header: Row, rows: Sequence[Row]) -> dict[str, Claimant]:
        """For each column that the header has, the heading that gives it."""
        claims: dict[str, list[Claimant]] = {}
        found = self._steps(sheet, header)
        steps = {step.position for step in found.values()}
        for index, claimed in enumerate(self.claims(header.cells, sheet)):
            if claimed:
                claims.setdefault(claimed.column, []).append(Claimant(claimed.strength, index))
            elif header.cells[index] and index not in steps:
                self._refuse_if_mistyped(sheet, header, index, rows)

        for name, rivals in claims.items():
            if name in self.numbers:
                rivals = _holding_numbers(rivals, rows)
            if rivals:
                found[name] = _winner(name, sorted(rivals), sheet, header)
        return found

    def _steps(self, sheet: Sheet, header: Row) -> dict[str, Claimant]:
        for pattern in self.series:
            numbered: dict[int, int] = {}
            for index, heading in enumerate(header.cells):
                step = re.fullmatch(pattern, key_of(heading))
                if step and not sheet.ledger.leaves_out(heading):
                    numbered.setdefault(int(step[step.lastindex or 0]), index)
            if numbered:
                in_order = [Claimant(Claim.LISTED, numbered[n]) for n in sorted(numbered)]
                return {f"step {i}": claimant for i, claimant in enumerate(in_order)}
        return {}

    def _refuse_if_mistyped(
        self, sheet: Sheet, header: Row, index: int, rows: Sequence[Row]
    ) -> None:
        heading = header.cells[index]
        if sheet.ledger.is_silenced(heading) or (self.series and re.search(r"\d$", heading)):
            return
        cause = unknown("column", heading, self.headings)
        if sheet.inline:
            raise sheet.fault(cause, sheet.first_use(index) or header)
        similar = difflib.get_close_matches(key_of(heading), self.headings, n=1, cutoff=_NEARLY)
        if not similar:
            return

        name = similar[0]
        fits = name not in self.numbers or _has_numbers(rows, index)
        if fits and name not in self.names_in(header, sheet):
            mapping = setting(f"columns.{sheet.key}.{name}", heading)
            advice = f"If it holds the {name}, add {mapping}. If not, rename it"
        else:
            advice = f"To leave it out, add {sheet.ledger.ignoring([heading])}"
        raise sheet.fault(f"{cause} {advice}", header)


def _is_meant_by(heading: str, wanted: str) -> bool:
    """Punctuation and a unit in brackets do not matter, unless the user has written brackets."""
    if heading.casefold() == " ".join(wanted.casefold().split()):
        return True
    has_brackets = re.search(r"[(\[]", wanted)
    return not has_brackets and key_of(wanted) != "" and key_of(heading) == key_of(wanted)


def _has_numbers(rows: Sequence[Row], column: int) -> bool:
    return any(is_number(row.peek(column)) for row in rows)


def _is_ours(claim: Claimed | None) -> bool:
    return claim is not None and claim.strength != Claim.MAPPED


def _holding_numbers(rivals: list[Claimant], rows: Sequence[Row]) -> list[Claimant]:
    """Those that the user has mapped, or else those that hold numbers.

    If none does, one with a listed heading stays, so that its fault is reported.
    """
    mapped = [rival for rival in rivals if rival.strength == Claim.MAPPED]
    numeric = [rival for rival in rivals if _has_numbers(rows, rival.position)]
    listed = [rival for rival in rivals if rival.strength == Claim.LISTED]
    return mapped or numeric or listed


def _winner(name: str, rivals: list[Claimant], sheet: Sheet, header: Row) -> Claimant:
    """The strongest of the sorted `rivals`. A tie is for the user to settle."""
    chosen = {mapping.heading for mapping in sheet.ledger.mappings}
    exact = [
        rival
        for rival in rivals
        if rival.strength == Claim.MAPPED and header.cells[rival.position] in chosen
    ]
    best, *others = exact or rivals
    if not others or others[0].strength != best.strength:
        return best

    first = header.cells[best.position]
    second = header.cells[others[0].position]
    if key_of(first) == key_of(second) and "(" not in first + second:
        advice = "rename one, or put tables that stand side by side below each other"
    else:
        key = f"columns.{sheet.key}.{name}"
        advice = f"choose one, with {setting(key, first)} or {setting(key, second)}"
    cause = f"two columns give the {name}, '{first}' and '{second}'; {advice}"
    raise MisreadBeforeError(f"{sheet.locate(header)}: {cause}", Correction.headings)
