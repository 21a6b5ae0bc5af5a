"""Noticing that the budget ran out before an island had bred."""

from collections.abc import Iterator

from islands.result import IslandResult, Result
from islands.study import Study
from operators.algorithms.kinds import ALGORITHMS, ANNEALING, GENETIC
from problems.errors import count

_BUDGETS = ("evaluations", "work", "seconds")
# The others learn from the start, whatever the size of the population that the island keeps.
_STARTING_AT_RANDOM = {GENETIC, *ALGORITHMS} - {ANNEALING}


def warnings(study: Study, result: Result) -> Iterator[str]:
    if result.stopped_by not in _BUDGETS or study.schedule.generations == 0:
        return
    unbred = [island for island in result.islands if _never_bred(island)]
    if not unbred:
        return

    setup = unbred[0].setup
    text = f"island '{setup.name}' used its budget on its first population"
    text += f" of {setup.search.population:,}, and never bred"
    if len(unbred) > 1:
        text += f", nor did {count(len(unbred) - 1, 'other')}"
    if not setup.search.effort:
        text += ", so its search was a random one"

    remedies = [f"Raise budget.{result.stopped_by}"]
    if setup.search.population > 1:
        remedies.append("lower search.population (or the island's own population)")
    if setup.search.local_search:
        remedies.append("lower search.local_search")
    if len(result.islands) > 1:
        remedies.append("use fewer islands")
    yield f"{text}. {', or '.join(remedies)}"


def _never_bred(island: IslandResult) -> bool:
    """A scheme with whole generations may have bred some offspring of its first."""
    if island.state is None or island.setup.search.algorithm not in _STARTING_AT_RANDOM:
        return False
    return island.generations == 0 and not island.state["search.litter"]
