"""Telling whether the rows of a matrix are its machines or its parts."""

import re
from typing import Literal

from problems.reading import headings
from problems.reading.headings import key_of
from problems.reading.sheets import Sheet

Side = Literal["machines", "parts"]

OTHER_SIDE: dict[Side, Side] = {"machines": "parts", "parts": "machines"}

_HEADINGS: dict[Side, str] = {
    "machines": f"(?:{headings.MACHINE})s?",
    "parts": f"(?:{headings.identified('part|product|item|component|article|job|sku')})s?",
}
_NAMES: dict[Side, str] = {
    "machines": r"^(?:m|mc|m_c|wc)_?\d|machine|lathe|mill|drill|saw|press|grind|weld|cnc|laser",
    "parts": r"^(?:p|pn)_?\d|part|product|item|component",
}

# The names' votes run from -2 to 2. So many are a hint, and so many outweigh a heading.
_SUGGESTIVE = 0.5
_DECISIVE = 1


def side_named(text: str) -> Side | None:
    """The side for which the whole text is a word."""
    key = key_of(text)
    for side, words in _HEADINGS.items():
        if re.fullmatch(words, key):
            return side
    return None


def side_headed(heading: str) -> Side | None:
    """The side that is listed under a heading. In "Machine / Part", the first word says that."""
    return side_named(re.split(r"[/\\|]| (?:by|vs|x) ", heading)[0])


def side_of_rows(sheet: Sheet, stated: Side | None, down: list[str], across: list[str]) -> Side:
    """By what the headings have `stated`, and by the names of the rows and the columns.

    It warns if those disagree, or say nothing.
    """
    votes = _votes_for_machines(down, across)
    named: Side | None = None
    if abs(votes) >= _SUGGESTIVE:
        named = "machines" if votes > 0 else "parts"

    if stated and named and stated != named:
        doubt = "its names and its headings disagree on"
        side = named if abs(votes) >= _DECISIVE else stated
    elif agreed := stated or named:
        return agreed
    else:
        doubt = "nothing says"
        side = "machines" if len(down) <= len(across) else "parts"

    cause = f"{doubt} which side has the machines, so its rows are taken as {side}"
    sheet.ledger.cautions.append(
        f"{sheet.place}: {cause}. Say so, or otherwise, with problem.matrix_rows={side}"
    )
    return side


def _votes_for_machines(down: list[str], across: list[str]) -> float:
    """Positive if the names suggest that the rows are machines, and negative for parts."""
    votes = (
        _share_like(down, "machines"),
        -_share_like(across, "machines"),
        -_share_like(down, "parts"),
        _share_like(across, "parts"),
    )
    return sum(votes)


def _share_like(names: list[str], side: Side) -> float:
    """The share of the names that are typical of a side."""
    return sum(bool(re.search(_NAMES[side], key_of(name))) for name in names) / len(names)
