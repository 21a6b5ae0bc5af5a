"""The populations of a new run's islands that do not run the genetic algorithm.

The defaults in `conf/` are meant for that, and would be far too large for CMA-ES.
"""

from collections.abc import Iterator

from experiments.config.budgets import evaluations_per_island
from experiments.config.compose import ConfigLayers
from experiments.config.fitting import Fitting
from experiments.config.genomes import segments_of
from experiments.config.given import is_set_by_user
from experiments.config.overrides import Setting
from experiments.config.schema import Config
from experiments.config.sections import sections_of
from operators.algorithms.cube import varying_genes
from operators.algorithms.kinds import ALGORITHMS
from problems.contract.checks import checks_of
from problems.contract.problem import Problem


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
    if is_set_by_user(mixed, "search.population"):
        return
    is_named = any(is_set_by_user(given, key) for key in ("search.algorithm", "profiles"))
    is_told = is_named or isinstance(config.islands, list)  # the default mix has its own line

    for section in sections_of(config):
        name = str(section.value(config, "algorithm"))
        encoding = section.encoding or problem.encodings[0]
        if name not in ALGORITHMS or section.sets(mixed, "population"):
            continue
        if encoding not in problem.encodings or checks_of(problem).rules_out(encoding):
            continue  # planning refuses it

        dimension = max(varying_genes(segments_of(problem, encoding)), 1)
        members = ALGORITHMS[name].usual_population(dimension, evaluations_per_island(config))
        fact = f"{name} has a population of {members}" if is_told else None
        yield Fitting([Setting(f"{section.key}.population", members)], fact)
