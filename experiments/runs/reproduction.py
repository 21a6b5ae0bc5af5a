"""Running a stored run again, to the very point at which it stopped."""

from collections.abc import Iterator
from dataclasses import replace

from experiments.config.planning import RunPlan, without_penalty
from experiments.results import provenance, run_folder
from experiments.results.record import RunRecord
from islands.result import Result
from islands.schedule import Delivery
from islands.study import Study


def replay_of(plan: RunPlan, record: RunRecord) -> Study:
    """The study with no clock in it: recorded ticks stop it, and a script delivers its parcels."""
    study, summary = plan.study, record.summary
    counted = {key: getattr(summary.budget, key) for key in ("generations", "evaluations", "work")}
    schedule = replace(
        study.schedule, **counted, seconds=None, target=None, patience=None, checkpoint_seconds=None
    )
    if [island.name for island in summary.islands] != [i.name for i in study.islands]:
        ran = max(island.generations for island in summary.islands)
        return replace(study, schedule=replace(schedule, generations=ran))  # it cannot match
    if schedule.asynchronous:
        index = {island.name: i for i, island in enumerate(study.islands)}
        script = tuple(
            Delivery(
                index[row["target"]],
                row["generation"],
                index[row["source"]],
                row["source_generation"],
            )
            for row in record.tables["deliveries"].to_pylist()
        )
        schedule = replace(schedule, script=script)
    ticks = tuple(island.ticks for island in summary.islands)
    by_count = summary.stopped_by in counted
    return replace(study, schedule=schedule, tick_limits=None if by_count else ticks)


def differences(plan: RunPlan, record: RunRecord) -> Iterator[str]:
    """What is not as it was when the run was made."""
    summary = record.summary
    now = run_folder.input_digests(plan)
    for name in sorted(now.keys() | summary.instance.keys()):
        if now.get(name) != summary.instance.get(name):
            yield f"instance: {name} has changed"
    if run_folder.config_digest(plan) != summary.config_digest:
        yield f"config: {run_folder.CONFIG} has changed"
    for name, version in provenance.versions().items():
        if version != summary.versions.get(name):
            kind = "version" if name in ("layout-islands", "search-code") else "library"
            yield f"{kind}: {name} was {summary.versions.get(name)} and is {version}"


def mismatches(record: RunRecord, result: Result, study: Study) -> Iterator[str]:
    before, after = record.summary.best, result.best
    if after and record.summary.is_free_of_penalties:
        after = without_penalty(study, after)
    # An infeasible best may have been scored again, after its search.
    is_comparable = result.fingerprint != record.summary.fingerprint or (before and before.feasible)
    if is_comparable and (before and before.objective) != (after and after.objective):
        yield f"best objective: was {before and before.objective}, is {after and after.objective}"
    if record.summary.evaluations != result.evaluations:
        yield f"evaluations: were {record.summary.evaluations:,}, are {result.evaluations:,}"
