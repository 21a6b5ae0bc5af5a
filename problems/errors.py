"""How bad input is reported."""

import difflib
from collections.abc import Iterable

_MOST_LISTED = 20


class InputError(Exception):
    """Bad input. The message names the file, the place and the cause, and needs no traceback."""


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
    return text if len(text) <= 60 else text[:57] + "..."
