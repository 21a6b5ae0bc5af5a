"""Which sheet of a workbook is which table, and advice on the sheets that are left over."""

import difflib
import re
from collections.abc import Collection, Sequence

from problems.errors import InputError, unknown
from problems.reading.headings import HEADER_ROWS, Columns, key_of
from problems.reading.hints import mentions_ratings, suggests_ratings, suggests_table
from problems.reading.ledger import Ledger, setting
from problems.reading.sheets import Sheet

_FROM_TO = ("flows", "distances", "unit_costs")
_USUAL_NAMES = {  # for tables that an instance cannot do without
    "flows": "flow|from_to(_chart|_matrix|_table)?|(material_)?flows?(_chart|_matrix)?|trips",
    "parts": "routings?|routes?|operations|part_routings?|products",
    "departments": "department|depts?|areas",
    "site": "building|floor",
}
_NEARLY = 0.8  # how alike a sheet's name must be to a table's to pass as a slip
_NAME_COLUMNS = 2  # at the start of a table of pairs


def assign_sheets(
    sheets: list[Sheet], keys: Sequence[str], ledger: Ledger
) -> tuple[dict[str, Sheet], list[Sheet]]:
    """The sheet of each table that has one, and the spare sheets. The user's choices go first."""
    tables = {key: _chosen_sheet(name, sheets) for key, name in ledger.sheet_names.items()}
    spare = [
        sheet
        for sheet in sheets
        if sheet not in tables.values() and not ledger.leaves_out(sheet.name)
    ]
    for key in keys:
        if key not in tables and (sheet := _sheet_for(key, spare)):
            tables[key] = sheet
            spare.remove(sheet)
    return tables, spare


def _chosen_sheet(name: str, sheets: list[Sheet]) -> Sheet:
    for sheet in sheets:
        if sheet.name.casefold().split() == name.casefold().split():
            return sheet
    raise InputError(f"problem.sheets: {unknown('sheet', name, (s.name for s in sheets))}")


def _sheet_for(key: str, sheets: list[Sheet]) -> Sheet | None:
    """That with the table's own name, or else the only one with a usual name for it."""
    exact = [sheet for sheet in sheets if key_of(sheet.name) == key]
    if len(exact) > 1:
        raise exact[1].fault(f"another sheet is the {key} table too")
    if exact:
        return exact[0]
    pattern = _USUAL_NAMES.get(key, key)
    usual = [sheet for sheet in sheets if re.fullmatch(pattern, key_of(sheet.name))]
    return usual[0] if len(usual) == 1 else None


def refuse_if_mistyped(sheet: Sheet, absent: Sequence[str], keys: Sequence[str]) -> None:
    """Refuse a spare sheet whose name is nearly that of one of the `absent` tables."""
    meant = difflib.get_close_matches(key_of(sheet.name), absent, cutoff=_NEARLY)
    if meant and not sheet.ledger.is_silenced(sheet.name):
        hint = setting(f"sheets.{meant[0]}", sheet.name)
        advice = f"If it is the {meant[0]} table, add {hint}. If not, rename it"
        raise sheet.fault(f"{unknown('sheet', sheet.name, keys)} {advice}")


def advice_on_missing(key: str, spare: list[Sheet], keys: Collection[str]) -> str:
    """The end of the message for a missing table: which of the spare sheets it may be."""
    is_from_to = key in _FROM_TO
    candidates = [sheet for sheet in spare if not (is_from_to and _holds_ratings(sheet))]
    advice = ""
    if candidates:
        names = ", ".join(f"'{sheet.name}'" for sheet in candidates)
        likely = [sheet.name for sheet in candidates if _is_named_like(sheet, key)]
        hint = setting(f"sheets.{key}", likely[0] if len(likely) == 1 else "SHEET")
        advice += f"; if it is one of {names}, say so, as in {hint}"
    if is_from_to:
        for sheet in spare:
            advice += _advice_on_ratings(sheet, reads_relations="relations" in keys)
    return advice


def _advice_on_ratings(sheet: Sheet, reads_relations: bool) -> str:
    """The end of a message, for a sheet whose ratings must not be taken for flows."""
    if _holds_ratings(sheet):
        looks = f"; '{sheet.name}' looks like a relationship chart"
        if not reads_relations:
            return f"{looks}, which this problem does not read"
        return f"{looks}, so to use its ratings, add {setting('sheets.relations', sheet.name)}"
    if reads_relations and mentions_ratings(sheet.name, _top_of(sheet)):
        return f"; but if '{sheet.name}' holds ratings, it is the relations table"
    return ""


def resembles(sheet: Sheet, key: str, columns: Columns) -> bool:
    """Whether a spare sheet has a table's columns, and is named or filled like that table."""
    if key in ("relations", *_FROM_TO) and _holds_ratings(sheet):
        return key == "relations"
    start = columns.header_in(sheet) if columns.required else None
    if start is None:
        return False
    if key in _FROM_TO:
        return _is_named_like(sheet, key)
    rows = sheet.rows[start + 1 : start + HEADER_ROWS]
    cells = (cell for row in rows for cell in row.cells[_NAME_COLUMNS:])
    return suggests_table(sheet.name, cells, key)


def _top_of(sheet: Sheet) -> list[list[str]]:
    return [row.cells for row in sheet.rows[:HEADER_ROWS]]


def _holds_ratings(sheet: Sheet) -> bool:
    return suggests_ratings(sheet.name, _top_of(sheet))


def _is_named_like(sheet: Sheet, key: str) -> bool:
    """A name such as "Flow relationships" leaves it open whether its numbers are ratings."""
    if key in _FROM_TO and mentions_ratings(sheet.name, _top_of(sheet)):
        return False
    return suggests_table(sheet.name, (), key)
