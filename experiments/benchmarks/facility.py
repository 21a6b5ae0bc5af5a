"""Plans that can be built: the fabrication shop, the ward, and generated halls.

Each plan is checked, and its travel is measured, by the plain scorer.
"""

import argparse
import json
import math
import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from experiments.benchmarks import generated_halls, processes
from experiments.benchmarks.arguments import add_only
from experiments.benchmarks.common import (
    TEN_SEEDS,
    Cells,
    machine,
    print_figures,
    print_table,
    runtime_named,
    study_of,
    temporary_folder,
)
from experiments.benchmarks.instance_files import write_document
from experiments.benchmarks.plain_plans import PlainPlan
from experiments.benchmarks.plain_ways import off_the_aisles, travel_of
from islands.runtimes.base import Runtime, run_study
from problems.contract.problem import Layout, Problem
from problems.families.facility.problem import FacilityProblem

_SECONDS = 60
_GENERATED_SECONDS = 15
_FULL = 0.45  # the share of a generated hall that its machines and their free zones cover
_LARGE_MACHINES = 300
_HEADER = ("Job", "Keeps every rule", "Least travel", "Mean", "Most", "Spread", "Aisles", "Jogs")


class Checked(NamedTuple):
    keeps_every_rule: bool
    travel: float
    aisles: float
    jogs: float


def _checked(problem: Problem, layout: Layout) -> Checked:
    """If few things may move, a way that is too narrow today may stay so.

    The plain scorer has no length for such a way, so that plan's travel is the product's.
    """
    assert isinstance(problem, FacilityProblem)
    score = problem.score(layout)
    plan = PlainPlan(problem.job, layout)
    is_right = not (score.violation or plan.faults())
    travel = score.terms["flow_cost"]
    if not plan.facility.limits_moves:
        plain_travel = travel_of(plan)
        is_right = is_right and not off_the_aisles(plan) and math.isclose(plain_travel, travel)
        travel = plain_travel
    return Checked(is_right, travel, score.terms["aisles"], score.terms["jogs"])


def _planned(runtime: Runtime, instance: Path, seed: int, *overrides: str) -> Checked:
    study = study_of("problem=facility", f"problem.instance={instance}", f"seed={seed}", *overrides)
    best = run_study(study, runtime).best
    assert best
    return _checked(study.problem, best.layout)


def _row(job: str, plans: Sequence[Checked]) -> Cells:
    travels = [plan.travel for plan in plans]
    return (
        job,
        _right_ones(plans),
        f"{min(travels):,.0f}",
        f"{statistics.mean(travels):,.0f}",
        f"{max(travels):,.0f}",
        f"{max(travels) / min(travels) - 1:.1%}",
        *_tidiness(plans),
    )


def _right_ones(plans: Sequence[Checked]) -> str:
    return f"{sum(plan.keeps_every_rule for plan in plans)} of {len(plans)}"


def _tidiness(plans: Sequence[Checked]) -> tuple[str, str]:
    """The added aisles of the plans, and all their jogs."""
    aisles = [plan.aisles for plan in plans]
    return f"{min(aisles):.0f} to {max(aisles):.0f}", f"{sum(plan.jogs for plan in plans):.0f}"


def _job_rows(runtime: Runtime, examples: Path) -> Iterator[Cells]:
    fab = examples / "fab/fab.yaml"
    jobs = [
        ("Shop, five moves", fab, ["problem.max_moves=5"]),
        ("Shop, new aisles, 60 s", fab, ["problem.aisles=design", f"budget.seconds={_SECONDS}"]),
        ("Ward", examples / "ward/ward.yaml", []),
    ]
    for job, instance, overrides in jobs:
        yield _row(job, [_planned(runtime, instance, seed, *overrides) for seed in TEN_SEEDS])


def jobs(examples: Path) -> None:
    with runtime_named("ray") as runtime:
        print_table(_HEADER, _job_rows(runtime, examples))


def _generated_row(runtime: Runtime, shape: str) -> Cells:
    """Each seed makes its own hall."""
    plans = []
    with temporary_folder() as folder:
        for seed in TEN_SEEDS:
            instance = write_document(folder, generated_halls.facility(shape, 100, _FULL, seed))
            plans.append(_planned(runtime, instance, seed, f"budget.seconds={_GENERATED_SECONDS}"))
    return shape, _right_ones(plans), *_tidiness(plans)


def generated() -> None:
    with runtime_named("ray") as runtime:
        rows = (_generated_row(runtime, shape) for shape in ("L", "U"))
        print_table(("Hall", "Keeps every rule", "Aisles", "Jogs"), rows)


def large() -> None:
    """The whole command, with its default budget, its cluster and its reports."""
    with temporary_folder() as folder:
        instance = write_document(folder, generated_halls.facility("U", _LARGE_MACHINES, _FULL, 1))
        words = ["problem=facility", f"problem.instance={instance}"]
        problem = study_of(*words).problem
        measured = processes.measure(folder, ["run", *words, "output=run"])
        result = json.loads((folder / "run/result.json").read_text(encoding="utf-8"))
        plan = _checked(problem, result["best"]["layout"])
    print_figures(
        {
            "Machines": _LARGE_MACHINES,
            "Keeps every rule": _right_ones([plan]),
            "Aisles": f"{plan.aisles:.0f}",
            "Jogs": f"{plan.jogs:.0f}",
            "Seconds": f"{measured.seconds:.0f}",
            "Peak memory, MB": f"{measured.peak / 1e6:,.0f}",
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path, metavar="EXAMPLES", help="the folder docs/examples")
    add_only(parser, ("jobs", "generated", "large"))
    arguments = parser.parse_args()

    print(machine())
    if "jobs" in arguments.only:
        jobs(arguments.examples)
    if "generated" in arguments.only:
        generated()
    if "large" in arguments.only:
        large()


if __name__ == "__main__":
    main()
