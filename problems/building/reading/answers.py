"""Cells that hold a yes or a no, a share, or a direction."""

from problems.errors import brief
from problems.geometry.corners import HIGH_X, HIGH_Y, LOW_X, LOW_Y
from problems.reading.tables import Entry

YES = frozenset({"yes", "y", "true", "1", "x", "✓", "✔", "ja", "fixed"})
NO = frozenset({"no", "n", "false", "0", "nein", "none"})

_DIRECTIONS = {
    LOW_X: ("left", "west", "w", "westbound", "-x"),
    LOW_Y: ("down", "bottom", "south", "s", "southbound", "-y"),
    HIGH_X: ("right", "east", "e", "eastbound", "+x"),
    HIGH_Y: ("up", "top", "north", "n", "northbound", "+y"),
}


def answer_in(row: Entry, column: str, default: bool) -> bool:
    if not row.has(column):
        return default
    word = row.text(column).lower()
    if word not in YES | NO:
        raise row.fault(f"{column} must be yes or no, not {brief(str(row.text(column)))}")
    return word in YES


def share_in(row: Entry, column: str, default: float) -> float:
    """From 0 to 1. The cell may also give it in per cent, with the sign."""
    text = row.text(column)
    if text.endswith("%"):
        share = row.sheet.number(text.removesuffix("%").strip(), row.row, column) / 100
    else:
        share = row.number(column, default)
    if not 0 <= share <= 1:
        raise row.fault(f"{column} is a share from 0 to 1, such as 0.15 or 15%, and not {text}")
    return share


def direction_in(row: Entry, column: str) -> int | None:
    """The side of the plan that a cell points to, or None if it is blank or says no."""
    word = row.text(column).lower().removeprefix("'")
    for side, words in _DIRECTIONS.items():
        if word in words:
            return side
    if not row.has(column) or word in NO:
        return None
    given = brief(str(row.text(column)))
    raise row.fault(f"{column} must be a direction: left, right, up or down, and not {given}")
