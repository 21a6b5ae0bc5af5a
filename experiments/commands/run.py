"""`islands run`"""

import shlex
import sys
from argparse import Namespace

import yaml

from experiments import exit_status, wording
from experiments.compose import Sources
from experiments.config import TrackingConfig
from experiments.interrupts import catching_interrupts
from experiments.mlflow_store import sqlite_path, tracking_uri
from experiments.overrides import parse_settings
from experiments.planning import Plan, plan_run
from experiments.progress import showing_progress
from experiments.provenance import without_secrets
from experiments.runner import Outcome, execute

_STOPS = {
    "generations": "",
    "seconds": ", stopped by the time budget",
    "target": ", stopped at the target",
    "interrupt": ", interrupted",
}


def main(arguments: Namespace) -> int:
    settings = parse_settings(arguments.overrides)
    plan = plan_run(Sources.open(settings, arguments.config, arguments.config_dir))
    if arguments.dry_run:
        print(without_secrets(yaml.safe_dump(plan.values, sort_keys=False)), end="")
        return exit_status.DONE
    islands = wording.count(len(plan.study.islands), "island")
    config = plan.config
    print(
        f"{plan.problem_name}: {config.model.name}, {islands}, seed {config.seed}, "
        f"on {config.runtime.name}",
        file=sys.stderr,
    )
    with catching_interrupts() as interrupt, showing_progress(plan.study) as on_report:
        outcome = execute(plan, on_report, interrupt)
    return conclude(plan, outcome)


def conclude(plan: Plan, outcome: Outcome) -> int:
    """Print how a run ended, and return its exit status."""
    result = outcome.result
    print(f"Best         {wording.solution(result.best) if result.best else 'none'}")
    print(
        f"Search       {wording.count(result.evaluations, 'evaluation')} in {result.seconds:.1f} s"
        f"{_STOPS[result.stopped_by]}"
    )
    if result.invalid:
        print(f"Invalid      {wording.count(result.invalid, 'evaluation')} were dropped: NaN, infinite or raised")
    print(f"Fingerprint  {result.fingerprint}")
    print(f"Files        {outcome.folder}")
    if outcome.mlflow_run_id:
        print(f"MLflow       run {outcome.mlflow_run_id}; {how_to_view(plan.config.tracking)}")
    if result.stopped_by == "interrupt":
        return exit_status.INTERRUPTED
    if result.best and result.best.feasible:
        return exit_status.DONE
    kept = "the least infeasible is written" if result.best else "no evaluation was valid"
    print(f"No feasible layout was found; {kept}.", file=sys.stderr)
    return exit_status.INFEASIBLE


def how_to_view(tracking: TrackingConfig) -> str:
    uri = without_secrets(tracking_uri(tracking.uri))
    if uri.startswith("http"):
        return f"see {uri}"
    default = sqlite_path(uri) == sqlite_path(tracking_uri(None)) and not tracking.uri
    return "open it with: islands ui" + (
        "" if default else f" {shlex.quote(f'tracking.uri={uri}')}"
    )
