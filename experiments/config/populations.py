"""The populations of a new run's islands that do not run the genetic algorithm.

The defaults in `conf/` are meant for that, and would be far too large for CMA-ES.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from pydantic import ValidationError

from experiments.config.budgets import evaluations_per_island
from experiments.config.compose import ConfigLayers
from experiments.config.fitting import Fitting
from experiments.config.genomes import segments_of
from experiments.config.given import is_set_by_user
from experiments.config.overrides import Setting
from experiments.config.schema import Config, IslandEntry
from operators.algorithms.cube import varying_genes
from operators.algorithms.kinds import ALGORITHMS
from problems.contract.problem import Problem


class _Section(NamedTuple):
    """A part of the config from which some islands take their search settings."""

    key: str
    entry: IslandEntry
    encoding: str | None


def population_fittings(
    config: Config, given: ConfigLayers, mixed: ConfigLayers, problem: Problem
) -> Iterator[Fitting]:
    """The usual population of its algorithm, for each island that has been given none.

    Args:
        config: With its islands settled.
        given: What the user gave.
        mixed: The same with the default mix, whose populations stay too.
        problem: The run's problem.
    """
    for section in _sections(config):
        name = str(section.entry.search.get("algorithm", config.search.algorithm))
        encoding = section.encoding or problem.encodings[0]
        if name not in ALGORITHMS or encoding not in problem.encodings:
            continue
        if _has_population(mixed, section):
            continue

        dimension = max(varying_genes(segments_of(problem, encoding)), 1)
        members = ALGORITHMS[name].usual_population(dimension, evaluations_per_island(config))
        settings = [Setting(f"{section.key}.population", members)]
        keys = ("search.algorithm", "profiles", "islands")
        is_named = any(is_set_by_user(given, key) for key in keys)
        yield Fitting(settings, f"{name} has a population of {members}" if is_named else None)


def _sections(config: Config) -> Iterator[_Section]:
    if isinstance(config.islands, list):
        for index, given in enumerate(config.islands):
            with suppress(ValidationError):  # planning says what is wrong with it
                entry = IslandEntry.model_validate(given)
                yield _Section(f"islands.{index}", entry, entry.encoding or config.encoding)
        return

    profiles = {name: entry for name, entry in config.profiles.items() if entry}
    if config.model.name != "heterogeneous" or not profiles:
        yield _Section("search", IslandEntry(), config.encoding)
        return
    for name, entry in profiles.items():
        yield _Section(f"profiles.{name}", entry, config.encoding or entry.encoding)


def _has_population(layers: ConfigLayers, section: _Section) -> bool:
    if section.key.startswith("islands.") and "population" in section.entry.search:
        return True
    keys = ("search.population", f"{section.key}.population", f"{section.key}.search.population")
    return any(is_set_by_user(layers, key) for key in keys)
