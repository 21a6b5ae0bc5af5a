"""Tables that hold several years or scenarios, whose rows must not be put together unnoticed."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence

from problems.errors import brief
from problems.reading.headings import key_of
from problems.reading.tables import Entry

_RIVALS = re.compile(
    r"(?:^|_)(?:(?:fiscal|plan)?year|yr|fy|jahr|annee|ano|scenario|szenario|version|revision|rev"
    r"|alternative?|alt)(?:_|$)"
)
_SHORTER = re.compile(r"(?:^|_)(?:period|quarter|month|monat|week|variant)e?(?:_|$)")
_PER_PERIOD = re.compile(r"/|\b(?:per|pro|a|each)\b", re.IGNORECASE)
_YEAR = re.compile(r"(?:FY ?)?20[0-4]\d")
_MOST_LISTED = 4


def warn_of_periods(rows: Sequence[Entry], subjects: Sequence[Hashable], outcome: str) -> None:
    """Warn if rows of one subject differ in an unused column such as "Year".

    Months may well add up to a year, so `problem.ignore` silences those. Years never do.
    """
    if not rows or not (use := rows[0].use):
        return
    ledger = rows[0].sheet.ledger
    for column in sorted(use.filled.keys() - use.taken.values()):
        heading = use.heading(column)
        cells = [entry.row.peek(column) for entry in rows]
        is_rival = _RIVALS.search(key_of(heading)) or all(map(_YEAR.fullmatch, cells))
        is_shorter = _SHORTER.search(key_of(heading)) and not ledger.is_silenced(heading)
        if not (is_rival or is_shorter) or _PER_PERIOD.search(heading):
            continue
        periods: dict[Hashable, dict[str, None]] = defaultdict(dict)
        for subject, cell in zip(subjects, cells, strict=True):
            if cell:
                periods[subject][str(cell)] = None
        if mixed := next((list(each) for each in periods.values() if len(each) > 1), None):
            listed = ", ".join(map(brief, mixed[:_MOST_LISTED]))
            ledger.cautions.append(
                f"{use.place}: {outcome}, though their '{heading}' differs ({listed}). "
                "To plan for one of them, keep only its rows"
            )
