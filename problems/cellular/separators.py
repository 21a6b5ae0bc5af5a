"""Splitting the routings of a table into machines, at one separator for the whole table."""

import re
from collections.abc import Sequence

from problems.cellular.legacy.separators import separator_in_format_1
from problems.corrections import Correction
from problems.errors import MisreadBeforeError
from problems.reading.ledger import Ledger, setting
from problems.reading.names import Names
from problems.reading.sheets import Dated, Listed
from problems.reading.tables import Entry

# The first that a table holds is its separator. A name seldom holds one of the first six.
_SEPARATORS = {
    "bars": r"\s*\|\s*",
    "arrows": r"\s*(?:[-=]*>+|[→⇒➔»])\s*",
    "semicolons": r"\s*;\s*",
    "commas": r"\s*,\s*",
    "spaced dashes": r" [-–—] ",
    "spaced slashes": r" [/+] ",
    "spaces": " ",
    "dashes after digits": r"(?<=\d)-(?=\w*\d)",
    "dashes": "[-–—]",
    "slashes": "/",
}
_PLAIN = list(_SEPARATORS)[:6]
_NOWHERE = "$^"  # a pattern that splits nothing


def split_routings(rows: Sequence[Entry], known: Names, chosen: str | None) -> list[list[str]]:
    """Each row's machines. `known` is empty without a machines table; `chosen` is the user's."""
    ledger = rows[0].sheet.ledger
    texts = [_routing(row) for row in rows]
    to_split = [text for text in texts if not isinstance(text, Listed) and known.find(text) is None]

    if chosen:
        separator = repr(chosen)
        routings = [_pieces(text, rf"\s*{re.escape(chosen)}\s*", known) for text in texts]
    else:
        separator = _separator_in(to_split)
        routings = [_pieces(text, _SEPARATORS.get(separator, _NOWHERE), known) for text in texts]
        if separator:
            routings = _with_odd_rows_split(rows, routings, separator, known)
        if routings != [_as_in_format_1(text, known) for text in texts]:
            ledger.corrections.add(Correction.routing_separator)

    if rows[0].use and to_split and separator:
        rows[0].use.remarks.append(f"machines separated by {separator}")
    return routings


def _separator_in(texts: Sequence[str]) -> str:
    """The name of the first separator that any of the texts holds, or an empty one."""
    for name, pattern in _SEPARATORS.items():
        if any(re.search(pattern, text) for text in texts):
            return name
    return ""


def _routing(row: Entry) -> str:
    if not row.has("routing"):
        hints = " or ".join(setting(f"columns.{key}", "HEADING") for key in ("routing", "machine"))
        raise row.fault(
            "this part has no routing; give a routing column, columns Step 1, Step 2 and so on, "
            f"or a row for each operation. To name a column, add {hints}"
        )
    text = row.text("routing")
    if isinstance(text, Dated):
        cause = "the spreadsheet has turned this routing into a date; format the column as text"
        raise MisreadBeforeError(f"{row.sheet.locate(row.row)}: {cause}", Correction.unusable_cells)
    return text


def _pieces(text: str, pattern: str, known: Names) -> list[str]:
    if isinstance(text, Listed):
        return [item for item in text.items if item]
    if known.find(text) is not None:
        return [str(text)]
    return [piece for piece in re.split(pattern, text) if piece]


def _as_in_format_1(text: str, known: Names) -> list[str]:
    return _pieces(str(text), separator_in_format_1(text) or _NOWHERE, known)


def _with_odd_rows_split(
    rows: Sequence[Entry], routings: list[list[str]], separator: str, known: Names
) -> list[list[str]]:
    """The routings, after splitting those that someone wrote with another separator."""
    names = known.names or [name for pieces in routings if len(pieces) > 1 for name in pieces]
    familiar = {name.casefold() for name in names}
    splitter = _OddRowSplitter(separator, familiar, known, rows[0].sheet.ledger)
    return [splitter.split(row, pieces) for row, pieces in zip(rows, routings, strict=True)]


class _OddRowSplitter:
    """Splits a piece further if that gives familiar names. It warns of the first doubt alone."""

    def __init__(self, separator: str, familiar: set[str], known: Names, ledger: Ledger) -> None:
        self._separator = separator
        self._familiar = familiar
        self._known = known
        self._ledger = ledger
        self._warned = False

    def split(self, row: Entry, pieces: list[str]) -> list[str]:
        if isinstance(row.text("routing"), Listed):
            return pieces
        is_alone = len(pieces) == 1
        return [name for piece in pieces for name in self._split_piece(row, piece, is_alone)]

    def _split_piece(self, row: Entry, piece: str, is_alone: bool) -> list[str]:
        if self._is_one_name(piece, is_alone):
            return [piece]

        for separator, pattern in _SEPARATORS.items():
            names = [name for name in re.split(pattern, piece) if name]
            if len(names) < 2:
                continue
            is_plain = separator in _PLAIN
            familiar = sum(name.casefold() in self._familiar for name in names)
            if familiar == len(names) or (is_alone and is_plain):
                self._warn(row, f"'{piece}' is taken as {len(names)} machines")
                return names
            if is_plain or 2 * familiar > len(names) or (is_alone and len(names) > 2):
                self._warn(row, f"'{piece}' is taken as one machine")
                break
        return [piece]

    def _is_one_name(self, piece: str, is_alone: bool) -> bool:
        if piece.isalnum() or self._known.find(piece) is not None:
            return True
        return is_alone and piece.casefold() in self._familiar

    def _warn(self, row: Entry, what: str) -> None:
        if self._warned or self._known:
            return
        self._warned = True
        self._ledger.cautions.append(
            f"{row.sheet.locate(row.row)}: the routings are separated by {self._separator}, "
            f"and {what}. If that is wrong, list the machines, or give problem.separator"
        )
