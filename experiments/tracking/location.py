"""Where the MLflow store is, and the settings that keep MLflow to itself."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from experiments.config.schema import TrackingConfig
from experiments.results.delivery import DeliveryError, in_job
from experiments.results.redaction import redacted, without_secrets
from experiments.tracking.throttling import is_throttled
from problems.errors import InputError

DEFAULT_URI = "sqlite:///mlflow.db"
EXPERIMENT_VARIABLE = "MLFLOW_EXPERIMENT_NAME"
ARTIFACTS = "mlartifacts"
_LONGEST_CAUSE = 400
_SQLITE = "sqlite:///"
_REFUSALS = re.compile(
    r"error code 40[1345]|PERMISSION_DENIED|UNAUTHENTICATED|authentication failed|does not exist"
)

QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",  # else the server fetches a catalogue from outside
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # saves the server 2 GB
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}


def tracking_uri(given: str | None) -> str:
    """The URI to use, with a SQLite file's path made absolute."""
    uri = given or os.environ.get("MLFLOW_TRACKING_URI") or DEFAULT_URI
    path = sqlite_path(uri)
    return f"{_SQLITE}{path}" if path else uri


def sqlite_path(uri: str) -> Path | None:
    if not uri.startswith(_SQLITE):
        return None
    return Path(uri.removeprefix(_SQLITE)).expanduser().resolve()


@dataclass(frozen=True)
class Target:
    """Where runs are logged, with all that the environment adds, so that it holds on any node.

    Attributes:
        uri: The store.
        experiment: The experiment's name.
        artifacts: Where a new experiment is to keep its files, if the user has said.
        in_job: Whether the user cannot reach this machine's disk.
    """

    uri: str
    experiment: str
    artifacts: str | None = None
    in_job: bool = False

    @classmethod
    def of(cls, config: TrackingConfig, problem: str) -> "Target | None":
        """None with `tracking=none`."""
        if config.name == "none":
            return None
        experiment = config.experiment or os.environ.get(EXPERIMENT_VARIABLE) or problem
        artifacts = config.artifacts
        if artifacts and "://" not in artifacts:
            artifacts = Path(artifacts).expanduser().resolve().as_uri()
        return cls(tracking_uri(config.uri), experiment, artifacts, in_job())


def is_database(uri: str) -> bool:
    return re.split("[+:]", uri)[0] in ("sqlite", "postgresql", "mysql", "mssql")


def local_path(artifact_uri: str) -> Path | None:
    """The folder, if an artifact location is on the disk of whoever uses it."""
    parts = urlsplit(artifact_uri)
    if parts.scheme == "file":
        host = "" if parts.netloc in ("", "localhost") else f"//{parts.netloc}"  # a Windows share
        return Path(url2pathname(host + parts.path))
    is_drive = len(parts.scheme) == 1
    return None if parts.scheme and not is_drive else Path(artifact_uri)


def own_artifacts(uri: str) -> str:
    """Where a database's files go, as it has no server: beside a SQLite file, or else here."""
    file = sqlite_path(uri)
    return (file.with_name(ARTIFACTS) if file else Path(ARTIFACTS).resolve()).as_uri()


def failure(uri: str, error: Exception) -> DeliveryError:
    """Why a store could not be used, in one line with no secret."""
    text = str(error).strip() or type(error).__name__
    cause = text.splitlines()[0]
    lasting = bool(_REFUSALS.search(text))
    if "Invalid Host header" in text:
        host = urlsplit(redacted(uri)).netloc
        cause = f"the server refuses the name {host}; start it with --allowed-hosts {host}"
    elif is_throttled(error):
        cause = "the server keeps refusing requests as too many (status 429)"
    elif "Max retries exceeded" in cause or "timeout" in cause.lower():
        cause = "the server does not answer"
    elif isinstance(error, ImportError):
        cause = f"its driver is not installed: {cause}"
        lasting = True
    lasting |= isinstance(error, DeliveryError) and error.lasting
    cause = without_secrets(cause, uri)[:_LONGEST_CAUSE]
    return DeliveryError(f"MLflow at {redacted(uri)}: {cause}", lasting)


@contextmanager
def as_bad_input(uri: str) -> Iterator[None]:
    """Turn a store's failure into an InputError, for a command that cannot do without it."""
    try:
        yield
    except Exception as error:  # MLflow passes on its drivers' errors, of any type
        is_worded = isinstance(error, DeliveryError) and str(error).startswith("MLflow at")
        raise InputError(str(error if is_worded else failure(uri, error))) from None


def server_of(uri: str) -> str | None:
    """The address of its pages, if a store is an MLflow server."""
    return redacted(uri).rstrip("/") if uri.startswith("http") else None
