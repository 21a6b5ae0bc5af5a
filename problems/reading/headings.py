"""Which column is which: the headings that a table knows, and finding its header."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache, partial

from problems.corrections import Correction
from problems.errors import MisreadBeforeError, unknown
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
WIDTH, LENGTH = measured("width|breadth|w"), measured("length|depth|len|l|d")
HEIGHT = measured("height|depth|length|h")
_LENGTH_ALONE = measured("length|len|l")
_DEPTH_ALONE = measured("depth|d")
_FEWEST_LETTERS = 5  # of words that are run together


@lru_cache(maxsize=4096)
def key_of(heading: str) -> str:
    """A heading without its case, accents, punctuation or a unit in brackets."""
    plain = unicodedata.normalize("NFKD", re.sub(r"[(\[].*", "", heading).casefold())
    return "_".join(
        re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))
    )


class Claim(IntEnum):
    """How strongly a heading claims a column. The lowest wins, and the others go unused."""

    MAPPED = 0  # by the user
    LISTED = 1
    USUAL = 2
    RUN_TOGETHER = 3  # one of those two without its spaces, such as OperationSeq
    LAST_RESORT = 4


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

    def claim(self, heading: str, sheet: Sheet | None = None) -> tuple[Claim, str] | None:
        """The column that a heading stands for. With `sheet`, the user's choices count too."""
        key = key_of(heading)
        if sheet and (mapped := self._mapped(heading, sheet)):
            return Claim.MAPPED, mapped
        if sheet and sheet.ledger.leaves_out(heading):
            return None
        for name, others in self.headings.items():
            if key in (name, *others):
                return Claim.LISTED, name
        for name, pattern in self.usual.items():
            if re.fullmatch(pattern, key):
                return Claim.USUAL, name
        if joined := self._run_together(key):
            return Claim.RUN_TOGETHER, joined
        lowest = (name for name, last in self.last_resort.items() if key == last)
        return next(((Claim.LAST_RESORT, name) for name in lowest), None)

    def _run_together(self, key: str) -> str | None:
        if len(key) < _FEWEST_LETTERS:
            return None
        for name, others in self.headings.items():
            patterns = (name, *others, self.usual.get(name, name))
            if re.fullmatch("|".join(patterns).replace("_", "_?"), key):
                return name
        return None

    def claims(self, headings: Sequence[str], sheet: Sheet) -> list[tuple[Claim, str] | None]:
        """What each heading stands for. Beside a depth and no width, a length is the width."""
        found = [self.claim(heading, sheet) if heading else None for heading in headings]
        keys = {i: key_of(headings[i]) for i, claim in enumerate(found) if _is_ours(claim)}
        lengths = [i for i, key in keys.items() if re.fullmatch(_LENGTH_ALONE, key)]
        has_depth = any(re.fullmatch(_DEPTH_ALONE, key) for key in keys.values())
        has_width = any(claim and claim[1] == "width" for claim in found)
        if "width" in self.headings and lengths and has_depth and not has_width:
            found[lengths[0]] = Claim.USUAL, "width"
        return found

    def _mapped(self, heading: str, sheet: Sheet) -> str | None:
        for mapping in sheet.ledger.mappings:
            table, column, wanted = mapping
            loosely = key_of(heading) == key_of(wanted) != "" and not re.search(r"[(\[]", wanted)
            same = loosely or heading.casefold() == " ".join(wanted.casefold().split())
            if same and table in (None, sheet.key) and (name := self.named(column)):
                sheet.ledger.matched.add(mapping)
                return name
        return None

    def named(self, heading: str, sheet: Sheet | None = None) -> str | None:
        found = self.claim(heading, sheet)
        return found[1] if found else None

    def names_in(self, row: Row, sheet: Sheet) -> set[str]:
        return {claim[1] for claim in self.claims(row.cells, sheet) if claim}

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

    def match(self, sheet: Sheet, header: Row, rows: Sequence[Row]) -> dict[str, tuple[Claim, int]]:
        """For each column that the header has, its claim and its index."""
        claims: dict[str, list[tuple[Claim, int]]] = {}
        found = self._steps(sheet, header)
        steps = {index for _, index in found.values()}
        for index, claimed in enumerate(self.claims(header.cells, sheet)):
            if claimed:
                claims.setdefault(claimed[1], []).append((claimed[0], index))
            elif header.cells[index] and index not in steps:
                self._refuse_if_mistyped(sheet, header, index, rows)
        for name, rivals in claims.items():
            if name in self.numbers:
                rivals = _holding_numbers(rivals, rows)
            if rivals:
                found[name] = _winner(name, sorted(rivals), sheet, header)
        return found

    def _steps(self, sheet: Sheet, header: Row) -> dict[str, tuple[Claim, int]]:
        for pattern in self.series:
            numbered: dict[int, int] = {}
            for index, heading in enumerate(header.cells):
                step = re.fullmatch(pattern, key_of(heading))
                if step and not sheet.ledger.leaves_out(heading):
                    numbered.setdefault(int(step[step.lastindex or 0]), index)
            if numbered:
                ordered = enumerate(sorted(numbered))
                return {f"step {i}": (Claim.LISTED, numbered[number]) for i, number in ordered}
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
        for name in difflib.get_close_matches(key_of(heading), self.headings, n=1, cutoff=0.8):
            fits = name not in self.numbers or any(is_number(row.peek(index)) for row in rows)
            if fits and name not in self.names_in(header, sheet):
                mapping = setting(f"columns.{sheet.key}.{name}", heading)
                raise sheet.fault(
                    f"{cause} If it holds the {name}, add {mapping}. If not, rename it", header
                )
            raise sheet.fault(
                f"{cause} To leave it out, add {sheet.ledger.ignoring([heading])}", header
            )


def _is_ours(claim: tuple[Claim, str] | None) -> bool:
    return claim is not None and claim[0] != Claim.MAPPED


def _holding_numbers(
    rivals: list[tuple[Claim, int]], rows: Sequence[Row]
) -> list[tuple[Claim, int]]:
    """With none that does, one that is plainly meant stays, so that its fault is reported."""
    numeric = [rival for rival in rivals if any(is_number(row.peek(rival[1])) for row in rows)]
    meant = [rival for rival in rivals if rival[0] <= Claim.LISTED]
    return [rival for rival in meant if rival[0] == Claim.MAPPED] or numeric or meant


def _winner(
    name: str, rivals: list[tuple[Claim, int]], sheet: Sheet, header: Row
) -> tuple[Claim, int]:
    chosen = {wanted for _, _, wanted in sheet.ledger.mappings}
    exact = [r for r in rivals if r[0] == Claim.MAPPED and header.cells[r[1]] in chosen]
    best, *others = exact or rivals
    if others and others[0][0] == best[0]:
        first, second = (header.cells[index] for _, index in (best, others[0]))
        cause = f"two columns give the {name}, '{first}' and '{second}'; "
        if key_of(first) == key_of(second) and "(" not in first + second:
            cause += "rename one, or put tables that stand side by side below each other"
        else:
            key = f"columns.{sheet.key}.{name}"
            cause += f"choose one, with {setting(key, first)} or {setting(key, second)}"
        raise MisreadBeforeError(f"{sheet.locate(header)}: {cause}", Correction.headings)
    return best
