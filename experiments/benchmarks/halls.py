"""Planning in halls: the plant and the shop of the examples, and generated halls."""

import argparse
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

from experiments.benchmarks import generated_halls
from experiments.benchmarks.arguments import add_only
from experiments.benchmarks.common import (
    TEN_SEEDS,
    Cells,
    is_feasible,
    machine,
    print_table,
    run_inline,
    study_of,
    temporary_folder,
)
from experiments.benchmarks.instance_files import write_document
from islands.result import Solution
from problems.contract.problem import Score

_SEEDS = (1, 2, 3)
_SECONDS = 30
_GENERATORS = {
    "unequal_area": partial(generated_halls.departments, count=60, full=0.75),
    "machine_layout": partial(generated_halls.machines, count=100, full=0.35),
}


def _bests(*overrides: str) -> list[Solution]:
    budget = f"budget.seconds={_SECONDS}"
    results = [run_inline(*overrides, budget, f"seed={seed}") for seed in _SEEDS]
    return [result.best for result in results if result.best]


def _flow_costs(scores: Iterable[Solution | Score]) -> str:
    costs = []
    for score in scores:
        cost = f"{score.terms['flow_cost']:,.0f}"
        costs.append(f"{cost} (infeasible)" if score.violation else cost)
    return ", ".join(costs)


def _job_rows(examples: Path) -> Iterator[Cells]:
    plant = ("problem=unequal_area", f"problem.instance={examples / 'plant/plant.yaml'}")
    yield "Plant, flows alone", _flow_costs(_bests(*plant, "objective.weights.closeness=0"))
    moves = (f"start={examples / 'plant/today.csv'}", "problem.max_moves=6")
    yield "Plant, six moves", _flow_costs(_bests(*plant, *moves))

    shop = ("problem=machine_layout", f"problem.instance={examples / 'shop/shop.yaml'}")
    plans = {"straight": _bests(*shop), "routed": _bests(*shop, "problem.distance=routed")}
    for distance, bests in plans.items():
        yield f"Shop, {distance}", _flow_costs(bests)

    narrow = study_of(*shop, "problem.distance=routed", "problem.vehicle_width=0.8").problem
    for distance, bests in plans.items():
        scores = [narrow.score(best.layout) for best in bests]
        yield f"The {distance} plans, on ways of 0.8 m", _flow_costs(scores)


def jobs(examples: Path) -> None:
    print_table(("Job", "Flow cost, seeds 1 to 3"), _job_rows(examples))


def _generated_row(family: str, shape: str) -> Cells:
    """Each seed makes its own instance. It gets one second."""
    feasible = 0
    with temporary_folder() as folder:
        for seed in TEN_SEEDS:
            path = write_document(folder, _GENERATORS[family](shape, seed=seed))
            instance = (f"problem={family}", f"problem.instance={path}")
            feasible += is_feasible(run_inline(*instance, f"seed={seed}", "budget.seconds=1"))
    return family, shape, f"{feasible} of {len(TEN_SEEDS)}"


def generated() -> None:
    cases = product(_GENERATORS, generated_halls.SHAPES)
    print_table(("Family", "Hall", "Feasible"), (_generated_row(*case) for case in cases))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path, metavar="EXAMPLES", help="the folder docs/examples")
    add_only(parser, ("jobs", "generated"))
    arguments = parser.parse_args()

    print(machine())
    if "jobs" in arguments.only:
        jobs(arguments.examples)
    if "generated" in arguments.only:
        generated()


if __name__ == "__main__":
    main()
