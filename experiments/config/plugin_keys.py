"""The keys at which a config may name a function or a class of the user's."""

from collections.abc import Iterator
from typing import Any

RULE_KEYS = ("emigrants", "replace", "topology")  # in `migration`
SEARCH_KEYS = ("algorithm", "crossover", "mutation", "improve")  # in `search`, or of one island


def takes_plugin(dotted_key: str) -> bool:
    section = dotted_key.partition(".")[0]
    key = dotted_key.rpartition(".")[2]
    if section == "migration":
        return key in RULE_KEYS
    return section in ("search", "profiles", "islands") and key in SEARCH_KEYS


def references_in(values: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each section and key that holds a `file.py:function`. The values may be unchecked."""
    places = [(values.get("migration"), RULE_KEYS), (values.get("search"), SEARCH_KEYS)]
    for entry in _entries(values):
        places += [(entry, SEARCH_KEYS), (entry.get("search"), SEARCH_KEYS)]

    for section, keys in places:
        if not isinstance(section, dict):
            continue
        for key in keys:
            if isinstance(section.get(key), str) and ":" in section[key]:
                yield section, key


def _entries(values: dict[str, Any]) -> list[dict[str, Any]]:
    """Those of the profiles, and of a list of islands."""
    entries = []
    if isinstance(values.get("profiles"), dict):
        entries += values["profiles"].values()
    if isinstance(values.get("islands"), list):
        entries += values["islands"]
    return [entry for entry in entries if isinstance(entry, dict)]
