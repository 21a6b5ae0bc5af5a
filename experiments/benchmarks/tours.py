"""`minimize` with its defaults on permutations: tours beside their optima, and other functions."""

import statistics

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from experiments.benchmarks.arguments import run_parts
from experiments.benchmarks.common import Cells, print_table
from experiments.benchmarks.own_functions import OwnFunction
from experiments.benchmarks.permutation_functions import CITIES, TASKS, distances
from operators.compiler.struct import FloatTable

_TOUR_SEEDS = range(1, 16)  # each with an instance of its own
_TOUR_BUDGETS = (10_000, 100_000, 1_000_000)
_OTHER_SEEDS = range(1, 6)
_OTHER_BUDGETS = (10_000, 100_000)

_GENETIC = "search.algorithm=ga"
_METHODS = {
    "The default": (),
    f"`{_GENETIC}`": (_GENETIC,),
    "`search.crossover=edge`": ("search.crossover=edge",),
}


def shortest_tour(distance: FloatTable) -> float:
    """By integer programming: two edges at each city, and a cut for each subtour that turns up."""
    first, second = np.triu_indices(len(distance), 1)
    touches = [(first == city) | (second == city) for city in range(len(distance))]
    constraints = [LinearConstraint(np.array(touches), 2, 2)]
    while True:
        solved = milp(
            distance[first, second],
            constraints=constraints,
            integrality=np.ones(len(first)),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        used = solved.x > 0.5
        edges = coo_array((solved.x[used], (first[used], second[used])), shape=distance.shape)
        subtours, labels = connected_components(edges, directed=False)
        if subtours == 1:
            return float(solved.fun)
        for subtour in range(subtours):
            is_inside = labels == subtour
            within = is_inside[first] & is_inside[second]
            constraints.append(LinearConstraint(within, ub=is_inside.sum() - 1))


def tours() -> None:
    functions = {seed: OwnFunction("permutation_functions", "tour", seed) for seed in _TOUR_SEEDS}
    optima = {
        seed: shortest_tour(distances(np.random.default_rng(seed), CITIES)) for seed in _TOUR_SEEDS
    }

    def row(method: str) -> Cells:
        cells = [method]
        for budget in _TOUR_BUDGETS:
            gaps = [
                functions[seed].least(budget, seed, *_METHODS[method]) / optima[seed] - 1
                for seed in _TOUR_SEEDS
            ]
            cells.append(f"{statistics.median(gaps):.1%} ({max(gaps):.1%})")
        return cells

    print_table(["Method", *(f"{budget:,}" for budget in _TOUR_BUDGETS)], map(row, _METHODS))


def others() -> None:
    def row(name: str) -> Cells:
        function = OwnFunction("permutation_functions", name, 1)
        cells = [f"`{name}`"]
        for budget in _OTHER_BUDGETS:
            default = statistics.median(function.least(budget, seed) for seed in _OTHER_SEEDS)
            genetic = statistics.median(
                function.least(budget, seed, _GENETIC) for seed in _OTHER_SEEDS
            )
            cells.append(f"{default:,.6g} / {genetic:,.6g}")
        return cells

    header = ["Function", *(f"{budget:,}: default / GA" for budget in _OTHER_BUDGETS)]
    print_table(header, (row(name) for name in TASKS if name != "tour"))


if __name__ == "__main__":
    run_parts(__doc__, tours, others)
