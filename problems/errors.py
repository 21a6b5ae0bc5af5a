"""How bad input is reported."""

import difflib
from collections.abc import Iterable, Sequence

from problems.corrections import Correction

_MOST_LISTED = 20
_LONGEST_VALUE = 60


class InputError(Exception):
    """Bad input. The message names the file, the place and the cause, and needs no traceback."""


class MisreadBeforeError(InputError):
    """Bad input that an earlier release accepted, and from which it made a wrong result."""

    def __init__(self, message: str, correction: Correction) -> None:
        super().__init__(message, correction)
        self.correction = correction

    def __str__(self) -> str:
        return str(self.args[0])


def unknown(what: str, given: object, known: Iterable[str]) -> str:
    """Say that `given` is not known, with the nearest name and the alternatives."""
    names = list(known)
    lowered = {name.lower(): name for name in names}
    nearest = difflib.get_close_matches(str(given).lower(), lowered, n=1)
    message = f"unknown {what} {brief(given)}."
    if nearest:
        message += f" Did you mean '{lowered[nearest[0]]}'?"
    if names and len(names) <= _MOST_LISTED:
        message += f" Choose from: {', '.join(names)}."
    return message


def brief(value: object) -> str:
    """A value as it should appear in a message: quoted, and never long."""
    text = repr(value)
    if len(text) <= _LONGEST_VALUE:
        return text
    return text[: _LONGEST_VALUE - len("...")] + "..."


def some_of(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    listed = ", ".join(names[:most])
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed


def plural(noun: str) -> str:
    """The plural of a noun that messages use, such as "facility" or "wish"."""
    if noun.endswith("ty"):
        return f"{noun[:-1]}ies"
    if noun.endswith("sh"):
        return f"{noun}es"
    return f"{noun}s"


def count(amount: int, noun: str) -> str:
    """An amount with its noun, as in "1 island" or "1,200 runs"."""
    return f"{amount:,} {noun if amount == 1 else plural(noun)}"
