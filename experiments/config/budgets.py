"""What a config's budget allows, for the fittings that come before there is a study."""

from experiments.config.schema import Config
from islands.settings import BudgetSettings


def budget_of(config: Config) -> BudgetSettings:
    return config.default_budget if config.budget == BudgetSettings() else config.budget


def shared_evaluations(budget: BudgetSettings) -> float | None:
    """The most evaluations of all islands together, if a budget for all of them limits those."""
    return min((limit for limit in (budget.evaluations, budget.work) if limit), default=None)


def island_count(config: Config) -> int | None:
    """None for `auto`, and for a count that planning will refuse."""
    if config.model.name == "single":
        return 1
    if isinstance(config.islands, list):
        return len(config.islands) or None
    if str(config.islands).isdecimal():
        return int(config.islands) or None
    return None


def evaluations_per_island(config: Config) -> float | None:
    """None if only the time, a target or patience ends the run."""
    budget = budget_of(config)
    shared = shared_evaluations(budget)
    limits: list[float] = [] if budget.generations is None else [budget.generations]
    if shared is not None:
        limits.append(shared / (island_count(config) or 1))
    return min(limits, default=None)
