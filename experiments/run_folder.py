"""A run's folder: claiming it, and writing the config and the results."""

import copy
import itertools
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml

from experiments import provenance, storage, svg, tables, wording
from experiments.config import CONFIG_FORMAT
from experiments.planning import Plan
from islands.result import Result, Solution
from problems.errors import InputError
from problems.user_code import UserFunction

RESULT_FORMAT = 1
CONFIG, RESULT, INSTANCE, DRAWING = "config.yaml", "result.json", "instance", "layout.svg"

ERROR = "error.txt"

_OURS = (CONFIG, RESULT, INSTANCE, DRAWING, "report.html", "checkpoints", "sweep.json")
_TABLES = {
    "history.parquet": tables.history,
    "improvements.parquet": tables.improvements,
    "migrations.parquet": tables.migrations,
}


def claim(output: str | None, label: str, marker: str = CONFIG) -> Path:
    """Make `output` ours, or a new folder under runs/. Creating `marker` settles a race."""
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{label}"
    names = (stem if n == 1 else f"{stem}-{n}" for n in itertools.count(1))
    for folder in [Path(output).expanduser()] if output else (Path("runs", n) for n in names):
        try:
            taken = [name for name in (*_OURS, *_TABLES) if (folder / name).exists()]
            if not taken:
                folder.mkdir(parents=True, exist_ok=True)
                (folder / marker).touch(exist_ok=False)
                return folder
        except OSError as error:
            if not (folder / marker).parent.is_dir() or not isinstance(error, FileExistsError):
                raise InputError(f"{folder}: cannot be the output: {error.strerror}") from None
    held = taken[0] if taken else marker
    raise InputError(f"{output}: it already holds {held}, which is never overwritten")


def stored_config(plan: Plan) -> dict[str, Any]:
    """The config that repeats this run from the files in its folder."""
    values: dict[str, Any] = (
        {"format": CONFIG_FORMAT} | copy.deepcopy(plan.values) | {"output": None}
    )
    problem = plan.study.problem
    values["problem"][problem.source_key] = f"{INSTANCE}/{problem.files.main.path.name}"
    for key, policy in _own_policies(plan).items():
        values["migration"][key] = f"{key}/{policy.code.files.main.path.name}:{policy.name}"
    for section, key in (("tracking", "uri"), ("runtime", "address")):
        if values[section].get(key):
            values[section][key] = provenance.without_secrets(values[section][key])
    return values


def _own_policies(plan: Plan) -> dict[str, UserFunction]:
    policies = {key: getattr(plan.study.policy, key) for key in ("emigrants", "replace")}
    return {key: policy for key, policy in policies.items() if isinstance(policy, UserFunction)}


def write_inputs(folder: Path, plan: Plan) -> None:
    plan.study.problem.files.write(folder / INSTANCE)
    for key, policy in _own_policies(plan).items():
        policy.code.files.write(folder / key)
    text = yaml.safe_dump(stored_config(plan), sort_keys=False, allow_unicode=True)
    storage.write_text(folder / CONFIG, text)


def write_results(folder: Path, plan: Plan, result: Result, mlflow_run_id: str | None) -> None:
    for name, table in _TABLES.items():
        storage.write_table(folder / name, table(result))
    members = tables.population(result, plan.study.problem.terms)
    storage.write_table(folder / "population.parquet", members)
    if result.best:
        write_pictures(folder, plan, result.best)
    storage.write_json(folder / RESULT, summary(plan, result, mlflow_run_id))


def write_pictures(folder: Path, plan: Plan, solution: Solution) -> None:
    storage.write_text(folder / DRAWING, picture(plan, solution))


def picture(plan: Plan, solution: Solution, title: str | None = None) -> str:
    problem = plan.study.problem
    title = title or f"{problem.title}: {problem.files.main.path.stem}"
    return svg.render(problem.draw(solution.layout), title, wording.solution(solution))


def summary(plan: Plan, result: Result, mlflow_run_id: str | None) -> dict[str, Any]:
    return {
        "format": RESULT_FORMAT,
        "problem": plan.problem_name,
        "model": plan.config.model.name,
        "seed": plan.config.seed,
        "evaluations": result.evaluations,
        "invalid_evaluations": result.invalid,
        "seconds": round(result.seconds, 3),
        "stopped_by": result.stopped_by,
        "fingerprint": result.fingerprint,
        "mlflow_run_id": mlflow_run_id,
        "objective": {"kind": plan.study.objective_kind, "weights": dict(plan.study.weights)},
        "best": solution_json(result.best),
        "islands": [
            {
                "name": island.plan.name,
                "encoding": island.plan.encoding,
                "weights": dict(island.plan.weights),
                "generations": island.generations,
                "evaluations": island.evaluations,
                "ticks": island.ticks,
                "best": solution_json(island.best),
            }
            for island in result.islands
        ],
        "instance": provenance.digests(plan.study.problem.files),
        "versions": provenance.versions(),
    }


def solution_json(solution: Solution | None) -> dict[str, Any] | None:
    if solution is None:
        return None
    return {
        "objective": solution.objective,
        "feasible": solution.feasible,
        "violation": solution.violation,
        "terms": solution.terms,
        "layout": solution.layout,
    }


def contents(folder: Path) -> list[Path]:
    """The files and folders that make up a run, without any of the user's that lie beside them."""
    names = (*_OURS, *_TABLES, "population.parquet", "emigrants", "replace", ERROR)
    return [folder / name for name in names if name != "checkpoints" and (folder / name).exists()]
