"""Whether islands pay: the table of a sweep of the preset `islands_pay`, and a chart of scaling."""

import argparse
import statistics
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.benchmarks.arguments import add_data
from experiments.benchmarks.common import Cells, machine, print_table, run_inline
from experiments.benchmarks.references import best_found
from experiments.comparison.statistics import rank_tests
from experiments.reports import charts
from experiments.sweeps import table as sweep_table

_PUBLISHED = {"tai125e02": 36178}  # for the other public instances, we have found better layouts
_WAYS = {  # of the preset, with their headings
    "one": "1 island",
    "one_long": "1 island, 8 times the work",
    "isolated": "8 isolated",
    "migrating": "8 migrating",
}
_RIVALS = {"isolated": "p against isolated", "one_long": "p against 8 times the work"}
_ISLAND_COUNTS = (1, 4, 16, 64)
_SEEDS = range(1, 6)


class Target(NamedTuple):
    cost: float
    most_work: float  # for each island
    problem: str
    file: str  # within DATA
    encoding: str = "null"


_TARGETS = {
    "tai175e02": Target(49_700, 1e6, "qap", "qap_hard/tai175e02.dat"),
    "SC30": Target(3367.87, 2e7, "unequal_area", "uaflp/instances/20SC30.txt", "sequence_pair"),
}


def _table_row(name: str, costs: dict[str, list[float]], known: float) -> Cells:
    """`costs` are by way. Gaps are to the best value that is known, or that any run found."""
    ways = list(_WAYS)
    groups = [np.array(costs[way]) for way in ways]
    best = min(known, *map(min, groups))
    gaps = [f"{np.mean(group) / best - 1:.2%}" for group in groups]

    tests = rank_tests(groups)
    migrating = ways.index("migrating")
    p_values = [f"{tests[ways.index(rival), migrating].p:.2g}" for rival in _RIVALS]
    return name, f"{best:,.6g}", *gaps, *p_values


def table(sweep: Path) -> None:
    known = {name.removeprefix("20"): found["cost"] for name, found in best_found().items()}
    known |= _PUBLISHED
    costs: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for run in sweep_table.rows(sweep):
        cost = run["best_objective"] if run.get("feasible") else np.inf
        costs[run["instance"]][run["way"]].append(cost)

    rows = (_table_row(name, costs[name], known.get(name, np.inf)) for name in costs)
    print_table(("Instance", "Reference", *_WAYS.values(), *_RIVALS.values()), rows)


def _work_to_target(data: Path, target: Target, islands: int, seed: int) -> float:
    """That of the island which got there with the least. Infinite if none did."""
    result = run_inline(
        f"problem={target.problem}",
        f"problem.instance={data / target.file}",
        f"encoding={target.encoding}",
        f"seed={seed}",
        "model=homogeneous",
        f"islands={islands}",
        f"budget={{target:{target.cost},work:{target.most_work * islands}}}",
    )
    rows = np.concatenate([result.logbook.rows("improvements", k) for k in range(islands)])
    hits = rows["work"][(rows["violation"] == 0) & (rows["objective"] <= target.cost)]
    return float(hits.min()) if len(hits) else np.inf


def _median_work(data: Path, target: Target, islands: int) -> float:
    return statistics.median(_work_to_target(data, target, islands, seed) for seed in _SEEDS)


def scaling(data: Path, chart: Path) -> None:
    medians = {
        name: [_median_work(data, target, islands) for islands in _ISLAND_COUNTS]
        for name, target in _TARGETS.items()
    }
    rows = [(name, *(f"{work:,.0f}" for work in works)) for name, works in medians.items()]
    print_table(("Islands", *map(str, _ISLAND_COUNTS)), rows)

    shares = {name: [100 * work / works[0] for work in works] for name, works in medians.items()}
    shares["perfect scaling"] = [100 / islands for islands in _ISLAND_COUNTS]
    lines = [charts.Series(name, _ISLAND_COUNTS, values) for name, values in shares.items()]
    title = "Work for each island to reach a target"
    chart.write_text(charts.lines(title, lines, "% of one island's", None, "islands", log_x=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(dest="part", required=True)
    table_parser = parts.add_parser("table")
    table_parser.add_argument("sweep", type=Path, metavar="SWEEP")
    scaling_parser = parts.add_parser("scaling")
    add_data(scaling_parser)
    scaling_parser.add_argument("chart", type=Path, metavar="CHART.svg")
    arguments = parser.parse_args()

    print(machine())
    if arguments.part == "table":
        table(arguments.sweep)
    else:
        scaling(arguments.data, arguments.chart)


if __name__ == "__main__":
    main()
