"""`islands evaluate`"""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from experiments.cli import exit_status, printing
from experiments.config.compose import ConfigLayers
from experiments.config.layout_files import TODAY, layout_file, run_of_point
from experiments.config.overrides import Setting, parse_settings
from experiments.config.planning import plan_run
from experiments.config.solutions import solution_of
from experiments.reports import wording
from experiments.results import run_folder
from experiments.results.destination import claimed, existing
from experiments.runs import outputs
from experiments.runs.reading import announce
from problems.contract.building import KnowsToday
from problems.contract.reports import SpeaksToPlanners, inventories_of


def main(arguments: Namespace) -> int:
    """A run's folder may be at a storage URI."""
    if arguments.layout == TODAY.name and "problem=facility" in arguments.overrides:
        return _evaluate(TODAY, arguments)  # even if a folder has that name
    with existing(arguments.layout, _is_needed) as source:
        return _evaluate(layout_file(source.path), arguments)


def _is_needed(name: str) -> bool:
    return name == run_folder.RESULT or run_folder.is_input(name)


def _config_of_its_run(layout: Path, settings: list[Setting]) -> Path | None:
    """A layout in a run's folder is scored as that run scored it."""
    if run := run_of_point(layout):
        return run / run_folder.CONFIG

    # A table of coordinates goes by names, so it may be meant for another instance.
    names_a_problem = any(setting.key in ("problem", "problem.instance") for setting in settings)
    is_own_table = layout.name == run_folder.COORDINATES and not names_a_problem
    if layout.name != run_folder.RESULT and not is_own_table:
        return None
    config = layout.with_name(run_folder.CONFIG)
    return config if config.exists() else None


def _evaluate(path: Path, arguments: Namespace) -> int:
    settings = parse_settings(arguments.overrides)
    config = arguments.config or _config_of_its_run(path, settings)
    layers = ConfigLayers.open(settings, config, arguments.config_dir)
    plan = plan_run(layers, layout=path)
    solution = plan.start
    assert solution
    if path == TODAY and isinstance(plan.study.problem, KnowsToday):
        plan = replace(plan, today=None)  # so that it is not compared with itself

    for caution in plan.study.problem.files.ledger.cautions:  # scoring may have added one
        if caution not in plan.ledger.cautions:
            plan.ledger.cautions.append(caution)

    label = f"{plan.problem_name}-evaluate"
    with claimed(plan.config.output, label, plan.config.delivery.seconds) as destination:
        announce([plan], printing.to_output)
        print(f"Score        {wording.solution(solution)}")
        printing.print_notes("Note", solution.notes)
        printing.print_inventories(inventories_of(plan.study.problem, solution.layout))
        if isinstance(plan.study.problem, SpeaksToPlanners):
            today = plan.today and solution_of(plan.study, plan.today)
            printing.print_for_planners(plan, solution, today or None, lists_tolerated=False)
        outputs.write_evaluation(destination.path, plan, solution)
    print(f"Files        {destination.name}")
    return exit_status.DONE if solution.feasible else exit_status.INFEASIBLE
