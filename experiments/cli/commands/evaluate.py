"""`islands evaluate`"""

from argparse import Namespace
from pathlib import Path

from experiments.cli import exit_status, printing
from experiments.config.compose import ConfigLayers
from experiments.config.overrides import parse_settings
from experiments.config.planning import layout_file, plan_run, run_of_point
from experiments.reports import wording
from experiments.results import run_folder
from experiments.results.destination import claimed, existing
from experiments.runs import outputs
from experiments.runs.reading import announce
from problems.contract.reports import inventories_of


def main(arguments: Namespace) -> int:
    """A run's folder may be at a storage URI."""
    with existing(arguments.layout, _is_needed) as source:
        return _evaluate(layout_file(source.path), arguments)


def _is_needed(name: str) -> bool:
    return name == run_folder.RESULT or run_folder.is_input(name)


def _evaluate(path: Path, arguments: Namespace) -> int:
    config = arguments.config
    settings = parse_settings(arguments.overrides)
    names_a_problem = any(setting.key in ("problem", "problem.instance") for setting in settings)
    is_a_runs = path.name == run_folder.RESULT or (
        path.name == run_folder.COORDINATES and not names_a_problem
    )
    if not config and (run := run_of_point(path)):
        config = run / run_folder.CONFIG
    if not config and is_a_runs and path.with_name(run_folder.CONFIG).exists():
        config = path.with_name(run_folder.CONFIG)
    layers = ConfigLayers.open(settings, config, arguments.config_dir)
    plan = plan_run(layers, layout=path)
    solution = plan.start
    assert solution
    for caution in plan.study.problem.files.ledger.cautions:  # scoring may have added one
        if caution not in plan.ledger.cautions:
            plan.ledger.cautions.append(caution)
    label, seconds = f"{plan.problem_name}-evaluate", plan.config.delivery.seconds
    with claimed(plan.config.output, label, seconds) as destination:
        announce([plan], printing.to_output)
        print(f"Score        {wording.solution(solution)}")
        printing.print_notes("Note", solution.notes)
        printing.print_inventories(inventories_of(plan.study.problem, solution.layout))
        outputs.write_evaluation(destination.path, plan, solution)
    print(f"Files        {destination.name}")
    return exit_status.DONE if solution.feasible else exit_status.INFEASIBLE
