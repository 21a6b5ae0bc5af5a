"""An MLflow store, as far as runs need it."""

import importlib.util
import itertools
import json
import logging
import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from experiments.results.mirror import Mirror
from experiments.results.remote import RemoteFolder
from experiments.tracking.location import QUIET, is_database, own_artifacts, sqlite_path
from experiments.tracking.metrics import IMAGE_KEY, InstanceDigest, MetricPoint
from experiments.tracking.throttling import PatientClient, is_throttled
from experiments.tracking.views import PARENT_TAG, SUMMARY_TAG, TAG_PREFIX

for _name, _value in QUIET.items():  # MLflow reads these as it is imported
    os.environ.setdefault(_name, _value)

from mlflow import MlflowClient  # noqa: E402
from mlflow.entities import Dataset, DatasetInput, Experiment, InputTag, Metric, Param, Run, RunTag  # noqa: E402
from mlflow.exceptions import MlflowException  # noqa: E402

from experiments.tracking import databases  # noqa: E402

_METRICS_IN_A_REQUEST = 1000
_IMAGES_TAG = "mlflow.loggedImages"

log = logging.getLogger("islands")


class OpenRun(NamedTuple):
    """A run in the store, with what it held when it was opened."""

    id: str
    experiment_id: str
    started: int  # every point gets this time, so that MLflow drops one that is sent twice
    artifacts: str
    tags: Mapping[str, str]
    params: frozenset[str]
    last_steps: dict[str, int]


class Store:
    def __init__(self, uri: str) -> None:
        self.uri = uri
        file = sqlite_path(uri)
        logging.getLogger("mlflow").setLevel(logging.CRITICAL)
        logging.getLogger("urllib3").setLevel(logging.ERROR)  # its warnings quote the URI
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{file}.lock") if file else nullcontext():  # or two creators both crash
            if is_database(uri):
                databases.check_schema(uri)
            self.client = PatientClient(MlflowClient(uri))
            if file:
                databases.follow_move(file)
        self._redirected: set[str] = set()

    def ping(self) -> None:
        """Raise if the store does not answer. One that asks for patience has answered."""
        try:
            self.client.impatient.get_experiment_by_name("Default")
        except MlflowException as error:
            if not is_throttled(error):
                raise

    def experiment_id(self, name: str, artifacts: str | None = None) -> str:
        """The id of an experiment, made if need be. A deleted one gives way to `name (2)`."""
        for number in itertools.count(1):
            own = name if number == 1 else f"{name} ({number})"
            found = self.client.get_experiment_by_name(own) or self._new_experiment(own, artifacts)
            if found.lifecycle_stage == "active":
                break
        if own != name and own not in self._redirected:
            self._redirected.add(own)
            log.warning("the MLflow experiment '%s' is deleted, so runs go to '%s'", name, own)
        return found.experiment_id

    def _new_experiment(self, name: str, artifacts: str | None) -> Experiment:
        if not artifacts and is_database(self.uri):
            artifacts = own_artifacts(self.uri)
        try:
            self.client.create_experiment(name, artifact_location=artifacts or None)
        except MlflowException:  # another process may have got there first
            if self.client.get_experiment_by_name(name) is None:
                raise
        return self.client.get_experiment_by_name(name)

    def latest(self) -> tuple[str, str | None]:
        """The experiment of the newest run, and the sweep that it is part of, if any."""
        experiments = [found.experiment_id for found in self.client.search_experiments()]
        runs = self.client.search_runs(experiments, max_results=1, order_by=["start_time DESC"])
        if not runs:
            return "0", None
        info = runs[0].info
        tags = runs[0].data.tags
        sweep = tags.get(SUMMARY_TAG, "").partition("-")[0]
        own = info.run_id if "runs" in runs[0].data.params else None
        return info.experiment_id, tags.get(PARENT_TAG) or sweep or own

    def views(self, experiment_id: str) -> set[str]:
        tags = self.client.get_experiment(experiment_id).tags
        return {name.removeprefix(TAG_PREFIX) for name in tags if name.startswith(TAG_PREFIX)}

    def set_views(self, experiment_id: str, views: Mapping[str, str]) -> None:
        """Store views by their names, unless the user may not change the experiment."""
        try:
            for name, value in views.items():
                self.client.set_experiment_tag(experiment_id, TAG_PREFIX + name, value)
        except MlflowException as error:
            if error.error_code not in ("PERMISSION_DENIED", "INVALID_PARAMETER_VALUE"):
                raise

    def create_run(self, experiment_id: str, name: str, tags: Mapping[str, str]) -> OpenRun:
        return self._opened(self.client.create_run(experiment_id, tags=dict(tags), run_name=name))

    def run(self, run_id: str, with_steps: bool = True) -> OpenRun | None:
        """None if there is no such run, or it has been deleted."""
        try:
            run = self.client.get_run(run_id)
        except MlflowException as error:
            if error.error_code == "RESOURCE_DOES_NOT_EXIST":
                return None
            raise
        return self._opened(run, with_steps) if run.info.lifecycle_stage == "active" else None

    def run_tagged(self, experiment_id: str, tag: str, value: str) -> OpenRun | None:
        found = self.client.search_runs([experiment_id], f"tags.`{tag}` = '{value}'", max_results=1)
        return self._opened(found[0]) if found else None

    def runs_tagged(self, experiment_id: str, tag: str, start: str) -> list[OpenRun]:
        """The first thousand whose tag begins so, without their steps."""
        found = self.client.search_runs([experiment_id], f"tags.`{tag}` LIKE '{start}%'")
        return [self._opened(run, with_steps=False) for run in found]

    def _opened(self, run: Run, with_steps: bool = True) -> OpenRun:
        info = run.info
        data = run.data
        metrics = data.metrics if with_steps else ()
        histories = {key: self.client.get_metric_history(info.run_id, key) for key in metrics}
        steps = {key: max(point.step for point in points) for key, points in histories.items()}
        return OpenRun(
            info.run_id,
            info.experiment_id,
            info.start_time,
            info.artifact_uri,
            data.tags,
            frozenset(data.params),
            steps,
        )

    def log(
        self,
        run: OpenRun,
        points: Iterable[MetricPoint] = (),
        params: Mapping[str, str] | None = None,
        tags: Mapping[str, str] | None = None,
    ) -> None:
        metrics = [Metric(key, value, run.started, step) for key, step, value in points]
        while len(metrics) > _METRICS_IN_A_REQUEST:
            self.client.log_batch(run.id, metrics=metrics[:_METRICS_IN_A_REQUEST])
            del metrics[:_METRICS_IN_A_REQUEST]
        self.client.log_batch(
            run.id,
            metrics=metrics,
            params=[Param(*item) for item in (params or {}).items()],
            tags=[RunTag(*item) for item in (tags or {}).items()],
        )

    def log_instance(self, run: OpenRun, instance: InstanceDigest) -> None:
        source = json.dumps({"uri": f"instance/{instance.name}"})
        profile = json.dumps({"sha256": instance.files})
        dataset = Dataset(instance.name, instance.digest, "local", source, profile=profile)
        context = InputTag("mlflow.data.context", "instance")
        try:
            self.client.log_inputs(run.id, [DatasetInput(dataset, [context])])
        except MlflowException:  # another run made the dataset between MLflow's look and its insert
            self.client.log_inputs(run.id, [DatasetInput(dataset, [context])])

    def log_image(self, run: OpenRun, png: bytes, webp: bytes) -> None:
        """Log a picture under MLflow's own kind of name, but so that a later one replaces it."""
        stem = f"{IMAGE_KEY}+step+0+timestamp+{run.started}+{run.id}"
        with tempfile.TemporaryDirectory(prefix="islands-") as scratch:
            folder = Path(scratch, "images")
            folder.mkdir()
            (folder / f"{stem}.png").write_bytes(png)
            (folder / f"{stem}+compressed.webp").write_bytes(webp)
            self.upload(run, [folder])
        self.log(run, tags={_IMAGES_TAG: "True"})

    def upload(self, run: OpenRun, paths: Iterable[Path]) -> None:
        remote = _without_a_client(run.artifacts)
        for path in paths:
            for file in filter(Path.is_file, [path, *path.rglob("*")]):
                name = file.relative_to(path.parent)
                if remote:
                    remote.write(name.as_posix(), file.read_bytes())
                else:
                    folder = name.parent.as_posix() if name.parent.name else None
                    self.client.log_artifact(run.id, str(file), folder)

    def download(self, run_id: str, folder: Path) -> Mapping[str, str]:
        """Fetch a run's files, and return its tags."""
        run = self.client.get_run(run_id)
        if remote := _without_a_client(run.info.artifact_uri):
            Mirror(remote, folder).pull(list(remote.files()))
        elif self.client.list_artifacts(run_id):
            self.client.download_artifacts(run_id, "", str(folder))
        return run.data.tags

    def set_status(self, run_id: str, status: str) -> None:
        if status == "RUNNING":
            self.client.update_run(run_id, status)
        else:
            self.client.set_terminated(run_id, status)


def _without_a_client(artifacts: str) -> RemoteFolder | None:
    """An S3 folder to reach through Arrow, if MLflow cannot, as boto3 is not installed."""
    if artifacts.startswith("s3://") and not importlib.util.find_spec("boto3"):
        return RemoteFolder(artifacts, endpoint=os.environ.get("MLFLOW_S3_ENDPOINT_URL"))
    return None
