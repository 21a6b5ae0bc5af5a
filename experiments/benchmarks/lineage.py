"""What `lineage=true` costs: an island's time for each offspring, and what a run must keep."""

import statistics
import time

from experiments.benchmarks.arguments import run_parts
from experiments.benchmarks.common import Cells, print_table, study_of
from islands.island import Island
from islands.messages import BIRTH, BIRTHS, Order

_ROUNDS = 15
_CHEAP = ("problem=qap", "search.local_search=0", "search.population=100")
_CASES = {  # the settings, and the generations
    "`atm`": (("problem=atm",), 20_000),
    "`qap` without local search": (_CHEAP, 200_000),
    "The same, generational": ((*_CHEAP, "search.scheme=generational"), 2000),
}


def _cost(settings: tuple[str, ...], generations: int, lineage: bool) -> tuple[float, float]:
    """The microseconds of CPU time, and the bytes reported, for each offspring."""
    given = ("islands=1", "migration.unit=generations", f"budget.generations={generations}")
    island = Island(study_of(*settings, *given, f"lineage={lineage}").specs()[0])
    births = 0
    has_arrived = False
    started = time.thread_time()
    while not has_arrived:
        report = island.advance(Order(generations))[0]
        births += len(report.further_logs.get(BIRTHS, ()))
        has_arrived = report.arrived
    seconds = time.thread_time() - started
    offspring = island.search.children
    return 1e6 * seconds / offspring, births * BIRTH.itemsize / offspring


def _row(name: str, settings: tuple[str, ...], generations: int) -> Cells:
    """Each round times both in turn, so that drifting speed hits them alike."""
    plain = []
    ratios = []
    for _ in range(_ROUNDS):
        without, _ = _cost(settings, generations, lineage=False)
        recording, size = _cost(settings, generations, lineage=True)
        plain.append(without)
        ratios.append(recording / without)
    return (
        name,
        f"{statistics.median(plain):.2g}",
        f"{statistics.median(ratios):.2f}",
        f"{size:.2g}",
    )


def cost() -> None:
    header = ("Search", "µs for each offspring", "Times that with lineage", "Bytes kept for each")
    print_table(header, (_row(name, *case) for name, case in _CASES.items()))


if __name__ == "__main__":
    run_parts(__doc__, cost)
