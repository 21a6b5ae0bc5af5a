"""Where the MLflow store is, and the settings that keep MLflow to itself."""

import os
from pathlib import Path

DEFAULT_URI = "sqlite:///mlflow.db"
_SQLITE = "sqlite:///"

QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",  # else the server fetches a catalogue from outside
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # saves the server 2 GB
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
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


def runs_link(server: str, experiment_id: str) -> str:
    """The page that lists an experiment's runs. MLflow's front page does not show them."""
    return f"{server}/#/experiments/{experiment_id}/runs?workflowType=machine_learning"
