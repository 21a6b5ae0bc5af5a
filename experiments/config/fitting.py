"""Defaults that depend on the instance or on the cluster.

They are settled while a run is planned, and its stored config holds the outcome.
"""

import math
from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

from experiments.config.compose import ConfigLayers, compose
from experiments.config.overrides import Setting
from experiments.config.schema import Config
from islands.settings import MAX_ISLANDS
from problems.contract.checks import checks_of
from problems.contract.defaults import defaults_of
from problems.contract.problem import Problem
from problems.contract.terms import term_facts
from problems.errors import count

AUTO = "auto"
_FEWEST = 2  # islands
# A user who sets any of these has a paper's islands in mind, whose generations are far shorter.
_PAPERS_KEYS = (
    *("encoding", "experiment", "profiles", "search", "default_budget"),
    *("budget.generations", "budget.evaluations"),
    *("migration.first", "migration.interval", "migration.count"),
)


class Fitting(NamedTuple):
    settings: list[Setting]
    fact: str | None = None


def option_fittings(config: Config, layers: ConfigLayers, problem: Problem) -> Iterator[Fitting]:
    """The `problem.*` keys that follow from the instance or from the weights."""
    entries = [entry.model_dump() for entry in config.profiles.values() if entry]
    entries += config.islands if isinstance(config.islands, list) else []
    weights = [
        config.objective.weights,
        *(e.get("weights") for e in entries if isinstance(e, dict)),
    ]
    for term, option in term_facts(problem).optional_terms.items():
        if term in (config.pareto.terms or ()) or any(
            isinstance(each, dict) and term in each for each in weights
        ):
            yield Fitting([Setting(f"problem.{option}", True)])
    if defaults_of(problem).fitted_options:
        stock, free = _stock(config)["problem"], {}
        for key, value in defaults_of(problem).fitted_options.items():
            now, usual = (reduce(dict.get, key.split("."), at) for at in (config.problem, stock))
            if now == usual and not layers.touches(f"problem.{key}"):
                free[f"problem.{key}"] = value
        if free:
            listed = ", ".join(f"{key}={value}" for key, value in free.items())
            yield Fitting([Setting(*item) for item in free.items()], f"sizes to suit: {listed}")


def _stock(config: Config, tuning: tuple[str, ...] = ()) -> dict[str, Any]:
    return compose(ConfigLayers([Setting("problem", config.problem["name"])], tuning=tuning))


def fittings(
    config: Config, layers: ConfigLayers, problem: Problem, is_settled: bool
) -> Iterator[Fitting]:
    """A config that `is_settled`, as a stored one is, keeps its search settings."""
    is_dealt = config.model.name == "heterogeneous"
    if not is_settled or checks_of(problem).rules_out(problem.encodings[0]):
        for fitting in _own_instance(config, layers, problem):
            is_dealt &= layers.touches("model")
            yield fitting
    if not is_settled:
        yield from _for_size(config, layers, problem)
    kept = 0
    for name, entry in config.profiles.items():
        is_default = config.encoding is None and not layers.touches(f"profiles.{name}")
        if (
            entry
            and entry.encoding
            and is_default
            and (cause := checks_of(problem).rules_out(entry.encoding))
        ):
            fact = f"there is no {entry.encoding} island, as {cause}"
            yield Fitting([Setting(f"profiles.{name}", None)], fact)
        else:
            kept += entry is not None
    if config.islands == AUTO:
        cores = layers.cores(config.runtime)
        if cores == 0:
            raise layers.fault("the cluster has no CPUs to count yet; give a number", "islands")
        islands = islands_for(cores, kept if is_dealt else 0)
        yield Fitting(
            [Setting("islands", islands)], f"islands is {islands}, for {count(cores, 'core')}"
        )


def islands_for(cores: int, profiles: int) -> int:
    """As many on each core, and enough for one of each profile."""
    return min(cores * math.ceil(max(profiles, _FEWEST) / cores), MAX_ISLANDS)


def _own_instance(config: Config, layers: ConfigLayers, problem: Problem) -> Iterator[Fitting]:
    encoding = defaults_of(problem).own_instance_encoding()
    is_own_study = isinstance(config.islands, list) or not config.problem_defaults
    keys = ("encoding",) if checks_of(problem).rules_out(problem.encodings[0]) else _PAPERS_KEYS
    if is_own_study or any(map(layers.touches, keys)):
        return
    if encoding and not checks_of(problem).rules_out(encoding):
        model = [] if layers.touches("model") else [Setting("model", "homogeneous")]
        fact = f"encoding is {encoding}, the default for your own instance"
        yield Fitting([Setting("encoding", encoding), *model], fact)


def _for_size(config: Config, layers: ConfigLayers, problem: Problem) -> Iterator[Fitting]:
    """A section's keys go together, and all stay if a preset or the user has set one."""
    fitted = defaults_of(problem).defaults_for_size() if config.problem_defaults else {}
    stock = _stock(config, defaults_of(problem).tuning) if fitted else {}
    taken = set()
    for key in fitted:
        section, name = key.split(".")
        if layers.touches(key) or getattr(getattr(config, section), name) != stock[section][name]:
            taken.add(section)
    if free := [Setting(k, v) for k, v in fitted.items() if k.partition(".")[0] not in taken]:
        yield Fitting(free)
