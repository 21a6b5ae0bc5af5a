"""Logging runs to MLflow."""

import logging
import math
import os
import re
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from experiments import curves, provenance, run_folder
from experiments.config import TrackingConfig
from experiments.mlflow_store import QUIET, sqlite_path, tracking_uri
from experiments.planning import Plan
from islands.messages import Progress, Report
from islands.result import Result
from problems.errors import InputError

for _name, _value in QUIET.items():  # MLflow reads these as it is imported
    os.environ.setdefault(_name, _value)

from mlflow import MlflowClient  # noqa: E402
from mlflow.entities import Metric, Param, RunTag  # noqa: E402
from mlflow.exceptions import MlflowException  # noqa: E402

_FLUSH_SECONDS = 5.0
_LONGEST_VALUE = 6000
_CHARTED_ISLANDS = 32  # the run folder has every island's history
_CURVE_POINTS = 200
_ISLAND_CURVES = ("best_fitness", "mean_fitness", "objective", "diversity")


class Store:
    """One tracking store."""

    def __init__(self, config: TrackingConfig) -> None:
        self.uri = tracking_uri(config.uri)
        self._file = sqlite_path(self.uri)
        logging.getLogger("mlflow").setLevel(logging.ERROR)
        try:
            if self._file:  # two processes that create one SQLite store both crash
                self._file.parent.mkdir(parents=True, exist_ok=True)
                with FileLock(f"{self._file}.lock"):
                    self.client = MlflowClient(self.uri)
            else:
                self.client = MlflowClient(self.uri)
        except Exception as error:
            raise self.unusable(error) from None

    def unusable(self, error: Exception) -> InputError:
        cause = f"{self.uri}: cannot use this tracking store: {str(error).strip().splitlines()[0]}"
        return InputError(provenance.without_secrets(cause))

    def experiment_id(self, name: str) -> str:
        if (found := self.client.get_experiment_by_name(name)) is None:
            beside = self._file.with_name("mlartifacts").as_uri() if self._file else None
            try:
                return self.client.create_experiment(name, artifact_location=beside)
            except MlflowException:  # another process got there first
                if (found := self.client.get_experiment_by_name(name)) is None:
                    raise
        return found.experiment_id

    def latest_experiment_id(self) -> str:
        """The experiment that has the newest run."""
        try:
            experiments = [found.experiment_id for found in self.client.search_experiments()]
            runs = self.client.search_runs(experiments, max_results=1, order_by=["start_time DESC"])
        except MlflowException as error:
            raise self.unusable(error) from None
        return runs[0].info.experiment_id if runs else "0"


class Tracker:
    """One MLflow run."""

    def __init__(self, store: Store, plan: Plan) -> None:
        self._client, self._plan = store.client, plan
        self._names = [island.name for island in plan.study.islands]
        self._metrics: list[Metric] = []
        self._flushed = time.monotonic()
        config = plan.config
        name = config.tracking.run_name or f"{config.model.name} seed={config.seed}"
        tags = {f"version.{name}": version for name, version in provenance.versions().items()}
        try:
            experiment = store.experiment_id(config.tracking.experiment or plan.problem_name)
            self.run_id: str = self._client.create_run(
                experiment, tags=tags, run_name=name
            ).info.run_id
            self._client.log_batch(self.run_id, params=_params(plan))
        except MlflowException as error:
            raise store.unusable(error) from None

    def on_report(self, report: Report) -> None:
        for row in report.history:
            self._add_row(report.island, row)
        if time.monotonic() - self._flushed > _FLUSH_SECONDS:
            self._flush()

    def finish(self, result: Result, folder: Path) -> None:
        for island, last in enumerate(result.logbook.latest):
            if last and last.generation not in result.logbook.rows("history", island)["generation"]:
                self._add_row(island, last)
        evaluations, objective = curves.best_so_far(result)
        at = np.unique(np.linspace(0, result.evaluations, _CURVE_POINTS + 1).astype(np.int64))
        for step, value in zip(at, curves.sampled(evaluations, objective, at), strict=True):
            self._add("best_objective", value, step)
        final = {"evaluations": result.evaluations, "seconds": result.seconds}
        if best := result.best:
            final |= {"feasible": best.feasible, "violation": best.violation}
            final |= {f"terms/{name}": value for name, value in best.terms.items()}
        for key, value in final.items():
            self._add(key, value, result.evaluations)
        self._flush({"fingerprint": result.fingerprint, "stopped_by": result.stopped_by})
        self._end(folder, "KILLED" if result.stopped_by == "interrupt" else "FINISHED")

    def fail(self, error: BaseException, folder: Path) -> None:
        self._flush({"error": provenance.without_secrets(str(error))[:_LONGEST_VALUE]})
        self._end(folder, "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED")

    def _end(self, folder: Path, status: str) -> None:
        for path in run_folder.contents(folder):
            if path.is_dir():
                self._client.log_artifacts(self.run_id, str(path), path.name)
            else:
                self._client.log_artifact(self.run_id, str(path))
        self._client.set_terminated(self.run_id, status)

    def _add_row(self, island: int, row: Progress) -> None:
        if island < _CHARTED_ISLANDS:
            for curve in _ISLAND_CURVES:
                key = f"island/{self._names[island]}/{curve}"
                self._add(key, getattr(row, curve), row.evaluations)

    def _add(self, key: str, value: float, step: int) -> None:
        if math.isfinite(value):
            self._metrics.append(Metric(_key(key), float(value), int(time.time() * 1e3), int(step)))

    def _flush(self, tags: Mapping[str, str] | None = None) -> None:
        run_tags = [RunTag(key, value) for key, value in (tags or {}).items()]
        self._client.log_batch(self.run_id, metrics=self._metrics, tags=run_tags)
        self._metrics, self._flushed = [], time.monotonic()


def _key(name: str) -> str:
    return re.sub(r"[^\w./ -]", "_", name)[:250]


def _params(plan: Plan) -> list[Param]:
    values = {key: value for key, value in plan.values.items() if key != "profiles"}
    values["islands"] = len(plan.study.islands)
    values["island"] = {
        island.name: {"encoding": island.encoding, "weights": str(dict(island.weights))}
        for island in plan.study.islands[:_CHARTED_ISLANDS]
    }
    flat = {_key(key).removesuffix(".name"): str(value) for key, value in _flatten(values)}
    return [Param(key, provenance.without_secrets(v)[:_LONGEST_VALUE]) for key, v in flat.items()]


def _flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value
