"""Whether a run keeps every point that it evaluates, if its config does not say."""

from islands.study import Study

_MOST_EVALUATIONS = 10_000
_MOST_VALUES = 1_000_000  # of all genes of all points, which every checkpoint would hold


def keeps_points_by_default(study: Study, genes: int) -> bool:
    """A small budget suggests a dear function."""
    most = min(_most_evaluations(study), default=None)
    return most is not None and most <= _MOST_EVALUATIONS and most * genes <= _MOST_VALUES


def _most_evaluations(study: Study) -> list[float]:
    """What each of the budgets allows, as far as that is known beforehand."""
    schedule = study.schedule
    limits = [limit for limit in (schedule.evaluations, schedule.work) if limit is not None]
    searches = [island.search for island in study.islands]
    if schedule.generations is None or any(search.effort for search in searches):
        return limits

    offspring = 0
    for search in searches:
        each = 1 if search.scheme == "steady_state" else search.population
        offspring += search.population + each * schedule.generations
    return [*limits, offspring]
