"""How release 0.1.0 split a routing. It tells whether a stored run read its routings wrongly."""

import re

_SEPARATORS = (r"\s*\|\s*", r"\s*(?:-*>|→|[,;]| - )\s*", " ", r"(?<=\d)-(?=\w*\d)")


def separator_in_format_1(routing: str) -> str | None:
    """Each routing was split by itself, at the first of these patterns that it held."""
    return next((pattern for pattern in _SEPARATORS if re.search(pattern, routing)), None)
