"""The default islands of problem=custom, fitted to the genome and the budget of a new run.

The first case that has a mix for the run gives it. If none has, or if the user has set anything
that is meant for the genetic algorithm, the profiles of `conf/problem/custom.yaml` stay.
"""

from collections.abc import Iterator

from experiments.config.budgets import budget_of, island_count, shared_evaluations
from experiments.config.compose import ConfigLayers
from experiments.config.fitting import Fitting
from experiments.config.genomes import segments_of
from experiments.config.given import is_set_by_user
from experiments.config.mix_cases.few_evaluations import for_few_evaluations
from experiments.config.mix_cases.interface import Case, Mix, Task
from experiments.config.mix_cases.mixed import for_mixed
from experiments.config.mix_cases.permutations import for_permutations
from experiments.config.mix_cases.reals import for_noisy_reals, for_reals
from experiments.config.overrides import Setting
from experiments.config.schema import Config
from islands.settings import SearchSettings
from operators.algorithms.cube import varying_genes
from operators.algorithms.kinds import GENETIC
from operators.genome import Segment
from problems.contract.problem import Problem
from problems.contract.user_code import is_noisy
from problems.errors import count

CASES: tuple[Case, ...] = (for_few_evaluations, for_reals, for_permutations, for_mixed)
NOISY_CASES: tuple[Case, ...] = (for_noisy_reals, for_few_evaluations)

_MOST_GENES = 50_000  # beyond these, the populations of the genetic algorithm shrink to fit memory

# A user who sets one of these has the genetic algorithm, or particular islands, in mind.
_OWN_ISLANDS_KEYS = (
    *(f"search.{key}" for key in SearchSettings.model_fields if key != "penalty"),
    "experiment",
    "profiles",
    "pareto",
    "migration.edges",
)


def mix_fittings(config: Config, layers: ConfigLayers, problem: Problem) -> Iterator[Fitting]:
    """The islands of a new run, where the user has left them open."""
    if config.problem["name"] != "custom" or not config.problem_defaults:
        return
    if config.search.algorithm != GENETIC and not is_set_by_user(layers, "profiles"):
        yield Fitting(_without_profiles(config))  # they are kinds of genetic algorithm
        return

    segments = segments_of(problem, problem.encodings[0])
    if _needs_genetic_islands(config, layers) or any(map(_names_operators, segments)):
        return

    task = Task(
        segments=tuple(segment for segment in segments if varying_genes([segment])),
        dimension=varying_genes(segments),
        evaluations=shared_evaluations(budget_of(config)),
    )
    if not 0 < task.dimension <= _MOST_GENES:
        return
    for case in NOISY_CASES if is_noisy(problem) else CASES:
        if mix := case(task):
            yield _fitting(config, layers, mix)
            return


def leading_profile_as_search(config: Config) -> Fitting:
    """Make a fitted mix's first profile the study's `search`, and change no island by that.

    Whoever gives the stored config another model then gets like islands of the best algorithm.
    """
    profiles = {name: entry.search for name, entry in config.profiles.items() if entry}
    if not profiles:
        return Fitting([])
    first = next(iter(profiles.values()))
    usual = {key: getattr(config.search, key) for key in first}
    settings = [Setting(f"profiles.{name}", usual | own) for name, own in profiles.items()]
    return Fitting([*settings, Setting("search", first)])


def _needs_genetic_islands(config: Config, layers: ConfigLayers) -> bool:
    if config.model.name == "pareto" or isinstance(config.islands, list):
        return True
    return any(is_set_by_user(layers, key) for key in _OWN_ISLANDS_KEYS)


def _names_operators(segment: Segment) -> bool:
    kind = type(segment)
    return segment.crossover != kind.crossover or segment.mutation != kind.mutation


def _without_profiles(config: Config) -> list[Setting]:
    return [Setting(f"profiles.{name}", None) for name in config.profiles]


def _fitting(config: Config, layers: ConfigLayers, mix: Mix) -> Fitting:
    settings = _without_profiles(config)
    islands = island_count(config)
    if _may_choose_count(config, layers):
        islands = mix.islands
        settings.append(Setting("islands", islands))

    if config.model.name == "heterogeneous":
        names = list(mix.profiles)[:islands]
        settings += [Setting(f"profiles.{name}", dict(mix.profiles[name])) for name in names]
    else:
        names = list(mix.profiles)[:1]
        settings.append(Setting("search", dict(mix.profiles[names[0]])))

    settings += _migration(config, layers, mix)

    where = count(islands, "island") if islands else "the islands"
    return Fitting(settings, f"{_listed(names)} on {where}, to suit {mix.suits}")


def _migration(config: Config, layers: ConfigLayers, mix: Mix) -> Iterator[Setting]:
    """The mix's keys that the user has left open. Its unit and its interval go together."""
    timing = ("unit", "first", "interval")
    has_own_timing = any(is_set_by_user(layers, f"migration.{key}") for key in timing)
    is_timed_otherwise = has_own_timing or budget_of(config).patience is not None
    for key, value in mix.migration.items():
        if not (
            is_set_by_user(layers, f"migration.{key}") or (key in timing and is_timed_otherwise)
        ):
            yield Setting(f"migration.{key}", value)


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _may_choose_count(config: Config, layers: ConfigLayers) -> bool:
    """Fewer islands get more each only from a budget that they share.

    A user who sets the model or the migration is comparing those, which needs islands enough.
    """
    budget = budget_of(config)
    if shared_evaluations(budget) is None or budget.generations is not None:
        return False
    return not any(is_set_by_user(layers, key) for key in ("islands", "model", "migration"))
