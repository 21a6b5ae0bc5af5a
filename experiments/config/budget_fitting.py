"""Search settings of a new run that follow from each island's share of the budget."""

import math
from collections.abc import Iterator

from experiments.config.budgets import (
    budget_of,
    evaluations_per_island,
    island_count,
    shared_evaluations,
)
from experiments.config.compose import ConfigLayers
from experiments.config.fitting import Fitting
from experiments.config.genomes import segments_of
from experiments.config.given import is_set_by_user
from experiments.config.overrides import Setting
from experiments.config.schema import Config
from experiments.config.sections import sections_of
from operators.algorithms.cube import varying_genes
from operators.algorithms.kinds import ANNEALING, GENETIC
from problems.contract.checks import checks_of
from problems.contract.problem import Problem

_FEWEST_MEMBERS = 4
# A user who sets one of these has particular populations in mind.
_POPULATION_KEYS = (
    "search.population",
    "search.elite",
    "search.restart_keep",
    "search.tournament_size",
    "profiles",
    "experiment",
)

# Several coolings of this length find more than one long one.
_SWEEPS_PER_COOLING = 40  # a sweep is one evaluation for each pair of genes
_SHORTEST_COOLING = 2000


def budget_fittings(config: Config, given: ConfigLayers, problem: Problem) -> Iterator[Fitting]:
    """What the user has left open. The islands of `config` must be settled."""
    yield from _smaller_populations(config, given)
    yield from _coolings(config, problem)


def _smaller_populations(config: Config, given: ConfigLayers) -> Iterator[Fitting]:
    """Let each genetic island of problem=custom replace its members as often as it has members."""
    shared = shared_evaluations(budget_of(config))
    if shared is None or config.problem["name"] != "custom" or not config.problem_defaults:
        return
    is_given = any(is_set_by_user(given, key) for key in _POPULATION_KEYS)
    if is_given or isinstance(config.islands, list):
        return

    members = max(math.isqrt(int(shared) // (island_count(config) or 1)), _FEWEST_MEMBERS)
    settings = [
        Setting(f"{section.key}.population", members)
        for section in sections_of(config)
        if section.value(config, "algorithm") == GENETIC
        and float(str(section.value(config, "population"))) > members
    ]
    if settings:
        yield Fitting(settings, f"the genetic algorithm has a population of {members} at most")


def _coolings(config: Config, problem: Problem) -> Iterator[Fitting]:
    """Let the last cooling of each walk end with the budget."""
    evaluations = evaluations_per_island(config)
    if not evaluations:
        return

    for section in sections_of(config):
        encoding = section.encoding or problem.encodings[0]
        if section.value(config, "algorithm") != ANNEALING or section.value(config, "cooling"):
            continue
        if encoding not in problem.encodings or checks_of(problem).rules_out(encoding):
            continue  # planning refuses it

        sweep = varying_genes(segments_of(problem, encoding)) ** 2
        coolings = max(evaluations // max(_SWEEPS_PER_COOLING * sweep, _SHORTEST_COOLING), 1)
        length = math.ceil(evaluations / coolings)
        yield Fitting([Setting(f"{section.key}.cooling", length)])
