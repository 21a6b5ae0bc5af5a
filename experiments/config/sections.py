"""The parts of a config from which its islands take their search settings."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from pydantic import ValidationError

from experiments.config.compose import ConfigLayers
from experiments.config.given import is_set_by_user
from experiments.config.schema import Config, IslandEntry


class Section(NamedTuple):
    """A listed island, a profile, or else the study's own `search`."""

    key: str
    entry: IslandEntry
    encoding: str | None

    def value(self, config: Config, name: str) -> object:
        """What a key of `search` is on its islands."""
        return self.entry.search.get(name, getattr(config.search, name))

    def sets(self, layers: ConfigLayers, name: str) -> bool:
        """Whether the user has set a key of `search` in this very section."""
        if self.key.startswith("islands."):
            return name in self.entry.search and is_set_by_user(layers, "islands")
        keys = (f"{self.key}.{name}", f"{self.key}.search.{name}")
        return any(is_set_by_user(layers, key) for key in keys)


def sections_of(config: Config) -> Iterator[Section]:
    if isinstance(config.islands, list):
        for index, given in enumerate(config.islands):
            with suppress(ValidationError):  # planning says what is wrong with it
                entry = IslandEntry.model_validate(given)
                yield Section(f"islands.{index}", entry, entry.encoding or config.encoding)
        return

    profiles = {name: entry for name, entry in config.profiles.items() if entry}
    if config.model.name != "heterogeneous" or not profiles:
        yield Section("search", IslandEntry(), config.encoding)
        return
    for name, entry in profiles.items():
        yield Section(f"profiles.{name}", entry, config.encoding or entry.encoding)
