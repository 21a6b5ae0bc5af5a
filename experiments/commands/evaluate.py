"""`islands evaluate`"""

import math
from argparse import Namespace
from pathlib import Path

import numpy as np

from experiments import exit_status, outputs, run_folder, storage, wording
from experiments.compose import Sources
from experiments.overrides import parse_settings
from experiments.planning import plan_run
from experiments.record import solution_json
from experiments.remote import shown, workspace
from islands.result import Solution
from operators.objective import Objective, fold
from problems.errors import InputError
from problems.files import File


def main(arguments: Namespace) -> int:
    path, config = Path(arguments.layout), arguments.config
    if path.is_dir():
        path /= run_folder.RESULT
    file = File.read(path)
    if not config and path.name == run_folder.RESULT and path.with_name(run_folder.CONFIG).exists():
        config = path.with_name(run_folder.CONFIG)
    plan = plan_run(Sources.open(parse_settings(arguments.overrides), config, arguments.config_dir))
    study = plan.study
    layout = study.problem.read_layout(file)
    score = study.problem.score(layout)
    objective = Objective.of(list(score.terms), study.weights, study.objective_kind)
    value = fold(objective, np.array(list(score.terms.values())))
    if not math.isfinite(value + score.violation):
        raise InputError(f"{path}: its score is not a finite number: {score.terms}")
    solution = Solution(value, score.violation, score.terms, layout)
    summary = {"problem": plan.problem_name, "best": solution_json(solution), "notes": score.notes}
    with workspace(plan.config.output) as output:
        folder = run_folder.claim(output, f"{plan.problem_name}-evaluate")
        run_folder.write_inputs(folder, plan)
        for name, data in outputs.pictures(plan, solution):
            storage.write(folder / name, data)
        storage.write(folder / run_folder.RESULT, storage.json_bytes(summary))
    print(f"Score        {wording.solution(solution)}")
    for note in score.notes:
        print(f"Note         {note}")
    print(f"Files        {shown(plan.config.output, folder)}")
    return exit_status.DONE if solution.feasible else exit_status.INFEASIBLE
