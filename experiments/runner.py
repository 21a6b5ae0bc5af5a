"""One run from end to end: plan, islands, files, MLflow."""

import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from experiments import run_folder, storage
from experiments.config import RuntimeConfig
from experiments.planning import Plan
from islands.inline_runtime import InlineRuntime
from islands.messages import IslandError, Report
from islands.ray_cluster import connected
from islands.result import Result
from islands.runtime import Runtime, run_study


@dataclass(frozen=True)
class Outcome:
    result: Result
    folder: Path
    mlflow_run_id: str | None


@contextmanager
def open_runtime(config: RuntimeConfig, islands_at_once: int) -> Iterator[Runtime]:
    if config.name == "inline":
        yield InlineRuntime()
        return
    with connected(config.address, config.cpus) as embedded:
        from islands.ray_runtime import RayRuntime

        runtime = RayRuntime(islands_at_once, embedded)
        try:
            yield runtime
        finally:
            runtime.close()


def execute(
    plan: Plan,
    on_report: Callable[[Report], None] = lambda report: None,
    interrupt: threading.Event | None = None,
) -> Outcome:
    config, store, tracker = plan.config, None, None
    if config.tracking.name == "mlflow":
        from experiments.tracking import Store, Tracker

        store = Store(config.tracking)
    folder = run_folder.claim(config.output, f"{plan.problem_name}-seed{config.seed}")
    run_folder.write_inputs(folder, plan)
    if store:
        tracker = Tracker(store, plan)

    def observe(report: Report) -> None:
        on_report(report)
        if tracker:
            tracker.on_report(report)

    try:
        with open_runtime(config.runtime, len(plan.study.islands)) as runtime:
            result = run_study(plan.study, runtime, observe, interrupt)
            run_id = tracker.run_id if tracker else None
            run_folder.write_results(folder, plan, result, run_id)
    except BaseException as error:
        details = error.details if isinstance(error, IslandError) else traceback.format_exc()
        storage.write_text(folder / run_folder.ERROR, f"{error}\n\n{details}")
        if tracker:
            tracker.fail(error, folder)
        raise
    if tracker:
        tracker.finish(result, folder)
    return Outcome(result, folder, run_id)
