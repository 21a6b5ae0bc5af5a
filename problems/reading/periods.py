"""Tables that hold several years or scenarios, whose rows must not be put together unnoticed."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence

from problems.errors import brief
from problems.reading.headings import key_of
from problems.reading.sheets import Sheet
from problems.reading.tables import Entry
from problems.reading.titles import title_text, titles_over

_RIVALS = re.compile(
    r"(?:^|_)(?:(?:fiscal|plan)?year|yr|fy|jahr|annee|ano|scenario|szenario|version|revision|rev"
    r"|alternative?|alt)(?:_|$)"
)
_SHORTER = re.compile(r"(?:^|_)(?:period|quarter|month|monat|week|variant)e?(?:_|$)")
_PER_PERIOD = re.compile(r"/|\b(?:per|pro|a|each)\b", re.IGNORECASE)
_PER_YEAR = re.compile(r"(?:^|_)(?:per|pro|a|each)_(?:year|jahr|month|monat|week)")
_YEAR = re.compile(r"(?:FY ?)?20[0-4]\d")
_MOST_LISTED = 4
_ADVICE = "To plan for one of them, keep only its rows"


def warn_of_periods(rows: Sequence[Entry], subjects: Sequence[Hashable], outcome: str) -> None:
    """Warn if rows of one subject differ in an unused column such as "Year", or in their title.

    Months or products may well add up, so `problem.ignore` silences those. Years never do.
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
        if listed := _mixed(subjects, [cell or None for cell in cells]):
            ledger.cautions.append(
                f"{use.place}: {outcome}, though their '{heading}' differs ({listed}). {_ADVICE}"
            )
    if listed := _mixed(subjects, _sections(rows)):
        ledger.cautions.append(
            f"{use.place}: {outcome}, though they stand under different titles ({listed}). "
            f"{_ADVICE}"
        )
    else:
        _warn_of_other_titles(rows, subjects, f"{use.place}: {outcome}")


def _warn_of_other_titles(rows: Sequence[Entry], subjects: Sequence[Hashable], fact: str) -> None:
    """Any words may name a scenario, such as "Current" and "Future"."""
    sheet = rows[0].sheet
    sections = []
    for titles in titles_over(sheet, [entry.row for entry in rows]):
        sections.append([title for title in titles if not sheet.ledger.is_silenced(title)])
    if listed := _mixed(subjects, [" / ".join(titles) for titles in sections]):
        silencing = sheet.ledger.silencing([title for titles in sections for title in titles])
        sheet.ledger.cautions.append(
            f"{fact}, though they stand under different titles ({listed}). {_ADVICE}. {silencing}"
        )


def _mixed(subjects: Sequence[Hashable], periods: Sequence[str | None]) -> str:
    """The periods of the first subject that has several, in words."""
    found: dict[Hashable, dict[str, None]] = defaultdict(dict)
    for subject, period in zip(subjects, periods, strict=True):
        if period is not None:
            found[subject][str(period)] = None
    mixed = next((list(each) for each in found.values() if len(each) > 1), [])
    return ", ".join(brief(period) if period else "none" for period in mixed[:_MOST_LISTED])


def _sections(rows: Sequence[Entry]) -> list[str]:
    """For each row, the year or the scenario that a title above it last named."""
    sheet = rows[0].sheet
    read = {entry.row.number for entry in rows}
    sections = {}
    period = ""
    for row in sheet.rows:
        if row.number not in read and (title := title_text(sheet, row)):
            period = _period_in(title, sheet) or period
        sections[row.number] = period
    return [sections[entry.row.number] for entry in rows]


def _period_in(title: str, sheet: Sheet) -> str:
    key = key_of(title)
    is_shorter = _SHORTER.search(key) and not sheet.ledger.is_silenced(title)
    if (_RIVALS.search(key) or is_shorter) and not _PER_YEAR.search(key):
        return title
    return " ".join(re.findall(rf"(?<!\d){_YEAR.pattern}(?!\d)", title))
